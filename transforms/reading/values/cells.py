"""Cleaning the text of a cell before it is parsed."""

import polars as pl

from ....schemas.text import folded
from ...frames import mapped
from ..lexicon import Lexicon

_EMPTY = [
    *("", "-", "--", "---", "–", "—", "#", "?", "/", "\\N", "_", "__", "..", "...", "…"),
    *("NA", "N/A", "n/a", "N.A.", "N/D", "n/d", "#N/A", "#N/D", "#NA"),
    *("NULL", "null", "Null", "(null)", "None", "nan", "NaN", "NaT", "<NA>", "(vide)", "(blank)"),
    *("na", "n.a.", "ND", "N.D.", "nd", "#n/a", "#n/d", "#NV", "NAN", "none", "NONE", "??", "???", "----"),
]
_DITTO = ["idem", "Idem", "IDEM", "ditto", "Ditto", '"', '""', "''", "//", "〃", "»"]
_NO_ID = r"(?i)^(?:0+|x+|tb[acd]|n[ée]ant|aucun|verbal|(?:sans|pas d|no |non |[àa] |en )\D*)$"
# What SAP, Excel, Access and SQL servers write where there is no date.
_NO_DATE = (
    r"^(?:0+[-/.]0+[-/.]0+|0{8}|(?:0001|1753|1900|1970)-01-0[01]|1899-12-3[01]|9999-12-31"
    r"|0?[01][/.]0?1[/.](?:0001|1753|1900|1970)|3[01][/.]12[/.](?:1899|9999)|12/3[01]/(?:1899|9999))"
    r"(?:[ T]0?0:00(?::00(?:\.0+)?)?Z?)?$"
)
_PADDING = " \t\r\n\u00a0\u202f\u2009\u2007\u3000\u200b\u200e\u200f\ufeff"
_EASTERN = "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫٬−–‐‑’"
_WESTERN = "01234567890123456789.'----'"


def cleaned(cells: pl.Series) -> pl.Series:
    """Trimmed, and null where the cell only says that it is empty."""
    text = cells.str.strip_chars(_PADDING)
    # Most columns need no cleaning, and then no copy is kept.
    text = cells if text.equals(cells) else text
    # ="007" is how exports stop Excel from dropping leading zeros.
    if text.str.starts_with('="').any():
        text = text.str.replace(r'^="(.*)"$', "$1")
    return _blanked(text, text.is_in(_EMPTY))


def _blanked(cells: pl.Series, is_blank: pl.Series) -> pl.Series:
    return cells.set(is_blank.fill_null(False), None) if is_blank.any() else cells


def without_dittos(cells: pl.Series) -> pl.Series:
    """A ditto mark stands for the cell above it."""
    is_ditto = cells.is_in(_DITTO).fill_null(False)
    if not is_ditto.any():
        return cells
    above = cells.clone().scatter(is_ditto.arg_true(), None).forward_fill()
    return above.zip_with(is_ditto, cells)


def without_placeholders(ids: pl.Series) -> pl.Series:
    """Stops that share "0" or "sans OT" as their number are not one stop."""
    return _blanked(ids, ids.str.contains(_NO_ID))


def plain(text: pl.Expr) -> pl.Expr:
    """Folded, with Western digits and signs: the form in which dates and numbers are matched."""
    return folded(text).str.replace_many(list(_EASTERN), list(_WESTERN)).str.strip_prefix("'")


def is_written_once(cells: pl.Series) -> bool:
    """A cell that heads its group is never repeated on the next row, and most groups have more rows."""
    blanks, written = cells.null_count(), cells.drop_nulls()
    has_only_spare_rows = written.len() > 1 and not cells.head(written.len()).has_nulls()
    if blanks < 2 or cells[0] is None or has_only_spare_rows or (cells == cells.shift()).any():
        return False
    return blanks >= cells.len() / (3 if written.n_unique() == written.len() else 2)


def without_stand_ins(cells: pl.Series, lexicon: Lexicon) -> pl.Series:
    """Dates and times, without what programs and people write where there is none."""
    is_empty = cells.str.contains(_NO_DATE)
    if (is_words := ~cells.str.contains(r"\d")).any():
        words = cells.set(~is_words.fill_null(False), None)
        is_empty |= lexicon.says(words, "states", "ongoing") | lexicon.says(words, "words", "missing")
    return _blanked(cells, is_empty)


def yes_or_no(cells: pl.Series, lexicon: Lexicon, is_reversed: bool = False) -> pl.Series:
    """Did it fail? Under "censored", which `is_reversed`, a plain yes means that it did not."""
    answers = dict.fromkeys(lexicon.exact("words", "yes"), not is_reversed)
    answers |= dict.fromkeys(lexicon.exact("words", "no"), is_reversed)
    answers |= dict.fromkeys(lexicon.exact("states", "failed", "unavailable"), True)
    answers |= dict.fromkeys(lexicon.exact("states", "spared", "origin", "available"), False)
    words = lexicon.normalised(
        pl.col("text").str.replace(r"^([01])[.,]0$", "$1").replace({"✓": "1", "✔": "1"})
    )
    return mapped(cells, words.replace_strict(answers, default=None, return_dtype=pl.Boolean))
