"""One plan for machines that share the cost of a stoppage."""

from dataclasses import dataclass
from functools import cache
from math import lcm

import numpy as np

from .policies import Policy
from .segments import Floats, Ints

MOST_MULTIPLES = 10
_START_PERIODS = 60


@dataclass(frozen=True)
class JointPlan:
    """Machine i is serviced every `multiples[i]` base periods, and overhauled every `cycles[i]` services."""

    base_period: float
    multiples: Ints
    cycles: Ints
    # Per hour: each machine's own, the whole plan's, and that of each machine stopping the plant by itself.
    costs: Floats
    total_cost: float
    separate_cost: float


@cache
def _stopped_shares(most: int) -> Floats:
    """For each set of multiples, as bits, the share of base periods at which one of them falls due."""
    occasions = np.arange(lcm(*range(1, most + 1)))
    due = sum((occasions % multiple == 0) << (multiple - 1) for multiple in range(1, most + 1))
    return np.asarray(((np.arange(1 << most)[:, None] & due) > 0).mean(axis=1))


@np.errstate(over="ignore")
def joint_plan(
    machines: Policy, stoppage_cost: float, *, most_multiple: int = 8, most_cycles: int = 20, seed: int = 0
) -> JointPlan:
    """The base period and multiples are searched by differential evolution, and each trial takes its best K.

    `machines` is an imperfect policy, whose own cycles are not used. A stoppage is paid once whenever any
    machine is serviced.
    """
    from scipy.optimize import differential_evolution, minimize_scalar

    if (
        machines.name != "imperfect"
        or not (machines.shape > 1).all()
        or not 1 <= most_multiple <= MOST_MULTIPLES
    ):
        raise ValueError(
            f"a joint plan needs an imperfect policy, shapes above 1, and 1 to {MOST_MULTIPLES} multiples"
        )
    failing, fixed = (each.T for each in machines.periodic_terms(np.arange(1.0, most_cycles + 1)[:, None]))
    shape, scale = machines.shape[:, None], machines.scale[:, None]

    def by_cycles(periods: Floats) -> Floats:
        return np.asarray((failing * (periods[..., None] / scale) ** shape + fixed) / periods[..., None])

    def total(trials: Floats) -> Floats:
        base, multiples = np.exp(trials[0]), np.rint(trials[1:]).astype(int).T
        share = _stopped_shares(most_multiple)[np.bitwise_or.reduce(1 << (multiples - 1), axis=-1)]
        return np.asarray(
            by_cycles(base[..., None] * multiples).min(axis=-1).sum(axis=-1) + stoppage_cost * share / base
        )

    def best_periods(extra: float) -> Floats:
        return np.asarray(scale * ((fixed + extra) / (failing * (shape - 1))) ** (1 / shape))

    def least(periods: Floats, extra: float) -> tuple[Floats, Floats]:
        costs = (fixed + extra) * shape / (shape - 1) / periods
        return periods[np.arange(len(periods)), costs.argmin(axis=1)], costs.min(axis=1)

    alone, separate = least(best_periods(stoppage_cost), stoppage_cost)
    shortest = least(best_periods(0), 0)[0].min()
    bounds = [
        (np.log(shortest / most_multiple / 2), np.log(2 * alone.max())),
        *[(1, most_multiple)] * alone.size,
    ]
    # It starts from each machine's best multiple at a range of base periods.
    bases = np.linspace(*bounds[0], _START_PERIODS)
    periods = np.exp(bases)[:, None, None] * np.arange(1, most_multiple + 1)[:, None] * np.ones(alone.size)
    start = np.column_stack([bases, 1 + by_cycles(periods).min(axis=-1).argmin(axis=1)])
    integers = [False, *[True] * alone.size]
    options = {
        "vectorized": True,
        "updating": "deferred",
        "polish": False,
        "strategy": "rand1bin",
        "tol": 1e-9,
    }
    found = differential_evolution(
        total, bounds, init=start, integrality=integers, rng=seed, maxiter=400, **options
    ).x
    nearby = (found[0] - 0.05, found[0] + 0.05)
    tuned = minimize_scalar(
        lambda at: float(total(np.array([at, *found[1:]]))), bounds=nearby, options={"xatol": 1e-9}
    )
    # Multiples with a common factor are a longer base period.
    multiples = np.rint(found[1:]).astype(np.int64)
    base, multiples = float(np.exp(tuned.x) * np.gcd.reduce(multiples)), multiples // np.gcd.reduce(multiples)
    costs = by_cycles(base * multiples)
    return JointPlan(
        base,
        multiples,
        1 + costs.argmin(axis=-1),
        costs.min(axis=-1),
        float(tuned.fun),
        float(separate.sum()),
    )
