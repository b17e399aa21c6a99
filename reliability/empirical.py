"""Estimates that assume no law, for one sample: Kaplan-Meier, the life table, mean cumulative failures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .samples import LifeData, as_flags, as_times, numbered, tail_of
from .segments import Floats, Ints


@dataclass(frozen=True)
class StepCurve:
    """The value from each failure time until the next, with its bounds."""

    time: Floats
    at_risk: Ints
    failures: Ints
    value: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class LifeTable:
    """A row per class (start, end]. R and F are at its end; f and λ are per unit of time."""

    start: Floats
    end: Floats
    failures: Ints
    density: Floats
    probability: Floats
    reliability: Floats
    hazard: Floats


@np.errstate(all="ignore")
def kaplan_meier(
    times: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0, *, confidence: float = 0.9
) -> StepCurve:
    """R(t), with Greenwood's variance on ln(−ln R)."""
    data = LifeData.of(times, failed, entry)
    time, failures = np.unique(data.failures.values, return_counts=True)
    late = data.entries.values.size - np.searchsorted(data.entries.values, time)
    at_risk = data.exits.values.size - np.searchsorted(data.exits.values, time) - late
    value = np.cumprod(1 - failures / at_risk)
    error = np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures))) / np.log(value)
    power = np.exp(ndtri(tail_of(confidence)) * error)
    return StepCurve(time, at_risk, failures, value, value**power, value ** (1 / power))


@np.errstate(all="ignore")
def life_table(
    times: ArrayLike, failed: ArrayLike = True, entry: ArrayLike = 0.0, *, classes: int | None = None
) -> LifeTable:
    """Equal classes from 0 to the last failure; by default ⌈1 + log₂ failures⌉ of them.

    f = ΔF / width and λ = f / R(start). R is Kaplan-Meier's, which without censoring is the share left.
    """
    curve = kaplan_meier(times, failed, entry)
    if not curve.time.size or (classes is not None and classes < 1):
        raise ValueError("a life table needs at least one failure and one class")
    edges = np.linspace(0, curve.time[-1], 1 + (classes or int(np.ceil(1 + np.log2(curve.failures.sum())))))
    passed = np.searchsorted(curve.time, edges * (1 + 1e-12), side="right")
    left, failures = np.append(1, curve.value)[passed], np.diff(np.append(0, curve.failures.cumsum())[passed])
    density = -np.diff(left) / np.diff(edges)
    return LifeTable(edges[:-1], edges[1:], failures, density, 1 - left[1:], left[1:], density / left[:-1])


def mean_cumulative_failures(
    ages: ArrayLike, failed: ArrayLike = True, system: ArrayLike | None = None, *, confidence: float = 0.9
) -> StepCurve:
    """Nelson's mean number of failures per system, by age. Each system is watched up to its last age.

    The bounds are on the logarithm, with the variance of a Poisson process.
    """
    age = as_times(ages, "ages")
    labels, number = numbered(age, system, "system")
    ends = np.zeros(labels.size)
    np.maximum.at(ends, number, age)
    time, failures = np.unique(age[as_flags(age, failed)], return_counts=True)
    at_risk = ends.size - np.searchsorted(np.sort(ends), time)
    value = np.cumsum(failures / at_risk)
    factor = np.exp(ndtri(tail_of(confidence)) * np.sqrt(np.cumsum(failures / at_risk**2)) / value)
    return StepCurve(time, at_risk, failures, value, value * factor, value / factor)
