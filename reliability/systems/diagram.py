"""Exact probabilities of a structure of independent leaves, on a binary decision diagram."""

import heapq
from collections.abc import Sequence
from functools import reduce

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from ..segments import Floats
from .blocks import Gate, ModelError, Node, leaves_under, nodes_under

MOST_NODES = 3_000_000
_MOST_CELLS = 10_000_000
_MOST_SEARCH_STEPS = 100_000
_UP, _DOWN = 0, 1


class Diagram:
    """Nodes 0 and 1 are "up" and "down". Any other asks whether leaf `variable` is down, and goes on to
    `if_down` or `if_up`. Variables follow a depth-first walk, which keeps related leaves together."""

    def __init__(self, top: Node, others: Sequence[Node] = ()) -> None:
        self.leaves = leaves_under(top)
        try:
            functions = _functions(top)
        except DDMemoryError:
            raise ModelError(
                f'block "{top.block}": its decision diagram passes {MOST_NODES:,} nodes, which is '
                "too large to "
                "solve. Solve its parts as separate models, or share fewer items between them."
            ) from None
        manager = functions[top].manager
        numbers = {manager.false(): _UP, manager.true(): _DOWN}
        waiting: list[BDDFunction] = []

        def number(function: BDDFunction) -> int:
            if (known := numbers.get(function)) is None:
                known = numbers[function] = len(numbers)
                waiting.append(function)
            return known

        self.roots = {node: number(functions[node]) for node in (top, *others)}
        rows = [(len(self.leaves), _UP, _UP), (len(self.leaves), _DOWN, _DOWN)]
        for function in waiting:
            if_down, if_up = function.cofactors() or (function, function)
            rows.append((function.node_var() or 0, number(if_down), number(if_up)))
        self.variable, self.if_down, self.if_up = np.array(rows).T
        order = np.argsort(self.variable, kind="stable")
        self._levels = np.split(
            order, np.searchsorted(self.variable[order], np.arange(1, len(self.leaves) + 1))
        )[:-1]

    def _mixed(self, ends: tuple[float, float], up: Floats, down: Floats) -> Floats:
        values = np.empty((self.variable.size, *up.shape[1:]))
        values[_UP], values[_DOWN] = ends
        for leaf, nodes in reversed(list(enumerate(self._levels))):
            values[nodes] = down[leaf] * values[self.if_down[nodes]] + up[leaf] * values[self.if_up[nodes]]
        return values

    def chance_up(self, up: Floats, down: Floats) -> Floats:
        """A row per root, from a row per leaf. Each column is a case of its own."""
        width, roots = max(_MOST_CELLS // self.variable.size, 1), list(self.roots.values())
        cases = [slice(first, first + width) for first in range(0, up.shape[1], width)]
        return np.hstack([self._mixed((1, 0), up[:, case], down[:, case])[roots] for case in cases])

    def chance_down(self, up: Floats, down: Floats) -> float:
        """The top's."""
        return float(self._mixed((0, 1), up, down)[next(iter(self.roots.values()))])

    def _gaps(self, up: Floats, down: Floats) -> tuple[Floats, Floats, Floats]:
        """Each node's chances, and what its leaf's failure adds: the difference of the two smaller
        numbers."""
        ups, downs = self._mixed((1, 0), up, down), self._mixed((0, 1), up, down)
        by_downs, by_ups = downs[self.if_down] - downs[self.if_up], ups[self.if_up] - ups[self.if_down]
        return ups, downs, np.where(downs[self.if_up] < 0.5, by_downs, by_ups)

    def steady(self, up: Floats, down: Floats, frequency: Floats) -> Floats:
        """For each root: the chances of being up and down, and the failures an hour."""
        ups, downs, gaps = self._gaps(up, down)
        rates = np.zeros(self.variable.size)
        for leaf, nodes in reversed(list(enumerate(self._levels))):
            rates[nodes] = down[leaf] * rates[self.if_down[nodes]] + up[leaf] * rates[self.if_up[nodes]]
            rates[nodes] += frequency[leaf] * gaps[nodes]
        return np.array([ups, downs, rates]).T[list(self.roots.values())]

    def birnbaum(self, up: Floats, down: Floats) -> Floats:
        """For each leaf, the chance that the top is down with it down, less that with it up."""
        _, _, gaps = self._gaps(up, down)
        reach = np.zeros(self.variable.size)
        reach[next(iter(self.roots.values()))] = 1
        for leaf, nodes in enumerate(self._levels):
            np.add.at(reach, self.if_down[nodes], down[leaf] * reach[nodes])
            np.add.at(reach, self.if_up[nodes], up[leaf] * reach[nodes])
        return np.array([reach[nodes] @ gaps[nodes] for nodes in self._levels])

    def cut_sets(self, down: Floats, most: int) -> list[tuple[tuple[int, ...], float]]:
        """The likeliest minimal sets of leaves whose failure brings the top down, each with its chance."""
        weights, best = np.maximum(np.nan_to_num(down, nan=1), 1e-300), np.zeros(self.variable.size)
        best[_DOWN] = 1
        for leaf, nodes in reversed(list(enumerate(self._levels))):
            best[nodes] = np.maximum(weights[leaf] * best[self.if_down[nodes]], best[self.if_up[nodes]])
        root, found = next(iter(self.roots.values())), list[tuple[tuple[int, ...], float]]()
        variable, if_down, if_up = (each.tolist() for each in (self.variable, self.if_down, self.if_up))

        def fails(leaves: set[int]) -> bool:
            node = root
            while node > _DOWN:
                node = if_down[node] if variable[node] in leaves else if_up[node]
            return node == _DOWN

        # Among equal chances the deepest path goes first, or ties would be explored side by side for ever.
        heap: list[tuple[float, int, int, float, tuple[int, ...]]] = [(0.0, 0, root, 1.0, ())]
        for step in range(_MOST_SEARCH_STEPS):
            if not heap or len(found) == most:
                break
            _, _, node, chance, failed = heapq.heappop(heap)
            if node == _DOWN and not any(fails(set(failed) - {leaf}) for leaf in failed):
                found.append((failed, float(down[list(failed)].prod())))
            elif node > _DOWN:
                leaf = variable[node]
                for onward, weight, more in ((if_up[node], 1.0, ()), (if_down[node], weights[leaf], (leaf,))):
                    if onward != _UP:
                        bound = float(f"{chance * weight * best[onward]:.9e}")
                        heapq.heappush(heap, (-bound, -step, onward, chance * weight, failed + more))
        return found


def _functions(top: Node) -> dict[Node, BDDFunction]:
    """For each node, the function that is true when it is down."""
    leaves, manager = leaves_under(top), BDDManager(MOST_NODES, 1 << 18, 1)
    functions: dict[Node, BDDFunction] = dict(
        zip(leaves, map(manager.var, manager.add_vars(len(leaves))), strict=True)
    )
    for gate in (node for node in nodes_under(top) if isinstance(node, Gate)):
        members = [functions[member] for member in reversed(gate.members)]
        if gate.logic == "xor":
            functions[gate] = reduce(lambda one, other: one ^ other, members)
            continue
        # at_least[k] is true when k of the members so far are down.
        at_least = [manager.true(), *[manager.false()] * gate.fails_at]
        for seen, member in enumerate(members, start=1):
            for count in range(min(seen, gate.fails_at), max(gate.fails_at - len(members) + seen - 1, 0), -1):
                at_least[count] = member.ite(at_least[count - 1], at_least[count])
        functions[gate] = ~at_least[-1] if gate.logic == "not" else at_least[-1]
    return functions
