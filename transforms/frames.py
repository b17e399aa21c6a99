"""Small helpers on Polars frames."""

from collections.abc import Callable

import polars as pl

from ..schemas.units import HOUR


def per_distinct(values: pl.Series, parse: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    """Apply `parse` once per distinct value (column `text`), and give its columns back row by row."""
    texts = values.rename("text").to_frame()
    distinct = texts.unique()
    parsed = parse(distinct).with_columns(text=distinct["text"])
    return texts.join(parsed, on="text", how="left", nulls_equal=True, maintain_order="left").drop("text")


def mapped(values: pl.Series, expression: pl.Expr) -> pl.Series:
    """An expression of `text`, evaluated once per distinct value."""
    return per_distinct(values, lambda distinct: distinct.with_columns(value=expression))["value"]


def hours(milliseconds: str | pl.Expr) -> pl.Expr:
    value = pl.col(milliseconds) if isinstance(milliseconds, str) else milliseconds
    # Polars divides by a constant as a product with its inverse, which is off by one digit.
    return value / (value * 0 + HOUR)


def money_sum(amounts: pl.Expr) -> pl.Expr:
    """Null if no amount is known. Sorted first, since a float sum depends on the order of its terms."""
    return pl.when(amounts.count() > 0).then(amounts.sort().sum().round(6))


def hours_text(milliseconds: pl.Expr) -> pl.Expr:
    return hours(milliseconds).round(3).cast(pl.String).str.strip_suffix(".0") + " h"


def joined_notes(*notes: pl.Expr) -> pl.Expr:
    """The notes that are not null, as one text; null where there is none."""
    return pl.concat_str(notes, separator=" ", ignore_nulls=True).replace("", None)


def any_alike(frame: pl.DataFrame, flag: pl.Expr, keys: list[str], asking: pl.Expr) -> pl.Expr:
    """Whether any row with the same keys has the flag. Only the rows that are `asking` get an answer, which
    spares a million groups of one. The first key is the most telling."""
    is_near = pl.col(keys[0]).is_in(frame.filter(asking)[keys[0]].implode())
    near = frame.select(*keys, flag=flag).with_row_index().filter(is_near)
    found = near.filter(pl.col("flag").any().over(keys))["index"]
    return pl.lit(pl.repeat(False, frame.height, eager=True).scatter(found, True))
