"""The history of alerts, and the outbox from which they are delivered."""

import json
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from duckdb import DuckDBPyConnection

from ..transforms.alerts.states import Firing, Key
from .rows import append, mark_changed, rows_of

Row = dict[str, Any]


def firing_by_rule(connection: DuckDBPyConnection) -> dict[str, dict[Key, Firing]]:
    found: dict[str, dict[Key, Firing]] = {}
    select = "SELECT a.* FROM store.alerts a SEMI JOIN firing_alerts USING (alert_id) ORDER BY position"
    for row in rows_of(connection, select):
        found.setdefault(row["rule"], {})[row["plant"], row["subject"]] = Firing(
            row["threshold"], row["clock_ms"], row["kind"], row["metric"]
        )
    return found


def record(connection: DuckDBPyConnection, alerts: Sequence[Row], deliveries: Sequence[Row]) -> None:
    if alerts:
        [(last,)] = connection.execute("SELECT coalesce(max(position), 0) FROM store.alerts").fetchall()
        stored = [
            alert | {"position": position, "outages": json.dumps(alert["outages"], ensure_ascii=False)}
            for position, alert in enumerate(alerts, start=last + 1)
        ]
        append(connection, "alerts", stored)
        append(connection, "outbox", [delivery | {"attempts": 0} for delivery in deliveries])
        mark_changed(connection)


def undelivered(connection: DuckDBPyConnection) -> list[Row]:
    """Oldest first, each with its alert's columns and the `target_keys` of all its deliveries."""
    select = (
        "FROM (SELECT *, list(target_key) OVER (PARTITION BY alert_id) AS target_keys FROM store.outbox) "
        "JOIN store.alerts USING (alert_id) WHERE delivered_at IS NULL ORDER BY position"
    )
    return [row | {"outages": json.loads(row["outages"])} for row in rows_of(connection, select)]


def note_attempt(
    connection: DuckDBPyConnection, deliveries: Sequence[Row], moment: datetime, error: str | None
) -> None:
    """`moment` is when they were delivered or, after an error, when to try again."""
    connection.execute(
        "UPDATE store.outbox SET attempts = attempts + 1, last_error = $error, "
        "not_before = CASE WHEN $error IS NOT NULL THEN $moment END, "
        "delivered_at = CASE WHEN $error IS NULL THEN $moment END "
        "WHERE alert_id || target_key IN (SELECT unnest($keys))",
        {
            "error": error,
            "moment": moment,
            "keys": [row["alert_id"] + row["target_key"] for row in deliveries],
        },
    )
    mark_changed(connection)
