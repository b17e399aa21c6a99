"""Telling a log of states from a log of stops, and which column gives the state."""

from ...schemas.errors import quoted
from ...schemas.text import fold
from .kinds import listed_kind, usual_kind
from .mapping import Mapping

_MOST_STATES = 30


def running_columns(mapping: Mapping) -> list[str]:
    """Columns that go back and forth between running and something else."""

    def has_running(header: str) -> bool:
        values = mapping.contents.sample(header).unique()
        running = {fold(value) for value in values if usual_kind(value) == "running"}
        if not running or values.len() < 2 or values.len() > _MOST_STATES:
            return False
        # "OK" beside "En attente" says how a repair went.
        return running != {"ok"} or any(usual_kind(value) == "failure" for value in values)

    def may_be_state(header: str) -> bool:
        classes = mapping.classes(header)
        return "state" in classes or classes in ({"value"}, {"fault"}, {"kind", "fault"})

    return mapping.candidates("state", has_running) or list(
        filter(has_running, filter(may_be_state, mapping.free()))
    )


def reads_as_states(mapping: Mapping) -> bool:
    """For a dated log with no end and no duration."""
    start, contents = mapping.columns["start"], mapping.contents
    # "Date de panne" dates a failure, whatever state the machine is in today.
    if "state" in mapping.given or any(mapping.classes(header) & {"fault", "stop"} for header in start):
        return False
    if running_columns(mapping):
        return True
    is_timed = contents.moment_form(start[-1]) in ("datetime", "clock")
    if not is_timed or not mapping.classes(start[0]) <= {"when", "clock"} or "kind" in mapping.given:
        return False
    statuses = [header for header in mapping.free() if "state" in mapping.classes(header)]
    return len(statuses) > 1 or bool(_signals(mapping))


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


def choose_state(mapping: Mapping) -> None:
    if mapping.columns.keys() & {"state", "kind", "failed"}:
        return
    kinds, contents = mapping.source.kinds, mapping.contents
    options = running_columns(mapping) or [
        header
        for header in mapping.free()
        if mapping.classes(header) & {"state", "fault", "value"} or contents.is_ticked(header)
    ]
    listed = [
        header for header in options if any(listed_kind(value, kinds) for value in contents.commonest(header))
    ]
    options = listed or options
    if len(options) > 1:
        mapping.ask("state", options, f"columns {quoted(options)} could each give the state.")
    if options:
        mapping.columns["state"] = (options[0],)


def choose_bounded_state(mapping: Mapping) -> None:
    """Where rows with a start and an end follow on from each other, their state tells stops from running."""
    options = running_columns(mapping)
    if not options or "end" not in mapping.columns:
        return
    times = mapping.contents.rough_times(start=mapping.columns["start"], end=mapping.columns["end"])
    start, end = (times[name].drop_nulls() // 60_000 for name in ("start", "end"))
    if 2 * end.is_in(start.implode()).sum() >= max(end.len(), 1):
        mapping.columns["kind"] = (options[0],)
    else:
        problem = f'every row counts as a stop, though "{options[0]}" says of some that the machine runs.'
        mapping.doubt("kind", [(), *options], problem)
