"""Stops placed on each machine's operating clock, from which any span's hours are two look-ups.

Timed stops lie where they were logged. Stops that have only a day lie end to end on the free clock, which
is the operating clock with the timed stops taken out, so they overlap nothing.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..frames import any_alike
from .clock import Clock
from .coverage import STRETCH, Coverage, Positions
from .number_keys import sorted_on
from .ranges import on_axis

_START = pl.col("start_ms")
_IS_FAILURE = pl.col("kind") == "failure"
_IS_LAID = pl.col("laid_ms").is_not_null()


def place(stops: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Adds `start_ms` and `end_ms`, and `low` and `high` on the stop's own clock."""
    timed = _on_operating_clock(
        stops.filter(~_IS_LAID).with_columns(start_ms="logged_ms", end_ms="until_ms"), clock
    )
    if timed.height == stops.height:
        return timed
    busy = _coverage(timed.filter(pl.col("kind") != "running"))
    laid = stops.filter(_IS_LAID).sort(
        "machine", "logged_ms", "kind", "laid_ms", "repair_ms", "cause", "record_id"
    )
    day = clock.position(laid["machine"], laid["logged_ms"])
    length = pl.when(pl.col("kind") != "running").then("laid_ms").otherwise(0)
    laid = laid.with_columns(
        day=day - busy.covered(day), length=length, total=length.cum_sum().over("machine")
    )
    # high[i] = max(high[i − 1], day[i]) + length[i], without the recurrence.
    high = pl.col("total") + (pl.col("day") - pl.col("total") + pl.col("length")).cum_max().over("machine")
    ceiling = pl.col("machine") * STRETCH + STRETCH // 2
    laid = laid.with_columns(
        low=pl.min_horizontal(high - pl.col("length"), ceiling), high=pl.min_horizontal(high, ceiling)
    )
    start = clock.instant(busy.position_of_free(laid["low"].to_numpy(), latest=True), latest=True)
    end = clock.instant(busy.position_of_free(laid["high"].to_numpy(), latest=False), latest=False)
    laid = laid.with_columns(start_ms=start, end_ms=end).with_columns(
        end_ms=pl.max_horizontal("start_ms", "end_ms")
    )
    return pl.concat([timed, laid.select(timed.columns)])


def _on_operating_clock(stops: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    return stops.with_columns(
        low=clock.position(stops["machine"], stops["start_ms"]),
        high=clock.position(stops["machine"], stops["end_ms"].fill_null(stops["start_ms"])),
    )


def extend_open(stops: pl.DataFrame, machines: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Marks `is_open` and `is_unknown`, and runs open stops to the end of the window."""
    window = machines.select(
        "machine", "from_ms", "open_within_ms", "ends_by_default", "enters", "leaves", window_end="until_ms"
    )
    stops = stops.join(window, on="machine", how="left", maintain_order="left")
    logged, window_end = pl.col("logged_ms"), pl.col("window_end")
    has_begun = (logged < window_end) | ((logged == window_end) & pl.col("ends_by_default"))
    is_endless = pl.col("end_ms").is_null() & (pl.col("kind") != "running")
    is_last = has_begun & (logged == logged.max().over("machine"))
    is_recent = (window_end - logged <= pl.col("open_within_ms")) | (pl.col("shape") == "states")
    # A stop exported while it was open, and again once it was over, is over.
    is_timed = ~pl.col("is_day") & pl.col("end_ms").is_not_null() & (pl.col("shape") == "events")
    was_closed = any_alike(stops, is_timed, ["logged_ms", "machine", "kind"], is_endless)
    may_be_open = pl.col("may_be_open") & pl.col("gives_length") & ~was_closed
    is_open = (is_endless & may_be_open & is_last & is_recent).fill_null(False)
    stops = stops.with_columns(has_begun=has_begun, is_open=is_open, is_unknown=is_endless & ~is_open)
    if not stops["is_open"].any():
        return stops
    after_laid = pl.max_horizontal("start_ms", pl.col("end_ms").filter(_IS_LAID).max().over("machine"))
    stops = stops.with_columns(start_ms=pl.when("is_open").then(after_laid).otherwise("start_ms"))
    opened = stops.filter("is_open").with_columns(end_ms=pl.max_horizontal("start_ms", window_end))
    return pl.concat([stops.filter(~pl.col("is_open")), _on_operating_clock(opened, clock)])


def numbered(stops: pl.DataFrame) -> pl.DataFrame:
    """Adds `stop_id`, which timed records of one kind that overlap or touch share, and `is_alone`."""
    stops = stops.with_columns(is_planned=~_IS_FAILURE)
    # A day with no time is not known to touch anything, but the jobs of one day's visit are one stop.
    stands_alone = _IS_LAID | (pl.col("is_day") & pl.col("end_ms").is_null() & ~pl.col("is_day_visit"))
    chained = stops.filter(~stands_alone)
    chained = sorted_on(chained, _by_kind(chained, _START), "end_ms", "cause", "record_id", nulls_last=True)
    last_instant = pl.coalesce(pl.col("end_ms") - pl.col("is_day").cast(pl.Int64), _START)
    reach = _by_kind(chained, last_instant).cum_max().shift()
    opens = pl.col("opens")
    chained = chained.with_columns(opens=(_by_kind(chained, _START) > reach).fill_null(True)).with_columns(
        stop_id=pl.when(opens).then("record_id").forward_fill(),
        is_alone=opens & opens.shift(-1, fill_value=True),
    )
    return pl.concat(
        [chained.drop("opens"), stops.filter(stands_alone).with_columns(stop_id="record_id", is_alone=True)]
    )


def _by_kind(stops: pl.DataFrame, instants: pl.Expr) -> pl.Series:
    """The instants on an axis whose negative half is for failures, so that these meet no planned stop."""
    half = pl.Series(np.where(stops["is_planned"], 0, np.iinfo(np.int64).min))
    return on_axis(stops["machine"], stops.select(instants).to_series()) + half


def _coverage(stops: pl.DataFrame) -> Coverage:
    return Coverage(stops["low"], stops["high"])


def repositioned(stops: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Sets `low` and `high` of stops that already have their `start_ms` and `end_ms`."""
    stops = _on_operating_clock(stops, clock)
    timed = _coverage(stops.filter(~_IS_LAID, pl.col("kind") != "running"))
    return stops.with_columns(
        pl.when(_IS_LAID).then(pl.col(end) - timed.covered(stops[end].to_numpy())).otherwise(end).alias(end)
        for end in ("low", "high")
    )


class Timeline:
    def __init__(self, stops: pl.DataFrame, clock: Clock, machines: pl.DataFrame) -> None:
        """Each of the `machines` has an `overlap`: the kind of stop that takes the time which two share."""
        stops = stops.select("machine", "kind", "laid_ms", "low", "high")
        timed, laid = stops.filter(~_IS_LAID), stops.filter(_IS_LAID)
        self.clock = clock
        self._planned_first = machines.filter(overlap="planned")["machine"].to_numpy()
        wins = pl.lit(pl.Series(self._planned_wins(timed["machine"]))) != _IS_FAILURE
        self._timed, self._winners = _coverage(timed), _coverage(timed.filter(wins))
        self._laid, self._laid_failures = _coverage(laid), _coverage(laid.filter(_IS_FAILURE))

    def readings(self, machines: pl.Series, instants: pl.Series) -> pl.DataFrame:
        """Meters of observed, up and down time; only their differences mean anything."""
        position = self.clock.position(machines, instants)
        free, won = self._free(position), self._winners.covered(position)
        timed_down = np.where(self._planned_wins(machines), position - free - won, won)
        return pl.DataFrame(
            {
                "observed_ms": position,
                "up_ms": free - self._laid.covered(free),
                "down_ms": timed_down + self._laid_failures.covered(free),
            }
        )

    def own_time(self, stops: pl.DataFrame, since: pl.Series, until: pl.Series) -> pl.Series:
        """The time that each merged stop takes between two instants."""
        is_laid, bounds = stops["is_laid"].to_numpy(), []
        for instants in (since, until):
            position = self.clock.position(stops["machine"], instants)
            position[is_laid] = self._free(position[is_laid])
            bounds.append(np.clip(position, stops["low"].to_numpy(), stops["high"].to_numpy()))
        low, high = bounds[0], np.maximum(*bounds)
        loses = (stops["is_planned"].to_numpy() != self._planned_wins(stops["machine"])) & ~is_laid
        return pl.Series(high - low - self._won(low, high, loses))

    def lengths(self, stops: pl.DataFrame) -> pl.Series:
        """Of merged stops. An outage is shorter by the time that a planned stop takes from it."""
        low, high = stops["low"].to_numpy(), stops["high"].to_numpy()
        loses = self._planned_wins(stops["machine"]) & ~(stops["is_planned"] | stops["is_laid"]).to_numpy()
        return pl.Series(high - low - self._won(low, high, loses))

    def _won(self, low: Positions, high: Positions, loses: NDArray[np.bool_]) -> Positions:
        won = np.zeros_like(low)
        won[loses] = self._winners.covered(high[loses]) - self._winners.covered(low[loses])
        return won

    def _planned_wins(self, machines: pl.Series) -> NDArray[np.bool_]:
        return np.isin(machines.to_numpy(), self._planned_first)

    def _free(self, position: Positions) -> Positions:
        return position - self._timed.covered(position)
