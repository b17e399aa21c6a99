"""Finding the top of each group's likelihood."""

from typing import NamedTuple

import numpy as np

from .samples import NOT_CONVERGED, NOT_FINITE, OK, Statuses
from .segments import Flags, Floats, iterate
from .surfaces import Surface, WeibullSurface

# With late entry, a likelihood can rise for ever as the law flattens. These spreads are past any real one.
_WIDEST_SPREAD = np.log(1e3)
_FLATTEST_SHAPE = np.exp(-_WIDEST_SPREAD)
_FARTHEST_POSITION = 500.0


class Optimum(NamedTuple):
    m: Floats
    s: Floats
    status: Statuses


def _judged(m: Floats, s: Floats, finished: Flags, has_run_off: Flags) -> Optimum:
    status = np.full(m.size, OK, object)
    status[~finished] = NOT_CONVERGED
    status[has_run_off] = NOT_FINITE
    is_lost = has_run_off | ~finished
    return Optimum(np.where(is_lost, np.nan, m), np.where(is_lost, np.nan, s), status)


def shape_search(shape: Floats) -> Floats:
    """Rows of a first guess at β, and of the ends between which it must lie."""
    return np.array([shape, shape * 1e-9, shape * 1e9])


def shape_step(search: Floats, slope: Floats, variance: Floats, tolerance: float) -> tuple[Floats, Flags]:
    """Newton's step on the profile likelihood of β, which is concave. `slope` is its slope per failure, and
    `variance` that of ln t under the weights t^β. The error left is the square of the last move."""
    shape, low, high = search
    move = slope / (1 / shape + shape * variance)
    low, high = np.where(slope > 0, shape, low), np.where(slope > 0, high, shape)
    is_done = np.abs(move) < tolerance
    new = shape * np.exp(move.clip(-1, 1))
    new = np.where(is_done | ((low < new) & (new < high)), new, np.sqrt(low * high))
    return np.array([new, low, high]), is_done | (new < _FLATTEST_SHAPE)


def weibull_optimum(surface: WeibullSurface) -> Optimum:
    def step(problem: WeibullSurface, state: Floats) -> tuple[Floats, Flags]:
        shape = state[0]
        plain, first, second = problem.power_sums(shape)
        centre = first / plain
        variance = second / plain - centre**2
        search, is_done = shape_step(state[:3], 1 / shape + problem.mean_log - centre, variance, 1e-6)
        move = search[0] - shape
        log_sum = np.log(plain / problem.count) + move * (centre + move * variance / 2)
        return np.array([*search, log_sum / search[0]]), is_done

    start = -1.6 / surface.mean_log
    (shape, _, _, m), finished = iterate(surface, np.array([*shape_search(start), start]), step, 80)
    return _judged(m, -np.log(shape), finished, is_runaway(m, shape))


def is_runaway(m: Floats, shape: Floats) -> Flags:
    return np.asarray((shape < _FLATTEST_SHAPE) | (np.abs(m) > _FARTHEST_POSITION))


def newton_optimum(surface: Surface) -> Optimum:
    """Newton's method within a trust radius, on |Hessian| so that each step goes uphill."""
    start_m, start_s = surface.start()

    def step(problem: Surface, state: Floats) -> tuple[Floats, Flags]:
        m, s, best_m, best_s, best, radius, widest = state
        at = problem.slopes(m, s)
        is_better = np.isfinite(np.array(at)).all(axis=0) & (at.value >= best - 1e-11 * (1 + np.abs(best)))
        # Eliminating m leaves one curvature for each direction.
        m_bend = np.abs(at.mm)
        lean = at.ms / m_bend
        s_slope, s_bend = at.s + lean * at.m, -at.ss - lean * at.ms
        move_s = s_slope / np.abs(s_bend)
        gain = at.m**2 / m_bend + s_slope * move_s
        move_m = at.m / m_bend + lean * move_s
        is_top = is_better & (gain < 1e-13 * problem.count) & (s_bend > 0) & (np.abs(move_s) < 1e-3)
        radius = np.where(is_better, np.minimum(2 * radius, 2), radius / 4)
        shrink = np.minimum(1, radius / np.maximum(np.abs(move_s), np.abs(move_m) / (3 * np.exp(s))))
        new_m = np.where(is_better, m + shrink * move_m, best_m + (m - best_m) / 4)
        new_s = np.where(is_better, s + shrink * move_s, best_s + (s - best_s) / 4)
        kept = np.where(is_better, [m, s, at.value], [best_m, best_s, best])
        return np.array([new_m, new_s, *kept, radius, widest]), is_top | (kept[1] > widest)

    widest = np.maximum(start_s, 0) + _WIDEST_SPREAD / 2
    ones = np.ones_like(start_m)
    state = np.array([start_m, start_s, start_m, start_s, -np.inf * ones, ones / 2, widest])
    (m, s, _, best_s, *_), finished = iterate(surface, state, step, 300)
    times = surface.time_of(m)
    return _judged(m, s, finished, (best_s > widest) | ~np.isfinite(times) | (times == 0))
