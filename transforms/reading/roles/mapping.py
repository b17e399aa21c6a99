"""The reading that was chosen for a table, and the questions that it leaves."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ....schemas.doubts import Choice, Menu, Question
from ....schemas.settings import Source
from ..header_words import Classes
from ..layout.table import Headers, Table
from .profile import Profile
from .proposal import Case, Proposal, label


@dataclass
class Mapping:
    case: Case
    reading: Proposal
    # The reading's score, less what it owes to another table.
    own_score: float
    # The best readings with their evidence, the chosen one first.
    ranked: list[Proposal] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.table: Table = self.case.table
        self.source: Source = self.case.source
        self.profile: Profile = self.case.profile
        self.shape = self.reading.shape or "events"
        self.columns: dict[str, Headers] = dict(self.reading.columns)

    def free(self) -> list[str]:
        return [header for header in self.table.headers if header not in self.reading.headers]

    def classes(self, header: str) -> Classes:
        return self.table.meanings[header].classes

    def label(self, name: str) -> str:
        return label(self.columns[name])

    def evidence(self) -> list[str]:
        """The chosen reading with all its evidence, then each rival with the evidence that differs."""
        winner, lines = self.ranked[0], []
        for rank, reading in enumerate(self.ranked, 1):
            columns = ", ".join(f"{name} = {label(headers)}" for name, headers in reading.columns.items())
            lines.append(
                f"{rank}. {reading.score:.1f} points: {reading.shape}; {columns}"
                + f"; in {reading.unit}" * bool(reading.unit)
            )
            own = [each for each in reading.evidence if reading is winner or each not in winner.evidence]
            lines += [f"   {points:+5.1f} {fact}" for points, fact in own if abs(points) >= 0.05]
        return lines

    def tell(self, key: str, values: Iterable[Any], message: str, blocking: bool = False) -> None:
        self.questions.append(Question.on(key, values, message, blocking, self.table.grid.sheet))

    def offer(
        self,
        topic: str,
        choices: Iterable[Choice],
        message: str,
        blocking: bool = False,
        menus: tuple[Menu, ...] = (),
    ) -> None:
        sheet = self.table.grid.sheet
        self.questions.append(Question(topic, tuple(choices), message, blocking, sheet, menus=menus))
