"""10,000 censored Weibull fits of 30 points, with bounds on β, η, the mean and B10, against surpyval."""

import time

import numpy as np
import surpyval
from fmdflow.reliability import LifeData, fit_law

SAMPLES, SIZE = 10_000, 30


def main() -> None:
    random = np.random.default_rng(30)
    lives = 1000 * random.weibull(random.uniform(0.7, 3, (SAMPLES, 1)), (SAMPLES, SIZE))
    limits = random.uniform(0, 3000, lives.shape)
    times, failed = np.minimum(lives, limits), lives <= limits

    started = time.perf_counter()
    fit = fit_law(LifeData.of(times.ravel(), failed.ravel(), group=np.repeat(np.arange(SAMPLES), SIZE)))
    bounds = [fit.bounds("shape"), fit.bounds("scale"), fit.bounds("mean"), fit.life_bounds()]
    ours = time.perf_counter() - started

    # The loop is timed on its estimates alone.
    started = time.perf_counter()
    shapes = [
        surpyval.Weibull.fit(row, (~flags).astype(int)).params[1]
        for row, flags in zip(times, failed, strict=True)
    ]
    theirs = time.perf_counter() - started

    assert not np.isnan([(each.lower, each.upper) for each in bounds]).any()
    difference = np.abs(shapes / fit.distribution.shape - 1).max()
    print(f"fmdflow {ours:.3f} s, surpyval {theirs:.0f} s: {theirs / ours:.0f} times faster")
    print(f"β differs by at most {difference:.0e}")


if __name__ == "__main__":
    main()
