"""When to overhaul a machine that its repairs do not renew."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .cost_curves import CostCurve
from .segments import Floats

_DRAWS, _KNOTS = 200_000, 80


@dataclass(frozen=True)
class Overhauls(CostCurve):
    """[C_ov + C_f M(T)] / T, where M(T) is the failures by age T under a `RepairFit`'s model."""

    shape: Floats
    scale: Floats
    ageing: Floats
    age: Floats
    failure_cost: Floats
    overhaul_cost: Floats

    @cached_property
    def _usual_count(self) -> Floats:
        """The failures in the best period, under the power law."""
        return self.overhaul_cost / self.failure_cost / np.where(self.shape > 1, self.shape - 1, np.nan)

    @cached_property
    def _simulated(self) -> dict[int, tuple[Floats, Floats]]:
        """ln M − β ln(t/η) against ln(t/η), where there is no closed form. It levels off at both ends."""
        knots = {}
        for machine in np.flatnonzero((self.ageing < 1) & (self.shape > 1)).tolist():
            shape, steps = self.shape[machine], int(np.clip(30 * self._usual_count[machine], 60, 2000))
            random, paths = np.random.default_rng(0), _DRAWS // steps
            hazards = -np.log((np.arange(paths) + 0.5) / paths)
            times = np.zeros((steps + 1, paths))
            for step in range(steps):
                virtual = self.ageing[machine] * times[step]
                times[step + 1] = (
                    times[step] + (virtual**shape + random.permutation(hazards)) ** (1 / shape) - virtual
                )
            seen = np.sort(times[1:][times[1:] <= times[-1].min()])
            ranks = np.unique(np.geomspace(1, seen.size, _KNOTS).astype(int))
            logs = np.log(seen[ranks - 1])
            knots[machine] = logs, np.log((ranks - 0.5) / paths) - shape * logs
        return knots

    @np.errstate(all="ignore")
    def failures(self, time: ArrayLike) -> Floats:
        logs = np.log(np.asarray(time, dtype=float) / self.scale)
        counts = self.shape * logs
        for machine, knots in self._simulated.items():
            counts[..., machine] += np.interp(logs[..., machine], *knots)
        return np.asarray(np.exp(counts))

    def cost(self, period: ArrayLike) -> Floats:
        return np.asarray(
            (self.overhaul_cost + self.failure_cost * self.failures(period)) / np.asarray(period)
        )

    @cached_property
    def period(self) -> Floats:
        power_law = self.scale * self._usual_count ** (1 / self.shape)
        found = self._least_between(power_law / 2, 3 * power_law / np.maximum(self.ageing, 1e-3))
        return np.where(self.ageing < 1, found, power_law)

    @property
    def run_to_failure_cost(self) -> Floats:
        """Of running on from its present age for one period."""
        return (
            self.failure_cost
            * (self.failures(self.age + self.period) - self.failures(self.age))
            / self.period
        )

    def with_shape(self, shape: ArrayLike) -> Overhauls:
        """The scale moves with it, to keep the hazard that has built up by the present age."""
        shape, pivot = np.asarray(shape, dtype=float), np.maximum(self.ageing * self.age, self.scale)
        return replace(self, shape=shape, scale=pivot * (self.scale / pivot) ** (self.shape / shape))
