"""The books of a plant, as the tables that users read: names for numbers, hours and local times."""

from collections.abc import Sequence

import polars as pl

from ..frames import compacted, hours, joined_notes, sorted_by
from ..local_time import wall_time
from .date_doubts import date_doubts
from .doubts import plant_doubts
from .effort import WAITING_MS, with_effort
from .indicators import indicators, rolled_up, summed
from .ledger import Books, ledger_keys
from .modes import by_cause, cause_sums, classed, with_years
from .number_keys import looked_up, sorted_on
from .targets import targets_of
from .timetable import shift_of, timetable
from .windows import Scope

_PERIOD = ["grain", "period_start"]
_TABLES = ("indicators", "stops", "stop_parts", "slices", "runs", "fates", "unobserved")


def batch_tables(
    books: Sequence[Books], records: pl.DataFrame, machines: pl.DataFrame, scope: Scope
) -> dict[str, pl.DataFrame]:
    """A batch's rows of the plant's tables, and what `plant_tables` needs of it for the rest."""

    def gathered(part: str) -> pl.DataFrame:
        frames: list[pl.DataFrame] = [getattr(book, part) for book in books]
        return pl.concat(frames)

    def named(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.join(
            machines.select("machine", "equipment", "unit"), on="machine", how="left", maintain_order="left"
        )

    def local(column: str) -> pl.Expr:
        return wall_time(pl.col(column), scope.zone)

    ledger = sorted_on(gathered("ledger"), ledger_keys(gathered("ledger")))
    ledger, stops, confidence = named(ledger), named(gathered("stops")), scope.settings.confidence
    ledger = with_effort(ledger, stops, gathered("windows"), scope.zone)
    ledger = ledger.join(
        machines.select("machine", "quantity"), on="machine", how="left", maintain_order="left"
    )
    ledger = ledger.with_columns(unit_up_ms=pl.col("up_ms").cast(pl.Int128) * pl.col("quantity").fill_null(1))
    fates = _fates(records, gathered("verdicts"))
    own_hours = pl.when(pl.col("status") != "unknown").then(hours("own_ms"))
    return {
        "indicators": indicators(ledger, ["equipment"], confidence),
        "equipment": machines.join(ledger, on="machine", how="semi")
        .join(gathered("windows"), on="machine", how="left")
        .sort("machine")
        .select(
            "equipment",
            "unit",
            "class",
            # Only an undated log gives a machine a period and no timeline.
            pl.coalesce("shape", pl.when(pl.col("elapsed_ms").is_not_null()).then(pl.lit("intervals"))),
            "quantity",
            "calendar",
            "from_ms",
            "until_ms",
            "last_ms",
            "gives_length",
            "ends_on_failure",
            "overlap",
            "is_registered",
            "cells",
            pl.col("is_dated_by_month").fill_null(False),
            period_hours=hours("elapsed_ms"),
            observed_from=local("from_ms"),
            observed_until=local("until_ms"),
            timezone=pl.lit(scope.zone),
        ),
        "stops": stops.select(
            "stop_id",
            "equipment",
            "is_planned",
            "is_counted",
            "status",
            "cause",
            "cost",
            "records",
            "logged_ms",
            "start_ms",
            "end_ms",
            "is_laid",
            "is_day",
            "is_sliced",
            "copy_of",
            shift=shift_of(stops, scope),
            waiting_hours=hours(WAITING_MS),
            logged_at=local("logged_ms"),
            started_at=local("start_ms"),
            ended_at=pl.when(pl.col("status") == "finished").then(local("end_ms")),
            own_hours=own_hours,
            length_hours=hours("length_ms"),
            repair_hours=pl.when(~pl.col("is_planned")).then(hours("repair_ms")),
        ),
        "stop_parts": gathered("parts").select("stop_id", "grain", "period_start", own_hours=hours("own_ms")),
        "slices": named(gathered("slices")).select("equipment", "stop_id", "start_ms", "end_ms"),
        "runs": named(sorted_by(gathered("runs"), "machine", "run_number")).select(
            "equipment",
            "run_number",
            "ended_by",
            "is_censored",
            "stop_id",
            started_at=local("start_ms"),
            ended_at=local("end_ms"),
            uptime_hours=hours("uptime_ms"),
            entry_hours=hours("entry_ms"),
            last_good_hours=hours("last_good_ms"),
        ),
        "unobserved": named(gathered("unobserved")).select(
            "equipment",
            "start_ms",
            "end_ms",
            started_at=local("start_ms"),
            ended_at=local("end_ms"),
            unobserved_hours=hours("own_ms"),
        ),
        "fates": fates.drop("warning"),
        "row_warnings": fates.drop_nulls("warning").select("record_id", "equipment", message="warning"),
        "unit_sums": summed(ledger, ["unit"]),
        "cause_sums": cause_sums(stops),
        "dates": gathered("dates"),
        "stakes": gathered("stakes"),
    }


def plant_tables(
    parts: dict[str, pl.LazyFrame], name_notes: pl.DataFrame, scope: Scope
) -> dict[str, pl.LazyFrame]:
    sums, fates, settings = parts["unit_sums"].collect(), parts["fates"], scope.settings
    of_dates, used = date_doubts(parts["dates"], scope), fates.filter(status="used")
    told = pl.LazyFrame(
        [(doubt.record_id, f"{doubt.message} {doubt.check}") for doubt in of_dates],
        schema={"record_id": pl.Int64, "message": pl.String},
        orient="row",
    )
    told = used.select("record_id", "equipment").join(told, on="record_id")
    warnings = [parts["row_warnings"].collect(), told.collect(), name_notes]
    equipment = with_years(parts["equipment"].collect(), parts["unobserved"].collect(), parts["indicators"])
    timelines = equipment["overlap"].count()
    warnings += [_why_no_figures(fates, scope.plant)] if sums.is_empty() else []
    causes = by_cause(parts["cause_sums"].collect(), settings.life.modes).sort("equipment", "cause")
    whole = {
        "unit_indicators": rolled_up(sums.drop_nulls("unit"), ["unit"], settings.confidence).sort(
            "unit", *_PERIOD
        ),
        "plant_indicators": rolled_up(sums, [], settings.confidence).sort(_PERIOD),
        "equipment": equipment,
        "causes": classed(causes, equipment, settings.criticality),
        "doubts": plant_doubts(parts["stakes"].collect(), of_dates, used, timelines, scope),
        "warnings": pl.concat(warnings, how="diagonal").sort("record_id", "equipment", "message"),
    }
    if scope.has_periods:
        whole |= timetable(equipment, scope) | targets_of(equipment, scope.plant, settings.targets)
    tables = {name: parts[name] for name in _TABLES} | {name: table.lazy() for name, table in whole.items()}
    return {name: table.with_columns(plant=pl.lit(scope.plant)) for name, table in tables.items()}


def _fates(records: pl.DataFrame, verdicts: pl.DataFrame) -> pl.DataFrame:
    told = compacted(verdicts.drop("record_id").rename({"reason": "verdict"}))
    fates = records.hstack(looked_up(told, verdicts["record_id"], records["record_id"]))
    status = pl.when(pl.col("verdict").is_not_null()).then(pl.lit("ignored")).otherwise("status")
    warning = pl.when(status == "used").then(joined_notes(pl.col("warning"), pl.col("stop_warning")))
    return fates.select(
        "record_id",
        "file_id",
        "equipment",
        "stop_id",
        "duplicate_of",
        status=status,
        reason=pl.coalesce("verdict", "reason"),
        warning=warning.otherwise(pl.coalesce("set_aside_warning", "ignored_warning")),
    )


def _why_no_figures(fates: pl.LazyFrame, plant: str) -> pl.DataFrame:
    reasons = fates.filter(status="ignored").collect()["reason"].drop_nulls()
    text = 'Plant "{}" has no figures, as its rows are ignored: {}. Check its window and its kinds.'
    notes = [text.format(plant, reason.rstrip(".")) for reason in reasons.mode().sort().head(1)]
    return pl.DataFrame({"message": notes}, schema={"message": pl.String})
