"""Bounds from the modified signed root of the profile likelihood, r* = r + ln(q/r)/r.

q is that of a prior under which tail areas are confidence levels. For complete and failure-censored samples
of a location-scale law that is 1/σ, exactly. Under heavy censoring by time it is √(expected failures)/σ².
In between, the two are weighed by the share of times that the clock has censored. Plain likelihood-ratio
and Wald bounds are too narrow and lopsided with five or ten failures.

Neither prior suits late entry, whose likelihood can be flat towards β = 0: they would shrink the upper bound
to the estimate. So the correction fades with the share of late entries, and the level widens instead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from .segments import Flags, Floats, Ints, iterate
from .surfaces import Offset, Slopes, Surface

# At a figure's value, given s and a fixed number per group: the m that gives it, as an offset from 0 whose
# h stands for the value. None: the figure is s itself.
Curve = Callable[[Floats, Floats, Floats], Offset] | None
_TOLERANCE = 2e-3
_NEAREST_ROOT = 0.05
_LATE_WIDENING = 0.5


@dataclass(frozen=True)
class Profile:
    surface: Surface
    m: Floats
    s: Floats
    censored_share: Floats
    widening: Floats | float = 1.0
    late_share: Floats | float = 0.0

    @cached_property
    def top(self) -> Slopes:
        return self.surface.slopes(self.m, self.s)

    def of_spread(self, tail: float) -> Floats:
        return self._bounds(None, self.s, self.s, tail)

    def of_position(self, offset: Callable[[Floats, Floats], Offset], given: Floats, tail: float) -> Floats:
        """Bounds on m + offset(s, given)."""

        def curve(value: Floats, s: Floats, given: Floats) -> Offset:
            at = offset(s, given)
            return Offset(value - at.value, -at.s, -at.ss, 1.0)

        return self._bounds(curve, self.m + offset(self.s, given).value, given, tail)

    def of_log_hazard(self, estimate: Floats, position: Floats, tail: float) -> Floats:
        """Bounds on ln(−ln R) at a position."""

        def curve(value: Floats, s: Floats, position: Floats) -> Offset:
            at = self.surface.quantile_offset(s, value)
            return Offset(position - at.value, -at.s, -at.ss, -at.h, -at.hs)

        return self._bounds(curve, estimate, position, tail)

    def _bounds(self, curve: Curve, estimate: Floats, given: Floats, tail: float) -> Floats:
        """The lower and the upper bound, as two rows. NaN where the data set none."""
        level, top = np.full(self.m.size, -ndtri(tail)) * self.widening, self.top
        level = level * (1 + _LATE_WIDENING * self.late_share / self.surface.count)
        information = top.mm * top.ss - top.ms**2
        free = self.m if curve is None else self.s
        at = _along(curve, lambda *_: top, estimate, free, given)
        distance = level * np.abs(np.sqrt(-at.ss / information) / at.stretch)
        trust = np.broadcast_to(1 - self.late_share, level.shape)
        search = _Search(
            self.surface,
            estimate,
            given,
            top.value,
            information,
            self.censored_share,
            at.log_prior,
            level,
            trust,
        )
        rows = []
        for side in (-1, 1):
            start = [distance, free - at.cross / at.ss * side * distance, 0 * free, free, 1 + 0 * free]
            final, finished = iterate(search, np.array(start), partial(_step, curve, side), 150)
            rows.append(np.where(finished, estimate + side * final[0], np.nan))
        return np.array(rows)


@dataclass(frozen=True)
class _Search:
    """What stays the same while a bound is looked for. From `top` to `log_prior`, it is of the estimate."""

    surface: Surface
    estimate: Floats
    given: Floats
    top: Floats
    information: Floats
    censored_share: Floats
    log_prior: Floats
    level: Floats
    trust: Floats

    def take(self, groups: Ints) -> _Search:
        return _Search(*(each.take(groups) for each in vars(self).values()))


@dataclass(frozen=True)
class _Along:
    """The likelihood's derivatives by a figure's value and by the free parameter, written s."""

    value: Floats
    by_value: Floats
    s: Floats
    ss: Floats
    cross: Floats
    # The log of the ratio of the two priors.
    log_prior: Floats
    # dm / d(value), which carries the prior over to the figure.
    stretch: Floats | float


def _along(
    curve: Curve,
    slopes: Callable[[Floats, Floats], Slopes],
    value: Floats,
    free: Floats,
    given: Floats,
) -> _Along:
    if curve is None:
        at = slopes(free, value)
        return _Along(at.value, at.s, at.m, at.mm, at.ms, _log_prior(at), 1.0)
    m, slope, bend, stretch, twist = curve(value, free, given)
    at = slopes(np.asarray(m), free)
    turn = at.ms + at.mm * slope
    curvature = at.ss + (at.ms + turn) * slope + at.m * bend
    cross = turn * stretch + at.m * twist
    return _Along(at.value, at.m * stretch, at.s + at.m * slope, curvature, cross, _log_prior(at), stretch)


def _log_prior(at: Slopes) -> Floats:
    """The information on m is the expected failures over σ²."""
    return 0.5 * np.log(np.abs(at.mm))


def _step(curve: Curve, side: int, search: _Search, state: Floats) -> tuple[Floats, Flags]:
    """Climb to the ridge of the free parameter and, once near it, move along it towards r* = level.
    A move that lands far from the ridge is halved, from the last point that was near."""
    distance, free, last_distance, last_free, reach = state
    at = _along(curve, search.surface.slopes, search.estimate + side * distance, free, search.given)
    climb = -at.s / at.ss
    gain = at.s * climb
    root = np.sqrt(2 * (search.top - at.value) - gain)
    descent = -side * (at.by_value + at.cross * climb)
    q = descent * np.sqrt(-at.ss / search.information) / np.abs(at.stretch)
    correction = np.log(q / root) + search.censored_share * (search.log_prior - at.log_prior)
    miss = search.level - root - search.trust * correction / root
    is_near = (at.ss < 0) & (gain < 0.5 * root**2) & (gain < 1) & np.isfinite(miss)
    is_settled = is_near & (gain < 1e-5)
    # With few failures and a low confidence, the correction alone can pass the level.
    is_done = is_settled & ((np.abs(miss) < _TOLERANCE) | ((miss < 0) & (root < _NEAREST_ROOT)))
    move = np.minimum(np.maximum(miss * root / descent, -distance / 2), reach * distance) * (gain < 0.1)
    ridge = free + climb
    new = np.array(
        [distance + move, ridge - at.cross / at.ss * side * move, distance, ridge, np.minimum(2 * reach, 2)]
    )
    if (far := np.flatnonzero(~is_near)).size:
        distance, free, last_distance, last_free, reach = state[:, far]
        new[:, far] = (
            (distance + last_distance) / 2,
            (free + last_free) / 2,
            last_distance,
            last_free,
            reach / 2,
        )
    return new, is_done
