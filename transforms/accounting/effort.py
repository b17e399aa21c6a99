"""What the stops of each period took beside downtime: cost, repair and waiting, and planned stops."""

import polars as pl

from ..frames import hours
from ..local_time import wall_time
from .ledger import ledger_keys
from .number_keys import looked_up
from .periods import STEPS

_PERIOD = ["machine", "grain", "period_start"]
_SUMMED = ("cost", "worked_ms", "waiting_ms", "planned_stops")
# Costs are summed as whole millionths, so that no sum depends on how machines are batched.
_COST_STEPS = 1e6
# Only a log that gives both a stop's length and its repair tells waiting from work.
WAITING_MS = pl.when("gives_repair", ~pl.col("is_planned")).then(
    (pl.col("length_ms") - pl.col("repair_ms")).clip(0)
)


def effort_sums() -> dict[str, pl.Expr]:
    """Each is the sum of what is known, and null if nothing is."""
    return {name: pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in _SUMMED}


def effort_figures() -> dict[str, pl.Expr]:
    return {
        "cost": (pl.col("cost").cast(pl.Float64) / _COST_STEPS).round(6),
        "repair_hours": hours("worked_ms"),
        "waiting_hours": hours("waiting_ms"),
        "planned_stops": pl.col("planned_stops"),
    }


def with_effort(ledger: pl.DataFrame, stops: pl.DataFrame, windows: pl.DataFrame, zone: str) -> pl.DataFrame:
    """A stop belongs to the period in which it began, or to the first if that was before the window."""
    waiting = pl.when("is_counted").then(WAITING_MS)
    stops = stops.filter(pl.col("cost").is_not_null() | waiting.is_not_null() | pl.col("is_planned"))
    telling = stops.join(windows.select("machine", "from_ms", "last_ms"), on="machine", how="left").select(
        "machine",
        cost=(pl.col("cost") * _COST_STEPS).round().cast(pl.Int128, strict=False),
        day=wall_time(pl.col("logged_ms").clip("from_ms", "last_ms"), zone).dt.date(),
        waiting_ms=waiting,
        worked_ms=pl.when(waiting.is_not_null()).then("repair_ms"),
        planned_stops=pl.when("is_planned").then(pl.lit(1, pl.Int64)),
    )
    starts = {"all": pl.lit(None, pl.Date)} | {
        name: pl.col("day").dt.truncate(step) for name, step in STEPS.items()
    }
    sums = pl.concat(
        telling.with_columns(grain=pl.lit(grain), period_start=starts[grain])
        .group_by(_PERIOD)
        .agg(**effort_sums())
        for grain in {"all", *ledger["grain"].unique()}
    )
    # A stop with no date is in no period but the whole.
    sums = sums.filter(pl.col("period_start").is_not_null() | (pl.col("grain") == "all"))
    effort = looked_up(sums.select(_SUMMED), ledger_keys(sums), ledger_keys(ledger))
    return ledger.hstack(effort).with_columns(pl.col("planned_stops").fill_null(0))
