"""Where a run's frames wait for the commit: in memory at first, then in the private folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock
from uuid import uuid4

import polars as pl

from ..transforms.batches import ROWS_AT_ONCE
from ..transforms.frames import uniform_columns

MEMORY_BYTES = 1_000_000_000
# A file for each small frame would cost more than it frees.
SMALLEST_FILE_BYTES = 100_000


@dataclass
class Shelf:
    folder: Path
    _held_bytes: float = 0
    _lock: Lock = field(default_factory=Lock)

    def spare_memory(self) -> None:
        """From here on, as if it were full."""
        self._held_bytes += MEMORY_BYTES

    def keep(self, frame: pl.DataFrame) -> pl.LazyFrame:
        """All of a frame goes to disk or none, since one slice would hold the whole in memory."""
        size = frame.estimated_size()
        with self._lock:
            self._held_bytes += size
            if self._held_bytes <= MEMORY_BYTES or size < SMALLEST_FILE_BYTES:
                return frame.lazy()
        starts = range(0, max(frame.height, 1), ROWS_AT_ONCE)
        return pl.concat(self._written(frame.slice(start, ROWS_AT_ONCE)) for start in starts)

    def _written(self, frame: pl.DataFrame) -> pl.LazyFrame:
        self.folder.mkdir(exist_ok=True)
        path = self.folder / f"{uuid4().hex}.parquet"
        uniform = uniform_columns(frame.drop(frame.columns[0]))
        frame.drop(uniform).write_parquet(path, compression="uncompressed", statistics=False)
        written = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        return written.with_columns(**uniform).select(frame.columns)


@contextmanager
def open_shelf(folder: Path) -> Iterator[Shelf]:
    """The caller holds the lock. What a killed run left is cleared first."""
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield Shelf(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
