"""The `doubts` table: each suspicion once, with the figures either way, unless the user has settled it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import polars as pl

from ...schemas.doubts import Answer, Doubt, Figures, answers_json, as_row, from_row, settling, settling_text
from ...schemas.records import DOUBT
from ..accounting.tally import figures_of
from .entries import START
from .suspicion import History, Otherwise, Suspicion

# Only the largest doubts are worth counting the plant again for.
_MOST_RECOUNTS = 5
_MOST_REPEATED = 3
_OF_ONE_MACHINE = ("long_stop",)
# A doubt of the first topic says all that one of the second would of the same days or row.
_EXPLAINS = {
    ("missing_period", "silence"),
    ("stray_date", "silence"),
    ("long_stop", "window"),
    ("renamed_machine", "late_machine"),
    ("renamed_machine", "silent_machine"),
}


def doubts_table(
    history: History,
    found: Sequence[Suspicion],
    tables: dict[str, pl.LazyFrame],
    recount: Callable[[Otherwise], Figures | None],
) -> pl.DataFrame:
    settled = {key for source in history.scope.sources for key in source.settled}
    causes = [each for each in found if any(each.topic == cause for cause, _ in _EXPLAINS)]
    kept = {
        each.key: each
        for each in reversed(found)
        if each.key not in settled and not any(_explains(cause, each) for cause in causes)
    }
    largest = sorted(
        kept.values(),
        key=lambda each: (each.hours_at_stake is not None, -(each.hours_at_stake or 0), each.key),
    )
    ids = [each.record_id for each in largest if each.record_id]
    placed = (
        tables["fates"].filter(pl.col("record_id").is_in(ids)).select("record_id", "file_id", "equipment")
    )
    places = placed.collect().rows_by_key("record_id", unique=True)
    of_readings = list(_of_readings(history, settled))
    figures, rows = figures_of(tables) if largest or of_readings else None, []
    for rank, doubt in enumerate(largest):
        file_id, equipment = places.get(doubt.record_id, (doubt.file_id, None))
        is_counted = doubt.otherwise and doubt.otherwise.label and rank < _MOST_RECOUNTS
        other = recount(doubt.otherwise) if doubt.otherwise and is_counted else None
        bears_on = [equipment] if equipment and doubt.topic in _OF_ONE_MACHINE else doubt.bears_on
        rows.append(
            _row(doubt, figures, other) | {"file_id": file_id, "equipment": equipment, "bears_on": bears_on}
        )
    rows += [row | {"share_at_stake": _share_of_reading(from_row(row), figures)} for row in of_readings]
    return pl.DataFrame(rows, schema=DOUBT)


def _share(figures: Figures | None, failures: int | None, hours: float | None, is_downtime: bool) -> float:
    """Of the plant's failures or hours. Whole percents keep a doubt's row the same from day to day."""
    if figures is None:
        return 0.0
    whole = (figures.down_hours or 0) + figures.up_hours * (not is_downtime)
    shares = (failures or 0) / max(figures.failures, 1), (hours or 0) / whole if whole else 0
    return round(min(max(shares), 1), 2)


def _share_of_reading(doubt: Doubt, figures: Figures | None) -> float | None:
    """What its second answer would change, since the least likely ones may change everything."""
    answers = [answer.figures for answer in doubt.answers if answer.figures]
    if len(answers) > 1 and figures:
        of_plant = min(1, max(answers[0].failures, answers[1].failures, 1) / max(figures.failures, 1))
        # An answer that only lists the failures to pick from leaves any of them at stake.
        is_open = bool(doubt.answers[1].menu)
        return round((1 if is_open else answers[0].gap(answers[1])) * of_plant, 2)
    if doubt.failures_at_stake is None and doubt.hours_at_stake is None:
        return None
    return _share(figures, doubt.failures_at_stake, doubt.hours_at_stake, is_downtime=True)


def _explains(cause: Suspicion, other: Suspicion) -> bool:
    if (cause.topic, other.topic) not in _EXPLAINS:
        return False
    if cause.topic == "missing_period":
        return bool(
            cause.days[0]
            and other.days[0]
            and other.days[1]
            and other.days[0] <= cause.days[0] <= other.days[1]
        )
    return cause.record_id == other.record_id or set(other.bears_on or [""]) <= set(cause.bears_on or ())


def _row(doubt: Suspicion, figures: Figures | None, other: Figures | None) -> dict[str, Any]:
    lines, answers = [doubt.advice], [settling(doubt.key, figures)]
    failures, hours = doubt.failures_at_stake, doubt.hours_at_stake
    if doubt.otherwise and doubt.otherwise.settings:
        answers.append(Answer(doubt.otherwise.settings, other))
    if doubt.otherwise and figures and other:
        lines.insert(0, f"As counted: {figures.with_mtbf}. {doubt.otherwise.label}: {other.with_mtbf}.")
        if hours is None:
            down = abs((figures.down_hours or 0) - (other.down_hours or 0))
            hours = round(max(down, abs(figures.up_hours - other.up_hours)), 3)
        failures = abs(figures.failures - other.failures) if failures is None else failures
    share = _share(figures, failures, hours, is_downtime=doubt.topic in _OF_ONE_MACHINE)
    if figures and other:
        share = round(figures.gap(other, counts_up_time=True), 2)
    return {
        "record_id": doubt.record_id,
        "topic": doubt.topic,
        "key": doubt.key,
        "message": doubt.message,
        "remedy": "\n".join([*lines, settling_text(doubt.key)]),
        "answers": answers_json(answers),
        "failures_at_stake": failures,
        "hours_at_stake": hours,
        "share_at_stake": share,
        "bears_from": doubt.days[0],
        "bears_until": doubt.days[1],
    }


def _of_readings(history: History, settled: set[str]) -> Iterator[dict[str, Any]]:
    """Each bears on the days that its file covers, and lapses when none of the file's rows is in force."""
    doubted = [file_id for file_id, file in history.files.items() if file.doubts]
    own = history.entries.filter(pl.col("file_id").is_in(doubted)).group_by("file_id")
    spans = own.agg(START.min().alias("first"), START.max()).collect() if doubted else None
    alike: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for file_id, first, last in spans.sort("file_id").rows() if spans is not None else ():
        file, (since, until) = history.files[file_id], history.days((first, last))
        for doubt in file.doubts:
            row = as_row(doubt) | {"file_id": file_id, "bears_from": since, "bears_until": until}
            if doubt.key not in settled:
                alike.setdefault((file.source.path, doubt.key or doubt.topic), []).append(row)
    for (path, _), rows in alike.items():
        if (count := len({row["file_id"] for row in rows})) <= _MOST_REPEATED:
            yield from rows
            continue
        # It is the source's doubt, and one answer is to settle it for all the files.
        row = max(rows, key=lambda row: (row["hours_at_stake"] or 0, row["failures_at_stake"] or 0))
        lead = f'{count:,} files raise this doubt. In "{history.files[row["file_id"]].name}":'
        yield row | {
            "source_path": path,
            "message": f"{lead} {row['message']}",
            "bears_from": None,
            "bears_until": None,
        }
