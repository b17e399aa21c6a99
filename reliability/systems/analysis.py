"""Everything that is worked out exactly for one system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..segments import Floats
from .blocks import Gate, Item, Leaf, Node, leaves_under, nodes_under
from .diagram import Diagram
from .first_failure import FirstFailures, Survival, integral
from .parts import Part

_LOG_STEP = 0.08


@dataclass
class Analysis:
    """Arrays have a row for each of `blocks`. Leaves fail and are repaired whatever the others do."""

    top: Node

    @cached_property
    def blocks(self) -> list[Node]:
        """One copy of each block, the top first."""
        first: dict[str, Node] = {}
        for node in nodes_under(self.top):
            first.setdefault(node.block, node)
        return list(reversed(first.values()))

    @cached_property
    def parts(self) -> dict[Leaf, Part]:
        alike: dict[str, Part] = {}
        return {leaf: alike.setdefault(leaf.block, Part(leaf)) for leaf in leaves_under(self.top)}

    @cached_property
    def diagram(self) -> Diagram:
        return Diagram(self.top, self.blocks)

    @cached_property
    def leaf_figures(self) -> Floats:
        """Three rows, with a column per leaf: up, down and failures an hour."""
        return np.array([part.steady for part in self.parts.values()]).T

    @cached_property
    def steady(self) -> Floats:
        """The same three rows, with a column per block."""
        figures = self.diagram.steady(*self.leaf_figures).T
        figures[2] = figures[2] if self.is_coherent else np.nan
        return figures

    @cached_property
    def is_coherent(self) -> bool:
        """Whether a failure never brings anything back up."""
        return all(node.logic == "atleast" for node in self.blocks if isinstance(node, Gate))

    @cached_property
    def has_rates(self) -> bool:
        return self.is_coherent and any(part.time_scales for part in self.parts.values())

    @cached_property
    def has_other_laws(self) -> bool:
        return any(part.states is None and part.time_scales for part in self.parts.values())

    def in_time(self, times: Floats, is_repaired: bool) -> Floats:
        """A(t), or with no repair R(t)."""
        own = {id(part): part for part in self.parts.values()}
        chances = {key: part.in_time(times, is_repaired) for key, part in own.items()}
        up, down = np.array([chances[id(part)] for part in self.parts.values()]).transpose(1, 0, 2)
        return self.diagram.chance_up(up, down)

    @cached_property
    def _grid(self) -> Floats:
        scales = [scale for part in self.parts.values() for scale in part.time_scales]
        with np.errstate(all="ignore"):
            lives = self.steady[0] / self.steady[2]
        longest = max(*scales, *lives[np.isfinite(lives)], 0) * 1e3
        step = _LOG_STEP / 8 if self.has_other_laws else _LOG_STEP
        first, last = min(scales) * 1e-6 / len(scales), longest * (1e3 if self.has_other_laws else 1)
        return np.asarray(np.exp(np.arange(np.log(first), np.log(last), step)))

    @cached_property
    def mttf_without_repair(self) -> Floats:
        return (
            integral(self.in_time(self._grid, False), self._grid)
            if self.has_rates
            else self.steady[0] * np.nan
        )

    @np.errstate(all="ignore")
    def _rates_from_new(self) -> dict[str, float]:
        """Each block's long-run failure rate, or NaN where that says nothing of its first failure:
        a part of it is never mended, or the rate gives a shorter life than no repair at all."""
        rates, floors = self.steady[2] / self.steady[0], self.mttf_without_repair
        rates = np.where(np.isfinite(floors) & (rates * floors > 1.01), np.nan, rates)
        lost = {leaf for leaf, part in self.parts.items() if part.steady[0] == 0}
        return {
            node.block: np.nan if lost and not lost.isdisjoint(leaves_under(node)) else rate
            for node, rate in zip(self.blocks, rates, strict=True)
        }

    def first_failures(self, times: Floats) -> list[Survival]:
        """Each block's R with repair at `times`, and its MTTF."""
        unknown = Survival(np.full(times.size, np.nan), np.nan)
        if not self.has_rates:
            return [unknown] * len(self.blocks)
        by_block = self._rates_from_new()
        solver = FirstFailures(
            self.parts, self._grid, times, {node: by_block[node.block] for node in nodes_under(self.top)}
        )
        unrepaired = [
            node
            for node in self.blocks
            if all(isinstance(leaf, Item) and not leaf.repair for leaf in leaves_under(node))
        ]
        if unrepaired:
            rows = zip(self.blocks, self.in_time(solver.times, False), self.mttf_without_repair, strict=True)
            solver.known = {
                node.block: Survival(values, mean) for node, values, mean in rows if node in unrepaired
            }
        return [
            Survival(found.values[self._grid.size :], found.mean, found.is_exact)
            for found in map(solver.of, self.blocks)
        ]
