"""Dropping old versions, and giving their space back."""

from collections.abc import Sequence

import duckdb

from .folder import move_durably
from .rows import mark_changed
from .schema import CONNECTION, migrate
from .store import Store
from .versioning import versioned_tables

# A run writes the store again only if that frees this share of its values, and about 2 MB.
_WASTED_SHARE, _WASTED_VALUES = 0.25, 250_000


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


def retain(store: Store, keep: int, monthly: bool) -> None:
    if dropped := versions_to_drop(store, keep, monthly):
        drop_versions(store, dropped)
        if _is_wasteful(store):
            compact(store)


def drop_versions(store: Store, versions: Sequence[int]) -> None:
    """With the rows that no other version has."""
    connection = store.connection
    with store.transaction():
        connection.execute("DELETE FROM store.versions WHERE list_contains(?, version)", [list(versions)])
        kept = [version for (version,) in connection.execute("SELECT version FROM store.versions").fetchall()]
        # Such a row came after one version that is kept, and went no later than the next.
        gaps = " OR ".join(
            f"(valid_from > {before} AND valid_to <= {after})" for before, after in _around(versions, kept)
        )
        connection.execute(
            ";".join(f"DELETE FROM store.{table} WHERE {gaps}" for table in versioned_tables(connection))
        )
        mark_changed(connection)


def _around(dropped: Sequence[int], kept: Sequence[int]) -> set[tuple[int, int]]:
    """The latest version is always kept."""
    return {
        (
            max((each for each in kept if each < version), default=0),
            min(each for each in kept if each > version),
        )
        for version in dropped
    }


def _is_wasteful(store: Store) -> bool:
    """DuckDB keeps a deleted row until it rewrites the row's group, and counts it in a table's size."""
    tables = store.connection.execute(
        "SELECT table_name, estimated_size, column_count FROM duckdb_tables() WHERE schema_name = 'store'"
    ).fetchall()
    counts = " UNION ALL ".join(f"SELECT count(*) * {width} FROM store.{name}" for name, _, width in tables)
    live = sum(values for (values,) in store.connection.execute(counts).fetchall())
    held = sum(rows * width for _, rows, width in tables)
    return bool(held - live > max(_WASTED_SHARE * held, _WASTED_VALUES))


def compact(store: Store) -> None:
    """What remains is copied to a new store, since a DuckDB file does not shrink."""
    tables = store.connection.execute(
        "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'store' AND table_name <> 'meta'"
    ).fetchall()
    with store.closed(), store.folder.scratch() as fresh:
        with duckdb.connect(fresh, config=CONNECTION) as connection:
            migrate(connection, fresh)
            path = str(store.folder.store).replace("'", "''")
            connection.execute(f"ATTACH '{path}' AS whole (READ_ONLY, TYPE duckdb)")
            connection.begin()
            for (table,) in tables:
                connection.execute(f"INSERT INTO store.{table} BY NAME FROM whole.store.{table}")
            mark_changed(connection)
            connection.commit()
            # Closing would do this too, and say nothing of a full disk.
            connection.execute("CHECKPOINT")
        move_durably(fresh, store.folder.store)
