"""Whether machines fail more often than they used to, with false alarms controlled over the fleet."""

from typing import cast

import numpy as np
from scipy.special import betainc

from .bayes import GammaRate
from .clustering import Scatter
from .segments import Flags, Floats

_FEWEST_FOR_DISPERSION = 10
# A machine that expects fewer failures in the last row can hardly show a change there.
_TELLING_FAILURES = 10
# The two tests overlap, so trying both raises the false alarms by less than twice.
_TWO_TRIES = 1.6
_FEWEST_PEERS, _UNLIKE = 10, 0.05


@np.errstate(all="ignore")
def worsening_p_values(failures: Floats, time: Floats) -> Floats:
    """One-sided p-values that the last row has a higher rate than the rows before. A column is a machine.

    One that seldom fails is also judged on its last two rows together, if the last alone is above its mean.
    """
    dispersion = _dispersion(failures[:-1], time[:-1])
    p_values, expected = (
        _p_values(failures, time, 1, dispersion),
        time[-1] * failures.sum(axis=0) / time.sum(axis=0),
    )
    if len(failures) > 3:
        longer = np.where(failures[-1] > expected, _p_values(failures, time, 2, dispersion), 1)
        # The choice depends on the total alone, so it costs no false alarm.
        p_values = np.where(expected < _TELLING_FAILURES, _TWO_TRIES * np.fmin(p_values, longer), p_values)
    return np.where((time[-1] > 0) & (time[:-1].sum(axis=0) > 0), np.minimum(p_values, 1), np.nan)


def _p_values(failures: Floats, time: Floats, rows: int, dispersion: Floats) -> Floats:
    """Given a machine's total, its recent failures are binomial under a steady rate. Its peers add to its
    baseline as much as they resemble each other."""
    earlier, earlier_time = failures[:-rows].sum(axis=0) / dispersion, time[:-rows].sum(axis=0) / dispersion
    if (earlier_time > 0).sum() >= _FEWEST_PEERS:
        peers = GammaRate.from_peers(earlier, earlier_time)
        # A machine that has always been unlike them would be blamed for it at every evaluation.
        is_alike = peers.conflict(earlier, earlier_time) > _UNLIKE
        weight = np.where(is_alike, np.minimum(peers.rate, earlier_time), 0)
        earlier, earlier_time = earlier + weight * np.nan_to_num(peers.mean), earlier_time + weight
    recent, recent_time = failures[-rows:].sum(axis=0), time[-rows:].sum(axis=0) / dispersion
    # A burst is one event, so the first failure of a count is not scaled.
    events, share = 1 + (recent - 1) / dispersion, recent_time / (recent_time + earlier_time)
    beyond = np.where(earlier > 0, betainc(events + 1, earlier, share), 0)
    # Mid-p: with few failures, the exact test uses little of the level that it is given.
    return cast(Floats, np.where(recent > 0, (betainc(events, earlier + 1, share) + beyond) / 2, 1.0))


def _dispersion(failures: Floats, time: Floats) -> Floats:
    """How much more than Poisson counts the fleet's rows scatter, or a machine's if that is clearly more."""
    own = Scatter.of(failures.T.ravel(), time.T.ravel(), np.repeat(np.arange(time.shape[1]), len(time)))
    freedom = own.freedom.sum()
    usual = max(own.statistic.sum() / freedom, 1) if freedom >= _FEWEST_FOR_DISPERSION else 1
    is_bursty = Scatter(own.statistic / usual, own.freedom, own.variance).is_significant
    return np.where(is_bursty, np.maximum(own.dispersion, usual), usual)


def discoveries(p_values: Floats, false_alarms: float) -> Flags:
    """Benjamini and Hochberg's rule. If no machine has changed, the chance of any discovery is at most
    `false_alarms`."""
    ordered = np.sort(p_values[~np.isnan(p_values)])
    passing = ordered[ordered <= false_alarms * np.arange(1, ordered.size + 1) / max(ordered.size, 1)]
    return np.asarray(p_values <= passing.max(initial=-1))
