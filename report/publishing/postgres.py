"""The star schema in PostgreSQL, replaced in one transaction.

Rows are deleted and copied in. Swapping tables would strand users' views and grants on the old ones, and
TRUNCATE would block readers and show an empty table to a transaction that began before it.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING
from urllib.parse import unquote

import polars as pl

from ...schemas.errors import FmdError, InputError, TransientError
from ...schemas.publish_settings import POSTGRES, Publication
from ...schemas.secrets import is_secret, masked_url, split_password
from ...sources.connections import TIMEOUT_SECONDS, guarded, read_options, reason, unreachable
from ...sources.database_rules import is_refusal
from .star import Star

if TYPE_CHECKING:
    from psycopg import Connection

_OPTIONS = {"password": str, "timeout": int}
_MARK = "Published by fmdflow"
_KEYS = {
    "equipment": "equipment_key",
    "calendar": "day",
    "stops": "stop_id",
    "daily_facts": "equipment_key, day",
}
_TYPES = {
    pl.String: "text",
    pl.Date: "date",
    pl.Datetime: "timestamp",
    pl.Float64: "double precision",
    pl.Int32: "integer",
    pl.Int64: "bigint",
}
_ROWS_AT_ONCE = 50_000
# SQLSTATE classes: connection, rollback, resources, a lock or other state, the operator, the system.
_MAY_PASS = ("08", "40", "53", "55", "57", "58")


@dataclass(frozen=True)
class Postgres:
    settings: Publication

    @property
    def label(self) -> str:
        return f"{self.identity[0].partition('?')[0]} (schema {self.settings.schema_})"

    @property
    def identity(self) -> list[str]:
        return [masked_url(self.settings.url or ""), self.settings.schema_]

    def address(self) -> list[str]:
        """A variable may come to name another server."""
        return [masked_url(split_password(self.settings.url or "")[0]), self.settings.schema_]

    def is_intact(self, stamp: str) -> bool:
        """A run with nothing new does not connect to find out."""
        return True

    @contextmanager
    def opened(self, stamp: str) -> Iterator[Callable[[Star], None]]:
        try:
            import psycopg
        except ImportError:
            raise InputError(
                f'{self.label}: it needs the sql extra. Install it: pip install ".[sql]"'
            ) from None
        url, password = split_password(self.settings.url or "")
        if not POSTGRES.match(url):
            raise InputError(f"{self.label}: it is not a URL. Write it as postgresql://user@host/database.")
        options = read_options(self.settings.options, _OPTIONS, self.label)
        password, timeout = options.get("password", password), options.get("timeout", TIMEOUT_SECONDS)
        given = [value for name, value in re.findall(r"[?&](\w+)=([^&]*)", url) if is_secret(name)]
        explain = partial(self._explain, [password, *given, *map(unquote, given)])
        connect = partial(
            psycopg.connect,
            POSTGRES.sub("postgresql://", url, 1),
            password=password,
            autocommit=True,
            # A pooler may hand each statement to another session.
            prepare_threshold=None,
            client_encoding="utf8",
            connect_timeout=timeout,
            tcp_user_timeout=timeout * 1000,
            keepalives_idle=timeout,
        )
        with guarded(connect, explain) as connection:
            yield lambda star: guarded(lambda: self._write(connection, star, timeout), explain)

    def _write(self, connection: Connection, star: Star, timeout: int) -> None:
        schema = self.settings.schema_
        tables = {name: f"{_quoted(schema)}.{name}" for name in star.tables}
        with connection.transaction():
            connection.execute(f"SET LOCAL lock_timeout = {timeout * 1000}")
            connection.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"fmdflow {schema}"])
            # IF NOT EXISTS would ask for the right to create schemas even where this one is there.
            if connection.execute("SELECT 1 FROM pg_namespace WHERE nspname = %s", [schema]).rowcount == 0:
                connection.execute(f"CREATE SCHEMA {_quoted(schema)}")
            for name, table in tables.items():
                self._prepare(connection, table, star.tables[name], _KEYS[name])
            for name, table in tables.items():
                connection.execute(f"DELETE FROM {table}")
                _copy(connection, table, star.tables[name])
        # The next version reuses the deleted rows' space. Autovacuum does it later if this fails.
        with suppress(Exception):
            connection.execute(f"VACUUM (ANALYZE, SKIP_LOCKED) {', '.join(tables.values())}")

    def _prepare(self, connection: Connection, table: str, frame: pl.DataFrame, key: str) -> None:
        columns = {name: f"{_quoted(name)} {_TYPES[kind.base_type()]}" for name, kind in frame.schema.items()}
        found = connection.execute(
            "SELECT attname::text, obj_description(attrelid, 'pg_class') FROM pg_attribute "
            "WHERE attrelid = to_regclass(%s)",
            [table],
        ).fetchall()
        if not found:
            connection.execute(f"CREATE TABLE {table} ({', '.join(columns.values())}, PRIMARY KEY ({key}))")
            connection.execute(f"COMMENT ON TABLE {table} IS '{_MARK}, which replaces its rows.'")
        elif _MARK not in (found[0][1] or ""):
            raise InputError(
                f'{self.label}: {table} is there already, and its comment does not say "{_MARK}". '
                "Give [[publish]] another schema."
            )
        else:
            for name in [name for name in columns if name not in dict(found)]:
                connection.execute(f"ALTER TABLE {table} ADD COLUMN {columns[name]}")

    def _explain(self, secrets: list[str | None], error: Exception) -> FmdError:
        cause, state = reason(error, *secrets), getattr(error, "sqlstate", None)
        if state and state.startswith(_MAY_PASS):
            return TransientError(
                f"{self.label}: the tables were not replaced ({cause}). Check the server and its locks."
            )
        if state:
            return InputError(
                f"{self.label}: the server refuses the tables ({cause}). The user must be able to create "
                "tables in that schema, and the published columns must keep their types."
            )
        if is_refusal(cause):
            return InputError(
                f"{self.label}: the connection is refused ({cause}). Check the user, password and database."
            )
        return unreachable(self.label, cause)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _copy(connection: Connection, table: str, frame: pl.DataFrame) -> None:
    columns = ", ".join(map(_quoted, frame.columns))
    with connection.cursor().copy(f"COPY {table} ({columns}) FROM STDIN (FORMAT csv)") as copy:
        for part in frame.iter_slices(_ROWS_AT_ONCE):
            # PostgreSQL's text cannot hold a NUL.
            text = pl.col(pl.String).str.replace_all("\0", "")
            copy.write(part.with_columns(text).write_csv(include_header=False))
