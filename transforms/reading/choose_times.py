"""Which columns say when and for how long, and so what shape the log has."""

from ...schemas.errors import InputError, quoted
from .choose_lengths import (
    choose_length,
    choose_life_columns,
    complete_totals,
    doubt_planned_hours,
    settle_end_and_length,
)
from .choose_moments import (
    DATED,
    choose_moment,
    choose_moments,
    doubt_clocks_and_lengths,
    look_for_unnamed_moments,
)
from .choose_states import choose_state, reads_as_states, run_signals
from .mapping import Mapping, NotALogError

_FIELDS_OF = {
    "events": "start end downtime repair state",
    "runs": "start end uptime downtime repair",
    "states": "start state",
    "intervals": "uptime downtime repair failed entry",
    "totals": "period start end uptime downtime repair failures",
}
_NEEDED = {
    "events": "start",
    "runs": "start end|uptime",
    "states": "start state|kind|failed",
    "intervals": "uptime",
    "totals": "uptime failures",
}


def choose_times(mapping: Mapping) -> None:
    shape, columns = mapping.source.shape, mapping.columns
    if shape in (None, "totals"):
        mapping.choose("failures", lambda h: mapping.contents.has_numbers(h) or not mapping.table.raw.height)
        if "failures" in columns and not (shape or _reads_as_totals(mapping)):
            del columns["failures"]
        shape = "totals" if "failures" in columns else shape
    if shape == "totals":
        _choose_period(mapping)
    elif shape != "intervals":
        shape = choose_moments(mapping, shape)
    is_open = mapping.source.shape is None and not columns.keys() & {"end", "downtime", "repair"}
    if shape == "events" and is_open and run_signals(mapping):
        shape = "states"
    mapping.shape = shape or "intervals"
    for name in ("uptime", "repair", "downtime", "entry"):
        if name == "downtime" and mapping.shape == "intervals":
            choose_life_columns(mapping)
        if name in _FIELDS_OF[mapping.shape].split():
            choose_length(mapping, name)
    if shape == "totals":
        complete_totals(mapping)
    elif shape == "events" and "start" in columns:
        has_length = columns.keys() & {"end", "downtime", "repair"}
        if not has_length and mapping.source.shape is None and reads_as_states(mapping):
            mapping.shape = "states"
        else:
            look_for_unnamed_moments(mapping)
            settle_end_and_length(mapping)
            doubt_clocks_and_lengths(mapping)
    doubt_planned_hours(mapping)
    if mapping.shape == "states":
        choose_state(mapping)
    _require(mapping)


def _reads_as_totals(mapping: Mapping) -> bool:
    if "failures" in mapping.given:
        return True
    # A row with a time of day is one stop, whatever is counted beside it.
    if mapping.candidates("start", lambda header: mapping.contents.moment_form(header) == "datetime"):
        return False
    if mapping.candidates("uptime"):
        return True
    # A count of 1 on every row is a helper column for pivot tables.
    return bool((mapping.table.column(mapping.columns["failures"][0]) != "1").any())


def _choose_period(mapping: Mapping) -> None:
    if mapping.given.keys() & {"period", "start"}:
        return
    meanings = mapping.table.meanings
    periods = mapping.candidates("period")
    years = [header for header in periods if meanings[header].classes == {"year"}]
    if periods:
        mapping.columns["period"] = tuple(dict.fromkeys([periods[0], *years[:1]]))
        return
    choose_moment(mapping, "start")
    choose_moment(mapping, "end")
    if "start" in mapping.columns and "end" not in mapping.columns:
        mapping.columns["period"] = mapping.columns.pop("start")


def _require(mapping: Mapping) -> None:
    table, shape = mapping.table, mapping.shape
    allowed = {*_FIELDS_OF[shape].split(), "equipment", "kind", "id", "cause", "cost", "failed"}
    if unused := [name for name, headers in mapping.given.items() if headers and name not in allowed]:
        raise InputError(
            f"{mapping.where}: the log is read as {shape}, which has no use for columns.{unused[0]}. "
            "Remove that key, or set shape for this source."
        )
    missing = [need for need in _NEEDED[shape].split() if not mapping.columns.keys() & set(need.split("|"))]
    is_worked_out = mapping.opening or mapping.columns.keys() & {"period", "start"}
    if shape == "totals" and is_worked_out and mapping.columns.keys() & {"downtime", "repair"}:
        missing = [need for need in missing if need != "uptime"]
    if not missing:
        return
    found = f"Its columns are {quoted(table.headers, 30)}."
    if mapping.source.shape is None and shape == "intervals":
        dates = [header for header in table.headers if mapping.contents.moment_form(header) in DATED[:2]]
        if dates and table.raw.width > 1:
            mapping.shape = "events"
            mapping.ask("start", dates, f"no column is named as the start of the stop. {found}")
            return
        raise NotALogError(
            f"{mapping.where}: no column gives the date of a stop or a running time. {found} "
            "Name them under [source.columns], or set header_row or separator if the header is misread."
        )
    name = missing[0].split("|")[0]
    raise NotALogError(
        f"{mapping.where}: a log of {shape} needs a column for {name}, and none is recognised. {found} "
        f"Set {name} under [source.columns], or set another shape."
    )
