"""Writing a run to the store, within the caller's transaction. A version holds only the rows that changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cached_property
from importlib.metadata import version as release_of

import polars as pl
from duckdb import DuckDBPyConnection

from .catalogue import Catalogue, KnownFile, PlantResults, Revision, StudyResults
from .rows import append, mark_changed, rows_of, utc_now
from .store import Store
from .versioning import replace_rows, versioned_tables
from .worked_out import as_stored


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
    writer = _Writer(connection, version)
    changed = writer.records(revisions) + writer.plants(results)
    made = version if changed + sum(map(writer.study, derive(connection))) else None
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
    _write_files(connection, before, kept, made)
    _write_checks(connection, [revision for revision in kept if revision.checks], made, now)
    if has_news or any(
        _shown(revision.file) != _shown(before.files.get(revision.file.file_id)) for revision in kept
    ):
        mark_changed(connection)
    return made


def _shown(file: KnownFile | None) -> tuple[str | None, bool]:
    """What the public views show of a file's unversioned state."""
    return (file.held_reason, file.is_forgotten) if file else (None, False)


@dataclass
class _Writer:
    """Each method gives the number of rows that it changed."""

    connection: DuckDBPyConnection
    version: int

    @cached_property
    def _tables(self) -> dict[str, dict[str, str]]:
        return versioned_tables(self.connection)

    def _owned_by(self, owner: str) -> list[str]:
        """The tables whose rows belong to a plant, a system or a network."""
        return [table for table, types in self._tables.items() if owner in types]

    def _replace(
        self, table: str, column: str, scope: Sequence[str | int], frames: Sequence[pl.LazyFrame]
    ) -> int:
        return replace_rows(self.connection, self.version, table, self._tables[table], column, scope, frames)

    def records(self, revisions: Sequence[Revision]) -> int:
        reread = {each.file.file_id: each.records for each in revisions if each.records is not None}
        return self._replace("rows", "file_id", list(reread), list(reread.values())) if reread else 0

    def plants(self, results: Mapping[str, PlantResults]) -> int:
        if not results:
            return 0
        frames: dict[str, list[pl.LazyFrame]] = {table: [] for table in self._owned_by("plant")}
        for result in results.values():
            if result.basis:
                frames["plants"].append(pl.LazyFrame([asdict(result.basis)]))
            for table, frame in result.tables.items():
                frames[table].append(as_stored(table, frame))
        return sum(self._replace(table, "plant", list(results), parts) for table, parts in frames.items())

    def study(self, result: StudyResults) -> int:
        basis, tables = result.basis, result.tables or {}
        changed = self._replace(
            "studies", "study", [basis.study], [pl.LazyFrame([asdict(basis)])] if tables else []
        )
        owner = pl.lit(basis.name).alias(basis.kind)
        for table in self._owned_by(basis.kind):
            rows = [tables[table].lazy().with_columns(owner)] if table in tables else []
            changed += self._replace(table, basis.kind, [basis.name], rows)
        return changed


def _write_files(
    connection: DuckDBPyConnection,
    before: Catalogue,
    revisions: Sequence[Revision],
    version: int | None,
) -> None:
    files, loads = [], []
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
        stored = before.files.get(file.file_id)
        if file.loads and stored and stored.loads and (last := file.loads[-1]) != stored.loads[-1]:
            connection.execute(
                "UPDATE store.loads SET rows_hash = ?, recalled = ? WHERE load_id = ?",
                [last.rows_hash, last.recalled, last.load_id],
            )
    if files:
        ids = [revision.file.file_id for revision in revisions]
        connection.execute("DELETE FROM store.known_files WHERE list_contains(?, file_id)", [ids])
    append(connection, "known_files", files)
    append(connection, "loads", loads)


def _write_checks(
    connection: DuckDBPyConnection, revisions: Sequence[Revision], version: int | None, now: datetime
) -> None:
    """Every result is kept, but only the rows at fault in each file's latest content."""
    if not revisions:
        return
    for table in ("held_rows", "check_rows"):
        ids = [revision.file.file_id for revision in revisions]
        connection.execute(f"DELETE FROM store.{table} WHERE list_contains(?, file_id)", [ids])
    [this_run] = rows_of(connection, "SELECT coalesce(max(round), 0) + 1 AS round FROM store.quality_checks")
    results = []
    for revision in revisions:
        file, file_id = revision.file, pl.lit(revision.file.file_id).alias("file_id")
        subject = {"file_id": file.file_id, "sha256": file.seen_sha256, "checked_at": now, "version": version}
        if revision.held_rows is not None:
            append(connection, "held_rows", revision.held_rows.with_columns(file_id))
        for check in revision.checks:
            results.append(
                subject | this_run | {key: each for key, each in vars(check).items() if key != "rows"}
            )
            if (rows := check.rows) is not None:
                append(
                    connection, "check_rows", rows.with_columns(file_id, check_name=pl.lit(check.check_name))
                )
    append(connection, "quality_checks", results)
