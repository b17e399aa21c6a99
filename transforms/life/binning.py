"""A plant's dated machines as the forecasts take them: failures and observed time in bins of five days."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...reliability.forecasting.counts import Counts
from ...reliability.forecasting.fleet import Fleet
from ...reliability.forecasting.lengths import Outages
from ...reliability.segments import Floats
from ...schemas.text import folded
from ...schemas.units import DAY, HOUR
from .numbering import machine_numbers

BIN_DAYS = 5
BIN_MS = BIN_DAYS * DAY
_MOST_BINS = 730
_FEWEST_ALIKE = 3
HAS_TIMELINE = (
    (pl.col("until_ms") > pl.col("from_ms"))
    & pl.col("shape").ne_missing("totals")
    & pl.col("is_dated_by_month").ne_missing(True)
).fill_null(False)


@dataclass(frozen=True)
class Binned:
    """The bins are counted back from `end_ms`. Machines and units are numbered by their names."""

    fleet: Fleet
    end_ms: int
    zone: str

    def origin_at(self, instant_ms: int) -> int:
        return int(self.fleet.origins[-1]) - (self.end_ms - instant_ms) // BIN_MS

    def instant_of(self, origin: int) -> int:
        return self.end_ms - (int(self.fleet.origins[-1]) - origin) * BIN_MS


def binned(equipment: pl.DataFrame, stops: pl.LazyFrame, unobserved: pl.DataFrame) -> Binned | None:
    """None if no machine has a timeline."""
    machines = equipment.filter(HAS_TIMELINE).sort("equipment").with_row_index("machine")
    if machines.is_empty():
        return None
    first_ms, end_ms = machines.select(pl.min("from_ms"), pl.max("until_ms")).row(0)
    bins = min(-((first_ms - end_ms) // BIN_MS), _MOST_BINS)
    start_ms, shape = end_ms - bins * BIN_MS, (machines.height, bins)
    numbers = machines.select("equipment", pl.col("machine").cast(pl.Int64))

    def bin_of(column: str) -> pl.Expr:
        return pl.col(column).sub(start_ms) // BIN_MS

    is_failure = pl.col("is_counted") & ~pl.col("is_planned")
    rows = (
        stops.drop_nulls("start_ms")
        .select(
            "equipment",
            is_failure=is_failure,
            first_bin=bin_of("start_ms").clip(upper_bound=bins - 1),
            last_bin=bin_of("end_ms").clip(upper_bound=bins - 1),
            hours=pl.when(is_failure & (pl.col("status") == "finished")).then("length_hours"),
        )
        .collect()
    )
    rows = rows.select(pl.Series("machine", machine_numbers(rows, machines)), pl.exclude("equipment"))
    rows = rows.filter(pl.col("machine") >= 0)
    counted = rows["machine", "first_bin"].filter(rows["is_failure"], pl.col("first_bin") >= 0)
    failures = np.zeros(shape, np.float32)
    np.add.at(failures.ravel(), (counted["machine"] * bins + counted["first_bin"]).to_numpy(), np.float32(1))
    exposure = _covered(machines["machine", "from_ms", "until_ms"], start_ms, shape)
    if unobserved.height:
        gaps = unobserved.join(numbers, on="equipment")["machine", "start_ms", "end_ms"]
        exposure = (exposure - _covered(gaps, start_ms, shape)).clip(0)
    machines = machines.join(
        rows.group_by(pl.col("machine").cast(pl.UInt32)).agg(pl.min("first_bin")),
        on="machine",
        how="left",
        maintain_order="left",
    )
    known_from = (
        pl.when(pl.col("is_registered")).then(0).otherwise(pl.col("first_bin") + 1).fill_null(0).clip(0)
    )
    family, known, unit = machines.select(
        family=_family().rank("dense").cast(pl.Int64) - 1,
        known=known_from,
        unit=pl.col("unit").rank("dense").cast(pl.Int64).fill_null(0) - 1,
    )
    counts = Counts(failures, exposure, family.to_numpy(), known.to_numpy())
    # In an order of their own, so that their sums do not depend on that of the stops.
    outages = Outages(*(column.to_numpy() for column in rows.drop("is_failure").drop_nulls().sort("hours")))
    fleet = Fleet(counts, outages, unit.to_numpy(), BIN_MS / HOUR, np.array([bins]))
    return Binned(fleet, end_ms, machines["timezone"][0])


def _covered(spans: pl.DataFrame, start_ms: int, shape: tuple[int, int]) -> Floats:
    """The share of each bin that lies in a machine's spans, which do not overlap."""
    machine, *ends = (column.to_numpy() for column in spans)
    steps = np.zeros((shape[0], shape[1] + 2), np.float32)
    for sign, end in zip((1, -1), ends, strict=True):
        whole, part = np.divmod(((end - start_ms) / BIN_MS).clip(0, shape[1]), 1)
        np.add.at(steps, (machine, whole.astype(int)), sign * (1 - part))
        np.add.at(steps, (machine, whole.astype(int) + 1), sign * part)
    covered = steps.cumsum(axis=1, out=steps)[:, :-2]
    return np.where(covered > 1e-5, covered, 0)


def _family() -> pl.Expr:
    """The class; or else what the names of three machines share: a first part, or all but their numbers."""
    name = folded(pl.col("equipment"))
    stem = pl.coalesce(name.str.extract(r"^(.+?) / "), name.str.replace_all(r"[\d\W_]+", ""))
    shared = pl.when(pl.len().over(stem) >= _FEWEST_ALIKE).then(stem).otherwise(pl.lit(""))
    return pl.coalesce("class " + pl.col("class"), "name " + shared)
