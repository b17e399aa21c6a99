"""Proposals for typed lengths, each in the units that it could be in."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from ....schemas.units import DAY, HOUR, MINUTE
from ..headers import PLAIN
from .profile import Column, Floats, remembered
from .proposal import Case, Evidence, Proposal, best, label, share_of, sureness

_UNIT_NAMES = {"h": "hours", "min": "minutes", "s": "seconds", "d": "days"}


@remembered
def amounts(case: Case, name: str, most: int = 4, takes_means: bool = True) -> list[Proposal]:
    """The best columns for a length, and then none."""
    if name in case.named:
        return [case.named_as(name).given((4 * bool(case.named[name]), f"the settings give the {name}"))]
    columns = [column for column in case.plain(name) if takes_means or not column.meaning.is_mean]
    if name == "downtime":
        # A guess from the cells alone is worth making only where no header names a length.
        is_named = any(
            column.has_durations and column.filled > 0.5
            for column in [*case.plain(name, None, PLAIN), *case.plain("repair", None, PLAIN)]
        )
        columns += [
            column
            for column in case.free
            if not is_named and column.meaning.is_unknown and not column.is_counter
        ]
    found = [proposal for column in columns if (proposal := _amount(case, name, column))]
    return [*best([*found, *_sums(case, name, found)], most), Proposal()]


@remembered
def _amount(case: Case, name: str, column: Column) -> Proposal | None:
    proposal, header = case.header_of(column, name), f'"{column.header}"'
    is_plain = proposal.score >= PLAIN
    if not column.has_durations:
        # A plainly named column with unreadable cells must be reported, not passed over.
        is_wrong = (
            not is_plain
            or column.form
            or column.flags is not None
            or not column.classes & {"length", "downtime", "ttr", "tbf"}
        )
        return (
            None
            if is_wrong
            else proposal.given((-2.5 * bool(case.profile.rows), f"{header} holds no lengths"))
        )
    hours = column.lengths(column.meaning.unit or "h")
    # A row whose cell is "#VALUE!" is lost, where one with a blank only loses its length.
    unread = column.filled * column.share_like(r"^#\D")
    hours = hours[np.isfinite(hours)] / HOUR
    says_length = "length" in column.classes
    proposal = proposal.given(
        (-2 * (1 - column.filled), f"{1 - column.filled:.0%} of the rows have no {header}"),
        (-5 * unread, f"{unread:.0%} of the rows have a formula's error in {header}"),
        (-3 * max(0, 2 * share_of(hours == 0) - 1) ** 8, f"{header} is nearly always 0"),
        (-4 * share_of(hours < 0), f"{header} is negative"),
        (
            -0.02 * min(column.step_ms / HOUR, 1),
            f"{header} is rounded",
        ),
    )
    if column.is_ticked and not says_length and name in ("downtime", "repair"):
        proposal = proposal.given(
            (-5 * sureness(column.count) - 1 * (not is_plain), f"{header} is a yes or a no")
        )
    is_spelled = column.durations["spelled_ms"].count() > column.count / 2
    proposal = proposal.given(
        (
            -4 * bool(column.span_role and "downtime" not in column.classes),
            f"{header} is a time of day, like its neighbour",
        ),
        (-0.4 * bool(case.table.dictionary.unit(column.meaning.words)), f"{header} is only a unit"),
        (
            -0.25 * (not is_spelled and "other" not in column.classes and "total" in column.classes),
            f"{header} may be worked out",
        ),
    )
    if "labour" in column.classes:
        proposal = proposal.given((-2, f"{header} adds up the hours of several people"))
    if column.meaning.is_unknown:
        is_alone = (
            not case.has_known_headers
            and sum(other.is_numeric and not other.is_counter for other in case.free) == 1
        )
        # Most stops are short, and a few are long.
        is_skewed = hours.size > 8 and column.distinct > 4 and hours.mean() > 1.5 * np.median(hours) > 0
        points = (
            1 if is_spelled and column.form != "clock" else -0.3 if is_alone else -1.2 if is_skewed else -3
        )
        proposal = proposal.given((points, f"{header} could hold any amount"))
    if column.form == "clock" and not _names_length(case, column) and not column.is_numeric:
        before = list(case.profile.columns.values())[max(column.position - 1, 0)]
        is_of_date = before.form == "date" and before.classes - {"when"} == column.classes - {"clock"}
        proposal = proposal.given(
            (-4 * share_of((hours > 6) & (hours < 24)), f"{header} spreads over the day, as times do"),
            (-2 * is_of_date, f'{header} goes with "{before.header}"'),
        )
    return proposal


def _names_length(case: Case, column: Column) -> bool:
    """A unit alone does not: "Time (hrs)" may well hold 17:56."""
    if column.classes - {"length", "other"}:
        return "length" in column.classes
    return any("length" in classes for _, classes in case.table.dictionary.classed(column.meaning.words))


def _sums(case: Case, name: str, found: list[Proposal]) -> Iterator[Proposal]:
    """Hours and minutes in two columns, or a column for each cause of a stop."""
    plain = {case.profile[each.columns[name][0]]: each for each in found if each.score > 0}
    for one, other in combinations(sorted(plain, key=lambda column: column.position), 2):
        if (
            (one.meaning.unit or "h", other.meaning.unit) == ("h", "min")
            and one.classes == other.classes
            and other.filled > one.filled / 2
        ):
            hours, minutes = np.nan_to_num(one.lengths("h")), np.nan_to_num(other.lengths("min"))
            if np.all(hours % HOUR == 0) and (minutes < HOUR).all():
                headers, points = (one.header, other.header), one.meaning.points(name)
                yield Proposal({name: headers}).given(
                    (points + 2.1, f"{label(headers)} are hours and minutes")
                )
    parts = [column for column in plain if "other" in column.classes and column.has_durations]
    if (
        name == "downtime"
        and len(parts) > 1
        and len({(each.classes, each.meaning.unit) for each in parts}) == 1
    ):
        added = tuple(column.header for column in parts)
        filled = sum(np.nan_to_num(column.lengths("h")) > 0 for column in parts)
        apart = share_of(np.asarray(filled)[np.asarray(filled) > 0] == 1)
        points = parts[0].meaning.points(name) + 1.5 * apart - 1.2
        yield Proposal({name: added}).given((points, f"{label(added)} are parts of one length"))


@remembered
def stop_lengths(case: Case, takes_means: bool = True) -> list[Proposal]:
    """A downtime and a repair time, either or neither."""
    pairs = product(amounts(case, "downtime", 4, takes_means), amounts(case, "repair", 2, takes_means))
    found = [
        _beside_repair(case, down + repair)
        for down, repair in pairs
        if not down.headers & repair.headers or case.named
    ]
    kept = best((each for each in found if each.columns), 6)
    is_named = any(case.named.get(name) for name in ("downtime", "repair"))
    return kept if is_named else [*kept, Proposal()]


def _beside_repair(case: Case, both: Proposal) -> Proposal:
    """A length that the repair mostly exceeds is a part of the stop, such as the wait."""
    names = ("downtime", "repair")
    if not all(both.columns.get(name) for name in names) or "downtime" in case.named:
        return both
    down, repair = (case.profile[both.columns[name][0]] for name in names)
    are_in_known_units = all(each.meaning.unit or each.form for each in (down, repair))
    if "labour" in repair.classes or not are_in_known_units or not down.classes & {"downtime", "length"}:
        return both
    stops, repairs = (typed_ms(case, both, name) for name in names)
    is_longer = (repairs > 1.1 * stops + MINUTE)[(stops > 0) & (repairs > 0)]
    return both.given(
        (-4 * max(0, share_of(is_longer) - 0.25), f'"{repair.header}" is often longer than "{down.header}"')
    )


def typed_ms(case: Case, proposal: Proposal, name: str, unit: str | None = None) -> Floats:
    columns = [case.profile[header] for header in proposal.columns[name]]
    units = [column.meaning.unit or case.source.duration_unit or unit or "h" for column in columns]
    parts = np.array([column.lengths(own) for column, own in zip(columns, units, strict=True)])
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def with_lengths(case: Case, span: Proposal, lengths: Proposal) -> Iterator[Proposal]:
    """A stop's dates with its typed lengths, in each unit that they could have."""
    name = next((name for name in ("downtime", "repair") if name in lengths.columns), None)
    if name is None:
        yield span
        return
    if lengths.headers & span.headers and name not in case.named:
        return
    column = case.profile[lengths.columns[name][0]]
    assert span.starts is not None
    for unit, evidence in _units(case, column):
        typed, both = typed_ms(case, lengths, name, unit), (span + lengths).given(*evidence)
        if span.ends is None:
            yield replace(both, unit=unit, ends=span.starts + typed).given(_after_start(span, column))
        else:
            is_exact = span.is_timed and case.profile[span.columns["end"][-1]].form != "date"
            ends = span.ends if is_exact else span.starts + typed
            yield replace(both, unit=unit, ends=ends).given(*agreement(span, typed, name, column, is_exact))


def agreement(span: Proposal, typed: Floats, name: str, column: Column, is_exact: bool) -> list[Evidence]:
    assert span.starts is not None and span.ends is not None
    dated = span.ends - span.starts
    known = np.isfinite(dated) & (typed > 0)
    gap, slack = (typed - dated)[known], 0.1 * np.abs(dated[known]) + (3 * MINUTE if is_exact else DAY)
    agrees, header = np.abs(gap) <= slack, f'"{column.header}"'
    if is_exact:
        agrees &= typed[known] >= 0.2 * dated[known]
    # A repair may well be shorter than its stop.
    clashes = gap > slack if name == "repair" else ~agrees
    clash = max(0.0, 2 * float(clashes.mean()) - 1) if clashes.size else 0.0
    return [
        ((5 if is_exact else 0.5) * share_of(agrees), f"{header} agrees with the dates"),
        (-3.5 * clash, f"{header} disagrees with the dates"),
    ]


def _after_start(span: Proposal, column: Column) -> Evidence:
    assert span.starts is not None
    if column.form != "clock" or "length" in column.classes or column.is_numeric or not span.is_timed:
        return 0, ""
    later = (column.times - span.starts % DAY)[np.isfinite(column.times)]
    return -3 * share_of(
        (later > 0) & (later < 8 * HOUR)
    ), f'"{column.header}" comes soon after the start, as an end does'


def _units(case: Case, column: Column) -> Iterator[tuple[str | None, list[Evidence]]]:
    """A number with no unit is in hours, unless it bears the marks of another unit."""
    bare = column.durations["bare"].drop_nulls().to_numpy() if column.has_durations else np.empty(0)
    bare = bare[bare > 0]
    if column.meaning.unit or case.source.duration_unit or case.profile.unit_column or not bare.size:
        yield None, []
        return

    def is_whole(numbers: Floats) -> float:
        return float((np.abs(numbers - numbers.round()) < 0.01).mean())

    header, typical = f'"{column.header}"', float(np.median(bare))
    is_large = typical >= 10 and is_whole(bare) > 0.5
    is_fraction = (
        typical < 1 and is_whole(bare * 1440) > 0.9 and max(is_whole(bare * 1000), is_whole(bare * 60)) < 0.5
    )
    spelled = column.durations["spelled_ms"].drop_nulls().to_numpy()
    # Beside 0:30 and "20 min", a bare 45 is hardly in hours.
    is_like_minutes = typical >= 5 and spelled.size > 0 and 8 * np.median(spelled) < typical * HOUR
    marks: dict[str, list[Evidence]] = {
        "h": [],
        "min": [
            (1.3 * is_large, f"{header} holds large whole numbers"),
            (2.4 * is_large * max(0, 2 * share_of(bare % 5 == 0) - 1), f"{header} goes in steps of 5"),
            (2.5 * is_like_minutes, f"the cells of {header} that have a unit are far shorter"),
        ],
        "s": [(2 * (typical >= 300), f"{header} holds very large numbers")],
        "d": [(5 * is_fraction, f"{header} holds the fractions of a day that Excel keeps for times")],
    }
    for unit, usual in zip(marks, (0, -2.1, -4, -3), strict=True):
        marks[unit].insert(0, (usual, f"{header} names no unit, and is read in {_UNIT_NAMES[unit]}"))
    # The marks choose among units, and do not make the column a likelier length.
    most = max(sum(points for points, _ in evidence) for evidence in marks.values())
    for unit, ((usual, fact), *evidence) in marks.items():
        yield unit, [(usual - most, fact), *evidence]
