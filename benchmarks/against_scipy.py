"""Each law's log-likelihood against that of SciPy's own fit, on 1,000 seeded censored samples."""

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from fmdflow.reliability import LAWS, LifeData, fit_law
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "life"))
from life_helpers import SCIPY, random_samples, scipy_log_likelihood


def has_peak(times: np.ndarray, failed: np.ndarray) -> bool:
    """Whether a fine scan of γ, from 0 to the first failure, finds a local maximum of the likelihood."""
    shifted = np.maximum(times + times[failed].min() * np.expm1(-np.linspace(0, 14, 700))[:, None], 0)
    data = LifeData.of(
        shifted.ravel(), np.tile(failed, len(shifted)), group=np.indices(shifted.shape)[0].ravel()
    )
    slopes = np.diff(fit_law(data).log_likelihood)
    return bool(slopes[0] > 0 and (slopes < -1e-9).any())


def main() -> None:
    warnings.simplefilter("ignore")
    samples, data = random_samples(1000, seed=1000)
    for law in sys.argv[1:] or LAWS:
        fit, outcomes = fit_law(data, law), Counter[str]()
        for (times, failed), status, ours in zip(samples, fit.status, fit.log_likelihood, strict=True):
            fixed = {} if law in ("normal", "weibull3") else {"floc": 0}
            found = SCIPY[law].fit(stats.CensoredData.right_censored(times, ~failed), **fixed)
            theirs = scipy_log_likelihood(SCIPY[law](*found), times, failed)
            if status != "ok":
                outcomes["missed" if has_peak(times, failed) else status] += 1
            elif law == "weibull3" and theirs > ours + 1e-7 and (found[0] <= 1.001 or found[1] < 0):
                outcomes["SciPy is higher, with β ≤ 1 or γ < 0"] += 1
            else:
                outcomes[
                    "below" if ours < theirs - 1e-7 else "above" if ours > theirs + 1e-3 else "equal"
                ] += 1
        print(law, dict(sorted(outcomes.items())), flush=True)


if __name__ == "__main__":
    main()
