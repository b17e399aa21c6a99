"""Maximum-likelihood fits, for all groups at once."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from .inference import Envelope, Inference, Joined, ModifiedProfile
from .intervals import fit_intervals
from .laws import LAWS, Distribution, Law
from .likelihood import log_likelihood
from .mtbf import Bounds
from .optimum import newton_optimum, weibull_optimum
from .profile_bounds import Profile
from .samples import OK, TOO_FEW, LifeData, Statuses, tail_of
from .segments import Floats, Ints, scattered
from .surfaces import GammaSurface, LognormalSurface, NormalSurface, Surface, WeibullSurface
from .weibull3 import fit_weibull3

Figure = Literal["shape", "scale", "location", "mean"]
_PARAMETERS = {"exponential": 1, "weibull3": 3}
_BOUNDS_METHODS = {"exponential": "chi-square", "weibull3": "profile likelihood"}
_INTERVAL_BOUNDS_METHOD = "likelihood ratio"


@dataclass(frozen=True)
class LifeFit:
    """A law fitted to each group of `data`. Every figure is NaN where `status` is not "ok"."""

    data: LifeData = field(repr=False)
    status: Statuses
    distribution: Distribution
    _inference: Inference = field(repr=False)
    # The log-likelihoods of the fitted groups.
    _top: Floats = field(repr=False)

    @property
    def parameter_count(self) -> int:
        return _PARAMETERS.get(self.distribution.law, 2)

    @property
    def bounds_method(self) -> str:
        """That of the groups with exact times, if there are any. `bounds_methods` has each group's."""
        if self.status.size and self.data.interval_failures.all():
            return _INTERVAL_BOUNDS_METHOD
        return _BOUNDS_METHODS.get(self.distribution.law, "modified profile likelihood")

    @property
    def bounds_methods(self) -> Statuses:
        methods = np.array([self.bounds_method, _INTERVAL_BOUNDS_METHOD], object)
        return cast(Statuses, methods[np.sign(self.data.interval_failures)])

    @cached_property
    def log_likelihood(self) -> Floats:
        return scattered(self._top, self._fitted, self.status.size)

    @property
    def aicc(self) -> Floats:
        """With the failures as the sample size. NaN unless they pass the parameters by two."""
        size, spare = self.parameter_count, self.data.failures.sizes - self.parameter_count - 1
        return (
            -2 * self.log_likelihood + 2 * size + 2 * size * (size + 1) / np.where(spare > 0, spare, np.nan)
        )

    @property
    def unbiased_shape(self) -> Floats:
        """Weibull's β times (r − 2)/(r − 0.68 r/n), for r ≥ 3 failures among n times. NaN for other laws,
        and with intervals."""
        failures, size = self.data.failures.sizes, self.data.exits.sizes
        applies = (failures >= 3) & (self.distribution.law == "weibull") & (self.data.interval_failures == 0)
        failures = np.where(applies, failures, np.nan)
        return np.asarray(self.distribution.shape * (failures - 2) / (failures - 0.68 * failures / size))

    @np.errstate(all="ignore")
    def bounds(self, figure: Figure, confidence: float = 0.9) -> Bounds:
        """Two-sided bounds on a parameter or on the mean life. NaN for a parameter that is not estimated."""
        if figure not in ("shape", "scale", "location", "mean"):
            raise ValueError(f'"{figure}" has no bounds; choose shape, scale, location or mean')
        ends = self._inference.figure(figure, tail_of(confidence))
        return self._for_all(ends * np.nan if (figure, self.parameter_count) == ("location", 1) else ends)

    @np.errstate(all="ignore")
    def life_bounds(self, reliability: ArrayLike = 0.9, confidence: float = 0.9) -> Bounds:
        """Bounds on the age at which R falls to a target: by default, B10."""
        self.distribution.time_to_reliability(reliability)
        return self._for_all(self._inference.life(self._for_fitted(reliability), tail_of(confidence)))

    @np.errstate(all="ignore")
    def reliability_bounds(self, time: ArrayLike, confidence: float = 0.9) -> Bounds:
        """Bounds on R(t), at one time for all groups or at one for each."""
        return self._for_all(self._inference.reliability(self._for_fitted(time), tail_of(confidence)))

    @cached_property
    def _fitted(self) -> Ints:
        return np.flatnonzero(self.status == OK)

    def _for_fitted(self, values: ArrayLike) -> Floats:
        return np.broadcast_to(np.asarray(values, dtype=float), self.status.shape)[self._fitted]

    def _for_all(self, ends: Floats) -> Bounds:
        return Bounds(*scattered(ends, self._fitted, self.status.size))


def among_all(fitted: Distribution, status: Statuses) -> Distribution:
    parameters = np.array([fitted.shape, fitted.scale, fitted.location])
    shape, scale, location = scattered(parameters, np.flatnonzero(status == OK), status.size)
    return Distribution(fitted.law, shape=shape, scale=scale, location=location)


@np.errstate(all="ignore")
def fit_law(data: LifeData, law: Law = "weibull") -> LifeFit:
    """The maximum-likelihood law of each group, with right censoring, intervals and late entry."""
    if law not in LAWS:
        raise ValueError(f'"{law}" is not a law; choose from {", ".join(LAWS)}')
    return _fit_apart(data, law) if data.interval_failures.any() else _fit_exact(data, law)


def _fit_apart(data: LifeData, law: Law) -> LifeFit:
    """The groups with exact times keep their own fit, whatever the others hold."""
    has_intervals = data.interval_failures > 0
    exact = _fit_exact(data.take(np.flatnonzero(~has_intervals)), law)
    status = np.empty(has_intervals.size, object)
    status[~has_intervals] = exact.status
    status[has_intervals], fitted, inference = fit_intervals(data.take(np.flatnonzero(has_intervals)), law)
    parameters = np.full((3, status.size), np.nan)
    for own, part in ((~has_intervals, exact.distribution), (has_intervals & (status == OK), fitted)):
        parameters[:, own] = part.shape, part.scale, part.location
    laws = Distribution(law, shape=parameters[0], scale=parameters[1], location=parameters[2])
    is_fitted, top = status == OK, np.empty(status.size)
    rough = np.flatnonzero(has_intervals & is_fitted)
    top[~has_intervals] = exact.log_likelihood
    top[rough] = log_likelihood(data.take(rough), fitted)
    return LifeFit(
        data, status, laws, Joined(exact._inference, inference, has_intervals[is_fitted]), top[is_fitted]
    )


def _fit_exact(data: LifeData, law: Law) -> LifeFit:
    if law == "exponential":
        return _fit_exponential(data)
    status = data.status_for_shape(_PARAMETERS.get(law, 2))
    groups = np.flatnonzero(status == OK)
    usable = data if groups.size == status.size else data.take(groups)
    if law == "weibull3":
        located, status[groups] = fit_weibull3(usable)
        return LifeFit(
            data,
            status,
            among_all(located.distribution, status),
            Envelope(cache(located.extremes)),
            located.log_likelihood,
        )
    surface: Surface
    if law == "weibull":
        surface = WeibullSurface.of(usable.failures, usable.exits, usable.entries)
        m, s, status[groups] = weibull_optimum(surface)
    else:
        surface = (
            GammaSurface if law == "gamma" else NormalSurface if law == "normal" else LognormalSurface
        ).of(usable)
        m, s, status[groups] = newton_optimum(surface)
    found = np.flatnonzero(status[groups] == OK)
    profile = Profile(
        surface if found.size == groups.size else surface.take(found),
        m[found],
        s[found],
        usable.time_censored_share[found],
        late_share=(usable.entries.sizes / usable.exits.sizes)[found],
    )
    fitted = profile.surface.distribution(profile.m, profile.s)
    return LifeFit(
        data,
        status,
        among_all(fitted, status),
        ModifiedProfile(profile),
        profile.top.value + profile.surface.constant,
    )


def _fit_exponential(data: LifeData) -> LifeFit:
    has_failed = data.failures.sizes > 0
    status = np.where(has_failed, OK, TOO_FEW).astype(object)
    count, exposure = data.failures.sizes[has_failed], (data.exits.sum() - data.entries.sum())[has_failed]
    # 2r degrees of freedom are exact for a complete sample; 2r + 1 balance the tails of a censored one.
    freedom, position = np.unique(
        count + 0.5 * (data.time_censored_share[has_failed] > 0), return_inverse=True
    )

    def extremes(tail: float) -> Distribution:
        return Distribution(
            "exponential", scale=exposure / gammaincinv(freedom, [[1 - tail], [tail]])[:, position]
        )

    fitted = Distribution("exponential", scale=exposure / count)
    return LifeFit(
        data, status, among_all(fitted, status), Envelope(extremes), -count * (np.log(fitted.scale) + 1)
    )
