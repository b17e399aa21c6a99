"""Laws of life and of repair, in SciPy's parametrisation, for arrays of parameters."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .segments import Floats

Law = Literal["exponential", "weibull", "weibull3", "lognormal", "normal", "gamma"]
LAWS: tuple[Law, ...] = get_args(Law)
LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)
_SERIES_TERMS = 32


@dataclass(frozen=True, init=False)
class Distribution:
    """With x = (t − location) / scale, the reliability R(t) is:

    exponential  exp(−x)
    weibull(3)   exp(−x^shape): shape, scale and location are β, η and γ
    lognormal    Φ(−ln x / shape): scale is the median
    normal       Φ(−x): location is the mean and scale the deviation
    gamma        Q(shape, x), the regularised upper incomplete gamma function

    Parameters and times broadcast together. NaN parameters give NaN.
    """

    law: Law
    shape: Floats
    scale: Floats
    location: Floats

    def __init__(self, law: Law, *, scale: ArrayLike, shape: ArrayLike = np.nan, location: ArrayLike = 0.0):
        if law not in LAWS:
            raise ValueError(f'"{law}" is not a law; choose from {", ".join(LAWS)}')
        arrays = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in (shape, scale, location)))
        if (arrays[0] <= 0).any() or (arrays[1] <= 0).any():
            raise ValueError("shape and scale must be positive")
        for name, value in zip(("law", "shape", "scale", "location"), (law, *arrays), strict=True):
            object.__setattr__(self, name, value)

    def _reduced(self, time: ArrayLike) -> Floats:
        reduced = (np.asarray(time, dtype=float) - self.location) / self.scale
        return np.asarray(reduced if self.law == "normal" else np.maximum(reduced, 0))

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        """−ln R(t)."""
        x = self._reduced(time)
        match self.law:
            case "exponential":
                return x
            case "lognormal":
                return np.asarray(-special.log_ndtr(-np.log(x) / self.shape))
            case "normal":
                return np.asarray(-special.log_ndtr(-x))
            case "gamma":
                return -log_gamma_tail(self.shape, x)
        return np.asarray(x**self.shape)

    @np.errstate(all="ignore")
    def log_density(self, time: ArrayLike) -> Floats:
        x, shape = self._reduced(time), self.shape
        match self.law:
            case "exponential":
                log = -x
            case "lognormal":
                log = np.where(
                    x == 0, -np.inf, -0.5 * (np.log(x) / shape) ** 2 - np.log(x * shape) - LOG_ROOT_TAU
                )
            case "normal":
                return np.asarray(-0.5 * x**2 - LOG_ROOT_TAU - np.log(self.scale))
            case "gamma":
                log = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
            case _:
                log = np.log(shape) + special.xlogy(shape - 1, x) - x**shape
        return np.asarray(np.where(np.asarray(time) < self.location, -np.inf, log) - np.log(self.scale))

    def reliability(self, time: ArrayLike) -> Floats:
        """R(t)."""
        return np.exp(-self.cumulative_hazard(time))

    def probability(self, time: ArrayLike) -> Floats:
        """F(t); for a law of repair times, the maintainability M(t)."""
        return -np.expm1(-self.cumulative_hazard(time))

    def density(self, time: ArrayLike) -> Floats:
        """f(t)."""
        return np.exp(self.log_density(time))

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Floats:
        """λ(t) = f(t) / R(t)."""
        if self.law in ("weibull", "weibull3"):
            rate = self.shape / self.scale * self._reduced(time) ** (self.shape - 1)
            return np.where(np.asarray(time) < self.location, 0.0, rate)
        return np.exp(self.log_density(time) + self.cumulative_hazard(time))

    @np.errstate(all="ignore")
    def chance_of_failing(self, within: ArrayLike, age: ArrayLike = 0.0) -> Floats:
        """1 − R(age + within) / R(age)."""
        return -np.expm1(self.cumulative_hazard(age) - self.cumulative_hazard(np.add(age, within)))

    def time_to_reliability(self, reliability: ArrayLike) -> Floats:
        """The age at which R falls to the target. B10 is that of 0.9."""
        target = np.asarray(reliability, dtype=float)
        if ((target <= 0) | (target >= 1)).any():
            raise ValueError("a target reliability must lie between 0 and 1")
        return self.time_to_hazard(-np.log(target))

    @np.errstate(all="ignore")
    def time_to_hazard(self, hazard: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""
        match self.law:
            case "exponential":
                x = hazard
            case "lognormal":
                x = np.exp(-self.shape * special.ndtri_exp(-hazard))
            case "normal":
                x = -special.ndtri_exp(-hazard)
            case "gamma":
                x = special.gammainccinv(self.shape, np.exp(-hazard))
            case _:
                x = hazard ** (1 / self.shape)
        return np.asarray(self.location + self.scale * x)

    @property
    def mean(self) -> Floats:
        return np.asarray(self.location + self.scale * self._reduced_mean())

    @property
    @np.errstate(all="ignore")
    def deviation(self) -> Floats:
        """For Weibull, the tables' B times the scale."""
        match self.law:
            case "exponential" | "normal":
                return self.scale.copy()
            case "lognormal":
                log_ratio = self.shape**2
            case "gamma":
                return np.asarray(self.scale * np.sqrt(self.shape))
            case _:
                log_ratio = special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape)
        return np.asarray(self.scale * (self._reduced_mean() * np.sqrt(np.expm1(log_ratio))))

    @np.errstate(all="ignore")
    def _reduced_mean(self) -> Floats | float:
        """The mean of x: for Weibull, the tables' A."""
        match self.law:
            case "exponential":
                return 1.0
            case "normal":
                return 0.0
            case "lognormal":
                return np.asarray(np.exp(self.shape**2 / 2))
            case "gamma":
                return self.shape
        return np.asarray(special.gamma(1 + 1 / self.shape))


@np.errstate(all="ignore")
def log_gamma_tail(shape: Floats, x: Floats, log_x: Floats | None = None) -> Floats:
    """ln Q(shape, x), also where Q underflows or rounds to 1 and, given `log_x`, where x underflows."""
    shape, x = np.broadcast_arrays(shape, x)
    lower = _lower_gamma(shape.ravel(), x.ravel(), (np.log(x) if log_x is None else log_x).ravel())
    log, high = np.log1p(-lower), np.flatnonzero(lower > 0.99)
    dimensions, shape, x = x.shape, shape.flat[high], x.flat[high]
    tail = np.log(special.gammaincc(shape, x))
    if (far := (tail < -600) & np.isfinite(x)).any():
        shape, x = shape[far], x[far]
        fraction = np.zeros(x.size)
        # Legendre's continued fraction, which converges in a few terms this far out.
        for term in range(12, 0, -1):
            fraction = term * (shape - term) / (x - shape + 2 * term + 1 + fraction)
        tail[far] = shape * np.log(x) - x - special.gammaln(shape) - np.log(x - shape + 1 + fraction)
    log[high] = tail
    return log.reshape(dimensions)


def _lower_gamma(shape: Floats, x: Floats, log_x: Floats) -> Floats:
    """P(k, x) = xᵏ e⁻ˣ / Γ(k + 1) · Σ xⁿ / ((k + 1)…(k + n)). On arrays, this is far quicker than SciPy's."""
    total, divisor = np.ones(x.size), np.empty(x.size)
    for term in range(_SERIES_TERMS, 0, -1):
        total *= x
        total /= np.add(shape, term, out=divisor)
        total += 1
    total *= np.exp(shape * log_x - x - special.gammaln(shape + 1))
    # Up to here, the terms left out are below the rounding.
    beyond = np.flatnonzero(x > 5 + shape / 3)
    total[beyond] = special.gammainc(shape[beyond], x[beyond])
    return total


def point_availability(failure_rate: ArrayLike, repair_rate: ArrayLike, time: ArrayLike) -> Floats:
    """D(t) = μ/(λ + μ) + λ/(λ + μ) · exp(−(λ + μ)t), for an item that is up at 0."""
    total = np.add(failure_rate, repair_rate)
    return np.asarray((repair_rate + np.multiply(failure_rate, np.exp(-total * time))) / total)
