"""Finding the top of a smooth curve that is known at a few points, for all groups at once."""

from collections.abc import Callable

import numpy as np

from .segments import Flags, Floats, Grouped, iterate

_GOLDEN_STEP = (3 - 5**0.5) / 2
_MOST_STEPS = 60


@np.errstate(all="ignore")
def highest[Problem: Grouped](
    problem: Problem,
    height: Callable[[Problem, Floats], Floats],
    places: Floats,
    heights: Floats,
    precision: float,
) -> Floats:
    """Brent's search between the neighbours of the best of `places`, to a share of their distance.
    `heights` has a row for each place. Below, a point is a row of places over a row of heights."""
    top, groups = heights.argmax(axis=0), np.arange(heights.shape[1])
    best, left, right = (
        np.array([places[at], heights[at, groups]])
        for at in (top, np.maximum(top - 1, 0), np.minimum(top + 1, places.size - 1))
    )

    def step(problem: Problem, state: Floats) -> tuple[Floats, Flags]:
        (move, last_move, low, high, width), best, second, third = np.split(state, [5, 7, 9])
        tried = np.array([best[0] + move, height(problem, best[0] + move)])
        best, worse = np.where(tried[1] > best[1], [tried, best], [best, tried])
        low, high = np.where(worse[0] < best[0], [worse[0], high], [low, worse[0]])
        is_second = worse[1] >= second[1]
        third = np.where(is_second, second, np.where(worse[1] >= third[1], worse, third))
        second = np.where(is_second, worse, second)
        longest = 0.9 * np.maximum(np.abs(last_move), np.abs(move))
        onward, is_done = _next_move(best, second, third, low, high, longest, width, precision)
        return np.concatenate([[onward, move, low, high, width], best, second, third]), is_done

    # At an end of the scan, the only neighbour is the second point, and the first trial makes a third.
    is_left = (top == places.size - 1) | ((top > 0) & (left[1] > right[1]))
    second, third = np.where(is_left, [left, right], [right, left])
    third[1, third[0] == best[0]] = -np.inf
    low, high, width = left[0], right[0], right[0] - left[0]
    move, _ = _next_move(best, second, third, low, high, width, width, precision)
    state = np.concatenate([[move, width, low, high, width], best, second, third])
    return np.asarray(iterate(problem, state, step, _MOST_STEPS)[0][5])


def _next_move(
    best: Floats,
    second: Floats,
    third: Floats,
    low: Floats,
    high: Floats,
    longest: Floats,
    width: Floats,
    precision: float,
) -> tuple[Floats, Flags]:
    """To the top of the parabola through three points or, where that will not do, by the golden section."""
    place, tolerance = best[0], precision * width
    near, far = second[0] - place, third[0] - place
    slope = (second[1] - best[1]) / near
    bend = (slope - (third[1] - best[1]) / far) / (near - far)
    move = (near - slope / bend) / 2
    is_sound = (bend < 0) & np.isfinite(bend) & (np.abs(move) < longest)
    is_sound &= (low < place + move) & (place + move < high)
    wider = np.where(high - place > place - low, high, low) - place
    move = np.where(is_sound, move, _GOLDEN_STEP * wider)
    is_short = (np.abs(move) < tolerance) | (place == low) | (place == high)
    # The parabola's own error is in proportion to the distances of both its other points.
    is_done = is_sound & is_short & (np.abs(near * far) < tolerance * width / 4)
    return np.where(is_short, np.sign(wider) * tolerance, move), is_done | (np.abs(wider) < 1.5 * tolerance)
