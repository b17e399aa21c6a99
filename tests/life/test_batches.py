"""A machine's figures are the same, bit for bit, whichever machines are fitted with it."""

import numpy as np
import pytest
from fmdflow.reliability import LAWS, LifeData, fit_law, fit_ranks, fit_repairs, fit_trend, goodness_of_fit
from fmdflow.reliability.segments import Ragged

MACHINES = 400


@pytest.fixture(scope="module")
def fleet():
    """Most machines are of one size, since enough of those are summed in another way."""
    random = np.random.default_rng(5)
    sizes = np.where(np.arange(MACHINES) < 60, random.integers(1, 90, MACHINES), 12)
    machine = np.repeat(np.arange(MACHINES), sizes)
    times = np.ceil(300 * random.weibull(random.uniform(0.7, 3, MACHINES)[machine]) + 100 * (machine % 2))
    failed = (random.random(times.size) < 0.8) | (machine % 3 == 0)
    entry = times * random.random(times.size) * (machine % 7 == 1) * (random.random(times.size) < 0.3)
    return times, failed, entry, machine


def life_figures(law):
    def figures(*columns):
        fit = fit_law(LifeData.of(*columns), law)
        bounds = [fit.bounds(name) for name in ("shape", "scale", "mean")]
        bounds += [fit.life_bounds(), fit.reliability_bounds(fit.distribution.mean)]
        return [fit.status, fit.log_likelihood, fit.distribution, goodness_of_fit(fit), *bounds]

    return figures


FITS = {law: life_figures(law) for law in LAWS} | {
    "ranks": lambda *columns: [fit_ranks(LifeData.of(*columns), rule) for rule in (0.0, "optimised")],
    "repairs": lambda times, failed, _, machine: [fit_repairs(times, failed, machine)],
    "trends": lambda times, failed, _, machine: [fit_trend(times, failed, machine, horizon=50.0)],
}


def arrays(results):
    for each in results:
        if isinstance(each, np.ndarray):
            yield each
        elif not isinstance(each, str):
            yield from arrays(vars(each).values())


@pytest.mark.parametrize("name", FITS)
def test_the_other_machines_change_no_bit(fleet, name):
    together = list(arrays(FITS[name](*fleet)))
    for chosen in (np.arange(1, MACHINES, 5), [3], [100]):
        is_chosen = np.isin(fleet[3], chosen)
        apart = arrays(FITS[name](*(column[is_chosen] for column in fleet)))
        for whole, part in zip(together, apart, strict=True):
            np.testing.assert_array_equal(whole[chosen], part)


def test_running_sums_and_order_are_each_groups_own(fleet):
    times, _, entry, machine = fleet
    values = Ragged(times + entry, np.bincount(2 * machine))
    groups = np.split(values.values, values.starts[1:])
    assert (
        values.cumsum(values.values).tolist() == np.concatenate([each.cumsum() for each in groups]).tolist()
    )
    ordered = np.concatenate([np.sort(each.astype(np.uint64)) for each in groups])
    assert values.sorted(values.values.astype(np.uint64)).tolist() == ordered.tolist()


def test_the_order_of_tied_intervals_changes_no_bit():
    random = np.random.default_rng(6)
    found = 100.0 * random.integers(1, 4, 40)
    good, order = found * random.random(40), random.permutation(40)
    one, other = (LifeData.of(found[each], last_good=good[each]) for each in (order, order[::-1]))
    assert one.last_good.tolist() == other.last_good.tolist()
