"""Which columns say what stopped and why: equipment, kind, id, cause and cost."""

from ...schemas.errors import InputError, Question, quoted
from .kinds import kind_of, listed_kind, may_be_planned, usual_kind
from .mapping import Mapping
from .vocabulary import header_words, unit_in

# Below this share, a machine seen on two lines is a typing error, not two machines with one name.
_SHARED_NAMES = 0.3
_MOST_KINDS = 200


def choose_labels(mapping: Mapping) -> None:
    if mapping.shape in ("events", "runs", "intervals"):
        _choose_kind(mapping)
    if "equipment" not in mapping.given and mapping.source.equipment is None:
        _choose_equipment(mapping)
    if mapping.shape in ("events", "runs"):
        mapping.choose("id", asks=False)
    if mapping.shape != "totals":
        contents = mapping.contents
        mapping.choose("cause", lambda header: not contents.has_flags(header), asks=False)
        _doubt_kinds(mapping)
    mapping.choose("cost", asks=False)


def _choose_equipment(mapping: Mapping) -> None:
    contents, meanings = mapping.contents, mapping.table.meanings
    ranked = [header for header in mapping.candidates("equipment") if header != unit_column(mapping)]
    if not ranked:
        names = [header for header in mapping.unknown() if contents.has_names(header)]
        names += [header for header in mapping.free() if "state" in meanings[header].classes and names]
        names += [
            h
            for h in mapping.free()
            if meanings[h].classes & {"machine"} and "kind" not in meanings[h].classes
        ]
        if names and not mapping.given and not mapping.questions:
            names = list(dict.fromkeys(names))
            problem = f"no column is named as the equipment, but {quoted(names)} could be."
            mapping.ask("equipment", names, problem, or_none=True)
        return
    best, rank = ranked[0], mapping.rank(ranked[0], "equipment")
    mapping.columns["equipment"] = (best,)

    def differs(other: str) -> bool:
        return max(contents.share_in_several(best, other), contents.share_in_several(other, best)) > 0

    rivals = [best, *filter(differs, mapping.rivals("equipment", ranked)[1:])]
    # Several machines may share a name; their code tells them apart.
    coded = [header for header in rivals if meanings[header].classes & {"code", "number"}]
    if len(coded) == 1 and all(contents.share_in_several(coded[0], h) < _SHARED_NAMES for h in rivals):
        best, rivals = coded[0], coded
        mapping.columns["equipment"] = (best,)
    parents = [
        header
        for header in ranked[1:]
        if header not in rivals
        and ("line" in meanings[header].classes or (rank == 2 and "system" in meanings[header].classes))
        and (
            contents.share_in_several(best, header) >= _SHARED_NAMES or _is_much_fuller(mapping, header, best)
        )
    ]
    if len(rivals) > 1:
        mapping.ask(
            "equipment", [*rivals, tuple(rivals)], f"columns {quoted(rivals)} could each be the equipment."
        )
    elif parents:
        problem = f'the same "{best}" stands beside several "{parents[0]}", or is left empty.'
        mapping.ask("equipment", [(parents[0], best), best, parents[0]], problem)
    elif rank == 6:
        has_parts = any("part" in meant.classes for meant in meanings.values())
        if has_parts or not contents.has_names(best):
            problem = f'column "{best}" could name the equipment, or a spare part or a task.'
            mapping.ask("equipment", [best], problem, or_none=True)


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


def _values(mapping: Mapping, header: str) -> list[str]:
    values = mapping.table.column(header).drop_nulls().value_counts(name="rows")
    return values.sort("rows", "text", descending=[True, False])["text"].head(_MOST_KINDS).to_list()


def _choose_kind(mapping: Mapping) -> None:
    kinds = mapping.source.kinds
    if "kind" in mapping.given or "failed" in mapping.given:
        return
    candidates = mapping.candidates("kind", lambda header: not mapping.contents.has_numbers(header))

    def is_telling(header: str) -> bool:
        values = _values(mapping, header)
        if kinds.given():
            return any(listed_kind(value, kinds) for value in values)
        return any(usual_kind(value) == "planned" for value in values)

    telling = list(filter(is_telling, candidates))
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
    if chosen := telling or candidates:
        mapping.columns["kind"] = (chosen[0],)


def _doubt_kinds(mapping: Mapping) -> None:
    """Rows that count as failures by default, and may not be."""
    kinds, columns = mapping.source.kinds, mapping.columns
    if kinds.given() or "failed" in columns:
        return
    for name in ("state", "kind", "cause"):
        if name not in columns or "text" in mapping.table.meanings[columns[name][0]].classes:
            continue
        header = columns[name][0]
        values = _values(mapping, header)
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
