"""Markov chains, solved with no subtraction, so that a probability of 1e-15 keeps its digits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..segments import Flags, Floats

MOST_STATES = 4096
# Probabilities in time take dense matrix products.
MOST_STATES_IN_TIME = 1024
_PANEL = 64
_SERIES_TERMS = 24


@dataclass(frozen=True)
class Chain:
    """Rates from row to column, with none on the diagonal. It starts in state 0."""

    rates: sparse.csr_array
    is_down: Flags

    @classmethod
    def of(cls, transitions: list[tuple[int, int, float]], is_down: Flags) -> Chain:
        origins, ends, rates = np.array([each for each in transitions if each[2] > 0]).reshape(-1, 3).T
        return cls(
            sparse.csr_array((rates, (origins.astype(int), ends.astype(int))), (is_down.size,) * 2), is_down
        )

    @cached_property
    def limit(self) -> Floats:
        """The long-run probabilities. NaN if chance decides in which of several sets of states it stays."""
        reached = np.sort(csgraph.breadth_first_order(self.rates, 0, return_predecessors=False))
        rates = self.rates[reached][:, reached]
        _, label = csgraph.connected_components(rates, connection="strong")
        origins, ends = rates.nonzero()
        closed = np.setdiff1d(label, label[origins][label[origins] != label[ends]])
        if closed.size > 1:
            return np.full(self.is_down.size, np.nan)
        final, limit = np.flatnonzero(label == closed[0]), np.zeros(self.is_down.size)
        limit[reached[final]] = _stationary(rates[final][:, final].toarray())
        return limit

    @property
    def failure_frequency(self) -> float:
        return float((self.limit * ~self.is_down) @ (self.rates @ self.is_down))

    @cached_property
    def until_failure(self) -> Chain:
        """Its up states, then one state that stands for all the others and is never left."""
        up = np.flatnonzero(~self.is_down)
        leaving = sparse.csr_array((self.rates[up] @ self.is_down)[:, None].astype(float))
        rates = sparse.vstack(
            [sparse.hstack([self.rates[up][:, up], leaving]), sparse.csr_array((1, up.size + 1))]
        )
        return Chain(sparse.csr_array(rates), np.arange(up.size + 1) == up.size)

    @cached_property
    def time_to_failure(self) -> float:
        """The mean, from the start. Sent back there after an hour down, the chain is up for that
        many hours."""
        chain = self.until_failure
        back = sparse.csr_array(([1.0], ([chain.is_down.size - 1], [0])), chain.rates.shape)
        limit = Chain(chain.rates + back, chain.is_down).limit
        return float(limit[:-1].sum() / limit[-1]) if limit[-1] > 0 else np.inf

    def up_and_down(self, times: Floats) -> Floats:
        """The chances of each, as two rows. By uniformisation over a short step, which is then doubled."""
        size = self.is_down.size
        if size > MOST_STATES_IN_TIME:
            return np.full((2, times.size), np.nan)
        leaving = self.rates.sum(axis=1)
        pace = 2 * leaving.max() or 1.0
        jump = sparse.csr_array(self.rates / pace + sparse.diags_array(1 - leaving / pace))
        steps, rest = np.divmod(times * pace, 1)
        chances = _after(np.eye(1, size).repeat(times.size, axis=0), jump, rest[:, None])
        power = _after(np.eye(size), jump, np.ones(1))
        while steps.any():
            steps, is_odd = np.divmod(steps, 2)
            chances[is_odd > 0] = chances[is_odd > 0] @ power
            power = power @ power
            # Entries too small to matter would slow every product as subnormal numbers.
            power[power < 1e-150] = 0
            power /= power.sum(axis=1, keepdims=True)
        return np.array([chances @ ~self.is_down, chances @ self.is_down])


def _after(start: Floats, jump: sparse.csr_array, mean_jumps: Floats) -> Floats:
    total, term = start.copy(), start
    for count in range(1, _SERIES_TERMS):
        term = term @ jump * (mean_jumps / count)
        total += term
    return np.asarray(total / total.sum(axis=1, keepdims=True))


def _stationary(rates: Floats) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, from the last state down, a panel at a time."""
    size = len(rates)
    for end in range(size, 1, -_PANEL):
        first = max(end - _PANEL, 1)
        for state in range(end - 1, first - 1, -1):
            rates[:state, state] /= rates[state, :state].sum()
            rates[first:state, :state] += np.outer(rates[first:state, state], rates[state, :state])
            rates[:first, first:state] += np.outer(rates[:first, state], rates[state, first:state])
        into, out_of = rates[:first, first:end], rates[first:end, :first]
        row, column = into.any(axis=1).argmax(), out_of.any(axis=0).argmax()
        rates[row:first, column:first] += into[row:] @ out_of[:, column:]
    weights = np.eye(1, size)[0]
    for state in range(1, size):
        weights[state] = weights[:state] @ rates[:state, state]
        weights /= max(weights[state], 1)
    return np.asarray(weights / weights.sum())
