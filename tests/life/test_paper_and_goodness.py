import numpy as np
import pytest
from fmdflow.reliability import LifeData, fit_law, fit_ranks, goodness_of_fit, plotting_positions
from life_helpers import frozen
from scipy import optimize, stats


def test_plotting_positions_follow_the_sample_size():
    data = LifeData.of(np.arange(1, 123), group=np.repeat([0, 1, 2, 3], [20, 21, 30, 51]))
    assert plotting_positions(data)[[0, 20, 41, 71]] == pytest.approx([0.7 / 20.4, 1 / 22, 1 / 31, 1 / 51])
    assert plotting_positions(data, "mean")[0] == 1 / 21


def test_adjusted_ranks_are_johnsons():
    # Each step is (n + 1 − previous rank) / (1 + items from this one on): 1, 1 + 5/4, 2.25 + 3.75/2.
    data = LifeData.of([5100, 9500, 15000, 22000, 40000], [1, 0, 1, 0, 1])
    assert 6 * plotting_positions(data, "mean") == pytest.approx([1, 2.25, 4.125])


@pytest.mark.parametrize(("rule", "tolerance"), [("optimised", 1e-3), ("three_points", 0.01), (40, 1e-9)])
def test_points_on_a_line_give_back_their_law(rule, tolerance):
    times = stats.weibull_min(1.5, 40, 100).ppf((np.arange(1, 16) - 0.3) / 15.4)
    law = fit_ranks(LifeData.of(times), rule).distribution
    assert (law.shape[0], law.scale[0], law.location[0]) == pytest.approx((1.5, 100, 40), rel=tolerance)


def test_the_optimised_location_is_the_straightest():
    times = np.sort(30 + 100 * np.random.default_rng(1).weibull(1.3, 18))
    heights = np.log(-np.log1p(-(np.arange(1, 19) - 0.3) / 18.4))
    best = optimize.minimize_scalar(
        lambda at: -stats.pearsonr(np.log(times - at), heights)[0], bounds=(0, times[0])
    )
    fit = fit_ranks(LifeData.of(times), "optimised")
    assert (fit.distribution.location[0], fit.r_squared[0]) == pytest.approx((best.x, best.fun**2), rel=1e-4)


@pytest.mark.parametrize(
    ("data", "location", "status"),
    [
        (LifeData.of([3, 5, 9], entry=1), 0, "late entry"),
        (LifeData.of([3, 5, 9]), 3, "location not below the first failure"),
        (LifeData.of([3, 3, 3]), 0, "all times equal"),
        (LifeData.of([3]), 0, "too few failures"),
        (LifeData.of([1, 8, 9, 10, 11]), "optimised", "no failure-free period"),
        (LifeData.of([1, 8, 9, 10, 11]), "three_points", "no failure-free period"),
    ],
)
def test_a_line_that_cannot_be_drawn_says_why(data, location, status):
    fit = fit_ranks(data, location)
    assert fit.status.tolist() == [status] and np.isnan(fit.distribution.shape).all()


@pytest.mark.parametrize("law", ["exponential", "weibull", "lognormal", "normal", "gamma"])
def test_statistics_are_scipys(law):
    times = 100 * np.random.default_rng(2).weibull(1.4, 20)
    fit = fit_law(LifeData.of(times), law)
    found, theirs = goodness_of_fit(fit), frozen(fit.distribution, 0)
    known = {"loc": 0, "scale": 1}
    ad = stats.goodness_of_fit(stats.uniform, theirs.cdf(times), known_params=known, n_mc_samples=9).statistic
    assert (found.ks_statistic[0], found.ad_statistic[0]) == pytest.approx(
        (stats.kstest(times, theirs.cdf)[0], ad)
    )
    assert found.ks_critical[0] == pytest.approx(stats.kstwo.isf(0.05, 20), abs=1e-5)


@pytest.mark.parametrize("test", ["ks", "ad"])
@pytest.mark.parametrize(
    ("law", "family", "known"),
    [("lognormal", stats.lognorm, {"loc": 0}), ("exponential", stats.expon, {"loc": 0})],
)
def test_p_values_are_those_of_a_bootstrap(test, law, family, known):
    times = 100 * np.random.default_rng(6).weibull(1.4, 14)
    theirs = stats.goodness_of_fit(
        family, times, known_params=known, statistic=test, n_mc_samples=3000, rng=1
    ).pvalue
    ours = getattr(goodness_of_fit(fit_law(LifeData.of(times), law)), f"{test}_p_value")[0]
    assert ours == pytest.approx(theirs, abs=0.04)


@pytest.mark.parametrize("is_late", [False, True])
def test_censored_tests_keep_their_size_and_have_power(is_late):
    random, shape = np.random.default_rng(8), (3000, 40)
    entry = random.uniform(0, 1, shape) * is_late
    times = np.sqrt(entry**2 + random.exponential(size=shape))
    limits = entry + random.uniform(0, 2, shape)
    columns = (np.minimum(times, limits), times <= limits, entry, np.indices(shape)[0])
    data = LifeData.of(*(column.ravel() for column in columns))
    right, wrong = (goodness_of_fit(fit_law(data, law)) for law in ("weibull", "exponential"))
    assert (
        0.035 < np.mean(right.ks_p_value < 0.05) < 0.065 and 0.035 < np.mean(right.ad_p_value < 0.05) < 0.065
    )
    assert np.mean(wrong.ad_p_value < 0.05) > 0.2
