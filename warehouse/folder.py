"""The data folder: the private store, its published copy, and the archive of raw bytes."""

import hashlib
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .deltas import restored


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @property
    def published(self) -> Path:
        return self.path / "fmd.duckdb"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def data_docs(self) -> Path:
        return self.path / "data_docs"

    @property
    def private(self) -> Path:
        return self.path / "private"

    @property
    def store(self) -> Path:
        return self.private / "warehouse.duckdb"

    @property
    def told_holds(self) -> Path:
        return self.private / "told-holds"

    @property
    def last_looks(self) -> Path:
        """Named after the store, so that a dry run copies it too."""
        return self.store.with_name(f"{self.store.name}.looks")

    @property
    def manifest(self) -> Path:
        return self.path / "raw" / "manifest.json"

    @property
    def shelf(self) -> Path:
        return self.private / "shelf"

    def whole(self, sha256: str) -> Path:
        return self.path / "raw" / sha256

    def archived(self, sha256: str) -> Path:
        """Where a content can be read, if it is in the archive. One that is kept as a delta is restored
        to the shelf, until the next one is."""
        whole = self.whole(sha256)
        for delta in () if whole.exists() else whole.parent.glob(f"{sha256}.from.*"):
            try:
                content = restored(delta.read_bytes(), self.whole(delta.suffix[1:]).read_bytes())
            except OSError, EOFError, ValueError, zlib.error:
                continue
            if hashlib.sha256(content).hexdigest() == sha256:
                self.shelf.mkdir(exist_ok=True)
                (self.shelf / "restored").write_bytes(content)
                return self.shelf / "restored"
        return whole

    def archive(self, copy_to: Callable[[Path], object]) -> str:
        """Keep the bytes that `copy_to` writes, and give their hash. The caller holds the lock."""
        with self.scratch() as incoming:
            copy_to(incoming)
            sha256 = hash_of(incoming)
            self.whole(sha256).parent.mkdir(exist_ok=True)
            move_durably(incoming, self.whole(sha256))
        return sha256

    def copy_whole(self, source: Path, target: Path) -> None:
        """Whoever opens `target` sees its old content or the new, never a part."""
        with self.scratch() as incoming:
            shutil.copyfile(source, incoming)
            move_durably(incoming, target)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """One fixed name, so that what a killed run leaves is overwritten by the next."""
        path = self.private / "incoming.tmp"
        try:
            for stale in (path, path.with_name(f"{path.name}.wal")):
                stale.unlink(missing_ok=True)
            yield path
        finally:
            path.unlink(missing_ok=True)


def hash_of(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def move_durably(source: Path, target: Path) -> None:
    with source.open("rb+") as content:
        os.fsync(content.fileno())
    source.replace(target)
