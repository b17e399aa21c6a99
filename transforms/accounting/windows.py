"""The time over which each machine is observed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from ...schemas.errors import InputError
from ...schemas.sections import span_ms
from ...schemas.settings import Settings, Source
from ..local_time import midnight_utc, moment_utc, wall_time


@dataclass(frozen=True)
class Scope:
    """A plant, and the settings and times under which it is counted. Records name a source by position."""

    plant: str
    sources: Sequence[Source]
    settings: Settings
    now_ms: int
    as_of: str | None = None
    # False where only the grain "all" is wanted.
    has_periods: bool = True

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
            end = min(ends, default=None)
            # A stop is meant to be cut by the present, or by the time that --as-of takes for it.
            ends_at_present = end is not None and (end == as_of or end >= self.now_ms)
            rows.append((index, start, end, span_ms(source.open_within), ends_at_present, source.overlap))
        names = ("source", "given_from", "given_until", "open_within_ms")
        schema = {**dict.fromkeys(names, pl.Int64), "ends_at_present": pl.Boolean, "overlap": pl.String}
        return pl.DataFrame(rows, schema=schema, orient="row")

    def source_gaps(self) -> pl.DataFrame:
        rows = [
            (index, *(moment_utc(moment, source.timezone) for moment in gap))
            for index, source in enumerate(self.sources)
            for gap in source.gaps
        ]
        return pl.DataFrame(rows, dict.fromkeys(("source", "start_ms", "end_ms"), pl.Int64), orient="row")

    def moment_text(self, instant_ms: int) -> str:
        """As TOML, with an offset only where some source would otherwise read another instant."""
        moment = datetime.fromtimestamp(instant_ms / 1000, ZoneInfo(self.zone))
        wall = moment.replace(tzinfo=None).isoformat()
        if all(moment_utc(wall, source.timezone) == instant_ms for source in self.sources):
            return wall.removesuffix("T00:00:00")
        return moment.isoformat()

    def gap_setting(self, since_ms: int, until_ms: int) -> str:
        return f"gaps = [[{self.moment_text(since_ms)}, {self.moment_text(until_ms)}]]"


def source_pairs(machines: pl.DataFrame, logged_in: pl.DataFrame) -> pl.DataFrame:
    """`logged_in` pairs machines with sources. A machine with no record is taken to be in all of them."""
    unlogged = machines.join(logged_in, on="machine", how="anti").select("machine")
    return pl.concat([logged_in, unlogged.join(logged_in.select("source").unique(), how="cross")])


def windows(
    machines: pl.DataFrame,
    logged_in: pl.DataFrame,
    stops: pl.LazyFrame,
    last_end: int,
    unobserved: pl.DataFrame,
    scope: Scope,
) -> pl.DataFrame:
    """`machines` with `from_ms`, `until_ms` and what they mean. `last_end` is the default end."""
    today = scope.today_ms
    firsts = (
        stops.group_by("machine")
        .agg(pl.min("first_ms"), are_runs=(pl.col("shape") == "runs").all())
        .collect()
    )
    first_startup = firsts.select("machine", startup_ms=pl.when("are_runs").then("first_ms"))
    pairs = source_pairs(machines, logged_in).join(scope.source_bounds(), on="source")
    pairs = pairs.join(first_startup, on="machine", how="left")
    # An end still to come is not replaced by the present, which would make a new version at every run.
    is_ahead = pl.col("given_until") > scope.now_ms
    pairs = pairs.with_columns(
        from_ms=pl.max_horizontal("given_from", "startup_ms").fill_null(firsts["first_ms"].min()),
        until_ms=pl.when(is_ahead).then(max(today, last_end)).otherwise("given_until").fill_null(last_end),
        is_default=pl.col("given_until").is_null() | (is_ahead & (last_end >= today)),
    )
    _refuse_holes(pairs.join(logged_in, on=["machine", "source"], how="semi"), machines, unobserved, scope)
    is_last = pl.col("until_ms") == pl.col("until_ms").max()
    spans = pairs.group_by("machine").agg(
        pl.col("from_ms", "startup_ms").min(),
        pl.col("until_ms", "open_within_ms").max(),
        # Outages and planned stops may come from two sources, and either may ask for "planned".
        pl.max("overlap"),
        ends_by_default=(pl.col("is_default") & is_last).any(),
        ends_at_present=(pl.col("ends_at_present") & is_last).any(),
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


def _refuse_holes(
    pairs: pl.DataFrame, machines: pl.DataFrame, unobserved: pl.DataFrame, scope: Scope
) -> None:
    # It brings NumPy, which a run with nothing new does without.
    from .ranges import end_of_range

    reach = pl.col("until_ms").cum_max().shift().over("machine")
    holes = pairs.filter(pl.col("until_ms") > pl.col("from_ms")).sort("from_ms").with_columns(reach=reach)
    holes = holes.filter(pl.col("from_ms") > pl.col("reach"))
    is_covered = end_of_range(unobserved, holes["machine"], holes["reach"]) >= holes["from_ms"]
    holes = holes.filter(~is_covered.fill_null(False)).join(
        machines.select("machine", "equipment"), on="machine"
    )
    if holes.height:
        name, since, until = holes.sort("equipment", "reach").select("equipment", "reach", "from_ms").row(0)
        raise InputError(
            f'plant "{scope.plant}": "{name}" is in two sources with a gap between their windows, which '
            "would count as running time. Make observed_until and observed_from meet, or set "
            f"{scope.gap_setting(since, until)} for one of them."
        )
