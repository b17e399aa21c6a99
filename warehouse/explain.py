"""The arithmetic, stops and source rows behind one row of `indicators`."""

import json
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ..schemas.errors import InputError, nearest, quoted
from ..schemas.settings import Settings
from ..transforms.accounting.names import name_key
from ..transforms.local_time import moment_utc
from .published import known_version
from .schema import query_text

_MOST_SPANS = 5


@dataclass(frozen=True)
class Explanation:
    """`figures` has each indicator with its arithmetic, `stops` the outages and planned stops that feed
    them, and `records` the rows of the logs behind those."""

    plant: str
    equipment: str
    grain: str
    period_start: date | None
    version: int
    figures: pl.DataFrame
    stops: pl.DataFrame
    records: pl.DataFrame


def explain(
    connection: DuckDBPyConnection, equipment: str, period: str | None, plant: str | None, version: int | None
) -> Explanation:
    version = known_version(connection, version)
    machine = _find_equipment(connection, equipment, plant, version)
    grain, first, until = _period(period)
    key = {"version": version, "plant": machine["plant"], "equipment": machine["equipment"], "grain": grain}
    select = "FROM indicators_at($version) WHERE plant = $plant AND equipment = $equipment AND grain = $grain"
    rows = connection.sql(select, params=key).pl()
    row = rows.filter(pl.col("period_start").eq_missing(first))
    if row.is_empty():
        raise InputError(
            f'"{machine["equipment"]}" has no figures for {period}. {_periods_hint(rows, grain)}'
        )
    stops = connection.sql(query_text("explain_stops"), params=key | {"first": first, "until": until}).pl()
    from_ms, until_ms = (
        moment_utc(day.isoformat(), machine["timezone"]) if day else 0 for day in (first, until)
    )
    # A row with a quantity is behind several stops.
    behind, stops = stops["copy_of"].fill_null(stops["stop_id"]).unique().to_list(), stops.drop("copy_of")
    bounds = {"stops": behind, "from_ms": from_ms, "until_ms": until_ms}
    records = connection.sql(query_text("explain_records"), params=key | bounds).pl()
    [(configuration,)] = connection.execute(
        "SELECT configuration FROM store.plants WHERE plant = ? AND valid_from <= ? "
        "ORDER BY valid_from DESC LIMIT 1",
        [machine["plant"], version],
    ).fetchall()
    confidence = Settings.model_validate(json.loads(configuration)).confidence
    unobserved = connection.execute(
        "SELECT started_at, ended_at FROM unobserved_spans_at($version) WHERE plant = $plant AND equipment = "
        "$equipment AND ($grain = 'all' OR (ended_at > $first AND started_at < $until)) ORDER BY started_at",
        key | {"first": first, "until": until},
    ).fetchall()
    figures = _figures(row.row(0, named=True), stops, machine, unobserved, confidence)
    return Explanation(machine["plant"], machine["equipment"], grain, first, version, figures, stops, records)


def _find_equipment(
    connection: DuckDBPyConnection, name: str, plant: str | None, version: int
) -> dict[str, Any]:
    known = connection.sql("FROM equipment_at(?) ORDER BY plant, equipment", params=[version]).pl()
    if plant is not None:
        if plant not in known["plant"]:
            raise InputError(f'There is no plant "{plant}". {nearest(plant, known["plant"].unique().sort())}')
        known = known.filter(pl.col("plant") == plant)
    spellings = (pl.col("equipment"), pl.col("plant") + "/" + pl.col("equipment"))
    for spelling in spellings:
        for matches in (spelling == name, name_key(spelling) == name_key(pl.lit(name))):
            found = known.filter(matches)
            if found.height == 1:
                return dict(found.row(0, named=True))
            if found.height:
                raise InputError(f'"{name}" is in plants {quoted(found["plant"])}. Choose one with --plant.')
    raise InputError(
        f'There is no equipment "{name}" in version {version}. {nearest(name, known["equipment"])}'
    )


def _period(text: str | None) -> tuple[str, date | None, date | None]:
    if text in (None, "all"):
        return "all", None, None
    try:
        if re.fullmatch(r"\d{4}", text):
            return "year", date(int(text), 1, 1), date(int(text) + 1, 1, 1)
        if re.fullmatch(r"\d{4}-\d\d?", text):
            year, month = map(int, text.split("-"))
            return "month", date(year, month, 1), date(year + month // 12, month % 12 + 1, 1)
        first = date.fromisoformat(text)
        return ("week", first, first + timedelta(7)) if "W" in text else ("day", first, first + timedelta(1))
    except ValueError, OverflowError:
        raise InputError(
            f'"{text}" is not a period. Write all, 2024, 2024-03, 2024-W10 or 2024-03-05.'
        ) from None


def _periods_hint(rows: pl.DataFrame, grain: str) -> str:
    if rows.height:
        starts = rows["period_start"].sort()
        return f"Its first {grain} starts on {starts[0]}, its last on {starts[-1]}."
    if grain in ("week", "day"):
        return f'Write a month as 2024-03, or set grains = ["{grain}"] in the configuration.'
    return "Its log has no such periods: leave the period out."


def _figures(
    row: dict[str, Any],
    stops: pl.DataFrame,
    machine: dict[str, Any],
    unobserved: list[tuple[datetime, datetime]],
    confidence: float,
) -> pl.DataFrame:
    from scipy.special import chdtri

    def n(value: Any) -> str:
        return "unknown" if value is None else f"{value:.8g}"

    def mean(column: str, of: str) -> str:
        if machine["shape"] == "totals":
            return f"the rows' summed {of} / their failures"
        values = stops.filter("is_failure_in_period")[column].drop_nulls()
        return f"{of} of finished outages / their number = {n(values.sum())} / {values.len()}"

    up, down, planned, observed = (n(row[f"{name}_hours"]) for name in ("up", "down", "planned", "observed"))
    mtbf, mttr, failures = n(row["mtbf_hours"]), n(row["mttr_hours"]), row["failures"]
    tail = (1 - confidence) / 2
    is_timeline = machine["shape"] not in ("intervals", "totals")
    of_rows = machine["shape"] == "totals"
    # The table does not say which truncation applied, but only one of the two gives its lower bound.
    freedom = min(
        {2 * failures + 2, max(2 * failures, 2)},
        key=lambda degrees: abs(
            2 * (row["up_hours"] or 0) / chdtri(degrees, tail) - (row["mtbf_lower_hours"] or 0)
        ),
    )
    truncation = "the data end on a failure" if freedom == 2 * failures else "time-truncated"
    window = f"the period's part of the window {machine['observed_from']} to {machine['observed_until']}"
    calendar = f", on calendar {machine['calendar']}" if machine["calendar"] else ""
    left_out = ", ".join(f"{since} to {until}" for since, until in unobserved[:_MOST_SPANS])
    left_out += f" and {len(unobserved) - _MOST_SPANS} more" if len(unobserved) > _MOST_SPANS else ""
    excused = ", outside planned stops" if machine["overlap"] == "planned" else ""
    beyond = " and lie in no one planned stop" if excused else ""
    counted = f"the outages that start in the period{beyond}{', in observed time' if unobserved else ''}"
    arithmetic = {
        "observed_hours": window + calendar + (left_out and f", less the unobserved {left_out}")
        if is_timeline
        else f"up + down + planned = {up} + {down} + {planned}",
        "up_hours": f"observed − down − planned = {observed} − {down} − {planned}"
        if is_timeline
        else f"the window's hours less the rows' stops; the window lasts {n(machine['period_hours'])} h"
        if machine["period_hours"]
        else "the sum of the rows' running times",
        "down_hours": "the sum of the rows' downtimes"
        if of_rows
        else f"the sum of the outages' hours in the period{excused}",
        "planned_hours": "the sum of the planned stops' hours in the period",
        "failures": "the sum of the rows' counts" if of_rows else counted,
        "mtbf_hours": f"up / failures = {up} / {failures}",
        "mtbf_lower_hours": f"2 × {up} / χ²({1 - tail:.4g}, {freedom}); {truncation}",
        "mtbf_upper_hours": f"2 × {up} / χ²({tail:.4g}, {2 * failures})",
        "mdt_hours": mean("length_hours", "lengths"),
        "mttr_hours": mean("repair_hours", "repair times"),
        "failure_rate_per_hour": f"1 / MTBF = 1 / {mtbf}",
        "repair_rate_per_hour": f"1 / MTTR = 1 / {mttr}",
        "availability": f"up / (up + down) = {up} / ({up} + {down})",
        "operational_availability": f"up / observed = {up} / {observed}",
        "inherent_availability": f"MTBF / (MTBF + MTTR) = {mtbf} / ({mtbf} + {mttr})",
        "unknown_length_failures": "failures with no end and no duration, which add no downtime",
    }
    effort = {
        "cost": "the sum of the costs of the stops that start in the period",
        "repair_hours": "the sum of the repair times of the failures that also have a length",
        "waiting_hours": "the sum of those failures' lengths less their repair times",
        "preventive_share": f"planned / (planned + down) = {planned} / ({planned} + {down})",
    }
    arithmetic |= {name: text for name, text in effort.items() if row[name] is not None}
    schema = {"figure": pl.String, "value": pl.Float64, "arithmetic": pl.String}
    return pl.DataFrame([(name, row[name], text) for name, text in arithmetic.items()], schema, orient="row")
