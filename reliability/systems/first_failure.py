"""The time to a block's first failure, while its redundant parts are being repaired."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import cast

import numpy as np

from ..segments import Flags, Floats, Ints
from .blocks import Gate, Item, Leaf, Node, Standby, leaves_under, nodes_under
from .markov import MOST_STATES_IN_TIME, Chain
from .parts import Part


@dataclass(frozen=True)
class Survival:
    """R(t) at the model's times, and its mean."""

    values: Floats
    mean: float
    is_exact: bool = True


def integral(values: Floats, times: Floats) -> Floats:
    """Over times that are evenly spaced in their logarithm. Infinite unless the values have died away."""
    step = np.log(times[1] / times[0])
    area = step * (values @ times + values[..., 0] * times[0] / np.expm1(step))
    return cast(Floats, np.where(values[..., -1] * times[-1] > 1e-9 * area, np.inf, area))


@dataclass
class FirstFailures:
    """`grid` serves the integrals, and `asked` are further times. `rates` are the blocks' equivalent ones."""

    parts: Mapping[Leaf, Part]
    grid: Floats
    asked: Floats
    rates: Mapping[Node, float]
    known: dict[str, Survival] = field(default_factory=dict)

    @property
    def times(self) -> Floats:
        return np.concatenate([self.grid, self.asked])

    def of(self, node: Node) -> Survival:
        """Copies of a block are alike."""
        if node.block not in self.known:
            self.known[node.block] = self._solve(node)
        return self.known[node.block]

    def _solve(self, node: Node) -> Survival:
        if isinstance(node, Item) and node.life:
            return Survival(node.life.reliability(self.times), float(node.life.mean))
        if isinstance(node, Gate) and node.is_series and _are_apart(node):
            members = [self.of(member) for member in dict.fromkeys(node.members)]
            values = np.prod([member.values for member in members], axis=0)
            mean = (
                members[0].mean if len(members) == 1 else float(integral(values[: self.grid.size], self.grid))
            )
            return Survival(values, mean, all(member.is_exact for member in members))
        chain = self._joint_chain(node) if isinstance(node, Gate) else self.parts[node].chain
        if chain and chain.until_failure.is_down.size <= MOST_STATES_IN_TIME:
            return Survival(chain.until_failure.up_and_down(self.times)[0], chain.time_to_failure)
        # A system that is mended far faster than it fails has a nearly exponential life.
        rate = 1 / chain.time_to_failure if chain else self.rates[node]
        return Survival(np.exp(-rate * self.times), 1 / rate if rate else np.inf, False)

    def _joint_chain(self, gate: Gate) -> Chain | None:
        """The leaves' chains side by side, over the states in which the gate is up. None if those
        are too many."""
        leaves, members = leaves_under(gate), gate.members
        items = [
            member for member in members if isinstance(member, Item) and member.life and member.is_exponential
        ]
        if (
            len(set(items)) == len(members)
            and len({item.rates for item in items}) == 1
            and gate.logic == "atleast"
        ):
            size = len(items)
            return Part(
                Standby(gate.name, gate.block, (items[0],) * size, size, size - gate.fails_at + 1, size)
            ).chain
        chains = [chain for leaf in leaves if (chain := self.parts[leaf].chain)]
        sizes = [chain.is_down.size for chain in chains]
        if len(chains) < len(leaves) or prod(sizes) >= 1 << 62:
            return None
        units = np.cumprod([1, *sizes[:-1]])
        nodes, moves = nodes_under(gate), list[tuple[int, int, float]]()

        def is_down(codes: Ints) -> Flags:
            down: dict[Node, Flags] = {
                leaf: chain.is_down[codes // unit % size]
                for leaf, chain, unit, size in zip(leaves, chains, units, sizes, strict=True)
            }
            for node in nodes:
                if isinstance(node, Gate):
                    count = np.sum([down[member] for member in node.members], axis=0)
                    down[node] = (
                        count % 2 == 1
                        if node.logic == "xor"
                        else (count >= node.fails_at) != (node.logic == "not")
                    )
            return down[gate]

        found = frontier = np.zeros(1, np.int64)
        if is_down(found)[0]:
            return None
        while frontier.size:
            steps = []
            for chain, unit, size in zip(chains, units, sizes, strict=True):
                own = frontier // unit % size
                out = chain.rates[own].tocoo()
                steps.append(
                    (frontier[out.row], frontier[out.row] + (out.col - own[out.row]) * unit, out.data)
                )
            origins, ends, rates = map(np.concatenate, zip(*steps, strict=True))
            ends = np.where(is_down(ends), -1, ends)
            moves += zip(origins.tolist(), ends.tolist(), rates.tolist(), strict=True)
            frontier = np.setdiff1d(ends[ends >= 0], found)
            found = np.concatenate([found, frontier])
            if found.size >= MOST_STATES_IN_TIME:
                return None
        number = {code: position for position, code in enumerate([*found.tolist(), -1])}
        transitions = [(number[origin], number[end], rate) for origin, end, rate in moves]
        return Chain.of(transitions, np.arange(len(number)) == found.size)


def _are_apart(gate: Gate) -> bool:
    return sum(len(leaves_under(member)) for member in set(gate.members)) == len(leaves_under(gate))
