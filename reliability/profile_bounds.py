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
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from .segments import Flags, Floats, iterate
from .surfaces import NUDGE, Slopes, Surface

# The m at which a figure has a value, given s and a fixed number per group. None: the figure is s itself.
Curve = Callable[[Floats, Floats, Floats], Floats] | None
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

    def of_position(self, offset: Callable[[Floats, Floats], Floats], given: Floats, tail: float) -> Floats:
        """Bounds on m + offset(s, given)."""
        estimate = self.m + offset(self.s, given)
        return self._bounds(
            lambda value, s, given: value - offset(s, given), estimate, given, tail, is_shift=True
        )

    def of_log_hazard(self, estimate: Floats, position: Floats, tail: float) -> Floats:
        """Bounds on ln(−ln R) at a position."""
        offset = self.surface.quantile_offset
        return self._bounds(lambda value, s, position: position - offset(s, value), estimate, position, tail)

    def _bounds(
        self, curve: Curve, estimate: Floats, given: Floats, tail: float, is_shift: bool = False
    ) -> Floats:
        """The lower and the upper bound, as two rows. NaN where the data set none."""
        level, top = np.full(self.m.size, -ndtri(tail)) * self.widening, self.top
        level = level * (1 + _LATE_WIDENING * self.late_share / self.surface.count)
        information = top.mm * top.ss - top.ms**2
        free = self.m if curve is None else self.s
        at = _along(curve, is_shift, lambda *_: top, estimate, free, given)
        error = np.abs(np.sqrt(-at.ss / information) / at.stretch)
        rows = []
        for side in (-1, 1):
            distance = level * error
            start = [distance, free - at.cross / at.ss * side * distance, 0 * free, free, 1 + 0 * free]
            state = [
                *start,
                estimate,
                given,
                top.value,
                information,
                self.censored_share,
                at.log_prior,
                level,
                np.broadcast_to(1 - self.late_share, level.shape),
            ]
            step = _stepper(curve, is_shift, side)
            final, finished = iterate(self.surface, np.array(state), step, 150)
            rows.append(np.where(finished, estimate + side * final[0], np.nan))
        return np.array(rows)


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
    is_shift: bool,
    slopes: Callable[[Floats, Floats], Slopes],
    value: Floats,
    free: Floats,
    given: Floats,
) -> _Along:
    if curve is None:
        at = slopes(free, value)
        return _Along(at.value, at.s, at.m, at.mm, at.ms, _log_prior(at), 1.0)
    before, m, after = (curve(value, free + nudge, given) for nudge in (-NUDGE, 0, NUDGE))
    slope, bend = (after - before) / (2 * NUDGE), (before - 2 * m + after) / NUDGE**2
    stretch: Floats | float = 1.0
    twist: Floats | float = 0.0
    if not is_shift:
        stretch = (curve(value + NUDGE, free, given) - m) / NUDGE
        twist = ((curve(value + NUDGE, free + NUDGE, given) - after) / NUDGE - stretch) / NUDGE
    at = slopes(m, free)
    turn = at.ms + at.mm * slope
    curvature = at.ss + (at.ms + turn) * slope + at.m * bend
    cross = turn * stretch + at.m * twist
    return _Along(at.value, at.m * stretch, at.s + at.m * slope, curvature, cross, _log_prior(at), stretch)


def _log_prior(at: Slopes) -> Floats:
    """The information on m is the expected failures over σ²."""
    return 0.5 * np.log(np.abs(at.mm))


def _stepper(curve: Curve, is_shift: bool, side: int) -> Callable[[Surface, Floats], tuple[Floats, Flags]]:
    def step(surface: Surface, state: Floats) -> tuple[Floats, Flags]:
        """Climb to the ridge of the free parameter and, once near it, move along it towards r* = level.
        A move that lands far from the ridge is halved, from the last point that was near."""
        (
            distance,
            free,
            last_distance,
            last_free,
            reach,
            estimate,
            given,
            top,
            information,
            share,
            prior,
            level,
            trust,
        ) = state
        at = _along(curve, is_shift, surface.slopes, estimate + side * distance, free, given)
        climb = -at.s / at.ss
        gain = at.s * climb
        root = np.sqrt(2 * (top - at.value) - gain)
        descent = -side * (at.by_value + at.cross * climb)
        q = descent * np.sqrt(-at.ss / information) / np.abs(at.stretch)
        miss = level - root - trust * (np.log(q / root) + share * (prior - at.log_prior)) / root
        is_near = (at.ss < 0) & (gain < 0.5 * root**2) & (gain < 1) & np.isfinite(miss)
        is_settled = is_near & (gain < 1e-5)
        # With few failures and a low confidence, the correction alone can pass the level.
        is_done = is_settled & ((np.abs(miss) < _TOLERANCE) | ((miss < 0) & (root < _NEAREST_ROOT)))
        move = np.clip(miss * root / descent, -distance / 2, reach * distance) * (gain < 0.1)
        ridge = free + climb
        onward = [
            distance + move,
            ridge - at.cross / at.ss * side * move,
            distance,
            ridge,
            np.minimum(2 * reach, 2),
        ]
        back = [(distance + last_distance) / 2, (free + last_free) / 2, last_distance, last_free, reach / 2]
        new = state.copy()
        new[:5] = np.where(is_near, onward, back)
        return new, is_done

    return step
