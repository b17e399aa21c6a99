"""A fleet's forecasts at each past origin and at the present, for its machines, its units and the whole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..segments import Floats, Ints
from .counts import TINY, Counts, beside_origins, by_group
from .lengths import Outages
from .rates import Estimates
from .spread import Downtime, Failures, learnt_spread

# A larger fleet learns from this many, evenly chosen.
MOST_LEARNT_FROM = 4000
_USUAL_DRIFT = {"equipment": 0.1, "unit": 0.05, "plant": 0.05}


@dataclass(frozen=True)
class Lessons:
    """What each origin has learnt, for one horizon."""

    weights: Floats
    spreads: dict[str, tuple[Floats, Floats]]


@dataclass(frozen=True)
class Fleet:
    counts: Counts
    outages: Outages
    # From 0, and negative for a machine that is in none.
    unit: Ints
    bin_hours: float
    origins: Ints

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self.counts, self.origins)

    def sample(self) -> Fleet:
        size = self.unit.size
        chosen = np.linspace(0, size - 1, min(size, MOST_LEARNT_FROM)).round().astype(np.int64)
        counts = self.counts.of(chosen)
        return Fleet(counts, self.outages.of(chosen), self.unit[chosen], self.bin_hours, counts.origins)

    def summed(self, values: Floats, level: str) -> Floats:
        """A plant's figures take in the machines that the origin does not know of yet."""
        if level == "plant":
            return np.asarray(values.sum(axis=0, keepdims=True))
        values = values * self.counts.is_known(self.origins)
        return by_group(values, self.unit) if level == "unit" else values

    def ahead(self, values: Floats, horizon: int) -> Floats:
        return beside_origins(values, self.origins, horizon)

    def expected(self, weights: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The failures of the known machines, and those of the others."""
        rates, unlisted = self.estimates.blended(weights)
        return rates * exposure, unlisted * exposure.max(axis=0)

    def lessons(self, horizon: int) -> Lessons:
        seen, exposure = (self.ahead(each, horizon) for each in (self.counts.failures, self.counts.exposure))
        weights, spreads = self.estimates.learnt_weights(horizon, seen, exposure), {}
        listed, unlisted = self.expected(weights, exposure)
        for level, drift in _USUAL_DRIFT.items():
            mean = self.summed(listed, level) + unlisted * (level == "plant")
            usual = self.estimates.dispersion, drift
            spreads[level] = learnt_spread(
                mean, self.summed(seen, level), self.origins, horizon, usual, level != "equipment"
            )
        return Lessons(weights, spreads)

    def forecasts(
        self, lessons: Lessons, exposure: Floats, horizon: int
    ) -> tuple[dict[str, Downtime], Floats]:
        """By level, over the bins of `exposure`; and the failures expected of machines that are not known.
        The origins are the last of those of `lessons`."""
        own = slice(-self.origins.size, None)
        listed, unlisted = self.expected(lessons.weights[own], exposure)
        lengths, scatter, doubt = self.outages.lengths(
            self.counts.family, self.origins, horizon * self.bin_hours
        )
        # The rate itself is unsure, by as much as the history is short.
        watched = beside_origins(
            self.counts.exposure.max(axis=0, keepdims=True), self.origins, -self.origins[-1]
        )
        shortness, found = 1 + horizon / np.maximum(watched, 1), {}
        for level, (bursts, drift) in lessons.spreads.items():
            count = self.summed(listed, level)
            length = self.summed((listed + TINY) * lengths, level) / (
                self.summed(listed + TINY, level) + TINY**2
            )
            mean = count + unlisted * (level == "plant")
            failures = Failures(mean, bursts[own] * shortness * mean + drift[own] * mean**2)
            found[level] = Downtime(
                failures, length, scatter, doubt, self.summed(exposure, level) * self.bin_hours
            )
        return found, unlisted
