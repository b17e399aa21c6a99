"""Passing outages, logged or simulated, through a diagram."""

from collections.abc import Callable, Sequence

import numpy as np

from ..segments import Floats
from .blocks import Gate, Leaf, Node, nodes_under

# Two rows: when each outage starts and ends. They are in order and do not overlap.
Outages = Floats


def at_least(count: int, members: Sequence[Outages]) -> Outages:
    """When that many members are down together."""
    starts, ends = np.hstack(members)
    times, position = np.unique(np.concatenate([starts, ends]), return_inverse=True)
    steps = np.bincount(position, np.repeat([1, -1], starts.size), minlength=times.size)
    is_down = np.cumsum(steps) >= count
    return np.asarray(times[np.diff(is_down, prepend=False)].reshape(-1, 2).T)


def replay(top: Node, outages_of: Callable[[Leaf], Outages | None]) -> dict[Node, Outages]:
    """The outages of every block whose leaves all have theirs."""
    found: dict[Node, Outages] = {}
    for node in nodes_under(top):
        if not isinstance(node, Gate):
            if (own := outages_of(node)) is not None:
                found[node] = own
        elif node.logic == "atleast" and all(member in found for member in node.members):
            found[node] = at_least(node.fails_at, [found[member] for member in node.members])
    return found
