"""The first pass over a batch of machines: which of their records count, and the stops that these tell of."""

from dataclasses import dataclass

import polars as pl

from ..batches import Keep, slices
from ..frames import compacted, sorted_by
from .coverage import STRETCH
from .duplicates import OLDEST_FIRST, mark_duplicates
from .number_keys import sorted_on
from .stops import precedes_rejected, stops_of

# Two logs of one machine tell of the same failures, so only the one that says most is counted.
DATED, TOTALS, INTERVALS = 3, 2, 1
_DETAIL = {"events": DATED, "runs": DATED, "states": DATED, "totals": TOTALS, "intervals": INTERVALS}
_SHADOWED = "the machine has a more detailed log, and its failures would count twice"
_FATE = (
    "record_id",
    "file_id",
    "equipment",
    "duplicate_of",
    "status",
    "reason",
    "warning",
    "set_aside_warning",
)


@dataclass(frozen=True)
class Sifted:
    # What has become of each record so far.
    fates: pl.LazyFrame
    stops: pl.LazyFrame
    undated: pl.LazyFrame
    # Each machine's sources and shapes, and the machines that have a row in quarantine.
    logged: pl.DataFrame
    rejected: pl.Series


def dealt(records: pl.LazyFrame, names: pl.DataFrame, count: int, keep: Keep) -> list[pl.LazyFrame]:
    """The records of each batch, with what `names` says of their machine. Those of none go with the first."""

    def named(part: pl.DataFrame) -> pl.DataFrame:
        # Raw cells only tell one spare part's row from another's.
        cells = pl.when("is_itemised").then("cells") if part["is_itemised"].any() else pl.lit(None, pl.String)
        part = compacted(part.with_columns(cells=cells))
        part = part.join(names, on="logged_equipment", how="left", maintain_order="left")
        return part.with_columns(pl.col("batch").fill_null(0))

    if count == 1:
        return [named(records.collect()).lazy()]
    nothing = named(records.clear().collect()).lazy()
    piles = [[nothing] for _ in range(count)]
    for part in slices(records):
        for (batch,), own in named(part).partition_by("batch", as_dict=True).items():
            piles[batch].append(keep(own))
    return [pl.concat(pile) for pile in piles]


def sift(batch: pl.LazyFrame, by_id: pl.DataFrame, zone: str, keep: Keep) -> Sifted:
    records = sorted_by(compacted(batch.collect()), *OLDEST_FIRST)
    has_sequences = records["shape"].is_in(["runs", "states"]).any()
    records = records.with_columns(precedes_rejected=precedes_rejected() if has_sequences else False)
    records = _most_detailed(mark_duplicates(records, by_id))
    is_used, is_dated = pl.col("status") == "used", pl.col("detail") == DATED
    stops = compacted(stops_of(records.filter(is_used, is_dated), zone))
    # In this order, every search of the timeline runs forward through memory.
    stops = sorted_on(stops, stops["machine"] * STRETCH + stops["logged_ms"])
    logged = records.lazy().filter(is_used).select("machine", "source", "shape", "detail").unique()
    return Sifted(
        fates=keep(compacted(records.select(_FATE))),
        stops=keep(stops),
        undated=keep(records.filter(is_used, ~is_dated)),
        logged=logged.collect(),
        rejected=records.filter(status="quarantined")["equipment"].drop_nulls().unique(),
    )


def _most_detailed(records: pl.DataFrame) -> pl.DataFrame:
    detail = pl.when(pl.col("status") == "used").then(pl.col("shape").replace_strict(_DETAIL, default=None))
    records = records.with_columns(detail=detail)
    if records["detail"].min() == records["detail"].max():
        return records
    is_shadowed = pl.col("detail") < pl.col("detail").max().over("machine")
    is_first = pl.when(is_shadowed).then(pl.struct("machine", "file_id")).is_first_distinct() & is_shadowed
    note = f"This file's rows for the machine are ignored: {_SHADOWED}."
    return records.with_columns(
        status=pl.when(is_shadowed).then(pl.lit("ignored")).otherwise("status"),
        reason=pl.when(is_shadowed).then(pl.lit(_SHADOWED)).otherwise("reason"),
        set_aside_warning=pl.when(is_first).then(pl.lit(note)).otherwise("set_aside_warning"),
    )
