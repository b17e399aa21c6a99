"""How much of an axis a set of intervals covers, for many machines at once.

Each machine owns a stretch of one long axis, so a single sorted search answers for the whole plant.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

_STRETCH_BITS = 44
STRETCH = 1 << _STRETCH_BITS  # 557 years of milliseconds
MOST_STRETCHES = (1 << 63) // STRETCH - 1

Positions = NDArray[np.int64]


class Coverage:
    def __init__(self, starts: pl.Series, ends: pl.Series) -> None:
        low, high = starts.to_numpy(), ends.to_numpy()
        low, high = low[high > low], high[high > low]
        order = np.argsort(low, kind="stable")
        # An empty first interval spares every search a special case.
        first, reach = np.append(0, low[order]), np.append(0, np.maximum.accumulate(high[order]))
        opens = np.append(True, first[1:] > reach[:-1])
        self._starts = first[opens]
        self._lengths = reach[np.roll(opens, -1)] - self._starts
        self._before = np.cumsum(self._lengths) - self._lengths

    def covered(self, positions: Positions) -> Positions:
        """The length covered between the start of each position's stretch and the position."""
        stretches = positions >> _STRETCH_BITS
        at_bases = self._total(np.arange(stretches.max(initial=0) + 1) * STRETCH)
        return np.asarray(self._total(positions) - at_bases[stretches])

    def position_of_covered(self, base: Positions, covered: Positions, latest: bool) -> Positions:
        """The inverse of `covered`. Where a gap makes it a range, its earliest or latest point."""
        total = covered + self._total(base)
        index = np.maximum(np.searchsorted(self._before, total, side="right" if latest else "left") - 1, 0)
        return np.asarray(np.maximum(self._starts[index] + total - self._before[index], base))

    def position_of_free(self, free: Positions, latest: bool) -> Positions:
        """The inverse of `position − covered(position)`."""
        base = _base(free)
        total = free - self._total(base)
        index = np.searchsorted(self._starts - self._before, total, side="right" if latest else "left") - 1
        index = np.maximum(index, 0)
        return np.asarray(np.maximum(total + self._before[index] + self._lengths[index], base))

    def _total(self, positions: Positions) -> Positions:
        # So it is for a clock that never stops, and where there is no interval at all.
        if len(self._starts) == 1:
            return np.asarray(np.minimum(positions, self._lengths[0]))
        index = np.searchsorted(self._starts, positions, side="right") - 1
        inside = np.minimum(positions - self._starts.take(index), self._lengths.take(index))
        return np.asarray(self._before.take(index) + inside)


def _base(positions: Positions) -> Positions:
    return positions - positions % STRETCH
