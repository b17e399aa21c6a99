"""Maintenance policies for a Weibull life: their cost per hour, and the period that makes it least."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .cost_curves import CostCurve
from .segments import Floats

PolicyName = Literal["age", "block", "minimal-repair", "imperfect", "target"]
POLICIES: tuple[PolicyName, ...] = get_args(PolicyName)
MOST_CYCLES = 100
_RENEWAL_STEPS, _RENEWAL_MEANS = 600, 3.0


@dataclass(frozen=True, init=False)
class Policy(CostCurve):
    """One policy for many machines. With x = T/η, the cost per hour of a period T is:

    age, target     [C_p R(T) + C_f F(T)] / ∫₀ᵀ R: renewed at failure or at age T
    block           [C_p + C_f M(T)] / T: renewed at failure and every T; M is the renewal function
    minimal-repair  [C_p + C_f x^β] / T: renewed every T, and as bad as old after a failure
    imperfect       [C_f x^β Σₖ e^(αk) + (K − 1) C_p + C_ov] / (K T), k = 0 … K − 1: Gertsbakh's, where each
                    service multiplies the hazard by e^α until an overhaul every K periods

    `cycles` is K; where it is NaN, the best one is taken.
    """

    name: PolicyName
    shape: Floats
    scale: Floats
    failure_cost: Floats
    preventive_cost: Floats
    overhaul_cost: Floats
    alpha: Floats
    cycles: Floats
    reliability: Floats

    def __init__(
        self,
        name: PolicyName,
        *,
        shape: ArrayLike,
        scale: ArrayLike,
        failure_cost: ArrayLike = np.nan,
        preventive_cost: ArrayLike = np.nan,
        overhaul_cost: ArrayLike = np.nan,
        alpha: ArrayLike = np.nan,
        cycles: ArrayLike = np.nan,
        reliability: ArrayLike = 0.9,
    ) -> None:
        if name not in POLICIES:
            raise ValueError(f'"{name}" is not a policy; choose from {", ".join(POLICIES)}')
        given = (shape, scale, failure_cost, preventive_cost, overhaul_cost, alpha, cycles, reliability)
        arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, dtype=float)) for each in given))
        for key, value in zip(Policy.__annotations__, (name, *arrays), strict=True):
            object.__setattr__(self, key, value)
        if (
            any((each <= 0).any() for each in (*arrays[:5], self.cycles, self.reliability))
            or (self.alpha < 0).any()
        ):
            raise ValueError("laws, costs, cycles and reliability must be positive, and alpha not negative")
        if name == "imperfect":
            object.__setattr__(
                self, "cycles", np.where(np.isnan(self.cycles), self._best_cycles(), self.cycles)
            )

    @property
    def mean_life(self) -> Floats:
        return np.asarray(self.scale * special.gamma(1 + 1 / self.shape))

    @property
    def run_to_failure_cost(self) -> Floats:
        """Per hour, if each failure renews the machine, as the fit assumes."""
        return self.failure_cost / self.mean_life

    def periodic_terms(self, cycles: Floats) -> tuple[Floats, Floats]:
        """a and b of a cost (a x^β + b) / T."""
        if self.name != "imperfect":
            return self.failure_cost, self.preventive_cost
        ageing = special.exprel(self.alpha * cycles) / special.exprel(self.alpha)
        return self.failure_cost * ageing, ((cycles - 1) * self.preventive_cost + self.overhaul_cost) / cycles

    @np.errstate(all="ignore")
    def _best_cycles(self) -> Floats:
        failing, fixed = self.periodic_terms(np.arange(1.0, MOST_CYCLES + 1)[:, None])
        # The least cost is in proportion to a^(1/β) b^(1 − 1/β).
        costs = np.nan_to_num(np.log(failing) + (self.shape - 1) * np.log(fixed), nan=np.inf)
        return np.asarray(1.0 + costs.argmin(axis=0))

    @np.errstate(all="ignore")
    def cost(self, period: ArrayLike) -> Floats:
        """Per hour. The last axis of `period` is the machines'."""
        time = np.asarray(period, dtype=float)
        hazard = (time / self.scale) ** self.shape
        if self.name in ("age", "target"):
            spent = self.preventive_cost * np.exp(-hazard) - self.failure_cost * np.expm1(-hazard)
            running = np.where(
                hazard < 1e-12, time, self.mean_life * special.gammainc(1 / self.shape, hazard)
            )
            return np.asarray(spent / running)
        if self.name == "block":
            return np.asarray((self.preventive_cost + self.failure_cost * self.renewals(time)) / time)
        failing, fixed = self.periodic_terms(self.cycles)
        return np.asarray((failing * hazard + fixed) / time)

    def renewals(self, time: Floats) -> Floats:
        """M(t), the expected failures by t. Past three mean lives it follows its asymptote's slope."""
        place = np.nan_to_num(time / self.mean_life * _RENEWAL_STEPS / _RENEWAL_MEANS)
        inside = np.minimum(place, _RENEWAL_STEPS)
        node = np.clip(np.rint(inside).astype(int), 1, _RENEWAL_STEPS - 1)
        before, at, after = (self._repeats[node + step, np.arange(self.shape.size)] for step in (-1, 0, 1))
        offset = inside - node
        repeats = np.maximum(
            at + offset * (after - before) / 2 + offset**2 * (after - 2 * at + before) / 2, 0
        )
        # Near 0, second failures go as t^2β, which no parabola follows.
        repeats = np.where(place < 1, at * place ** (2 * self.shape), repeats)
        first = -np.expm1(-((np.minimum(time, _RENEWAL_MEANS * self.mean_life) / self.scale) ** self.shape))
        return np.asarray(first + repeats + (place - inside) * _RENEWAL_MEANS / _RENEWAL_STEPS)

    @cached_property
    def _repeats(self) -> Floats:
        """M − F on a grid, from M(t) = F(t) + ∫ F(t − u) dM(u) by the midpoint rule."""
        steps = np.arange(2 * _RENEWAL_STEPS + 1)[:, None] / 2
        reduced = steps * _RENEWAL_MEANS / _RENEWAL_STEPS * self.mean_life / self.scale
        failed = -np.expm1(-(reduced**self.shape))
        whole, half = failed[::2], failed[1::2]
        rises, total = np.zeros_like(whole), np.zeros_like(whole)
        for step in range(1, _RENEWAL_STEPS + 1):
            earlier = np.einsum("ij,ij->j", half[1:step][::-1], rises[1:step])
            rises[step] = (whole[step] + earlier - total[step - 1]) / (1 - half[0])
            total[step] = total[step - 1] + rises[step]
        return np.asarray(total - whole)

    @cached_property
    @np.errstate(all="ignore")
    def period(self) -> Floats:
        """The best period. NaN without wear, and for age and block where none beats running to failure."""
        if self.name == "target":
            return np.asarray(self.scale * (-np.log(self.reliability)) ** (1 / self.shape))
        wear = np.where(self.shape > 1, self.shape - 1, np.nan)
        failing, fixed = self.periodic_terms(self.cycles)
        periodic = self.scale * (fixed / (failing * wear)) ** (1 / self.shape)
        if self.name in ("minimal-repair", "imperfect"):
            return np.asarray(periodic)
        low, high = (
            np.minimum(periodic, self.scale) / 4,
            self.scale * (2 if self.name == "block" else 30 ** (1 / self.shape)),
        )
        return self._paying(self._least_between(low, high))

    def near_optimum(self) -> tuple[Floats, Floats]:
        """The periods between which the cost is within 2% of its least. NaN where there is no such end."""
        return (self.period * np.nan,) * 2 if self.name == "target" else super().near_optimum()

    def with_shape(self, shape: ArrayLike) -> Policy:
        return replace(self, shape=np.asarray(shape, dtype=float))
