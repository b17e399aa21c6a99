"""What a sheet's name, its titles and the headings among its rows say of the rows under them."""

import re

import polars as pl

from ...schemas.text import fold
from .date_text import MONTHS
from .kinds import usual_kind
from .mapping import Mapping
from .table import Table
from .vocabulary import LOOSE, header_words, meaning

_NOT_A_MACHINE = {
    *MONTHS,
    *("feuil", "feuille", "sheet", "table", "tableau", "page", "data", "donnees", "export", "log", "csv"),
    *("txt", "pannes", "arrets", "historique", "journal", "suite", "semaine", "sem", "week", "mois", "de"),
    *("annee", "trimestre"),
}
_MOST_HEADINGS = 5000
_MACHINE_RANK = 3


def names_machine(label: str) -> bool:
    """False for a sheet or a heading that is named after a period, a kind of stop or nothing."""
    words = re.findall(r"[^\W\d]+", header_words(label))
    is_period = re.fullmatch(r"[tqsw] ?\d\d? \d{4}|\d{4} [tqsw] ?\d\d?", header_words(label))
    is_number = not words and not re.search(r"(?:19|20)\d\d|^\d\d?$", label)
    return is_number or not (is_period or set(words) <= _NOT_A_MACHINE or names_kind(label))


def names_kind(label: str) -> bool:
    return bool(re.fullmatch(r"(?:\w+ )?(?:preventi|correcti|curati|planifi|programm)\w+", fold(label)))


def sheet_kind(table: Table) -> str | None:
    """The name of a sheet such as "Préventif"."""
    name = table.grid.sheet
    return name if name and names_kind(name) and usual_kind(name) else None


def stated_year(table: Table) -> str | None:
    """The one year that the sheet's name gives, or else its titles."""
    for text in (table.grid.sheet or "", " ".join(table.titles)):
        # A whole date is the day of printing.
        years = set(re.findall(r"(?<![\d/.])(?:19|20)\d\d(?![\d/]|-\d\d-)", text))
        if len(years) == 1:
            return str(years.pop())
    return None


def stated_month(table: Table) -> int | None:
    for text in (table.grid.sheet or "", " ".join(table.titles)):
        months = {MONTHS[word] for word in header_words(text).split() if word in MONTHS}
        if len(months) == 1:
            return months.pop()
    return None


def headings(mapping: Mapping, is_record: pl.Series) -> pl.Series:
    """The text of each row that has one filled cell, in words, and records under it; null elsewhere."""
    table = mapping.table
    found = pl.repeat(None, table.raw.height, dtype=pl.String, eager=True)
    rows = (~is_record & is_record.reverse().cum_max().reverse()).arg_true()
    if table.raw.width < 2 or not 0 < rows.len() <= _MOST_HEADINGS:
        return found
    cells = pl.DataFrame({header: table.column(header).gather(rows) for header in table.headers})
    texts = [list(filter(None, row)) for row in cells.rows()]
    lone = [row[0] if len(row) == 1 and re.search(r"[^\W\d]", row[0]) else None for row in texts]
    return found.scatter(rows, pl.Series(lone, dtype=pl.String))


def labelled_machine(text: str, worst_rank: int = LOOSE) -> str | None:
    """The name in "Machine : Broyeur 1", or in "Machine : Broyeur 1 - Mois : mars"."""
    label, _, name = text.partition(":")
    name = re.split(r"[-,;/ ]+\S+ ?:", name.strip())[0]
    return name or None if meaning(label).ranks.get("equipment", 99) <= worst_rank else None


def stated_machine(table: Table) -> str | None:
    """The machine that a title names. "Usine : Annaba" heads every machine's sheet, and names none."""
    return next(filter(None, (labelled_machine(title, _MACHINE_RANK) for title in table.titles)), None)


def machines_from_headings(mapping: Mapping, found: pl.Series) -> pl.Series | None:
    """With no equipment column, each row's machine from the heading above it, if the headings name some."""
    titles = [name for title in mapping.table.titles if (name := labelled_machine(title))]
    texts = found.drop_nulls().unique(maintain_order=True).to_list()
    names = {text: name for text in texts if (name := labelled_machine(text))}
    if mapping.source.fill_down is False or mapping.source.equipment:
        return None
    if not names:
        names = {text: text for text in texts if names_machine(text)}
        if len(names) < 2 or found[0] is None:
            return None
        message = "the headings among the rows are taken as machines. Set fill_down = false if they are not."
        mapping.tell("fill_down", ("true", "false"), message)
    machines = found.replace_strict(names, default=None, return_dtype=pl.String).forward_fill()
    return machines.fill_null(titles[-1]) if titles else machines
