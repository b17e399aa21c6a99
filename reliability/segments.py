"""Many small samples in one flat array. No operation lets one sample touch another, even by rounding."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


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
        return np.repeat(per_group, self.sizes)

    def like(self, values: Floats) -> "Ragged":
        return Ragged(values, self.sizes)

    def sum(self, values: NDArray[Any] | None = None) -> Floats:
        return self._reduce(np.add, values, 0.0)

    def mean(self, values: Floats | None = None) -> Floats:
        return self.sum(values) / np.where(self.sizes > 0, self.sizes, np.nan)

    def max(self, values: Floats | None = None) -> Floats:
        return self._reduce(np.maximum, values, np.nan)

    def min(self, values: Floats | None = None) -> Floats:
        return self._reduce(np.minimum, values, np.nan)

    def _reduce(self, operation: np.ufunc, values: NDArray[Any] | None, empty: float) -> Floats:
        values = self.values if values is None else values
        if self.sizes.size and self.sizes.all():
            return np.asarray(operation.reduceat(values, self.starts, dtype=float))
        result, filled = np.full(self.sizes.size, empty), self.sizes > 0
        if values.size:
            result[filled] = operation.reduceat(values, self.starts[filled], dtype=float)
        return result

    def cumsum(self, values: NDArray[Any]) -> Floats:
        """Running sums within each group. Groups of like size are summed as the rows of one matrix."""
        result = np.empty(values.size)
        for is_filled, inside in self._matrices:
            matrix = np.zeros(is_filled.shape)
            matrix[is_filled] = values[inside]
            result[inside] = matrix.cumsum(axis=1, out=matrix)[is_filled]
        return result

    @cached_property
    def _matrices(self) -> list[tuple[Flags, Flags | slice]]:
        """For each width, the cells that are filled and the values that fill them."""
        widths = 2 ** np.ceil(np.log2(np.maximum(self.sizes, 1))).astype(np.int64)
        groups = {width: widths == width for width in np.unique(widths)}
        return [
            (
                np.arange(width) < self.sizes[chosen, None],
                slice(None) if chosen.all() else self.spread(chosen),
            )
            for width, chosen in groups.items()
        ]

    def previous(self, values: Floats, first: float = 0.0) -> Floats:
        return np.where(self.positions > 0, np.roll(values, 1), first)

    def where(self, keep: Flags) -> "Ragged":
        return Ragged(self.values[keep], self.sum(keep).astype(np.int64))

    def index_of(self, groups: Ints) -> Ints:
        sizes = self.sizes[groups]
        return np.arange(sizes.sum()) + np.repeat(self.starts[groups] - np.cumsum(sizes) + sizes, sizes)

    def take(self, groups: Ints) -> "Ragged":
        return Ragged(self.values[self.index_of(groups)], self.sizes[groups])

    def count_below(self, other: "Ragged") -> Ints:
        """For each value of `other`, how many of this one's sorted values in the same group are less."""
        groups = np.arange(self.sizes.size)
        # Complex numbers sort by their real part, then by their imaginary one.
        found = np.searchsorted(
            self.spread(groups) + 1j * self.values, other.spread(groups) + 1j * other.values
        )
        return np.asarray(found - other.spread(self.starts))


class Grouped(Protocol):
    def take(self, groups: Ints) -> Self: ...


Problem = TypeVar("Problem", bound=Grouped)


def iterate(
    problem: Problem, state: Floats, step: Callable[[Problem, Floats], tuple[Floats, Flags]], most: int
) -> tuple[Floats, Flags]:
    """Step every group, a column of `state`, until each says that it is done. Gives states and who finished.

    A group's result is its state when it first finished, so it does not depend on how long the others take.
    """
    final, finished = state.copy(), np.zeros(state.shape[1], bool)
    groups = np.arange(state.shape[1])
    for _ in range(most if groups.size else 0):
        state, is_done = step(problem, state)
        arrived = np.flatnonzero(is_done & ~finished[groups])
        final[:, groups[arrived]], finished[groups[arrived]] = state[:, arrived], True
        going = np.flatnonzero(~finished[groups])
        if not going.size:
            break
        if going.size < 0.7 * groups.size:
            problem, state, groups = problem.take(going), state[:, going], groups[going]
    else:
        final[:, groups[~finished[groups]]] = state[:, ~finished[groups]]
    return final, finished


def scattered(values: Floats, groups: Ints, count: int) -> Floats:
    """Results for some groups, among NaN for the others."""
    result = np.full((*values.shape[:-1], count), np.nan)
    result[..., groups] = values
    return result
