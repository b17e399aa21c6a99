"""Deciding how a table is read: profile its cells, propose whole readings, score them, then decide or ask."""

from collections.abc import Iterator

from ....schemas.settings import Source
from ..layout.table import Table
from .across import turned_cases
from .consistency import consistency, precedent
from .dated import events, runs, states
from .kinds import kinds
from .labels import labels
from .machines import machines
from .mapping import Mapping
from .proposal import Case, Proposal, best
from .refusals import refusal, suits_settings
from .rivals import questions
from .undated import intervals, totals

_SHAPES = (events, runs, states, totals, intervals)
_TIMINGS_KEPT = 14
_READINGS_SHOWN = 5


def decide(
    table: Table, source: Source, has_sibling_sheets: bool = False, alike: Mapping | None = None
) -> Mapping:
    """`alike` is the reading of a larger table with much the same columns."""
    cases = turned_cases(table, source, has_sibling_sheets)
    earlier = alike.reading if alike else None
    readings = [
        (case, reading.given(*evidence, *precedent(reading, earlier)))
        for case, evidence in cases
        for reading in _whole_readings(case)
    ]
    if not readings:
        raise refusal(cases[0][0])
    readings.sort(key=lambda each: -round(each[1].score, 6))
    case, winner = readings[0]
    ranked = [reading for _, reading in readings[:_READINGS_SHOWN]]
    own_score = winner.score - sum(points for points, _ in precedent(winner, earlier))
    return Mapping(case, winner + labels(case, winner), own_score, ranked, list(questions(readings)))


def _whole_readings(case: Case) -> Iterator[Proposal]:
    """When and how long, with which machine, with which kind of stop."""
    timings = best(
        (each for shape in _SHAPES for each in shape(case) if suits_settings(case, each)), _TIMINGS_KEPT
    )
    if not timings:
        return
    named = machines(case)
    best_of_shape = {timing.shape: timing for timing in reversed(timings)}
    sorted_by = {shape: kinds(case, timing) for shape, timing in best_of_shape.items()}
    for timing in timings:
        for machine in named:
            if _are_apart(case, timing, machine):
                history = timing + machine
                history = history.given(*consistency(case, history))
                yield from (
                    history + kind for kind in sorted_by[timing.shape] if _are_apart(case, history, kind)
                )


def _are_apart(case: Case, reading: Proposal, more: Proposal) -> bool:
    """A column has one role, unless the user gives it two."""
    return not reading.headers & more.headers or more.columns.keys() <= case.named.keys()
