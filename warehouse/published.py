"""Reading the published database. A reader takes no lock that a run needs."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import duckdb
from duckdb import DuckDBPyConnection

from ..schemas.errors import InputError
from .folder import DataFolder
from .schema import CONNECTION, format_version, migrate, migrations

if TYPE_CHECKING:
    import polars as pl

_WITHOUT_POLARS_TYPE = ("INTERVAL", "UNION", "BIT", "BIGNUM", "TIME WITH", "UHUGEINT", "VARIANT")


def require_warehouse(folder: DataFolder) -> None:
    if not folder.published.is_file():
        raise InputError(
            f"{folder.path}: there is no warehouse here. Run `fmd run` first, or name its folder with --data."
        )


@contextmanager
def open_published(folder: DataFolder) -> Iterator[DuckDBPyConnection]:
    """A connection that can neither write nor reach any other file."""
    require_warehouse(folder)
    with ExitStack() as stack:
        try:
            connection = _attach(folder.published)
        except duckdb.Error:
            connection = None
        if connection is None:
            # A client holds the file open to write, or its format is older: a copy is read instead.
            connection = _attach_copy(folder.published, Path(stack.enter_context(TemporaryDirectory())))
        stack.enter_context(connection)
        connection.execute(
            "SET GLOBAL TimeZone = 'UTC'; SET enable_external_access = false; SET lock_configuration = true"
        )
        yield connection


def cursor_of(published: DuckDBPyConnection) -> DuckDBPyConnection:
    """For another thread. It also sees the tables that were made in `memory`."""
    cursor = published.cursor()
    cursor.execute("SET search_path = 'fmd.main,memory.main'")
    return cursor


def _attach(path: Path) -> DuckDBPyConnection | None:
    """Attached rather than opened, since DuckDB would hand back a stale copy that this process has open."""
    connection = duckdb.connect(config=CONNECTION | {"python_enable_replacements": False})
    with ExitStack() as stack:
        stack.enter_context(connection)
        quoted = str(path).replace("'", "''")
        connection.execute(f"ATTACH '{quoted}' AS fmd (READ_ONLY, TYPE duckdb); USE fmd")
        if format_version(connection, path) < len(migrations()):
            return None
        stack.pop_all()
    return connection


def _attach_copy(published: Path, scratch: Path) -> DuckDBPyConnection:
    copy = Path(shutil.copyfile(published, scratch / published.name))
    try:
        with duckdb.connect(copy, config=CONNECTION) as connection:
            migrate(connection, published)
    except duckdb.Error as error:
        raise InputError(f"{published}: the file is damaged. `fmd run` publishes it again.") from error
    attached = _attach(copy)
    assert attached
    return attached


def select(connection: DuckDBPyConnection, query: str) -> pl.DataFrame:
    """The result of a user's query."""
    try:
        relation = connection.sql(query)
        if relation is None:
            raise InputError("The statement gives no rows. Write a query, such as SELECT * FROM indicators.")
        columns = [
            f"#{position}::VARCHAR"
            if any(name in str(kind) for name in _WITHOUT_POLARS_TYPE)
            else f"#{position}"
            for position, kind in enumerate(relation.types, start=1)
        ]
        names = ['"' + name.replace('"', '""') + '"' for name in relation.columns]
        frame: pl.DataFrame = relation.project(
            ", ".join(map("{} AS {}".format, columns, names, strict=True))
        ).pl()
        return frame
    except duckdb.PermissionException:
        raise InputError(
            "The query reaches outside the warehouse, which `fmd sql` does not allow. "
            "Use --format csv to save a result, or open fmd.duckdb in a DuckDB client."
        ) from None
    except duckdb.Error as error:
        hint = (
            "The warehouse is read-only: correct the logs and run again." if "read-only" in str(error) else ""
        )
        raise InputError(
            f"{error}\n{hint or 'SHOW TABLES lists the tables, and DESCRIBE a table its columns.'}"
        ) from None


def known_version(connection: DuckDBPyConnection, version: int | None) -> int:
    """The version, or the latest one for None."""
    known = [number for (number,) in connection.execute("SELECT version FROM versions ORDER BY 1").fetchall()]
    if not known:
        raise InputError("The warehouse has no version yet, since no file was accepted. See held_files.")
    if version is not None and version not in known:
        raise InputError(
            f"There is no version {version}. The latest is {known[-1]}; `fmd versions` lists them."
        )
    return int(version or known[-1])
