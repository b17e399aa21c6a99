"""How often 90% bounds hold the truth, and how often 5% tests reject a true model. Prints Markdown tables."""

import numpy as np
from fmdflow.reliability import Distribution, LifeData, fit_law, fit_trend, goodness_of_fit

SAMPLES = 10_000
FAILURES = (5, 10, 30)
CENSORING = ("none", "random", "window")
TRUTHS = [
    Distribution("exponential", scale=100),
    Distribution("weibull", shape=1.5, scale=100),
    Distribution("lognormal", shape=1, scale=100),
    Distribution("normal", location=100, scale=15),
    Distribution("gamma", shape=2, scale=50),
    Distribution("weibull3", shape=2.5, scale=100, location=100),
]


def simulated(truth: Distribution, failures: int, censoring: str, random: np.random.Generator) -> LifeData:
    """Samples with that many failures on average.

    random: each item has an even chance of being suspended first. window: one machine, renewed at each
    failure and watched for a fixed time, so that its last run is censored.
    """
    size = {"none": failures, "random": 2 * failures, "window": 4 * failures + 10}[censoring]
    times, limits = truth.time_to_hazard(random.exponential(size=(2, SAMPLES, size)))
    if censoring == "none":
        limits[:] = np.inf
    elif censoring == "window":
        length = (failures + 0.5 - (truth.deviation / truth.mean) ** 2 / 2) * truth.mean
        limits = np.maximum(length - np.cumsum(times, axis=1) + times, 0)
    group = np.repeat(np.arange(SAMPLES), size)
    return LifeData.of(np.minimum(times, limits).ravel(), (times <= limits).ravel(), group=group)


def rates(truth: Distribution, data: LifeData) -> dict[str, float]:
    """Percentages among the samples that have an estimate. A missing bound counts as a miss."""
    fit = fit_law(data, truth.law)
    figures = {"shape": "shape", "scale": "scale", "location": "location", "mean": "mean"}
    bounds = {name: (fit.bounds(figure), getattr(truth, figure)) for name, figure in figures.items()}
    bounds["B10"] = fit.life_bounds(0.9), truth.time_to_reliability(0.9)
    bounds["R(median)"] = fit.reliability_bounds(truth.time_to_reliability(0.5)), 0.5
    found = {
        name: np.mean(((ends.lower <= value) & (value <= ends.upper))[fit.status == "ok"])
        for name, (ends, value) in bounds.items()
        if not np.isnan(ends.lower).all()
    }
    goodness = goodness_of_fit(fit)
    for name, p_value in (("KS", goodness.ks_p_value), ("AD", goodness.ad_p_value)):
        found[name] = np.mean(p_value[~np.isnan(p_value)] < 0.05)
    return {name: 100 * value for name, value in found.items()}


def trend_rates(failures: int, ends_on_failure: bool, random: np.random.Generator) -> list[float]:
    """For a Poisson process: Laplace's rejections, the verdicts other than "none", and the cover of β."""
    ages = random.exponential(size=(SAMPLES, failures + (not ends_on_failure))).cumsum(axis=1)
    failed = np.broadcast_to(np.arange(ages.shape[1]) < failures, ages.shape)
    trend = fit_trend(ages.ravel(), failed.ravel(), np.repeat(np.arange(SAMPLES), ages.shape[1]))
    covers = (trend.shape_bounds.lower <= 1) & (trend.shape_bounds.upper >= 1)
    return [100 * np.mean(each) for each in (trend.laplace_p_value < 0.05, trend.verdict != "none", covers)]


def main() -> None:
    random = np.random.default_rng(90)
    columns = ["shape", "scale", "location", "mean", "B10", "R(median)", "KS", "AD"]
    print(f"| law | failures | {' | '.join(columns)} |\n{'|---' * (len(columns) + 2)}|")
    for truth in TRUTHS:
        for failures in FAILURES:
            found = [rates(truth, simulated(truth, failures, each, random)) for each in CENSORING]
            cells = [" / ".join(f"{each[name]:.1f}" for each in found if name in each) for name in columns]
            print(f"| {truth.law} | {failures} | {' | '.join(cells)} |")
    print("\n| failures | Laplace rejects | `trend` is not `none` | bounds hold β |\n|---|---|---|---|")
    for failures in FAILURES:
        pairs = zip(trend_rates(failures, True, random), trend_rates(failures, False, random), strict=True)
        print(f"| {failures} | {' | '.join(f'{one:.1f} / {other:.1f}' for one, other in pairs)} |")


if __name__ == "__main__":
    main()
