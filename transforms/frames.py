"""Small helpers on Polars frames."""

from collections.abc import Callable

import polars as pl

from ..schemas.units import HOUR

_FEWEST_TO_COMPACT = 20_000


def per_distinct(values: pl.Series, parse: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    """Apply `parse` once per distinct value (column `text`), and give its columns back row by row."""
    texts, distinct = (each.rename("text").to_frame() for each in (values, values.unique()))
    places = texts.join(
        distinct.with_row_index(), on="text", how="left", nulls_equal=True, maintain_order="left"
    )
    return parse(distinct).drop("text", strict=False)[places["index"]]


def mapped(values: pl.Series, expression: pl.Expr) -> pl.Series:
    """An expression of `text`, evaluated once per distinct value."""
    return per_distinct(values, lambda distinct: distinct.with_columns(value=expression))["value"]


def uniform_columns(frame: pl.DataFrame) -> dict[str, pl.Expr]:
    """Those of a large frame that are empty, or hold one text or flag throughout, as literals."""
    if frame.height < _FEWEST_TO_COMPACT:
        return {}
    first, nulls = frame.head(1).row(0, named=True), frame.null_count().row(0, named=True)
    types = frame.schema
    full = [name for name, dtype in types.items() if dtype in (pl.String, pl.Boolean) and not nulls[name]]
    agree = frame.select((pl.col(name) == first[name]).all() for name in full)
    return {
        name: pl.lit(first[name], dtype)
        for name, dtype in types.items()
        if nulls[name] == frame.height or (name in full and agree[name].item())
    }


def compacted(frame: pl.DataFrame) -> pl.DataFrame:
    """The same frame. Polars keeps a literal column's value once, and filters or sorts it at no cost."""
    uniform = uniform_columns(frame)
    return frame.with_columns(**uniform) if uniform else frame


def sorted_by(frame: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """For rows that are most often in order already."""
    return frame if frame.is_sorted(keys) else frame.sort(keys, maintain_order=True)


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
    asked = frame.select(pl.col(keys[0]).filter(asking)).to_series()
    if asked.is_empty():
        return pl.lit(False)
    is_near = pl.col(keys[0]).is_in(asked.implode())
    near = frame.select(*keys, flag=flag).with_row_index().filter(is_near)
    found = near.filter(pl.col("flag").any().over(keys))["index"]
    return pl.lit(pl.repeat(False, frame.height, eager=True).scatter(found, True))
