"""What a sheet's name and its titles say of the rows under them."""

import re

import polars as pl

from ....schemas.text import fold
from ...frames import mapped
from ..headers import PLAIN, meaning
from ..values.cells import plain
from .table import Table

# Classes of word that say what a sheet holds, and not whose it is.
_OF_ANY_SHEET = {
    "fault",
    "faults",
    "stop",
    "downtime",
    "repair",
    "period",
    "week",
    "quarter",
    "month",
    "year",
}


def names_machine(label: str, table: Table) -> bool:
    """False for a sheet or a heading that is named after a period, a kind of stop or nothing."""
    lexicon, text = table.lexicon, table.dictionary.words(label)
    words = re.findall(r"[^\W\d]+", text)
    is_period = re.fullmatch(r"[tqsw] ?\d\d? \d{4}|\d{4} [tqsw] ?\d\d?", text)
    is_number = not words and not re.search(r"(?:19|20)\d\d|^\d\d?$", label)
    is_general = all(
        word in lexicon.months
        or lexicon.has(word, "words", "sheet")
        or (len(word) > 1 and meaning(word, table.dictionary).classes <= _OF_ANY_SHEET)
        for word in words
    )
    is_general |= any(len(word) > 3 and word in lexicon.months for word in fold(label).split())
    is_general |= (
        len(words) == 1 and not re.search(r"\d", text) and lexicon.has(text, "kinds", "technical", "trade")
    )
    return is_number or not (is_period or is_general or _names_kind(label, table))


def _names_kind(label: str, table: Table) -> bool:
    return len(label.split()) <= 2 and table.lexicon.has(label, "kinds", "planned", "corrective", "failure")


def sheet_kind(table: Table) -> str | None:
    """The name of a sheet such as "Préventif"."""
    name = table.grid.sheet
    return name if name and _names_kind(name, table) and not re.search(r"\d", name) else None


def stated_year(table: Table) -> str | None:
    """The one year that the sheet's name gives, or else its titles."""
    for text in (table.grid.sheet or "", " ".join(table.titles)):
        # A whole date is the day of printing.
        years = set(re.findall(r"(?<![\d/.])(?:19|20)\d\d(?![\d/]|-\d\d-)", text))
        if len(years) == 1:
            return str(years.pop())
    return None


def stated_month(table: Table) -> int | None:
    names = table.lexicon.months
    for text in (table.grid.sheet or "", " ".join(table.titles)):
        # In a sentence, "des" and "out" are no months.
        words = re.findall(r"[^\W\d_]{4,}|[^\W\d_]+(?=\W*(?:\d|$))", fold(text))
        months = {names[word] for word in words if word in names}
        if len(months) == 1:
            return months.pop()
    return None


def completed_days(table: Table, days: pl.Series) -> pl.Series | None:
    """On a sheet named "Janvier 2024", a day may be written 13 or 13/01. None if they are not."""
    year, month = stated_year(table), stated_month(table)
    if not year or 2 * (days.str.len_chars() <= 12).sum() <= days.count():
        return None
    text = plain(pl.col("text"))
    has_month = text.str.contains(r"^[0-9]{1,2}(?:/[0-9]{1,2}|[-/ ]\p{L}{3,}\.?)$")
    whole: pl.Expr = pl.when(has_month).then(text + f"/{year}")
    if month:
        is_day = text.str.contains(r"^[0-9]{1,2}$")
        whole = pl.coalesce(whole, pl.when(is_day).then(pl.lit(f"{year}-{month:02}-") + text))
    completed = mapped(days, whole)
    return completed.fill_null(days) if 2 * completed.count() > days.count() else None


def labelled_machine(text: str, table: Table, fewest_points: float = 0.8) -> str | None:
    """The name in "Machine : Broyeur 1", or in "Machine : Broyeur 1 - Mois : mars"."""
    label, _, name = text.partition(":")
    name = re.split(r"[-,;/ ]+\S+ ?:", name.strip())[0]
    meant = meaning(label, table.dictionary)
    return (
        name or None if meant.points("equipment") >= fewest_points and "other" not in meant.classes else None
    )


def stated_machine(table: Table) -> str | None:
    """The machine that a title names. "Usine : Annaba" heads every machine's sheet, and names none."""
    return next(filter(None, (labelled_machine(title, table, PLAIN) for title in table.titles)), None)
