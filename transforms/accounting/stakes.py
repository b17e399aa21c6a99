"""What a batch's records put in doubt. The plant's doubts are drawn from these."""

import polars as pl

from ...schemas.records import conform
from .ledger import STAKE
from .timeline import Timeline

CUT_BY_START, CUT_BY_END = "cut_by_start", "cut_by_end"
LONG_STOP, INSPECTIONS, QUANTITY = "long_stop", "inspections", "quantity"


def cut_stakes(
    merged: pl.DataFrame, records: pl.DataFrame, machines: pl.DataFrame, timeline: Timeline, now_ms: int
) -> pl.DataFrame:
    """The closed stops that the window cuts, where a setting could move it."""
    start, end, since, until = (pl.col(name) for name in ("start_ms", "end_ms", "from_ms", "window_end"))
    closed = merged.filter((start < since) | (end > until), ~pl.col("is_open"), end <= now_ms)
    if closed.is_empty():
        return pl.DataFrame(schema=STAKE)
    closed = closed.join(machines.select("machine", "enters", "leaves", "ends_at_present"), on="machine")
    early = closed.filter(start < since, since.ne_missing(pl.col("enters")))
    early = early.with_columns(
        topic=pl.lit(CUT_BY_START),
        record_id="stop_id",
        stake_ms=timeline.own_time(early, early["start_ms"], early["from_ms"]),
        failures=~pl.any_horizontal("is_planned", "is_excused", "starts_unobserved"),
        at_ms="logged_ms",
    )
    late = closed.filter(end > until, until.ne_missing(pl.col("leaves")), ~pl.col("ends_at_present"))
    late = late.with_columns(
        topic=pl.lit(CUT_BY_END),
        stake_ms=timeline.own_time(late, late["window_end"], late["end_ms"]),
        at_ms=end,
    )
    # The record whose end it is.
    ending = records.filter(end > until).group_by("stop_id", "end_ms").agg(pl.min("record_id"))
    late = late.join(ending, on=["stop_id", "end_ms"])
    return pl.concat(conform(side, STAKE) for side in (early, late)).filter(pl.col("stake_ms") > 0)


def long_stop_stakes(stops: pl.DataFrame) -> pl.DataFrame:
    stakes = stops.drop_nulls("swallowed").select(
        "record_id",
        topic=pl.lit(LONG_STOP),
        stake_ms=pl.col("until_ms") - pl.col("logged_ms"),
        failures="swallowed",
    )
    return conform(stakes, STAKE)


def inspection_stakes(runs: pl.DataFrame) -> pl.DataFrame:
    """The up time that each failure found at an inspection may have been down."""
    found = runs.filter(pl.col("unseen_ms") > 0).group_by("record_id")
    stakes = found.agg(stake_ms=pl.sum("unseen_ms"), failures=pl.len())
    return conform(stakes.with_columns(topic=pl.lit(INSPECTIONS)), STAKE)


def quantity_stakes(stops: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """The failures that end a run of no length only because they share a row."""
    if not stops["copy_of"].count():
        return pl.DataFrame(schema=STAKE)
    copies = stops.drop_nulls("copy_of").join(runs.select("stop_id"), on="stop_id", how="semi")
    stakes = copies.group_by(record_id="copy_of").agg(failures=pl.len())
    return conform(stakes.with_columns(topic=pl.lit(QUANTITY)), STAKE)
