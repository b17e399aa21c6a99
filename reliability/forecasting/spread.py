"""How far the failures and the downtime may stray from what is expected."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy import special

from ..segments import Floats, Ints
from .counts import TINY, worth_of

# The variance of a count is `bursts` × mean + `drift` × mean².
_BURSTS, _DRIFT = (
    each.ravel() for each in np.meshgrid([1, 1.2, 1.5, 2, 3, 5, 9, 17, 33], np.geomspace(0.001, 10, 9))
)
_BURSTS_DOUBT, _DRIFT_DOUBT = 0.5, 1.3
_MEANS_A_FOLD, _LEAST_MEAN = 5, 1e-4
_MEMORY_BINS, _FEWEST_BINS = 36, 5
# Up to this count, adding up chances is quicker than a bisection on the beta function.
_MOST_COUNTED = 40


@dataclass(frozen=True)
class Failures:
    """A negative binomial count."""

    mean: Floats
    variance: Floats

    @cached_property
    def _parameters(self) -> tuple[Floats, Floats]:
        mean = np.maximum(self.mean, TINY)
        excess = np.maximum(self.variance / mean - 1, 1e-6)
        return mean / excess, 1 / (1 + excess)

    @cached_property
    def chance(self) -> Floats:
        """Of one failure or more."""
        size, share = self._parameters
        return cast(Floats, np.where(self.mean > 0, -np.expm1(size * np.log(share)), 0))

    def log_chance(self, count: Floats) -> Floats:
        size, share = self._parameters
        ways = -np.log(count + size) - special.betaln(size, count + 1)
        return np.asarray(ways + size * np.log(share) + count * np.log1p(-share))

    def quantile(self, level: float) -> Floats:
        """Small ones are counted up to, and the others found by bisection, below Cantelli's bound."""
        size, share = self._parameters
        reach = np.ceil(self.mean + np.sqrt(self.variance * level / (1 - level)))
        low, high = np.zeros(reach.shape), np.where((1 - self.chance >= level) & (reach >= 0), 0, reach)
        is_small = (high > 0) & (self.mean < _MOST_COUNTED)
        low[is_small] = counted = _counted_quantile(size[is_small], share[is_small], level)
        high[is_small] = np.where(counted < _MOST_COUNTED, counted, high[is_small])
        while (is_open := low < high).any():
            middle = (low[is_open] + high[is_open]) // 2
            is_enough = special.betainc(size[is_open], middle + 1, share[is_open]) >= level
            low[is_open] = np.where(is_enough, low[is_open], middle + 1)
            high[is_open] = np.where(is_enough, middle, high[is_open])
        return cast(Floats, high)


def _counted_quantile(size: Floats, share: Floats, level: float) -> Floats:
    """A negative binomial quantile, or `_MOST_COUNTED` if that is less."""
    found, cells = np.zeros(size.size), np.arange(size.size)
    chance: Floats = share**size
    below = chance
    for count in range(_MOST_COUNTED):
        if not (is_short := below < level).any():
            break
        if is_short.mean() < 0.5:
            short = np.flatnonzero(is_short)
            size, share, chance, below = (each[short] for each in (size, share, chance, below))
            cells, is_short = cells[short], is_short[short]
        found[cells] += is_short
        chance = chance * (size + count) * (1 - share) / (count + 1)
        below = below + chance
    return found


@dataclass(frozen=True)
class Downtime:
    """The hours of a random number of outages: none, or else lognormal with the sum's mean and variance."""

    failures: Failures
    length: Floats
    # The squared coefficients of variation of one length, and of their mean in the time ahead.
    scatter: Floats
    doubt: Floats
    most: Floats

    @property
    def mean(self) -> Floats:
        return np.minimum(self.failures.mean * self.length, self.most)

    def quantile(self, level: float) -> Floats:
        count, chance = self.failures.mean + TINY, self.failures.chance + TINY
        square = (count * self.scatter + self.failures.variance + count**2) * (1 + self.doubt)
        variance = np.log(np.maximum(square * chance / count**2, 1 + TINY))
        normal = special.ndtri(np.maximum(1 - (1 - level) / chance, 0))
        hours = self.length * count / chance * np.exp(np.sqrt(variance) * normal - variance / 2)
        return np.asarray(np.minimum(hours, self.most))


def learnt_spread(
    expected: Floats, seen: Floats, origins: Ints, horizon: int, usual: tuple[Floats, float], is_sum: bool
) -> tuple[Floats, Floats]:
    """`bursts` and `drift` at each origin: their posterior means, from the origins whose horizon is over."""
    # Forecasts from a few days of history stray far more than any that matter.
    is_telling = (origins > max(horizon / 2, _FEWEST_BINS)) & (origins + horizon <= origins[-1])
    rows, columns = np.nonzero((expected > 0) & is_telling)
    # Forecasts are many and alike, so each pair of a rounded mean and a count is weighed once.
    steps = np.rint(np.log(np.maximum(expected[rows, columns] / _LEAST_MEAN, 1)) * _MEANS_A_FOLD**2)
    steps = np.where(expected[rows, columns] < 1, steps // _MEANS_A_FOLD * _MEANS_A_FOLD + 2, steps)
    pairs, pair = np.unique(seen[rows, columns] * 1024 + steps, return_inverse=True)
    mean = _LEAST_MEAN * np.exp(pairs[:, None] % 1024 / _MEANS_A_FOLD**2)
    table = Failures(mean, _BURSTS * mean + _DRIFT * mean**2).log_chance(pairs[:, None] // 1024)
    tallies = np.bincount(columns * pairs.size + pair, minlength=origins.size * pairs.size)
    ages = origins[:, None] - origins - horizon
    trust = np.where(ages >= 0, 0.5 ** (ages.clip(0) / _MEMORY_BINS), 0) * worth_of(origins, horizon)
    belief = trust @ (tallies.reshape(origins.size, pairs.size) @ table)
    belief -= (np.log(_BURSTS / usual[0][:, None]) / _BURSTS_DOUBT) ** 2 / 2
    belief -= (np.log(_DRIFT / usual[1]) / _DRIFT_DOUBT) ** 2 / 2
    weights = special.softmax(belief, axis=1)
    # A sum has one outcome an origin, so what has not been ruled out weighs more.
    return weights @ _BURSTS, weights @ _DRIFT if is_sum else np.exp(weights @ np.log(_DRIFT))
