"""New content under a known file name: it replaces the file's records within the time that it covers."""

import polars as pl

from ..schemas.records import RECORDS_PER_LOAD, STORED_RECORD, conform


def merge_export(
    stored: pl.DataFrame, new: pl.DataFrame, file_id: int, load_id: int, last_load_id: int
) -> pl.DataFrame:
    """The file's records after this load. `stored` are those before it, as of `last_load_id`."""
    new = new.with_columns(
        file_id=pl.lit(file_id), fresh_id=load_id * RECORDS_PER_LOAD + pl.int_range(pl.len())
    )
    if stored.is_empty():
        return conform(new.with_columns(record_id="fresh_id"), STORED_RECORD)
    # A row that has not changed keeps its id, so that nothing built on it looks changed.
    same_row = ["sheet", "cells", "occurrence"]
    occurrence = pl.int_range(pl.len()).over("sheet", "cells").alias("occurrence")
    known = stored.sort(pl.col("last_load_id").is_not_null(), "record_id").select(
        "record_id", "sheet", "cells", occurrence
    )
    new = new.with_columns(occurrence).join(
        known, on=same_row, how="left", nulls_equal=True, maintain_order="left"
    )
    gone = stored.filter(~pl.col("record_id").is_in(new["record_id"].drop_nulls().implode()))
    kept = gone.filter(_is_outside(new) & ~_was_edited(stored, new) & (pl.col("status") != "quarantined"))
    return pl.concat(
        [
            kept.with_columns(pl.col("last_load_id").fill_null(last_load_id)),
            conform(new.with_columns(pl.col("record_id").fill_null(pl.col("fresh_id"))), STORED_RECORD),
        ]
    )


def _is_outside(new: pl.DataFrame) -> pl.Expr:
    """Undated rows stand for the whole log; content with no readable row covers no time at all."""
    starts = new.filter(pl.col("status") != "quarantined", pl.col("shape").is_not_null())["start_ms"]
    if starts.count() == 0:
        return pl.lit(starts.is_empty())
    return ~pl.col("start_ms").is_between(starts.min(), starts.max())


def _was_edited(stored: pl.DataFrame, new: pl.DataFrame) -> pl.Expr:
    """A corrected date moves the first or last row out of the span, and must not leave the old one behind.

    Where most rows stand where they stood, a changed row replaces the row of the same number.
    """
    place = ["sheet", "row_number"]
    before = stored.filter(pl.col("last_load_id").is_null())
    pairs = before.join(new, on=place, nulls_equal=True, suffix="_new")
    if 2 * (pairs["cells"] == pairs["cells_new"]).sum() < before.height:
        return pl.lit(False)
    return pl.col("record_id").is_in(pairs.filter(pl.col("record_id_new").is_null())["record_id"].implode())
