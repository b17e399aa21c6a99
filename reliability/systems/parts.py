"""How each leaf of a diagram behaves by itself: an item, a standby group or a state graph."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product
from math import prod

import numpy as np

from ..segments import Floats
from .blocks import Graph, Item, Leaf, ModelError, Standby
from .markov import MOST_STATES, Chain

Transitions = list[tuple[int, int, float]]
_MOST_SWITCHES = 100_000


@dataclass(frozen=True)
class States:
    """A leaf's states in order from best to worst, so that a move to an earlier one is a repair."""

    names: list[str]
    capacities: Floats
    transitions: Transitions


def _standby_states(group: Standby) -> States:
    """A state is the number failed of each kind of unit, where neighbours that are alike are one kind."""
    kinds = [
        (key, len(list(alike)))
        for key, alike in groupby(group.units, lambda unit: (*unit.rates, unit.capacity))
    ]
    sizes = [size for _, size in kinds]
    if prod(size + 1 for size in sizes) > MOST_STATES:
        raise ModelError(
            f'block "{group.block}": its units make over {MOST_STATES} states, which is too large to solve. '
            "List units that are alike together, or split the group."
        )
    spares = len(group.units) - group.running
    if group.switch_failure and prod(size + 1 for size in sizes) * spares > _MOST_SWITCHES:
        raise ModelError(
            f'block "{group.block}": {spares} spares that may fail to start are too many to solve. Use fewer.'
        )
    states = sorted(product(*(range(size + 1) for size in sizes)), key=sum)
    number = {state: position for position, state in enumerate(states)}

    def first(counts: list[int], most: int) -> list[int]:
        return [int(each) for each in np.diff(np.minimum(np.cumsum([0, *counts]), most))]

    def moved(state: tuple[int, ...], kind: int, step: int) -> tuple[int, ...]:
        return (*state[:kind], state[kind] + step, *state[kind + 1 :])

    def after_switching(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
        chance = 1.0
        while group.switch_failure and len(group.units) - sum(state) >= group.running:
            yield state, chance * (1 - group.switch_failure)
            running = first([size - failed for size, failed in zip(sizes, state, strict=True)], group.running)
            state, chance = moved(state, int(np.flatnonzero(running)[-1]), 1), chance * group.switch_failure
        yield state, chance

    transitions, capacities = [], []
    for state in states:
        sound = [size - failed for size, failed in zip(sizes, state, strict=True)]
        running, repairing = first(sound, group.running), first(list(state), group.crews)
        strain = (group.running / max(sum(running), 1)) ** group.load_sharing
        for kind, ((failure, repair, _), _) in enumerate(kinds):
            if sound[kind]:
                worse, rate = moved(state, kind, 1), running[kind] * failure * strain
                transitions += [
                    (number[state], number[end], rate * chance) for end, chance in after_switching(worse)
                ]
                transitions.append(
                    (number[state], number[worse], (sound[kind] - running[kind]) * failure * group.dormant)
                )
            if state[kind]:
                transitions.append((number[state], number[moved(state, kind, -1)], repairing[kind] * repair))
        output = sum(count * (key[2] or 1) for count, (key, _) in zip(running, kinds, strict=True))
        capacities.append(output if sum(sound) >= group.needed else 0)
    return States([f"{sum(state)} failed" for state in states], np.array(capacities, float), transitions)


@dataclass
class Part:
    """Figures that only a simulation can give are NaN."""

    leaf: Leaf

    @cached_property
    def states(self) -> States | None:
        """None unless its rates are constant."""
        leaf = self.leaf
        if isinstance(leaf, Graph):
            return States(list(leaf.states), np.array(leaf.capacities), list(leaf.transitions))
        if isinstance(leaf, Standby):
            return _standby_states(leaf) if all(unit.is_exponential for unit in leaf.units) else None
        if not leaf.is_exponential or (leaf.life is None and leaf.probability):
            return None
        return States(
            ["up", "down"],
            np.array([leaf.capacity or np.inf, 0]),
            [(0, 1, leaf.rates[0]), (1, 0, leaf.rates[1])],
        )

    @cached_property
    def chain(self) -> Chain | None:
        return Chain.of(self.states.transitions, self.states.capacities == 0) if self.states else None

    @cached_property
    def steady(self) -> tuple[float, float, float]:
        """The long-run chances of being up and down, and the failures an hour."""
        if isinstance(self.leaf, Item):
            failure, repair = self.leaf.rates
            if self.leaf.life is None:
                return (
                    1 - self.leaf.probability,
                    self.leaf.probability,
                    np.nan if self.leaf.probability else 0.0,
                )
            return (
                repair / (failure + repair),
                failure / (failure + repair),
                failure * repair / (failure + repair),
            )
        if self.chain is None:
            return np.nan, np.nan, np.nan
        if np.isnan(limit := self.chain.limit).any():
            raise ModelError(
                f'block "{self.leaf.block}": it can end up in several states that it never leaves. '
                "Merge them."
            )
        return (
            float(limit @ ~self.chain.is_down),
            float(limit @ self.chain.is_down),
            self.chain.failure_frequency,
        )

    def in_time(self, times: Floats, is_repaired: bool) -> Floats:
        """The chances of being up and down at each time, as two rows."""
        leaf = self.leaf
        if isinstance(leaf, Item):
            if leaf.life is None:
                return np.outer(self.steady[:2], np.ones(times.size))
            if not (is_repaired and leaf.repair):
                return np.array([leaf.life.reliability(times), leaf.life.probability(times)])
            if leaf.is_exponential:
                down = -self.steady[1] * np.expm1(-sum(leaf.rates) * times)
                return np.array([1 - down, down])
        if self.states is None or self.chain is None:
            return np.full((2, times.size), np.nan)
        failures = [each for each in self.states.transitions if each[1] > each[0]]
        return (self.chain if is_repaired else Chain.of(failures, self.chain.is_down)).up_and_down(times)

    @property
    def time_scales(self) -> list[float]:
        """The mean times of all that can happen to it."""
        if isinstance(self.leaf, Graph):
            return [1 / rate for *_, rate in self.leaf.transitions if rate]
        units = self.leaf.units if isinstance(self.leaf, Standby) else (self.leaf,)
        return [1 / rate for unit in units for rate in unit.rates if rate]

    def capacity(self) -> dict[float, float]:
        """The long-run chance of each level. An item with no capacity limits nothing while it is up."""
        if isinstance(self.leaf, Item):
            return {self.leaf.capacity or np.inf: self.steady[0], 0.0: self.steady[1]}
        if self.states is None or self.chain is None:
            return {0.0: np.nan}
        levels = self.states.capacities
        return {float(level): float(self.chain.limit[levels == level].sum()) for level in np.unique(levels)}
