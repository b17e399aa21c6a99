"""The time over which each machine is observed."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.errors import InputError
from ...schemas.sections import span_ms
from ...schemas.settings import Settings, Source
from ...schemas.units import DAY
from ..local_time import midnight_utc, moment_utc, wall_time


@dataclass(frozen=True)
class Scope:
    """A plant, and the settings and times under which it is counted. Records name a source by position."""

    plant: str
    sources: Sequence[Source]
    settings: Settings
    now_ms: int
    as_of: str | None = None

    @property
    def zone(self) -> str:
        """Where periods are cut. A source in UTC beside a local one is taken as a machine's export."""
        zones = sorted({source.timezone for source in self.sources} - {"UTC"})
        if len(zones) > 1:
            raise InputError(
                f'plant "{self.plant}": its sources are in {" and ".join(zones)}, so its months have no one '
                "midnight. Give them the same timezone, or make them separate plants."
            )
        return zones[0] if zones else "UTC"

    @property
    def today_ms(self) -> int:
        """The plant's last midnight."""
        today = wall_time(pl.lit(self.now_ms, pl.Int64), self.zone).dt.date()
        return int(pl.select(midnight_utc(today, self.zone)).item())

    def source_bounds(self) -> pl.DataFrame:
        """What the settings say of each source's window; null where they leave it to the records."""
        as_of = moment_utc(self.as_of, self.zone) if self.as_of else None
        rows = []
        for index, source in enumerate(self.sources):
            given = source.observed_until
            until = self.now_ms if given == "now" else moment_utc(given, source.timezone) if given else None
            ends = [end for end in (until, as_of) if end is not None]
            start = moment_utc(source.observed_from, source.timezone) if source.observed_from else None
            rows.append((index, start, min(ends, default=None), span_ms(source.open_within)))
        names = ("source", "given_from", "given_until", "open_within_ms")
        return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.Int64), orient="row")


def windows(
    machines: pl.DataFrame,
    logged_in: pl.DataFrame,
    stops: pl.LazyFrame,
    last_stops: pl.DataFrame,
    scope: Scope,
) -> pl.DataFrame:
    """`machines` with `from_ms`, `until_ms` and what they mean. `logged_in` pairs machines with sources.
    `last_stops` are placed, and include the last to start."""
    last_end, today = _default_end(stops, last_stops, scope), scope.today_ms
    firsts = (
        stops.group_by("machine")
        .agg(pl.min("first_ms"), are_runs=(pl.col("shape") == "runs").all())
        .collect()
    )
    first_startup = firsts.select("machine", startup_ms=pl.when("are_runs").then("first_ms"))
    unlogged = machines.join(logged_in, on="machine", how="anti").select("machine")
    pairs = pl.concat([logged_in, unlogged.join(logged_in.select("source").unique(), how="cross")])
    pairs = pairs.join(scope.source_bounds(), on="source").join(first_startup, on="machine", how="left")
    # An end still to come is not replaced by the present, which would make a new version at every run.
    is_ahead = pl.col("given_until") > scope.now_ms
    pairs = pairs.with_columns(
        from_ms=pl.max_horizontal("given_from", "startup_ms").fill_null(firsts["first_ms"].min()),
        until_ms=pl.when(is_ahead).then(max(today, last_end)).otherwise("given_until").fill_null(last_end),
        is_default=pl.col("given_until").is_null() | (is_ahead & (last_end >= today)),
    )
    _refuse_gaps(pairs.join(logged_in, on=["machine", "source"], how="semi"), machines, scope)
    is_default = pl.col("is_default") & (pl.col("until_ms") == pl.col("until_ms").max())
    spans = pairs.group_by("machine").agg(
        pl.col("from_ms", "startup_ms").min(),
        pl.col("until_ms", "open_within_ms").max(),
        ends_by_default=is_default.any(),
    )
    enters, leaves = pl.col("enters"), pl.col("leaves")
    return (
        machines.join(spans, on="machine", maintain_order="left")
        .with_columns(
            from_ms=pl.max_horizontal("from_ms", enters),
            until_ms=pl.min_horizontal("until_ms", leaves),
            ends_by_default=pl.col("ends_by_default") & (leaves > pl.col("until_ms")).fill_null(True),
        )
        .with_columns(
            starts_new=pl.col("from_ms").eq_missing(enters)
            | pl.col("from_ms").eq_missing(pl.col("startup_ms"))
        )
    )


def _default_end(stops: pl.LazyFrame, last_stops: pl.DataFrame, scope: Scope) -> int:
    """The end of the last stop to start, unless a typed duration puts it in the future."""
    last = last_stops.filter(pl.col("logged_ms") == pl.col("logged_ms").max())
    end = int(last.select(pl.coalesce("end_ms", "logged_ms").max()).item())
    if end <= scope.now_ms:
        return end
    # A log in local time that is read as UTC runs ahead of the clock, by less than a day.
    begun = pl.col("logged_ms").filter(pl.col("logged_ms") <= scope.now_ms + DAY).max()
    return int(stops.select(pl.max_horizontal(begun, scope.today_ms)).collect().item())


def _refuse_gaps(pairs: pl.DataFrame, machines: pl.DataFrame, scope: Scope) -> None:
    reach = pl.col("until_ms").cum_max().shift().over("machine")
    gaps = (
        pairs.filter(pl.col("until_ms") > pl.col("from_ms")).sort("from_ms").filter(pl.col("from_ms") > reach)
    )
    if gaps.height:
        name = machines.join(gaps, on="machine", how="semi").select(pl.min("equipment")).item()
        raise InputError(
            f'plant "{scope.plant}": "{name}" is in two sources with a gap '
            "between their windows, which would count as running time. Make observed_until and observed_from "
            "meet, or make them separate plants."
        )
