"""Reading back what a plant's current accounts hold, for alerts and system models."""

from typing import TYPE_CHECKING

import polars as pl
from duckdb import DuckDBPyConnection

from ..schemas.settings import Settings
from .rows import frame_of, rows_of

if TYPE_CHECKING:
    from ..transforms.accounting.spans import Spans

_CURRENT = "valid_to IS NULL AND plant = $plant"


def plant_settings(connection: DuckDBPyConnection) -> dict[str, Settings]:
    """The plants that have dated figures."""
    select = (
        "SELECT plant, configuration FROM store.plants WHERE valid_to IS NULL "
        "AND plant IN (SELECT plant FROM equipment WHERE observed_until IS NOT NULL) ORDER BY plant"
    )
    return {
        row["plant"]: Settings.model_validate_json(row["configuration"])
        for row in rows_of(connection, select)
    }


def current_rows(connection: DuckDBPyConnection, table: str, plant: str) -> pl.DataFrame:
    return frame_of(connection, f"FROM store.{table} WHERE {_CURRENT}", plant=plant)


def spans_of(connection: DuckDBPyConnection, plant: str, settings: Settings) -> Spans:
    from ..transforms.accounting.spans import Spans

    equipment = (
        "SELECT e.*, down_hours IS NOT NULL AS knows_downtime "
        f"FROM (FROM store.equipment WHERE {_CURRENT}) e JOIN indicators USING (plant, equipment) "
        "WHERE grain = 'all' ORDER BY equipment"
    )
    stops = (
        "SELECT equipment, stop_id, is_planned, is_counted, is_laid, status, cause, logged_ms, "
        "start_ms, end_ms, copy_of, "
        f"length_hours, repair_hours FROM store.stops WHERE {_CURRENT} AND start_ms IS NOT NULL"
    )
    totals = (
        "FROM indicators SEMI JOIN (FROM equipment WHERE shape = 'totals' OR is_dated_by_month) "
        "USING (plant, equipment) WHERE plant = $plant AND grain <> 'all'"
    )
    unobserved = f"SELECT equipment, start_ms, end_ms FROM store.unobserved WHERE {_CURRENT}"
    frames = [frame_of(connection, select, plant=plant) for select in (equipment, stops, unobserved, totals)]
    return Spans(frames[0], frames[1], frames[2], frames[3], settings)


def last_records(connection: DuckDBPyConnection, until_ms: int) -> dict[int, int]:
    """For each dated file, the last instant up to `until_ms` that its records speak of."""
    select = (
        f"SELECT file_id, {last_record_sql(until_ms)} FROM store.rows WHERE valid_to IS NULL GROUP BY file_id"
    )
    return {file_id: last for file_id, last in connection.execute(select).fetchall() if last is not None}


def last_record_sql(until_ms: int) -> str:
    """An aggregate over records, for DuckDB and Polars. A stop that is to end later counts by its start,
    or one mistyped year would keep a dead source alive."""
    end = "coalesce(end_ms, start_ms + coalesce(uptime_ms, 0) + coalesce(downtime_ms, repair_ms, 0))"
    return (
        f"max(CASE WHEN status = 'quarantined' OR start_ms > {until_ms} THEN NULL "
        f"WHEN {end} <= {until_ms} THEN {end} WHEN shape = 'totals' THEN {until_ms} ELSE start_ms END)"
    )
