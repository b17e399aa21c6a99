"""The three-parameter Weibull law, by the profile likelihood of its location γ.

That likelihood grows without limit as γ nears the first failure, so the estimate is its first local
maximum above 0. γ is handled as its `depth`, −ln(1 − γ / first failure).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .laws import Distribution
from .optimum import weibull_optimum
from .samples import NO_LOCATION, NOT_CONVERGED, NOT_FINITE, OK, LifeData, Statuses
from .segments import Flags, Floats, Ints, Ragged, iterate
from .surfaces import WeibullSurface

_STRIDE = 0.4
_DEEPEST = 20.0
_NODES = np.array([-1, -0.85, -0.55, 0, 0.55, 0.85, 1])
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)[:, None]


class _Slice(NamedTuple):
    """The best two-parameter law at one location. `rise` has the sign of the profile's slope."""

    shape: Floats
    scale: Floats
    location: Floats
    value: Floats
    rise: Floats
    # The information on ln β, and the failures' mean of ln((t − γ)/η).
    information: Floats
    mean_log: Floats


def _slice(data: LifeData, depth: Floats, shape: Floats | None) -> _Slice:
    first = data.failures.min()
    gap = first * np.exp(-depth)

    def shifted(times: Ragged) -> Ragged:
        values = times.values - times.spread(first) + times.spread(gap)
        return times.like(values) if (values > 0).all() else times.like(values).where(values > 0)

    failures = shifted(data.failures)
    surface = WeibullSurface.of(failures, shifted(data.exits), shifted(data.entries))
    m, s, _ = weibull_optimum(surface, shape)
    shape, count, origin = np.exp(-s), surface.count, surface.origin
    plain, _, second = surface.power_sums(shape)
    lowered = sum(
        sign * logs.sum(np.exp(logs.spread(shape - 1) * logs.values))
        for sign, logs in ((1, surface.exits), (-1, surface.entries))
    )
    slope = shape * count * lowered / plain / origin - (shape - 1) * failures.sum(1 / failures.values)
    mean_log = surface.mean_log - m
    value = count * (np.log(shape) - m + (shape - 1) * mean_log - 1 - np.log(origin / first))
    information = count * (1 + shape**2 * second / plain - (1 + shape * surface.mean_log) ** 2)
    return _Slice(shape, origin * np.exp(m), first - gap, value, slope * gap, information, mean_log)


def _march(data: LifeData, state: Floats) -> tuple[Floats, Flags]:
    """Step on until the slope turns negative. A dip that may hide between two steps shortens the stride."""
    depth, shape, rise, before, before_rise = state
    fall = (before_rise - rise) / (depth - before)
    stride = np.where((fall > 0) & (rise < 3 * _STRIDE * fall), _STRIDE / 2, _STRIDE)
    at = _slice(data, depth + stride, shape)
    # Once β is below 1 the slope is positive for good.
    is_over = (at.rise <= 0) | ~(at.shape > 1) | (depth > _DEEPEST)
    return np.array([depth + stride, at.shape, at.rise, depth, rise]), is_over


def _narrow(data: LifeData, state: Floats, level: Floats | None = None) -> tuple[Floats, Flags]:
    """A step of the Illinois method, towards a zero slope, or towards the likelihood `level`."""
    depth, shape, miss, other, other_miss = state[:5]
    trial = depth - miss * (depth - other) / (miss - other_miss)
    at = _slice(data, trial, shape)
    new_miss = at.rise if level is None else at.value - level
    has_crossed = new_miss * miss < 0
    kept = np.where(has_crossed, [depth, miss], [other, other_miss / 2])
    is_done = ~(np.abs(new_miss) > (1e-7 if level is None else 0.02))
    return np.array([trial, at.shape, new_miss, *kept, *state[5:]]), is_done


@dataclass(frozen=True)
class Weibull3:
    """The groups that have an estimate, with the depth of their location."""

    data: LifeData
    depth: Floats
    top: _Slice

    @property
    def distribution(self) -> Distribution:
        return Distribution(
            "weibull3", shape=self.top.shape, scale=self.top.scale, location=self.top.location
        )

    def extremes(self, tail: float) -> Distribution:
        """Laws on the rim of the likelihood-ratio region, a row each. Its size is Student's, with
        three degrees of freedom spent."""
        count = self.data.failures.sizes
        freedom = np.maximum(count - 3, 1)
        drop = count * np.log1p(stdtrit(freedom, tail) ** 2 / freedom) / 2
        ends = {side: self._edge(side, self.top.value - drop) for side in (-1, 1)}
        rims = []
        for node in _NODES:
            depth = self.depth + abs(node) * (ends[-1 if node < 0 else 1] - self.depth)
            at = _slice(self.data, depth, self.top.shape)
            rims.append(_rim(at, np.clip(drop + at.value - self.top.value, 0, drop), count))
        shape, scale, location = np.concatenate(rims, axis=1)
        return Distribution("weibull3", shape=shape, scale=np.maximum(scale, 1e-300), location=location)

    def _edge(self, side: int, level: Floats) -> Floats:
        """The depth at which the profile falls to `level`; else 0, or a step past which γ barely moves."""
        far = np.zeros_like(level) if side < 0 else self.depth + 3
        at = _slice(self.data, far, self.top.shape)
        falls = np.flatnonzero(at.value < level)
        state = np.array([far, at.shape, at.value - level, self.depth, self.top.value - level, level])
        found, _ = iterate(
            self.data.take(falls), state[:, falls], lambda data, now: _narrow(data, now, now[5]), 40
        )
        far[falls] = found[0]
        return far


def _rim(at: _Slice, drop: Floats, count: Ints) -> Floats:
    """Laws whose likelihood is `drop` below the slice's top. In u = ln β and in the log of the expected
    failures, it falls as c(e^u − 1 − u): exactly in the second, and nearly in the first."""

    def inverse(root: Floats) -> Floats:
        return root - root**2 / 6 + root**3 / 36

    radius = np.sqrt(2 * drop)
    log_ratio = inverse(radius * np.cos(_ANGLES) / np.sqrt(at.information))
    log_expected = inverse(radius * np.sin(_ANGLES) / np.sqrt(count))
    shape = at.shape * np.exp(log_ratio)
    log_sum = log_ratio + (shape - at.shape) * at.mean_log + drop * np.cos(_ANGLES) ** 2 / count
    scale = at.scale * np.exp((log_sum - log_expected) / shape)
    return np.array([shape, scale, np.broadcast_to(at.location, shape.shape)])


def fit_weibull3(data: LifeData) -> tuple[Weibull3, Statuses]:
    zeros = np.zeros(data.groups.size)
    at = _slice(data, zeros, None)
    status = np.where(at.rise <= 0, NO_LOCATION, NOT_FINITE).astype(object)
    groups = np.flatnonzero((at.rise > 0) & (at.shape > 1))
    state = np.array([zeros, at.shape, at.rise, zeros - 1, at.rise])[:, groups]
    state, _ = iterate(data.take(groups), state, _march, 120)
    groups, state = groups[state[2] <= 0], state[:, state[2] <= 0]
    state, finished = iterate(data.take(groups), state, _narrow, 80)
    finished &= np.isfinite(state[1])
    status[groups] = np.where(finished, OK, NOT_CONVERGED)
    fitted, (depth, shape) = data.take(groups[finished]), state[:2, finished]
    return Weibull3(fitted, depth, _slice(fitted, depth, shape)), status
