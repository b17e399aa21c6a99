"""A reading of a table, or a part of one, with the evidence for and against it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....schemas.errors import quoted
from ....schemas.settings import Source
from ..layout.table import Headers, Table
from .profile import Column, Floats, Profile

# Points, and the fact that earns them. A point makes a reading about three times as likely.
Evidence = tuple[float, str]


@dataclass(frozen=True, eq=False)
class Proposal:
    columns: dict[str, Headers] = field(default_factory=dict)
    evidence: tuple[Evidence, ...] = ()
    shape: str | None = None
    # Of the lengths that are bare numbers under a header with no unit.
    unit: str | None = None
    # Of the sampled rows, in milliseconds.
    starts: Floats | None = None
    ends: Floats | None = None
    is_timed: bool = False

    @cached_property
    def score(self) -> float:
        return sum(points for points, _ in self.evidence)

    @cached_property
    def headers(self) -> set[str]:
        return {header for headers in self.columns.values() for header in headers}

    def given(self, *evidence: Evidence) -> Proposal:
        return self + Proposal(evidence=evidence)

    def __add__(self, other: Proposal) -> Proposal:
        return Proposal(
            self.columns | other.columns,
            self.evidence + tuple(each for each in other.evidence if abs(each[0]) >= 0.005),
            other.shape or self.shape,
            other.unit or self.unit,
            self.starts if other.starts is None else other.starts,
            self.ends if other.ends is None else other.ends,
            self.is_timed or other.is_timed,
        )


def best(proposals: Iterable[Proposal], most: int) -> list[Proposal]:
    """Among equals, the first proposed."""
    return sorted(proposals, key=lambda proposal: -round(proposal.score, 6))[:most]


def sureness(count: int | float) -> float:
    """A handful of rows proves little."""
    return count / (count + 2)


def share_of(flags: NDArray[np.bool_]) -> float:
    """The share of true flags, less for a handful of them."""
    return float(flags.mean()) * sureness(flags.size) if flags.size else 0.0


def label(headers: Headers) -> str:
    return quoted(headers).replace('", "', '" + "')


class Case:
    """A table to be read, and what the user has said of it, which no guess overrules."""

    def __init__(self, table: Table, source: Source, has_sibling_sheets: bool = False) -> None:
        self.table, self.source, self.has_sibling_sheets = table, source, has_sibling_sheets
        self.named = {
            name: tuple(table.find(header, f"columns.{name}") for header in headers)
            for name, headers in source.columns.given().items()
        }
        self.profile = Profile.of(table)
        taken = {header for headers in self.named.values() for header in headers}
        self.free = [column for header, column in self.profile.columns.items() if header not in taken]
        self.has_known_headers = any(not meant.is_unknown for meant in table.meanings.values())

    @cached_property
    def likely_machine(self) -> Headers:
        """For evidence that is needed before the machine is decided."""
        return self.named.get("equipment") or tuple(
            column.header for column in self.plain("equipment", None, 1)[:1]
        )

    def named_as(self, name: str) -> Proposal:
        return Proposal({name: self.named[name]} if self.named[name] else {})

    def header_of(self, column: Column, name: str, rule: str | None = None) -> Proposal:
        """The column as a field, with what its header says of that."""
        points = column.meaning.points(rule or name)
        verb = "names" if points > 0 else "does not name"
        return Proposal({name: (column.header,)}).given((points, f'"{column.header}" {verb} the {name}'))

    def plain(self, name: str, rule: str | None = None, fewest_points: float = 0.1) -> list[Column]:
        """The free columns whose headers speak for a field, best first."""
        found = [column for column in self.free if column.meaning.points(rule or name) >= fewest_points]
        return sorted(found, key=lambda column: -column.meaning.points(rule or name))
