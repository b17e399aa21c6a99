"""Kolmogorov-Smirnov and Anderson-Darling tests of a fitted law."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from .fitting import LifeFit, fit_law
from .laws import Distribution
from .likelihood import beside_times
from .null_quantiles import LEVELS, QUANTILES, SIZES
from .samples import OK, LifeData, kept_with_data
from .segments import Floats, Ints, Ragged

GAMMA_SHAPES = (0.1, 0.3, 1.0, 3.0)
WEIBULL3_SHAPES = (1.5, 2.5, 4.0)
# With fewer suspensions per failure than this, a second fit does not change the size of the tests.
_SLIGHT_CENSORING = 0.1


@dataclass(frozen=True)
class Goodness:
    """`ks_critical` is the textbook table's 5% value, which ignores that the parameters were estimated.
    The p-values allow for it."""

    ks_statistic: Floats
    ks_critical: Floats
    ks_p_value: Floats
    ad_statistic: Floats
    ad_p_value: Floats


class _Interruptions(NamedTuple):
    """Suspensions, which count for 1, or entries, which count for −1."""

    sign: int
    times: Ragged
    # Those that a failure follows, and its place among all the failures.
    followed: Ints
    next_failure: Ints


@kept_with_data
def _risk_sets(data: LifeData) -> tuple[Floats, Floats, list[_Interruptions]]:
    """At each failure, the failures that are left and the items at risk. Then what lies between failures."""
    failures, suspensions, entries = data.failures, data.suspensions, data.entries
    left = failures.spread(failures.sizes.astype(float)) - failures.positions
    places = [(1, suspensions, np.flatnonzero(~data.failed) - np.arange(suspensions.values.size))]
    if entries.values.size:
        places.append((-1, entries, failures.count_below(entries) + entries.spread(failures.starts)))
    at_risk, found = left.copy(), []
    for sign, times, place in places:
        followed = np.flatnonzero(place < times.spread(failures.starts + failures.sizes))
        passed = failures.cumsum(np.bincount(place[followed], minlength=left.size))
        at_risk += sign * (failures.spread(times.sizes) - passed)
        found.append(_Interruptions(sign, times, followed, place[followed]))
    return left, at_risk, found


@np.errstate(all="ignore")
def complete_hazards(data: LifeData, law: Distribution) -> Ragged:
    """The cumulative hazards of a complete sample that is equivalent to the failures.

    Under the true law, the hazard that all the items at risk gather between two failures is exponential,
    whatever the censoring and entry. Those gaps are laid out again as if nothing had been censored.
    A group with intervals has no known gaps, and gets NaN.
    """
    failures, is_complete = data.failures, data.is_complete
    own = beside_times(law, failures).cumulative_hazard(failures.values)
    if is_complete.all():
        return failures.like(own)
    left, at_risk, interruptions = _risk_sets(data)
    before = failures.previous(own)
    gaps, total = (own - before) * at_risk, failures.sum(own)
    for sign, times, followed, next_failure in interruptions:
        hazards = sign * beside_times(law, times).cumulative_hazard(times.values)
        np.add.at(gaps, next_failure, hazards[followed] - sign * before[next_failure])
        total += times.sum(hazards)
    np.maximum(gaps, 0, out=gaps)
    # The hazard after the last failure has no gap to go in, so it is shared among them all.
    stretch = np.where(data.interval_failures > 0, np.nan, total / failures.sum(gaps))
    laid_out = failures.cumsum(gaps / left) * failures.spread(stretch)
    return failures.like(
        np.where(failures.spread(is_complete), own, laid_out) if is_complete.any() else laid_out
    )


@np.errstate(all="ignore")
def distances(data: LifeData, law: Distribution) -> tuple[Floats, Floats]:
    """Each group's D and A², for a law that is taken as it is."""
    return _distances(data, complete_hazards(data, law))


@kept_with_data
def _mid_steps(data: LifeData) -> Floats:
    """The middle of each failure's step in the empirical F."""
    failures = data.failures
    return np.asarray((failures.positions + 0.5) / failures.spread(failures.sizes))


def _distances(data: LifeData, hazards: Ragged) -> tuple[Floats, Floats]:
    middle, log_reliability = _mid_steps(data), -hazards.values
    probability = -np.expm1(log_reliability)
    largest = hazards.max(np.abs(probability - middle)) + 0.5 / hazards.sizes
    terms = middle * np.log(probability) + (1 - middle) * log_reliability
    return largest, np.where(hazards.sizes > 0, -hazards.sizes - 2 * hazards.sum(terms), np.nan)


def ks_critical(sizes: Ints, level: float = 0.05) -> Floats:
    """The two-sided critical D of the usual table: Smirnov's one-sided value at half the level."""
    distinct, position = np.unique(sizes, return_inverse=True)
    count = np.where(distinct > 0, distinct, np.nan)
    critical = np.sqrt(-np.log(level / 2) / (2 * count)) - 1 / (6 * count)
    critical[count <= 1000] = [_smirnov(size, level / 2) for size in distinct[count <= 1000].tolist()]
    return np.asarray(critical[position])


@lru_cache(4096)
def _smirnov(size: int, level: float) -> float:
    return float(special.smirnovi(size, level))


def _refitted(hazards: Ragged, law: Distribution, groups: Ints) -> None:
    """Fit these groups' laws again on their equivalent samples, to which the null quantiles then apply."""
    own, index = hazards.take(groups), hazards.index_of(groups)
    law = Distribution(
        law.law, shape=law.shape[groups], scale=law.scale[groups], location=law.location[groups]
    )
    times = beside_times(law, own).time_to_hazard(own.values)
    if law.law == "normal":
        times = times + own.spread(law.scale - own.min(times))
    zeros = np.zeros(groups.size, np.int64)
    sample = LifeData(groups, own.like(times), np.ones(times.size, bool), Ragged(times[:0], zeros), zeros)
    hazards.values[index] = beside_times(fit_law(sample, law.law).distribution, own).cumulative_hazard(times)


@np.errstate(all="ignore")
def tested_hazards(fit: LifeFit) -> Ragged:
    """The cumulative hazards whose distances `goodness_of_fit` measures."""
    data = fit.data
    hazards = complete_hazards(data, fit.distribution)
    is_censored = data.suspensions.sizes + data.entries.sizes > _SLIGHT_CENSORING * data.failures.sizes
    is_usable = (fit.status == OK) & (data.interval_failures == 0)
    if (groups := np.flatnonzero(is_censored & is_usable)).size:
        _refitted(hazards, fit.distribution, groups)
    return hazards


@np.errstate(all="ignore")
def goodness_of_fit(fit: LifeFit) -> Goodness:
    """The p-values need two failures more than the law has parameters. With intervals, all is NaN."""
    law, sizes = fit.distribution, fit.data.failures.sizes
    ks, ad = _distances(fit.data, tested_hazards(fit))
    is_testable = sizes >= fit.parameter_count + 2
    ks_p, ad_p = (
        np.where(is_testable, _p_value(statistic, _quantiles(test, law, sizes)), np.nan)
        for test, statistic in (("ks", ks * np.sqrt(sizes)), ("ad", ad))
    )
    return Goodness(ks, np.where(np.isnan(ks), np.nan, ks_critical(sizes)), ks_p, ad, ad_p)


def _between(values: Floats, nodes: Floats) -> tuple[Ints, Floats]:
    """For a linear interpolation: the node before each value, and the weight of the node after it."""
    place = np.interp(values, nodes, np.arange(nodes.size))
    before = np.fmin(place, nodes.size - 2).astype(np.int64)
    return before, place - before


def _quantiles(test: str, law: Distribution, sizes: Ints) -> Floats:
    """The null quantiles, a column for each group: between the simulated sizes and, for two laws, shapes."""
    size, size_weight = _between(-1 / np.sqrt(np.maximum(sizes, 1)), -1 / np.sqrt(SIZES))

    def by_size(names: list[str], chosen: Ints | int) -> Floats:
        table = np.concatenate([QUANTILES[test, name] for name in names]).T
        below, above = (table.take(chosen * len(SIZES) + size + side, axis=1) for side in (0, 1))
        return np.asarray(below + size_weight * (above - below))

    if law.law == "gamma":
        names = [*(f"gamma {shape}" for shape in GAMMA_SHAPES), "normal"]
        shape, weight = _between(-1 / np.sqrt(law.shape), -1 / np.sqrt([*GAMMA_SHAPES, np.inf]))
    elif law.law == "weibull3":
        names = [f"weibull3 {shape}" for shape in WEIBULL3_SHAPES]
        shape, weight = _between(law.shape, np.array(WEIBULL3_SHAPES))
    else:
        return by_size([{"lognormal": "normal"}.get(law.law, law.law)], 0)
    return (1 - weight) * by_size(names, shape) + weight * by_size(names, shape + 1)


@np.errstate(all="ignore")
def _p_value(statistic: Floats, quantiles: Floats) -> Floats:
    """Linear in logit p between two quantiles, and beyond the outer ones."""
    logits, groups = special.logit(LEVELS), np.arange(statistic.size)
    upper = np.clip((quantiles < statistic).sum(axis=0), 1, len(LEVELS) - 1)
    low, high = quantiles[upper - 1, groups], quantiles[upper, groups]
    share = (statistic - low) / (high - low)
    return np.asarray(special.expit(logits[upper - 1] + share * (logits[upper] - logits[upper - 1])))
