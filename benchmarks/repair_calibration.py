"""How often the 90% bounds on a repair model's β hold the truth, on synthetic histories of that model."""

import numpy as np
from fmdflow.reliability import fit_repairs
from plan_regret import SHAPE, failure_times

MACHINES = 2000
AGEING = {"renewal": 0.0, "kijima": 0.3, "power_law": 1.0}

if __name__ == "__main__":
    for model, ageing in AGEING.items():
        for failures in (10, 60):
            ages = failure_times(np.random.default_rng(failures), ageing, MACHINES, failures)
            runs = np.diff(ages, prepend=0).ravel()
            found = fit_repairs(runs, np.ones(runs.size, bool), np.repeat(np.arange(MACHINES), failures))
            fit = getattr(found, model)
            holds = (fit.shape_bounds.lower <= SHAPE) & (fit.shape_bounds.upper >= SHAPE)
            print(f"{model}, {failures} failures: {holds[fit.status == 'ok'].mean():.1%}")
