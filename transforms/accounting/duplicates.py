"""Records that say the same thing count once, and the newest wins."""

import polars as pl

from ...schemas.records import RECORDS_PER_LOAD
from ...schemas.units import DAY
from ..frames import money_sum

_TIMES = ["start_ms", "end_ms", "uptime_ms", "downtime_ms", "repair_ms", "last_good_ms"]
# What the rows of one stop agree in. The cost of a row per spare part is that part's.
_ALIKE = {
    "quantity": pl.col("quantity").fill_null(1),
    "occurrence": pl.col("occurrence").fill_null(0),
    "own_cost": pl.when(~pl.col("is_itemised")).then("cost"),
}
_MAPPED = ["equipment", "shape", *_TIMES, "failures", "logged_kind", "cause", *_ALIKE]
_IS_USED = pl.col("status") == "used"
_MAY_REPEAT = pl.col("start_ms").is_not_null() & (pl.col("status") != "quarantined")
_HAS_ID = pl.col("logged_id").is_not_null()
OLDEST_FIRST = ("load_id", "sheet", "row_number")
_WINNERS = pl.Schema(
    {
        "record_id": pl.Int64(),
        "duplicate_of": pl.Int64(),
        "items_cost": pl.Float64(),
        "is_moved": pl.Boolean(),
    }
)


def duplicates_by_id(records: pl.LazyFrame) -> pl.DataFrame:
    """Over the whole plant, since a newer row may move an id to another machine."""
    # Rows with an id of their own need no second look. A counter's 7 and 007 are one number.
    number = pl.when("id_is_counter").then(pl.col("logged_id").cast(pl.Int64, strict=False))
    records = records.filter(_MAY_REPEAT, _HAS_ID).with_columns(number=number)
    seen = records.select("record_id", "logged_id", "number").collect()
    is_shared = pl.col("logged_id").is_duplicated() | (
        pl.col("number").is_duplicated() & pl.col("number").is_not_null()
    )
    shared = seen.filter(is_shared)["record_id"]
    if shared.is_empty():
        return pl.DataFrame(schema=_WINNERS)
    return _by_id(records.filter(pl.col("record_id").is_in(shared.implode())).collect().sort(OLDEST_FIRST))


def mark_duplicates(records: pl.DataFrame, by_id: pl.DataFrame) -> pl.DataFrame:
    """Sets `status` and `duplicate_of`. `records` come oldest first."""
    winners = pl.concat([by_id, _by_fields(records)])
    records = records.join(winners, on="record_id", how="left", maintain_order="left")
    is_duplicate = _IS_USED & (pl.col("duplicate_of") != pl.col("record_id"))
    moved = pl.format(
        'A newer row has the same id, "{}", and another start or machine: only that one counts.', "logged_id"
    )
    return records.with_columns(
        status=pl.when(is_duplicate).then(pl.lit("duplicate")).otherwise("status"),
        duplicate_of=pl.when(is_duplicate).then("duplicate_of"),
        cost=pl.coalesce("items_cost", "cost"),
        set_aside_warning=pl.when(is_duplicate & pl.col("is_moved")).then(moved),
    ).drop("items_cost", "is_moved")


def _winners(records: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    groups = records.filter(pl.len().over(key) > 1)
    is_newest = pl.col("load_id") == pl.col("load_id").max().over(key)
    # A stop repeated for each spare part costs the sum of its rows.
    is_new_item = pl.col("cells").is_last_distinct().over(key)
    item_cost = pl.when(pl.col("is_itemised") & is_newest & is_new_item).then("cost")
    return groups.with_columns(item_cost=item_cost).select(
        "record_id",
        duplicate_of=pl.col("record_id").last().over(key),
        items_cost=money_sum(pl.col("item_cost")).over(key),
        is_moved=pl.any_horizontal(
            pl.col(name) != pl.col(name).last().over(key) for name in ("start_ms", "equipment")
        ),
    )


def _by_fields(records: pl.DataFrame) -> pl.DataFrame:
    # A cheap first sieve spares most rows the comparison of every field.
    is_compared = _MAY_REPEAT & ~_HAS_ID
    sieve = pl.when(is_compared).then(pl.col("start_ms") + pl.col("machine").fill_null(0))
    ordered = records.select(sieve.drop_nulls().sort()).to_series()
    records = records.filter(sieve.is_in(ordered.filter(ordered.diff() == 0).implode()))
    if records.is_empty():
        return pl.DataFrame(schema=_WINNERS)
    return _winners(records.with_columns(**_ALIKE), _MAPPED)


def _by_id(records: pl.DataFrame) -> pl.DataFrame:
    """One work order may stop several machines, so an id is a machine's own."""
    start = pl.col("start_ms")
    is_row_number = pl.col("id_is_counter") & _counter_restarts(records.filter("id_is_counter"))
    covers_several = _ids_cover_several_stops(records.filter(~is_row_number))
    # Saving an old file again does not make its unchanged rows newer than another file's.
    own_rows = ["file_id", "logged_id", *(["start_ms"] if covers_several else [])]
    written = (pl.col("record_id") // RECORDS_PER_LOAD).max().over(own_rows)
    records = records.with_columns(load_id=pl.struct(written, "load_id").rank("dense"), **_ALIKE)
    records = records.sort("load_id", maintain_order=True)
    # The same id and start under another name, in a newer file, is a corrected name.
    same_stop = ["logged_id", "start_ms"]
    newest = pl.col("load_id").max()
    is_renamed = (newest.over(*same_stop, "equipment") < newest.over(same_stop)) & ~pl.col("id_is_counter")
    records = records.with_columns(
        holder=pl.when(is_renamed).then(pl.col("equipment").last().over(same_stop)).otherwise("equipment"),
        counted_on=pl.when(is_row_number | covers_several).then(start),
    )
    return _winners(_matched(records, ["holder", "logged_id", "counted_on"]), ["match"])


def _matched(records: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    """Adds `match`. Under one key, the newest sheet's distinct rows all count, and replace the others."""
    last = pl.col("record_id").last()
    is_newest = pl.all_horizontal(
        pl.col(name).eq_missing(pl.col(name).last().over(key)) for name in ("load_id", "sheet")
    )
    records = records.with_columns(last_alike=last.over(*key, *_MAPPED), is_newest=is_newest)
    is_in_newest = pl.col("last_alike").is_in(records.filter("is_newest")["record_id"].implode())
    return records.with_columns(match=pl.when(is_in_newest).then("last_alike").otherwise(last.over(key)))


def _ids_cover_several_stops(records: pl.DataFrame) -> bool:
    """Whether some sheet gives one machine's id two starts. Another start is then no correction."""
    start = pl.col("start_ms")
    orders = records.filter(_IS_USED).group_by("load_id", "sheet", "equipment", "logged_id")
    return orders.agg(has_several=start.max() > start.min())["has_several"].any()


def _counter_restarts(records: pl.DataFrame) -> bool:
    """Whether a column of row numbers starts again each month or in each file, and so identifies nothing."""
    spread = pl.col("start_ms").max() - pl.col("start_ms").min()
    repeats = records.group_by(number=pl.col("logged_id").cast(pl.Int64)).agg(spread=spread, rows=pl.len())
    repeats = repeats.filter(pl.col("rows") > 1)
    moved = (repeats["spread"] > 0).sum()
    first_is_far = repeats.filter((pl.col("number") <= 1) & (pl.col("spread") > 7 * DAY)).height > 0
    return first_is_far or (moved >= 2 and 2 * moved > repeats.height)
