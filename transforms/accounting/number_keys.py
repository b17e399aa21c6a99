"""Sorting, looking up and summing by one whole number, which costs far less than by several columns."""

import numpy as np
import polars as pl


def sorted_on(
    frame: pl.DataFrame, axis: pl.Series, *ties: str | pl.Expr, nulls_last: bool = False
) -> pl.DataFrame:
    """In the order of `axis`, whole numbers that seldom repeat. Only the rows where they do are compared by
    `ties`, and those that are still equal keep their order."""
    order = np.argsort(axis.to_numpy())
    repeats = np.diff(axis.to_numpy()[order]) == 0
    if repeats.any():
        is_tied = np.append(repeats, False) | np.append(False, repeats)
        rows = order[is_tied]
        keys = [axis.gather(rows), *ties, pl.Series(rows)]
        order[is_tied] = rows[frame[rows].select(pl.arg_sort_by(keys, nulls_last=nulls_last)).to_series()]
    return frame[order]


def looked_up(table: pl.DataFrame, keys: pl.Series, wanted: pl.Series) -> pl.DataFrame:
    """For each of `wanted`, the table's row with that key, or nulls. Keys are distinct whole numbers, and
    it is quicker than a join where `wanted` are roughly in order."""
    if table.is_empty():
        return table.clear(wanted.len())
    order = np.argsort(keys.to_numpy())
    ordered, sought = keys.to_numpy()[order], wanted.to_numpy()
    places = np.searchsorted(ordered, sought).clip(max=len(order) - 1)
    return table.select(
        pl.all().gather(pl.Series(order[places]).set(pl.Series(ordered[places] != sought), None))
    )


def sums_by_row(terms: pl.DataFrame, rows: pl.Series, height: int) -> pl.DataFrame:
    """A frame of that height, to whose `rows` the whole numbers or flags of `terms` are added."""
    sums, positions = np.zeros((terms.width, height), np.int64), rows.cast(pl.Int64).to_numpy()
    for total, column in zip(sums, terms.cast(pl.Int64).fill_null(0), strict=True):
        np.add.at(total, positions, column.to_numpy())
    return pl.DataFrame(dict(zip(terms.columns, sums, strict=True)))
