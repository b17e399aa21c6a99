"""Whether a repairable system fails more or less often as it ages."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .mtbf import Bounds, gamma_quantile
from .samples import OK, TOO_FEW, Statuses, as_flags, as_times, beside, by_number, numbered, tail_of
from .segments import Floats, Ints, Ragged

FEWEST_FOR_TREND = 3


@dataclass(frozen=True)
class Trend:
    """One value per label of `groups`. The power law expects (t / scale)^shape failures by age t."""

    groups: NDArray[Any]
    status: Statuses
    failures: Ints
    time: Floats
    laplace_statistic: Floats
    laplace_p_value: Floats
    # "worsening", "improving" or "none"; None unless the status is "ok".
    verdict: Statuses
    shape: Floats
    shape_bounds: Bounds
    scale: Floats
    # Over the `horizon` that follows, summed over the group's systems.
    expected_failures: Floats


@np.errstate(all="ignore")
def fit_trend(
    ages: ArrayLike,
    failed: ArrayLike = True,
    system: ArrayLike | None = None,
    group: ArrayLike | None = None,
    *,
    horizon: ArrayLike = np.nan,
    confidence: float = 0.9,
) -> Trend:
    """The Laplace test and the power-law process (Crow-AMSAA), from cumulative ages.

    Each system is watched from 0 to its last age; a row with `failed` false marks an end. Systems stand
    alone unless `group` pools them. `horizon` is one running time, or one per row. A failure at the same
    age as the one before ends a run of zero length, and is left out.
    """
    age = as_times(ages, "ages")
    is_failure = as_flags(age, failed)
    labels, number = numbered(age, system, "system")
    order = by_number(number)
    if (np.diff(age[order])[np.diff(number[order]) == 0] < 0).any():
        order = np.lexsort((age, number))
    rows = Ragged(age[order], np.bincount(number, minlength=labels.size))
    events = rows.where(is_failure[order])
    events = events.where(events.values > events.previous(events.values))
    end, pool = np.nan_to_num(rows.max()), np.arange(labels.size)
    if group is not None:
        labels, pool_of_row = numbered(age, group, "group")
        pool = np.nan_to_num(rows.max(pool_of_row[order].astype(float))).astype(np.int64)

    def pooled(values: NDArray[Any]) -> Floats:
        return np.bincount(pool, values, minlength=labels.size).astype(float)

    # A last failure that ends the watch is not free to fall anywhere in it.
    ends_on_failure = events.max() == end
    free = events.sizes - ends_on_failure
    is_enough = pooled(free) >= FEWEST_FOR_TREND
    count = np.where(is_enough, pooled(events.sizes), np.nan)
    lateness = pooled(events.sum() - end * (ends_on_failure + free / 2))
    variance = np.where(is_enough, pooled(free * end**2 / 12), np.nan)
    laplace = lateness / np.sqrt(variance)
    scatter = np.sqrt(pooled(free * end**2 / 12 * _squared_variation(events)) / variance)
    is_clear = np.abs(laplace) / np.maximum(scatter, 1) > special.ndtri(0.975)
    verdict = np.where(is_clear, np.where(laplace > 0, "worsening", "improving"), "none").astype(object)
    verdict[~is_enough] = None

    log_sum = pooled(events.sum(np.log(events.spread(end) / events.values)))
    # One system gives the usual n / Σ ln(T/t). Of several, all but one failure that ends a watch are dropped.
    shape = (pooled(free) + np.minimum(pooled(ends_on_failure), 1)) / np.where(is_enough, log_sum, np.nan)
    tail, freedom = tail_of(confidence), np.where(is_enough, pooled(free), np.nan)
    bounds = Bounds(gamma_quantile(freedom, tail) / log_sum, gamma_quantile(freedom, 1 - tail) / log_sum)
    longest = np.zeros(labels.size)
    np.maximum.at(longest, pool, end)
    reach = pooled((end / longest[pool]) ** shape[pool])
    ahead = end + rows.max(beside(age, horizon, "horizon")[order].astype(float))
    return Trend(
        labels,
        np.where(is_enough, OK, TOO_FEW).astype(object),
        pooled(events.sizes).astype(np.int64),
        pooled(end),
        laplace,
        2 * special.ndtr(-np.abs(laplace)),
        verdict,
        shape,
        bounds,
        longest * (reach / count) ** (1 / shape),
        count * (pooled((ahead / longest[pool]) ** shape[pool]) / reach - 1),
    )


def _squared_variation(events: Ragged) -> Floats:
    """The squared coefficient of variation of the times between failures, which is 1 for a Poisson process.

    Laplace's statistic spreads in proportion to it (Lewis and Robinson). It is taken from successive
    differences, which a trend itself inflates far less than it does a variance.
    """
    gaps = events.values - events.previous(events.values)
    steps = np.where(events.positions > 0, gaps - events.previous(gaps), 0)
    squared = events.sum(steps**2) / (2 * (events.sizes - 1)) / events.mean(gaps) ** 2
    return np.where(events.sizes > 1, squared, 1.0)
