"""Proposals for a start and an end: a column, a date with a time, or a year, a month and a day."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....schemas.units import DAY, HOUR
from ..headers import PLAIN
from ..layout.table import Headers
from ..values.cells import is_written_once
from ..values.date_text import read_moments
from .periods import day_from_parts
from .profile import Column, Floats, remembered
from .proposal import Case, Proposal, best, label, share_of

_OF_TIME = {"when", "day", "clock", "other"}
_KEPT = 6
_YEAR_MONTH_DAY = (r"^(?:19[5-9]|20[0-9])\d$", r"^(?:0?[1-9]|1[0-2])$", r"^(?:0?[1-9]|[12]\d|3[01])$")


@remembered
def moments(case: Case, name: str, rule: str | None = None) -> list[Proposal]:
    """Each has its instants as `starts`. A time with no day is under a day, and takes that of the start."""
    rule = rule or name
    if name in case.named:
        return [_named(case, name, rule)] if case.named[name] else []
    dates = [column for column in case.free if column.form in ("date", "datetime")]
    clocks = [column for column in case.free if column.form == "clock" and np.isfinite(column.times).any()]
    found = [_moment(case, name, rule, date, None) for date in dates]
    found += [
        _moment(case, name, rule, date, clock)
        for date in dates
        for clock in clocks
        if _lacks_times(date) or clock.meaning.points(rule) > date.meaning.points(rule)
    ]
    if name in ("end", "work_start", "work_end"):
        found += [_moment(case, name, rule, None, clock) for clock in clocks]
    else:
        found += _from_parts(case, name, rule, clocks)
    return best([*found, *_unread(case, name, rule)], _KEPT + 2 * name.endswith("end"))


def _lacks_times(date: Column) -> bool:
    """A few cells with a time do not make a column of days one of moments."""
    return date.form == "date" or 2 * int((date.times > 0).sum()) < date.count


def _named(case: Case, name: str, rule: str) -> Proposal:
    headers, profile = case.named[name], case.profile
    columns = [profile[header] for header in headers]
    date = next((column for column in columns if column.form in ("date", "datetime")), None)
    clock = next((column for column in columns if column.form == "clock"), None)
    instants, is_timed = _instants(date, clock) if date or clock else (np.full(profile.rows, np.nan), False)
    points = 2 + max(0, *(column.meaning.points(rule) for column in columns))
    evidence = ((points, f"the settings give {label(headers)} as the {name}"),)
    return Proposal({name: headers}, evidence, starts=instants, is_timed=is_timed)


def _instants(date: Column | None, clock: Column | None) -> tuple[Floats, bool]:
    timed = clock or date
    assert timed
    if date is None:
        return timed.times, True
    days = date.days
    if is_written_once(date.values):
        # A day is written once for all its stops.
        days = days[np.maximum.accumulate(np.where(np.isnan(days), 0, np.arange(days.size)))]
    return days + np.nan_to_num(timed.times), bool(clock or date.form == "datetime")


def _moment(case: Case, name: str, rule: str, date: Column | None, clock: Column | None) -> Proposal:
    columns = [column for column in (date, clock) if column]
    headers = tuple(column.header for column in columns)
    instants, is_timed = _instants(date, clock)
    points = sorted(column.points(rule) for column in columns)
    named = points[-1] + (0 if len(points) == 1 else 0.1 * points[0] if points[0] >= 0 else points[0])
    missing = 1 - case.profile.share(np.isfinite(instants))
    with_time = case.profile.share(np.isfinite(columns[-1].times) | np.isnan(instants)) if is_timed else 0
    proposal = Proposal({name: headers}, starts=instants, is_timed=is_timed).given(
        (named, f"{label(headers)} {'names' if named > 0 else 'does not name'} the {name}"),
        (min(1, 2 * with_time), f"{label(headers)} gives the time of day"),
        (
            -(1.5 if name.endswith("end") else 5) * missing,
            f"{missing:.0%} of the rows have no {label(headers)}",
        ),
    )
    if date and date.is_numeric and date.meaning.is_unknown and not date.share_like(r"[.,]\d"):
        proposal = proposal.given((-2, f'"{date.header}" holds plain numbers'))
    if date and date.count > 10 and date.distinct == 1 and not clock:
        proposal = proposal.given((-2, f'"{date.header}" is the same on every row'))
    if date and is_written_once(date.values):
        # A lone date beside the table, such as that of its printing, would otherwise date every row.
        is_rivalled = any(other.filled > 0.9 for other in case.profile.of_form("date", "datetime"))
        proposal = proposal.given(
            (
                -2 * is_rivalled * (1 - date.filled),
                f'"{date.header}" is carried down, where another date is not',
            )
        )
    if date and clock:
        are_alike = date.classes - _OF_TIME == clock.classes - _OF_TIME
        together = 0.3 * are_alike + 0.2 * (clock.position == date.position + 1)
        proposal = proposal.given((together, f"{label(headers)} belong together"))
    return proposal + _as_clock(clock) if clock else proposal


def _as_clock(clock: Column) -> Proposal:
    """02:30 is a time of day or a length. Lengths are mostly small, and some pass 24."""
    times = clock.times[np.isfinite(clock.times)]
    may_be_length = clock.meaning.is_unknown or max(map(clock.meaning.points, ("downtime", "repair"))) > 0
    is_bare = clock.is_numeric and (clock.meaning.points("downtime") >= PLAIN or "other" in clock.classes)
    # 5, 10 and 45 are minutes, where 0500 and 5.30 may be times.
    is_bare |= clock.share_like(r"^\d{1,2}$") > 0.8 and bool((clock.numbers > 24).any())
    return Proposal().given(
        (
            -3 * may_be_length * max(0, 2 * share_of(times < 4 * HOUR) - 0.5),
            f'"{clock.header}" is small, as lengths are',
        ),
        (-5 * share_of(times > DAY), f'"{clock.header}" passes 24 hours'),
        (-2 * is_bare, f'"{clock.header}" holds plain numbers'),
    )


def _from_parts(case: Case, name: str, rule: str, clocks: list[Column]) -> Iterator[Proposal]:
    def part(name: str) -> str | None:
        return next(
            (
                column.header
                for column in case.free
                if name in column.classes and not column.form and _is_of_start(column)
            ),
            None,
        )

    year, month, day = part("year"), part("month"), part("day")
    parts = (year, month, day) if year and month and day else _unnamed_parts(case)
    if not parts or rule != "start":
        return
    read = read_moments(day_from_parts(case.profile.table, *parts), case.table.lexicon)
    days = (read["ymd"] * DAY).to_numpy().astype(float)
    missing = 1 - case.profile.share(np.isfinite(days))
    dated = Proposal({name: parts}, starts=days).given(
        (1.5, f"{label(parts)} make a date"),
        (-5 * missing, f"{missing:.0%} of the rows have no {label(parts)}"),
    )
    yield dated
    for clock in clocks:
        timed = Proposal(
            {name: (*parts, clock.header)}, starts=days + np.nan_to_num(clock.times), is_timed=True
        )
        points = clock.meaning.points(rule)
        yield (dated + timed + _as_clock(clock)).given(
            (1 + max(points - 2, min(points, 0)), f'"{clock.header}" gives the time of day')
        )


def _unnamed_parts(case: Case) -> Headers:
    """Three columns side by side that hold years, months, and days of which some pass 12."""
    columns = list(case.profile.columns.values())
    for parts in zip(columns, columns[1:], columns[2:], strict=False):
        are_so = all(
            column in case.free and column.meaning.is_unknown and column.share_like(pattern) > 0.95
            for column, pattern in zip(parts, _YEAR_MONTH_DAY, strict=True)
        )
        if are_so and (parts[2].numbers > 12).any():
            return tuple(column.header for column in parts)
    return ()


def _is_of_start(column: Column) -> bool:
    return column.classes <= {
        "year",
        "month",
        "day",
        "when",
        "number",
        "begin",
        "fault",
        "stop",
        "other",
    } and (column.is_numeric or "month" in column.classes)


def _unread(case: Case, name: str, rule: str) -> Iterator[Proposal]:
    """A plainly named column whose cells are no dates must be reported, not passed over."""
    for column in case.plain(name, rule, PLAIN + 0.2 if name.endswith("end") else 2.3):
        is_named = column.classes & {"when", "begin", "finish"} and not column.classes & {"day", "clock"}
        # An end that is empty throughout is not kept, unless the log is too short to show that.
        is_unkept = name.endswith("end") and case.profile.rows > 2 and not column.share_like(r"[1-9]")
        is_text = column.is_prose or (column.count > 20 and column.share_like(r"\d") < 0.3)
        if is_named and not (column.form or is_unkept or column.is_numeric or is_text):
            proposal = case.header_of(column, name, rule)
            points = -2.2 if case.profile.rows else 0
            yield replace(proposal, starts=np.full(case.profile.rows, np.nan)).given(
                (points, f'"{column.header}" holds no dates')
            )


def spanned(case: Case, start: Proposal, end: Proposal, name: str = "end") -> Proposal | None:
    """A start with an end, and how well the one follows the other. None if they cannot go together."""
    assert start.starts is not None and end.starts is not None
    is_named = name in case.named
    columns = [case.profile[header] for header in end.columns[name]]
    is_bare = all(column.form == "clock" or column.header in start.headers for column in columns)
    if not is_named and (end.headers & start.headers or (is_bare and not start.is_timed)):
        return None
    if is_bare:
        ends = start.starts + (end.starts - start.starts) % DAY
    else:
        # A night's stop is often given the same date twice.
        is_overnight = (end.starts // DAY == start.starts // DAY) & (end.starts < start.starts - 8 * HOUR)
        ends = end.starts + DAY * (is_overnight & end.is_timed)
    lengths = ends - (start.starts if end.is_timed else start.starts // DAY * DAY)
    lengths = lengths[np.isfinite(lengths)]
    backwards = share_of(lengths > 16 * HOUR if is_bare else lengths < 0)
    text = label(end.columns[name])
    both = replace(start + end, starts=start.starts, ends=ends, is_timed=start.is_timed).given(
        (-8 * backwards, f"{text} comes before the start"),
        (-2 * max(0, 2 * share_of(lengths == 0) - 1), f"{text} is the start again"),
        (-3 * max(0, 2 * share_of(lengths > 60 * DAY) - 0.5), f"{text} comes months after the start"),
    )
    first = [case.profile[header] for header in start.columns["start"]]
    has_own_date = is_bare and any(
        column.classes - _OF_TIME in (columns[0].classes - _OF_TIME, {"closed"})
        and column not in first
        and column.filled > columns[0].filled - 0.1
        for column in case.profile.of_form("date", "datetime")
    )
    both = both.given(
        (-1.5 * (has_own_date and not is_named), f"{text} has a column of dates to go with it"),
        (
            0.5 * (not is_bare and _qualifiers(first) == _qualifiers(columns)),
            f"{text} is named like the start",
        ),
    )
    if is_named or max(column.points("end") for column in columns) > 0 or backwards > 0.1:
        return both
    # With no header to go by, only a time of day soon after the start makes an end likely.
    is_likely = (end.is_timed and "start" not in case.named) or not case.has_known_headers
    points = 0.4 + 1.2 * (not case.has_known_headers) if is_likely else -0.9 - end.is_timed
    return both.given((points, f"{text} follows the start" if is_likely else f"{text} may be any later date"))


def _qualifiers(columns: list[Column]) -> set[str]:
    """The words of their headers, but for those of time, which set a start apart from its end."""
    dictionary = columns[0].profile.table.dictionary
    terms = (term for column in columns for term in dictionary.classed(column.meaning.words))
    of_time = {"when", "day", "clock", "begin", "finish", "entry", "exit", "opened", "closed", "filler"}
    return {word for word, classes in terms if not classes <= of_time and not word.isdigit()}
