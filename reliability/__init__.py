"""Reliability mathematics on plain arrays."""

from .mtbf import Bounds, mtbf_bounds

__all__ = ["Bounds", "mtbf_bounds"]
