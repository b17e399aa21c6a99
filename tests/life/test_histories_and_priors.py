import warnings

import numpy as np
import polars as pl
import pytest
from fmdflow.reliability import (
    GammaRate,
    fit_trend,
    kaplan_meier,
    life_table,
    mean_cumulative_failures,
    point_availability,
)
from scipy import linalg, stats


def test_kaplan_meier_is_scipys():
    random = np.random.default_rng(1)
    times, failed = random.integers(1, 20, 60), random.random(60) < 0.6
    ours, theirs = (
        kaplan_meier(times, failed),
        stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).sf,
    )
    np.testing.assert_allclose(ours.value, theirs.evaluate(ours.time))
    with warnings.catch_warnings(action="ignore"):
        interval = theirs.confidence_interval(0.9, method="log-log")
    np.testing.assert_allclose(
        [ours.lower, ours.upper], [end.evaluate(ours.time) for end in (interval.low, interval.high)]
    )


def test_late_entry_joins_the_risk_set_after_its_age():
    curve = kaplan_meier([2, 4, 6, 8], entry=[0, 0, 2, 5])
    assert (curve.at_risk.tolist(), curve.value.tolist()) == ([2, 2, 2, 1], [0.5, 0.25, 0.125, 0])


def test_life_table_by_hand():
    table = life_table([2, 5, 10, 12, 30], classes=3)
    assert (table.end.tolist(), table.failures.tolist()) == ([10, 20, 30], [3, 1, 1])
    np.testing.assert_allclose(
        [table.reliability, table.density, table.hazard],
        [[0.4, 0.2, 0], [0.06, 0.02, 0.02], [0.06, 0.05, 0.1]],
    )


def test_nelsons_valve_seats(public_file):
    seats = pl.read_csv(public_file("life/valve_seats.csv"))
    curve = mean_cumulative_failures(seats["time"], seats["status"], seats["id"])
    assert curve.value[np.searchsorted(curve.time, [348, 653])] == pytest.approx(
        [0.585366, 1.542688], abs=1e-6
    )


def test_halfbeak(public_file):
    log = pl.read_csv(public_file("life/halfbeak.txt"), separator="\t")
    trend = fit_trend(log["Hours"], log["Event"] == "report", horizon=1)
    assert (trend.shape[0], trend.scale[0]) == pytest.approx((2.760310, 5.447256), abs=1e-6)
    assert (trend.laplace_statistic[0], trend.verdict[0]) == (pytest.approx(7.596, abs=5e-4), "worsening")
    assert trend.expected_failures[0] == pytest.approx((26.5181 / 5.447256) ** 2.760310 - 71, abs=1e-3)


def test_a_history_that_ends_on_a_failure():
    trend = fit_trend([10, 30, 60, 100])
    assert trend.laplace_statistic[0] == pytest.approx((100 / 3 - 50) / (100 / np.sqrt(36)))
    assert trend.shape[0] == pytest.approx(4 / np.log(100**3 / (10 * 30 * 60)))
    assert fit_trend([10, 30]).status.tolist() == ["too few failures"]


def test_a_class_pools_systems_of_different_ages():
    random = np.random.default_rng(2)
    ends = random.uniform(200, 1000, 300)
    system = np.repeat(range(300), random.poisson((ends / 150) ** 1.8))
    ages = ends[system] * random.random(system.size) ** (1 / 1.8)
    failed = np.arange(system.size + 300) < system.size
    trend = fit_trend([*ages, *ends], failed, [*system, *range(300)], "pumps")
    assert (trend.shape[0], trend.scale[0]) == pytest.approx((1.8, 150), rel=0.06)


def test_scattered_renewals_are_not_taken_for_a_trend():
    ages = np.random.default_rng(3).weibull(0.6, (2000, 30)).cumsum(axis=1)
    trend = fit_trend(ages.ravel(), system=np.indices(ages.shape)[0].ravel())
    assert np.mean(trend.laplace_p_value < 0.05) > 0.2 and np.mean(trend.verdict != "none") < 0.07


def test_point_availability_solves_the_two_state_chain():
    exact = linalg.expm(np.array([[-0.01, 0.01], [0.2, -0.2]]) * 7)[0, 0]
    assert point_availability(0.01, 0.2, 7) == pytest.approx(exact)


@pytest.mark.parametrize("subject", ["failure", "repair"])
def test_gk1_posterior_means(expected, subject):
    bayes = expected["gk1"]["bayes"]
    for case in bayes[f"{subject}_posterior_mean"]:
        posterior = GammaRate(**bayes[f"{subject}_prior"]).updated(case[f"{subject}s"], case["hours"])
        assert posterior.mean[0] == pytest.approx(case["mean"], rel=1e-6)
        reference = stats.gamma(posterior.shape[0], scale=1 / posterior.rate[0]).interval(0.9)
        assert (posterior.bounds().lower[0], posterior.bounds().upper[0]) == pytest.approx(reference)


def test_a_generic_time_gives_the_moments_of_estimated_rates():
    exact, rates = GammaRate.from_mean_time(840), stats.invgamma(50, scale=50 / 840)
    assert (exact.mean, exact.mean / exact.rate) == pytest.approx((rates.mean(), rates.var()))
    simulated = GammaRate.from_mean_time(840, samples=100_000, seed=1)
    np.testing.assert_allclose([simulated.shape, simulated.rate], [exact.shape, exact.rate], rtol=0.02)
    assert GammaRate.from_mean_time(840, samples=50).shape == GammaRate.from_mean_time(840, samples=50).shape


def test_an_experts_interval_holds_nine_tenths():
    prior = GammaRate.from_interval(500, 4000)
    assert stats.gamma(prior.shape, scale=1 / prior.rate).cdf([1 / 4000, 1 / 500]) == pytest.approx(
        [0.05, 0.95]
    )


def test_peers_give_back_the_law_of_their_rates():
    random = np.random.default_rng(4)
    hours = random.uniform(1000, 9000, 20_000)
    prior = GammaRate.from_peers(random.poisson(random.gamma(3, 1 / 2500, hours.size) * hours), hours)
    assert (prior.shape[0], prior.rate[0]) == pytest.approx((3, 2500), rel=0.05)
    assert np.isnan(GammaRate.from_peers([3, 4], [10, 10]).shape).all()
