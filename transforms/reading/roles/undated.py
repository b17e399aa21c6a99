"""Proposals for a log with no timeline: totals for each period, or lists of running times and ages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....schemas.units import DAY
from ..headers import PLAIN
from .dated import periods
from .lengths import amounts, stop_lengths
from .moments import moments, spanned
from .proposal import Case, Proposal, best


def totals(case: Case) -> Iterator[Proposal]:
    count = _numbers(case, "failures")
    if not count.columns:
        return
    # Totals often give means in place of sums, or leave the running time to be worked out.
    lengths = next(filter(lambda each: each.score > 0, stop_lengths(case, takes_means=False)), None)
    lengths = lengths or best(stop_lengths(case), 1)[0]
    uptimes = [amounts(case, "uptime", 1, takes_means)[0] for takes_means in (False, True)]
    openings = [column for column in case.plain("opening") if column.has_durations and lengths.columns]
    uptimes.insert(1, case.header_of(openings[0], "opening") if openings else Proposal())
    uptime = next(
        (each for each in uptimes if each.score > 1 and not each.headers & lengths.headers), Proposal()
    )
    whole = count + lengths + uptime + Proposal(shape="totals")
    counts = case.profile[count.columns["failures"][0]].numbers
    if (counts[np.isfinite(counts)] == 1).all() and "failures" not in case.named:
        # It serves a pivot table, or ranks running times.
        points = -4.5 if not uptime.columns else -2 * (case.profile.rows > 3)
        whole = whole.given((points, "every row counts one failure"))
    if uptime.columns and not case.named.keys() & {"period", "start"}:
        yield whole
    for period in _periods(case) if uptime.columns or lengths.columns else ():
        if uptime.columns or period.ends is not None:
            yield whole + period


def _periods(case: Case) -> Iterator[Proposal]:
    yield from periods(case)
    for start in moments(case, "start")[:1] if not case.named.get("period") else ():
        assert start.starts is not None
        if start.is_timed and "start" not in case.named:
            start = start.given((-8, "a row with a time of day is one stop"))
        ends = [
            span for end in moments(case, "end")[:1] if end.score > 0 and (span := spanned(case, start, end))
        ]
        yield from ends
        if not case.named.get("end") and len(start.columns["start"]) == 1:
            assert start.starts is not None
            days = np.unique(start.starts[np.isfinite(start.starts)])
            step = np.diff(days).min(initial=31 * DAY) if days.size > 1 else DAY
            is_regular = step == 7 * DAY or (step >= 28 * DAY and (np.diff(days) <= 31 * DAY).all())
            name = "start" if "start" in case.named else "period"
            yield replace(
                start,
                columns={name: start.columns["start"]},
                ends=start.starts + (step if is_regular else DAY),
            )


def _numbers(case: Case, name: str) -> Proposal:
    if name in case.named:
        return case.named_as(name).given((4, f"the settings give the {name}"))
    found = [
        column for column in case.plain(name, fewest_points=2) if column.is_numeric or not case.profile.rows
    ]
    return best([*(case.header_of(column, name) for column in found), Proposal()], 1)[0]


def intervals(case: Case) -> Iterator[Proposal]:
    is_dated = any(start.score > 1.5 for start in moments(case, "start")[:1])
    shared = (_failed(case) + Proposal(shape="intervals")).given((-9 * is_dated, "the table has dates"))
    for name in ("entry", "last_good"):
        shared += amounts(case, name, 1)[0]
    # Life data call their time just "time" or "hours", beside a flag for failure or suspension.
    is_life_data = bool(shared.columns.keys() & {"failed", "last_good"})
    times = [] if case.named.get("age") else amounts(case, "uptime", 2)
    times += [] if case.named.get("uptime") else amounts(case, "age", 2)
    lengths = stop_lengths(case)
    for time in times:
        if not time.columns or time.headers & shared.headers or (time.score < 1.5 and not is_life_data):
            continue
        # "To" or "Found" is an age only beside the last inspection.
        classes = frozenset().union(*(case.profile[header].classes for header in time.headers))
        if classes <= {"finish", "found"} and "last_good" not in shared.columns and not case.named:
            continue
        # Beside a running time, a bare "Duration" is the stop's.
        apart = [each for each in lengths if not each.headers & (time.headers | shared.headers)]
        listed = shared + time + best([*apart, Proposal()], 1)[0]
        yield listed + _quantity(case, listed)


def _failed(case: Case) -> Proposal:
    if "failed" in case.named:
        return case.named_as("failed")
    found = [Proposal()]
    for column in case.free:
        is_words = not column.is_numeric and not column.is_ticked
        # The many zeros of "Fault minutes" are no "no".
        is_length = column.meaning.unit and not column.is_ticked
        if column.flags is not None and not is_length and (is_words or column.meaning.points("failed") > 0):
            known = column.flags.count() / column.count
            proposal = case.header_of(column, "failed")
            found.append(
                proposal.given(
                    (3 * is_words * known**4, f'"{column.header}" tells failures from suspensions')
                )
            )
    return best(found, 1)[0]


def _quantity(case: Case, listed: Proposal) -> Proposal:
    """Grouped life data say how many items failed, or were suspended, at each time."""
    if "quantity" in case.named or "age" in listed.columns:
        return case.named_as("quantity") if "quantity" in case.named else Proposal()
    for column in case.free:
        is_of_items = column.classes - {"other", "number", "unit", "total"} in ({"quantity"}, {"count"})
        is_of_failures = column.meaning.points("failures") >= PLAIN - 1
        if column.is_numeric and (
            is_of_failures or (is_of_items and not listed.columns.keys() & {"downtime", "repair"})
        ):
            time = case.profile[listed.columns["uptime"][0]].numbers
            is_ranked = time.size > 3 and (np.diff(time[np.isfinite(time)]) > 0).all()
            is_grouped = is_of_items or is_ranked or "failed" in listed.columns or (column.numbers == 1).all()
            points = 4.8 if is_grouped else 0
            return Proposal({"quantity": (column.header,)}).given(
                (points, f'"{column.header}" counts like items')
            )
    return Proposal()
