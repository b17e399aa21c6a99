"""Which of a row's dates, ages and typed durations give its lengths."""

import polars as pl

from ....schemas.units import DAY, HOUR, MINUTE, SECOND
from ...frames import joined_notes
from ..roles.mapping import Mapping

# A meter that starts this many of its longest gaps above 0 was running before the log began.
_GAPS_SINCE_NEW = 3
_SLIP_MS, _FEWEST_TO_TELL = 2 * HOUR, 50
_SHIFT_MS, _FEWEST_SHIFTS = (6 * HOUR, 13 * HOUR), 5


def with_stop_lengths(mapping: Mapping, rows: pl.DataFrame, units: dict[str, str]) -> pl.DataFrame:
    """For events and runs."""
    rows = _without_needless(mapping, rows)
    if "work_start_ms" in rows.columns:
        worked = pl.col("work_end_ms" if "work_end_ms" in rows.columns else "end_ms") - pl.col(
            "work_start_ms"
        )
        rows = rows.with_columns(repair_ms=pl.when(worked >= 0).then(worked))
    if mapping.shape != "events" or "end" not in mapping.columns:
        return rows
    rows = _without_void_ends(mapping, _with_late_entries(mapping, rows))
    # A program that works a length out of the dates gives 0 where there is no end.
    is_unended = pl.col("end_text").is_null() & pl.col("end_ms").is_not_null().any()
    for name in mapping.columns.keys() & {"downtime", "repair"}:
        is_stand_in = ((pl.col(f"{name}_ms") == 0) & is_unended).fill_null(False)
        rows = rows.with_columns(pl.when(~is_stand_in).then(pl.col(f"{name}_ms", f"{name}_text")).name.keep())
    if "downtime" not in mapping.columns:
        return rows
    typed, dated = pl.col("downtime_ms"), pl.col("end_ms") - pl.col("start_ms")
    has_days_only = (pl.col("start_is_day") | pl.col("end_is_day")) & (pl.col("typed_step_ms") < DAY)
    # Decimal hours only round the dates' minutes, but seconds refine them.
    has_seconds = (typed % MINUTE > 0) & ((typed - dated).abs() < MINUTE) & (pl.col("date_step_ms") > SECOND)
    has_seconds &= units.get("downtime", "s") == "s"
    is_guessed = pl.lit("downtime" in mapping.case.named and "end" not in mapping.case.named)
    # An end before its start is mostly a night whose date was not changed.
    is_guessed |= pl.col("ends_before_start") & (typed > 0) & (-dated < DAY)
    # From 06:00 to 06:00 is no time or some whole days, and only the length can say which.
    is_guessed |= pl.col("end_is_clock") & (typed - dated >= DAY - MINUTE) & _is_whole_days(typed - dated)
    is_guessed |= _fills_shift(mapping, rows)
    is_typed = (typed > 0) | (dated <= 0)
    wins = (
        (has_days_only | has_seconds | is_guessed) & is_typed & typed.is_not_null() & dated.is_not_null()
    ).fill_null(False)
    return rows.with_columns(
        length_wins=pl.when(wins).then(True), ends_before_start=pl.col("ends_before_start") & ~wins
    )


def _is_whole_days(length: pl.Expr) -> pl.Expr:
    return (length + MINUTE) % DAY <= 2 * MINUTE


def _without_void_ends(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """These stops are over, but their end does not say how long they took."""
    is_clock, is_day = pl.col("end_is_clock"), pl.col("start_is_day")
    is_unsaid = pl.lit(False)
    if rows["end_text"].has_nulls():
        cells = mapping.table.joined(mapping.columns["end"], " ").set(rows["end_text"].is_not_null(), None)
        is_unsaid = pl.lit(mapping.table.lexicon.says(cells, "words", "missing"))
    lacks_start = is_clock & is_day & ~is_day.filter(pl.col("start_ms").is_not_null()).all()
    note = (
        pl.when(lacks_start)
        .then(pl.lit("The start has no time, so the end gives no length."))
        .when(_is_slip(rows))
        .then(pl.lit("The end is just before the start, and is left out. If it is on the next day, date it."))
    )
    rows = rows.with_columns(void=note)
    is_void = pl.col("void").is_not_null()
    return rows.with_columns(
        pl.when(~is_void).then(pl.col("end_ms", "end_text")).name.keep(),
        is_over=pl.coalesce(pl.when(is_void | is_unsaid).then(True), pl.col("^is_over$")),
        warning=joined_notes(pl.col("warning"), pl.col("void")),
    )


def _is_slip(rows: pl.DataFrame) -> pl.Expr:
    """A time just before the start passes for the next day's. Among short stops, it is a slip of the pen."""
    length = pl.when("end_is_clock").then(pl.col("end_ms") - pl.col("start_ms"))
    is_near_day = length.is_between(DAY - _SLIP_MS, DAY - MINUTE)
    # Stops that did last would be fewer in these two hours than in the ten before them.
    is_heaped = is_near_day.sum() > length.is_between(DAY // 2, DAY - _SLIP_MS, closed="left").sum()
    is_slip = is_near_day & is_heaped & (length.count() >= _FEWEST_TO_TELL) & (length.median() < DAY // 4)
    for name in {"downtime_ms", "repair_ms"} & set(rows.columns):
        is_slip &= ((pl.col(name) - length).abs() > HOUR).fill_null(True)
    return is_slip


def _with_late_entries(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """A record that is made after its work is done tells of a failure, but not of how long it took."""
    if "created" not in mapping.classes(mapping.columns.get("start", mapping.columns["end"])[0]):
        return rows
    is_late = pl.col("ends_before_start").fill_null(False)
    note = "The record was made after its end, so the stop is dated by its end and has no length."
    return rows.with_columns(
        start_ms=pl.when(is_late).then("end_ms").otherwise("start_ms"),
        start_is_day=pl.when(is_late).then("end_is_day").otherwise("start_is_day"),
        end_ms=pl.when(~is_late).then("end_ms"),
        end_text=pl.when(~is_late).then("end_text"),
        ends_before_start=False,
        is_over=pl.when(is_late).then(True),
        warning=joined_notes(pl.col("warning"), pl.when(is_late).then(pl.lit(note))),
    )


def _fills_shift(mapping: Mapping, rows: pl.DataFrame) -> pl.Series:
    """A shift's small stops are summed on a row that is dated from the shift's start to its end."""
    typed, dated = pl.col("downtime_ms"), pl.col("end_ms") - pl.col("start_ms")
    is_short = dated.is_between(*_SHIFT_MS) & (typed > 0) & (typed < 0.9 * dated) & ~pl.col("start_is_day")
    short = rows.select(is_short.fill_null(False)).to_series()
    if short.sum() < _FEWEST_SHIFTS:
        return short & False
    hours = (pl.col("start_ms", "end_ms") + MINUTE // 2) // MINUTE % (DAY // MINUTE)
    fills = (
        rows.select(hours, short=short)
        .select(pl.col("short") & (pl.col("short").sum().over("start_ms", "end_ms") >= _FEWEST_SHIFTS))
        .to_series()
    )
    if fills.any():
        message = (
            f"{fills.sum():,} rows run from a shift's start to its end, "
            f"and are given their shorter {mapping.label('downtime')}."
        )
        choices = [
            {"columns.downtime": each, "columns.end": mapping.columns["end"]}
            for each in (mapping.columns["downtime"], ())
        ]
        mapping.offer("columns.downtime", choices, message)
    return fills


def _without_needless(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """A stop that its dates measure is not lost to an error in a typed duration."""
    for name in ("uptime", "downtime", "repair"):
        if name in mapping.columns:
            text = pl.col(f"{name}_text")
            is_wrong = text.is_not_null() & (pl.col(f"{name}_ms") < 0).fill_null(True)
            is_needless = (is_wrong & (pl.col("end_ms") > pl.col("start_ms"))).fill_null(False)
            note = pl.format(f'The {name} "{{}}" is not a duration, and is left out.', text.str.slice(0, 80))
            rows = rows.with_columns(
                pl.when(~is_needless).then(pl.col(f"{name}_text", f"{name}_ms")).name.keep(),
                warning=joined_notes(pl.col("warning"), pl.when(is_needless).then(note)),
            )
    return rows


def with_running_times(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    """For intervals. `is_last_seen` marks an item that passed its last inspection."""
    if "age" in mapping.columns:
        rows = _from_ages(mapping, rows)
    if "last_good" not in mapping.columns:
        return rows
    is_last_seen = pl.col("uptime_text").is_null() & pl.col("last_good_ms").is_not_null()
    return rows.with_columns(
        is_last_seen=is_last_seen,
        uptime_ms=pl.when(is_last_seen).then("last_good_ms").otherwise("uptime_ms"),
        uptime_text=pl.when(is_last_seen).then("last_good_text").otherwise("uptime_text"),
    )


def _from_ages(mapping: Mapping, rows: pl.DataFrame) -> pl.DataFrame:
    age, machine = pl.col("age_ms"), "equipment_text"
    steps = rows.select(age.forward_fill().diff().over(machine)).to_series()
    before = (
        age.backward_fill().shift(-1) if (steps < 0).sum() > (steps > 0).sum() else age.forward_fill().shift()
    )
    rows = rows.with_columns(before=before.over(machine))
    longest = (age - pl.col("before")).max()
    is_since_new = (age <= _GAPS_SINCE_NEW * longest).fill_null(True) | (
        "meter" not in mapping.classes(mapping.columns["age"][0])
    )
    is_first = pl.col("before").is_null() & age.is_not_null()
    note = "The meter's first reading has none before it, so the running time up to it is not counted."
    return rows.with_columns(
        uptime_ms=age - pl.col("before").fill_null(pl.when(is_since_new).then(0).otherwise(age)),
        uptime_text="age_text",
        warning=joined_notes(pl.col("warning"), pl.when(is_first & ~is_since_new).then(pl.lit(note))),
    )
