"""A fleet's history in equal bins. An origin is the number of bins before it, and sees no others."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from ..segments import Flags, Floats, Ints

TINY = 1e-12
_MOST_ORIGINS, _WIDEST_STRIDE = 72, 6


@dataclass(frozen=True)
class Counts:
    """A row per machine and a column per bin. `exposure` is the share of the bin that was observed."""

    failures: Floats
    exposure: Floats
    # Like machines have the same number, from 0.
    family: Ints
    # The first origin that knows of the machine: 0 for one that is listed without having to stop.
    known_from: Ints

    @property
    def origins(self) -> Ints:
        """The last is the present."""
        bins = self.failures.shape[1]
        stride = next((each for each in (1, 2, 3) if bins <= each * _MOST_ORIGINS), _WIDEST_STRIDE)
        return np.arange(bins, 0, -stride)[::-1]

    def is_known(self, origins: Ints) -> Flags:
        return self.known_from[:, None] <= origins

    def of(self, machines: Ints) -> Counts:
        return Counts(*(values[machines] for values in vars(self).values()))


def beside_origins(values: Floats, origins: Ints, bins: int) -> Floats:
    """Sums over the bins that follow each origin or, with `bins` below 0, precede it."""
    offsets = np.arange(values.shape[1])[:, None] - origins
    return cast(
        Floats,
        (values @ ((offsets >= min(bins, 0)) & (offsets < max(bins, 0))).astype(values.dtype)).astype(float),
    )


def by_group(values: Floats, group: Ints) -> Floats:
    """Sums of rows, for each number from 0. A row whose number is negative is in no group."""
    cells = (group[:, None] + 1) * values.shape[1] + np.arange(values.shape[1])
    sums = np.bincount(cells.ravel(), values.ravel(), (group.max() + 2) * values.shape[1])
    return sums.reshape(-1, values.shape[1])[1:].astype(float)


def worth_of(origins: Ints, horizon: int) -> Floats:
    """Origins that are closer than the horizon tell partly the same story."""
    return np.minimum(np.diff(origins, append=origins[-1] + horizon) / horizon, 1)
