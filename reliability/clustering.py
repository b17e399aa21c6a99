"""How far counts scatter beyond a Poisson process's, and a comparison of two rates that allows for it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .samples import tail_of
from .segments import Flags, Floats, Ints

# How many periods' worth the dispersion of all the groups is for each.
_PRIOR_PERIODS = 3
_LEVEL, _NOTABLE = 0.05, 1.5


@dataclass(frozen=True)
class Scatter:
    """Pearson's statistic for each group about its own rate, with its mean and variance by chance."""

    statistic: Floats
    freedom: Floats
    variance: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, counts: Floats, time: Floats, group: Ints) -> Scatter:
        """A period under a tenth of its group's mean length is left out: a failure in it would rule."""

        def total(values: Floats | Flags) -> Floats:
            return np.bincount(group, values).astype(float)

        is_used = (time > 0) & (time >= 0.1 * (total(time) / total(time >= 0))[group])
        cells, events = total(is_used), total(counts * is_used)
        share = np.where(is_used, time / total(time * is_used)[group], np.nan)
        expected = share * events[group]
        statistic, rarity = (
            total(np.nan_to_num(each)) for each in ((counts - expected) ** 2 / expected, 1 / share)
        )
        # Haldane's exact variance, since most machines have too few failures for chi-square's.
        variance = 2 * (cells - 1) + (rarity - cells**2 - 2 * cells + 2) / events
        is_telling = (events > 1) & (cells > 1)
        return cls(*(np.where(is_telling, each, 0) for each in (statistic, cells - 1, variance)))

    @property
    def pooled(self) -> Scatter:
        return Scatter(*(each.sum(keepdims=True) for each in vars(self).values()))

    @property
    @np.errstate(all="ignore")
    def is_significant(self) -> Flags:
        step = self.variance / self.freedom
        return np.asarray(special.gammaincc(self.freedom / step, self.statistic / step) < _LEVEL)

    @property
    def dispersion(self) -> Floats:
        """The variance over the mean: at least 1, and drawn toward that of all the groups."""
        usual = self.statistic.sum() / max(self.freedom.sum(), 1)
        return np.asarray((self.statistic + _PRIOR_PERIODS * usual) / (self.freedom + _PRIOR_PERIODS)).clip(1)

    @property
    def is_clustered(self) -> Flags:
        """Its own counts reject a Poisson process; or all do together, and its dispersion is notable."""
        return self.is_significant | (self.pooled.is_significant & (self.dispersion >= _NOTABLE))


@dataclass(frozen=True)
class RateRatio:
    """NaN where a figure has no finite value."""

    ratio: float
    lower: float
    upper: float
    p_value: float
    dispersion: float


@np.errstate(all="ignore")
def rate_ratio(counts: Floats, time: Floats, side: Ints, confidence: float) -> RateRatio:
    """The rate of side 1 over that of side 0, each given in periods. The bounds are the exact binomial ones,
    on counts that are scaled down by their dispersion."""
    scatter, tail = Scatter.of(counts, time, side).pooled, tail_of(confidence)
    dispersion = float(scatter.dispersion[0])
    (usual, own), (usual_time, own_time) = np.bincount(side, counts) / dispersion, np.bincount(side, time)
    share = own_time / (own_time + usual_time)
    above = special.betainc(own, usual + 1, share) if own else 1.0
    p_value = min(above, special.betainc(usual, own + 1, 1 - share) if usual else 1.0)
    if dispersion > 1:
        # The dispersion is itself an estimate.
        tail = special.ndtr(special.stdtrit(scatter.freedom[0], tail))
        p_value = special.stdtr(scatter.freedom[0], special.ndtri(p_value))
    lowest = special.betaincinv(own, usual + 1, tail) if own else 0.0
    shares = np.array([own / (own + usual), lowest, special.betaincinv(own + 1, usual, 1 - tail)])
    ratios = shares / (1 - shares) * usual_time / own_time
    ratio, lower, upper = np.where(np.isfinite(ratios), ratios, np.nan).tolist()
    return RateRatio(ratio, lower, upper, float(min(2 * p_value, 1)), dispersion)
