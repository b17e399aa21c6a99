"""Maximum likelihood for groups with failures known only to lie between two inspections.

Bounds are those of the likelihood ratio. The prior behind r* does not suit a likelihood that can be flat as
the spread goes to 0, so, as under late entry, the level widens instead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtri

from .inference import Envelope, Inference, ModifiedProfile
from .laws import Distribution, Law
from .likelihood import log_likelihood
from .optimum import newton_optimum
from .profile_bounds import Profile
from .samples import INTERVALS, NO_SHAPE, NOT_FINITE, OK, SAME_TIME, TOO_FEW, LifeData, Statuses
from .segments import Flags, Floats
from .surfaces import GammaSurface, LognormalSurface, NormalSurface, Offset, Slopes, Surface, WeibullSurface

_STEP = 1e-3
# The points at which the likelihood is taken for its derivatives, in steps of m and of s.
_STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]
# Past these, a law's parameters overflow.
_FARTHEST_POSITION, _FARTHEST_SPREAD = 500.0, 50.0


def fit_intervals(data: LifeData, law: Law) -> tuple[Statuses, Distribution, Inference]:
    """Each group's status; then the laws and the bounds of those that are "ok"."""
    if law == "exponential":
        return _fit_exponential(data)
    status = _status_for_shape(data)
    if law == "weibull3":
        status[:] = INTERVALS
    groups = np.flatnonzero(status == OK)
    surface = IntervalSurface.of(data.take(groups), law)
    m, s, status[groups] = newton_optimum(surface)
    found = np.flatnonzero(status[groups] == OK)
    profile = Profile(surface.take(found), m[found], s[found], np.zeros(found.size), late_share=1.0)
    return status, profile.surface.distribution(profile.m, profile.s), ModifiedProfile(profile)


def _known_good(data: LifeData) -> Floats:
    """The age that each item is known to have reached."""
    return data.exits.values if data.last_good is None else data.last_good


def _status_for_shape(data: LifeData) -> Statuses:
    """If no item is known to outlast the first failure found, a law with no spread fits as well as any."""
    status = np.full(data.groups.size, OK, object)
    status[data.exits.max(_known_good(data)) <= data.failures.min() * (1 + SAME_TIME)] = NO_SHAPE
    status[data.failures.sizes < 2] = TOO_FEW
    return status


@dataclass(frozen=True)
class IntervalSurface(Surface):
    """The likelihood of `data`, in the coordinates that `frame` gives to its law, by finite differences."""

    frame: Surface
    data: LifeData

    @classmethod
    def of(cls, data: LifeData, law: Law) -> IntervalSurface:
        frame: Surface
        if law == "gamma":
            frame = GammaSurface.of(data)
        elif law in ("normal", "lognormal"):
            frame = (NormalSurface if law == "normal" else LognormalSurface).of(data)
        else:
            frame = WeibullSurface.of(data.failures, data.exits, data.entries)
        return cls(frame.count, frame.origin, frame.exits, frame.entries, frame, data)

    def start(self) -> tuple[Floats, Floats]:
        """A wide law, under which no interval is so unlikely that it underflows."""
        longest = self.position_of(self.data.exits.max())
        return longest, np.log(np.maximum(longest, 1))

    @cached_property
    def _copies(self) -> IntervalSurface:
        return self.take(np.tile(np.arange(self.count.size), _STENCIL.shape[1]))

    def slopes(self, m: Floats, s: Floats) -> Slopes:
        m_step = _STEP * np.exp(s)
        if isinstance(self.frame, GammaSurface):
            # However wide a gamma law is, its upper tail bends with m as an exponential's does.
            m_step = np.minimum(m_step, _STEP)
        is_in_range = (np.abs(m) + m_step < _FARTHEST_POSITION) & (np.abs(s) < _FARTHEST_SPREAD)
        m, s = np.where(is_in_range, [m, s], np.nan)
        around = (m + m_step * _STENCIL[0]).ravel(), (s + _STEP * _STENCIL[1]).ravel()
        values = log_likelihood(self._copies.data, self._copies.distribution(*around))
        centre, *others = values.reshape(_STENCIL.shape[1], m.size)
        m_up, m_down, s_up, s_down, both_up, both_down = others - centre
        return Slopes(
            centre,
            (m_up - m_down) / (2 * m_step),
            (s_up - s_down) / (2 * _STEP),
            (m_up + m_down) / m_step**2,
            (both_up + both_down - m_up - m_down - s_up - s_down) / (2 * m_step * _STEP),
            (s_up + s_down) / _STEP**2,
        )

    @property
    def constant(self) -> Floats:
        return np.zeros_like(self.count)

    def distribution(self, m: Floats, s: Floats) -> Distribution:
        return self.frame.distribution(m, s)

    def quantile_offset(self, s: Floats, log_hazard: Floats) -> Offset:
        return self.frame.quantile_offset(s, log_hazard)

    def mean_offset(self, s: Floats) -> Offset:
        return self.frame.mean_offset(s)

    def scale_offset(self, s: Floats) -> Offset:
        return self.frame.scale_offset(s)

    def time_of(self, position: Floats) -> Floats:
        return self.frame.time_of(position)

    def position_of(self, time: Floats) -> Floats:
        return self.frame.position_of(time)


def _fit_exponential(data: LifeData) -> tuple[Statuses, Distribution, Inference]:
    """The likelihood is concave in the rate, so its top and its bounds are found by bisection."""
    survived = data.exits.sum(_known_good(data)) - data.entries.sum()
    # If no item was ever seen working, the shorter the lives the better they fit.
    has_top = survived > SAME_TIME * data.entries.sum()
    data, survived = data.take(np.flatnonzero(has_top)), survived[has_top]
    starts, ends = data.intervals
    widths = ends.values - starts.values

    def is_too_short(mean: Floats) -> Flags:
        expected = data.exact_failures.sizes * mean + ends.sum(widths / np.expm1(widths / ends.spread(mean)))
        return np.asarray(expected < survived)

    count = data.failures.sizes
    best = _bisected(is_too_short, survived / count, (survived + ends.sum(widths)) / count)

    def value(mean: Floats) -> Floats:
        return log_likelihood(data, Distribution("exponential", scale=mean))

    @cache
    def extremes(tail: float) -> Distribution:
        level = value(best) - ndtri(tail) ** 2 / 2
        lower = _bisected(lambda mean: value(mean) < level, best * 1e-30, best)
        upper = _bisected(lambda mean: value(mean) > level, best, best * 1e30)
        return Distribution("exponential", scale=[lower, upper])

    status = np.where(has_top, OK, NOT_FINITE).astype(object)
    return status, Distribution("exponential", scale=best), Envelope(extremes)


def _bisected(is_below: Callable[[Floats], Flags], low: Floats, high: Floats) -> Floats:
    for _ in range(48):
        middle = np.sqrt(low * high)
        low, high = np.where(is_below(middle), [middle, high], [low, middle])
    return np.asarray(np.sqrt(low * high))
