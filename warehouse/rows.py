"""Plain rows into and out of the store."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def rows_of(connection: DuckDBPyConnection, select: str) -> list[dict[str, Any]]:
    result = connection.execute(select)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def frame_of(connection: DuckDBPyConnection, select: str, **parameters: object) -> pl.DataFrame:
    frame: pl.DataFrame = connection.sql(select, params=parameters or None).pl()
    return frame


@contextmanager
def registered(connection: DuckDBPyConnection, arrow: object) -> Iterator[None]:
    """Within it, SQL knows the rows as `arriving`. An error ends the run, and the connection with it."""
    connection.register("arriving", arrow)
    yield
    connection.unregister("arriving")


def append(
    connection: DuckDBPyConnection, table: str, rows: pl.DataFrame | Sequence[Mapping[str, object]]
) -> None:
    if len(rows):
        frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
        with registered(connection, frame.to_arrow()):
            connection.execute(f"INSERT INTO store.{table} BY NAME SELECT * FROM arriving")


def mark_changed(connection: DuckDBPyConnection) -> None:
    """The published copy is out of date from here on."""
    connection.execute("UPDATE store.meta SET revision = uuid()")
