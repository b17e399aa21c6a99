"""Starts and ends as UTC instants, from one column or several."""

from dataclasses import dataclass

import polars as pl

from ....schemas.errors import InputError
from ....schemas.units import DAY, HOUR, MINUTE, SECOND
from ...frames import joined_notes
from ...local_time import exact_utc, to_utc
from ..roles.mapping import Mapping
from ..roles.periods import day_from_parts
from ..values.cells import without_stand_ins
from ..values.date_order import DateColumn
from ..values.date_text import read_clock_times, read_moments
from .day_cells import whole_days

# A program that writes midnight on this many rows is writing days.
_FEWEST_MIDNIGHTS = 5


@dataclass(frozen=True)
class Moments:
    """A field's cells, read but for the order of day and month."""

    text: pl.Series
    dates: DateColumn
    # The separate column of times: `is_filled`, `time_ms`, `offset_ms`.
    clock: pl.DataFrame | None
    is_typed: bool
    is_utc: bool


def read_field(mapping: Mapping, name: str) -> Moments:
    table, headers = mapping.table, list(mapping.columns[name])
    if name != "start" and len(headers) > 1:
        # An end on the start's own day is a bare time, which may fall after midnight.
        headers = [header for header in headers if header not in mapping.columns.get("start", ())] or headers
    if len(headers) > 5:
        raise InputError(f"{table.where}: columns.{name} lists too many columns. Give a date and a time.")
    if len(headers) >= 3:
        days, clocks = _from_parts(mapping, headers[:3]), headers[3:]
    else:
        is_clock = {header: mapping.profile[header].form == "clock" for header in headers}
        headers.sort(key=is_clock.__getitem__)
        is_bare_time = name != "start" and is_clock[headers[0]] and not _has_some_dates(mapping, headers[0])
        no_days = table.column(headers[0]).clear(table.raw.height)
        days = no_days if is_bare_time else whole_days(mapping, name, headers[0])
        clocks = headers if is_bare_time else headers[1:]
    clock, text = None, days if len(headers) < 3 else table.joined(headers, " ")
    if clocks:
        times = without_stand_ins(table.joined(clocks, ":"), table.lexicon)
        if len(clocks) < len(headers):
            # Programs give a missing date the time 00:00.
            is_stand_in = days.is_null() & times.str.contains(r"^0?0:00(?::00)?$")
            times = times.set(is_stand_in.fill_null(False), None)
        clock = read_clock_times(times).with_columns(is_filled=times.is_not_null())
        if len(headers) < 3:
            text = (days + " " + times).fill_null(days).fill_null(times)
    moments = read_moments(days, table.lexicon).with_columns(text=days, row_number=table.row_numbers)
    dates = DateColumn(table.grid.sheet, mapping.label(name), moments)
    is_utc = any(table.meanings[header].is_utc for header in headers)
    return Moments(text, dates, clock, is_typed=table.grid.separator is None, is_utc=is_utc)


def _has_some_dates(mapping: Mapping, header: str) -> bool:
    moments = read_moments(mapping.table.column(header).unique(), mapping.table.lexicon)
    return bool(moments.select((pl.max_horizontal("dmy", "mdy") > 0).any()).item())


def _from_parts(mapping: Mapping, headers: list[str]) -> pl.Series:
    """Year, month and day, told apart by their headers, or else by which holds four digits."""
    table = mapping.table

    def named(part: str) -> str | None:
        return next((header for header in headers if part in mapping.classes(header)), None)

    year, month, day = named("year"), named("month"), named("day")
    if not (year and month and day and len({year, month, day}) == 3):
        is_year_last = (table.column(headers[2]).str.len_chars() == 4).any()
        return table.joined(headers, "/" if is_year_last or mapping.source.date_order else "-")
    return day_from_parts(table, year, month, day)


def _wall(moments: Moments, order: str) -> pl.DataFrame:
    """`day`, `time` and `offset` as logged; `is_bad` where a filled cell cannot be read."""
    frame = moments.dates.moments
    day, time, offset = pl.col(order), pl.col("time_ms"), pl.col("offset_ms")
    is_bare_time = pl.col("is_read") & pl.all_horizontal(pl.col("dmy", "mdy", "ymd").is_null())
    is_bad = pl.col("text").is_not_null() & day.is_null() & ~is_bare_time
    if moments.clock is not None:
        frame = frame.hstack(moments.clock.rename(lambda name: f"clock_{name}"))
        is_filled = pl.col("clock_is_filled")
        is_bad |= is_filled & pl.col("clock_time_ms").is_null()
        time = pl.when(is_filled).then("clock_time_ms").when(time > 0).then(time)
        offset = pl.when(is_filled).then("clock_offset_ms").otherwise(offset)
    if moments.is_utc:
        offset = offset.fill_null(0)
    return frame.select(day=day, time=time, offset=offset, is_bad=is_bad.fill_null(False))


def _all_midnight(walls: list[pl.DataFrame], has_clock: bool) -> bool:
    """Workbooks and databases write a day as its midnight."""
    times = pl.concat([wall["time"] for wall in walls]).drop_nulls()
    is_zoned = any((wall["offset"] != 0).any() for wall in walls)
    return not has_clock and not is_zoned and times.len() >= _FEWEST_MIDNIGHTS and bool((times == 0).all())


def instants(start: Moments, end: Moments | None, orders: list[str], zone: str) -> pl.DataFrame:
    """The start and end of each row, with the flags and texts that the row checks need."""
    fields = [start, end] if end else [start]
    walls = [_wall(moments, order) for moments, order in zip(fields, orders, strict=True)]
    if _all_midnight(walls, any(moments.clock is not None for moments in fields)):
        walls = [
            wall.with_columns(time=pl.lit(None, pl.Int64), offset=pl.lit(None, pl.Int64)) for wall in walls
        ]
    for index, moments in enumerate(fields):
        # Among times of day, a workbook's cell with none is midnight.
        if moments.clock is None and _is_typed_with_times(moments, walls[index]):
            walls[index] = walls[index].with_columns(pl.col("time").fill_null(pl.col("day") * 0))
    frame = walls[0].hstack(
        (walls[1] if end else walls[0].clear(walls[0].height)).rename(lambda n: f"end_{n}")
    )
    day, time, end_time = pl.col("day"), pl.col("time"), pl.col("end_time")
    start_wall = pl.when(~pl.col("is_bad")).then(day * DAY + time.fill_null(0))
    # A form is often given the start's day twice, though the stop passes midnight.
    closes_day = (pl.col("end_day") == day) & (time - end_time > DAY // 2) | (pl.col("end_day") == day) & (
        end_time == 0
    ) & (time > 0)
    closes_day &= bool(end and end.clock is not None)
    is_bare = (pl.col("end_day").is_null() & end_time.is_not_null()) | closes_day.fill_null(False)
    same_day = day * DAY + end_time
    days_later = ((start_wall - same_day + DAY - 1) // DAY).clip(0)
    end_wall = (
        pl.when(is_bare)
        .then(same_day + days_later * DAY)
        .otherwise(pl.col("end_day") * DAY + end_time.fill_null(0))
    )
    frame = frame.with_columns(
        wall=start_wall,
        end_wall=pl.when(~pl.col("end_is_bad")).then(end_wall),
        end_offset=pl.when(is_bare).then(pl.coalesce("end_offset", "offset")).otherwise("end_offset"),
    )
    wall, end_wall = pl.col("wall"), pl.col("end_wall")
    frame = frame.with_columns(
        start_ms=pl.coalesce(wall - pl.col("offset"), to_utc(wall, zone)),
        end_ms=pl.coalesce(end_wall - pl.col("end_offset"), to_utc(end_wall, zone)),
    )
    start_ms, end_ms = pl.col("start_ms"), pl.col("end_ms")
    if zone != "UTC":
        frame = _with_second_passes(frame, zone)
    second_occurrence = pl.when(pl.col("end_offset").is_null()).then(exact_utc(end_wall, zone, "latest"))
    frame = frame.with_columns(
        end_ms=pl.when(end_ms < start_ms).then(pl.coalesce(second_occurrence, end_ms)).otherwise(end_ms)
    )
    is_day = end_time.is_null()
    return frame.select(
        start_ms,
        end_ms,
        start_text=start.text,
        end_text=end.text if end else pl.lit(None, pl.String),
        start_is_day=time.is_null(),
        end_is_day=is_day & end_ms.is_not_null(),
        end_is_clock=is_bare,
        ends_before_start=pl.when(is_day).then(end_wall + DAY <= wall).otherwise(end_ms < start_ms),
        date_step_ms=pl.lit(_step(walls)),
        warning=joined_notes(
            _clock_change("", "start", zone), _clock_change("end_", "end", zone), _past_noon(walls, is_bare)
        ),
    )


def _past_noon(walls: list[pl.DataFrame], is_bare: pl.Expr) -> pl.Expr:
    """On a 12-hour clock with no AM or PM, 12:30 to 1:30 passes for a night."""
    times = pl.concat([wall["time"] for wall in walls])
    may_lack_half = times.is_between(HOUR, 13 * HOUR, closed="left").all()
    text = "The end is taken on the next day. If the log has a 12-hour clock, write 13:30 or 1:30 PM."
    return pl.when(is_bare & (pl.col("end_time") < pl.col("time")) & may_lack_half).then(pl.lit(text))


def _with_second_passes(frame: pl.DataFrame, zone: str) -> pl.DataFrame:
    """In a log that is in order of time, starts that go back within a repeated hour are its second pass."""
    start, latest = pl.col("start_ms"), exact_utc(pl.col("wall"), zone, "latest")
    is_repeated = (pl.col("offset").is_null() & (latest > start)).fill_null(False)
    frame = frame.with_columns(is_repeated=is_repeated, stretch=is_repeated.rle_id())
    has_gone_back = (start.diff() < 0).fill_null(False).cum_max().over("stretch")
    moved = frame.with_columns(
        start_ms=pl.when(pl.col("is_repeated") & has_gone_back).then(latest).otherwise(start)
    )
    is_in_order = moved.select(((start.drop_nulls().diff() < 0).mean() <= 0.1).fill_null(False)).item()
    return moved if is_in_order else frame


def _is_typed_with_times(moments: Moments, wall: pl.DataFrame) -> bool:
    is_iso = (
        moments.dates.moments["text"].drop_nulls().head(50).str.contains(r"^\d{4}-\d\d-\d\d(?: |$)").all()
    )
    return is_iso and moments.is_typed and 2 * (wall["time"] > 0).sum() >= wall["day"].count() > 0


def _step(walls: list[pl.DataFrame]) -> int:
    times = pl.concat([wall["time"] for wall in walls]).drop_nulls()
    if times.is_empty():
        return DAY
    return next((step for step in (HOUR, MINUTE) if (times % step == 0).all()), SECOND)


def _clock_change(prefix: str, name: str, zone: str) -> pl.Expr:
    wall = pl.when(pl.col(f"{prefix}offset").is_null() & pl.col(f"{prefix}time").is_not_null()).then(
        f"{prefix}wall"
    )
    first, second = exact_utc(wall, zone), exact_utc(wall, zone, "latest")
    return (
        pl.when(wall.is_not_null() & first.is_null())
        .then(pl.lit(f"A clock change skips the {name} time: it is read on the clock as it was before."))
        .when(first != second)
        .then(pl.lit(f"A clock change repeats the {name} time: the earliest that fits the log is used."))
    )
