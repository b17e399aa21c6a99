"""Comparing text without regard to case, accents or spacing."""

import unicodedata

import polars as pl


def fold(text: str) -> str:
    """Lower-case, with no accents or invisible characters, and single spaces."""
    decomposed = unicodedata.normalize("NFKD", text)
    plain = "".join(char for char in decomposed if unicodedata.category(char) not in ("Mn", "Cf"))
    return " ".join(plain.lower().split())


def folded(text: pl.Expr) -> pl.Expr:
    """`fold` for a column."""
    plain = text.str.normalize("NFKD").str.replace_all(r"[\p{Mn}\p{Cf}]", "")
    return plain.str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars()
