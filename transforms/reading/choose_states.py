"""Telling a log of states from a log of stops, and which column gives the state."""

import re

import polars as pl

from ...schemas.errors import quoted
from ...schemas.text import fold
from ...schemas.units import MINUTE
from .contents import yes_or_no
from .durations import in_ms, parse_durations
from .kinds import MENDED, listed_kind, usual_kind
from .mapping import Headers, Mapping

_MOST_STATES = 30


def running_columns(mapping: Mapping) -> list[str]:
    """Columns that go back and forth between running and something else."""

    def has_running(header: str) -> bool:
        values = mapping.contents.sample(header).unique()
        running = {fold(value) for value in values if usual_kind(value) == "running"}
        if not running or values.len() < 2 or values.len() > _MOST_STATES:
            return False
        if not all(re.search(MENDED, value) for value in running):
            return True
        # "OK" beside "En attente" says how a repair went.
        has_failure = any(usual_kind(value) == "failure" for value in values)
        return has_failure and ("ok" in running or _alternates(mapping, header))

    def may_be_state(header: str) -> bool:
        classes = mapping.classes(header)
        return "state" in classes or classes in ({"value"}, {"fault"}, {"kind", "fault"})

    return mapping.candidates("state", has_running) or list(
        filter(has_running, filter(may_be_state, mapping.free()))
    )


def _alternates(mapping: Mapping, header: str) -> bool:
    """In a log of changes, a machine that runs is seldom told to run again."""
    states = mapping.table.column(header).head(2000)
    running = [value for value in states.drop_nulls().unique() if usual_kind(value) == "running"]
    rows = _by_machine(mapping, states.is_in(running).rename("runs"))
    follows = rows.drop_nulls("runs").filter(pl.col("runs").shift().over("machine"))["runs"]
    return 4 * follows.sum() <= follows.len() and 4 * rows["runs"].sum() >= rows.height


def _swings(mapping: Mapping, header: str) -> bool:
    """Two values that take turns on each machine, as an alarm's coming and going do."""
    rows = _by_machine(mapping, mapping.table.column(header).head(2000)).drop_nulls("text")
    turns = rows.select(pl.col("text") != pl.col("text").shift().over("machine")).to_series().drop_nulls()
    return rows["text"].n_unique() == 2 and turns.len() >= 5 and turns.sum() >= 0.8 * turns.len()


def _by_machine(mapping: Mapping, first_values: pl.Series) -> pl.DataFrame:
    names = mapping.columns.get("equipment") or mapping.candidates("equipment")[:1]
    machine = mapping.table.joined(names, " ").head(first_values.len()) if names else None
    return first_values.to_frame().with_columns(machine=pl.lit(machine))


def signal_kinds(mapping: Mapping, headers: Headers) -> pl.Series | None:
    """Each row's kind, where a yes or a no under "Fault" or "Running" gives the state."""
    classes = mapping.classes(headers[0]) - {"machine", "state"}
    is_fault = classes - {"other"} in ({"fault"}, {"failed"}) and "censor" not in fold(headers[0])
    if len(headers) > 1 or mapping.source.kinds.given() or not (is_fault or classes == {"run"}):
        return None
    if "service" in fold(headers[0]) or not mapping.contents.is_ticked(headers[0]):
        return None
    other = "running" if mapping.shape == "states" else "ignore"
    is_down = yes_or_no(mapping.table.column(headers[0])).fill_null(False) == is_fault
    return is_down.replace_strict({True: "failure", False: other}, return_dtype=pl.String)


def reads_as_states(mapping: Mapping) -> bool:
    """For a dated log with no end and no duration."""
    start, contents = mapping.columns["start"], mapping.contents
    # "Date de panne" dates a failure, whatever state the machine is in today.
    if "state" in mapping.given or any(mapping.classes(header) & {"fault", "stop"} for header in start):
        return False
    is_timed = contents.moment_form(start[-1]) in ("datetime", "clock")
    if running := running_columns(mapping):
        if not is_timed and not _alternates(mapping, running[0]):
            message = (
                f'a row could be a change of "{running[0]}", or a failure with the state that followed it. '
                'Set shape = "states" or "events" for this source.'
            )
            mapping.tell("shape", ("states", "events"), message, blocking=True)
        return True
    if not is_timed or not mapping.classes(start[0]) <= {"when", "clock"} or "kind" in mapping.given:
        return False
    statuses = [header for header in mapping.free() if "state" in mapping.classes(header)]
    if len(statuses) > 1 or _signals(mapping):
        return True
    changing = [h for h in statuses if not mapping.candidates("cause") and contents.sample(h).n_unique() > 1]
    changing += [h for h in mapping.free() if mapping.classes(h) & {"state", "fault"} and _swings(mapping, h)]
    if changing:
        message = f'each row counts as a failure. Set shape = "states" if it is a change of "{changing[0]}".'
        mapping.tell("shape", ("events", "states"), message)
    return False


def _signals(mapping: Mapping) -> list[str]:
    """States written as numbers or as true and false."""
    contents = mapping.contents
    return [
        header
        for header in mapping.free()
        if mapping.classes(header) - {"machine", "code"} in ({"state"}, {"value"}, {"run"}, {"fault"})
        and 1 < contents.sample(header).n_unique() <= _MOST_STATES
        and (
            contents.is_ticked(header)
            or ("state" in mapping.classes(header) and contents.has_numbers(header))
        )
    ]


def run_signals(mapping: Mapping) -> list[str]:
    """Columns such as Maximo's ISRUNNING, which is 0 on the row of a stop and 1 on that of its end."""
    return [h for h in _signals(mapping) if mapping.classes(h) == {"run"} and "run" in fold(h)]


def choose_state(mapping: Mapping) -> None:
    if mapping.columns.keys() & {"state", "kind", "failed"}:
        return
    kinds, contents = mapping.source.kinds, mapping.contents
    options = (
        running_columns(mapping)
        or run_signals(mapping)
        or [
            header
            for header in mapping.free()
            if mapping.classes(header) & {"state", "fault", "value"} or contents.is_ticked(header)
        ]
    )
    listed = [
        header for header in options if any(listed_kind(value, kinds) for value in contents.commonest(header))
    ]
    options = sorted(listed or options, key=lambda header: signal_kinds(mapping, (header,)) is None)
    if len(options) > 1:
        mapping.ask("state", options, f"columns {quoted(options)} could each give the state.")
    if options:
        mapping.columns["state"] = (options[0],)


def choose_bounded_state(mapping: Mapping) -> None:
    """Where rows with a length follow on from each other, their state tells stops from running."""
    options = running_columns(mapping) or run_signals(mapping)
    if not options or "start" not in mapping.columns or not mapping.columns.keys() & {"end", "downtime"}:
        return
    if _rows_follow_on(mapping):
        mapping.columns["kind"] = (options[0],)
    else:
        problem = f'every row counts as a stop, though "{options[0]}" says of some that the machine runs.'
        mapping.doubt("kind", [(), *options], problem)


def _rows_follow_on(mapping: Mapping) -> bool:
    columns, contents = mapping.columns, mapping.contents
    if "end" in columns:
        times = contents.rough_times(start=columns["start"], end=columns["end"])
        start, ends = times["start"], [times["end"]]
    else:
        start = contents.rough_times(start=columns["start"])["start"]
        lengths = parse_durations(mapping.table.column(columns["downtime"][0]).head(start.len()))
        ends = [(start + in_ms(lengths, unit)).filter(in_ms(lengths, unit) > 0) for unit in ("h", "min", "s")]
    minutes = pl.concat([start.drop_nulls() // MINUTE + slack for slack in (-1, 0, 1)]).implode()
    return any(2 * (end // MINUTE).is_in(minutes).sum() >= max(end.count(), 1) for end in ends)
