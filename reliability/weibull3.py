"""The three-parameter Weibull law, by the profile likelihood of its location γ.

That likelihood grows without limit as γ nears the first failure, so the estimate is its first local
maximum above 0. γ is handled as its `depth`, −ln(1 − γ / first failure).
"""

from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from scipy.special import stdtrit

from .laws import Distribution
from .optimum import is_runaway, shape_search, shape_step
from .samples import NO_LOCATION, NOT_CONVERGED, NOT_FINITE, OK, LifeData, Statuses
from .segments import Flags, Floats, Ints, Ragged, iterate

_STRIDE = 0.4
_DEEPEST = 20.0
# The last move in ln β: for the estimate, and for the rim of its confidence region.
_FINE, _COARSE = 1e-6, 1e-3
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


@dataclass(frozen=True)
class _Times:
    """Each group's times, less its first failure."""

    first: Floats
    longest: Floats
    failures: Ragged
    suspensions: Ragged
    entries: Ragged

    @classmethod
    def of(cls, data: LifeData) -> _Times:
        first = data.failures.min()
        parts = (data.failures, data.suspensions, data.entries)
        return cls(
            first, data.exits.max() - first, *(each.like(each.values - each.spread(first)) for each in parts)
        )

    def take(self, groups: Ints) -> _Times:
        return _Times(*(each.take(groups) for each in vars(self).values()))


@dataclass(frozen=True)
class _Shifted:
    """The times past a location that is `gap` below the first failure, as shares x of the longest."""

    first: Floats
    gap: Floats
    origin: Floats
    # The failures' mean of ln x, and their sum of 1/x.
    mean_log: Floats
    inverse_sum: Floats
    # The sign, ln x and 1/x: of the failures, then of any suspensions and entries.
    parts: list[tuple[int, Ragged, Floats]]

    @classmethod
    def of(cls, times: _Times, depth: Floats) -> _Shifted:
        gap = times.first * np.exp(-depth)
        origin, parts = times.longest + gap, []
        for sign, own in ((1, times.failures), (1, times.suspensions), (-1, times.entries)):
            if own is times.failures or own.values.size:
                past = own.like(own.values + own.spread(gap))
                past = past if own is times.failures else past.where(past.values > 0)
                shares = np.divide(past.values, past.spread(origin), out=past.values)
                parts.append((sign, past.like(np.log(shares)), np.reciprocal(shares, out=shares)))
        _, logs, inverses = parts[0]
        return cls(times.first, gap, origin, logs.mean(), logs.sum(inverses), parts)

    def take(self, groups: Ints) -> _Shifted:
        *figures, _ = vars(self).values()
        parts = []
        for sign, logs, inverses in self.parts:
            index = logs.index_of(groups)
            parts.append((sign, Ragged(logs.values.take(index), logs.sizes[groups]), inverses.take(index)))
        first, gap, origin, mean_log, inverse_sum = (each[groups] for each in figures)
        return _Shifted(first, gap, origin, mean_log, inverse_sum, parts)

    def power_sums(self, shape: Floats) -> Floats:
        """Σ x^β lnⁿ x for n = 0, 1 and 2, then Σ x^(β − 1) lnⁿ x for n = 0 and 1."""
        sums = np.zeros((5, shape.size))
        for sign, logs, inverses in self.parts:
            powers = logs.spread(shape)
            np.exp(np.multiply(powers, logs.values, out=powers), out=powers)
            lowered = powers * inverses
            for row, terms in enumerate((powers, powers, powers, lowered, lowered)):
                sums[row] += sign * logs.sum(
                    terms if row in (0, 3) else np.multiply(terms, logs.values, out=terms)
                )
        return sums


def _slice(
    times: _Times, depth: Floats, guess: Floats, tolerance: float, is_for_rise: bool = False
) -> _Slice:
    """From a guess at β. A search for the zero of `rise` needs that to 2% only."""

    def step(at: _Shifted, state: Floats) -> tuple[Floats, Flags]:
        old, count = state[0], at.parts[0][1].sizes
        plain, first, second, lowered, lowered_first = at.power_sums(old)
        centre = first / plain
        variance = second / plain - centre**2
        search, is_done = shape_step(state[:3], 1 / old + at.mean_log - centre, variance, tolerance)
        # The sums are carried over the move, to save working them out again.
        shape, move = search[0], search[0] - old
        m = (np.log(plain / count) + move * (centre + move * variance / 2)) / shape
        ratio = (lowered + move * (lowered_first - centre * lowered)) / plain
        rise = (shape * count * ratio - (shape - 1) * at.inverse_sum) * at.gap / at.origin
        if is_for_rise:
            error = (move / old) ** 2 * shape * at.inverse_sum * at.gap / at.origin
            is_done |= (error < 0.02 * np.abs(rise)) & (
                np.abs(move) < 0.1 * np.minimum(old, np.abs(shape - 1))
            )
        information = count * (1 + old**2 * variance)
        return np.array([*search, m, rise, information]), is_done | np.isnan(shape)

    at = _Shifted.of(times, depth)
    found, finished = iterate(at, np.concatenate([shape_search(guess)] * 2), step, 80)
    shape, _, _, m, rise, information = np.where(finished & ~is_runaway(found[3], found[0]), found, np.nan)
    mean_log = at.mean_log - m
    value = times.failures.sizes * (
        np.log(shape) - m + (shape - 1) * mean_log - 1 - np.log(at.origin / at.first)
    )
    return _Slice(shape, at.origin * np.exp(m), at.first - at.gap, value, rise, information, mean_log)


def _between(depth: Floats, one: Floats, other: Floats) -> Floats:
    """A guess at β from two others, each a row of depths over a row of shapes."""
    share = np.nan_to_num((depth - one[0]) / (other[0] - one[0]), posinf=0, neginf=0)
    return np.asarray(one[1] * np.nan_to_num(other[1] / one[1], nan=1) ** share)


def _march(times: _Times, state: Floats) -> tuple[Floats, Flags]:
    """Step on until the slope turns negative. A dip that may hide between two steps shortens the stride."""
    depth, _, rise, before, _, before_rise = state
    fall = (before_rise - rise) / (depth - before)
    onward = depth + np.where((fall > 0) & (rise < 3 * _STRIDE * fall), _STRIDE / 2, _STRIDE)
    at = _slice(times, onward, _between(onward, state[:2], state[3:5]), _FINE, is_for_rise=True)
    # Once β is below 1 the slope is positive for good.
    is_over = (at.rise <= 0) | ~(at.shape > 1) | (depth > _DEEPEST)
    return np.array([onward, at.shape, at.rise, *state[:3]]), is_over


def _narrow(times: _Times, state: Floats) -> tuple[Floats, Flags]:
    """A step of the Illinois method: towards a zero slope or, if the state ends with one, a likelihood."""
    (depth, _, miss, other, other_shape, other_miss), level = state[:6], state[6:]
    trial = depth - miss * (depth - other) / (miss - other_miss)
    guess = _between(trial, state[:2], state[3:5])
    if len(level):
        at = _slice(times, trial, guess, _COARSE)
        new_miss, tolerance = at.value - level[0], 0.02
    else:
        at = _slice(times, trial, guess, _FINE, is_for_rise=True)
        new_miss, tolerance = at.rise, 1e-7
    kept = np.where(new_miss * miss < 0, state[:3], [other, other_shape, other_miss / 2])
    return np.array([trial, at.shape, new_miss, *kept, *level]), ~(np.abs(new_miss) > tolerance)


@dataclass(frozen=True)
class Weibull3:
    """The groups that have an estimate, with the depth of their location."""

    times: _Times
    depth: Floats
    top: _Slice

    @property
    def distribution(self) -> Distribution:
        return Distribution(
            "weibull3", shape=self.top.shape, scale=self.top.scale, location=self.top.location
        )

    @property
    def log_likelihood(self) -> Floats:
        return cast(Floats, self.top.value - self.times.failures.sizes * np.log(self.times.first))

    def extremes(self, tail: float) -> Distribution:
        """Laws on the rim of the likelihood-ratio region, a row each. Its size is Student's, with
        three degrees of freedom spent."""
        count = self.times.failures.sizes
        freedom = np.maximum(count - 3, 1)
        drop = count * np.log1p(stdtrit(freedom, tail) ** 2 / freedom) / 2
        ends = {side: self._edge(side, self.top.value - drop) for side in (-1, 1)}
        rims = []
        for node in _NODES:
            end = ends[-1 if node < 0 else 1]
            depth = self.depth + abs(node) * (end[0] - self.depth)
            guess = _between(depth, np.array([self.depth, self.top.shape]), end)
            at = _slice(self.times, depth, guess, _COARSE) if node else self.top
            rims.append(_rim(at, np.clip(drop + at.value - self.top.value, 0, drop), count))
        shape, scale, location = np.concatenate(rims, axis=1)
        return Distribution("weibull3", shape=shape, scale=np.maximum(scale, 1e-300), location=location)

    def _edge(self, side: int, level: Floats) -> Floats:
        """The depth at which the profile falls to `level`; else 0, or a step past which γ barely moves.
        Then β there."""
        far = np.zeros_like(level) if side < 0 else self.depth + 3
        at, top = _slice(self.times, far, self.top.shape, _COARSE), self.top
        falls = np.flatnonzero(at.value < level)
        state = np.array([far, at.shape, at.value - level, self.depth, top.shape, top.value - level, level])
        state[:, falls], _ = iterate(self.times.take(falls), state[:, falls], _narrow, 40)
        return state[:2]


def _rim(at: _Slice, drop: Floats, count: Ints) -> Floats:
    """Laws whose likelihood is `drop` below the slice's top. In u = ln β and in the log of the expected
    failures, it falls as c(e^u − 1 − u): exactly in the second, and nearly in the first."""

    def inverse(root: Floats) -> Floats:
        return root * (1 - root * (1 / 6 - root / 36))

    radius = np.sqrt(2 * drop)
    log_ratio = inverse(radius * np.cos(_ANGLES) / np.sqrt(at.information))
    log_expected = inverse(radius * np.sin(_ANGLES) / np.sqrt(count))
    shape = at.shape * np.exp(log_ratio)
    log_sum = log_ratio + (shape - at.shape) * at.mean_log + drop * np.cos(_ANGLES) ** 2 / count
    scale = at.scale * np.exp((log_sum - log_expected) / shape)
    return np.array([shape, scale, np.broadcast_to(at.location, shape.shape)])


def fit_weibull3(data: LifeData) -> tuple[Weibull3, Statuses]:
    times, zeros = _Times.of(data), np.zeros(data.groups.size)
    guess = -1.6 / data.failures.mean(np.log(data.failures.values / data.failures.spread(data.exits.max())))
    at = _slice(times, zeros, guess, _FINE, is_for_rise=True)
    status = np.where(at.rise <= 0, NO_LOCATION, NOT_FINITE).astype(object)
    groups = np.flatnonzero((at.rise > 0) & (at.shape > 1))
    state = np.array([zeros, at.shape, at.rise, zeros - 1, at.shape, at.rise])[:, groups]
    state, _ = iterate(times.take(groups), state, _march, 120)
    groups, state = groups[state[2] <= 0], state[:, state[2] <= 0]
    state, finished = iterate(times.take(groups), state, _narrow, 80)
    finished &= np.isfinite(state[1])
    status[groups] = np.where(finished, OK, NOT_CONVERGED)
    fitted, (depth, shape) = times.take(groups[finished]), state[:2, finished]
    return Weibull3(fitted, depth, _slice(fitted, depth, shape, _FINE)), status
