"""Proposals for the columns that say which machine stopped."""

import re
from collections.abc import Iterator

import numpy as np

from ..headers import PLAIN, meaning
from ..layout.titles import names_machine, stated_machine
from .profile import Column
from .proposal import Case, Evidence, Proposal, best, label, share_of, sureness

# Below this share of rows, a name seen on two lines is a typing error, and not two machines.
_SHARED_NAMES = 0.1
# Such as BC-1 or "Presse 2"; and such as CB4071 or a plate, which no two machines of a plant share.
_NUMBERED = r"^(?=.{2,30}$)(?=.*[^\W\d]).*\d"
_UNIQUE_TAG = r"\d{4}|[^\W\d][-_ ]?\d{3}|\d{3}[-_ ]?[^\W\d]|\d-\d{3}"
# A column of names has up to this many for each code.
_RENAMED = 1.3
_FAR_FINER = 10
_KEPT = 5


def machines(case: Case) -> list[Proposal]:
    if "equipment" in case.named:
        return [case.named_as("equipment")]
    if case.source.equipment:
        return [Proposal()]
    columns = [
        column
        for column in case.free
        if column.meaning.points("equipment") >= -0.5
        and (column.count or not case.profile.rows)
        and (not column.form or column.meaning.points("equipment") > 0)
        and not (column.is_numeric and column.meaning.is_unknown and case.has_known_headers)
        and column.header != case.profile.unit_column
    ]
    alone = {column: _single(case, column) for column in columns}
    peers = [
        column
        for column, single in alone.items()
        if single.score > 0.8 and not column.meaning.is_unknown and not _tags_components(case, column)
    ]
    singles = best(
        (single.given(*_beside_peers(case, column, peers)) for column, single in alone.items()), _KEPT
    )
    if singles and singles[0].score >= PLAIN + 0.5:
        # Beside a column that plainly holds the machines, a code or a place is no rival.
        singles = [
            each
            for each in singles
            if each is singles[0]
            or case.profile[each.columns["equipment"][0]].meaning.points("equipment") > 1
        ]
    singles += _tags_beside(case, singles[0], columns) if singles else []
    joined = [each for single in singles[:2] for each in _within_parents(case, single, columns)]
    return [
        *best([*singles, *joined, *_type_and_number(case, singles), *_address(case)], _KEPT + 1),
        _one_machine(case),
    ]


def _one_machine(case: Case) -> Proposal:
    sheet = case.table.grid.sheet
    is_sheet_own = case.has_sibling_sheets and bool(sheet) and names_machine(sheet or "", case.table)
    return Proposal().given(
        (0.5, "the log may be that of one machine"),
        (2.5 * bool(stated_machine(case.table)), "a title names the machine"),
        (0.8 * is_sheet_own, "the sheet's name may be the machine's"),
        (
            1.5 * bool(case.named.keys() & {"start", "uptime", "period"}),
            "the settings name columns, and no machine",
        ),
    )


def _single(case: Case, column: Column) -> Proposal:
    header, count = f'"{column.header}"', column.count
    proposal = case.header_of(column, "equipment")
    is_plain = proposal.score >= PLAIN
    missing = 1 - case.profile.share(column.codes >= 0)
    repeats = 1 - column.distinct / count if count else 1
    evidence = [
        (-5 * missing, f"{missing:.0%} of the rows have no {header}"),
        (0.7 * (column.distinct > 1) * min(1, 4 * repeats), f"the values of {header} come back"),
        (-never_back(column), f"no value of {header} comes back"),
        (-4 * _counts_rows(case, column), f"{header} counts the rows"),
        (-4 * _is_no_tag(column), f"{header} holds words, and no tags"),
        (-1.5 * _tags_components(case, column), f"{header} holds the tags of components"),
        (-3 * column.is_prose * (not is_plain), f"{header} holds sentences"),
        (-4 * column.share_like(r"^-?\d+[.,]\d*[1-9]\d*$") * (not is_plain), f"{header} holds amounts"),
        (-8 * column.share_like(r"^0+$") ** 1.5, f"{header} is often 0"),
        (
            -5 * (column.flags is not None and not (is_plain and column.is_numeric)),
            f"{header} is a yes or a no",
        ),
        (
            -3
            * column.sense_share(
                "failure", "planned", "running", "routine", "upkeep", *["trade"] * (not is_plain)
            ),
            f"{header} holds kinds of stop",
        ),
        (
            -(0.6 if is_plain else 1.2 if proposal.score >= 2 else 3)
            * (column.distinct == 1)
            * sureness(count) ** 2,
            f"{header} is the same on every row",
        ),
    ]
    if not is_plain:
        is_alone = not any(
            other.share_like(r"[^\W\d]") > 0.5 and not other.form and other is not column
            for other in case.free
        )
        is_unnamed = column.meaning.is_unknown
        evidence += [
            (1.6 * _share_of_machines(case, column), f"the values of {header} look like machines"),
            (-2.5 * (column.is_numeric and is_unnamed), f"{header} holds plain numbers"),
            (
                1.8
                * (is_alone and is_unnamed and column.share_like(r"[^\W\d].|.[^\W\d]") > 0.5 and repeats > 0),
                "no other column holds names",
            ),
        ]
    return proposal.given(*evidence)


def never_back(column: Column) -> float:
    """Points lost if no name recurs. In a large fleet or a short log, each may well fail only once."""
    count, is_plain = column.count, column.meaning.points("equipment") >= PLAIN
    return (2 if is_plain else 5) * (column.distinct > 0.98 * count) * max(0, count - 5) / (count + 20)


def _counts_rows(case: Case, column: Column) -> bool:
    """In a dated log, "SN" is a row's serial number as often as a machine's."""
    if column.classes != {"tag"} or not column.is_numeric or column.distinct < 0.8 * column.count:
        return False
    return bool(case.profile.of_form("date", "datetime")) and share_of(np.diff(column.numbers) == 1) > 0.7


def _is_no_tag(column: Column) -> bool:
    """A machine's tag has a digit or capitals. Under "tag source" or "Tags", plain words are labels."""
    return (
        "tag" in column.classes
        and column.classes <= {"tag", "other"}
        and column.share_like(r"^[a-z_ ]+$") > 0.9
    )


def _tags_components(case: Case, column: Column) -> bool:
    """Where each tag has one component's name and the reverse, it is of a part of the machine beside it."""
    if column.classes != {"tag"} or not any(other.classes == {"machine"} for other in case.free):
        return False
    return any(
        max(case.profile.share_astray([a.header], b.header) for a, b in ((column, other), (other, column)))
        < _SHARED_NAMES
        for other in case.free
        if other.classes == {"system"} and other.filled > 0.9 and other.distinct > 1
    )


def _beside_peers(case: Case, column: Column, peers: list[Column]) -> list[Evidence]:
    """A make, a designation or a place, which several machines share, follows from their code."""
    is_plain = column.meaning.points("equipment") >= PLAIN
    for other in peers:
        if is_plain and other.meaning.points("equipment") < PLAIN:
            continue
        if points := _coarser_by(case, column, other):
            return [(-points, f'several "{other.header}" share one "{column.header}"')]
        is_renamed = (
            is_plain
            and _is_coded(other)
            and not _is_coded(column)
            and other.distinct < column.distinct < _RENAMED * other.distinct
        )
        if is_renamed and case.profile.share_astray([column.header], other.header) < _SHARED_NAMES:
            return [(-0.6, f'one "{other.header}" has several spellings of "{column.header}"')]
    return []


def _share_of_machines(case: Case, column: Column) -> float:
    def is_like_one(text: str) -> bool:
        classes = meaning(re.sub(r"\d", " ", text[:40]), case.table.dictionary).classes
        if classes & {"thing", "machine", "line"}:
            return len(text.split()) <= 4
        return bool(re.match(_NUMBERED, text)) and classes <= {"other"} and len(text.split()) <= 3

    values = list(dict.fromkeys(column.some))[:30]
    return sum(map(is_like_one, values)) / len(values) if values and not column.is_numeric else 0.0


def _tags_beside(case: Case, single: Proposal, columns: list[Column]) -> Iterator[Proposal]:
    """Under any header, tags that come back, each beside one name, may tell apart machines that share it.

    So may plain numbers, but they win only where the machine would otherwise be stopped twice at once.
    """
    named = case.profile[single.columns["equipment"][0]]
    for column in columns if not _is_coded(named) else ():
        is_unnamed = column.classes <= {"other", "number", "code", "name"} and column.filled > 0.9
        is_tags = column.share_like(_UNIQUE_TAG) > 0.7
        is_finer = (
            is_unnamed
            and (is_tags or column.share_like(r"^\S{0,6}\d$") > 0.9)
            and 1.2 * named.distinct < column.distinct < 0.7 * column.count
        )
        if is_finer and case.profile.share_astray([column.header], named.header) < _SHARED_NAMES:
            what, points = ("tags", -0.6) if is_tags else ("numbers", -2.0)
            yield (single + Proposal({"equipment": (column.header,)})).given(
                (points, f'"{column.header}" holds {what}, under no name of a machine')
            )


def _is_coded(column: Column) -> bool:
    return bool(column.classes & {"code", "number", "tag"})


def _coarser_by(case: Case, column: Column, other: Column) -> float:
    is_plain = other.meaning.points("equipment") >= PLAIN
    recurs = other.distinct < (0.98 if is_plain else 0.4) * other.count or (is_plain and other.count <= 20)
    if other.distinct <= column.distinct or other.filled < column.filled - 0.1 or not recurs:
        return 0
    follows, leads = (
        case.profile.share_astray([a.header], b.header) for a, b in ((other, column), (column, other))
    )
    # Serial numbers that are many times finer than the names may clash between two makes.
    is_far_finer = "tag" in other.classes and other.distinct > _FAR_FINER * column.distinct
    if follows >= (3 if is_far_finer else 1) * _SHARED_NAMES:
        return 0
    # A machine keeps its code when it is renamed.
    if _is_coded(column) and not _is_coded(other) and other.distinct < _RENAMED * column.distinct:
        return 0
    return (2.5 if is_plain else 1.9) if follows < leads / 2 else 0.6


def _within_parents(case: Case, single: Proposal, columns: list[Column]) -> Iterator[Proposal]:
    """One name on several lines is several machines, unless it is a tag, which moves with its machine."""
    inner = case.profile[single.columns["equipment"][0]]
    if single.score < 2:
        return
    is_tag = "tag" in inner.classes or inner.share_like(_UNIQUE_TAG) > 0.5
    is_type = inner.share_like(r"\d") < 0.05 and _share_of_machines(case, inner) > 0.3
    for outer in columns:
        is_above = outer.classes & {"line", "site"} or ("system" in outer.classes and inner.is_numeric)
        is_place = (is_above or "area" in outer.classes) and outer.classes & {"machine", "thing"} == set()
        # "Inverter" is a type of machine, and codes under an unknown header may say whose it is.
        may_own = is_type and outer.meaning.is_unknown and outer.share_like(_NUMBERED) > 0.9
        if (
            outer is inner
            or not (is_place or may_own)
            or outer.filled < 0.8
            or outer.distinct > max(min(2 * inner.distinct, outer.count / 3), 30)
        ):
            continue
        astray = case.profile.share_astray([inner.header], outer.header)
        if astray >= _SHARED_NAMES:
            headers = (outer.header, inner.header)
            yield (single + Proposal({"equipment": headers})).given(
                (0.1 * outer.meaning.points("equipment"), f'"{outer.header}" names a place'),
                (
                    1.1 if is_above else -1.3,
                    f'the same "{inner.header}" stands beside several "{outer.header}"',
                ),
                (-2.4 * is_tag, f'"{inner.header}" holds tags, which are unique'),
            )


def _type_and_number(case: Case, singles: list[Proposal]) -> Iterator[Proposal]:
    """Two columns that both name machines, and neither of which follows from the other: "Saw" and 4."""
    pair = [case.profile[each.columns["equipment"][0]] for each in singles[:2] if each.score >= PLAIN + 0.5]
    if len(pair) < 2 or not all("machine" in column.classes for column in pair):
        return
    kind, number = sorted(pair, key=lambda column: column.is_numeric)
    astray = min(case.profile.share_astray([a.header], b.header) for a, b in (pair, pair[::-1]))
    if astray >= _SHARED_NAMES:
        headers, is_numbered = (kind.header, number.header), number.share_like(r"^\d{1,2}$") > 0.9
        yield (singles[0] + Proposal({"equipment": headers})).given(
            (0.6 if is_numbered else -1, f"{label(headers)} name a machine together")
        )


def _address(case: Case) -> Iterator[Proposal]:
    """A rack, an enclosure and a slot name a disk together."""
    headers: tuple[str, ...] = ()
    places = [column for column in case.free if "position" in column.classes and column.filled > 0.9]
    for column in sorted(places, key=lambda column: -column.distinct):
        if not headers or case.profile.share_astray(headers, column.header) > 0.01:
            headers += (column.header,)
    if len(headers) > 1:
        headers = tuple(sorted(headers, key=case.table.headers.index))
        yield Proposal({"equipment": headers}).given((2.8, f"{label(headers)} make an address"))
