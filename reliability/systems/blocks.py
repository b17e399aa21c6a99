"""The parts of a system. An object that appears twice is one physical thing."""

from dataclasses import dataclass
from typing import Literal

from ..laws import Distribution


class ModelError(ValueError):
    """A model that cannot be solved. The message names the block."""


@dataclass(frozen=True, eq=False)
class Named:
    # `name` tells copies of one `block` apart.
    name: str
    block: str


@dataclass(frozen=True, eq=False)
class Item(Named):
    """Up or down, with a repairer of its own. With no `life` it never changes, and is down with
    `probability`."""

    life: Distribution | None = None
    repair: Distribution | None = None
    probability: float = 0.0
    capacity: float | None = None
    # The plant and machine whose log it has.
    equipment: tuple[str, str] | None = None

    @property
    def is_exponential(self) -> bool:
        return all(law is None or law.law == "exponential" for law in (self.life, self.repair))

    @property
    def rates(self) -> tuple[float, float]:
        failure, repair = (1 / float(law.mean) if law else 0.0 for law in (self.life, self.repair))
        return failure, repair


@dataclass(frozen=True, eq=False)
class Standby(Named):
    """The first `running` sound units run, and the first `crews` failed ones are repaired.

    Neighbours that are alike take turns instead: a repaired one waits behind the others.
    """

    units: tuple[Item, ...]
    running: int
    needed: int
    crews: int
    # A waiting unit's share of the running failure rate.
    dormant: float = 0.0
    # Short of units, those that run fail (running / sound) ** load_sharing times as often.
    load_sharing: float = 0.0
    # The chance that a spare fails as it is started.
    switch_failure: float = 0.0


@dataclass(frozen=True, eq=False)
class Graph(Named):
    """States from best to worst, starting in the first. A state is down if its capacity is 0."""

    states: tuple[str, ...]
    capacities: tuple[float, ...]
    transitions: tuple[tuple[int, int, float], ...]


@dataclass(frozen=True, eq=False)
class Gate(Named):
    """Down when at least `fails_at` members are; a negated gate, when fewer are; "xor", when an odd
    number are."""

    members: tuple[Node, ...]
    fails_at: int
    logic: Literal["atleast", "not", "xor"] = "atleast"

    @property
    def is_series(self) -> bool:
        return self.fails_at == 1 and self.logic == "atleast"


Leaf = Item | Standby | Graph
Node = Leaf | Gate


def nodes_under(top: Node) -> list[Node]:
    """Each once, members before their gates."""
    found: dict[Node, None] = {}

    def visit(node: Node) -> None:
        if node not in found:
            for member in node.members if isinstance(node, Gate) else ():
                visit(member)
            found[node] = None

    visit(top)
    return list(found)


def leaves_under(top: Node) -> list[Leaf]:
    return [node for node in nodes_under(top) if not isinstance(node, Gate)]
