"""What a run is not sure of: where, what is at stake, and the settings that would settle it."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from .errors import InputError, nearest

# Keys of a source, as "date_order" or "columns.start". A tuple is a field's headers.
Choice = Mapping[str, Any]


@dataclass(frozen=True)
class Menu:
    """A choice that lists a column's values as failures, for the user to cut down; and what each holds."""

    choice: Choice
    summaries: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    """A doubt as the reader raises it, before its answers are tried.

    One that is not blocking has a default, its first choice, which the run applies.
    """

    topic: str
    choices: tuple[Choice, ...]
    message: str
    blocking: bool = True
    sheet: str | None = None
    # Where rival readings raise it: how many of the first choices the evidence cannot tell apart. It lapses
    # if its choices give the same figures.
    close: int | None = None
    menus: tuple[Menu, ...] = ()

    @classmethod
    def on(
        cls, key: str, values: Iterable[Any], message: str, blocking: bool = True, sheet: str | None = None
    ) -> Question:
        return cls(key, tuple({key: value} for value in values), message, blocking, sheet)


class UnsettledError(Exception):
    """Cells cannot be parsed until the question is answered."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.question = question


@dataclass(frozen=True)
class Figures:
    machines: int
    failures: int
    down_hours: float | None
    up_hours: float

    def __str__(self) -> str:
        hours = f"no downtime known, {self.up_hours:,.0f} h up"
        hours = hours if self.down_hours is None else f"{self.down_hours:,.1f} h down"
        return f"{counted(self.machines, 'machine')}, {counted(self.failures, 'failure')}, {hours}"

    def gap(self, other: Figures, counts_up_time: bool = False) -> float:
        """The largest difference, as a share of the larger figure."""
        pairs = [
            (self.machines, other.machines),
            (self.failures, other.failures),
            (self.down_hours or 0, other.down_hours or 0),
            *[(self.up_hours, other.up_hours)] * counts_up_time,
        ]
        return max(abs(a - b) / max(a, b, 1e-9) for a, b in pairs)

    @property
    def with_mtbf(self) -> str:
        return f"{self}, MTBF {self.up_hours / self.failures:,.1f} h" if self.failures else str(self)


@dataclass(frozen=True)
class Answer:
    """Keys to set on the file's source, and the figures that the file then gives."""

    settings: dict[str, Any]
    figures: Figures | None = None
    # Set if its "kinds.failure" is a list to pick from: the rows, hours and description of each value.
    menu: tuple[str, ...] = ()

    @property
    def listed(self) -> list[str]:
        """The values of its menu."""
        return list(self.settings["kinds.failure"]) if self.menu else []

    def picking(self, failures: Collection[str]) -> Answer:
        """The menu's other values become planned stops, so one that first appears later is a failure."""
        if unknown := sorted(set(failures) - set(self.listed)):
            raise InputError(f'"{unknown[0]}" is not in this menu. {nearest(unknown[0], self.listed)}')
        others = [value for value in self.listed if value not in failures]
        settings = {key: value for key, value in self.settings.items() if key != "kinds.failure"}
        return Answer(settings | {"kinds.planned": [*settings.get("kinds.planned", ()), *others]})

    @property
    def lines(self) -> list[str]:
        """To paste under the file's [[source]]."""
        tables: dict[str, list[str]] = {"": []}
        for key, value in self.settings.items():
            table, _, name = key.rpartition(".")
            tables.setdefault(table, [f"[source.{table}]"]).append(f"{name} = {toml_value(value)}")
        return [line for lines in tables.values() for line in lines]


@dataclass(frozen=True)
class Doubt:
    """`answers` come best first. A blocking doubt holds its file back; any other takes the first."""

    topic: str
    message: str
    remedy: str
    plant: str | None = None
    file: str | None = None
    sheet: str | None = None
    row_number: int | None = None
    equipment: str | None = None
    failures_at_stake: int | None = None
    hours_at_stake: float | None = None
    is_blocking: bool = False
    answers: tuple[Answer, ...] = ()
    # Its name in a source's `settled` list. A doubt about a reading has none: its answers settle it.
    key: str | None = None

    @property
    def place(self) -> str:
        parts = [
            self.file,
            self.sheet and f'sheet "{self.sheet}"',
            self.row_number and f"row {self.row_number}",
        ]
        return ", ".join(str(part) for part in parts if part) or f'plant "{self.plant}"'

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.remedy}".strip()


def from_row(row: Mapping[str, Any]) -> Doubt:
    """A row of the `doubts` table."""
    answers = [
        Answer(each["settings"], each["figures"] and Figures(**each["figures"]), tuple(each.get("menu", ())))
        for each in json.loads(row["answers"] or "[]")
    ]
    values = {each.name: row[each.name] for each in fields(Doubt)}
    return Doubt(**{**values, "answers": tuple(answers)})


def settling(key: str, figures: Figures | None = None) -> Answer:
    return Answer({"settled": [key]}, figures)


def settling_text(key: str) -> str:
    return f"If it is right as it stands, set settled = {toml_value([key])} under the file's [[source]]."


def to_settle(topic: str, subject: str, message: str, advice: str, **rest: Any) -> Doubt:
    """A doubt that no setting answers, and that its key in `settled` ends."""
    key = f"{topic} {subject}"
    return Doubt(topic, message, f"{advice}\n{settling_text(key)}", answers=(settling(key),), key=key, **rest)


def as_row(doubt: Doubt) -> dict[str, Any]:
    return vars(doubt) | {"answers": answers_json(doubt.answers)}


def answers_json(answers: Iterable[Answer]) -> str:
    rows = [{key: value for key, value in asdict(each).items() if value != ()} for each in answers]
    return json.dumps(rows, ensure_ascii=False)


class AmbiguousError(InputError):
    """A file can be read in more than one way."""

    def __init__(self, *doubts: Doubt) -> None:
        super().__init__("\n".join(map(str, doubts)))
        self.doubts = doubts

    def __reduce__(self) -> tuple[type, tuple[Doubt, ...]]:
        return type(self), self.doubts


def caption(answer: Answer) -> str:
    return "keep only the failures in this list" if answer.menu else str(answer.figures or "no figures")


def remedy_of(answers: Sequence[Answer], is_blocking: bool) -> str:
    if not answers:
        return ""
    lead = "Paste one answer" if is_blocking else "The first answer is used. To settle it, paste one"
    if len(answers) == 1:
        lead = "To accept that, paste this"
    lines = [f"{lead} under the file's [[source]] in fmd.toml:"]
    for number, answer in enumerate(answers, 1):
        lines += [f"  # {number}. {caption(answer)}", *(f"  {line}" for line in answer.lines)]
    return "\n".join(lines)


def way_out(doubt: Doubt) -> Doubt | None:
    """For a file whose chosen reading rejects most rows: the doubt as a question, if other answers do not."""
    answers = tuple(answer for answer in doubt.answers if answer.figures)
    if not answers or doubt.answers[0].figures:
        return None
    return replace(doubt, answers=answers, remedy=remedy_of(answers, True), is_blocking=True)


def as_json(doubts: Iterable[Doubt]) -> str | None:
    rows = [as_row(doubt) for doubt in doubts]
    return json.dumps(rows, ensure_ascii=False) if rows else None


def from_json(text: str | None) -> list[Doubt]:
    return [from_row(row) for row in json.loads(text or "[]")]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def toml_value(value: object) -> str:
    """A JSON string or list is TOML too. A tuple is a field's headers: none, one, or several to join."""
    return json.dumps(plain_value(value), ensure_ascii=False).replace("\x7f", "\\u007f")


def plain_value(value: object) -> object:
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else list(value) or False
    return value
