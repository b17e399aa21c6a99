"""SciPy as the reference for the laws."""

import numpy as np
from fmdflow.reliability import LifeData
from scipy import stats

SCIPY = {
    "exponential": stats.expon,
    "weibull": stats.weibull_min,
    "weibull3": stats.weibull_min,
    "lognormal": stats.lognorm,
    "normal": stats.norm,
    "gamma": stats.gamma,
}


def frozen(law, group):
    shape = [] if law.law in ("exponential", "normal") else [law.shape[group]]
    return SCIPY[law.law](*shape, law.location[group], law.scale[group])


def scipy_log_likelihood(law, times, failed):
    return law.logpdf(times[failed]).sum() + law.logsf(times[~failed]).sum()


def random_samples(count, seed):
    """Samples of 5 to 60 times, of varied laws, scales and censoring, each with at least three failures."""
    random, samples = np.random.default_rng(seed), []
    while len(samples) < count:
        size, shape = random.integers(5, 61), np.exp(random.uniform(-0.9, 1.6))
        draws = (
            random.weibull(shape, size),
            random.lognormal(0, 1 / shape, size),
            random.gamma(shape, 1, size),
        )
        times = (draws[random.integers(3)] + random.choice([0, 1])) * 10 ** random.uniform(-1, 5)
        limits = (
            np.median(times) * random.uniform(0.5, 4) * random.exponential(size=size) ** random.choice([0, 1])
        )
        if (times <= limits).sum() >= 3:
            samples.append((np.minimum(times, limits), times <= limits))
    times, failed = map(np.concatenate, zip(*samples, strict=True))
    return samples, LifeData.of(
        times, failed, group=np.repeat(range(count), [len(each) for each, _ in samples])
    )
