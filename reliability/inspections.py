"""How often to test an item whose failure stays hidden until a test finds it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .cost_curves import CostCurve
from .segments import Floats

_TERMS = 40


@dataclass(frozen=True)
class Inspections(CostCurve):
    """A Weibull item is tested every T, and renewed when found failed: after N = Σₖ R(kT) tests on average.
    It costs [C_i N + C_h (N T − mean life) + C_f] / (N T). Where `availability` is given, the period is
    the one that gives it, and otherwise the cheapest."""

    shape: Floats
    scale: Floats
    inspection_cost: Floats
    hidden_cost_per_hour: Floats
    failure_cost: Floats
    availability: Floats

    @property
    def mean_life(self) -> Floats:
        return np.asarray(self.scale * special.gamma(1 + 1 / self.shape))

    @np.errstate(all="ignore")
    def _cycle(self, period: Floats) -> Floats:
        """N T. The sum's tail is an integral."""
        step = (period / self.scale) ** self.shape
        head = 1 + sum(np.exp(-step * count**self.shape) for count in range(1, _TERMS))
        last = step * _TERMS**self.shape
        tail = self.mean_life * special.gammaincc(1 / self.shape, last)
        return np.asarray(period * (head + np.exp(-last) / 2) + tail)

    def cost(self, period: ArrayLike) -> Floats:
        time = np.asarray(period, dtype=float)
        cycle = self._cycle(time)
        hidden = self.hidden_cost_per_hour * (cycle - self.mean_life)
        return np.asarray(self.inspection_cost / time + (hidden + np.nan_to_num(self.failure_cost)) / cycle)

    @property
    def run_to_failure_cost(self) -> Floats:
        """Untested, it stays failed."""
        return self.hidden_cost_per_hour

    @cached_property
    def period(self) -> Floats:
        low, high = 1e-9 * self.mean_life, self.mean_life / np.nan_to_num(self.availability, nan=0.1)
        cheapest = self._paying(self._least_between(low, high))
        for _ in range(45):
            middle = np.sqrt(low * high)
            is_met = self.mean_life / self._cycle(middle) >= self.availability
            low, high = np.where(is_met, [middle, high], [low, middle])
        return np.where(np.isnan(self.availability), cheapest, low)

    def near_optimum(self) -> tuple[Floats, Floats]:
        lower, upper = np.where(np.isnan(self.availability), super().near_optimum(), np.nan)
        return lower, upper

    def with_shape(self, shape: ArrayLike) -> Inspections:
        return replace(self, shape=np.asarray(shape, dtype=float))
