"""Weibull paper: plotting positions, and the straight line through them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .laws import Distribution
from .peaks import highest
from .samples import (
    ALL_EQUAL,
    INTERVALS,
    NO_LOCATION,
    NOT_FINITE,
    OK,
    SAME_TIME,
    TOO_FEW,
    LifeData,
    Statuses,
    kept_with_data,
)
from .segments import Floats, Ints, Ragged, scattered

Positions = Literal["by_size", "median", "mean", "raw"]
LocationRule = Literal["three_points", "optimised"]
LATE_ENTRY = "late entry"
LOCATION_TOO_HIGH = "location not below the first failure"
_DEPTHS = np.array([0, 1e-6, 0.5, 1, 1.7, 2.5, 3.5, 5, 7, 10, 14])
_PRECISION = 3e-5


@dataclass(frozen=True)
class RankFit:
    status: Statuses
    distribution: Distribution
    r_squared: Floats


def plotting_positions(data: LifeData, positions: Positions = "by_size") -> Floats:
    """F at each failure, in order, from its rank i among n times. Suspensions adjust ranks as Johnson does.

    "median" is (i − 0.3)/(n + 0.4), "mean" i/(n + 1) and "raw" i/n. "by_size" takes the first up to 20 times,
    the second up to 50 and the third above. A group with intervals has no known order, and gets NaN.
    """
    if positions not in get_args(Positions):
        raise ValueError(
            f'"{positions}" is not a plotting position; choose from {", ".join(get_args(Positions))}'
        )
    failures, size = data.failures, data.failures.spread(data.exits.sizes)
    rank: Floats = failures.positions + 1.0
    if data.suspensions.values.size:
        left = size - data.exits.positions[data.failed]
        adjusted = -(size + 1) * np.expm1(failures.cumsum(-np.log1p(1 / left)))
        rank = np.where(size - left == failures.positions, rank, adjusted)
    if data.last_good is not None:
        rank = np.where(failures.spread(data.interval_failures > 0), np.nan, rank)
    sizes = data.exits.sizes
    is_median = (sizes <= 20) if positions == "by_size" else np.full(sizes.size, positions == "median")
    is_mean = (sizes <= 50) if positions == "by_size" else positions == "mean"
    return np.asarray(
        (rank - failures.spread(0.3 * is_median)) / failures.spread(sizes + np.where(is_median, 0.4, is_mean))
    )


@dataclass(frozen=True)
class _Paper:
    """Failure times, and their heights ln(−ln(1 − F)) less the group's mean height, which is `level`."""

    times: Ragged
    heights: Floats
    level: Floats

    def take(self, groups: Ints) -> _Paper:
        index = self.times.index_of(groups)
        times = Ragged(self.times.values.take(index), self.times.sizes[groups])
        return _Paper(times, self.heights.take(index), self.level[groups])

    @cached_property
    def first(self) -> Floats:
        return self.times.min()

    @cached_property
    def _excess(self) -> Floats:
        return np.asarray(self.times.values - self.times.spread(self.first))

    def line(self, gap: Floats) -> tuple[Floats, Floats, Floats]:
        """The slope, the mean abscissa, and the sum of squares that the line explains, for a location that
        is `gap` below the first time. Abscissas start from the first, so that no sum loses digits."""
        times = self.times
        x = times.spread(1 / gap)
        np.log1p(np.multiply(x, self._excess, out=x), out=x)
        total, product = times.sum(x), times.sum(x * self.heights)
        centre = total / times.sizes
        slope = product / (times.sum(np.square(x, out=x)) - total * centre)
        return slope, centre + np.log(gap), slope * product

    def three_points(self) -> Floats:
        """From the first and last points, and the time that the curve has halfway up between them."""
        times, heights = self.times, self.times.like(self.heights)
        middle = (heights.min() + heights.max()) / 2
        above = times.starts + heights.sum(self.heights < times.spread(middle)).astype(np.int64)
        share = (middle - self.heights[above - 1]) / (self.heights[above] - self.heights[above - 1])
        first, last = times.min(), times.max()
        halfway = times.values[above - 1] ** (1 - share) * times.values[above] ** share
        return np.asarray((first * last - halfway**2) / (first + last - 2 * halfway))

    def straightest(self) -> Floats:
        """The location from 0 up that makes the points straightest."""

        def explained(paper: _Paper, depth: Floats | float) -> Floats:
            return paper.line(paper.first * np.exp(-depth))[2]

        scan, depth = np.array([explained(self, each) for each in _DEPTHS]), np.zeros(self.first.size)
        # With two distinct times, all locations are as straight but for rounding.
        groups = np.flatnonzero(scan.max(axis=0) > scan[0] * (1 + 1e-14))
        depth[groups] = highest(self.take(groups), explained, _DEPTHS, scan[:, groups], _PRECISION)
        return np.where(depth < _DEPTHS[-1] - 0.01, -self.first * np.expm1(-depth), np.nan)


@kept_with_data
def _paper(data: LifeData, positions: Positions) -> _Paper:
    probability = plotting_positions(data, positions)
    times, heights = data.failures.where(probability < 1), np.log(-np.log1p(-probability[probability < 1]))
    level = times.mean(heights)
    return _Paper(times, heights - times.spread(level), level)


@np.errstate(all="ignore")
def fit_ranks(
    data: LifeData, location: ArrayLike | LocationRule = 0.0, positions: Positions = "by_size"
) -> RankFit:
    """Least squares of ln(−ln(1 − F)) on ln(t − γ). γ is given, for all groups or for each, or estimated."""
    paper = _paper(data, positions)
    times, level = paper.times, paper.level
    is_estimated = isinstance(location, str)
    status = np.full(level.size, OK, object)
    status[times.max() <= times.min() * (1 + SAME_TIME)] = ALL_EQUAL
    status[times.sizes < (4 if is_estimated else 2)] = TOO_FEW
    status[data.entries.sizes > 0] = LATE_ENTRY
    status[data.interval_failures > 0] = INTERVALS
    groups = np.flatnonzero(status == OK)
    paper = paper if groups.size == status.size else paper.take(groups)
    if not isinstance(location, str):
        shift = np.broadcast_to(np.asarray(location, dtype=float), level.shape)[groups]
        status[groups[~(shift < paper.first)]] = LOCATION_TOO_HIGH
    elif location in get_args(LocationRule):
        shift = paper.three_points() if location == "three_points" else paper.straightest()
        status[groups[~(shift < paper.first)]] = NOT_FINITE
        # Past the last failure, the three-point formula describes a curve that bends the other way.
        status[groups[(shift <= 0) | (shift > paper.times.max())]] = NO_LOCATION
    else:
        raise ValueError(f'"{location}" is not a rule for the location; choose three_points or optimised')
    shift = np.where(status[groups] == OK, shift, np.nan)
    slope, centre, explained = paper.line(paper.first - shift)
    figures = [
        slope,
        np.exp(centre - paper.level / slope),
        shift,
        explained / paper.times.sum(paper.heights**2),
    ]
    shape, scale, shift, r_squared = scattered(np.array(figures), groups, level.size)
    law: Literal["weibull", "weibull3"] = "weibull3" if is_estimated or np.any(location) else "weibull"
    return RankFit(status, Distribution(law, shape=shape, scale=scale, location=shift), r_squared)
