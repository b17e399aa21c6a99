"""How long each machine's outages are expected to last, from those that were over by each origin."""

from dataclasses import dataclass

import numpy as np

from ..segments import Floats, Ints
from .counts import TINY, by_group

# How many outages' worth the family's mean is for a machine, and the plant's for a family.
_PRIOR_OUTAGES = 5
# Squared coefficients of variation: of lengths before any is seen, and of their mean over time.
_USUAL_SCATTER, _USUAL_DRIFT = 2.0, 0.1


@dataclass(frozen=True)
class Outages:
    """Those of known length. A bin may lie outside the history."""

    machine: Ints
    first_bin: Ints
    last_bin: Ints
    hours: Floats

    def of(self, machines: Ints) -> Outages:
        """`machines` are in order."""
        places = np.full(max(self.machine.max(initial=0), machines[-1]) + 1, -1)
        places[machines] = np.arange(machines.size)
        kept = np.flatnonzero(places[self.machine] >= 0)
        return Outages(
            places[self.machine[kept]], self.first_bin[kept], self.last_bin[kept], self.hours[kept]
        )

    def binned(self, bins: Ints, shape: tuple[int, int], values: Floats) -> Floats:
        width = shape[1] + 2
        cells = self.machine * width + (bins.clip(-1, shape[1]) + 1)
        return np.bincount(cells, values, shape[0] * width).reshape(-1, width)[:, 1:-1].astype(float)

    def lengths(self, family: Ints, origins: Ints, most: float) -> tuple[Floats, Floats, Floats]:
        """The mean length of each machine, then the plant's `scatter` and `doubt` for `Downtime`."""
        seen_from = np.searchsorted(origins, np.arange(origins[-1] + 1), "right").take(
            self.last_bin, mode="clip"
        )
        hours, width = np.minimum(self.hours, most), origins.size + 1
        cells = self.machine * width + seen_from
        count, total = (
            np.bincount(cells, each, family.size * width)
            .reshape(-1, width)[:, :-1]
            .cumsum(axis=1, dtype=float)
            for each in (None, hours)
        )
        squares = np.bincount(seen_from, hours**2, width)[:-1].cumsum()
        known = count.sum(axis=0)
        mean = plant = np.where(known > 0, total.sum(axis=0), np.nan) / (known + TINY)
        for own_total, own_count in (
            (by_group(each, family)[family] for each in (total, count)),
            (total, count),
        ):
            mean = (own_total + _PRIOR_OUTAGES * mean) / (own_count + _PRIOR_OUTAGES)
        excess = squares / (plant**2 + TINY) - known
        scatter = (excess.clip(0) + _PRIOR_OUTAGES * _USUAL_SCATTER) / (known + _PRIOR_OUTAGES)
        return mean, scatter, _USUAL_DRIFT + scatter / (known + 1)
