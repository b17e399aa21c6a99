import warnings

import numpy as np
import pytest
from fmdflow.reliability import LAWS, Distribution, LifeData, failure_pattern, fit_law, select_law
from life_helpers import SCIPY, frozen, random_samples, scipy_log_likelihood
from scipy import optimize, stats

SHAPED = LAWS[1:]


def test_five_failures_among_a_hundred_suspensions():
    law = fit_law(LifeData.of([1, 2, 3, 4, 5] + [6] * 100, [True] * 5 + [False] * 100)).distribution
    assert (law.shape[0], law.scale[0]) == pytest.approx((1.215545, 71.8322), rel=1e-6)


@pytest.mark.parametrize("law", SHAPED)
@pytest.mark.parametrize(
    ("times", "failed", "status"),
    [
        ([3, 5, 9], [0, 0, 1], "no finite estimate"),
        ([3, 5, 9], [0, 0, 0], "too few failures"),
        ([3, 5, 9], [1, 0, 0], "too few failures"),
        ([4, 4, 4, 1], [1, 1, 1, 0], "all times equal"),
        ([0.3, 0.1 + 0.2, 0.3], [1, 1, 1], "all times equal"),
        ([], [], "too few failures"),
    ],
)
def test_a_sample_with_no_estimate_says_why(law, times, failed, status):
    fit = fit_law(LifeData.of(times, failed), law)
    assert fit.status.tolist() == [status]
    assert np.isnan([fit.distribution.scale, fit.log_likelihood, fit.bounds("mean").lower]).all()


@pytest.mark.parametrize(
    "arguments",
    [([1, -2],), ([1, np.nan],), ([1, np.inf],), ([1, 2], [1]), ([1, 2], [1, 2]), ([1, 2], True, [0, 3])],
)
def test_impossible_data_are_refused(arguments):
    with pytest.raises(ValueError, match=r"times|failed"):
        LifeData.of(*arguments)


def test_zero_length_runs_are_left_out_and_counted():
    data = LifeData.of([0, 5, 0, 7, 12])
    assert data.zero_length.tolist() == [2]
    assert fit_law(data, "exponential").distribution.scale.tolist() == [8]


@pytest.mark.parametrize("law", LAWS)
def test_no_likelihood_is_below_scipys(law):
    """benchmarks/against_scipy.py does the same on a thousand samples."""
    samples, data = random_samples(8 if law == "weibull3" else 25, seed=4)
    fit = fit_law(data, law)
    assert law == "weibull3" or set(fit.status) == {"ok"}
    for group in np.flatnonzero(fit.status == "ok"):
        times, failed = samples[group]
        assert fit.log_likelihood[group] == pytest.approx(
            scipy_log_likelihood(frozen(fit.distribution, group), times, failed)
        )
        with warnings.catch_warnings(action="ignore"):
            fixed = {} if law in ("normal", "weibull3") else {"floc": 0}
            theirs = SCIPY[law].fit(stats.CensoredData.right_censored(times, ~failed), **fixed)
        if law != "weibull3" or (theirs[0] > 1 and theirs[1] >= 0):
            assert (
                fit.log_likelihood[group] >= scipy_log_likelihood(SCIPY[law](*theirs), times, failed) - 1e-7
            )


@pytest.mark.parametrize("law", LAWS)
def test_late_entry_reaches_the_optimum(law):
    random = np.random.default_rng(7)
    times, entry = (
        40 + 100 * random.weibull(2.5, 150),
        random.uniform(0, 110, 150) * (random.random(150) < 0.7),
    )
    times, entry = times[times > entry], entry[times > entry]
    failed = times < entry + 120
    times = np.minimum(times, entry + 120)
    fitted = fit_law(LifeData.of(times, failed, entry), law).distribution
    start = np.nan_to_num([fitted.shape[0], fitted.scale[0], fitted.location[0]], nan=1)

    def loss(factors):
        shape, scale, location = start * np.exp(factors)
        trial = frozen(Distribution(law, shape=[shape], scale=scale, location=location), 0)
        return trial.logsf(entry[entry > 0]).sum() - scipy_log_likelihood(trial, times, failed)

    best = optimize.minimize(loss, [0.02, -0.02, -0.02], method="Nelder-Mead", tol=1e-6)
    assert loss(np.zeros(3)) == pytest.approx(best.fun, abs=1e-5) and loss(np.zeros(3)) <= best.fun + 1e-9


@pytest.mark.parametrize("law", LAWS)
def test_the_unit_the_order_and_the_other_groups_change_nothing(law):
    random = np.random.default_rng(3)
    times, failed = 50 + 100 * random.weibull(2, 40), random.random(40) < 0.8
    hours = fit_law(LifeData.of(times, failed), law)
    seconds = fit_law(LifeData.of(3600 * times[::-1], failed[::-1]), law)
    assert hours.status.tolist() == ["ok"]
    np.testing.assert_allclose(seconds.distribution.shape, hours.distribution.shape, rtol=1e-7)
    np.testing.assert_allclose(seconds.life_bounds().lower, 3600 * hours.life_bounds().lower, rtol=1e-5)
    others = [5, 5, 5, 1e-200, 1e200, 3, 1, 1 + 1e-8, 1 + 3e-8]
    groups = ["ours"] * 40 + ["equal"] * 3 + ["wild"] * 3 + ["tight"] * 3
    together = fit_law(LifeData.of([*times, *others], [*failed, *[True] * 9], group=groups), law)
    assert together.data.groups[1] == "ours"
    assert together.distribution.scale[1] == hours.distribution.scale[0]
    assert together.bounds("mean").upper[1] == hours.bounds("mean").upper[0]


def test_normal_bounds_are_students_and_chi_squares():
    times = np.array([93.0, 101, 108, 97, 115, 88, 104, 99, 110, 95])
    fit = fit_law(LifeData.of(times), "normal")
    mean, spread, early = fit.bounds("mean"), fit.bounds("scale"), fit.life_bounds(0.9)
    error = stats.sem(times)
    assert (mean.lower[0], mean.upper[0]) == pytest.approx(
        stats.t.interval(0.9, 9, times.mean(), error), abs=0.03 * error
    )
    exact = np.sqrt(10 * times.var() / stats.chi2.ppf([0.95, 0.05], 9))
    assert (spread.lower[0], spread.upper[0]) == pytest.approx(exact, rel=0.01)
    exact = times.mean() - error * stats.nct.ppf([0.95, 0.05], 9, stats.norm.ppf(0.9) * np.sqrt(10))
    assert (early.lower[0], early.upper[0]) == pytest.approx(exact, abs=0.06 * error)


@pytest.mark.parametrize("law", LAWS[:2] + LAWS[3:])
def test_bounds_on_reliability_agree_with_those_on_life(law):
    fit = fit_law(random_samples(20, seed=5)[1], law)
    ends = fit.life_bounds(0.7)
    np.testing.assert_allclose(fit.reliability_bounds(ends.lower).lower, 0.7, atol=2e-3)
    np.testing.assert_allclose(fit.reliability_bounds(ends.upper).upper, 0.7, atol=2e-3)


@pytest.mark.parametrize("suspended", [0, 5, 45])
def test_weibull_bounds_cover_and_the_correction_removes_the_bias(suspended):
    size, samples = 5 + suspended, 4000
    times = np.sort(np.random.default_rng(suspended).weibull(2, (samples, size)), axis=1)
    failed = np.tile(np.arange(size) < 5, samples)
    fit = fit_law(
        LifeData.of(np.minimum(times, times[:, [4]]).ravel(), failed, group=np.repeat(range(samples), size))
    )
    for bounds, truth in (
        (fit.bounds("shape"), 2),
        (fit.bounds("scale"), 1),
        (fit.life_bounds(), (-np.log(0.9)) ** 0.5),
    ):
        assert 0.035 < np.mean(bounds.lower > truth) < 0.07 and 0.035 < np.mean(bounds.upper < truth) < 0.07
    assert fit.distribution.shape.mean() > 2.7
    assert fit.unbiased_shape.mean() == pytest.approx(2, rel=0.04)


@pytest.mark.parametrize("law", LAWS)
def test_derived_figures_are_scipys(law):
    ours = Distribution(law, shape=[1.7], scale=80, location=30 * (law in ("normal", "weibull3")))
    theirs, times = frozen(ours, 0), np.array([5.0, 60, 400, 1000])
    np.testing.assert_allclose(ours.reliability(times), theirs.sf(times), rtol=1e-9)
    np.testing.assert_allclose(ours.density(times), theirs.pdf(times), rtol=1e-9)
    np.testing.assert_allclose(ours.hazard(times), theirs.pdf(times) / theirs.sf(times), rtol=1e-9)
    found = (
        ours.mean[0],
        ours.deviation[0],
        ours.time_to_reliability(0.9)[0],
        ours.chance_of_failing(30, 100)[0],
    )
    assert found == pytest.approx(
        (theirs.mean(), theirs.std(), theirs.isf(0.9), 1 - theirs.sf(130) / theirs.sf(100))
    )


def test_the_gamma_law_is_scipys_to_the_last_digits():
    shape, time = np.meshgrid(np.geomspace(0.01, 300, 60), np.geomspace(1e-3, 400, 200))
    found = Distribution("gamma", shape=shape, scale=1).cumulative_hazard(time)
    lower = stats.gamma.cdf(time, shape)
    expected = np.where(lower < 0.5, -np.log1p(-lower.clip(0, 0.5)), -stats.gamma.logsf(time, shape))
    np.testing.assert_allclose(found, expected, rtol=2e-12, atol=1e-300)


def test_the_gamma_tail_goes_on_where_it_underflows():
    # Q(2, x) = (1 + x) exp(−x).
    assert Distribution("gamma", shape=2, scale=1).cumulative_hazard(5000) == pytest.approx(
        5000 - np.log(5001), rel=1e-13
    )


def test_alfet_times_to_reliability(expected):
    given, law = expected["alfet"]["given_beta_0.8_eta_750"], Distribution("weibull", shape=0.8, scale=750)
    assert [law.mean, *law.time_to_reliability([0.9, 0.8])] == pytest.approx(list(given.values()), rel=1e-6)


def test_selection_and_pattern_need_evidence():
    def evenly(law, size):
        return law.ppf((np.arange(size) + 0.5) / size)

    cases = [
        (evenly(stats.weibull_min(1.4), 6), "exponential", "undetermined"),
        (evenly(stats.expon(), 200), "exponential", "random"),
        (evenly(stats.weibull_min(2), 200), "weibull", "wear"),
        (evenly(stats.weibull_min(0.6), 200), "weibull", "early failures"),
        (evenly(stats.lognorm(1), 200), "lognormal", "random"),
        (evenly(stats.weibull_min(1.5, 3), 200), "weibull3", "wear"),
        (np.array([7.0]), "exponential", "undetermined"),
    ]
    times, laws, patterns = zip(*cases, strict=True)
    data = LifeData.of(np.concatenate(times), group=np.repeat(range(len(cases)), list(map(len, times))))
    assert select_law([fit_law(data, law) for law in LAWS]).tolist() == list(laws)
    assert failure_pattern(fit_law(data).bounds("shape")).tolist() == list(patterns)


def test_bounds_hold_when_every_item_enters_late():
    # Exponential lives have no memory, so β is 1 and the mean 200 whatever the entry ages.
    random, groups = np.random.default_rng(7), np.repeat(range(400), 10)
    entry = random.uniform(100, 2000, groups.size)
    fit = fit_law(LifeData.of(entry + random.exponential(200, groups.size), True, entry, groups))
    for figure, truth in (("shape", 1), ("mean", 200)):
        bounds = fit.bounds(figure)
        assert 0.05 < ((bounds.lower > truth) | (bounds.upper < truth))[fit.status == "ok"].mean() < 0.14


def test_a_few_very_short_runs_do_not_select_an_absurd_mean():
    times, failed = [0.02, 0.05, 0.3, 2, 900, 9000, 30_000, 40_000], [1] * 6 + [0] * 2
    fits = {law: fit_law(LifeData.of(times, failed), law) for law in LAWS}
    assert fits["lognormal"].distribution.mean > 1e10
    [law] = select_law(list(fits.values()))
    assert fits[law].distribution.mean < 10 * sum(times) / 6
