"""Doubts about whole files: editions that differ, twins that both count, and rows that left a file."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from ...schemas.doubts import counted, toml_value
from ...schemas.errors import quoted
from ...schemas.records import RECORDS_PER_LOAD
from ...schemas.units import HOUR
from ..reexport import DELETED
from .editions import Rivalry
from .entries import (
    IS_CURRENT,
    IS_FAILURE,
    IS_USED,
    START,
    differs,
    in_shared_time,
    named,
    span_of,
    spans_by_file,
)
from .suspicion import History, Otherwise, Suspicion

_FEWEST_ALIKE = 5
_NEARLY_ALL = 0.8
# Files whose dates overlap are compared with this many others at most.
_MOST_COMPARED = 3


def rival_editions(history: History, rivalries: Sequence[Rivalry]) -> Iterator[Suspicion]:
    for rivalry in rivalries:
        loser, winner, rows = history.files[rivalry.loser], history.files[rivalry.winner], rivalry.overruled
        lacks = rows["record_id_new"].null_count()
        renamed = rows.drop_nulls("record_id_new").filter(differs("name")).head(1)
        names = renamed.select("logged_equipment", "logged_equipment_new").rows()
        ways = [f"changes {counted(rows.height - lacks, 'row')}"] * (rows.height > lacks)
        ways += [f"lacks {counted(lacks, 'row')}"] * bool(lacks)
        yield Suspicion(
            "editions",
            f"{loser.name} {winner.name}",
            f'"{winner.name}" and "{loser.name}" are editions of one log, '
            "and the first is taken as the later. "
            f"It {' and '.join(ways)} of the other, from row {rows['row_number'][0]} on."
            + "".join(f' "{old}" becomes "{new}".' for old, new in names),
            "Remove the one that is out of date, and retract it with `fmd forget`.",
            rivalry.winner,
            days=history.days(span_of(rows)),
            failures_at_stake=rows.filter(IS_FAILURE).height,
            hours_at_stake=rows.select(
                (pl.col("length").fill_null(0) - pl.col("length_new").fill_null(0)).abs().sum() / HOUR
            ).item(),
            otherwise=_without_file(history, rivalry.winner),
        )


def _without_file(history: History, file_id: int) -> Otherwise:
    ids = history.entries.filter(file_id=file_id).select("record_id").collect()["record_id"]
    return Otherwise(f'Without "{history.files[file_id].name}"', left_out=tuple(ids))


def twins(history: History, entries: pl.LazyFrame, aliases: pl.DataFrame) -> Iterator[Suspicion]:
    """Files of the same time that are not editions. `entries` are those that no edition replaces."""
    if len(history.files) < 2:
        return
    failures = entries.filter(IS_FAILURE)
    by_file = spans_by_file(failures)
    if (shared := in_shared_time(failures, by_file)) is None:
        return
    spans = {file_id: (first, last) for file_id, first, last, _ in by_file.rows()}
    sizes = dict(by_file.select("file_id", "rows").rows())
    compared = named(shared, aliases)
    rows = dict.fromkeys(spans, compared.clear())
    rows |= {key: own for (key,), own in compared.partition_by("file_id", as_dict=True).items()}
    order = sorted(rows, key=lambda file_id: (spans[file_id], file_id))
    told: set[frozenset[str]] = set()
    untold: dict[frozenset[str], tuple[int, int]] = {}
    for position, one in enumerate(order):
        for other in order[position + 1 : position + 1 + _MOST_COMPARED]:
            first, second = sorted((one, other))
            files = history.files[first], history.files[second]
            series = frozenset(file.series for file in files)
            if spans[other][0] > spans[one][1] or series in told or files[0].name == files[1].name:
                continue
            common = spans[other][0], min(spans[one][1], spans[other][1])
            smaller = min(sizes[first], sizes[second])
            if doubt := _twin(history, (first, second), rows[first], rows[second], common, smaller):
                told.add(series)
                yield doubt
            elif len(series) == 2:
                untold.setdefault(series, (first, second))
    pairs = [ids for series, ids in untold.items() if series not in told]
    yield from _twin_series(history, pairs, rows, spans)


def _twin_series(
    history: History,
    pairs: Sequence[tuple[int, int]],
    rows: Mapping[int, pl.DataFrame],
    spans: Mapping[int, tuple[int, int]],
) -> Iterator[Suspicion]:
    """Monthly files may each say too little, and enough together. `pairs` have a file of either series."""
    members: dict[str, list[int]] = {}
    for file_id in sorted(rows, key=lambda file_id: (spans[file_id], file_id)):
        members.setdefault(history.files[file_id].series, []).append(file_id)
    for ids in pairs:
        mine, theirs = (members[history.files[file_id].series] for file_id in ids)
        if len(mine) == len(theirs) == 1:
            continue
        ours, others = (
            _within(pl.concat([rows[each] for each in own]), [spans[each] for each in rival])
            for own, rival in ((mine, theirs), (theirs, mine))
        )
        if ours.is_empty() or others.is_empty():
            continue
        common, smaller = span_of(pl.concat([ours, others])), min(ours.height, others.height)
        if doubt := _twin(history, ids, ours, others, common, smaller):
            yield doubt


def _within(rows: pl.DataFrame, spans: Sequence[tuple[int, int]]) -> pl.DataFrame:
    firsts, lasts = (pl.Series(ends).sort() for ends in zip(*spans, strict=True))
    starts = rows["start_ms"]
    return rows.filter(firsts.search_sorted(starts, "right") > lasts.search_sorted(starts, "left"))


def _twin(
    history: History,
    ids: tuple[int, int],
    one: pl.DataFrame,
    other: pl.DataFrame,
    common: tuple[int, int],
    smaller: int,
) -> Suspicion | None:
    """`smaller` is the number of failures in the smaller of the two."""
    first, second = (history.files[file_id] for file_id in ids)
    one, other = (rows.filter(START.is_between(*common)) for rows in (one, other))
    known = min(
        a.filter(pl.col("name").is_in(b["name"].implode())).height for a, b in ((one, other), (other, one))
    )
    both, otherwise = f'"{second.name}" and "{first.name}"', None
    times = ["start_ms", "length", "cause"]
    alike = other.join(one, on=times, how="semi", nulls_equal=True).filter(
        pl.col("is_timed") | pl.col("length").is_not_null()
    )
    if (header := first.other_site(second)) and known:
        headers = [header, *second.machine_headers]
        message = (
            f'{both} have the same machine names, but their column "{header}" says '
            f'"{second.sites[header]}" and "{first.sites[header]}". Machines of one name are counted as one.'
        )
        advice = f"To keep them apart, set equipment = {toml_value(headers)} under [source.columns]"
        otherwise = Otherwise("", settings={"columns.equipment": headers})
    elif known >= _FEWEST_ALIKE and 2 * known > smaller and any(common):
        message = f"{both} have different rows for the same machines and dates, and both count."
        advice = (
            "If they are of two sites, give each a source with its own plant. "
            "If one replaces the other, retract the older with `fmd forget`."
        )
    elif (
        not known
        and alike.height >= _FEWEST_ALIKE
        and alike.height > _NEARLY_ALL * max(one.height, other.height)
    ):
        names = quoted(other["logged_equipment"].unique(maintain_order=True), 3)
        message = f"{both} tell of the same stops under other names, such as {names}, and both count."
        advice = "If one is a copy, retract the older with `fmd forget`, or give the aliases in the register."
    else:
        return None
    return Suspicion(
        "twin_files",
        " ".join(sorted({first.series, second.series})),
        message,
        advice,
        ids[1],
        days=history.days(common),
        failures_at_stake=other.height,
        hours_at_stake=int(other["length"].sum()) / HOUR,
        otherwise=otherwise or _without_file(history, ids[1]),
    )


def left_rows(history: History, records: pl.LazyFrame) -> Iterator[Suspicion]:
    """Rows that left a file's start or end, where they may have been deleted or cut off."""
    is_deleted = pl.col("reason").eq_missing(DELETED)
    kept = (
        records.filter(~IS_CURRENT, IS_USED | is_deleted, START.is_not_null())
        .select("record_id", "file_id", "last_load_id", "logged_equipment", "start_ms", is_deleted=is_deleted)
        .collect()
    )
    if kept.is_empty():
        return
    by_file = history.entries.filter(IS_CURRENT).group_by("file_id")
    present = by_file.agg(last=START.max(), written=pl.max("record_id") // RECORDS_PER_LOAD)
    for (file_id,), rows in kept.join(present.collect(), on="file_id").sort("start_ms").group_by("file_id"):
        file, late, row = (
            history.files[file_id],
            rows.filter(START.gt(pl.col("last"))),
            rows.row(0, named=True),
        )
        ids, is_first_time = tuple(rows["record_id"]), rows["last_load_id"].n_unique() == 1
        advice, otherwise = (
            'If they were deleted, set exports = "whole"',
            Otherwise("Without them", left_out=ids),
        )
        since = history.day(row["start_ms"])
        if file.source.exports:
            continue
        if late.height:
            rows, otherwise = late, Otherwise("Without them", left_out=tuple(late["record_id"]))
            message = (
                f"The file now ends on {history.day(row['last'])}, "
                f"and lacks its last {counted(late.height, 'row')}. They stay in force."
            )
            advice = f"If it was cut short or is an old copy, export it again. {advice}"
        elif (deleted := rows.filter("is_deleted")).height:
            rows, since = deleted, history.day(deleted["start_ms"][0])
            message = f"The file has lost its first row, of {since}, which is taken as deleted."
            advice = 'If each export covers only the latest months, set exports = "rolling"'
            otherwise = Otherwise("With it", brought_back=tuple(rows["record_id"]))
        elif is_first_time and (rows.height == 1 or row["written"] <= row["last_load_id"]):
            message = (
                f"The file has lost its first {counted(rows.height, 'row')}, from {since}. "
                "They stay in force, as after a rolling export."
            )
        else:
            continue
        days = history.days(span_of(rows))
        yield Suspicion(
            "rows_left",
            f"{file.name} {days[0]}",
            message,
            advice,
            file_id,
            days=days,
            failures_at_stake=rows.height,
            otherwise=otherwise,
        )
