"""A start and an end in one cell, such as "8h-10h30" or "du 14/03/2024 au 16/03/2024", made two columns."""

import polars as pl

from ...schemas.settings import Source
from ...schemas.units import DAY, HOUR
from ..frames import per_distinct
from .cells import plain
from .contents import Contents
from .date_text import ORDERS, read_moments
from .table import Table
from .vocabulary import LOOSE, meaning

_OF_TIME = {"when", "clock", "begin", "finish", "period", "length", "fault", "stop", "downtime", "repair"}
_TIME = r"[0-9]{1,2}(?: ?[:h] ?(?:[0-9]{2}(?::[0-9]{2})?)?(?: ?[ap]m)?| ?[ap]m)"
_DATE = r"(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}|[0-9]{1,2}(?:er)? [a-z]{3,}\.? [0-9]{4})"
_UP_TO = r" ?(?:->|=>|[-—→>/]|\b(?:jusqu')?(?:au|a)\b|\b(?:to|until)\b) ?"
_FORMS = (
    rf"^(?P<start>(?:.*?[ t])?{_TIME}){_UP_TO}(?P<end>.*)$",
    rf"^(?P<start>{_DATE}){_UP_TO}(?P<end>{_DATE}.*|[a-z ]*)$",
)
_UTC_OFFSET = r"[0-9] ?-((?:0?[0-9]|1[0-2]):[03]0)(?:$|[^:])"


def with_spans_split(table: Table, source: Source, notes: list[str]) -> Table:
    """Such a column then gives the start, and "NAME (end)" the end."""
    given = source.columns.given()
    others = {header for name, headers in given.items() if name not in ("start", "end") for header in headers}
    for header in table.headers:
        if f"{header} (end)" in table.headers or header in others:
            continue
        is_wanted = f"{header} (end)" in given.get("end", ())
        if not is_wanted and not _may_hold_spans(table, header):
            continue
        cells = Contents(table).sample(header)
        spans = _spans_among(cells)
        is_dated = spans["is_dated"].any()
        if not is_wanted:
            if 2 * spans.height < max(cells.len(), 1) or (is_dated and _are_offsets(spans)):
                continue
            # Beside a duration, hours such as "8h-9h" may be the slot in which the stop fell.
            if not is_dated and _has_other(table, header, downtime=LOOSE, repair=LOOSE):
                continue
            if not is_dated and _are_shifts(spans["length"] % DAY):
                notes.append(
                    f'{table.grid.place}: "{header}" looks like shifts, and is not read. If it bounds the '
                    f'stops, add it to start, and set end = "{header} (end)", under [source.columns].'
                )
                continue
        part = "date" if is_dated else "time"
        halves = _halves(table.column(header))
        return table.split(header, halves, meaning(f"start {part}"), meaning(f"end {part}"))
    return table


def _may_hold_spans(table: Table, header: str) -> bool:
    classes = table.meanings[header].classes
    is_of_time = bool(classes & _OF_TIME) and classes <= _OF_TIME | {"actual", "other"}
    return is_of_time and not _has_other(table, header, end=2)


def _has_other(table: Table, header: str, **worst_ranks: int) -> bool:
    """Whether another column is named as one of these fields."""
    others = (meant.ranks for other, meant in table.meanings.items() if other != header)
    return any(ranks.get(name, 99) <= worst for ranks in others for name, worst in worst_ranks.items())


def _halves(cells: pl.Series) -> pl.DataFrame:
    """A cell that is no span is all start."""
    text = plain(pl.col("text")).str.replace_all(r"\b(?:de|du|from) ", "")
    found = [text.str.extract_groups(form) for form in _FORMS]
    start, end = (pl.coalesce(groups.struct[name] for groups in found) for name in ("start", "end"))
    halves = {"start": pl.coalesce(start, "text"), "end": end.replace(["", "?"], None)}
    return per_distinct(cells, lambda distinct: distinct.select(**halves))


def _days(moments: pl.DataFrame) -> pl.Series:
    return moments.select(pl.any_horizontal(pl.col(ORDERS).is_not_null())).to_series()


def _spans_among(cells: pl.Series) -> pl.DataFrame:
    """`text`, `is_dated`, and `length` from one time of day to the other."""
    halves = _halves(cells).with_columns(text=cells).drop_nulls("end")
    starts, ends = read_moments(halves["start"]), read_moments(halves["end"])
    spans = halves.select("text", is_dated=_days(starts), length=ends["time_ms"] - starts["time_ms"])
    # "08:00 - 14/03/2024" is one moment.
    return spans.filter(starts["is_read"] & ends["is_read"] & (_days(starts) | ~_days(ends)))


def _are_offsets(spans: pl.DataFrame) -> bool:
    """ "08:00-11:00" is also a time in a zone behind UTC. A log has few zones, and its stops end later."""
    offsets = spans["text"].str.extract(_UTC_OFFSET)
    has_seconds = spans["text"].str.contains(r":[0-9]{2}:[0-9]{2} ?-").any()
    ends_later = 2 * (spans["length"] > 0).sum() > spans.height
    return not offsets.has_nulls() and (has_seconds or offsets.n_unique() <= 2 or not ends_later)


def _are_shifts(lengths: pl.Series) -> bool:
    is_regular = lengths.len() > 2 and lengths.n_unique() == 1
    return is_regular or lengths.is_between(6 * HOUR, 13 * HOUR).all()
