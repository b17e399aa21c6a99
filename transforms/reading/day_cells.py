"""A column of days made whole: stand-ins for "no date", days left to be implied, and Excel's swaps."""

import polars as pl

from ...schemas.errors import Question
from ..frames import mapped
from .asides import is_written_once
from .cells import plain
from .date_text import read_moments
from .mapping import Mapping
from .titles import stated_month, stated_year

# What SAP, Excel, Access and SQL servers write where there is no date.
_NO_DATE = (
    r"^(?:0+[-/.]0+[-/.]0+|0{8}|(?:0001|1753|1900|1970)-01-0[01]|1899-12-3[01]|9999-12-31"
    r"|0?[01][/.]0?1[/.](?:0001|1753|1900|1970)|3[01][/.]12[/.](?:1899|9999)|12/3[01]/(?:1899|9999))"
    r"(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?)?$"
)
_NO_END_YET = r"(?i)^(?:en ?cours|en attente|non (?:résolue?|réparée?)|ongoing|in progress|open|pending)$"
_TYPED_DAY = r"^([0-9]{4})-([0-9]{2})-([0-9]{2})"


def without_stand_ins(cells: pl.Series, is_clock: bool = False) -> pl.Series:
    is_empty = cells.str.contains(_NO_END_YET if is_clock else f"{_NO_DATE}|{_NO_END_YET}")
    return cells.set(is_empty.fill_null(False), None)


def whole_days(mapping: Mapping, name: str, header: str) -> pl.Series:
    days = _completed(mapping, header, without_stand_ins(mapping.table.column(header)))
    if name == "start" and days.has_nulls():
        days = _carried_down(mapping, header, days)
    return _unswapped(mapping, header, days) if mapping.table.grid.separator is None else days


def _completed(mapping: Mapping, header: str, days: pl.Series) -> pl.Series:
    """On a sheet named "Janvier 2024", a day may be written 13 or 13/01."""
    year, month = stated_year(mapping.table), stated_month(mapping.table)
    if not year:
        return days
    text = plain(pl.col("text"))
    whole: pl.Expr = pl.when(text.str.contains(r"^[0-9]{1,2}(?:/[0-9]{1,2}|[-/ ][a-z]{3,}\.?)$")).then(
        text + f"/{year}"
    )
    if month:
        whole = pl.coalesce(
            whole, pl.when(text.str.contains(r"^[0-9]{1,2}$")).then(pl.lit(f"{year}-{month:02}-") + text)
        )
    completed = mapped(days, whole)
    if 2 * completed.count() <= days.count():
        return days
    mapping.doubt("start", [header], f'the days of "{header}" are read in {year}, from the sheet\'s title.')
    return completed.fill_null(days)


def _carried_down(mapping: Mapping, header: str, days: pl.Series) -> pl.Series:
    """A day written once stands for the rows under it that have a time of their own."""
    clocks = [other for other in mapping.columns["start"] if other != header]
    setting = mapping.source.fill_down
    if setting is False or not (clocks or setting):
        return days
    own = clocks or [h for name in ("end", "downtime", "repair") for h in mapping.columns.get(name, ())]
    if not own:
        return days
    # SAP gives a missing date the time 00:00:00.
    has_time = (mapping.table.joined(own, " ") != "00:00:00").fill_null(False)
    if not setting:
        if not is_written_once(days.filter(has_time | days.is_not_null())):
            return days
        message = f'rows with no "{header}" take the one above. Set fill_down = false to reject them.'
        mapping.tell("fill_down", ("true", "false"), message)
    return days.forward_fill().zip_with(has_time, days)


def _unswapped(mapping: Mapping, header: str, days: pl.Series) -> pl.Series:
    """Excel, set to the other order, makes 03/01 into 1 March and leaves 13/01 as text."""
    is_typed = days.str.contains(_TYPED_DAY)
    typed, texts = days.filter(is_typed), days.filter(~is_typed)
    if typed.len() < 2 or texts.is_empty() or (typed.str.slice(8, 2) > "12").any():
        return days
    left = read_moments(texts)
    order = max(("dmy", "mdy"), key=lambda order: left[order].count())
    if not left[order].count() or (left["dmy"].is_not_null() & left["mdy"].is_not_null()).any():
        return days
    swapped = days.str.replace(_TYPED_DAY, "$1-$3-$2")
    as_saved, as_typed = (
        read_moments(each)[order].drop_nulls().diff().abs().sum() for each in (days, swapped)
    )
    if 2 * as_typed >= as_saved:
        return days
    is_settled = mapping.source.date_order == order
    remedy = "They are swapped back." if is_settled else f'Set date_order = "{order}" to swap them back.'
    message = (
        f'{mapping.table.grid.place}, column "{header}": Excel seems to have swapped day and month in the '
        f"dates up to the 12th, and left those such as {texts[0]} as text. {remedy}"
    )
    mapping.questions.append(Question("date_order", (order,), message, blocking=not is_settled))
    return swapped
