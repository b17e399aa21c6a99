"""Cleaning the text of a cell before it is parsed."""

import polars as pl

from ...schemas.text import folded

_EMPTY = [
    *("", "-", "--", "---", "–", "—", "#", "?", "/", "\\N"),
    *("NA", "N/A", "n/a", "N.A.", "N/D", "n/d", "#N/A", "#N/D", "#NA"),
    *("NULL", "null", "Null", "(null)", "None", "nan", "NaN", "NaT", "<NA>", "(vide)", "(blank)"),
    *("na", "n.a.", "ND", "N.D.", "nd", "#n/a", "#n/d", "#NV", "NAN", "none", "NONE", "??", "???", "----"),
]
_DITTO = ["idem", "Idem", "IDEM", "ditto", "Ditto", '"', '""', "''", "//", "〃", "»"]
_NO_ID = r"(?i)^(?:0+|x+|tb[acd]|n[ée]ant|aucun|verbal|(?:sans|pas d|no |non |[àa] |en )\D*)$"
_PADDING = " \t\r\n\u00a0\u202f\u2009\u2007\u3000\u200b\u200e\u200f\ufeff"
_EASTERN = "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫٬−–‐‑’"
_WESTERN = "01234567890123456789.'----'"


def cleaned(cells: pl.Series) -> pl.Series:
    """Trimmed, and null where the cell only says that it is empty."""
    text = cells.str.strip_chars(_PADDING)
    # ="007" is how exports stop Excel from dropping leading zeros.
    if text.str.starts_with('="').any():
        text = text.str.replace(r'^="(.*)"$', "$1")
    return text.set(text.is_in(_EMPTY).fill_null(False), None)


def without_dittos(cells: pl.Series) -> pl.Series:
    """A ditto mark stands for the cell above it."""
    is_ditto = cells.is_in(_DITTO).fill_null(False)
    if not is_ditto.any():
        return cells
    above = cells.clone().scatter(is_ditto.arg_true(), None).forward_fill()
    return above.zip_with(is_ditto, cells)


def without_placeholders(ids: pl.Series) -> pl.Series:
    """Stops that share "0" or "sans OT" as their number are not one stop."""
    return ids.set(ids.str.contains(_NO_ID).fill_null(False), None)


def plain(text: pl.Expr) -> pl.Expr:
    """Folded, with Western digits and signs: the form in which dates and numbers are matched."""
    return folded(text).str.replace_many(list(_EASTERN), list(_WESTERN)).str.strip_prefix("'")
