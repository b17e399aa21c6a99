"""A period that is missing from a series of files, one for each month, quarter, year or week."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby

import polars as pl

from ...schemas.text import fold
from ..local_time import moment_utc, wall_time
from ..reading.lexicon import lexicon
from .entries import START
from .suspicion import History, Otherwise, Suspicion

_YEAR, _MONTH = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0[1-9]|1[0-2])"
# A stamp with a day in it says when the file was made, not what it covers.
_STAMPS = [
    re.compile(rf"(?<![0-9])(?<![0-9][-_. ]){stamp}(?![-_. ]?[0-9])")
    for stamp in (rf"{_YEAR}[-_. /]?{_MONTH}", rf"{_MONTH}[-_. ]?{_YEAR}")
]
_STEPS = {"1y": "%Y", "1q": "%Y-%m", "1mo": "%Y-%m", "1w": "%Y-%m-%d"}
_MOST = 0.8
_MOST_TOLD = 12


def month_in(name: str) -> tuple[str, date] | None:
    """The name without the month that it gives, and that month."""
    text = fold(name)
    for stamp in _STAMPS:
        if found := stamp.search(text):
            return stamp.sub("#", text, 1), date(int(found["year"]), int(found["month"]), 1)
    months = lexicon().months
    words = [word for word in re.findall(r"[^\W\d_]{3,}", text) if word in months]
    if len(words) == 1 and (year := re.search(rf"(?<![0-9]){_YEAR}(?![0-9])", text)):
        return text.replace(words[0], "#").replace(year[0], "#"), date(int(year[0]), months[words[0]], 1)
    return None


def missing_periods(history: History, as_read: pl.LazyFrame) -> Iterator[Suspicion]:
    """`as_read` has the entries that editions replace too. Without them, rolling exports look monthly."""
    if len(history.files) < 2:
        return
    day = wall_time(START, history.scope.zone).dt.date()
    in_force = history.entries.select(pl.col("file_id").unique()).collect()
    days = as_read.filter(START.ne(0)).group_by("file_id", day=day).agg(rows=pl.len()).collect()
    days = days.join(in_force, on="file_id", how="semi")
    series: dict[str, dict[date, int]] = {}
    for file_id, file in history.files.items():
        if found := month_in(file.name):
            series.setdefault(found[0], {})[found[1]] = file_id
    tilings = [("1mo", own) for own in series.values() if len(own) > 1] or _tiling(days)
    for step, own in tilings:
        yield from list(_holes(history, days, step, own))[-_MOST_TOLD:]


def _tiling(days: pl.DataFrame) -> list[tuple[str, dict[date, int]]]:
    """The longest period of which each file holds one, and no two the same."""
    for step in _STEPS:
        sums = days.group_by("file_id", period=pl.col("day").dt.truncate(step)).agg(pl.sum("rows"))
        own = sums.filter(pl.col("rows") >= _MOST * pl.col("rows").sum().over("file_id")).sort("file_id")
        if own["period"].n_unique() >= max(3, _MOST * days["file_id"].n_unique()):
            return [(step, dict(own.select("period", "file_id").rows()))]
    return []


def _holes(history: History, days: pl.DataFrame, step: str, files: dict[date, int]) -> Iterator[Suspicion]:
    periods = pl.date_range(min(files), max(files), step, eager=True).to_list()
    rows = dict(days.group_by(pl.col("day").dt.truncate(step)).agg(pl.sum("rows")).rows())
    typical = sorted(rows.get(period, 0) for period in files)[len(files) // 2]
    gaps = history.scope.source_gaps().select("start_ms", "end_ms").rows()

    def is_missing(at: int) -> bool:
        # A few rows may have spilled over from the files on either side.
        if periods[at] in files or 10 * rows.get(periods[at], 0) > typical:
            return False
        middle = moment_utc(
            (periods[at] + (periods[at + 1] - periods[at]) / 2).isoformat(), history.scope.zone
        )
        return not any(since <= middle < until for since, until in gaps)

    if 2 * len(files) < len(periods):
        return
    for is_hole, run in groupby(range(len(periods)), is_missing):
        if is_hole:
            positions = list(run)
            since, until = periods[positions[0]], periods[positions[-1] + 1]
            label = " to ".join(
                dict.fromkeys(f"{periods[at]:{_STEPS[step]}}" for at in (positions[0], positions[-1]))
            )
            yield Suspicion(
                "missing_period",
                label,
                f'No file covers {label}, before "{history.files[files[until]].name}", '
                "and that time counts as running time.",
                f"Add the missing file. If nothing was logged then, set gaps = [[{since}, {until}]]",
                files[until],
                days=(since, until - timedelta(days=1)),
                otherwise=Otherwise(
                    "Without that time", settings={"gaps": [[since.isoformat(), until.isoformat()]]}
                ),
            )
