"""Doubts about the dates of a whole plant: a stop that outlasts the log, or a long silence."""

from dataclasses import dataclass
from math import log
from typing import Any

import polars as pl

from ...schemas.units import DAY
from .clock import ORIGIN_MS
from .coverage import Coverage
from .windows import Scope

_FEWEST_TO_JUDGE = 8
_SHORTEST_SILENCE = 28 * DAY
# The share of plants whose records come at random that get a doubt about their longest gap.
_FALSE_SILENCES = 0.01
# A stop that lengthens the window by more than this, and by a twentieth, moves every MTBF.
_FEWEST_ADDED, _SHARE_ADDED = 2 * DAY, 20


@dataclass(frozen=True)
class DateDoubt:
    record_id: int
    topic: str
    message: str
    # What the row's warning adds to the message.
    check: str
    remedy: str
    # The time that counts as running, for each machine.
    elapsed_ms: int
    settings: dict[str, Any]


def dates_of(stops: pl.DataFrame) -> pl.DataFrame:
    return stops.with_columns(
        end_ms=pl.max_horizontal("end_ms", "month_end_ms"),
        is_event_inside=(pl.col("shape") == "events") & pl.col("is_inside"),
    )


def date_doubts(dates: pl.LazyFrame, scope: Scope) -> list[DateDoubt]:
    """From the dates of all the plant's records."""
    return _outlasting(dates, scope) or _silence(dates, scope)


def observed_meter(scope: Scope, instants: pl.Series) -> pl.Series:
    """A meter of the time outside the sources' gaps."""
    if not any(source.gaps for source in scope.sources):
        return instants
    gaps = scope.source_gaps()
    unobserved = Coverage(gaps["start_ms"] - ORIGIN_MS, gaps["end_ms"] - ORIGIN_MS)
    return instants - pl.Series(unobserved.covered((instants - ORIGIN_MS).clip(0).to_numpy()))


def _outlasting(records: pl.LazyFrame, scope: Scope) -> list[DateDoubt]:
    """An export that is cut by the start date says nothing of the weeks in which its longest stop ends."""
    start, end = pl.col("first_ms"), pl.col("end_ms")
    last = pl.coalesce(end, start).filter(start == start.max()).max()
    is_far = end - last > pl.max_horizontal(_FEWEST_ADDED, (last - start.min()) // _SHARE_ADDED)
    found = records.with_columns(last=last).filter(is_far, "ends_by_default", end == pl.col("window_end"))
    return [
        DateDoubt(
            record_id,
            "window",
            f"This stop ends {(end_ms - last_ms) // DAY} days after the last record, "
            "and the window goes on until then.",
            "Check that the log is complete to its end.",
            f"If the log is not complete to that day, set observed_until = {scope.moment_text(last_ms)}",
            end_ms - last_ms,
            {"observed_until": scope.moment_text(last_ms)},
        )
        for record_id, end_ms, last_ms in found.select("record_id", end, "last")
        .sort("record_id")
        .head(1)
        .collect()
        .rows()
    ]


def _silence(records: pl.LazyFrame, scope: Scope) -> list[DateDoubt]:
    """A missing export looks like weeks without a failure. The longest gap is told on the row before."""
    start = pl.col("first_ms")
    events = records.filter("is_event_inside").select(
        start, "record_id", "window_end", day=start // DAY, end_ms=pl.coalesce("end_ms", start)
    )
    reach = (
        events.group_by("day").agg(first=start.min(), first_ms=start.max(), reach=pl.max("end_ms")).collect()
    )
    days = reach.height
    if days < _FEWEST_TO_JUDGE:
        return []
    # A gap of weeks follows the last row of a day.
    lasts = (
        events.filter(start.is_in(reach["first_ms"].implode()))
        .collect()
        .join(reach.drop("first_ms"), on="day")
    )
    lasts = lasts.sort(start, "record_id").unique("day", keep="last").sort("day")
    following = pl.min_horizontal(pl.col("first").shift(-1), "window_end")
    gaps = lasts.select("record_id", since=pl.col("reach").cum_max(), until=following)
    gaps = gaps.with_columns(gap=observed_meter(scope, gaps["until"]) - observed_meter(scope, gaps["since"]))
    record_id, since, until, gap = gaps.filter(pl.col("gap") == pl.col("gap").max()).sort("record_id").row(-1)
    inner_gap = 0 if record_id == lasts["record_id"][-1] else gap
    first, last = observed_meter(scope, pl.Series([lasts["first"][0], lasts["first_ms"][-1]]))
    if gap < max(_SHORTEST_SILENCE, log(days / _FALSE_SILENCES) * (last - first - inner_gap) / (days - 1)):
        return []
    message = (
        f"The plant has no record in the {gap // DAY} days after this one, and they count as running time."
    )
    remedy = f"Add the missing export. If nothing was logged then, set {scope.gap_setting(since, until)}"
    settings = {"gaps": [[scope.moment_text(since), scope.moment_text(until)]]}
    return [
        DateDoubt(record_id, "silence", message, "Check that no export is missing.", remedy, gap, settings)
    ]
