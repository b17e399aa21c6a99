"""Whether machines fail more often than they used to, with false alarms controlled over the fleet."""

import numpy as np
from scipy.special import betainc

from .segments import Flags, Floats

_FEWEST_FOR_DISPERSION = 10


@np.errstate(all="ignore")
def worsening_p_values(failures: Floats, time: Floats) -> Floats:
    """One-sided p-values that the last row has a higher rate than the rows before. A column is a machine.

    Given a machine's total, its recent failures are binomial under a steady rate. Where failures come in
    bursts, the earlier rows scatter more than Poisson counts do, and all counts are scaled down as much.
    """
    earlier, earlier_time = failures[:-1].sum(axis=0), time[:-1].sum(axis=0)
    expected = time[:-1] * earlier / earlier_time
    is_counted = expected > 0
    freedom = is_counted.sum() - is_counted.any(axis=0).sum()
    scatter = ((failures[:-1] - expected) ** 2 / expected)[is_counted].sum()
    dispersion = max(scatter / freedom, 1) if freedom >= _FEWEST_FOR_DISPERSION else 1
    share = time[-1] / (time[-1] + earlier_time)
    # A burst is one event, so the first failure of a count is not scaled.
    recent = 1 + (failures[-1] - 1) / dispersion
    p_values = np.where(failures[-1] > 0, betainc(recent, earlier / dispersion + 1, share), 1.0)
    return np.where((time[-1] > 0) & (earlier_time > 0), p_values, np.nan)


def discoveries(p_values: Floats, false_alarms: float) -> Flags:
    """Benjamini and Hochberg's rule. If no machine has changed, the chance of any discovery is at most
    `false_alarms`."""
    ordered = np.sort(p_values[~np.isnan(p_values)])
    passing = ordered[ordered <= false_alarms * np.arange(1, ordered.size + 1) / max(ordered.size, 1)]
    return np.asarray(p_values <= passing.max(initial=-1))
