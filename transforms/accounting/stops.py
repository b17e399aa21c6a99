"""The stop that each dated record describes, whether it is logged as an event, a run or a state.

A stop has an end (`until_ms`), or only a length to be laid in its day (`laid_ms`), or neither.
"""

import polars as pl

from ...schemas.units import DAY
from ..frames import hours_text, joined_notes
from ..local_time import period_end_utc

_TYPED = pl.coalesce("downtime_ms", "repair_ms")
_DATES_USED = "is {}, but the dates give {}, which is used."
_LENGTH_USED = "is {}, which is used, but the dates give {}."
_KEPT = [
    "record_id",
    "machine",
    "kind",
    "shape",
    "cause",
    "cost",
    "repair_ms",
    "gives_length",
    "gives_repair",
    "quantity",
    "last_good_ms",
]
# It came in and left on one day, and that is all that is known of its length.
_IS_DAY_VISIT = (
    (pl.col("shape") == "events")
    & pl.col("end_is_day")
    & (pl.col("end_ms") == pl.col("start_ms"))
    & _TYPED.is_null()
).fill_null(False) & pl.col("quantity").is_null()
_FOUND = ["first_ms", "logged_ms", "until_ms", "laid_ms", "is_day", "may_be_open", "stop_warning"]


def stops_of(records: pl.DataFrame, zone: str) -> pl.DataFrame:
    """`records` are the used ones. Those that stop nothing are kept, with kind "running"; so are those of
    unobserved time, with `is_unobserved`."""
    shape, kind = pl.col("shape"), pl.col("kind")
    parts = [_from_events(records.filter(shape == "events"), zone)]
    for name, from_sequence in (("runs", _from_runs), ("states", _from_states)):
        if (own := records.filter(shape == name)).height:
            parts.append(from_sequence(own))
    stops = pl.concat(
        part.select(*_KEPT, *_FOUND, "start_is_month", "is_over", is_day_visit=_IS_DAY_VISIT)
        for part in parts
    )
    is_month = pl.col("start_is_month") & (shape == "events")
    is_unobserved = kind == "unobserved"
    return stops.with_columns(
        month_end_ms=_period_end(stops, is_month, "logged_ms", "1mo", zone),
        may_be_open=pl.col("may_be_open")
        & ~(is_month | (pl.col("is_over") & (shape != "states"))).fill_null(False),
        is_unobserved=is_unobserved,
        kind=pl.when(is_unobserved).then(pl.lit("running")).otherwise(kind),
        until_ms=pl.coalesce(
            "until_ms", pl.when(is_unobserved).then(pl.col("logged_ms") + pl.col("laid_ms"))
        ),
        laid_ms=pl.when(~is_unobserved).then("laid_ms"),
        quantity=pl.when((kind == "failure") & (shape == "events")).then("quantity"),
    ).drop("start_is_month", "is_over")


def _period_end(rows: pl.DataFrame, wanted: pl.Expr, column: str, step: str, zone: str) -> pl.Expr:
    """Null in the rows that are not `wanted`. Most logs have none, and are spared the time zone."""
    if not rows.select(wanted.any()).item():
        return pl.lit(None, pl.Int64)
    return period_end_utc(pl.when(wanted).then(column), step, zone)


def _disagreement(label: str, dated: pl.Expr, typed: pl.Expr, text: str = _DATES_USED) -> pl.Expr:
    gap = (dated - typed).abs()
    step = pl.when(pl.col("start_is_day") | pl.col("end_is_day")).then(DAY).otherwise("date_step_ms")
    # Times on the hour may be chance, so they vouch for no more than a minute.
    step = pl.when(step < DAY).then(pl.min_horizontal(step, 60_000)).otherwise(step)
    told = pl.format(f"The typed {label} {text}", hours_text(typed), hours_text(dated))
    return pl.when((gap > step) & (gap >= pl.col("typed_step_ms"))).then(told)


def long_repair_warning(length: pl.Expr) -> pl.Expr:
    repair = pl.col("repair_ms")
    text = pl.format("The repair, {}, is longer than the stop, {}.", hours_text(repair), hours_text(length))
    return pl.when(repair > length).then(text)


def _with_length(stops: pl.DataFrame, *warnings: pl.Expr) -> pl.DataFrame:
    """From `logged_ms`, `dated_end` and `is_day`: dates win, and a typed duration fills in for them."""
    start, end = pl.col("logged_ms"), pl.col("dated_end")
    length = pl.coalesce(end - start, _TYPED)
    return stops.with_columns(
        until_ms=pl.coalesce(end, pl.when(~pl.col("is_day")).then(start + _TYPED)),
        laid_ms=pl.when(end.is_null() & pl.col("is_day")).then(_TYPED),
        stop_warning=joined_notes(
            *warnings,
            _disagreement("downtime", end - start, pl.col("downtime_ms")),
            long_repair_warning(length),
        ),
    )


def _from_events(records: pl.DataFrame, zone: str) -> pl.DataFrame:
    start, end = pl.col("start_ms"), pl.col("end_ms")
    # An end on the start's day, with no time, does not say how long the stop was.
    is_telling = ~pl.col("end_is_day") | (end > start)
    length_wins = pl.col("length_wins").fill_null(False) & _TYPED.is_not_null()
    stops = records.with_columns(
        first_ms=start,
        logged_ms=start,
        dated_end=pl.when(is_telling & ~length_wins).then(end),
        is_day="start_is_day",
        may_be_open=end.is_null(),
    )
    overflows = pl.format(
        "The typed downtime is {}, but the stop ends on the day it starts.", hours_text(_TYPED)
    )
    warnings = [pl.when(~is_telling & (_TYPED > DAY)).then(overflows)]
    if records["length_wins"].any():
        overruled = _disagreement("length", end - start, _TYPED, _LENGTH_USED)
        warnings.append(pl.when(is_telling & length_wins).then(overruled))
    return _with_time_not_stopped(_with_length(stops, *warnings), zone)


def _with_time_not_stopped(events: pl.DataFrame, zone: str) -> pl.DataFrame:
    """Running and unobserved time lies where it is logged. A bare day or month with no length is whole."""
    is_no_stop = pl.col("kind").is_in(["running", "unobserved"])
    if not events.select(is_no_stop.any()).item():
        return events
    start = pl.col("start_ms")
    typed = pl.coalesce(
        pl.when(pl.col(name) > 0).then(name) for name in ("uptime_ms", "downtime_ms", "repair_ms")
    )
    end = pl.coalesce(
        "dated_end",
        start + typed,
        _period_end(events, is_no_stop & pl.col("start_is_month"), "start_ms", "1mo", zone),
        _period_end(events, is_no_stop & pl.col("is_day"), "start_ms", "1d", zone),
    )
    return events.with_columns(
        pl.when(~is_no_stop).then(pl.col("laid_ms", "stop_warning")),
        until_ms=pl.when(is_no_stop).then(end).otherwise("until_ms"),
    )


def _in_time_order(records: pl.DataFrame, *ties: str) -> pl.DataFrame:
    row = pl.when("is_newest_first").then(-pl.col("row_number")).otherwise("row_number")
    ordered = records.sort("machine", "start_ms", *ties, "load_id", "sheet", row, nulls_last=True)
    return ordered.with_columns(next_start=pl.col("start_ms").shift(-1).over("machine"))


def _from_runs(records: pl.DataFrame) -> pl.DataFrame:
    start, end, next_start = pl.col("start_ms"), pl.col("end_ms"), pl.col("next_start")
    runs = _in_time_order(records, "end_ms", "uptime_ms", "downtime_ms", "repair_ms", "kind")
    stop = pl.coalesce(
        end, start + pl.col("uptime_ms"), pl.max_horizontal(next_start - _TYPED.fill_null(0), start)
    )
    is_running = pl.coalesce(end, "uptime_ms", next_start).is_null() | (pl.col("kind") == "ignore")
    runs = runs.with_columns(
        first_ms=start, logged_ms=pl.max_horizontal(stop, start), is_day=pl.col("end_is_day")
    )
    stop = pl.col("logged_ms")
    is_guessed = pl.coalesce(end, "uptime_ms").is_null() & next_start.is_not_null()
    restarts_later = (next_start > stop) | ((next_start == stop) & ~pl.col("is_day") & ~is_guessed)
    runs = runs.with_columns(
        dated_end=pl.when(restarts_later & ~pl.col("precedes_rejected")).then(next_start),
        may_be_open=next_start.is_null(),
        # A running time and the next start-up give the length of the stop between them.
        gives_length=pl.col("gives_length") | pl.col("uptime_ms").is_not_null(),
        kind=pl.when(is_running).then(pl.lit("running")).otherwise("kind"),
    )
    return _with_length(
        runs,
        _disagreement("running time", end - start, pl.col("uptime_ms")),
        pl.when(next_start < stop).then(pl.lit("The next start-up is before this stop.")),
        pl.when(is_guessed).then(pl.lit("The run has no end: its stop is placed before the next start-up.")),
    )


def _from_states(records: pl.DataFrame) -> pl.DataFrame:
    stretched = "The next row is rejected, so this state lasts until the one after it."
    return _in_time_order(records).with_columns(
        first_ms="start_ms",
        logged_ms="start_ms",
        until_ms="next_start",
        laid_ms=pl.lit(None, pl.Int64),
        is_day=pl.lit(False),
        may_be_open=pl.lit(True),
        stop_warning=pl.when(pl.col("precedes_rejected") & (pl.col("kind") != "running")).then(
            pl.lit(stretched)
        ),
    )


def precedes_rejected() -> pl.Expr:
    """Over all of a machine's records: whether the machine's next row in time is in quarantine."""
    is_rejected = pl.col("status") == "quarantined"
    after, before = (
        is_rejected.shift(step).over("load_id", "sheet", "equipment", order_by="row_number")
        for step in (-1, 1)
    )
    return pl.when("is_newest_first").then(before).otherwise(after).fill_null(False)
