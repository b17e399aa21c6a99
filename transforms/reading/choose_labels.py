"""Which columns say what stopped and why: equipment, id, cause and cost."""

import polars as pl

from ...schemas.errors import quoted
from .choose_kinds import choose_kind, doubt_kinds
from .choose_lengths import doubt_running_times
from .mapping import Headers, Mapping
from .vocabulary import LOOSE, header_words, unit_in

# Below this share of rows, a machine seen on two lines is a typing error, not two machines with one name.
_SHARED_NAMES = 0.1
# Their numbers name a type of fault or a spare part more often than one stop.
_CATALOGUED = {"defaut", "fault", "alarm", "alarme", "ref", "reference"}


def choose_labels(mapping: Mapping) -> None:
    if mapping.shape in ("events", "runs", "intervals"):
        choose_kind(mapping)
    if "equipment" not in mapping.given and mapping.source.equipment is None:
        _choose_equipment(mapping)
    if mapping.shape in ("events", "runs") and "start" in mapping.columns:
        mapping.choose("id", lambda header: _identifies_stops(mapping, header), asks=False)
    if mapping.shape == "intervals":
        doubt_running_times(mapping)
    if mapping.shape != "totals":
        _choose_cause(mapping)
        doubt_kinds(mapping)
    mapping.choose("cost", asks=False)


def _choose_cause(mapping: Mapping) -> None:
    contents, headers = mapping.contents, mapping.table.headers

    def fits(header: str) -> bool:
        # A "Description" that follows a spare part's code describes the part.
        before = headers[max(headers.index(header) - 1, 0)]
        is_of_part = mapping.classes(header) == {"text"} and "part" in mapping.classes(before)
        is_loose = mapping.rank(header, "cause") > LOOSE
        is_vague = is_loose and ("cause" not in mapping.classes(header) or contents.has_numbers(header))
        return not (is_of_part or is_vague or contents.has_flags(header))

    kind = mapping.columns.get("kind", ())
    if len(kind) == 1 and mapping.rank(kind[0], "cause") == 1 and "cause" not in mapping.given:
        mapping.columns["cause"] = kind
    mapping.choose("cause", fits, asks=False)
    if len(kind) == 1 and "fault" in mapping.classes(kind[0]) and "cause" not in mapping.given:
        mapping.columns.setdefault("cause", kind)


def _identifies_stops(mapping: Mapping, header: str) -> bool:
    """Rows with one id count once, so a number that comes back on other days must not be taken for one."""
    table = mapping.table
    # A bare "Order" may be the production order that was running, unless rows are per part or technician.
    is_order = "order" in mapping.classes(header)
    is_work_order = is_order and (header_words(header) not in ("order", "ordre") or table.is_itemised)
    if is_work_order or not table.column(header).drop_nulls().is_duplicated().any():
        return True
    keys = [header, *mapping.columns.get("equipment", ())]
    rows = pl.DataFrame(
        {"key": table.joined(keys, "\t"), "start": table.joined(mapping.columns["start"], " ")}
    ).filter(table.column(header).is_not_null())
    stops = rows.n_unique()
    lost = stops - rows["key"].n_unique()
    return lost == 0 if _CATALOGUED & set(header_words(header).split()) else lost < max(2, 0.2 * stops)


def _ask_for_unnamed_equipment(mapping: Mapping) -> None:
    contents = mapping.contents

    def may_name(header: str) -> bool:
        classes = mapping.classes(header)
        if classes & {"machine"} and "kind" not in classes:
            return True
        if classes and classes <= {"number", "code"} and "start" in mapping.columns:
            return not _identifies_stops(mapping, header)
        # "U.S. state" is a place, and "Status" is not.
        is_unknown = header in mapping.unknown() or classes == {"state", "other"}
        return is_unknown and contents.has_names(header)

    names = list(filter(may_name, mapping.free()))
    if mapping.shape == "states":
        names = [header for header in names if "state" not in mapping.classes(header)]
    if names and mapping.given:
        problem = f"the file is read as one piece of equipment, though {quoted(names)} could name several."
        mapping.doubt("equipment", [(), *names], problem)
    elif names:
        problem = f"no column is named as the equipment, but {quoted(names)} could be."
        mapping.ask("equipment", names, problem, or_none=True)
    elif "start" in mapping.columns and (names := [h for h in mapping.unknown() if _has_labels(mapping, h)]):
        problem = f"the file is read as one piece of equipment, though {quoted(names)} could name several."
        mapping.doubt("equipment", [(), *names], problem)


def _has_labels(mapping: Mapping, header: str) -> bool:
    """Short texts in a log too short for them to come back, or numbers under a header with "n°"."""
    values = mapping.contents.sample(header)
    if values.n_unique() < 2 or values.len() < min(mapping.table.raw.height, 20):
        return False
    if "number" in mapping.classes(header):
        return values.is_duplicated().any()
    return values.len() < 20 and values.str.contains(r"^\p{L}.{0,24}$").all()


def _choose_equipment(mapping: Mapping) -> None:
    contents, units = mapping.contents, unit_column(mapping)
    ranked = mapping.candidates("equipment", lambda header: header != units)
    if not ranked or (contents.is_empty(ranked[0]) and mapping.table.raw.height):
        _ask_for_unnamed_equipment(mapping)
        return
    best, rank = ranked[0], mapping.rank(ranked[0], "equipment")

    def differs(other: str) -> bool:
        return max(contents.share_astray(best, other), contents.share_astray(other, best)) > 0

    rivals = [best, *filter(differs, mapping.rivals("equipment", ranked)[1:])]
    # Several machines may share a name; their code tells them apart.
    coded = [header for header in rivals if mapping.classes(header) & {"code", "number", "tag"}]
    coded = coded or [header for header in rivals if not mapping.classes(header) & {"name", "designation"}]
    if len(coded) == 1 and all(contents.share_astray(coded[0], h) < _SHARED_NAMES for h in rivals):
        best, rivals = coded[0], coded
    mapping.columns["equipment"] = (best,)
    outer = {"line", "area", "system"} if rank == 2 else {"line", "area"}
    others = [header for header in ranked if header not in rivals]
    parents = [
        header
        for header in others
        if mapping.classes(header) & outer
        and (contents.share_astray(best, header) >= _SHARED_NAMES or _is_much_fuller(mapping, header, best))
    ]
    if len(rivals) > 1:
        problem = f"columns {quoted(rivals)} could each be the equipment."
        mapping.ask("equipment", [*rivals, tuple(rivals)], problem)
    elif parents:
        problem = f'the same "{best}" stands beside several "{parents[0]}", or is left empty.'
        is_sure = "area" not in mapping.classes(parents[0])
        both = (parents[0], best)
        options: list[str | Headers] = [both, best, parents[0]] if is_sure else [best, both]
        if is_sure and _is_much_fuller(mapping, parents[0], best):
            options = [parents[0], both, best]
        (mapping.ask if is_sure else mapping.doubt)("equipment", options, problem)
    elif mapping.classes(best) == {"thing"} and _is_column_per_machine(mapping, best):
        problem = (
            f'"{best}" holds numbers. If each machine has a column of hours, save a row per stop instead.'
        )
        mapping.ask("equipment", [best], problem)
    elif rank == 5:
        mapping.doubt("equipment", [best, ()], f'each "{best}" is counted as one piece of equipment.')
    elif rank >= 6:
        _doubt_vague_equipment(mapping, best)
    elif places := [h for h in others if mapping.rank(h, "equipment") == 2 and _fills_gaps(mapping, h, best)]:
        problem = f'rows with no "{best}" are rejected, though they have a "{places[0]}".'
        mapping.doubt("equipment", [best, (places[0], best), places[0]], problem)


def _is_column_per_machine(mapping: Mapping, header: str) -> bool:
    contents = mapping.contents
    has_length = mapping.columns.keys() & {"end", "downtime", "repair", "uptime", "state"}
    return (
        not has_length and contents.has_numbers(header) and any(map(contents.has_numbers, mapping.unknown()))
    )


def _doubt_vague_equipment(mapping: Mapping, best: str) -> None:
    contents = mapping.contents
    codes = [header for header in mapping.free() if mapping.classes(header) == {"code"}]
    names = [header for header in mapping.unknown() if contents.has_names(header) and header not in codes]
    has_parts = any("part" in meant.classes for meant in mapping.table.meanings.values())
    if "area" in mapping.classes(best) and not (codes or names):
        mapping.doubt("equipment", [best, ()], f'each "{best}" is counted as one piece of equipment.')
    elif codes or has_parts or "area" in mapping.classes(best) or not contents.has_names(best):
        problem = f'column "{best}" could name the equipment, or a place, a spare part or a task.'
        mapping.ask("equipment", [*codes, best, *names], problem, or_none=True)


def _fills_gaps(mapping: Mapping, one: str, other: str) -> bool:
    return bool((mapping.table.column(one).is_not_null() & mapping.table.column(other).is_null()).any())


def _is_much_fuller(mapping: Mapping, one: str, other: str) -> bool:
    """True where `other` is often empty, and not because it is written once per group."""
    fuller, emptier = mapping.table.column(one), mapping.table.column(other)
    return fuller.count() > 2 * emptier.count() and emptier[0] is None


def unit_column(mapping: Mapping) -> str | None:
    """The column beside a duration that gives its unit row by row, as SAP exports do."""
    for header in mapping.table.headers:
        if {"unit", "unite", "uom", "maueh"} & set(header_words(header).split()):
            values = mapping.contents.sample(header).unique()
            if values.len() and all(unit_in(value) for value in values):
                return header
    return None
