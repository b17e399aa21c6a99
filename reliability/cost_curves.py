"""Searching a cost per hour, for many machines at once, over the period of their maintenance."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .segments import Floats

NEAR_OPTIMUM = 0.02
# A smaller saving than this is the rounding of running to failure.
_LEAST_SAVING = 1e-6


class CostCurve(ABC):
    @abstractmethod
    def cost(self, period: ArrayLike) -> Floats:
        """Per hour. The last axis of `period` is the machines'."""

    @property
    @abstractmethod
    def period(self) -> Floats: ...

    @property
    @abstractmethod
    def run_to_failure_cost(self) -> Floats: ...

    @abstractmethod
    def with_shape(self, shape: ArrayLike) -> CostCurve: ...

    def _least_between(self, low: Floats, high: Floats) -> Floats:
        machines = np.arange(low.size)
        for points in (200, *[12] * 9):
            grid = low * (high / low) ** np.linspace(0, 1, points)[:, None]
            best = np.nan_to_num(self.cost(grid), nan=np.inf).argmin(axis=0)
            low, high = (grid[(best + side).clip(0, points - 1), machines] for side in (-1, 1))
        return np.sqrt(low * high)

    def _paying(self, period: Floats) -> Floats:
        return np.where(self.cost(period) < (1 - _LEAST_SAVING) * self.run_to_failure_cost, period, np.nan)

    @np.errstate(all="ignore")
    def near_optimum(self) -> tuple[Floats, Floats]:
        limit, ends = (1 + NEAR_OPTIMUM) * self.cost(self.period), []
        for side in (-1, 1):
            grid = self.period * np.exp(side * np.linspace(0, 3, 100)[:, None] ** 2)
            is_over = self.cost(grid) > limit
            first, machines = is_over.argmax(axis=0), np.arange(limit.size)
            inside, outside = grid[first - 1, machines], grid[first, machines]
            for _ in range(30):
                middle = np.sqrt(inside * outside)
                inside, outside = np.where(self.cost(middle) > limit, [inside, middle], [middle, outside])
            ends.append(np.where(is_over.any(axis=0), inside, np.nan))
        return ends[0], ends[1]
