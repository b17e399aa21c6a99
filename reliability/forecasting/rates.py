"""Each machine's failure rate ahead: a blend of simple estimates, weighted by how they did before."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..segments import Flags, Floats, Ints
from .counts import TINY, Counts, beside_origins, worth_of

# In bins. The last estimate never forgets.
HALF_LIVES = np.array([1, 3, 12, 48, np.inf])
# A machine's share of its family's failures changes more slowly than their number. These are places in
# HALF_LIVES: that of the share, and that of the number.
_SHARES = ((2, 0), (3, 0), (3, 1), (3, 2), (4, 2))
_USUAL_SHARE = 0.05
# How many origins' worth of evidence the usual weights are.
_PRIOR_ORIGINS = 2.0
_MACHINES_TO_TELL = 5
_BURST_BINS = 12
_LEAST_SPREAD = 0.02
_FEWEST_SINGLE = 10
_MOST_EXCHANGES = 1000


@dataclass(frozen=True)
class Estimates:
    """Of each machine's failures in one bin, as of each origin. Inside, an origin is a row."""

    counts: Counts
    origins: Ints

    @cached_property
    def _is_known(self) -> Flags:
        return self.counts.known_from <= self.origins[:, None]

    def _weights(self, half_life: float) -> Floats:
        """Of each bin."""
        ages = self.origins[:, None] - 1 - np.arange(self.counts.failures.shape[1])
        weights = np.where(ages >= 0, 0.5 ** (ages.clip(0) / half_life), 0)
        # Weights too small to matter would be slow to multiply.
        return np.where(weights > TINY, weights, 0)

    def _summed(self, values: Floats, weights: Floats) -> Floats:
        return np.asarray((weights.astype(values.dtype) @ values.T) * self._is_known, float)

    @cached_property
    def _families(self) -> tuple[Ints, Ints, Ints]:
        """The machines in the order of their families, where each family starts, and each machine's."""
        _, own, sizes = np.unique(self.counts.family, return_inverse=True, return_counts=True)
        return np.argsort(own, kind="stable"), np.cumsum(sizes) - sizes, own

    def _by_family(self, values: Floats) -> Floats:
        order, starts, _ = self._families
        return np.add.reduceat(values.take(order, axis=1), starts, axis=1)

    def _for_machines(self, by_family: Floats) -> Floats:
        return by_family.take(self._families[2], axis=1)

    @cached_property
    def dispersion(self) -> Floats:
        """The variance of counts over their mean, which is 1 for a Poisson process. It is taken from
        successive differences, which a slow drift leaves alone."""
        failures, exposure = self.counts.failures, self.counts.exposure
        is_pair = np.minimum(exposure[:, 1:], exposure[:, :-1]) > 0.5
        totals = [np.diff(failures) ** 2, failures[:, 1:] + failures[:, :-1]]
        scatter, expected = (
            np.append(0, (each * is_pair).sum(axis=0, dtype=float)).cumsum() for each in totals
        )
        return np.asarray(np.maximum(scatter / (expected + TINY), 1)[self.origins - 1])

    @cached_property
    def _calm(self) -> Floats:
        """The counts, with each burst cut down toward the level of the bins up to it."""
        failures = self.counts.failures
        totals = failures.cumsum(axis=1)
        totals[:, _BURST_BINS:] -= totals[:, :-_BURST_BINS].copy()
        bins = np.minimum(np.arange(1, failures.shape[1] + 1), _BURST_BINS).astype(failures.dtype)
        return np.asarray(np.minimum(failures, 1 + totals / bins))

    @cached_property
    def _discount(self) -> Floats:
        """Where machines are known only by failing, others are yet to appear. By Good and Turing's rule they
        will fail as much as those that have failed once, and that is taken off every first failure."""
        failures = self.counts.failures
        totals = beside_origins(failures, self.origins, -failures.shape[1])
        totals *= self.counts.known_from[:, None] > 0
        single, seen = (totals == 1).sum(axis=0), np.maximum((totals > 0).sum(axis=0), 1)
        return np.asarray(np.where(single >= _FEWEST_SINGLE, single / seen, 0) * (totals > 0)).T.copy()

    @cached_property
    def _least_rate(self) -> Floats:
        """Jeffreys' half a failure: a plant that has had none yet is not safe for ever."""
        ever = self._weights(np.inf)
        failures, watched = (
            self._summed(each, ever).sum(axis=1) for each in (self.counts.failures, self.counts.exposure)
        )
        return np.asarray(0.5 * (failures == 0) / np.maximum(watched, 1))

    def _at(self, half_life: float) -> tuple[list[Floats], Floats]:
        """The machine's own rate; that shrunk toward its family's, with and without its bursts; the family's.
        Then the rate of all the machines that are yet to appear."""
        counts, weights = self.counts, self._weights(half_life)
        failures, calm, exposure = (
            self._summed(each, weights) for each in (counts.failures, self._calm, counts.exposure)
        )
        unlisted = np.zeros(self.origins.size)
        if self._discount.any():
            passed_on = self._discount * weights.take((counts.failures > 0).argmax(axis=1), axis=1)
            failures, calm = ((each - passed_on).clip(0) for each in (failures, calm))
            unlisted = passed_on.sum(axis=1) / (exposure.max(axis=1) + TINY)
        their_failures, their_exposure = self._by_family(failures), self._by_family(exposure)
        plant = their_failures.sum(axis=1) / (their_exposure.sum(axis=1) + TINY)
        family = self._for_machines((their_failures + 1) / (their_exposure + 1 / (plant[:, None] + TINY)))
        expected, watched = family * exposure, exposure + TINY
        noise = self._summed(counts.exposure, self._weights(half_life / 2))
        noise *= self.dispersion[:, None] / watched
        by_chance, whole = np.vecdot(noise, expected), np.vecdot(expected, expected) + TINY

        def shrunk(seen: Floats) -> Floats:
            """Gamma-Poisson, with the spread between machines that is left once chance is taken out."""
            errors = seen - expected
            spread = np.maximum((np.vecdot(errors, errors) - by_chance) / whole, _LEAST_SPREAD)
            prior = noise / spread[:, None] + TINY
            return np.asarray(family * (seen + prior) / (expected + prior))

        calm *= self._for_machines(their_failures / (self._by_family(calm) + TINY))
        own = np.where(exposure > TINY, failures / watched, family)
        return [own, shrunk(failures), shrunk(calm), family], unlisted

    @cached_property
    def _all(self) -> tuple[Floats, Floats]:
        """By origin and estimate: the rate of each known machine, and that of the others together."""
        plain = 4 * HALF_LIVES.size
        unlisted = np.empty((self.origins.size, plain + len(_SHARES)))
        listed = np.empty((*unlisted.shape, self.counts.family.size))
        for at, half_life in enumerate(HALF_LIVES):
            rates, others = self._at(half_life)
            for place, rate in enumerate(rates, 4 * at):
                np.multiply(rate, self._is_known, out=listed[:, place])
                unlisted[:, place] = others
        for place, (slow, quick) in enumerate(_SHARES, plain):
            calm, family = listed[:, 4 * slow + 2], listed[:, 4 * quick + 3]
            factor = self._by_family(family) / (self._by_family(calm) + TINY)
            listed[:, place], unlisted[:, place] = calm * self._for_machines(factor), unlisted[:, 4 * quick]
        return listed, unlisted

    def blended(self, weights: Floats) -> tuple[Floats, Floats]:
        """The rates of the known machines, and that of the others together."""
        listed, unlisted = self._all
        rates = np.maximum((weights[:, None] @ listed)[:, 0], self._least_rate[:, None] * self._is_known)
        return rates.T.copy(), (unlisted * weights).sum(axis=1)

    def learnt_weights(self, horizon: int, failures: Floats, exposure: Floats) -> Floats:
        """A row per origin, from each machine's counts over the horizon that follows it. Each origin learns
        from those whose horizon is over by then, by least squares."""
        origins, usual = self.origins, _usual_weights(horizon)
        failures, exposure = (np.multiply(each.T, self._is_known, order="C") for each in (failures, exposure))
        products, telling = np.zeros((origins.size, usual.size, usual.size)), np.zeros(origins.size)
        for at in np.flatnonzero(origins + horizon <= origins[-1]).tolist():
            errors = self._all[0][at] * exposure[at]
            sizes = usual @ errors + failures[at]
            errors -= failures[at]
            products[at] = errors @ errors.T
            # An origin tells less where a few machines have nearly all the failures.
            telling[at] = min(sizes.sum() ** 2 / (sizes @ sizes + TINY) / _MACHINES_TO_TELL, 1)
        losses, worth = products @ usual @ usual, worth_of(origins, horizon)
        weights, best = np.tile(usual, (origins.size, 1)), np.zeros_like(usual)
        for at, origin in enumerate(origins):
            if (is_over := (origins + horizon <= origin) & (losses > TINY)).any():
                # One month of bursts must not decide the weights for years.
                trust = worth[is_over] / np.maximum(losses[is_over], np.median(losses[is_over]))
                evidence = (worth * telling)[is_over].sum()
                best = _best_weights(np.tensordot(trust, products[is_over], 1), best)
                weights[at] = (evidence * best + _PRIOR_ORIGINS * usual) / (evidence + _PRIOR_ORIGINS)
        return weights


def _usual_weights(horizon: int) -> Floats:
    """Before anything is known of the plant: the shrunk rates, and a longer memory for a longer horizon."""
    weights = np.outer(np.minimum(2 * HALF_LIVES / horizon, 1), [0, 1, 1, 0]).ravel()
    weights = np.append(weights / weights.sum(), [_USUAL_SHARE] * len(_SHARES))
    return np.asarray(weights / weights.sum())


def _best_weights(products: Floats, guess: Floats) -> Floats:
    """Those that add up to 1, are not negative, and give the least error.

    They are in proportion to the x ≥ 0 that minimises ½ xᵀAx − Σx, which Lawson and Hanson's method finds.
    """
    size = len(products)
    matrix = products / np.trace(products) + 1e-9 * np.eye(size)
    best, is_used = guess.copy(), guess > 0
    for _ in range(_MOST_EXCHANGES):
        used, aim = np.flatnonzero(is_used), np.zeros(size)
        aim[used] = np.linalg.solve(matrix[used[:, None], used], np.ones(used.size))
        if (falling := np.flatnonzero(aim < 0)).size:
            # Go as far as the first weight that reaches 0, and leave that one out.
            shares = best[falling] / (best[falling] - aim[falling])
            best = np.maximum(best + shares.min() * (aim - best), 0)
            is_used[falling[shares.argmin()]] = False
            continue
        best, gains = aim, np.where(is_used, 0, 1 - matrix @ aim)
        if gains.max() < 1e-14 * (1 + best.sum()):
            break
        is_used[gains.argmax()] = True
    return np.asarray(best / best.sum())
