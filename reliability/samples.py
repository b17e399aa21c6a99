"""Lifetimes with right censoring, interval censoring and late entry, for one group or for many."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .segments import Flags, Floats, Ints, Ragged

OK = "ok"
TOO_FEW = "too few failures"
ALL_EQUAL = "all times equal"
NOT_FINITE = "no finite estimate"
NOT_CONVERGED = "not converged"
NO_LOCATION = "no failure-free period"
INTERVALS = "interval-censored failures"
NO_SHAPE = "intervals too wide for a shape"
Statuses = NDArray[np.object_]
# Times that differ by less than this share differ by rounding only.
SAME_TIME = 1e-9


def as_times(values: ArrayLike, name: str) -> Floats:
    times = np.atleast_1d(np.asarray(values, dtype=float))
    if (wrong := np.flatnonzero(~(np.isfinite(times) & (times >= 0)))).size:
        raise ValueError(f"{name}[{wrong[0]}] is {times.flat[wrong[0]]}; it must be finite and not negative")
    return times


def beside(times: Floats, values: ArrayLike, name: str) -> NDArray[Any]:
    array = np.asarray(values)
    if times.ndim != 1 or array.shape not in ((), times.shape):
        raise ValueError(
            f"{name} has shape {array.shape}, and the times {times.shape}; give one value per time"
        )
    return np.broadcast_to(array, times.shape)


def as_flags(times: Floats, values: ArrayLike) -> Flags:
    flags = beside(times, values, "failed")
    if flags.dtype != bool and not np.isin(flags, (0, 1)).all():
        raise ValueError("failed must hold only True or False, or 1 or 0")
    return flags.astype(bool)


def as_last_good(exits: Floats, entries: Floats, failed: Flags, values: ArrayLike) -> Floats | None:
    """The age that each item is known to have reached, or None if that is always its exit."""
    given = beside(exits, values, "last_good").astype(float)
    ages = as_times(np.where(failed & ~np.isnan(given), given, exits), "last_good")
    if (late := np.flatnonzero(ages > exits * (1 + SAME_TIME))).size:
        raise ValueError(f"last_good[{late[0]}] is above its time; the failure lies between the two")
    # An item was working when its observation began.
    ages = np.maximum(ages, entries)
    is_interval = ages < exits * (1 - SAME_TIME)
    return np.where(is_interval, ages, exits) if is_interval.any() else None


def numbered(times: Floats, labels: ArrayLike | None, name: str) -> tuple[NDArray[Any], Ints]:
    """The distinct labels in order, and each time's position among them."""
    if labels is None:
        return np.zeros(1, int), beside(times, 0, name)
    given = beside(times, labels, name)
    if given.dtype.kind not in "iu" or not given.size or int(given.max()) - int(given.min()) > given.size:
        return np.unique(given, return_inverse=True)
    # Numbers that lie close together need no sorting.
    places = np.subtract(given, given.min(), dtype=np.int64, casting="unsafe")
    is_used = np.bincount(places) > 0
    distinct = np.flatnonzero(is_used).astype(given.dtype) + given.min()
    return distinct, (is_used.cumsum() - 1).take(places)


def by_number(number: Ints) -> Ints:
    """A stable order. NumPy's is quickest on the narrowest integers."""
    if (number[1:] >= number[:-1]).all():
        return np.arange(number.size)
    return np.argsort(number.astype(np.min_scalar_type(number.max(initial=0))), kind="stable")


def tail_of(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ValueError(f"confidence is {confidence}; it must lie between 0 and 1")
    return (1 - confidence) / 2


@dataclass(frozen=True)
class LifeData:
    """Validated lifetimes. Make it with `LifeData.of`. Every result has one value per label of `groups`."""

    groups: NDArray[Any]
    # Sorted within each group, with failures before the suspensions that they tie with.
    exits: Ragged
    failed: Flags
    # The ages above 0 at which observation began, sorted. No estimate needs to know whose they are.
    entries: Ragged
    zero_length: Ints
    # Beside each exit: itself, or the start of the interval that holds the failure. None with no intervals.
    last_good: Floats | None = None

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        failed: ArrayLike = True,
        entry: ArrayLike = 0.0,
        group: ArrayLike | None = None,
        last_good: ArrayLike | None = None,
    ) -> Self:
        """`times` are ages at failure or, where `failed` is false, at suspension. `entry` are the ages from
        which the items were watched. A run of zero length is left out, and counted in `zero_length`.

        A failure with a `last_good` age is known only to lie in (last_good, time]; 0 makes it left-censored.
        NaN, None or the time itself makes it exact. A suspension's `last_good` is ignored."""
        exits = as_times(times, "times")
        entries = as_times(beside(exits, entry, "entry"), "entry")
        if (early := np.flatnonzero(exits < entries)).size:
            raise ValueError(f"times[{early[0]}] is below its entry age; both are ages since new")
        labels, number = numbered(exits, group, "group")
        is_failure, has_length = as_flags(exits, failed), exits > entries

        def in_order(chosen: Flags, values: Floats) -> tuple[Ragged, Flags]:
            index = np.flatnonzero(chosen)
            groups = number.take(index)
            index = index.take(by_number(groups))
            times = Ragged(values.take(index), np.bincount(groups, minlength=labels.size))
            # The bits of positive floats sort as they do, and leave room for a flag.
            keys = times.sorted(times.values.view(np.uint64) << 1 | ~is_failure.take(index))
            return times.like((keys >> 1).view(float)), keys & 1 == 0

        kept, is_kept_failure = in_order(has_length, exits)
        late, _ = in_order(has_length & (entries > 0), entries)
        left_out = np.bincount(number[~has_length & is_failure], minlength=labels.size)
        good = None if last_good is None else as_last_good(exits, entries, is_failure, last_good)
        if good is not None:
            order = np.lexsort((good, ~is_failure, exits, number))
            good = good[order[has_length[order]]]
        return cls(labels, kept, is_kept_failure, late, left_out, good)

    @cached_property
    def _derived(self) -> dict[tuple[object, ...], Any]:
        return {}

    @cached_property
    def failures(self) -> Ragged:
        return self.exits.where(self.failed)

    @cached_property
    def suspensions(self) -> Ragged:
        return self.exits.where(~self.failed)

    @cached_property
    def exact_failures(self) -> Ragged:
        if self.last_good is None:
            return self.failures
        return self.exits.where(self.failed & (self.last_good == self.exits.values))

    @cached_property
    def intervals(self) -> tuple[Ragged, Ragged]:
        """The starts and the ends of the intervals. `failures` holds those ends among the exact times."""
        starts = self.exits if self.last_good is None else self.exits.like(self.last_good)
        is_interval = starts.values < self.exits.values
        return starts.where(is_interval), self.exits.where(is_interval)

    @property
    def interval_failures(self) -> Ints:
        return self.failures.sizes - self.exact_failures.sizes

    @property
    def is_complete(self) -> Flags:
        return np.asarray(self.suspensions.sizes + self.entries.sizes + self.interval_failures == 0)

    @property
    def time_censored_share(self) -> Floats:
        """The share of suspensions, other than those of a test that stopped at its last failure."""
        suspensions = self.suspensions
        by_time = suspensions.sum(suspensions.values != suspensions.spread(self.failures.max()))
        return by_time / np.maximum(self.exits.sizes, 1)

    def take(self, groups: Ints) -> LifeData:
        index = self.exits.index_of(groups)
        exits = Ragged(self.exits.values[index], self.exits.sizes[groups])
        return LifeData(
            self.groups[groups],
            exits,
            self.failed[index],
            self.entries.take(groups),
            self.zero_length[groups],
            None if self.last_good is None else self.last_good[index],
        )

    def status_for_shape(self, fewest: int = 2) -> Statuses:
        """Whether a law with a shape can be fitted. Its likelihood is unbounded if no time passes the first
        failure."""
        count = self.failures.sizes
        is_degenerate = self.exits.max() <= self.failures.min() * (1 + SAME_TIME)
        status = np.full(count.size, OK, object)
        status[count < fewest] = TOO_FEW
        status[is_degenerate] = np.where(count[is_degenerate] == 1, NOT_FINITE, ALL_EQUAL)
        return status


def kept_with_data[Derived](work: Callable[..., Derived]) -> Callable[..., Derived]:
    """For what several fits derive from the same `LifeData`, and must not change."""

    @wraps(work)
    def kept(data: LifeData, *arguments: object) -> Derived:
        if (key := (work.__module__, work.__name__, *arguments)) not in data._derived:
            data._derived[key] = work(data, *arguments)
        found: Derived = data._derived[key]
        return found

    return kept
