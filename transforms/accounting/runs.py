"""Running times between failures, censored where no failure is seen to end a known age."""

import polars as pl

from .timeline import Timeline


def runs_between(
    machines: pl.DataFrame, merged: pl.DataFrame, stops: pl.DataFrame, timeline: Timeline
) -> pl.DataFrame:
    """Outages and renewals end a run and reset the age. A planned stop only pauses the up clock."""
    outages = merged.filter(~pl.col("is_planned")).with_columns(ended_by=pl.lit("failure"))
    renewals = stops.filter(pl.col("kind") == "renewal", "is_inside").with_columns(ended_by=pl.lit("renewal"))
    columns = ["machine", "start_ms", "end_ms", "ended_by", "stop_id", "logged_ms"]
    ends = machines.with_columns(
        start_ms="until_ms",
        end_ms="until_ms",
        logged_ms="until_ms",
        ended_by=pl.lit("window_end"),
        stop_id=pl.lit(None, pl.Int64),
    )
    breaks = pl.concat(frame.select(columns) for frame in (outages, renewals, ends))
    breaks = breaks.join(machines.select("machine", "from_ms", "until_ms", "starts_new"), on="machine")
    breaks = breaks.with_columns(at=pl.col("start_ms").clip("from_ms", "until_ms"))
    breaks = breaks.sort("machine", "at", "ended_by", "logged_ms", "end_ms", "stop_id")
    breaks = breaks.with_columns(
        age=timeline.readings(breaks["machine"], breaks["at"])["up_ms"],
        first_age=timeline.readings(breaks["machine"], breaks["from_ms"])["up_ms"],
    )
    is_first = pl.col("machine").is_first_distinct()
    restart = pl.coalesce("end_ms", "at").cum_max().shift().over("machine")
    runs = breaks.select(
        "machine",
        "ended_by",
        "stop_id",
        start_ms=pl.min_horizontal(pl.coalesce(restart, "from_ms"), "at"),
        end_ms="at",
        uptime_ms=pl.col("age") - pl.when(is_first).then("first_age").otherwise(pl.col("age").shift()),
        entry_ms=pl.lit(0),
        is_censored=(pl.col("ended_by") != "failure") | (is_first & ~pl.col("starts_new")),
        is_seen_failure=(pl.col("ended_by") == "failure") & (pl.col("logged_ms") >= pl.col("from_ms")),
    )
    runs = runs.filter((pl.col("uptime_ms") > 0) | pl.col("is_seen_failure"))
    return runs.with_columns(run_number=pl.int_range(1, pl.len() + 1).over("machine"))
