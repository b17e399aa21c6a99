"""All the fleets here are synthetic."""

import numpy as np
import pytest
from fmdflow.reliability.changes import worsening_p_values
from fmdflow.reliability.clustering import Scatter, rate_ratio
from fmdflow.reliability.forecasting.counts import Counts
from fmdflow.reliability.forecasting.fleet import Fleet
from fmdflow.reliability.forecasting.lengths import Outages
from fmdflow.reliability.forecasting.rates import _best_weights
from fmdflow.reliability.forecasting.scores import scores
from fmdflow.reliability.forecasting.spread import Failures
from scipy import optimize, stats


def fleet_of(failures, is_listed=True):
    machine, bins = (np.repeat(each.ravel(), failures.ravel()) for each in np.indices(failures.shape))
    known_from = np.zeros(len(failures), int) if is_listed else (failures > 0).argmax(axis=1) + 1
    counts = Counts(failures.astype(float), np.ones(failures.shape), 0 * known_from, known_from)
    order = np.argsort(bins, kind="stable")
    outages = Outages(
        machine[order], bins[order], bins[order], np.random.default_rng(1).exponential(2, bins.size)
    )
    return Fleet(counts, outages, np.arange(len(failures)) % 3, 120.0, counts.origins)


def ahead(fleet):
    return fleet.forecasts(fleet.lessons(6), np.full((fleet.unit.size, fleet.origins.size), 6.0), 6)[0]


def test_counts_are_scipys_negative_binomial():
    mean, variance = np.array([0.01, 0.7, 12, 900]), np.array([0.03, 0.9, 80, 40_000])
    law, found = stats.nbinom(mean**2 / (variance - mean), mean / variance), Failures(mean, variance)
    assert [found.quantile(level).tolist() for level in (0.05, 0.95)] == law.ppf([[0.05], [0.95]]).tolist()
    assert found.chance == pytest.approx(law.sf(0))
    assert found.log_chance(np.array([0, 2, 9, 1000])) == pytest.approx(law.logpmf([0, 2, 9, 1000]))


@pytest.mark.parametrize("level", [0.05, 0.5, 0.95])
def test_small_and_large_quantiles_are_scipys(level):
    mean, bursts = np.meshgrid(np.geomspace(0.01, 200, 60), [1.01, 2, 30])
    expected = stats.nbinom(mean / (bursts - 1), 1 / bursts).ppf(level)
    assert Failures(mean, mean * bursts).quantile(level).tolist() == expected.tolist()


@pytest.mark.parametrize("guess", [np.zeros(25), np.full(25, 0.04)])
def test_the_best_weights_are_scipys(guess):
    random = np.random.default_rng(2)
    errors = random.normal(size=(60, 25)) + 3 * random.normal(size=(60, 1)) * random.random(25)
    expected = optimize.nnls(np.vstack([errors, np.ones(25)]), np.append(np.zeros(60), 1))[0]
    assert _best_weights(errors.T @ errors, guess) == pytest.approx(expected / expected.sum(), abs=1e-6)


def test_an_origin_sees_nothing_after_it():
    failures = np.random.default_rng(0).poisson(np.geomspace(0.01, 1, 60)[:, None], (60, 50))
    failures = failures[failures.any(axis=1)]
    past = failures[failures[:, :30].any(axis=1), :30]
    then, now = ahead(fleet_of(past, False))["plant"], ahead(fleet_of(failures, False))["plant"]
    assert then.failures.mean[0, -1] == pytest.approx(now.failures.mean[0, 29], rel=1e-4)
    assert then.failures.variance[0, -1] == pytest.approx(now.failures.variance[0, 29], rel=1e-3)


def test_a_plant_that_has_not_failed_yet_expects_half_a_failure_in_as_long_again():
    plant = ahead(fleet_of(np.zeros((4, 30), int)))["plant"].failures
    assert plant.mean[0, -1] == pytest.approx(0.5 * 6 / 30)
    assert plant.quantile(0.95)[0, -1] == 1


def test_drifting_bursts_are_forecast_better_than_by_any_rule():
    random = np.random.default_rng(2)
    rates = random.gamma(2, 0.1, (80, 1)) * np.exp(random.normal(0, 0.08, (80, 140)).cumsum(axis=1))
    fleet = fleet_of(random.negative_binomial(rates, 0.5))
    found = scores(fleet, fleet.lessons(6), 6, 0, 0.05)
    own = found.figures["equipment"]
    assert own["ratio_to_best_rule"] < 1 and own["interval_score"] < own["rule_interval_score"]
    assert own["rule_coverage"] < 0.9 < own["coverage"] < 0.98 and own["down_coverage"] > 0.88
    _, sizes, chances, shares = found.calibration
    assert np.average(abs(chances - shares), weights=sizes) < 0.05


def test_a_plant_expects_failures_of_machines_not_yet_named():
    failures = np.random.default_rng(3).poisson(0.002, (3000, 100))
    found = ahead(fleet_of(failures[failures.any(axis=1)], False))
    assert found["plant"].failures.mean[0, -1] == pytest.approx(3000 * 6 * 0.002, rel=0.2)
    assert found["equipment"].failures.mean[:, -1].mean() == pytest.approx(6 * 0.002, rel=0.3)


@pytest.mark.parametrize("rate", [0.2, 5])
def test_poisson_counts_are_seldom_called_clustered(rate):
    random, group = np.random.default_rng(4), np.repeat(range(2000), 24)
    steady, bursts = (
        Scatter.of(counts.astype(float), np.ones(group.size), group)
        for counts in (
            random.poisson(rate, group.size),
            random.negative_binomial(rate / 2, 1 / 3, group.size),
        )
    )
    assert steady.is_significant.mean() < 0.07 and bursts.is_clustered.mean() > 0.6


def test_a_ratio_of_rates():
    found = rate_ratio(np.array([20.0, 7]), np.array([100.0, 150]), np.array([0, 1]), 0.9)
    test = stats.binomtest(7, 27, 0.6, "less")
    shares = np.array(stats.binomtest(7, 27).proportion_ci(0.9))
    assert (found.lower, found.upper) == pytest.approx(shares / (1 - shares) / 1.5)
    assert (found.ratio, found.p_value) == pytest.approx((7 / 30, 2 * test.pvalue))
    bursts = np.random.default_rng(5).negative_binomial(2, 0.2, (400, 24))
    ratios = [rate_ratio(each, np.ones(24), np.arange(24) // 12, 0.9) for each in bursts]
    assert 0.87 < np.mean([each.lower < 1 < each.upper for each in ratios]) < 0.97


def test_a_seldom_failing_machine_is_judged_on_two_periods_and_an_odd_one_on_its_own():
    failures = np.random.default_rng(6).poisson(1.0, (7, 50)).astype(float)
    failures[:, 0], failures[:, 1] = [1, 0, 1, 1, 0, 6, 3], [20] * 6 + [10]
    p_values = worsening_p_values(failures, np.array([[60.0]] * 6 + [[30]]) * np.ones(50))
    assert stats.binomtest(3, 12, 30 / 390, "greater").pvalue > 0.05 > 0.02 > p_values[0]
    assert p_values[1] > 0.3
