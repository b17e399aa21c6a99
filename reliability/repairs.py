"""What a repair does to a machine: renews it, leaves it as it was, or something between."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from .mtbf import Bounds
from .samples import (
    NOT_FINITE,
    OK,
    TOO_FEW,
    Statuses,
    as_flags,
    as_times,
    beside,
    by_number,
    numbered,
    tail_of,
)
from .segments import Flags, Floats, Ints, Ragged, iterate, scattered
from .selection import CLEAR_EVIDENCE

FEWEST_FOR_REPAIRS = 5
_AGEINGS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1])
# Multiples of the best q that the bounds on β also look at.
_NEAR = (0.45, 0.7, 1.4, 2.2)
_FLATTEST, _STEEPEST = 0.02, 60.0
# A history that is likelier than a steady rate by less says nothing of q, and the grid's best will do.
_WORTH_REFINING = 1.5
_GOLDEN, _GOLDEN_STEPS = (5**0.5 - 1) / 2, 16


@dataclass(frozen=True)
class RepairFit:
    """Kijima's first model, with a Weibull hazard: a repair leaves a virtual age of `ageing` (q) times the
    running time since the last overhaul. 0 is renewal, and 1 the power-law process."""

    status: Statuses
    shape: Floats
    shape_bounds: Bounds
    scale: Floats
    ageing: Floats
    log_likelihood: Floats
    aicc: Floats


@dataclass(frozen=True)
class Repairs:
    """One value per label of `groups`. `age` is the running time since the last overhaul."""

    groups: NDArray[Any]
    failures: Ints
    age: Floats
    renewal: RepairFit
    power_law: RepairFit
    kijima: RepairFit

    @property
    def selected(self) -> Statuses:
        """By AICc, or None. The power law must lead renewal by 2, and Kijima's must lead both by 2."""
        fits = {"renewal": self.renewal, "power_law": self.power_law, "kijima": self.kijima}
        renewal, power_law, kijima = (np.nan_to_num(fit.aicc, nan=np.inf) for fit in fits.values())
        names = np.where(power_law + CLEAR_EVIDENCE < renewal, "power_law", "renewal").astype(object)
        names[kijima + CLEAR_EVIDENCE < np.minimum(renewal, power_law)] = "kijima"
        names[self.renewal.status != OK] = None
        return names


@dataclass(frozen=True)
class _Runs:
    lengths: Ragged
    before: Floats
    failed: Flags
    count: Floats

    def take(self, groups: Ints) -> _Runs:
        index = self.lengths.index_of(groups)
        lengths = Ragged(self.lengths.values.take(index), self.lengths.sizes[groups])
        return _Runs(lengths, self.before.take(index), self.failed.take(index), self.count[groups])


@dataclass(frozen=True)
class _Ages:
    """The logarithms of each run's first and last virtual age, as shares of its machine's greatest."""

    exits: Ragged
    entries: Floats
    mean_log: Floats

    def take(self, groups: Ints) -> _Ages:
        index = self.exits.index_of(groups)
        exits = Ragged(self.exits.values.take(index), self.exits.sizes[groups])
        return _Ages(exits, self.entries.take(index), self.mean_log[groups])


def _newton_step(ages: _Ages, state: Floats) -> tuple[Floats, Flags]:
    """On the profile likelihood of β per failure, which is concave. The state is β, value and bend."""
    shape, exits = state[0], ages.exits
    terms = exits.spread(shape)
    last, first, sums = terms * exits.values, terms * ages.entries, []
    for order in range(3):
        for power, logs in ((last, exits.values), (first, ages.entries)):
            np.multiply(power, logs, out=power) if order else np.exp(power, out=power)
        sums.append(exits.sum(np.subtract(last, first, out=terms)))
    centre = sums[1] / sums[0]
    slope, bend = 1 / shape + ages.mean_log - centre, 1 / shape**2 + sums[2] / sums[0] - centre**2
    new = np.clip(shape + slope / bend, np.maximum(shape / 2, _FLATTEST), np.minimum(shape * 2, _STEEPEST))
    move = new - shape
    value = np.log(shape / sums[0]) + (shape - 1) * ages.mean_log + slope * move - bend * move**2 / 2
    return np.array([new, value, bend]), ~(np.abs(move) > 1e-3 * shape)


def _at_ageing(runs: _Runs, ageing: Floats, shape: Floats) -> Floats:
    """Rows of q, the log-likelihood, β, the deviation of its logarithm and η, from a first guess at β."""
    lengths, count = runs.lengths, runs.count
    entries = lengths.spread(ageing) * runs.before
    exits = entries + lengths.values
    unit = lengths.max(exits)
    units = lengths.spread(unit)
    for each in (entries, exits):
        np.log(np.divide(each, units, out=each), out=each)
    ages = _Ages(lengths.like(exits), entries.clip(-1e5), lengths.sum(exits * runs.failed) / count)
    (shape, value, bend), _ = iterate(ages, np.array([shape] * 3), _newton_step, 40)
    total = shape * np.exp((shape - 1) * ages.mean_log - value)
    scale, likelihood = unit * (total / count) ** (1 / shape), count * (value + np.log(count / unit) - 1)
    likelihood[np.isnan(likelihood)] = -np.inf
    return np.array([ageing, likelihood, shape, 1 / shape / np.sqrt(count * bend), scale])


def _refined(runs: _Runs, place: Ints, best: Floats) -> Floats:
    """A golden-section search between the neighbours of the grid's best q. Parabolas miss a cusp at 0."""
    low, high = (_AGEINGS[(place + side).clip(0, _AGEINGS.size - 1)] for side in (-1, 1))
    for _ in range(_GOLDEN_STEPS if place.size else 0):
        is_right = high - best[0] > best[0] - low
        ageing = best[0] + (1 - _GOLDEN) * (np.where(is_right, high, low) - best[0])
        tried = _at_ageing(runs, ageing, best[2])
        is_better = tried[1] > best[1]
        worse, best = np.where(is_better, best[0], ageing), np.where(is_better, tried, best)
        low, high = np.where(worse < best[0], [worse, high], [low, worse])
    return best


@np.errstate(all="ignore")
def fit_repairs(
    times: ArrayLike,
    failed: ArrayLike = True,
    group: ArrayLike | None = None,
    *,
    overhauled: ArrayLike = False,
    confidence: float = 0.9,
) -> Repairs:
    """Three models of each machine's running times, which are in order. A run that is `overhauled` ends with
    the machine as new. A run of zero length is left out."""
    hours = as_times(times, "times")
    labels, number = numbered(hours, group, "group")
    order = by_number(number)
    number, hours, is_failure = number[order], hours[order], as_flags(hours, failed)[order]
    is_renewed = beside(hours, overhauled, "overhauled").astype(bool)[order]
    firsts = np.flatnonzero((np.diff(number, prepend=-1) > 0) | np.roll(is_renewed, 1))
    ages = Ragged(hours, np.diff(firsts, append=hours.size)).cumsum(hours)
    whole, is_kept = Ragged(hours, np.bincount(number, minlength=labels.size)), hours > 0
    lengths = whole.where(is_kept)
    runs = _Runs(
        lengths, (ages - hours).clip(0)[is_kept], is_failure[is_kept], lengths.sum(is_failure[is_kept])
    )
    failures = runs.count.astype(np.int64)
    fitted = np.flatnonzero(failures >= FEWEST_FOR_REPAIRS)
    runs, count = runs.take(fitted), failures[fitted]

    grid = np.ones((_AGEINGS.size, 5, fitted.size))
    for at, ageing in enumerate(_AGEINGS):
        grid[at] = _at_ageing(runs, np.full(fitted.size, ageing), np.nan_to_num(grid[at - 1, 2], nan=1))
    place = grid[:, 1].argmax(axis=0)
    best = grid[place, :, np.arange(fitted.size)].T
    telling = np.flatnonzero(best[1] - count * (np.log(count / runs.lengths.sum()) - 1) > _WORTH_REFINING)
    runs = runs.take(telling)
    best[:, telling] = _refined(runs, place[telling], best[:, telling])
    near = np.tile(best, (len(_NEAR), 1, 1))
    for at, factor in enumerate(_NEAR):
        near[at][:, telling] = _at_ageing(runs, np.minimum(factor * best[0, telling], 1), best[2, telling])

    def fit(top: Floats, rivals: Floats, size: int) -> RepairFit:
        """The bounds on β take in those at each rival q that the likelihood ratio allows."""
        ageing, likelihood, shape, _, scale = top
        _, likelihoods, shapes, deviations, _ = np.concatenate([top[None], rivals]).swapaxes(0, 1)
        reach = deviations * np.sqrt(ndtri(tail_of(confidence)) ** 2 - 2 * (likelihood - likelihoods))
        # Maximum likelihood overstates β, and more so with each parameter.
        centre = shapes * (1 - (size - 0.5) / count)
        ends = (
            np.fmin.reduce(centre * np.exp(-reach)),
            np.fmax(np.fmax.reduce(centre * np.exp(reach)), shape),
        )
        aicc = -2 * likelihood + 2 * size + 2 * size * (size + 1) / (count - size - 1)
        is_finite = (shape > _FLATTEST) & (shape < _STEEPEST) & np.isfinite(top).all(axis=0)
        status = np.full(labels.size, TOO_FEW, object)
        status[fitted] = np.where(is_finite, OK, NOT_FINITE)
        figures = np.where(is_finite, [shape, *ends, scale, ageing, likelihood, aicc], np.nan)
        shape, lower, upper, *rest = scattered(figures, fitted, labels.size)
        return RepairFit(status, shape, Bounds(lower, upper), *rest)

    age = (
        np.where(is_renewed, 0, ages)[whole.starts + whole.sizes - 1] if hours.size else np.zeros(labels.size)
    )
    return Repairs(
        labels,
        failures,
        age,
        fit(grid[0], grid[:0], 2),
        fit(grid[-1], grid[:0], 2),
        fit(best, np.concatenate([grid, near]), 3),
    )
