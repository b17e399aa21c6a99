"""A surface through the pipes' criticalities, by whichever of two methods predicts a left-out pipe better."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..reliability.segments import Floats

_FEWEST_POINTS, _MOST_POINTS, _CELLS = 6, 1200, 60


@dataclass(frozen=True)
class Surface:
    """`values` at the `points` of a square grid that lie near the network. The errors are root mean
    squares."""

    method: str
    inverse_distance_error: float
    kriging_error: float
    points: Floats
    values: Floats


def inverse_distance(distances: Floats, values: Floats) -> Floats:
    weights = 1 / np.maximum(distances, 1e-12) ** 2
    return np.asarray(weights @ values / weights.sum(axis=1))


def left_out_errors(variogram: Floats, values: Floats) -> Floats:
    """Each value less what ordinary kriging predicts from the others, by Dubrule's single inverse."""
    system = np.pad(variogram - np.diag(np.diag(variogram)), (0, 1), constant_values=1)
    system[-1, -1] = 0
    inverse = np.linalg.inv(system)[:-1, :-1]
    return np.asarray(inverse @ values / np.diag(inverse))


def risk_surface(points: Floats, values: Floats) -> Surface | None:
    """None if there are too few places, or one value only. Pipes at one place count as the worst of them."""
    from pykrige import OrdinaryKriging

    order = np.argsort(-values, kind="stable")
    points, first = np.unique(points[order], axis=0, return_index=True)
    values = values[order][first]
    if len(points) < _FEWEST_POINTS or np.ptp(values) < 1e-9:
        return None
    corner, side = points.min(axis=0), np.ptp(points, axis=0).max()
    if len(points) > _MOST_POINTS:
        kept = np.sort(np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS])
        points, values = points[kept], values[kept]
    unit = (points - corner) / side
    apart = cdist(unit, unit)
    others = apart + np.diag(np.full(len(unit), np.inf))
    by_distance = float(np.sqrt(np.mean((inverse_distance(others, values) - values) ** 2)))
    scale = values.std() or 1.0
    try:
        kriging = OrdinaryKriging(
            *unit.T, values / scale, variogram_model="exponential", nlags=12, weight=True
        )
        errors = left_out_errors(
            kriging.variogram_function(kriging.variogram_model_parameters, apart), values
        )
        by_kriging = float(np.sqrt(np.mean(errors**2)))
    except np.linalg.LinAlgError, ValueError:
        by_kriging = np.nan
    axis = np.linspace(-0.1, 1.1, _CELLS)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    # Far from every pipe, a surface would be a guess.
    grid = grid[cdist(grid, unit).min(axis=1) < np.clip(2 * np.median(others.min(axis=1)), 0.04, 0.12)]
    is_kriged = by_kriging < by_distance
    surface = (
        np.asarray(kriging.execute("points", *grid.T)[0]) * scale
        if is_kriged
        else inverse_distance(cdist(grid, unit), values)
    )
    method = "ordinary kriging" if is_kriged else "inverse distance"
    return Surface(method, by_distance, by_kriging, corner + grid * side, np.clip(surface, 0, 1))
