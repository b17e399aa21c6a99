"""Records reduced to what tells one stop from another, and the pairing of two files' rows."""

import polars as pl

from ..accounting.names import name_key
from ..frames import sorted_by

START = pl.col("start_ms")
IS_USED = pl.col("status") == "used"
IS_FAILURE = IS_USED & (pl.col("kind") == "failure")
IS_CURRENT = pl.col("last_load_id").is_null()
# The fields that a log may lack.
OPTIONAL = ("length", "id", "logged_kind", "cause", "cost")
_AS_STORED = (
    *("record_id", "file_id", "last_load_id", "sheet", "row_number", "shape", "status", "kind", "cause"),
    *("logged_equipment", "logged_kind", "end_ms", "downtime_ms", "repair_ms", "gives_length", "cost"),
)


def entries_of(records: pl.LazyFrame) -> pl.LazyFrame:
    """The rows that were understood. Undated ones all start at 0, and only their order identifies them."""
    shape, end, typed = pl.col("shape"), pl.col("end_ms"), pl.coalesce("downtime_ms", "repair_ms")
    is_undated, is_totals = shape == "intervals", shape == "totals"
    dates_tell = ~pl.any_horizontal("end_is_day", "length_wins", is_totals).fill_null(False)
    length = pl.coalesce(pl.when(dates_tell).then(end - START), typed, end - START)
    uptime = pl.col("uptime_ms").fill_null(0)
    return records.filter(
        pl.col("status") != "quarantined", is_undated | (START.is_not_null() & shape.is_not_null())
    ).select(
        *_AS_STORED,
        start_ms=START.fill_null(0),
        length=pl.when(is_undated).then(uptime).otherwise(length),
        id=pl.when(~pl.col("id_is_counter")).then("logged_id"),
        is_timed=(~is_undated & (is_totals | ~pl.col("start_is_day"))).fill_null(False),
        # A year's total is not that of its January.
        form=pl.when(is_totals).then((end - START).cast(pl.String)).otherwise(shape),
        amounts=pl.when(is_undated).then(typed).otherwise(uptime + pl.coalesce("failures", "quantity", 1)),
    )


def named(entries: pl.LazyFrame, aliases: pl.DataFrame | None = None) -> pl.DataFrame:
    """Adds `name`, the same for every spelling of a machine. `aliases` give `equipment` for some `key`."""
    rows = sorted_by(entries.collect(), "record_id")
    names = rows.select(pl.col("logged_equipment").unique())
    names = names.with_columns(name=name_key(pl.col("logged_equipment")).fill_null(""))
    if aliases is not None:
        names = names.join(aliases, left_on="name", right_on="key", how="left").select(
            "logged_equipment", name=pl.coalesce(name_key(pl.col("equipment")), "name")
        )
    return rows.join(names, on="logged_equipment", nulls_equal=True, maintain_order="left")


def paired(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Each old row that has a counterpart, with the new one's fields as `*_new`. The surest matches go first.

    `how` is "equal" for rows that agree in every field that both sides have.
    """
    shared = [field for field in OPTIONAL if old[field].count() and new[field].count()]
    cause, has_length = [field for field in shared if field == "cause"], pl.col("length").is_not_null()
    has_id = pl.col("id").is_not_null() & pl.struct("id", "name").is_unique()
    passes = [
        ("equal", ["name", "start_ms", "amounts", *shared], pl.lit(True)),
        ("start", ["name", "start_ms"], pl.col("is_timed")),
        ("id", ["name", "id"], has_id),
        ("id", ["start_ms", "id"], has_id),
        ("day", ["name", "start_ms", *cause], pl.lit(True)),
        ("renamed", ["start_ms", "length", *cause], pl.lit(True)),
        ("day", ["name", "start_ms"], pl.lit(True)),
        ("moved", ["name", "end_ms"], pl.col("end_ms").is_not_null()),
        ("moved", ["name", "length", *cause], has_length | pl.lit(bool(cause))),
    ]
    found = []
    for how, fields, is_eligible in passes:
        repeat = pl.int_range(pl.len()).over("form", *fields).alias("repeat")
        left, right = (side.filter(is_eligible).with_columns(repeat) for side in (old, new))
        key = ["form", "repeat", *fields]
        pairs = left.join(right, on=key, nulls_equal=True, coalesce=False, suffix="_new")
        found.append(pairs.with_columns(how=pl.lit(how)))
        old = without(old, pairs["record_id"])
        new = without(new, pairs["record_id_new"])
        if old.is_empty() or new.is_empty():
            break
    return pl.concat(found).sort("record_id")


def without(rows: pl.DataFrame, record_ids: pl.Series) -> pl.DataFrame:
    return rows.filter(~pl.col("record_id").is_in(record_ids.implode()))


def differs(*fields: str) -> pl.Expr:
    """For pairs. A value that the old row left blank, such as the end of an open stop, is no difference."""
    return pl.any_horizontal(
        pl.col(field).is_not_null() & pl.col(field).ne_missing(pl.col(f"{field}_new")) for field in fields
    )


MOVES_FIGURES = differs("name", "start_ms", "length", "amounts", "kind", "status")


def span_of(rows: pl.DataFrame) -> tuple[int, int]:
    return rows.select(START.min().alias("first"), START.max()).row(0)


def spans_by_file(entries: pl.LazyFrame) -> pl.DataFrame:
    return entries.group_by("file_id").agg(first=START.min(), last=START.max(), rows=pl.len()).collect()


def in_shared_time(entries: pl.LazyFrame, spans: pl.DataFrame) -> pl.LazyFrame | None:
    """Those within the dates of two files or more, as no other row has a counterpart. None if none is."""
    firsts, lasts = spans["first"].sort()[1:], spans["last"].sort()[:-1]
    firsts, lasts = (ends.filter(firsts <= lasts) for ends in (firsts, lasts))
    if firsts.is_empty():
        return None
    near = entries.filter(START.is_between(firsts[0], lasts[-1]))
    return near.filter(
        pl.lit(firsts).search_sorted(START, "right") > pl.lit(lasts).search_sorted(START, "left")
    )
