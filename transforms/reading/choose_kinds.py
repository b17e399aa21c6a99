"""Which columns tell failures from planned stops and from rows that are neither."""

import re

from ...schemas.errors import InputError, Question, quoted
from .choose_states import choose_bounded_state, signal_kinds
from .kinds import is_plainly_planned, kind_of, listed_kind, may_be_planned, usual_kind
from .mapping import Mapping
from .vocabulary import header_words

_MOST_KINDS = 8


def choose_kind(mapping: Mapping) -> None:
    kinds = mapping.source.kinds
    if mapping.given.keys() & {"kind", "failed"} or "state" in mapping.columns:
        return
    if mapping.shape == "events" and not kinds.given():
        choose_bounded_state(mapping)
        if "kind" in mapping.columns:
            return
    candidates = mapping.candidates("kind", lambda header: not mapping.contents.has_numbers(header))

    def is_telling(header: str) -> bool:
        values = mapping.contents.commonest(header)
        if kinds.given():
            return any(listed_kind(value, kinds) for value in values)
        return any(usual_kind(value) == "planned" for value in values)

    telling = list(filter(is_telling, candidates))
    if not kinds.given() and not telling:
        telling = [header for header in mapping.free() if _sorts_stops(mapping, header)]
    if kinds.given() and not telling:
        labels = [h for h in mapping.free() if "equipment" not in mapping.table.meanings[h].ranks]
        telling = list(filter(is_telling, mapping.candidates("cause"))) or list(filter(is_telling, labels))
        if not telling and not candidates and not mapping.candidates("cause"):
            raise InputError(
                f"{mapping.where}: [source.kinds] is set, but no column holds its values. "
                "Set kind under [source.columns]."
            )
        candidates = candidates or mapping.candidates("cause")

    def sorting(header: str) -> tuple[str, ...]:
        column = mapping.table.column(header).head(2000).fill_null("")
        found = {value: kind_of(value, kinds, mapping.shape) for value in column.unique()}
        return tuple(column.replace_strict(found))

    if len(telling) > 1 and len(set(map(sorting, telling))) > 1:
        mapping.ask(
            "kind", telling, f"columns {quoted(telling)} could each tell failures from planned stops."
        )
    ticked = [header for header in mapping.free() if ticks_planned(mapping, header)]
    # Of columns that settle nothing, the one that holds "Maintenance" is worth a word.
    candidates.sort(key=lambda header: not any(map(may_be_planned, mapping.contents.commonest(header))))
    if chosen := telling or ticked or candidates:
        mapping.columns["kind"] = (chosen[0],)
    if mapping.shape == "events" and not (telling or ticked):
        _choose_breakdown_flag(mapping)
        if unread := [header for header in mapping.free() if _asks_if_planned(mapping, header)]:
            problem = f'"{unread[0]}" may mark planned stops, but its values are not understood.'
            mapping.doubt("kind", unread, f"{problem} List them under [source.kinds].")


def _asks_if_planned(mapping: Mapping, header: str) -> bool:
    """Such as "Planned/Unplanned", over P and U."""
    is_named = re.search(r"planned|planifi|programm|scheduled|preventi", header_words(header))
    is_timed = mapping.classes(header) & {"when", "clock", "begin", "finish", "length", "downtime", "cost"}
    return bool(is_named and not is_timed and 1 < mapping.contents.sample(header).n_unique() <= _MOST_KINDS)


def _sorts_stops(mapping: Mapping, header: str) -> bool:
    """Under any header, "Planned" beside "Unplanned"; among causes, "Maintenance préventive"."""
    meant = mapping.table.meanings[header]
    is_cause = meant.ranks.get("cause", 99) <= 2
    if not is_cause and (meant.ranks or meant.classes & {"state", "text", "aside", "person", "part"}):
        return False
    if not is_cause and mapping.contents.sample(header).n_unique() > _MOST_KINDS:
        return False
    values = mapping.contents.commonest(header)
    if is_cause:
        return any(map(is_plainly_planned, values))
    return {usual_kind(value) for value in values} == {"planned", "failure"}


def ticks_planned(mapping: Mapping, header: str) -> bool:
    """A column such as "Préventif", with a cross or a yes on the planned stops."""
    is_named = usual_kind(header) == "planned" and not mapping.source.kinds.given()
    return is_named and not mapping.table.meanings[header].unit and mapping.contents.is_ticked(header)


def _choose_breakdown_flag(mapping: Mapping) -> None:
    """SAP ticks "Breakdown" on the notifications that stopped the machine."""
    for header in mapping.free():
        if mapping.classes(header) in ({"fault"}, {"failed"}) and mapping.contents.is_ticked(header):
            mapping.columns["failed"] = (header,)
            if mapping.table.column(header).n_unique() > 1:
                mapping.doubt("failed", [header, ()], f'only the rows ticked in "{header}" are failures.')
            return


def doubt_kinds(mapping: Mapping) -> None:
    """Rows that count as failures by default, and may not be."""
    kinds, columns = mapping.source.kinds, mapping.columns
    if kinds.given() or "failed" in columns or mapping.is_asked("state") or mapping.is_asked("kind"):
        return
    for name in ("state", "kind", "cause"):
        if name not in columns or "text" in mapping.table.meanings[columns[name][0]].classes:
            continue
        header = columns[name][0]
        if name != "cause" and signal_kinds(mapping, columns[name]) is not None:
            return
        values = mapping.contents.commonest(header)
        failures = [
            value for value in values if name == "cause" or kind_of(value, kinds, mapping.shape) == "failure"
        ]
        if name == "state":
            is_blind = not any(usual_kind(value) == "running" for value in values)
            doubtful = [value for value in failures if is_blind or usual_kind(value) != "failure"]
        else:
            is_blind, doubtful = False, list(filter(may_be_planned, failures))
        if doubtful:
            effect = "are states of unknown meaning" if is_blind else "count as failures, and may not be"
            message = (
                f'{mapping.table.grid.place}, column "{header}": {quoted(doubtful)} {effect}. '
                f'Set {"state" if name == "state" else "kind"} = "{header}" under [source.columns], '
                "and list its values as failure or planned under [source.kinds]."
            )
            mapping.questions.append(Question("kinds", tuple(values), message, blocking=is_blind))
            return
        if name != "cause" and len(failures) < len(values):
            return
