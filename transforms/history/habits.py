"""A source remembers: a thin file is read as the others were, and one that departs is doubted."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import log
from typing import Any

import polars as pl

from ...schemas.doubts import Doubt, to_settle
from ...schemas.errors import InputError, quoted
from ...schemas.habits import Habit
from ...schemas.settings import Source
from ...schemas.units import DAY, HOUR, UNIT_MS
from ..reading.log import Reading
from .entries import IS_USED, START, span_of
from .periods import month_in

Recalled = dict[str, Any]
_UNSETTLED = "no other row settles it"
_LENGTHS = ("end", "downtime", "repair")
_RECALLED = ("equipment", "start", *_LENGTHS, "uptime", "state", "kind")
_TYPED = pl.coalesce("downtime_ms", "repair_ms")
# Hours against days is 24, and minutes against hours 60.
_UNIT_JUMP = 12
_FEWEST_TO_HOLD = 5
_SHARE_TO_HOLD = 0.2
_MOST_COMPARED = 5000
_MOST_CODES = 50
_SORTED = ("planned", "failure")


def habit_of(name: str, reading: Reading, last_byte: bytes) -> Habit | None:
    """Of the file's main sheet."""
    if not reading.layouts:
        return None
    layout, rows = reading.layouts[0], reading.records.filter(pl.col("shape").is_not_null())
    lengths = rows.select(_TYPED.filter(IS_USED, _TYPED > 0, pl.col("end_ms").is_null())).to_series()
    is_text = "separator" in layout.form
    return Habit(
        name,
        list(layout.headers),
        layout.shape,
        {field: list(headers) for field, headers in layout.columns.items()},
        layout.units.get("downtime") or layout.units.get("repair"),
        next(filter(None, (each.date_order for each in reading.layouts)), None),
        layout.sites if all(each.sites == layout.sites for each in reading.layouts) else {},
        rows.height,
        rows.select(START.min()).item(),
        {value: kind for kind in _SORTED for value in layout.kinds.get(kind, ())},
        rows.select((pl.col("kind") != "failure").mean()).item() or 0,
        [lengths.quantile(share, "linear") or 0 for share in (0.25, 0.5, 0.75)],
        lengths.len(),
        last_byte in (b"\n", b"\r", b"\0") if is_text else None,
    )


def read_by_habit(
    read: Callable[[Recalled], Reading], name: str, source: Source, habits: Sequence[Habit]
) -> tuple[Reading, Recalled]:
    """The file's own evidence comes first. `habits` end with that of its own last content, if it has one."""
    try:
        reading = read({})
    except InputError:
        usual = max(habits, key=lambda habit: habit.rows, default=None)
        recalled = unnamed(_columns(usual, usual.headers, {}), source) if usual else {}
        if not (reading := _tried(read, recalled)):  # type: ignore[assignment]
            raise
    else:
        recalled = {}
    headers = list(reading.layouts[0].headers) if reading.layouts else []
    alike = [habit for habit in habits if habit.is_like(headers) or habit.file == name]
    if not alike:
        return reading, recalled
    usual = max(alike, key=lambda habit: habit.rows)
    if _is_thinner(reading, usual) and usual.is_like(headers):
        columns = unnamed(_columns(usual, headers, reading.layouts[0].columns), source)
        is_other = any(
            list(reading.layouts[0].columns.get(key.removeprefix("columns."), ())) != value
            for key, value in columns.items()
            if key != "shape"
        )
        if (is_other or _asks_columns(reading)) and (again := _tried(read, columns)):
            reading, recalled = again, columns
    if order := usual_date_order(lambda more: read(recalled | more), reading, name, alike):
        recalled = recalled | {"date_order": order}
        reading = read(recalled)
    if not source.duration_unit and _is_other_unit(reading, usual):
        recalled = recalled | {"duration_unit": usual.unit}
        reading = read(recalled)
    if kinds := unnamed(_kinds(reading, alike), source):
        recalled = recalled | kinds
        reading = read(recalled)
    return reading, recalled


def _tried(read: Callable[[Recalled], Reading], recalled: Recalled) -> Reading | None:
    try:
        reading = read(recalled) if recalled else None
    except InputError:
        return None
    statuses = reading.records["status"].to_list() if reading else []
    return reading if 2 * statuses.count("quarantined") <= len(statuses) else None


def _is_thinner(reading: Reading, usual: Habit) -> bool:
    """A much larger file has the better evidence. One that asks has no records."""
    return (
        len(reading.layouts) == 1
        and not reading.layouts[0].across
        and reading.records.height <= 2 * usual.rows
    )


def _asks_columns(reading: Reading) -> bool:
    keys = {key for doubt in reading.blocking for answer in doubt.answers for key in answer.settings}
    return any(key == "shape" or key.startswith("columns.") for key in keys)


def _columns(usual: Habit, headers: list[str], found: dict[str, tuple[str, ...]]) -> Recalled:
    """A header that is new, in the place of one that has gone, is that one renamed."""
    places = zip(usual.headers, headers, strict=False) if len(headers) == len(usual.headers) else ()
    now = {old: new for old, new in places if old not in headers and new not in usual.headers}
    taken = {header: field for field, own in found.items() if field in _RECALLED for header in own}
    recalled: Recalled = {"shape": usual.shape}
    for field in _RECALLED:
        own = usual.columns.get(field, [])
        # A duration in the place of an end is no renamed end.
        is_there = all(
            each in headers or (each in now and taken.get(now[each], field) == field) for each in own
        )
        if own and is_there:
            recalled[f"columns.{field}"] = [now.get(header, header) for header in own]
    return recalled


def unnamed(recalled: Recalled, source: Source) -> Recalled:
    """What the user names is never overruled."""
    given = {f"columns.{field}" for field in source.columns.given()}
    given |= {key for key in ("shape", "date_order", "duration_unit") if getattr(source, key)}
    given |= {key for key in recalled if key.startswith("kinds.") and source.kinds.sorts()}
    given |= {"columns.equipment"} if source.equipment else set()
    return {key: value for key, value in recalled.items() if key not in given}


def usual_date_order(
    read: Callable[[Recalled], Reading], reading: Reading, name: str, alike: Sequence[Habit]
) -> str | None:
    """Early in a month, no day is above 12. The usual order is taken unless the other fits far better."""
    own = {habit.date_order for habit in alike if habit.file == name} - {None}
    orders = own or {habit.date_order for habit in alike} - {None}
    if len(orders) != 1 or not any(_UNSETTLED in doubt.message for doubt in reading.blocking):
        return None
    order = orders.pop()
    other, usual = (
        read({"date_order": each}).records.filter(IS_USED, START.is_not_null())
        for each in ("mdy" if order == "dmy" else "dmy", order)
    )
    if usual.is_empty() or other.is_empty():
        return order
    if month := month_in(name):
        is_inside = pl.from_epoch(START, "ms").dt.date().dt.truncate("1mo") == month[1]
        return order if usual.filter(is_inside).height >= other.filter(is_inside).height else None
    spread, other_spread = (last - first for first, last in map(span_of, (usual, other)))
    return None if spread > 45 * DAY and other_spread <= 12 * DAY else order


def _is_other_unit(reading: Reading, usual: Habit) -> bool:
    """Whether the usual unit brings the lengths nearer to the usual ones than the guessed unit does."""
    if any("duration_unit" in answer.settings for doubt in reading.blocking for answer in doubt.answers):
        return usual.unit is not None
    now = habit_of("", reading, b"")
    if not (now and now.unit and usual.unit and now.length_count and usual.length_count):
        return False
    has_same_header = all(now.columns.get(field) == usual.columns.get(field) for field in _LENGTHS)
    ratio = now.lengths[1] / usual.lengths[1]
    return has_same_header and abs(log(ratio * UNIT_MS[usual.unit] / UNIT_MS[now.unit])) < abs(log(ratio))


def _kinds(reading: Reading, alike: Sequence[Habit]) -> Recalled:
    """A code means what it means in most of the source's rows, whatever a few descriptions suggest."""
    now = habit_of("", reading, b"") if len(reading.layouts) == 1 else None
    if not now or len(now.kinds) > _MOST_CODES or reading.layouts[0].kinds.keys() - _SORTED:
        return {}
    usual = {}
    for value, kind in now.kinds.items():
        votes = Counter({kind: now.rows})
        for habit in alike:
            if value in habit.kinds and habit.columns.get("kind") == now.columns.get("kind"):
                votes[habit.kinds[value]] += habit.rows
        usual[value] = votes.most_common(1)[0][0]
    return (
        {} if usual == now.kinds else {"kinds.planned": [each for each in usual if usual[each] == "planned"]}
    )


def departures(now: Habit, usual: Habit) -> Iterator[Doubt]:
    """Those that would make figures jump are blocking."""
    other = "its last content" if usual.file == now.file else f'"{usual.file}"'

    def doubt(subject: str, message: str, advice: str, jumps: bool) -> Doubt:
        return to_settle("departure", subject, message, advice, is_blocking=jumps, failures_at_stake=now.rows)

    def headers(habit: Habit, *fields: str) -> list[str]:
        return [header for field in fields for header in habit.columns.get(field, ())]

    lost = "Export it again with that column, or name the column that replaces it under [source.columns]."
    for subject, fields, effect, matters, jumps in (
        (
            "kinds",
            ("kind", "state"),
            "all its rows count as failures",
            usual.other_share,
            usual.other_share > _SHARE_TO_HOLD,
        ),
        ("lengths", _LENGTHS, "its downtime is unknown", True, True),
        ("machines", ("equipment",), "all its rows count for one machine", True, True),
    ):
        had, has = headers(usual, *fields), headers(now, *fields)
        is_unused = subject == "kinds" and set(had) <= set(now.headers)
        if had and not has and matters and now.rows and not is_unused:
            yield doubt(
                subject, f"It lacks the column {quoted(had)} that {other} has, so {effect}.", lost, jumps
            )
    kinds = headers(now, "kind")
    if (
        now.other_share
        and kinds
        and not headers(usual, "kind")
        and set(kinds) - set(usual.headers)
        and usual.rows
    ):
        message = f"Its column {quoted(kinds)} sets some rows apart. "
        message += f"In {other}, which lacks it, all count as failures."
        yield doubt("kinds", message, "Export the older rows again with that column.", False)
    for field in ("equipment", "start"):
        had, has = headers(usual, field), headers(now, field)
        if had and has and had != has and set(had) <= set(now.headers):
            message = f"Its {field} is read from {quoted(has)}, and that of {other} from {quoted(had)}."
            yield doubt(field, message, f"Name the right one as {field} under [source.columns].", False)
    if min(now.length_count, usual.length_count) >= 2:
        low, high = sorted((now.lengths, usual.lengths), key=lambda lengths: lengths[1])
        if high[1] > _UNIT_JUMP * low[1] and high[0] > 2 * low[2]:
            message = (
                f"Its usual stop lasts {now.lengths[1] / HOUR:,.3g} h, and that of {other} "
                f"{usual.lengths[1] / HOUR:,.3g} h. The unit may have changed."
            )
            jumps = min(now.length_count, usual.length_count) >= _FEWEST_TO_HOLD
            yield doubt(
                f"unit {now.file}", message, 'Write the unit in the header, as "(min)" or "(h)".', jumps
            )


def cut_short(now: Habit, records: pl.DataFrame, habits: Sequence[Habit]) -> Iterator[Doubt]:
    """A text file that stops in the middle of a line, where its like do not or its last cell looks cut."""
    if now.ends_a_line is not False or records.is_empty():
        return
    *others, last = (json.loads(cells) for cells in records["cells"].tail(_MOST_COMPARED))
    header, text = next(((header, text) for header, text in reversed(last.items()) if text), ("", ""))
    column = [row.get(header) or "" for row in others]
    is_cut = text not in column and not text.isdigit() and any(cell.startswith(text) for cell in column)
    if is_cut or any(habit.ends_a_line and habit.is_like(now.headers) for habit in habits[-1:]):
        row = records["row_number"][-1]
        message = f"The file stops without ending its last row, at {quoted([text])}. It may be cut short."
        yield to_settle("cut_short", f"{now.file} {row}", message, "Export or copy it again.", row_number=row)
