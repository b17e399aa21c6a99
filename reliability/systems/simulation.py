"""Monte Carlo histories of a system, for laws that are not exponential."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from ..laws import Distribution
from ..mtbf import mtbf_bounds
from ..segments import Flags, Floats, Ints
from .blocks import Graph, Item, Leaf, ModelError, Node, Standby, leaves_under
from .parts import Part
from .replay import Outages, at_least, replay

_FEWEST_FAILURES = 10
_MOST_STEPS = 200_000
_WARM_UP = 0.1
# A history shows the long run once it spans this many lives of each part that ages or is never mended.
_FEWEST_LIVES = 10
# To that end it may be stretched, up to this many failures in it and in all.
_STRETCHED_EACH, _STRETCHED_ALL = 10_000, 4_000_000
Estimate = tuple[float, float, float]


@dataclass(frozen=True)
class Simulated:
    """Estimates with their lower and upper bounds; NaN where the histories hold too few failures."""

    unavailability: Estimate
    time_to_failure: Estimate
    failure_frequency: float
    # At the asked times.
    availability: Floats
    reliability: Floats


def _memory(leaves: Sequence[Leaf]) -> float:
    """The longest mean life among the items whose chance of being down depends on their age."""
    units = [unit for leaf in leaves for unit in (leaf.units if isinstance(leaf, Standby) else (leaf,))]
    return max(
        (
            float(unit.life.mean)
            for unit in units
            if isinstance(unit, Item) and unit.life and (unit.life.law != "exponential" or not unit.repair)
        ),
        default=0.0,
    )


@dataclass
class Simulation:
    """History number i lies from 2iH to (2i + 1)H on one axis, so that one pass replays them all."""

    parts: Mapping[Leaf, Part]
    histories: int
    failures_each: int
    seed: int
    confidence: float

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        units = [
            unit for leaf in self.parts for unit in (leaf.units if isinstance(leaf, Standby) else (leaf,))
        ]
        rates = [unit.rates for unit in units if isinstance(unit, Item) and unit.life]
        pace = sum(failure * repair / (failure + repair) for failure, repair in rates)
        graphs = [part.chain for leaf, part in self.parts.items() if isinstance(leaf, Graph)]
        pace += sum(float(chain.limit @ chain.rates.sum(axis=1)) / 2 for chain in graphs if chain)
        longest = max((scale for part in self.parts.values() for scale in part.time_scales), default=1.0)
        self.horizon = self.failures_each / pace if pace else 100 * longest
        if pace:
            most = min(_STRETCHED_EACH, _STRETCHED_ALL / self.histories) / pace
            self.horizon = max(self.horizon, min(2 * _FEWEST_LIVES * _memory(list(self.parts)), most))
        self.origins = 2 * self.horizon * np.arange(self.histories)

    def run(self, top: Node, wanted: Sequence[Node], times: Floats) -> dict[Node, Simulated]:
        outages = replay(top, self._outages)
        return {
            node: self._summary(
                outages[node], times, self.horizon >= _FEWEST_LIVES * _memory(leaves_under(node))
            )
            for node in wanted
            if node in outages
        }

    def _draw(self, law: Distribution | None, size: int | tuple[int, int]) -> Floats:
        if law is None:
            return np.full(size, np.inf)
        if law.law == "gamma":
            return np.asarray(law.location + self.random.gamma(law.shape, law.scale, size))
        return np.maximum(law.time_to_hazard(self.random.exponential(size=size)), 0)

    def _placed(self, starts: Floats, ends: Floats) -> Outages:
        """From arrays with a column per history."""
        is_inside = starts < self.horizon
        return at_least(
            1,
            [
                np.array(
                    [(each + self.origins)[is_inside] for each in (starts, np.minimum(ends, self.horizon))]
                )
            ],
        )

    def _outages(self, leaf: Leaf) -> Outages | None:
        if not isinstance(leaf, Item):
            return self._of_group(leaf) if isinstance(leaf, Standby) else self._of_graph(leaf)
        if leaf.life is None:
            return None if leaf.probability else np.zeros((2, 0))
        batch = (int(self.horizon * self.parts[leaf].steady[2] / 2) + 4, self.histories)
        starts, ends = [], [np.zeros((1, self.histories))]
        while ends[-1][-1].min() < self.horizon:
            lives, repairs = (
                self._draw(leaf.life, batch),
                np.minimum(self._draw(leaf.repair, batch), self.horizon),
            )
            ends.append(ends[-1][-1] + np.cumsum(lives + repairs, axis=0))
            starts.append(ends[-1] - repairs)
        return self._placed(np.vstack(starts), np.vstack(ends[1:]))

    def _from_steps(self, leaf: Leaf, clocks: Sequence[Floats], downs: Sequence[Flags]) -> Outages:
        if clocks[-1].min() < self.horizon:
            raise ModelError(
                f'block "{leaf.block}": it changes state too often to simulate. Lower simulation.failures.'
            )
        return self._placed(np.where(downs, clocks[:-1], np.inf), np.array(clocks[1:]))

    def _of_graph(self, graph: Graph) -> Outages:
        chain = self.parts[graph].chain
        assert chain
        reach = chain.rates.toarray().cumsum(axis=1)
        state, clocks, downs = np.zeros(self.histories, int), [np.zeros(self.histories)], list[Flags]()
        while clocks[-1].min() < self.horizon and len(downs) < _MOST_STEPS:
            downs.append(chain.is_down[state])
            leaving = reach[state, -1]
            with np.errstate(divide="ignore"):
                clocks.append(clocks[-1] + self.random.exponential(size=state.size) / leaving)
            onward = (reach[state] > (self.random.random(state.size) * leaving)[:, None]).argmax(axis=1)
            state = np.where(leaving > 0, onward, state)
        return self._from_steps(graph, clocks, downs)

    def _of_group(self, group: Standby) -> Outages:
        """Each unit has a stock of life or of repair work left, which it uses up at a pace set by
        its duty."""
        every = np.arange(self.histories)
        left = np.array([self._draw(unit.life, self.histories) for unit in group.units])
        failed, clocks, downs = np.zeros(left.shape, bool), [np.zeros(self.histories)], list[Flags]()

        # Among neighbours that are alike, the unit that has waited longest goes first.
        kinds = np.cumsum([0, *(one.rates != other.rates for one, other in pairwise(group.units))])
        queue = (kinds * 10 * _MOST_STEPS)[:, None] + np.zeros(left.shape)

        def ranks(chosen: Flags, histories: Ints) -> Ints:
            order, found = (
                queue[:, histories].argsort(axis=0, kind="stable"),
                np.empty(chosen.shape, np.int64),
            )
            np.put_along_axis(found, order, np.take_along_axis(chosen, order, axis=0).cumsum(axis=0), axis=0)
            return np.asarray(found * chosen)

        def flip(units: Ints, histories: Ints) -> None:
            failed[units, histories] ^= True
            queue[units, histories] = kinds[units] * 10 * _MOST_STEPS + len(downs)
            for number in np.unique(units):
                unit, own = group.units[number], histories[units == number]
                left[number, own] = np.where(
                    failed[number, own], self._draw(unit.repair, own.size), self._draw(unit.life, own.size)
                )

        while clocks[-1].min() < self.horizon and len(downs) < _MOST_STEPS:
            rank, sound = ranks(~failed, every), (~failed).sum(axis=0)
            downs.append(np.asarray(sound < group.needed))
            strain = (group.running / np.clip(sound, 1, group.running)) ** group.load_sharing
            is_running = ~failed & (rank <= group.running)
            pace = np.where(
                failed, ranks(failed, every) <= group.crews, np.where(is_running, strain, group.dormant)
            )
            waits = np.divide(left, pace, out=np.full(left.shape, np.inf), where=pace > 0)
            unit = waits.argmin(axis=0)
            wait = np.minimum(waits[unit, every], self.horizon)
            left -= pace * wait
            clocks.append(clocks[-1] + wait)
            going = every[clocks[-1] < self.horizon]
            flip(unit[going], going)
            calling = going[is_running[unit[going], going]]
            while group.switch_failure and calling.size:
                rank = ranks(~failed[:, calling], calling)
                fails = (rank.max(axis=0) >= group.running) & (
                    self.random.random(calling.size) < group.switch_failure
                )
                calling = calling[fails]
                flip((rank[:, fails] == group.running).argmax(axis=0), calling)
        return self._from_steps(group, clocks, downs)

    def _summary(self, outages: Outages, times: Floats, is_long: bool) -> Simulated:
        history = ((outages[0] + self.horizon / 2) // (2 * self.horizon)).astype(int)
        starts, ends = outages - self.origins[history]
        settled = self.horizon * _WARM_UP
        down = np.bincount(history, np.maximum(ends - np.maximum(starts, settled), 0), self.histories)
        first = np.full(self.histories, np.inf)
        np.minimum.at(first, history, starts)
        unknown, seen = (np.nan, np.nan, np.nan), np.isfinite(first).sum()
        life = self._mean(first) if seen == self.histories else unknown
        is_telling = is_long and seen >= _FEWEST_FAILURES
        if is_telling and seen < self.histories:
            # A life that outlasts thousands of repairs is exponential.
            exposure = np.minimum(first, self.horizon).sum()
            bounds = mtbf_bounds(exposure, seen, confidence=self.confidence)
            life = (exposure / seen, float(bounds.lower), float(bounds.upper))
        is_known = np.where(times < self.horizon, 1.0, np.nan)
        is_down = np.searchsorted(np.sort(starts), times, "right") - np.searchsorted(
            np.sort(ends), times, "right"
        )
        return Simulated(
            self._mean(down / (self.horizon - settled)) if is_telling else unknown,
            life,
            (starts >= settled).sum() / self.histories / (self.horizon - settled) if is_telling else np.nan,
            is_known * (1 - is_down / self.histories),
            is_known * (first[:, None] > times).mean(axis=0),
        )

    def _mean(self, values: Floats) -> Estimate:
        margin = (
            stdtrit(values.size - 1, (1 + self.confidence) / 2) * values.std(ddof=1) / np.sqrt(values.size)
        )
        return float(values.mean()), float(max(values.mean() - margin, 0)), float(values.mean() + margin)
