"""The books of a plant, as the tables that users read: names for numbers, hours and local times."""

from collections.abc import Sequence

import polars as pl

from ..frames import hours, joined_notes
from ..local_time import wall_time
from .indicators import indicators, rolled_up
from .ledger import Books
from .modes import by_cause, classed
from .windows import Scope

_PERIOD = ["grain", "period_start"]
_SORT_KEYS = {
    "indicators": ["equipment", *_PERIOD],
    "unit_indicators": ["unit", *_PERIOD],
    "plant_indicators": _PERIOD,
    "equipment": ["equipment"],
    "stops": ["stop_id"],
    "stop_parts": ["stop_id", *_PERIOD],
    "runs": ["equipment", "run_number"],
    "causes": ["equipment", "cause"],
    "fates": ["record_id"],
    "warnings": ["record_id", "equipment", "message"],
}


def result_tables(
    books: Sequence[Books],
    records: pl.DataFrame,
    machines: pl.DataFrame,
    name_notes: pl.DataFrame,
    scope: Scope,
) -> dict[str, pl.DataFrame]:
    def gathered(part: str) -> pl.DataFrame:
        frames: list[pl.DataFrame] = [getattr(book, part) for book in books]
        return pl.concat(frames)

    def named(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.join(
            machines.select("machine", "equipment", "unit"), on="machine", maintain_order="left"
        )

    def local(column: str) -> pl.Expr:
        return wall_time(pl.col(column), scope.zone)

    ledger, stops, confidence = named(gathered("ledger")), named(gathered("stops")), scope.settings.confidence
    fates = _fates(records, gathered("verdicts"))
    own_hours = pl.when(pl.col("status") != "unknown").then(hours("own_ms"))
    tables = {
        "indicators": indicators(ledger, ["equipment"], confidence),
        "unit_indicators": rolled_up(ledger.drop_nulls("unit"), ["unit"], confidence),
        "plant_indicators": rolled_up(ledger, [], confidence),
        "equipment": machines.join(ledger, on="machine", how="semi")
        .join(gathered("windows"), on="machine", how="left")
        .select(
            "equipment",
            "unit",
            "class",
            "shape",
            "calendar",
            "from_ms",
            "until_ms",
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
            logged_at=local("logged_ms"),
            started_at=local("start_ms"),
            ended_at=pl.when(pl.col("status") == "finished").then(local("end_ms")),
            own_hours=own_hours,
            length_hours=hours("length_ms"),
            repair_hours=pl.when(~pl.col("is_planned")).then(hours("repair_ms")),
        ),
        "stop_parts": gathered("parts").select("stop_id", "grain", "period_start", own_hours=hours("own_ms")),
        "runs": named(gathered("runs")).select(
            "equipment",
            "run_number",
            "ended_by",
            "is_censored",
            "stop_id",
            started_at=local("start_ms"),
            ended_at=local("end_ms"),
            uptime_hours=hours("uptime_ms"),
            entry_hours=hours("entry_ms"),
        ),
        "causes": by_cause(stops.filter(~pl.col("is_planned"))),
        "fates": fates.drop("warning"),
        "warnings": pl.concat(
            [
                fates.drop_nulls("warning").select("record_id", "equipment", message="warning"),
                name_notes,
                _why_no_figures(ledger, fates, scope.plant),
            ],
            how="diagonal",
        ),
    }
    tables = {
        name: table.sort(_SORT_KEYS[name]).with_columns(plant=pl.lit(scope.plant))
        for name, table in tables.items()
    }
    tables["causes"] = classed(
        tables["causes"], tables["equipment"], tables["indicators"], scope.settings.criticality
    )
    return tables


def _fates(records: pl.DataFrame, verdicts: pl.DataFrame) -> pl.DataFrame:
    fates = records.join(verdicts.rename({"reason": "verdict"}), on="record_id", how="left")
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


def _why_no_figures(ledger: pl.DataFrame, fates: pl.DataFrame, plant: str) -> pl.DataFrame:
    reasons = fates.filter(pl.lit(ledger.is_empty()), status="ignored")["reason"].drop_nulls()
    text = 'Plant "{}" has no figures, as its rows are ignored: {}. Check its window and its kinds.'
    notes = [text.format(plant, reason.rstrip(".")) for reason in reasons.mode().sort().head(1)]
    return pl.DataFrame({"message": notes}, schema={"message": pl.String})
