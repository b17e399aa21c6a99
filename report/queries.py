"""The page's queries, which may be asked from several threads at once."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..warehouse.published import cursor_of
from ..warehouse.rows import frame_of, registered

SQL = Path(__file__).parent / "sql"


@dataclass(frozen=True)
class Queries:
    connection: DuckDBPyConnection

    def frame(self, *parts: str, **parameters: object) -> pl.DataFrame:
        """The result of the query that these files make up."""
        select = "".join((SQL / f"{part}.sql").read_text(encoding="utf-8") for part in parts)
        with cursor_of(self.connection) as cursor:
            return frame_of(cursor, select, **parameters)

    def offer(self, name: str, rows: pl.DataFrame) -> None:
        """Later queries know the rows by that name."""
        with registered(self.connection, rows.to_arrow()):
            self.connection.execute(f"CREATE OR REPLACE TABLE memory.{name} AS FROM arriving")
