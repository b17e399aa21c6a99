"""Accounting for logs with dates: events, runs and states."""

from dataclasses import dataclass

import polars as pl

from ...schemas.units import YEAR
from ..frames import any_alike, joined_notes, money_sum
from .clock import Clock
from .doubts import dates_of, service_warning, stop_warnings
from .ledger import LEDGER, Books, outage_sums
from .periods import Periods
from .runs import runs_between
from .timeline import Timeline, extend_open, numbered, place
from .windows import Scope, windows


@dataclass(frozen=True)
class Stage:
    """What all the plant's dated machines share."""

    clock: Clock
    # A row per machine, with its window.
    machines: pl.DataFrame
    periods: list[Periods]
    gives_length: bool
    now_ms: int


def set_stage(
    stops: pl.LazyFrame, machines: pl.DataFrame, logged_in: pl.DataFrame, grains: list[str], scope: Scope
) -> Stage:
    """`machines` are all the plant's, and `logged_in` pairs the dated ones with their sources."""
    clock, logged = _clock(machines, stops, scope), pl.col("logged_ms")
    latest = stops.select("machine", logged).filter(logged == logged.max()).collect()["machine"]
    last_stops = place(stops.filter(pl.col("machine").is_in(latest.implode())).collect(), clock)
    machines = windows(machines.filter("is_dated"), logged_in, stops, last_stops, scope)
    first, last = machines.select(pl.min("from_ms"), pl.max("until_ms")).row(0)
    periods = [Periods(grain, scope.zone, first, max(first, last)) for grain in grains]
    gives_length = stops.select(pl.col("gives_length").any()).collect().item()
    return Stage(clock, machines, periods, gives_length, scope.now_ms)


def account_dated(stops: pl.DataFrame, batch: pl.Series, stage: Stage) -> Books:
    """`stops` are all those of the machines in `batch`."""
    clock, machines = stage.clock, stage.machines.filter(pl.col("machine").is_in(batch.implode()))
    stops = place(stops, clock)
    stops = extend_open(stops, machines, clock)
    reaches_window = (pl.col("logged_ms") >= pl.col("from_ms")) | (pl.col("end_ms") > pl.col("from_ms"))
    has_window = pl.col("window_end") >= pl.col("from_ms")
    stops = stops.with_columns(is_inside=(pl.col("has_begun") & reaches_window & has_window).fill_null(False))
    # Stops outside the window stay on the timeline: one that touches its first outage began that outage.
    real = numbered(
        stops.filter(pl.col("kind") != "running", pl.col("has_begun") | pl.col("laid_ms").is_not_null())
    )
    timeline = Timeline(stops.filter(pl.col("kind") != "running"), clock)
    merged = _merged(real, timeline, stage.now_ms)
    machines = _observed(machines, stops, merged, stage.gives_length)
    merged = merged.join(machines, on="machine", how="semi")
    if machines.is_empty():
        return Books(verdicts=_verdicts(stops, real), dates=dates_of(stops))
    runs = runs_between(machines, merged, real, timeline)
    last_runs = runs.group_by("machine").agg(ends_on_failure=pl.col("ended_by").last() == "failure")
    machines = machines.join(last_runs, on="machine", how="left", maintain_order="left")
    failures = merged.filter("is_counted")
    return Books(
        ledger=pl.concat(_ledger(machines, failures, timeline, cut) for cut in (None, *stage.periods)),
        stops=merged,
        parts=pl.concat(_parts(merged, timeline, cut) for cut in stage.periods),
        runs=runs,
        verdicts=_verdicts(stops, real),
        windows=machines,
        dates=dates_of(stops),
    )


def _clock(machines: pl.DataFrame, stops: pl.LazyFrame, scope: Scope) -> Clock:
    names = machines["calendar"].drop_nulls().unique().sort().to_list()
    position = machines["calendar"].replace_strict(
        names, range(len(names)), default=None, return_dtype=pl.Int64
    )
    of_machine = position.clear(machines["machine"][-1] + 1).scatter(machines["machine"], position)
    times = pl.col("first_ms", "logged_ms", "until_ms")
    known = [
        *stops.select(first=pl.min_horizontal(times.min()), last=pl.max_horizontal(times.max()))
        .collect()
        .row(0),
        *scope.source_bounds().select("given_from", "given_until").unpivot()["value"].drop_nulls(),
    ]
    calendars = [scope.settings.calendar(name) for name in names]
    return Clock(calendars, of_machine, scope.zone, (min(known), max(known) + 5 * YEAR))


def _merged(stops: pl.DataFrame, timeline: Timeline, now_ms: int) -> pl.DataFrame:
    """A row per outage or planned stop that reaches into the window."""
    stops = stops.with_columns(is_laid=pl.col("laid_ms").is_not_null())
    # Most stops have one record, and need no grouping.
    alone = stops.filter("is_alone").with_columns(pl.col("cost").round(6), records=pl.lit(1, pl.UInt32))
    stops = stops.filter(~pl.col("is_alone"))
    # A stop repeated for each spare part or technician has one repair time, not several.
    is_repeat = ~pl.struct("stop_id", "start_ms", "end_ms", "repair_ms").is_first_distinct()
    stops = stops.with_columns(own_repair=pl.when(~is_repeat & pl.col("gives_repair")).then("repair_ms"))
    merged = stops.group_by("stop_id", maintain_order=True).agg(
        pl.col("machine", "is_planned", "from_ms", "window_end", "ends_by_default", "is_laid").first(),
        pl.col("logged_ms", "start_ms", "low").min(),
        pl.col("end_ms", "high").max(),
        pl.col("is_open", "is_inside", "gives_repair", "gives_length").any(),
        pl.col("is_unknown").all(),
        repair_ms=pl.when(pl.col("own_repair").count() > 0).then(pl.col("own_repair").sum()),
        cost=money_sum(pl.col("cost")),
        cause=pl.col("cause").drop_nulls().first(),
        records=pl.len(),
    )
    merged = pl.concat([alone.select(merged.columns), merged]).filter("is_inside")
    # A window that the records set hides nothing that they say; one that the user sets hides what follows.
    known_until = pl.max_horizontal("window_end", pl.when("ends_by_default").then(now_ms))
    is_over = ~pl.col("is_open") & (pl.col("end_ms") <= known_until)
    length = pl.when(is_over & ~pl.col("is_unknown")).then(pl.col("high") - pl.col("low"))
    status = pl.when("is_unknown").then(pl.lit("unknown")).when(is_over).then(pl.lit("finished"))
    return merged.with_columns(
        own_ms=timeline.own_time(merged, merged["from_ms"], merged["window_end"]),
        length_ms=length,
        repair_ms=pl.when(~pl.col("gives_repair")).then(length).when(is_over).then("repair_ms"),
        is_counted=~pl.col("is_planned") & (pl.col("logged_ms") >= pl.col("from_ms")),
        status=status.otherwise(pl.lit("open")),
    )


def _observed(
    machines: pl.DataFrame, stops: pl.DataFrame, merged: pl.DataFrame, plant_gives_length: bool
) -> pl.DataFrame:
    """The machines with a window, and `last_ms`, the last instant that belongs to it."""
    facts = stops.group_by("machine").agg(pl.col("gives_length").any())
    latest = merged.filter("is_counted").group_by("machine").agg(last_failure=pl.col("logged_ms").max())
    machines = machines.join(facts, on="machine", how="left").join(latest, on="machine", how="left")
    return (
        machines.with_columns(
            pl.col("gives_length").fill_null(plant_gives_length),
            last_ms=pl.max_horizontal(pl.col("until_ms") - 1, "last_failure"),
        )
        .filter(pl.col("last_ms") >= pl.col("from_ms"))
        .sort("machine")
    )


def _ledger(
    machines: pl.DataFrame, failures: pl.DataFrame, timeline: Timeline, periods: Periods | None
) -> pl.DataFrame:
    rows = machines.select("machine", "from_ms", "until_ms", "last_ms", "gives_length", "ends_on_failure")
    if periods is None:
        rows = rows.with_columns(period=pl.lit(0), grain=pl.lit("all"), period_start=pl.lit(None, pl.Date))
        failures = failures.with_columns(period=pl.lit(0))
    else:
        rows = periods.spanned(rows, rows["from_ms"], rows["last_ms"]).with_columns(
            from_ms=pl.max_horizontal("from_ms", "period_from"),
            until_ms=pl.min_horizontal("until_ms", "period_until"),
            ends_on_failure=pl.col("ends_on_failure") & (pl.col("period_until") > pl.col("last_ms")),
        )
        failures = failures.with_columns(period=periods.number(failures["logged_ms"]))
    spent = timeline.readings(rows["machine"], rows["until_ms"]) - timeline.readings(
        rows["machine"], rows["from_ms"]
    )
    counts = failures.group_by("machine", "period").agg(**outage_sums())
    rows = rows.hstack(spent).join(counts, on=["machine", "period"], how="left", maintain_order="left")
    rows = rows.with_columns(
        pl.col(outage_sums()).fill_null(0),
        planned_ms=pl.col("observed_ms") - pl.col("up_ms") - pl.col("down_ms"),
        down_ms=pl.when("gives_length").then("down_ms"),
        ends_on_failure=pl.col("ends_on_failure").fill_null(False),
    )
    return rows.select(LEDGER.names()).cast(LEDGER)


def _parts(stops: pl.DataFrame, timeline: Timeline, periods: Periods) -> pl.DataFrame:
    """How the stops that leave the period in which they were logged are shared out."""
    stops = stops.with_columns(
        first=pl.max_horizontal("logged_ms", "from_ms"), last=pl.min_horizontal("end_ms", "window_end") - 1
    ).drop_nulls("end_ms")
    stops = stops.filter(
        (periods.number(stops["first"]) < periods.number(stops["last"]))
        | (stops["logged_ms"] < stops["from_ms"])
    )
    parts = periods.spanned(stops, stops["first"], stops["last"]).with_columns(
        since=pl.max_horizontal("from_ms", "period_from"),
        until=pl.min_horizontal("window_end", "period_until"),
    )
    return parts.select(
        "stop_id", "grain", "period_start", own_ms=timeline.own_time(parts, parts["since"], parts["until"])
    )


def _verdicts(stops: pl.DataFrame, real: pl.DataFrame) -> pl.DataFrame:
    is_inside = pl.col("is_inside")
    in_window = real.filter(is_inside | any_alike(real, is_inside, ["stop_id"], ~is_inside)).select(
        "record_id", "stop_id"
    )
    stops = stops.join(in_window, on="record_id", how="left", maintain_order="left")
    # A run that began in the window is used, though its stop comes later.
    is_used = pl.col("is_inside") | pl.col("stop_id").is_not_null()
    is_used |= pl.col("first_ms").is_between("from_ms", "window_end", closed="left")
    warning = joined_notes(pl.col("stop_warning"), stop_warnings(stops))
    return stops.select(
        "record_id",
        "stop_id",
        reason=pl.when(~is_used).then(pl.lit("outside the observed window")),
        stop_warning=warning,
        ignored_warning=service_warning(),
    )
