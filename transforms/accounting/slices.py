"""The pieces of real time that each stop owns, so that its hours in any span are plain overlaps.

Most stops own all the time from their start to their end. Only the others are sliced: those that a window, a
calendar, unobserved time or another stop cuts.
"""

import numpy as np
import polars as pl

from ...schemas.settings import Calendar
from .clock import ORIGIN_MS, open_hours
from .coverage import STRETCH
from .ledger import SLICE
from .ranges import on_axis, united
from .timeline import Timeline
from .windows import Scope

_START, _END = pl.col("start_ms"), pl.col("end_ms")
IS_SLICED = (pl.col("own_ms") != _END - _START).fill_null(False)


def hours_within(calendar: Calendar, zone: str, first_ms: int, last_ms: int) -> pl.DataFrame:
    """When the calendar is open, in order and without overlap."""
    hours = open_hours(calendar, zone, first_ms, last_ms).select(
        machine=0, start_ms=pl.col("start").clip(first_ms), end_ms=pl.col("end").clip(None, last_ms)
    )
    return united(hours).drop("machine")


def slices_of(
    stops: pl.DataFrame, unobserved: pl.DataFrame, machines: pl.DataFrame, timeline: Timeline, scope: Scope
) -> pl.DataFrame:
    """`stops` are merged. A slice of unobserved time has no `stop_id`."""
    cut = stops.filter(IS_SLICED, pl.col("own_ms") > 0)
    pieces = [unobserved.select("machine", "start_ms", "end_ms", stop_id=pl.lit(None, pl.Int64))]
    if cut.height:
        near = stops.select("machine", _START, _END).drop_nulls().join(cut, on="machine", how="semi")
        pieces.append(_owned(cut, [near, unobserved], timeline))
    placed = pl.concat(each.select(SLICE.names()) for each in pieces).join(
        machines.select("machine", "calendar"), on="machine", maintain_order="left"
    )
    parts = [placed.filter(pl.col("calendar").is_null())]
    for (name,), own in placed.drop_nulls("calendar").partition_by("calendar", as_dict=True).items():
        span = own.select(_START.min(), _END.max()).row(0)
        parts.append(_while_open(own, hours_within(scope.settings.calendar(str(name)), scope.zone, *span)))
    return pl.concat(part.select(SLICE.names()) for part in parts).sort("machine", "start_ms")


def _owned(stops: pl.DataFrame, others: list[pl.DataFrame], timeline: Timeline) -> pl.DataFrame:
    """Between two edges of a machine's stops, a stop owns all the open time or none."""
    stops = stops.with_columns(pl.col("start_ms", "end_ms").clip("from_ms", "window_end"))
    edges = pl.concat(
        on_axis(each["machine"], each[end]) for each in (stops, *others) for end in ("start_ms", "end_ms")
    )
    axis = pl.Series(np.sort(edges.to_numpy())).set_sorted().unique(maintain_order=True)
    instants = axis % STRETCH + ORIGIN_MS
    first, last = (
        axis.search_sorted(on_axis(stops["machine"], stops[end])) for end in ("start_ms", "end_ms")
    )
    pieces = stops.select("machine", "stop_id", "low", "high", "is_laid", "is_planned")
    pieces = (
        pieces.with_columns(edge=pl.int_ranges(first, last, eager=True)).explode("edge").drop_nulls("edge")
    )
    pieces = pieces.with_columns(start_ms=instants[pieces["edge"]], end_ms=instants[pieces["edge"] + 1])
    pieces = pieces.filter(timeline.own_time(pieces, pieces["start_ms"], pieces["end_ms"]) > 0)
    opens = (_END.shift() != _START) | (pl.col("stop_id") != pl.col("stop_id").shift())
    return pieces.group_by(run=opens.fill_null(True).cum_sum(), maintain_order=True).agg(
        pl.first("machine", "stop_id", "start_ms"), pl.last("end_ms")
    )


def _while_open(pieces: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    first = hours["end_ms"].search_sorted(pieces["start_ms"], side="right")
    last = hours["start_ms"].search_sorted(pieces["end_ms"], side="left")
    pieces = pieces.with_columns(row=pl.int_ranges(first, last, eager=True)).explode("row").drop_nulls("row")
    met = hours[pieces["row"]]
    return pieces.with_columns(
        start_ms=pl.max_horizontal(_START, met["start_ms"]), end_ms=pl.min_horizontal(_END, met["end_ms"])
    )
