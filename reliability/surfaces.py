"""Log-likelihoods of the two-parameter laws, with their derivatives, for all groups at once.

Each has a position m (the log of a scale, or the normal's mean) and a log spread s, and is measured from
an `origin` of its own group so that the unit of time changes nothing.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import NamedTuple, Self, cast

import numpy as np
from scipy import special

from .laws import LOG_ROOT_TAU, Distribution, log_gamma_tail
from .samples import LifeData
from .segments import Floats, Ints, Ragged

NUDGE = 1e-4
_NUDGES = np.array([[-NUDGE], [0], [NUDGE]])


class Slopes(NamedTuple):
    value: Floats
    m: Floats
    s: Floats
    mm: Floats
    ms: Floats
    ss: Floats


class Offset(NamedTuple):
    """How far beyond m a figure lies, with its derivatives by s and by the log hazard h."""

    value: Floats | float = 0.0
    s: Floats | float = 0.0
    ss: Floats | float = 0.0
    h: Floats | float = 0.0
    hs: Floats | float = 0.0


@dataclass(frozen=True)
class Surface(ABC):
    count: Floats
    origin: Floats
    exits: Ragged
    entries: Ragged

    def take(self, groups: Ints) -> Self:
        return type(self)(*(getattr(self, field.name).take(groups) for field in fields(self)))

    def start(self) -> tuple[Floats, Floats]:
        """The m and s from which to look for the top."""
        return np.zeros_like(self.count), np.zeros_like(self.count)

    @abstractmethod
    def slopes(self, m: Floats, s: Floats) -> Slopes: ...

    @property
    @abstractmethod
    def constant(self) -> Floats:
        """What `slopes` leaves out of the log-likelihood."""

    @abstractmethod
    def distribution(self, m: Floats, s: Floats) -> Distribution: ...

    @abstractmethod
    def quantile_offset(self, s: Floats, log_hazard: Floats) -> Offset:
        """To where the cumulative hazard reaches exp(log_hazard)."""

    @abstractmethod
    def mean_offset(self, s: Floats) -> Offset: ...

    def scale_offset(self, s: Floats) -> Offset:
        return Offset()

    def time_of(self, position: Floats) -> Floats:
        return self.origin * np.exp(position)

    def position_of(self, time: Floats) -> Floats:
        return np.log(time / self.origin)


def _logs(times: Ragged, origin: Floats) -> Ragged:
    return times.like(np.log(times.values / times.spread(origin)))


def _ratios(times: Ragged, origin: Floats) -> Ragged:
    return times.like(times.values / times.spread(origin))


def _power_sums(logs: Ragged, shape: Floats) -> Floats:
    terms = logs.spread(shape)
    plain = logs.sum(np.exp(np.multiply(terms, logs.values, out=terms), out=terms))
    return np.array([plain, *(logs.sum(np.multiply(terms, logs.values, out=terms)) for _ in range(2))])


@dataclass(frozen=True)
class WeibullSurface(Surface):
    """m = ln(η / origin) and s = −ln β. The origin is the longest time, so no power overflows."""

    mean_log: Floats

    @classmethod
    def of(cls, failures: Ragged, exits: Ragged, entries: Ragged) -> Self:
        origin = exits.max()
        logs = _logs(exits, origin)
        mean_log = (logs if failures is exits else _logs(failures, origin)).mean()
        return cls(failures.sizes.astype(float), origin, logs, _logs(entries, origin), mean_log)

    def power_sums(self, shape: Floats) -> Floats:
        """Σ t^β lnⁿ t for n = 0, 1 and 2, over the exits less the entries."""
        sums = _power_sums(self.exits, shape)
        return sums - _power_sums(self.entries, shape) if self.entries.values.size else sums

    @property
    def constant(self) -> Floats:
        return cast(Floats, -self.count * (self.mean_log + np.log(self.origin)))

    def slopes(self, m: Floats, s: Floats) -> Slopes:
        shape = np.exp(-s)
        plain, first, second = self.power_sums(shape) * np.exp(-shape * m)
        by_z, by_zz = shape * (first - m * plain), shape**2 * (second - 2 * m * first + m**2 * plain)
        z_sum = self.count * shape * (self.mean_log - m)
        excess = plain - self.count
        return Slopes(
            z_sum - plain - self.count * s,
            shape * excess,
            by_z - z_sum - self.count,
            -(shape**2) * plain,
            -shape * (excess + by_z),
            z_sum - by_z - by_zz,
        )

    def distribution(self, m: Floats, s: Floats) -> Distribution:
        return Distribution("weibull", shape=np.exp(-s), scale=self.time_of(m))

    def quantile_offset(self, s: Floats, log_hazard: Floats) -> Offset:
        spread = np.exp(s)
        value = spread * log_hazard
        return Offset(value, value, value, spread, spread)

    def mean_offset(self, s: Floats) -> Offset:
        before, value, after = special.gammaln(1 + np.exp(s + _NUDGES))
        return Offset(value, (after - before) / (2 * NUDGE), (before - 2 * value + after) / NUDGE**2)


@dataclass(frozen=True)
class LognormalSurface(Surface):
    """Failures enter through their mean, which is 0, and their `variance`. `exits` are the suspensions."""

    variance: Floats

    @classmethod
    def of(cls, data: LifeData) -> Self:
        origin = np.exp(data.failures.mean(np.log(data.failures.values)))
        failures, *others = (_logs(each, origin) for each in (data.failures, data.suspensions, data.entries))
        return cls(
            failures.sizes.astype(float), origin, others[0], others[1], failures.mean(failures.values**2)
        )

    def start(self) -> tuple[Floats, Floats]:
        beyond = np.maximum(self.exits.values, 0)
        total = self.count + self.exits.sum(beyond > 0)
        m = self.exits.sum(beyond) / total
        return m, 0.5 * np.log((self.count * self.variance + self.exits.sum(beyond**2)) / total)

    def slopes(self, m: Floats, s: Floats) -> Slopes:
        """For a term g(z) per item, z = (y − m)/e^s, from the sums of g, g′, g′z, g″, g″z and g″z²."""
        rate = np.exp(-s)
        z_sum, square_sum = -self.count * m * rate, self.count * (self.variance + m**2) * rate**2
        sums = [-square_sum / 2, -z_sum, -square_sum, -self.count, -z_sum, -square_sum]
        for sign, points in ((1, self.exits), (-1, self.entries)):
            if points.values.size:
                z = (points.values - points.spread(m)) * points.spread(rate)
                log_tail = special.log_ndtr(-z)
                hazard = np.exp(-0.5 * z**2 - LOG_ROOT_TAU - log_tail)
                bend = hazard * (z - hazard)
                terms = (log_tail, -hazard, -hazard * z, bend, bend * z, bend * z**2)
                sums = [total + sign * points.sum(term) for total, term in zip(sums, terms, strict=True)]
        value, first, first_z, second, second_z, second_zz = sums
        return Slopes(
            value - self.count * s,
            -rate * first,
            -self.count - first_z,
            rate**2 * second,
            rate * (first + second_z),
            first_z + second_zz,
        )

    @property
    def constant(self) -> Floats:
        return np.asarray(-self.count * (LOG_ROOT_TAU + np.log(self.origin)))

    def distribution(self, m: Floats, s: Floats) -> Distribution:
        return Distribution("lognormal", shape=np.exp(s), scale=self.time_of(m))

    def quantile_offset(self, s: Floats, log_hazard: Floats) -> Offset:
        spread, hazard = np.exp(s), np.exp(log_hazard)
        z = -special.ndtri_exp(-hazard)
        value, by_hazard = spread * z, spread * np.exp(log_hazard - hazard + z**2 / 2 + LOG_ROOT_TAU)
        return Offset(value, value, value, by_hazard, by_hazard)

    def mean_offset(self, s: Floats) -> Offset:
        variance = np.exp(2 * s)
        return Offset(variance / 2, variance, 2 * variance)


@dataclass(frozen=True)
class NormalSurface(LognormalSurface):
    """The same on t / origin − 1."""

    @classmethod
    def of(cls, data: LifeData) -> Self:
        origin = data.failures.mean()
        failures, exits, entries = (
            each.like(_ratios(each, origin).values - 1)
            for each in (data.failures, data.suspensions, data.entries)
        )
        return cls(failures.sizes.astype(float), origin, exits, entries, failures.mean(failures.values**2))

    def distribution(self, m: Floats, s: Floats) -> Distribution:
        return Distribution("normal", location=self.time_of(m), scale=self.origin * np.exp(s))

    def mean_offset(self, s: Floats) -> Offset:
        return Offset()

    def time_of(self, position: Floats) -> Floats:
        return self.origin * (1 + position)

    def position_of(self, time: Floats) -> Floats:
        return time / self.origin - 1


@dataclass(frozen=True)
class GammaSurface(Surface):
    """m = ln(mean / origin) and s = −½ ln shape. Failures enter through their mean, the origin, and through
    `gap`, the log of its ratio to their geometric mean. `exits` are the suspensions."""

    gap: Floats

    @classmethod
    def of(cls, data: LifeData) -> Self:
        origin = data.failures.mean()
        failures, *others = (
            _ratios(each, origin) for each in (data.failures, data.suspensions, data.entries)
        )
        gap = failures.mean(failures.values - 1 - np.log(failures.values))
        return cls(failures.sizes.astype(float), origin, others[0], others[1], gap)

    def start(self) -> tuple[Floats, Floats]:
        longer = np.maximum(self.exits.values, 1)
        total = self.count + self.exits.sum(longer > 1)
        m = np.log1p(self.exits.sum(longer - 1) / total)
        gap = np.maximum(m + (self.count * self.gap - self.exits.sum(np.log(longer))) / total, 1e-20)
        # Thom's approximation of the shape.
        return m, -0.5 * np.log((1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap))

    def slopes(self, m: Floats, s: Floats) -> Slopes:
        shape = np.exp(-2 * s)
        norm, norm_s, norm_ss = _gamma_norm(shape)
        pull = shape * np.expm1(-m)
        misfit = shape * (self.gap + m) + pull
        own = (norm - misfit, pull, norm_s + 2 * misfit, -shape - pull, -2 * pull, norm_ss - 4 * misfit)
        sums = [self.count * each for each in own]
        for sign, points in ((1, self.exits), (-1, self.entries)):
            if points.values.size:
                nudged = _nudged_gamma(s, norm, norm_s, norm_ss)
                log_ratio = np.log(points.values) - points.spread(m)
                terms = _gamma_tail(log_ratio, *(each.repeat(points.sizes, axis=1) for each in nudged))
                sums = [total + sign * points.sum(term) for total, term in zip(sums, terms, strict=True)]
        return Slopes(*sums)

    @property
    def constant(self) -> Floats:
        return cast(Floats, self.count * (self.gap - np.log(self.origin)))

    def distribution(self, m: Floats, s: Floats) -> Distribution:
        return Distribution("gamma", shape=np.exp(-2 * s), scale=self.time_of(m + 2 * s))

    def quantile_offset(self, s: Floats, log_hazard: Floats) -> Offset:
        shape, log_lower = np.exp(-2 * s), np.log(-np.expm1(-np.exp(log_hazard)))
        # Near 0, P(k, x) = x^k / Γ(k + 1), whose inverse does not underflow.
        log_x = (log_lower + special.gammaln(shape + 1)) / shape
        usual, high = (log_x > -30) & (log_hazard < 2), log_hazard >= 2
        log_x[usual] = np.log(special.gammaincinv(shape[usual], np.exp(log_lower[usual])))
        log_x[high] = np.log(special.gammainccinv(shape[high], np.exp(-np.exp(log_hazard[high]))))
        # The offset keeps ln R as it is, so its derivatives follow from those of ln R.
        at = _gamma_tail(log_x + 2 * s, *_nudged_gamma(s, *_gamma_norm(shape)))
        slope, by_hazard = at.s / at.m, np.exp(log_hazard) / at.m
        turn = at.ms - at.mm * slope
        bend = (at.ss - (at.ms + turn) * slope) / at.m
        return Offset(log_x + 2 * s, slope, bend, by_hazard, -by_hazard * turn / at.m)

    def mean_offset(self, s: Floats) -> Offset:
        return Offset()

    def scale_offset(self, s: Floats) -> Offset:
        return Offset(2 * s, 2.0)


def _gamma_norm(shape: Floats) -> tuple[Floats, Floats, Floats]:
    """k ln k − k − ln Γ(k) and its two derivatives by s, from Stirling's series at k + 8 or beyond."""
    k = np.where(shape < 8, shape + 8, shape)
    value = (
        0.5 * np.log(k) - LOG_ROOT_TAU - (1 / 12 - (1 / 360 - (1 / 1260 - 1 / 1680 / k**2) / k**2) / k**2) / k
    )
    first = 0.5 + (1 / 12 - (1 / 120 - (1 / 252 - 1 / 240 / k**2) / k**2) / k**2) / k
    second = -(1 / 12 - (1 / 40 - (5 / 252 - 7 / 240 / k**2) / k**2) / k**2) / k
    if (small := shape < 8).any():
        k, shifted = shape[small], shape[small] + 8
        trigamma = sum(1 / (k + step) ** 2 for step in range(8))
        trigamma += (shifted + first[small] - second[small]) / shifted**2
        value[small] = k * np.log(k) - k - special.gammaln(k)
        first[small] = k * (np.log(k) - special.digamma(k))
        second[small] = first[small] + k - k**2 * trigamma
    return value, -2 * first, 4 * second


def _nudged_gamma(s: Floats, norm: Floats, norm_s: Floats, norm_ss: Floats) -> tuple[Floats, Floats]:
    """The shape and its `_gamma_norm`, a row for each nudge of s."""
    return np.exp(-2 * (s + _NUDGES)), norm + _NUDGES * (norm_s + _NUDGES * norm_ss / 2)


def _gamma_tail(log_ratio: Floats, shapes: Floats, norms: Floats) -> Slopes:
    """ln R at the log of a time's ratio to the mean. Its derivatives by the shape have no closed form."""
    ratio = np.exp(log_ratio)
    logs = log_gamma_tail(shapes, shapes * ratio, np.log(shapes) + log_ratio)
    pulls = np.exp(norms - shapes * (np.expm1(log_ratio) - log_ratio) - logs)
    bend = -pulls[1] * (shapes[1] * (1 - ratio) + pulls[1])
    by_s, by_ms = ((each[2] - each[0]) / (2 * NUDGE) for each in (logs, pulls))
    return Slopes(logs[1], pulls[1], by_s, bend, by_ms, (logs[0] - 2 * logs[1] + logs[2]) / NUDGE**2)
