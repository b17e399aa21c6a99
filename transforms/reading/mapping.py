"""Choosing the column of each field, and the shape of the log. Where two could be meant, ask."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...schemas.errors import InputError, Question, quoted
from ...schemas.settings import Source
from .contents import Contents
from .table import Table
from .vocabulary import LOOSE

Headers = tuple[str, ...]


class NotALogError(InputError):
    """The table has none of the columns that a log needs."""


@dataclass
class Mapping:
    """The choices made so far. `given` are the user's, and are never second-guessed."""

    table: Table
    source: Source
    shape: str = "events"
    columns: dict[str, Headers] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    # In totals with no running time: the column of the hours in which the machine was meant to run.
    opening: str | None = None

    def __post_init__(self) -> None:
        self.contents = Contents(self.table)
        self.given = {
            name: tuple(self.table.find(header, f"columns.{name}") for header in headers)
            for name, headers in self.source.columns.given().items()
        }
        self.columns |= {name: headers for name, headers in self.given.items() if headers}

    def free(self) -> list[str]:
        taken = {header for headers in self.columns.values() for header in headers}
        return [header for header in self.table.headers if header not in taken]

    def unknown(self) -> list[str]:
        """Free columns whose header says nothing that we know."""
        known = {"decoy", "aside", "person", "part", "cause", "text", "kind", "symptom", "cost", "period"}
        known |= {"month", "year", "order", "repair", "actual", "area"}
        meanings = self.table.meanings
        return [
            name for name in self.free() if not meanings[name].classes & known and not meanings[name].ranks
        ]

    def rank(self, header: str, name: str) -> int:
        return self.table.meanings[header].ranks.get(name, 99)

    def candidates(self, name: str, fits: Callable[[str], object] = bool) -> list[str]:
        """The free columns that could be the field, best first. An empty one comes last."""
        found = [
            header for header in self.free() if name in self.table.meanings[header].ranks and fits(header)
        ]
        return sorted(found, key=lambda header: (self.contents.is_empty(header), self.rank(header, name)))

    def rivals(self, name: str, ranked: Sequence[str]) -> list[str]:
        """The best candidate, and those as good that say something else."""
        if not ranked:
            return []
        best, column = ranked[0], self.table.column
        return [best] + [
            header
            for header in ranked[1:]
            if self.rank(header, name) == self.rank(best, name)
            and not self.contents.is_empty(header)
            and not column(header).equals(column(best))
        ]

    def choose(self, name: str, fits: Callable[[str], object] = bool, asks: bool = True) -> None:
        if name in self.given or name in self.columns:
            return
        rivals = self.rivals(name, self.candidates(name, fits))
        if asks and len(rivals) > 1:
            self.ask(name, rivals, f"columns {quoted(rivals)} could each be the {name}.")
        elif asks and rivals and self.rank(rivals[0], name) > LOOSE:
            self.doubt(name, rivals, f'column "{rivals[0]}" is taken as the {name}.')
        if rivals:
            self.columns[name] = (rivals[0],)

    def is_asked(self, name: str) -> bool:
        return any(asked.blocking and asked.setting == f"columns.{name}" for asked in self.questions)

    def classes(self, header: str) -> frozenset[str]:
        return self.table.meanings[header].classes

    def ask(self, name: str, options: Sequence[str | Headers], problem: str, or_none: bool = False) -> None:
        remedy = f"Set {name} = {toml_columns(options[0])} (or another) under [source.columns]"
        remedy += f", or {name} = false if the log has none." if or_none else "."
        choices = (*options, ()) if or_none else tuple(options)
        self.questions.append(Question(f"columns.{name}", choices, f"{self.where}: {problem} {remedy}"))

    def doubt(self, name: str, options: Sequence[str | Headers], problem: str) -> None:
        message = f"{self.where}: {problem} Set {name} under [source.columns] to confirm or change that."
        self.questions.append(Question(f"columns.{name}", tuple(options), message, blocking=False))

    def tell(self, setting: str, options: Sequence[str], message: str, blocking: bool = False) -> None:
        """A question on a setting other than a column."""
        self.questions.append(Question(setting, tuple(options), f"{self.where}: {message}", blocking))

    @property
    def where(self) -> str:
        return f"{self.table.grid.place}, row {self.table.header_row}"

    def label(self, name: str) -> str:
        return " + ".join(f'"{header}"' for header in self.columns[name])


def toml_columns(option: str | Headers) -> str:
    return f'"{option}"' if isinstance(option, str) else f"[{quoted(option)}]"
