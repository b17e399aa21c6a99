"""What new content adds, changes and withdraws, and whether that is too much to pass unseen."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.changes import Change
from ...schemas.doubts import counted
from ...schemas.settings import Checks
from ...schemas.units import DAY, HOUR
from .editions import editions_among, families_of
from .entries import IS_CURRENT, IS_USED, MOVES_FIGURES, START, differs, entries_of, named, paired, without
from .lineage import Lineage

_FEWEST_TO_HOLD = 5
_FEWEST_TO_DOUBT, _SHARE_TO_DOUBT = 2, 0.02
_MONTH = pl.from_epoch(START, "ms").dt.truncate("1mo")
Contents = tuple[pl.LazyFrame, Mapping[int, Lineage]]


@dataclass(frozen=True)
class Review:
    change: Change
    # What is worth telling of it, if anything is.
    concern: str | None = None
    is_too_much: bool = False
    failures_at_stake: int = 0
    hours_at_stake: float = 0


def only_adds(recent: pl.LazyFrame, arriving: pl.LazyFrame, arrivals: Collection[int]) -> bool:
    """Whether new files leave every earlier row in force, and add none to a closed month. The history then
    has no bearing on their review. `recent` are the plant's records from the files' first start on."""
    earlier, later = (entries_of(each).collect() for each in (recent, arriving))
    if earlier.is_empty():
        return True
    if later.select(_MONTH.min()).item() < earlier.select(_MONTH.max()).item():
        return False
    families = families_of(pl.concat([earlier, later]).lazy())
    return all(family.isdisjoint(arrivals) or family.issubset(arrivals) for family in families)


def review(before: Contents, after: Contents, arrivals: Collection[int]) -> dict[int, Review]:
    """For each of the files with new content. Before and after are the plant's records and its files."""
    (old, _), (new, superseded) = (_in_force(*contents) for contents in (before, after))
    gone, come = (
        named(one.join(other, on="record_id", how="anti")) for one, other in ((old, new), (new, old))
    )
    pairs = paired(gone, come)
    # Two stops of one machine and length are one that was moved only if the log had reached that date.
    known = old.select("start_ms", "logged_equipment").collect()
    last = pl.lit(known["start_ms"].max(), pl.Int64)
    pairs = pairs.filter((pl.col("how") != "moved") | (pl.col("start_ms_new") <= last) | START.eq(last))
    owners = superseded.select("record_id", "edition")

    def by_arrival(rows: pl.DataFrame, owner: pl.Expr) -> dict[Any, pl.DataFrame]:
        owner = pl.when(owner.is_in(arrivals)).then(owner).otherwise(max(arrivals))
        return rows.with_columns(owner=owner).partition_by("owner", as_dict=True)

    is_edited = MOVES_FIGURES | differs("cause", "cost") | pl.col("length").ne_missing(pl.col("length_new"))
    lost = without(gone, pairs["record_id"]).join(owners, on="record_id", how="left")
    added = by_arrival(without(come, pairs["record_id_new"]), pl.col("file_id"))
    changed = by_arrival(pairs.filter(is_edited), pl.col("file_id_new"))
    withdrawn = by_arrival(lost, pl.coalesce("edition", "file_id"))
    spans = new.filter(IS_CURRENT).group_by("file_id").agg(START.min().alias("first"), START.max()).collect()
    reviews = {}
    for file_id in arrivals:
        rows = _Rows(
            added.get((file_id,), come.clear()),
            changed.get((file_id,), pairs.clear()),
            withdrawn.get((file_id,), lost.clear()),
        )
        file = after[1][file_id]
        change = Change(
            file.source.plant, file.name, rows.added.height, rows.changed.height, rows.withdrawn.height
        )
        ends = [
            *spans.filter(file_id=file_id).drop("file_id").unpivot()["value"],
            *rows.withdrawn["start_ms"],
        ]
        ends += rows.changed["start_ms"].to_list()
        reviews[file_id] = Review(change)
        if ends and known.height:
            covered = known.filter(START.is_between(min(ends), max(ends)))
            is_closed = _MONTH.lt(known.select(_MONTH.max()).item())
            others = {
                after[1][other].name for other in (*rows.withdrawn["file_id"], *rows.changed["file_id"])
            }
            reviews[file_id] = _judged(
                change, rows, covered, is_closed, others - {file.name}, file.source.checks
            )
    return reviews


@dataclass(frozen=True)
class _Rows:
    added: pl.DataFrame
    changed: pl.DataFrame
    withdrawn: pl.DataFrame


def _in_force(records: pl.LazyFrame, files: Mapping[int, Lineage]) -> tuple[pl.LazyFrame, pl.DataFrame]:
    superseded = editions_among(entries_of(records), files).superseded
    is_superseded = pl.col("record_id").is_in(superseded["record_id"].implode())
    return entries_of(records).filter(IS_USED, ~is_superseded), superseded


def _judged(
    change: Change, rows: _Rows, covered: pl.DataFrame, is_closed: pl.Expr, others: set[str], limits: Checks
) -> Review:
    """`covered` are the plant's earlier rows of the dates in question."""
    closed, restated = (
        covered.filter(is_closed),
        rows.changed.filter(is_closed, _is_restated(rows.changed, covered)),
    )
    # Failures of a time that was already logged, as opposed to a month that arrives late.
    is_known = pl.col("logged_equipment").is_in(closed["logged_equipment"].implode())
    inserted = rows.added.filter(is_closed, is_known, kind="failure")
    logged = closed.filter(START.is_between(inserted["start_ms"].min(), inserted["start_ms"].max()))
    inserted = inserted.filter(
        _MONTH.is_in(logged.group_by(month=_MONTH).len().filter(pl.col("len") > 1)["month"].implode())
    )
    findings = [
        (
            "withdraws {} of the {:,} in the dates that it covers",
            rows.withdrawn,
            covered,
            limits.withdrawn_block,
        ),
        ("restates {} of the {:,} in closed months", restated, closed, limits.restated_block),
        ("adds {} to the {:,} of closed months", inserted, logged, max(limits.restated_block, 0.5)),
    ]
    told, is_too_much, failures, length = [], False, 0, 0
    for text, touched, whole, limit in findings:
        is_much = touched.height > limit * whole.height or (
            touched is not inserted and _empties(touched, closed)
        )
        is_much &= min(touched.height, whole.height) >= _FEWEST_TO_HOLD and limit < 1
        is_some = touched is not inserted and touched.height >= max(
            _FEWEST_TO_DOUBT, _SHARE_TO_DOUBT * whole.height
        )
        if is_much or (is_some and limit < 1):
            told.append(text.format(counted(touched.height, "row"), whole.height))
            moved = pl.col("length") - (pl.col("length_new").fill_null(0) if touched is restated else 0)
            failures += touched.filter(kind="failure").height
            length += touched.select(moved.abs().sum()).item()
        is_too_much |= is_much
    if not told:
        return Review(change)
    of_others = "".join(f' It replaces rows of "{name}".' for name in sorted(others)[:3])
    return Review(
        change, f"The new content {', and '.join(told)}.{of_others}", is_too_much, failures, length / HOUR
    )


def _is_restated(changed: pl.DataFrame, covered: pl.DataFrame) -> pl.Expr:
    """Changed by enough to move a month's figures. A machine that only has a new name is not."""
    length = pl.col("length")
    renamed = changed.filter(differs("name"))
    is_regrouped = renamed["name"].n_unique() != renamed["name_new"].n_unique()
    is_regrouped |= renamed["logged_equipment_new"].is_in(covered["logged_equipment"].implode()).any()
    return (
        differs("kind", "amounts")
        | (differs("name") & is_regrouped)
        | ((START - pl.col("start_ms_new")).abs() > 7 * DAY)
        | (4 * (length - pl.col("length_new").fill_null(0)).abs() > length)
    ).fill_null(False)


def _empties(touched: pl.DataFrame, closed: pl.DataFrame) -> bool:
    """Whether they are most of some month, however small a part of a long history."""
    some, every = (rows.group_by(month=_MONTH).len() for rows in (touched, closed))
    most = (pl.col("len") >= _FEWEST_TO_HOLD) & (2 * pl.col("len") > pl.col("len_right"))
    return some.join(every, on="month").filter(most).height > 0
