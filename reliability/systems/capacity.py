"""The long-run chance of each level of output."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import product
from math import inf, prod

from .blocks import Gate, Leaf, Node, nodes_under
from .parts import Part

Levels = dict[float, float]
_MOST_CASES, _MOST_LEVELS = 1024, 2000


class _TooManyLevelsError(Exception):
    """Sums of unlike capacities multiply."""


def capacity_levels(top: Node, parts: Mapping[Leaf, Part]) -> Levels:
    """A series passes its least member's output, and any other gate the sum while it is up. Where no capacity
    is given, a member counts for 1. Empty if the model has negations, or too many shared leaves or levels."""
    nodes = nodes_under(top)
    gates = [node for node in nodes if isinstance(node, Gate)]
    paths = Counter([top])
    for gate in reversed(gates):
        for member in gate.members:
            paths[member] += paths[gate]
    own = {node: parts[node].capacity() for node in nodes if not isinstance(node, Gate)}
    shared = [leaf for leaf in own if paths[leaf] > 1]
    if prod(len(own[leaf]) for leaf in shared) > _MOST_CASES or any(
        gate.logic != "atleast" for gate in gates
    ):
        return {}
    total: Levels = defaultdict(float)
    # Once the shared leaves are fixed, the members of every gate are independent.
    for case in product(*(own[leaf].items() for leaf in shared)):
        levels: dict[Node, Levels] = {leaf: chances for leaf, chances in own.items()}  # noqa: C416
        levels |= {leaf: {level: 1.0} for leaf, (level, _) in zip(shared, case, strict=True)}
        try:
            for gate in gates:
                levels[gate] = _combined(gate, [levels[member] for member in gate.members])
        except _TooManyLevelsError:
            return {}
        for level, chance in levels[top].items():
            total[_counted(level)] += chance * prod(weight for _, weight in case)
    return {level: chance for level, chance in sorted(total.items(), reverse=True) if chance > 0}


def _counted(level: float) -> float:
    return 1.0 if level == inf else level


def _combined(gate: Gate, members: list[Levels]) -> Levels:
    is_chain = gate.is_series
    states = {(inf if is_chain else 0.0, 0): 1.0}
    for member in members:
        onward: dict[tuple[float, int], float] = defaultdict(float)
        for ((so_far, down), chance), (level, weight) in product(states.items(), member.items()):
            output = min(so_far, level) if is_chain else round(so_far + _counted(level), 9)
            onward[output, min(down + (level == 0), gate.fails_at)] += chance * weight
        if len(states := onward) > _MOST_LEVELS:
            raise _TooManyLevelsError
    levels: Levels = defaultdict(float)
    for (output, down), chance in states.items():
        levels[output if down < gate.fails_at else 0.0] += chance
    return levels
