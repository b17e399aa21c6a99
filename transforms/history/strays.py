"""Dates that do not belong with the others. One mistyped year would add years of up time to every machine."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.units import DAY, YEAR
from ..accounting.date_doubts import observed_meter
from ..frames import sorted_by
from ..reexport import FEWEST_BESIDE_STRAY, MOST_STRAYS, STRAY_GAP_MS
from .entries import IS_CURRENT, IS_USED, START
from .suspicion import History, Otherwise, Suspicion

SET_ASIDE = "its date is far from all the others"
_IS_ON_TIMELINE = IS_USED & pl.col("shape").is_in(["events", "runs", "states"])
# The chance of such a gap among dates that fall at random, under which a row is doubted, and set aside.
_UNLIKELY, _STRAY = 0.05, 0.002
_MOST_TOLD = 20


def stray_dates(history: History) -> list[Suspicion]:
    """Those to be set aside have an `otherwise` that brings them back."""
    # A stop's end does not vouch for its start, as the end of a row of running time does.
    lasts = (pl.col("shape") == "runs") | pl.col("kind").is_in(["running", "unobserved"])
    ends = pl.coalesce(
        "end_ms", START + pl.col("length"), pl.when(shape="runs").then(START + pl.col("amounts"))
    )
    columns = ["record_id", "file_id", "logged_equipment", "start_ms"]
    dated = history.entries.filter(_IS_ON_TIMELINE).select(
        *columns, reach=pl.max_horizontal(START, pl.when(lasts).then(ends))
    )
    days = dated.group_by(day=START // DAY).agg(START.min(), pl.max("reach"), rows=pl.len()).collect()
    days = days.sort("day").with_columns(pl.col("reach").cum_max())
    if days.height < 3:
        return []
    since, until = (observed_meter(history.scope, days[name]) for name in ("start_ms", "reach"))
    found: list[Suspicion] = []
    for is_early in (True, False):
        for count in range(1, min(MOST_STRAYS, max(1, days.height // 10)) + 1):
            cut = count if is_early else days.height - count
            gap = since[cut] - until[cut - 1]
            rest = until[-1] - since[cut] if is_early else until[cut - 1] - since[0]
            if gap > max(STRAY_GAP_MS, rest):
                edge = days["start_ms"][cut]
                rows = dated.filter(START.lt(edge) if is_early else START.ge(edge)).collect().sort("start_ms")
                chance = (rest / (rest + gap)) ** (days.height - count - 1)
                is_sure = chance < _STRAY or days.height - count >= FEWEST_BESIDE_STRAY
                if rows.height <= MOST_STRAYS and (is_sure or chance < _UNLIKELY):
                    found += _strays(history, rows, is_early, gap, is_sure)
                break
    aside = {each.record_id for each in found}
    return found + [each for each in _out_of_order(history, days) if each.record_id not in aside]


def _strays(
    history: History, rows: pl.DataFrame, is_early: bool, gap: int, is_sure: bool
) -> Iterator[Suspicion]:
    own = history.entries.filter(_IS_ON_TIMELINE, pl.col("file_id").is_in(rows["file_id"].implode()))
    # Rows that fill a file of their own may be a log of another time.
    is_sure = is_sure and (len(history.files) == 1 or own.select(pl.len()).collect().item() > rows.height)
    for row in rows.iter_rows(named=True):
        source = history.files[row["file_id"]].source
        if source.observed_from if is_early else source.observed_until or history.scope.as_of:
            continue
        message = (
            f"This date, {history.day(row['start_ms'])}, is far from all the others: "
            f"{gap // DAY:,} days {'before' if is_early else 'after'} them."
        )
        yield _stray(history, row, message, is_early if is_sure else None)


def _stray(history: History, row: dict[str, int], message: str, is_early: bool | None) -> Suspicion:
    """With `is_early` None, the row counts."""
    ids = (row["record_id"],)
    doubt = Suspicion(
        "stray_date",
        history.subject(row),
        f"{message} The row counts as logged.",
        "Check its year, and correct it in the log.",
        row["file_id"],
        row["record_id"],
        otherwise=Otherwise("Without it", left_out=ids),
    )
    if is_early is None:
        return doubt
    setting = "observed_from" if is_early else "observed_until"
    day = history.day(row["start_ms"] + (0 if is_early else DAY))
    return replace(
        doubt,
        message=f"{message} The row is set aside.",
        advice=f"{doubt.advice} To count it as it is, set {setting} = {day}",
        otherwise=Otherwise("With it", brought_back=ids, settings={setting: day.isoformat()}),
    )


def _out_of_order(history: History, days: pl.DataFrame) -> Iterator[Suspicion]:
    """In a file kept in order of time, a row that would fit between its neighbours in another year."""
    sheet = ["file_id", "sheet"]
    current = history.entries.filter(_IS_ON_TIMELINE, IS_CURRENT)
    rows = current.select(*sheet, "record_id", "row_number", "start_ms").collect()
    opens = pl.any_horizontal(pl.col(sheet).ne_missing(pl.col(sheet).shift()))
    rows = sorted_by(rows, *sheet, "row_number").with_columns(run=opens.cum_sum())
    # A row that is a year from where it belongs is months from the one before.
    if not rows.select((~opens & (START.diff().abs() > YEAR // 4)).any()).item():
        return

    def neighbour(step: int) -> pl.Expr:
        return pl.when(pl.col("run").shift(step) == pl.col("run")).then(START.shift(step))

    low, high = pl.min_horizontal(neighbour(1), neighbour(-1)), pl.max_horizontal(neighbour(1), neighbour(-1))
    years = (((low + high) / 2 - START) / YEAR).round()
    fits = (START + years * YEAR).is_between(low - 4 * DAY, high + 4 * DAY) & (high - low < 62 * DAY)
    is_between = neighbour(1).is_not_null() & neighbour(-1).is_not_null()
    rows = rows.with_columns(
        years=pl.when(fits & is_between & (years != 0)).then(years), step=START - neighbour(1)
    )
    if not rows["years"].count():
        return
    rises, falls = ((pl.col("step") * sign > 7 * DAY).sum().over("run") for sign in (1, -1))
    is_ordered = pl.min_horizontal(rises, falls) <= pl.col("years").count().over("run")
    found = rows.filter(is_ordered, pl.col("years").is_not_null()).head(_MOST_TOLD)
    names = history.entries.select("record_id", "logged_equipment")
    for row in found.lazy().join(names, on="record_id").sort("record_id").collect().iter_rows(named=True):
        year = history.day(row["start_ms"] + round(row["years"] * YEAR)).year
        message = f"This date, {history.day(row['start_ms'])}, stands among rows of {year}."
        others = days.filter((pl.col("day") != row["start_ms"] // DAY) | (pl.col("rows") > 1))["start_ms"]
        source = history.files[row["file_id"]].source
        if row["start_ms"] < others[0] - 31 * DAY and not source.observed_from:
            yield _stray(history, row, message, True)
        elif row["start_ms"] > others[-1] + 31 * DAY and not (source.observed_until or history.scope.as_of):
            yield _stray(history, row, message, False)
        else:
            yield _stray(history, row, message, None)
