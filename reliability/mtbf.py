"""Confidence bounds on the mean time between failures, for a constant failure rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from .samples import tail_of
from .segments import Floats


@dataclass(frozen=True)
class Bounds:
    """Two-sided bounds. NaN where there is none."""

    lower: Floats
    upper: Floats


def mtbf_bounds(
    up_time: ArrayLike, failures: ArrayLike, *, ends_on_failure: ArrayLike = False, confidence: float = 0.9
) -> Bounds:
    """Chi-square bounds for r failures in a running time T, with α = 1 − confidence.

    upper = 2T / χ²(α/2; 2r). lower = 2T / χ²(1 − α/2; 2r + 2), or with 2r degrees of freedom where the
    data end on a failure. With no failure, or no running time, there is a lower bound only.
    """
    time, count, truncated = np.broadcast_arrays(
        np.asarray(up_time, dtype=float), np.asarray(failures, dtype=float), np.asarray(ends_on_failure, bool)
    )
    if (time < 0).any() or (count < 0).any():
        raise ValueError("running times and numbers of failures cannot be negative")
    tail = tail_of(confidence)
    lower = time / gamma_quantile(np.where(truncated & (count > 0), count, count + 1), 1 - tail)
    upper = time / gamma_quantile(np.where((count > 0) & (time > 0), count, np.nan), tail)
    return Bounds(lower, upper)


def gamma_quantile(shape: Floats, probability: float) -> Floats:
    """χ²(p; 2·shape) / 2. A fleet has few distinct counts, and the inverse is slow."""
    distinct, position = np.unique(shape, return_inverse=True)
    return np.asarray(gammaincinv(distinct, probability)[position].reshape(shape.shape))
