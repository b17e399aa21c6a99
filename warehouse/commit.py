"""Writing a run to the store, within the caller's transaction. A version holds only the rows that changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from importlib.metadata import version as release_of

import polars as pl
from duckdb import DuckDBPyConnection

from .catalogue import Catalogue, KnownFile, PlantResults, Revision, StudyResults
from .rows import append, mark_changed, utc_now
from .schema import query_text
from .store import Store


@dataclass(frozen=True)
class VersionLabel:
    action: str
    as_of: str | None
    inputs_hash: str
    configuration_hash: str
    method_hash: str


def commit(
    store: Store,
    before: Catalogue,
    revisions: Sequence[Revision],
    results: Mapping[str, PlantResults],
    label: VersionLabel,
    derive: Callable[[DuckDBPyConnection], Sequence[StudyResults]],
) -> int | None:
    """The new version's number, or None if no result changed. `derive` sees the plants' new figures."""
    connection, version = store.connection, before.version + 1
    now = utc_now()
    changed = _write_results(connection, version, revisions, results)
    made = version if changed + _write_studies(connection, version, derive(connection)) else None
    if made:
        row = {"version": made, "created_at": now, **asdict(label), "fmdflow_version": release_of("fmdflow")}
        append(connection, "versions", [row])
    # A file that cannot be read at all leaves the warehouse as it was, unless there is other news.
    has_news = made or any(len(revision.checks) > 1 for revision in revisions)
    kept = [
        revision
        for revision in revisions
        if revision.file != before.files.get(revision.file.file_id) and (has_news or not revision.checks)
    ]
    _write_files(connection, before, kept, made, now)
    if has_news or any(
        _shown(revision.file) != _shown(before.files.get(revision.file.file_id)) for revision in kept
    ):
        mark_changed(connection)
    return made


def _shown(file: KnownFile | None) -> tuple[str | None, bool]:
    """What the public views show of a file's unversioned state."""
    return (file.held_reason, file.is_forgotten) if file else (None, False)


def _write_results(
    connection: DuckDBPyConnection,
    version: int,
    revisions: Sequence[Revision],
    results: Mapping[str, PlantResults],
) -> int:
    changed = 0
    reread = {each.file.file_id: each.records for each in revisions if each.records is not None}
    if reread:
        changed += _replace(connection, version, "rows", "file_id", list(reread), list(reread.values()))
    if not results:
        return changed
    frames = _tables_by(connection, "plant")
    for result in results.values():
        if result.basis:
            frames["plants"].append(pl.DataFrame([asdict(result.basis)]))
        for table, frame in result.tables.items():
            frames[table].append(frame)
    for table, parts in frames.items():
        changed += _replace(connection, version, table, "plant", list(results), parts)
    return changed


def _write_studies(connection: DuckDBPyConnection, version: int, results: Sequence[StudyResults]) -> int:
    changed = 0
    for result in results:
        basis, tables = result.basis, result.tables or {}
        own = [pl.DataFrame([asdict(basis)])] if tables else []
        changed += _replace(connection, version, "studies", "study", [basis.study], own)
        for table in _tables_by(connection, basis.kind):
            rows = (
                [tables[table].with_columns(pl.lit(basis.name).alias(basis.kind))] if table in tables else []
            )
            changed += _replace(connection, version, table, basis.kind, [basis.name], rows)
    return changed


def _tables_by(connection: DuckDBPyConnection, owner: str) -> dict[str, list[pl.DataFrame]]:
    """The versioned tables whose rows belong to a plant, a system or a network, each with no rows yet."""
    select = (
        "SELECT table_name FROM duckdb_columns() WHERE schema_name = 'store' "
        "AND column_name IN (?, 'valid_to') GROUP BY ALL HAVING count(*) = 2"
    )
    return {table: [] for (table,) in connection.execute(select, [owner]).fetchall()}


def _replace(
    connection: DuckDBPyConnection,
    version: int,
    table: str,
    scope_column: str,
    scope: Sequence[str | int],
    parts: Sequence[pl.DataFrame],
) -> int:
    """Make `parts` the table's current rows within the scope, and count the rows that this changes."""
    described = connection.execute(f"DESCRIBE SELECT * EXCLUDE (valid_from, valid_to) FROM store.{table}")
    types = {name: kind for name, kind, *_ in described.fetchall()}
    rows = (
        pl.concat(parts, how="diagonal_relaxed")
        if parts
        else pl.DataFrame(schema=dict.fromkeys(types, pl.String))
    )
    if rows.schema.keys() != types.keys():
        raise RuntimeError(f"store.{table} and its results differ in {rows.schema.keys() ^ types.keys()}")
    current = (
        f"SELECT 1 FROM store.{table} WHERE valid_to IS NULL AND list_contains(?, {scope_column}) LIMIT 1"
    )
    if not connection.execute(current, [list(scope)]).fetchall():
        append(connection, table, rows.with_columns(valid_from=pl.lit(version, pl.Int32)))
        return rows.height
    connection.register("arriving", rows.to_arrow())
    casts = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in types.items())
    connection.execute(f"CREATE OR REPLACE TEMP VIEW incoming AS SELECT {casts} FROM arriving")
    same = " AND ".join(f'stored."{name}" IS NOT DISTINCT FROM incoming."{name}"' for name in types)
    names = {"table": table, "scope": scope_column, "same": same}
    closing = query_text("close_rows").format(**names)
    [(closed,)] = connection.execute(closing, {"version": version, "scope": list(scope)}).fetchall()
    [(opened,)] = connection.execute(query_text("open_rows").format(**names), {"version": version}).fetchall()
    connection.unregister("arriving")
    return int(closed + opened)


def _write_files(
    connection: DuckDBPyConnection,
    before: Catalogue,
    revisions: Sequence[Revision],
    version: int | None,
    now: datetime,
) -> None:
    files, loads, checks = [], [], []
    for revision in revisions:
        file = revision.file
        row: dict[str, object] = vars(file) | {
            "plant": file.plant,
            "source": file.source.as_json(),
            "notes": list(file.notes),
        }
        del row["loads"]
        row["load_ids"] = [load.load_id for load in file.loads]
        files.append(row)
        loads += [
            vars(load) | {"file_id": file.file_id, "source": load.source.as_json(), "version": version}
            for load in file.loads
            if load.load_id > before.last_load_id
        ]
        subject = {"file_id": file.file_id, "sha256": file.seen_sha256, "checked_at": now, "version": version}
        checks += [subject | asdict(check) for check in revision.checks]
        if revision.checks:
            connection.execute("DELETE FROM store.held_rows WHERE file_id = ?", [file.file_id])
        if revision.held_rows is not None:
            append(connection, "held_rows", revision.held_rows.with_columns(file_id=pl.lit(file.file_id)))
    if files:
        ids = [revision.file.file_id for revision in revisions]
        connection.execute("DELETE FROM store.known_files WHERE list_contains(?, file_id)", [ids])
    append(connection, "known_files", files)
    append(connection, "loads", loads)
    append(connection, "quality_checks", checks)
