"""Accounting for logs with dates: events, runs and states."""

from dataclasses import dataclass

import polars as pl

from ...schemas.units import YEAR
from ..frames import any_alike, joined_notes
from .clock import Clock
from .coverage import STRETCH
from .date_doubts import dates_of
from .default_end import default_end
from .ledger import LEDGER, OUTAGE_TERMS, STOP_PART, Books
from .merging import merged_stops, with_excuses
from .number_keys import sums_by_row
from .periods import Periods
from .quantities import copies_of, with_copies
from .row_warnings import ignored_warning, stop_warnings, with_swallowed
from .runs import runs_between
from .slices import IS_SLICED, slices_of
from .stakes import cut_stakes, inspection_stakes, long_stop_stakes, quantity_stakes
from .timeline import Timeline, extend_open, numbered, place
from .unobserved import LASTS_ON, in_observed_hours, in_windows, unobserved_ranges, without_unobserved
from .windows import Scope, source_pairs, windows

_WITHIN_MONTH = ("week", "day")


@dataclass(frozen=True)
class Stage:
    """What all the plant's dated machines share."""

    clock: Clock
    # A row per machine, with its window.
    machines: pl.DataFrame
    unobserved: pl.DataFrame
    periods: list[Periods]
    gives_length: bool
    scope: Scope


def set_stage(
    stops: pl.LazyFrame, machines: pl.DataFrame, logged_in: pl.DataFrame, grains: list[str], scope: Scope
) -> Stage:
    """`machines` are all the plant's, and `logged_in` pairs the dated ones with their sources."""
    clock, machines = _clock(machines, stops, scope), machines.filter("is_dated")
    pairs = source_pairs(machines, logged_in)
    unobserved = unobserved_ranges(stops, pairs, scope.source_gaps())
    endless = scope.source_bounds().filter((pl.col("given_until") > scope.now_ms).fill_null(True))
    by_default = machines.join(pairs.join(endless, on="source"), on="machine", how="semi")
    last_end = default_end(stops, by_default, unobserved, clock, scope)
    machines = windows(machines, logged_in, stops, last_end, unobserved, scope)
    first, last = machines.select(pl.min("from_ms"), pl.max("until_ms")).row(0)
    periods = [Periods(grain, scope.zone, first, max(first, last)) for grain in grains]
    gives_length = stops.select(pl.col("gives_length").any()).collect().item()
    return Stage(clock, machines, unobserved, periods, gives_length, scope)


def account_dated(stops: pl.DataFrame, batch: pl.Series, stage: Stage, copy_ids: pl.DataFrame) -> Books:
    """`stops` are all those of the machines in `batch`."""
    is_own, now_ms = pl.col("machine").is_in(batch.implode()), stage.scope.now_ms
    machines, unobserved = stage.machines.filter(is_own), stage.unobserved.filter(is_own)
    stops, clock = _placed(stops, machines, unobserved, stage)
    # Stops outside the window stay on the timeline: one that touches its first outage began that outage.
    seen = stops.filter(pl.col("kind") != "running", ~pl.col("is_hidden"))
    real = with_excuses(
        numbered(seen.filter(pl.col("has_begun") | pl.col("laid_ms").is_not_null())), machines
    )
    timeline = Timeline(seen, clock, machines)
    merged = merged_stops(real, timeline, now_ms)
    machines = _observed(machines, stops, merged, stage.gives_length)
    merged = merged.filter(pl.col("machine").is_in(machines["machine"].implode())).with_columns(
        is_sliced=IS_SLICED
    )
    if machines.is_empty():
        return Books(verdicts=_verdicts(stops, real), dates=dates_of(stops))
    copies = copies_of(_telling_most(real), copy_ids)
    each_stop = with_copies(merged, copies, ("own_ms", "length_ms", "repair_ms", "cost"))
    unobserved = in_windows(unobserved, machines, stage.clock)
    # Stops that are laid from the start of their month give no real time between failures.
    runs = runs_between(machines.filter(~pl.col("is_dated_by_month")), each_stop, real, unobserved, timeline)
    last_runs = runs.group_by("machine").agg(ends_on_failure=pl.col("ended_by").last() == "failure")
    machines = machines.join(last_runs, on="machine", how="left", maintain_order="left")
    failures = each_stop.select("machine", "logged_ms", "is_counted", **OUTAGE_TERMS).filter("is_counted")
    cuts = [_parts(_in_grain(merged, machines, cut), timeline, cut) for cut in stage.periods]
    parts = pl.concat(cuts) if cuts else pl.DataFrame(schema=STOP_PART)
    stakes = [
        cut_stakes(merged, real, machines, timeline, now_ms),
        long_stop_stakes(stops),
        inspection_stakes(runs),
        quantity_stakes(each_stop, runs),
    ]
    return Books(
        ledger=pl.concat(
            _ledger(_in_grain(machines, machines, cut), _in_grain(failures, machines, cut), timeline, cut)
            for cut in (None, *stage.periods)
        ),
        stops=each_stop,
        parts=with_copies(parts, copies, ["own_ms"]),
        slices=slices_of(merged, unobserved, machines, timeline, stage.scope)
        if stage.periods
        else pl.DataFrame(),
        runs=runs,
        verdicts=_verdicts(stops, real),
        windows=machines,
        dates=dates_of(stops),
        stakes=pl.concat(stakes),
        unobserved=unobserved,
    )


def _placed(
    stops: pl.DataFrame, machines: pl.DataFrame, unobserved: pl.DataFrame, stage: Stage
) -> tuple[pl.DataFrame, Clock]:
    """The stops with their windows, `is_inside` and `row`, and the clock of observed time under them."""
    stops = place(in_observed_hours(stops, unobserved, stage.scope.zone), stage.clock)
    stops, clock = without_unobserved(extend_open(stops, machines, stage.clock), unobserved, stage.clock)
    reaches_window = (pl.col("logged_ms") >= pl.col("from_ms")) | (pl.col("end_ms") > pl.col("from_ms"))
    reaches_window |= LASTS_ON & pl.col("end_ms").is_null()
    has_window = pl.col("window_end") >= pl.col("from_ms")
    stops = stops.with_columns(is_inside=(pl.col("has_begun") & reaches_window & has_window).fill_null(False))
    return with_swallowed(stops).with_row_index("row"), clock


def _telling_most(stops: pl.DataFrame) -> pl.DataFrame:
    """Records with a quantity. Those of one outage and one start tell of the same failures."""
    several = stops.filter(pl.col("quantity") > 1).sort("quantity", "record_id")
    return several.unique(["stop_id", "start_ms"], keep="last").sort("record_id")


def _in_grain(rows: pl.DataFrame, machines: pl.DataFrame, periods: Periods | None) -> pl.DataFrame:
    """The rows of the machines whose dates are fine enough for the periods."""
    if periods is None or periods.grain not in _WITHIN_MONTH:
        return rows
    return rows.filter(~pl.col("machine").is_in(machines.filter("is_dated_by_month")["machine"].implode()))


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


def _observed(
    machines: pl.DataFrame, stops: pl.DataFrame, merged: pl.DataFrame, plant_gives_length: bool
) -> pl.DataFrame:
    """The machines with a window, and `last_ms`, the last instant that belongs to it."""
    facts = stops.group_by("machine").agg(
        pl.col("gives_length").any(), is_dated_by_month=pl.col("month_end_ms").max().is_not_null()
    )
    latest = merged.group_by("machine").agg(last_failure=pl.when("is_counted").then("logged_ms").max())
    machines = machines.join(facts, on="machine", how="left").join(latest, on="machine", how="left")
    return (
        machines.with_columns(
            pl.col("gives_length").fill_null(plant_gives_length),
            pl.col("is_dated_by_month").fill_null(False),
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
    # Rows are in order of machine and period, and every failure lies in one of them.
    places, wanted = (each["machine"] * STRETCH + each["period"] for each in (rows, failures))
    counts = sums_by_row(failures.select(list(OUTAGE_TERMS)), places.search_sorted(wanted), rows.height)
    rows = (
        rows.hstack(spent)
        .hstack(counts)
        .with_columns(
            planned_ms=pl.col("observed_ms") - pl.col("up_ms") - pl.col("down_ms"),
            down_ms=pl.when("gives_length").then("down_ms"),
            ends_on_failure=pl.col("ends_on_failure").fill_null(False),
        )
    )
    return rows.select(LEDGER.names()).cast(LEDGER)


def _parts(stops: pl.DataFrame, timeline: Timeline, periods: Periods) -> pl.DataFrame:
    """How the stops that leave the period in which they were logged are shared out."""
    stops = stops.select(
        *("stop_id", "machine", "logged_ms", "end_ms", "from_ms", "window_end"),
        *("low", "high", "is_laid", "is_planned"),
        first=pl.max_horizontal("logged_ms", "from_ms"),
        last=pl.min_horizontal("end_ms", "window_end") - 1,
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
    in_window = real.filter(is_inside | any_alike(real, is_inside, ["stop_id"], ~is_inside))
    stop_ids = stops["record_id"].clear(stops.height).scatter(in_window["row"], in_window["stop_id"])
    stops = stops.with_columns(stop_id=stop_ids)
    # A run that began in the window is used, though its stop comes later.
    is_used = pl.col("is_inside") | pl.col("stop_id").is_not_null()
    is_used |= pl.col("first_ms").is_between("from_ms", "window_end", closed="left")
    stops = stops.with_columns(
        is_void=pl.col("is_unobserved") & pl.col("until_ms").is_null() & ~LASTS_ON & is_inside
    )
    reason = (
        pl.when(~is_used)
        .then(pl.lit("outside the observed window"))
        .when("is_hidden")
        .then(pl.lit("it lies in unobserved time"))
        .when("is_void")
        .then(pl.lit("unobserved time needs an end or a duration"))
    )
    return stops.select(
        "record_id",
        "stop_id",
        reason=reason,
        stop_warning=joined_notes(pl.col("stop_warning"), stop_warnings(stops)),
        ignored_warning=ignored_warning(),
    )
