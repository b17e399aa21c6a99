"""Each law's log-likelihood against that of SciPy's own fit, on 1,000 seeded censored samples."""

import sys
import warnings
from collections import Counter
from pathlib import Path

from fmdflow.reliability import LAWS, fit_law
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "life"))
from life_helpers import SCIPY, random_samples, scipy_log_likelihood


def main() -> None:
    warnings.simplefilter("ignore")
    samples, data = random_samples(1000, seed=1000)
    for law in LAWS:
        fit, outcomes = fit_law(data, law), Counter[str]()
        for (times, failed), status, ours in zip(samples, fit.status, fit.log_likelihood, strict=True):
            fixed = {} if law in ("normal", "weibull3") else {"floc": 0}
            found = SCIPY[law].fit(stats.CensoredData.right_censored(times, ~failed), **fixed)
            theirs = scipy_log_likelihood(SCIPY[law](*found), times, failed)
            if law == "weibull3" and (found[0] <= 1.001 or found[1] < 0):
                outcomes[f"{status}; SciPy has β ≤ 1 or γ < 0"] += 1
            elif status != "ok":
                outcomes[status] += 1
            else:
                outcomes[
                    "below" if ours < theirs - 1e-7 else "above" if ours > theirs + 1e-3 else "equal"
                ] += 1
        print(law, dict(sorted(outcomes.items())), flush=True)


if __name__ == "__main__":
    main()
