"""Dropping old versions, and giving their space back."""

from collections.abc import Sequence

import duckdb

from .folder import move_durably
from .rows import mark_changed
from .schema import CONNECTION, migrate
from .store import Store


def versions_to_drop(store: Store, keep: int, monthly: bool) -> list[int]:
    select = (
        "SELECT version FROM store.versions QUALIFY row_number() OVER (ORDER BY version DESC) > "
        "$keep AND NOT "
        "($monthly AND version = max(version) OVER (PARTITION BY date_trunc('month', created_at))) ORDER BY 1"
    )
    return [
        version
        for (version,) in store.connection.execute(select, {"keep": keep, "monthly": monthly}).fetchall()
    ]


def drop_versions(store: Store, versions: Sequence[int]) -> None:
    """What remains is copied to a new store, since a DuckDB file does not shrink."""
    listed = store.connection.execute(
        "SELECT table_name, bool_or(column_name = 'valid_to') FROM duckdb_columns() "
        "WHERE schema_name = 'store' AND table_name <> 'meta' GROUP BY ALL"
    ).fetchall()
    is_held = (
        "WHERE EXISTS (FROM store.versions v WHERE v.version >= valid_from AND v.version < "
        "coalesce(valid_to, v.version + 1))"
    )
    with store.closed(), store.folder.scratch() as fresh:
        with duckdb.connect(fresh, config=CONNECTION) as connection:
            migrate(connection, fresh)
            path = str(store.folder.store).replace("'", "''")
            connection.execute(f"ATTACH '{path}' AS whole (READ_ONLY, TYPE duckdb)")
            connection.execute(
                "INSERT INTO store.versions FROM whole.store.versions WHERE NOT list_contains(?, version)",
                [list(versions)],
            )
            for table, is_versioned in listed:
                if table != "versions":
                    connection.execute(
                        f"INSERT INTO store.{table} FROM whole.store.{table} {is_held * is_versioned}"
                    )
            mark_changed(connection)
        move_durably(fresh, store.folder.store)
