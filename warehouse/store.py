"""The private store: one writer at a time, who reads the catalogue and publishes what was committed."""

import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from ..schemas.errors import FmdError, InputError, TransientError
from ..schemas.records import STORED_RECORD, conform
from ..transforms.batches import ROWS_AT_ONCE
from ..transforms.frames import compacted, sorted_by
from .catalogue import Catalogue, read_catalogue
from .folder import DataFolder
from .manifest import write_manifest
from .rows import rows_of
from .schema import CONNECTION, Options, format_version, needed_upgrade
from .shelf import Shelf, open_shelf

LOCK_WAIT_SECONDS = 3600
_RENAME_PAUSES = (0.2, 1.0, 3.0)


def _writer_options() -> Options:
    """Not a constant: asking Polars starts its threads, and a process forked after that would hang."""
    # Left alone, DuckDB keeps all that it writes in memory. Past this, it works on disk.
    return {**CONNECTION, "memory_limit": "2GB", "threads": min(pl.thread_pool_size(), 4)}


class Store:
    def __init__(self, folder: DataFolder, shelf: Shelf) -> None:
        self.folder, self.shelf = folder, shelf
        self._connection: DuckDBPyConnection | None = None
        self._building: Future[None] | None = None
        self._is_released = False

    @contextmanager
    def opened(self) -> Iterator[None]:
        """A new store's tables and views take a second to make, so the run goes on meanwhile."""
        connection = self._connection = _connect(self.folder)
        try:
            with ThreadPoolExecutor(1) as builder:
                upgrade = needed_upgrade(connection, self.folder.store)
                if upgrade and upgrade.is_first:
                    self._building = builder.submit(upgrade.apply, connection)
                elif upgrade:
                    upgrade.apply(connection)
                yield
                self._await_building()
        finally:
            self._is_released = True
            self._close()

    @property
    def connection(self) -> DuckDBPyConnection:
        """Most runs are done with the store once it is published, so it is opened again only on use."""
        self._await_building()
        if self._is_released:
            raise RuntimeError("The run has ended, and no longer holds the warehouse's lock.")
        if self._connection is None:
            self._connection = duckdb.connect(self.folder.store, config=_writer_options())
        return self._connection

    def _await_building(self) -> None:
        if self._building:
            self._building.result()
            self._building = None

    def _close(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def catalogue(self) -> Catalogue:
        # Nothing is written until the building has been waited for.
        return Catalogue(0, {}, {}, 0) if self._building else read_catalogue(self.connection)

    def records(self, file_ids: Sequence[int]) -> pl.DataFrame:
        """As they were read, in the order of their ids."""
        return sorted_by(pl.concat(self._record_parts(file_ids, "cells", None)), "record_id")

    def records_to_count(self, file_ids: Sequence[int], since_ms: int | None = None) -> pl.LazyFrame:
        """In no order, and without the raw cells that counting does not look at. With `since_ms`, only
        those that start from then on, where an undated one starts at 0."""
        parts = self._record_parts(file_ids, "CASE WHEN is_itemised THEN cells END", since_ms)
        return pl.concat(map(self.shelf.keep, parts))

    def _record_parts(
        self, file_ids: Sequence[int], cells: str, since_ms: int | None
    ) -> Iterator[pl.DataFrame]:
        yield pl.DataFrame(schema=STORED_RECORD)
        if not file_ids:
            return
        rows = self.connection.sql(
            f"SELECT * REPLACE ({cells} AS cells) FROM store.rows "
            f"WHERE valid_to IS NULL AND file_id IN ({', '.join(map(str, file_ids))})"
        )
        rows = rows if since_ms is None else rows.filter(f"coalesce(start_ms, 0) >= {since_ms}")
        # A log leaves half the fields empty, and these would take most of the time to load.
        [counts] = rows.aggregate(", ".join(f"count({name})" for name in STORED_RECORD)).fetchall()
        if filled := [name for name, count in zip(STORED_RECORD, counts, strict=True) if count]:
            for part in rows.select(*filled).to_arrow_reader(ROWS_AT_ONCE):
                yield compacted(conform(pl.DataFrame(part), STORED_RECORD))

    def publish(self) -> None:
        """Replace the published copy unless it is known to be the same."""
        [meta] = rows_of(self.connection, "SELECT revision FROM store.meta")
        published, receipt = self.folder.published, self.folder.private / "published"
        # A client that opened the copy to write leaves a log, which must not be replayed on the next copy.
        stray_log = published.with_name(f"{published.name}.wal")
        is_current = published.exists() and receipt.exists() and not stray_log.exists()
        if meta["revision"] is None or (is_current and receipt.read_text() == _receipt(meta, published)):
            return
        write_manifest(self.folder, self.catalogue())
        with self.closed():
            self._copy_out(stray_log)
        receipt.write_text(_receipt(meta, published))

    def _copy_out(self, stray_log: Path) -> None:
        published = self.folder.published
        for pause in (*_RENAME_PAUSES, None):
            try:
                stray_log.unlink(missing_ok=True)
                self.folder.copy_whole(self.folder.store, published)
                break
            except PermissionError:
                # Windows refuses to replace a file that is open.
                if pause is None:
                    raise TransientError(
                        f"{published}: the results are saved, but this file cannot be replaced. "
                        "Close the program that holds it, and run again."
                    ) from None
                time.sleep(pause)

    @contextmanager
    def closed(self) -> Iterator[None]:
        """The file is whole, and can be copied or replaced, only while it is closed."""
        self.connection.execute("CHECKPOINT")
        self._close()
        yield

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """An error leaves it open, and closing the store then undoes it."""
        self.connection.begin()
        yield
        self.connection.commit()


def _receipt(meta: dict[str, Any], published: Path) -> str:
    status = published.stat()
    return f"{meta['revision']} {status.st_size} {status.st_mtime_ns}"


@contextmanager
def open_store(
    folder: DataFolder, progress: Callable[[str], None], wait: float = LOCK_WAIT_SECONDS
) -> Iterator[Store]:
    try:
        folder.private.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder.path}: the data folder cannot be made ({error.strerror}). Choose another with --data."
        ) from None
    try:
        with _locked(folder, progress, wait), open_shelf(folder.shelf) as shelf:
            store = Store(folder, shelf)
            with store.opened():
                yield store
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise FmdError(
            f"{folder.path}: the warehouse cannot be written ({error}). Check the disk's free space and the "
            "folder's permissions, and run again. No committed version is lost."
        ) from error


@contextmanager
def rehearsal(folder: DataFolder, progress: Callable[[str], None]) -> Iterator[DataFolder]:
    """A copy of the data folder to throw away. Archived files are replaced, never written to, so links do."""
    with TemporaryDirectory(prefix="fmd-dry-run-") as scratch:
        copy = DataFolder(Path(scratch))
        copy.private.mkdir()
        if folder.store.exists():
            with _locked(folder, progress, LOCK_WAIT_SECONDS):
                for path in folder.private.glob(f"{folder.store.name}*"):
                    shutil.copyfile(path, copy.private / path.name)
        elif folder.published.exists():
            shutil.copyfile(folder.published, copy.published)
        if folder.manifest.parent.exists():
            shutil.copytree(folder.manifest.parent, copy.manifest.parent, copy_function=_link_or_copy)
        yield copy


def _link_or_copy(source: str, target: str) -> None:
    try:
        Path(target).symlink_to(Path(source).resolve())
    except OSError:
        shutil.copyfile(source, target)


@contextmanager
def _locked(folder: DataFolder, progress: Callable[[str], None], wait: float) -> Iterator[None]:
    lock = FileLock(folder.private / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        progress("Waiting for another run to finish")
        try:
            lock.acquire(timeout=wait)
        except Timeout:
            raise TransientError(f"{folder.path}: another run has not finished. Stop it, or wait.") from None
    try:
        yield
    finally:
        lock.release()


def _connect(folder: DataFolder) -> DuckDBPyConnection:
    if not folder.store.exists():
        folder.store.with_name(f"{folder.store.name}.wal").unlink(missing_ok=True)
        with folder.scratch() as fresh:
            # The published copy holds every version, so a warehouse can be carried on from it alone.
            if folder.published.exists():
                shutil.copyfile(folder.published, fresh)
            try:
                with duckdb.connect(fresh, config=CONNECTION) as connection:
                    format_version(connection, folder.published)
            except duckdb.IOException as error:
                if not folder.published.exists():
                    raise
                raise InputError(
                    f"{folder.published}: this is not an fmdflow warehouse. Choose another --data."
                ) from error
            fresh.replace(folder.store)
    return duckdb.connect(folder.store, config=_writer_options())
