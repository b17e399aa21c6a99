"""Many small samples in one flat array. No operation lets one sample touch another, even by rounding."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol, Self, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Adding whole rows is quicker than NumPy's running sum, and gives the same bits.
_COLUMNS_WORTH_A_LOOP = 300


@dataclass(frozen=True)
class Ragged:
    """`values` holds the groups one after the other, and `sizes` their lengths, which may be 0."""

    values: Floats
    sizes: Ints

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def positions(self) -> Ints:
        """Each value's place in its group, from 0."""
        return np.arange(self.values.size) - np.repeat(self.starts, self.sizes)

    def spread(self, per_group: NDArray[Any]) -> NDArray[Any]:
        return per_group.repeat(self.sizes)

    def like(self, values: Floats) -> Ragged:
        other = Ragged(values, self.sizes)
        vars(other).update(starts=self.starts, _filled=self._filled)
        return other

    def sum(self, values: NDArray[Any] | None = None) -> Floats:
        return self._reduce(np.add, values, 0.0)

    def mean(self, values: Floats | None = None) -> Floats:
        return cast(Floats, self.sum(values) / np.where(self.sizes > 0, self.sizes, np.nan))

    def max(self, values: Floats | None = None) -> Floats:
        return self._reduce(np.maximum, values, np.nan)

    def min(self, values: Floats | None = None) -> Floats:
        return self._reduce(np.minimum, values, np.nan)

    @cached_property
    def _filled(self) -> Ints:
        return np.flatnonzero(self.sizes)

    def _reduce(self, operation: np.ufunc, values: NDArray[Any] | None, empty: float) -> Floats:
        values = self.values if values is None else values
        if self._filled.size == self.sizes.size > 0:
            return np.asarray(operation.reduceat(values, self.starts, dtype=float))
        result = np.full(self.sizes.size, empty)
        if values.size:
            result[self._filled] = operation.reduceat(values, self.starts[self._filled], dtype=float)
        return result

    def cumsum(self, values: NDArray[Any]) -> Floats:
        """Running sums within each group."""

        def add_up(matrix: Floats) -> None:
            if matrix.shape[1] < _COLUMNS_WORTH_A_LOOP:
                matrix.cumsum(axis=0, out=matrix)
            else:
                for above, row in pairwise(matrix):
                    row += above

        return self._by_columns(values, np.float64(0), add_up)

    def sorted(self, keys: NDArray[Any]) -> NDArray[np.uint64]:
        """Unsigned integers, in order within each group."""
        return self._by_columns(keys, ~np.uint64(0), lambda matrix: matrix.sort(axis=0))

    def _by_columns(
        self, values: NDArray[Any], padding: np.generic, change: Callable[[NDArray[Any]], None]
    ) -> NDArray[Any]:
        """Groups of like size are changed in place as the columns of one matrix."""
        cells, shapes = self._matrices
        padded, start = np.full(sum(rows * columns for rows, columns in shapes), padding), 0
        padded[cells] = values
        for rows, columns in shapes:
            change(padded[start : (start := start + rows * columns)].reshape(rows, columns))
        return padded.take(cells)

    @cached_property
    def _matrices(self) -> tuple[Ints, list[tuple[int, int]]]:
        """Each value's cell among the matrices laid end to end, and their shapes."""
        kinds = np.frexp(self.sizes)[1]
        firsts, strides = np.zeros((2, self.sizes.size), np.int64)
        shapes, start = [], 0
        for kind in np.unique(kinds):
            groups = np.flatnonzero(kinds == kind)
            firsts[groups], strides[groups] = start + np.arange(groups.size), groups.size
            shapes.append((int(self.sizes[groups].max()), groups.size))
            start += shapes[-1][0] * groups.size
        return self.spread(firsts) + self.positions * self.spread(strides), shapes

    def previous(self, values: Floats, first: float = 0.0) -> Floats:
        result = np.empty(values.size)
        result[1:] = values[:-1]
        result[self.starts[self._filled]] = first
        return result

    def where(self, keep: Flags) -> Ragged:
        if keep.all():
            return self
        kept = np.flatnonzero(keep)
        return Ragged(self.values[kept], np.diff(kept.searchsorted(self.starts), append=kept.size))

    def index_of(self, groups: Ints) -> Ints:
        sizes = self.sizes[groups]
        index: Ints = (self.starts[groups] - sizes.cumsum() + sizes).repeat(sizes)
        index += np.arange(index.size)
        return index

    def take(self, groups: Ints) -> Ragged:
        values = self.values.take(self.index_of(groups)) if self.values.size else self.values
        return Ragged(values, self.sizes[groups])

    def count_below(self, other: Ragged) -> Ints:
        """For each value of `other`, how many of this one's sorted values in the same group are less."""
        groups = np.arange(self.sizes.size)
        # Complex numbers sort by their real part, then by their imaginary one.
        found = np.searchsorted(
            self.spread(groups) + 1j * self.values, other.spread(groups) + 1j * other.values
        )
        return np.asarray(found - other.spread(self.starts))


class Grouped(Protocol):
    def take(self, groups: Ints) -> Self: ...


def iterate[Problem: Grouped](
    problem: Problem, state: Floats, step: Callable[[Problem, Floats], tuple[Floats, Flags]], most: int
) -> tuple[Floats, Flags]:
    """Step every group, a column of `state`, until each says that it is done. Gives states and who finished.

    A group's result is its state when it first finished, so it does not depend on how long the others take.
    """
    final, finished = np.empty_like(state), np.zeros(state.shape[1], bool)
    groups, is_going = np.arange(finished.size), ~finished
    for _ in range(most if groups.size else 0):
        state, is_done = step(problem, state)
        if not (arrived := np.flatnonzero(is_done & is_going)).size:
            continue
        final[:, groups[arrived]], finished[groups[arrived]] = state.take(arrived, axis=1), True
        is_going[arrived] = False
        if not (going := np.flatnonzero(is_going)).size:
            break
        if going.size < 0.8 * groups.size:
            problem, state = problem.take(going), state.take(going, axis=1)
            groups, is_going = groups[going], is_going[going]
    else:
        final[:, groups[is_going]] = state[:, is_going]
    return final, finished


def scattered(values: Floats, groups: Ints, count: int) -> Floats:
    """Results for some groups, among NaN for the others."""
    result = np.full((*values.shape[:-1], count), np.nan)
    result[..., groups] = values
    return result
