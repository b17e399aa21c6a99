"""The database's format: numbered migrations for the store, and the public views built on it."""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..schemas.errors import InputError
from .subqueries import without_with

Options = dict[str, str | bool | int | float | list[str]]
SQL = Path(__file__).parent / "sql"
# Older clients, such as a BI tool's driver, open the file only in this format. No extension is downloaded.
CONNECTION: Options = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
}
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_CURRENT = "valid_to IS NULL"
_COMMENTED_AS = {
    "firing_alerts": "alerts",
    "target_results": "targets",
    **dict.fromkeys(("unit_indicators", "plant_indicators", "rolling_indicators"), "indicators"),
    "mode_life_models": "life_models",
    "mode_plans": "maintenance_plans",
}
_KNOWN_VERSION = (
    "(SELECT CASE WHEN count(*) = 1 THEN min(version) "
    "ELSE error(concat('There is no version ', n, '. The versions table lists them.')) END "
    "FROM store.versions WHERE version = n)"
)


def query_text(name: str) -> str:
    return (SQL / "queries" / f"{name}.sql").read_text(encoding="utf-8")


def migrations() -> list[Path]:
    return sorted((SQL / "migrations").glob("*.sql"))


def format_version(connection: DuckDBPyConnection, place: Path) -> int:
    """0 for an empty database. One from a later release is refused."""
    try:
        [(version,)] = connection.execute("SELECT format_version FROM store.meta").fetchall()
    except duckdb.CatalogException:
        if connection.execute("SELECT 1 FROM duckdb_tables() WHERE NOT internal").fetchall():
            raise InputError(f"{place}: this is not an fmdflow warehouse. Choose another --data.") from None
        return 0
    if version > len(migrations()):
        raise InputError(
            f"{place}: the warehouse has format {version}, and this fmdflow reads up to "
            f"{len(migrations())}. Upgrade fmdflow."
        )
    return int(version)


@dataclass(frozen=True)
class Upgrade:
    """Read beforehand, and sent in few calls: beside a busy thread, each call waits for Python's lock."""

    script: str
    comments: dict[str, dict[str, str]]
    format_version: int
    interface_hash: str
    # Of an empty database.
    is_first: bool

    def apply(self, connection: DuckDBPyConnection) -> None:
        """All at once or not at all."""
        connection.begin()
        connection.execute(self.script)
        connection.execute(";".join(_comment_statements(connection, self.comments)))
        connection.execute(
            "UPDATE store.meta SET format_version = ?, interface_hash = ?, "
            "revision = CASE WHEN revision IS NOT NULL THEN uuid() END",
            [self.format_version, self.interface_hash],
        )
        connection.commit()


def needed_upgrade(connection: DuckDBPyConnection, place: Path) -> Upgrade | None:
    """What would bring the tables and views up to this release."""
    pending = migrations()[format_version(connection, place) :]
    interface = hashlib.sha256(b"".join(path.read_bytes() for path in _interface_files())).hexdigest()
    if not pending and connection.execute("SELECT interface_hash FROM store.meta").fetchone() == (interface,):
        return None
    statements = [*(path.read_text(encoding="utf-8") for path in pending), *_view_statements()]
    comments = tomllib.loads((SQL / "comments.toml").read_text(encoding="utf-8"))
    # A file may end in a comment.
    return Upgrade("\n;".join(statements), comments, len(migrations()), interface, pending == migrations())


def migrate(connection: DuckDBPyConnection, place: Path) -> None:
    if upgrade := needed_upgrade(connection, place):
        upgrade.apply(connection)


def _interface_files() -> list[Path]:
    return sorted(path for path in SQL.rglob("*.*") if path.parent.name not in ("migrations", "queries"))


def _view_statements() -> Iterator[str]:
    """{name} in a view's text is a fragment or a versioned table. A view of one also gets VIEW_at(n),
    in which {is_current} is false."""

    def at(condition: str, select: str) -> str:
        select = select.replace("{is_current}", str(condition == _CURRENT))
        rows = rf"(SELECT * EXCLUDE (valid_from, valid_to) FROM store.\1 WHERE {condition})"
        return _PLACEHOLDER.sub(rows, select)

    yield (SQL / "macros.sql").read_text(encoding="utf-8")
    fragments = {path.stem: path.read_text(encoding="utf-8") for path in (SQL / "fragments").glob("*.sql")}

    def whole(text: str) -> str:
        return _PLACEHOLDER.sub(
            lambda name: whole(fragments[name[1]]) if name[1] in fragments else name[0], text
        )

    for path in sorted((SQL / "table_macros").glob("*.sql")):
        # The first line is a comment: the parameters, then what the macro gives.
        head, _, select = whole(path.read_text(encoding="utf-8")).partition("\n")
        parameters, _, comment = head.removeprefix("-- ").partition(") ")
        body = without_with(at(_CURRENT, select))
        yield f"CREATE OR REPLACE MACRO {path.stem}{parameters}) AS TABLE {body}"
        yield f"COMMENT ON MACRO TABLE {path.stem} IS {_literal(comment)}"
    for path in sorted((SQL / "views").glob("*.sql")):
        select = whole(path.read_text(encoding="utf-8"))
        yield f"CREATE OR REPLACE VIEW {path.stem} AS {at(_CURRENT, select)}"
        if _PLACEHOLDER.search(select):
            then = at(f"valid_from <= {_KNOWN_VERSION} AND (valid_to IS NULL OR valid_to > n)", select)
            yield f"CREATE OR REPLACE MACRO {path.stem}_at(n) AS TABLE {without_with(then)}"
            yield f"COMMENT ON MACRO TABLE {path.stem}_at IS '{path.stem} as of version n.'"


def _comment_statements(connection: DuckDBPyConnection, comments: dict[str, dict[str, str]]) -> Iterator[str]:
    listed = connection.execute(
        "SELECT schema_name, table_name, list(column_name) FROM duckdb_columns() "
        "WHERE NOT internal AND database_name = current_database() GROUP BY ALL"
    ).fetchall()
    for schema, table, columns in listed:
        kind = "TABLE" if schema == "store" else "VIEW"
        if table not in comments["tables"]:
            continue
        yield f"COMMENT ON {kind} {schema}.{table} IS {_literal(comments['tables'][table])}"
        for column in columns:
            owners = (f"{table}.", f"{_COMMENTED_AS.get(table)}.", "")
            if text := next(filter(None, (comments["columns"].get(each + column) for each in owners)), None):
                yield f'COMMENT ON COLUMN {schema}.{table}."{column}" IS {_literal(text)}'


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
