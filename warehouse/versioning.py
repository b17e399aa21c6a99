"""Bringing a versioned table up to date: rows that went are closed, and only those that came are added."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ..transforms.batches import slices
from .rows import frame_of, registered

_ROW_GROUP = 122_880
# Polars opens all the files of a query together.
_FRAMES_AT_ONCE = 64


def versioned_tables(connection: DuckDBPyConnection) -> dict[str, dict[str, str]]:
    """The columns of each, with their types, but for the two that give a row's versions."""
    select = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE schema_name = 'store'"
    tables: dict[str, dict[str, str]] = {}
    for table, column, kind in connection.execute(select).fetchall():
        tables.setdefault(table, {})[column] = kind
    return {
        table: {column: kind for column, kind in types.items() if column not in ("valid_from", "valid_to")}
        for table, types in tables.items()
        if "valid_to" in types
    }


def replace_rows(
    connection: DuckDBPyConnection,
    version: int,
    table: str,
    types: dict[str, str],
    scope_column: str,
    scope: Sequence[str | int],
    frames: Sequence[pl.LazyFrame],
) -> int:
    """Make `frames` the table's current rows within the scope, and count the rows that this changes.

    Rows are told apart by a 64-bit hash of all their values, which is not stored.
    """
    parts, closed = _parts(frames, table, types), 0
    current = f"FROM store.{table} WHERE valid_to IS NULL AND list_contains($scope, {scope_column})"
    if connection.execute(f"SELECT 1 {current} LIMIT 1", {"scope": list(scope)}).fetchall():
        values = ", ".join(f'"{name}"::{kind}' for name, kind in types.items())
        fingerprint = f"hash({values}) AS fingerprint"
        stored = frame_of(connection, f"SELECT rowid AS row, {fingerprint} {current}", scope=list(scope))
        parts, gone = _differences(connection, stored, parts, fingerprint)
        if closed := gone.height:
            with registered(connection, gone.to_arrow()):
                connection.execute(
                    f"UPDATE store.{table} SET valid_to = ? WHERE rowid IN (FROM arriving)", [version]
                )
    return closed + _insert(connection, table, version, parts)


def _differences(
    connection: DuckDBPyConnection, stored: pl.DataFrame, parts: Iterator[pl.DataFrame], fingerprint: str
) -> tuple[Iterator[pl.DataFrame], pl.DataFrame]:
    """The rows that are not stored yet, and the places of the stored ones that are no more."""
    import numpy as np

    # Sorted keys are searched several times faster than scattered ones.
    known = np.sort(stored["fingerprint"].to_numpy())
    known = known[np.append(True, known[1:] != known[:-1])]
    new, is_seen = [], np.zeros(known.size, bool)
    for rows in parts:
        with registered(connection, _arrow(rows)):
            prints = frame_of(connection, f"SELECT {fingerprint} FROM arriving")["fingerprint"]
        ordered = np.sort(prints.to_numpy())
        nearest = np.searchsorted(known, ordered).clip(max=known.size - 1)
        is_known = known[nearest] == ordered
        is_seen[nearest[is_known]] = True
        new.append(rows.filter(prints.is_in(pl.Series(ordered[~is_known]).implode())))
    gone = stored.filter(pl.col("fingerprint").is_in(pl.Series(known[~is_seen]).implode()))
    return iter(new), gone.select("row")


def _arrow(rows: pl.DataFrame) -> Any:
    """The older form of Arrow would have every text copied."""
    return rows.to_arrow(compat_level=pl.CompatLevel.newest())


def _parts(frames: Sequence[pl.LazyFrame], table: str, types: dict[str, str]) -> Iterator[pl.DataFrame]:
    schemas = {tuple(frame.collect_schema().items()): None for frame in frames}
    for schema in schemas:
        if differing := dict(schema).keys() ^ types.keys():
            raise RuntimeError(f"store.{table} and its results differ in {differing}")
    empties = [pl.LazyFrame(schema=schema).select(list(types)) for schema in schemas]
    for start in range(0, len(frames), _FRAMES_AT_ONCE):
        group = (frame.select(list(types)) for frame in frames[start : start + _FRAMES_AT_ONCE])
        # With the empty ones, every group gets the same types.
        yield from slices(pl.concat([*empties, *group], how="vertical_relaxed"))


def _insert(connection: DuckDBPyConnection, table: str, version: int, parts: Iterator[pl.DataFrame]) -> int:
    """As one stream: a statement for each part would leave row groups half empty, to be written again."""
    import pyarrow as pa

    # DuckDB fills its row groups in parallel only from batches of their size.
    filled = (_arrow(part.rechunk()) for part in parts if part.height)
    if (first := next(filled, None)) is None:
        return 0
    batches = (batch for part in chain([first], filled) for batch in part.to_batches(_ROW_GROUP))
    with registered(connection, pa.RecordBatchReader.from_batches(first.schema, batches)):
        insert = f"INSERT INTO store.{table} BY NAME SELECT *, ? AS valid_from FROM arriving"
        [(count,)] = connection.execute(insert, [version]).fetchall()
    return int(count)
