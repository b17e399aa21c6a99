"""Step 4, decide: a clear winner is used, a close rival is asked about, and a plausible one is mentioned."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ....schemas.doubts import Question
from ..layout.across import HEADING, VALUE
from .proposal import Case, Proposal, label

# How far behind the winner a rival holds the file back, and how far it is still worth a word.
ASK_WITHIN, DOUBT_WITHIN = 0.2, 2.0
_MOST_ANSWERS = 4
_TIMES = ("start", "end", "period", "downtime", "repair", "uptime", "age", "state", "failures", "quantity")
_ASPECTS = {
    "times": ("across", "shape", "duration_unit", *(f"columns.{name}" for name in _TIMES)),
    "equipment": ("columns.equipment",),
    "kind": ("columns.kind", "columns.failed"),
}
_UNITS = {"h": "hours", "min": "minutes", "s": "seconds", "d": "days"}
# What a message calls a field, and its absence.
_WORDS = {
    "equipment": ("machine", "the whole log"),
    "kind": ("kind of stop", "failure on every row"),
    "failed": ("mark of a failure", "missing"),
    "repair": ("repair time", "unknown"),
    "uptime": ("running time", "worked out from the ages"),
}

Settings = dict[str, Any]


def settings_of(case: Case, reading: Proposal) -> Settings:
    """The keys that would pin this reading down."""
    own = {f"columns.{name}": headers for name, headers in reading.columns.items()}
    return {
        **{key: () for keys in _ASPECTS.values() for key in keys},
        "across": case.table.across or "nothing",
        "shape": reading.shape,
        "duration_unit": reading.unit,
        **own,
    }


def questions(readings: Sequence[tuple[Case, Proposal]]) -> Iterator[Question]:
    """One for each aspect on which a rival differs. `readings` come best first."""
    case, winner = readings[0]
    near = [
        (settings_of(*each), winner.score - each[1].score)
        for each in readings
        if winner.score - each[1].score < DOUBT_WITHIN
    ]
    chosen = near[0][0]
    for aspect, keys in _ASPECTS.items():
        rivals: dict[tuple[Any, ...], tuple[Settings, float]] = {}
        for settings, gap in near:
            is_comparable = aspect == "times" or all(
                settings[key] == chosen[key] for key in ("shape", "across")
            )
            if is_comparable:
                rivals.setdefault(tuple(settings[key] for key in keys), (settings, gap))
        options = list(rivals.values())[:_MOST_ANSWERS]
        if len(options) > 1:
            differing = [key for key in keys if len({settings[key] for settings, _ in options}) > 1]
            choices = tuple(_choice(case, settings, differing) for settings, _ in options)
            close = sum(1 for _, gap in options if gap < ASK_WITHIN)
            yield Question(aspect, choices, "", close > 1, case.table.grid.sheet, close)


def _choice(case: Case, settings: Settings, differing: list[str]) -> Settings:
    """Another shape or layout has other fields, which need not be denied one by one."""
    is_other_table = "across" in differing or "shape" in differing
    choice = {key: settings[key] for key in differing if settings[key] is not None}
    turned = ((HEADING,), (VALUE,)) if settings["across"] != "nothing" else ()
    choice = {
        key: value for key, value in choice.items() if value not in turned and (value or not is_other_table)
    }
    # A named length would overrule an end that is only guessed.
    if choice.get("columns.downtime") and settings["columns.end"]:
        choice["columns.end"] = settings["columns.end"]
    # Once some columns are named, one that only its cells suggest is no longer taken unasked.
    for key in (
        ("columns.equipment", "columns.end")
        if choice.keys() & {"columns.start", "columns.uptime", "columns.period"}
        else ()
    ):
        if any(
            case.table.meanings[header].points(key.rpartition(".")[2]) < 2
            for header in settings[key]
            if header in case.table.meanings
        ):
            choice[key] = settings[key]
    return choice


def worded(question: Question) -> Question:
    """With a topic and a message, from the first key on which its two best choices differ."""
    first, second = question.choices[:2]
    keys = [key for keys in _ASPECTS.values() for key in keys if first.get(key, ()) != second.get(key, ())]
    key = next(
        (key for key in keys if key != "duration_unit" or key in first.keys() & second.keys()), keys[0]
    )
    name, values = key.rpartition(".")[2], list(dict.fromkeys(each.get(key, ()) for each in question.choices))
    if key == "across":
        message = "The columns may each be a machine or a period, or the rows may each be a stop."
    elif key == "shape":
        message = f"The rows could be {' or '.join(values)}."
    elif key == "duration_unit":
        units = " or ".join(_UNITS[unit] for unit in values if unit)
        message = f"The lengths name no unit, and could be in {units}."
    else:
        subject, none = _WORDS.get(name, (name, "unknown"))
        options = [label(value) if value else none for value in values]
        message = f"The {subject} could be {', '.join(options[:-1])} or {options[-1]}."
    return replace(question, topic=key, message=message)
