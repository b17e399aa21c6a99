"""New content under a known file name: it replaces the file's records within the time that it covers."""

import polars as pl

from ..schemas.records import RECORDS_PER_LOAD, STORED_RECORD, conform
from ..schemas.units import DAY, YEAR

_START = pl.col("start_ms")
_LENGTH = pl.coalesce(pl.col("end_ms") - _START, "downtime_ms", "repair_ms")
_IS_DATED = _START.is_not_null() & (pl.col("status") != "quarantined")
_IS_CURRENT = pl.col("last_load_id").is_null()
_SAME_STOP = ["logged_equipment", "start_ms"]
# An early row with no sign of being carried over straggles only if it would delete this many records.
_LOST_PER_STRAGGLER = 3
# The reason on a first row that left its file alone. It is kept, in case the export proves to be rolling.
DELETED = "it was deleted from its file"
# It is kept then too, or an older edition's copy of it would count again.
SURELY_DELETED = "it was deleted from its file, which has since rolled on"
_IS_DELETED = pl.col("reason").eq_missing(DELETED)
# A date that is further from the others than this, and than they are from each other, is a stray.
STRAY_GAP_MS = 180 * DAY
MOST_STRAYS, FEWEST_BESIDE_STRAY = 3, 7


def merge_export(
    stored: pl.DataFrame,
    new: pl.DataFrame,
    file_id: int,
    load_id: int,
    last_load_id: int,
    exports: str | None = None,
) -> pl.DataFrame:
    """The file's records after this load. `stored` are those before it, as of `last_load_id`.

    `exports` is the source's setting.
    """
    new = new.with_columns(
        file_id=pl.lit(file_id), fresh_id=load_id * RECORDS_PER_LOAD + pl.int_range(pl.len())
    )
    if stored.is_empty():
        return conform(new.with_columns(record_id="fresh_id"), STORED_RECORD)
    # A row that has not changed keeps its id, so that nothing built on it looks changed.
    known = stored.select("record_id", "last_load_id", "sheet", "cells")
    known = _with_repeats(known.sort(~_IS_CURRENT, "record_id").drop("last_load_id"))
    new = _with_repeats(new).join(
        known, on=["sheet", "cells", "repeat"], how="left", nulls_equal=True, maintain_order="left"
    )
    merged = conform(new.with_columns(pl.col("record_id").fill_null(pl.col("fresh_id"))), STORED_RECORD)
    gone = stored.filter(~pl.col("record_id").is_in(new["record_id"].drop_nulls().implode()))
    missing = gone.filter(pl.col("status") != "quarantined").join(
        new.filter(_IS_DATED), on=_SAME_STOP, how="anti", maintain_order="left"
    )
    if missing.is_empty():
        return merged
    kept = missing.filter(
        _is_outside(stored, missing, new), ~_was_edited(stored, new), ~_was_moved(stored, missing, new)
    )
    if exports != "rolling" and new.filter(_IS_DATED).height:
        kept = kept.clear() if exports == "whole" else _without_deleted_edges(kept, stored, new)
    return pl.concat([kept.with_columns(pl.col("last_load_id").fill_null(last_load_id)), merged])


def _with_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """`repeat` tells apart, from 0, a sheet's rows of the same cells. Most have no twin to count."""
    is_twin = rows["cells"].hash().is_duplicated()
    repeats = rows.filter(is_twin).select(pl.int_range(pl.len()).over("sheet", "cells")).to_series()
    return rows.with_columns(
        repeat=pl.zeros(rows.height, pl.Int64, eager=True).scatter(is_twin.arg_true(), repeats)
    )


def _without_deleted_edges(kept: pl.DataFrame, stored: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """A wrong first or last row that someone deleted, as opposed to rows that an export no longer reaches."""
    new = new.filter(_IS_DATED)
    unchanged = new["record_id"].count()
    if 2 * unchanged < stored.filter(_IS_CURRENT, _IS_DATED).height:
        return kept
    first, last = new.select(_START.min().alias("first"), _START.max()).row(0)
    far = max(STRAY_GAP_MS, last - first) if unchanged >= FEWEST_BESIDE_STRAY else 5 * YEAR
    is_early, is_late = _IS_CURRENT & _START.lt(first), _IS_CURRENT & _START.gt(last)
    is_far = ~_START.is_between(first - far, last + far)
    are_strays = [
        side & is_far.filter(side).all() & (side.sum() <= MOST_STRAYS) for side in (is_early, is_late)
    ]
    kept = kept.filter(~pl.any_horizontal(*are_strays, is_late & (is_late.sum() == 1)).fill_null(False))
    if not kept.select(is_early.any()).item():
        return kept
    has_grown = last > stored.filter(_IS_DATED)["start_ms"].max()
    last_roll = (pl.col("last_load_id") == pl.col("last_load_id").max()).sum()
    is_alone = is_early & (is_early.sum() == 1) & ((pl.len() == 1) | (last_roll > MOST_STRAYS))
    is_deleted = is_alone & (pl.col("status") == "used") & (not has_grown)
    # Once a second row leaves its start, the export is rolling, and the first was not deleted either;
    # unless it rolls by many rows at a time.
    is_sure = _IS_DELETED & (is_early.sum() > MOST_STRAYS)
    is_back = _IS_DELETED & ~is_sure & (_IS_CURRENT | _IS_DELETED).all()
    return kept.with_columns(
        status=pl.when(is_deleted)
        .then(pl.lit("ignored"))
        .when(is_back)
        .then(pl.lit("used"))
        .otherwise("status"),
        reason=pl.when(is_deleted)
        .then(pl.lit(DELETED))
        .when(is_sure)
        .then(pl.lit(SURELY_DELETED))
        .when(~is_back)
        .then("reason"),
    )


def _is_outside(stored: pl.DataFrame, missing: pl.DataFrame, new: pl.DataFrame) -> pl.Expr:
    """Undated rows stand for the whole log; content with no readable row covers no time at all."""
    starts = new.filter(pl.col("status") != "quarantined", pl.col("shape").is_not_null())["start_ms"]
    if starts.count() == 0:
        return pl.lit(starts.is_empty())
    first = first_covered(stored.filter(_IS_DATED), missing.filter(_IS_DATED), new.filter(_IS_DATED))
    return ~_START.is_between(first, starts.max())


def first_covered(stored: pl.DataFrame, missing: pl.DataFrame, new: pl.DataFrame) -> int:
    """The first start, leaving aside stragglers: a stop carried over from long ago, or a mistyped year.

    Such a row does not say that the records between it and the rest of the export were deleted.
    """
    is_open = _LENGTH.is_null() & pl.col("gives_length") & (pl.col("shape") != "states")
    known = stored.group_by(_SAME_STOP).agg(was_open=is_open.any())
    rows = new.join(known, on=_SAME_STOP, how="left").sort("start_ms", "row_number")
    rows = rows.with_columns(next_start=_START.shift(-1).fill_null(_START))

    def lost(records: pl.DataFrame) -> pl.Series:
        starts = records.filter(_START.ge(rows["start_ms"][0]))["start_ms"].sort()
        return starts.search_sorted(rows["next_start"], side="left").cast(pl.Int64)

    rows = rows.with_columns(lost=lost(missing), lost_earlier=lost(missing.filter(~_IS_CURRENT)))
    is_unseen = pl.col("was_open").is_null()
    last_known = pl.lit(stored["start_ms"].max(), pl.Int64)
    lasts = (_START + _LENGTH).ge(pl.min_horizontal("next_start", last_known))
    is_carried = (pl.col("was_open") | is_open | lasts).fill_null(False)
    straggles = (is_carried | is_unseen | (pl.col("shape") == "states")).cum_min()
    rolls_on = is_unseen.cum_max(reverse=True).shift(-1)
    rows = rows.with_columns(
        gain=pl.col("lost") - _LOST_PER_STRAGGLER * (~is_carried).cum_sum().cast(pl.Int64)
    )
    cuts = rows.filter(
        (straggles & rolls_on) | (pl.col("lost_earlier") > 0), pl.col("lost") > 0, pl.col("gain") >= 0
    )
    return int(
        cuts.sort(-pl.col("gain"), "next_start")["next_start"][0] if cuts.height else rows["start_ms"][0]
    )


def _was_edited(stored: pl.DataFrame, new: pl.DataFrame) -> pl.Expr:
    """A corrected date moves the first or last row out of the span, and must not leave the old one behind.

    Where most rows stand where they stood, a changed row replaces the row of the same number.
    """
    place = ["sheet", "row_number"]
    before = stored.filter(_IS_CURRENT)
    pairs = before.join(new, on=place, nulls_equal=True, suffix="_new")
    if 2 * (pairs["cells"] == pairs["cells_new"]).sum() < before.height:
        return pl.lit(False)
    return pl.col("record_id").is_in(pairs.filter(pl.col("record_id_new").is_null())["record_id"].implode())


def _was_moved(stored: pl.DataFrame, missing: pl.DataFrame, new: pl.DataFrame) -> pl.Expr:
    """In a sorted export, a first or last row whose date is corrected comes back at another place."""
    before, new = stored.filter(_IS_CURRENT, _IS_DATED), new.filter(_IS_DATED)
    unchanged = new.filter(pl.col("record_id").is_not_null())
    if unchanged.is_empty() or 2 * unchanged.height < before.height:
        return pl.lit(False)
    missing = missing.filter(_IS_CURRENT, _IS_DATED).with_columns(length=_LENGTH)
    is_early, is_late = _START.lt(new["start_ms"].min()), _START.gt(new["start_ms"].max())
    alone = missing.filter((is_early & (is_early.sum() == 1)) | (is_late & (is_late.sum() == 1)))
    unseen = new.join(stored, on=_SAME_STOP, how="anti").with_columns(length=_LENGTH)
    pairs = alone.join(
        unseen, on=["logged_equipment", "logged_id", "logged_kind", "cause"], nulls_equal=True, suffix="_new"
    )
    is_alike = pl.col("length").eq_missing(pl.col("length_new")) | (pl.col("end_ms") == pl.col("end_ms_new"))
    # A rolling export drops its first row too, but what it adds comes at its end.
    is_not_rolling = is_late | (pl.col("start_ms_new") < unchanged["start_ms"].max())
    return pl.col("record_id").is_in(pairs.filter(is_alike, is_not_rolling)["record_id"].implode())
