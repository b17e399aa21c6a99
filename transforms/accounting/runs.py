"""Running times between failures, censored where no failure is seen to end a known age."""

import polars as pl

from .number_keys import sorted_on
from .ranges import on_axis
from .timeline import Timeline

_BREAK = ["machine", "start_ms", "end_ms", "ended_by", "stop_id", "logged_ms", "is_counted", "last_good_ms"]


def runs_between(
    machines: pl.DataFrame,
    merged: pl.DataFrame,
    stops: pl.DataFrame,
    unobserved: pl.DataFrame,
    timeline: Timeline,
) -> pl.DataFrame:
    """Outages and renewals end a run and reset the age. A planned stop only pauses the up clock, and so
    does an outage that it excuses. After unobserved time the age is unknown."""
    machines = machines.with_columns(
        first_age=timeline.readings(machines["machine"], machines["from_ms"])["up_ms"]
    )
    breaks = _breaks(machines, merged, stops, unobserved)
    is_first = pl.col("machine").ne_missing(pl.col("machine").shift())
    is_unobserved = pl.col("ended_by") == "suspension"
    ties = ("at", ~is_unobserved, "ended_by", "logged_ms", "end_ms", "stop_id")
    breaks = sorted_on(breaks, on_axis(breaks["machine"], breaks["at"]), *ties)

    def age(at: pl.Series) -> pl.Series:
        return timeline.readings(breaks["machine"], at)["up_ms"]

    def latest(ends: pl.Expr) -> pl.Expr:
        return ends.cum_max().shift().over("machine")

    breaks = breaks.with_columns(age=age(breaks["at"]))
    end, inspected = pl.coalesce("end_ms", "at"), breaks["last_good_ms"]
    lost_age = is_first & ~pl.col("starts_new")
    if unobserved.height:
        last_reset = latest(pl.when(is_unobserved).then("from_ms").otherwise(end))
        lost_age |= (latest(end) > last_reset).fill_null(False)
    unseen = pl.lit(None, pl.Int64)
    if inspected.count():
        unseen = pl.when(inspected.is_not_null()).then(pl.col("age") - age(inspected.fill_null(0)))
    runs = breaks.select(
        "machine",
        "ended_by",
        "stop_id",
        "is_counted",
        record_id="stop_id",
        start_ms=pl.min_horizontal(pl.coalesce(latest(end), "from_ms"), "at"),
        end_ms="at",
        uptime_ms=pl.col("age") - pl.when(is_first).then("first_age").otherwise(pl.col("age").shift()),
        entry_ms=pl.lit(0),
        is_censored=(pl.col("ended_by") != "failure") | lost_age,
        unseen_ms=pl.when("is_counted").then(unseen),
    )
    runs = with_last_good(runs.filter((pl.col("uptime_ms") > 0) | pl.col("is_counted")))
    return runs.with_columns(run_number=pl.int_range(1, pl.len() + 1).over("machine"))


def with_last_good(runs: pl.DataFrame) -> pl.DataFrame:
    """From `unseen_ms`, the up time between the last good inspection and the one that found the failure."""
    unseen, uptime = pl.col("unseen_ms"), pl.col("uptime_ms")
    runs = runs.with_columns(unseen.clip(0, (uptime - pl.col("entry_ms")).clip(0)))
    return runs.with_columns(
        last_good_ms=pl.when(~pl.col("is_censored") & (unseen > 0)).then(uptime - unseen)
    )


def _breaks(
    machines: pl.DataFrame, merged: pl.DataFrame, stops: pl.DataFrame, unobserved: pl.DataFrame
) -> pl.DataFrame:
    nothing = pl.lit(None, pl.Int64)
    no_failure = {"is_counted": pl.lit(False), "last_good_ms": nothing}
    outages = merged.filter(~pl.col("is_planned"), ~pl.col("is_excused"))
    renewals = stops.filter(pl.col("kind") == "renewal", "is_inside")
    ends = machines.with_columns(start_ms="until_ms", end_ms="until_ms")
    parts = [
        outages.with_columns(ended_by=pl.lit("failure")),
        renewals.with_columns(ended_by=pl.lit("renewal"), **no_failure),
        *(
            frame.with_columns(ended_by=pl.lit(name), logged_ms="start_ms", stop_id=nothing, **no_failure)
            for name, frame in (("suspension", unobserved), ("window_end", ends))
        ),
    ]
    breaks = pl.concat(part.select(_BREAK) for part in parts)
    windows = machines.select("machine", "from_ms", "until_ms", "starts_new", "first_age")
    breaks = breaks.join(windows, on="machine", how="left").drop_nulls("first_age")
    return breaks.with_columns(at=pl.col("start_ms").clip("from_ms", "until_ms"))
