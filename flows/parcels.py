"""Jobs and their results as files, so that the writer holds no plant's tables in memory.

A parcel is a pickle, and an Arrow file for each lazy frame in it. With a shared folder only their names
travel. Without one their bytes do, and the writer puts them on its own disk.
"""

import platform
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from pickle import Unpickler
from typing import Any
from uuid import uuid4

import polars as pl
from cloudpickle import Pickler

from ..schemas.alert_settings import Cluster
from ..schemas.errors import InputError
from ..warehouse.fingerprints import digest
from ..warehouse.shelf import open_shelf
from .request import Request
from .stages.jobs import outcome_of


@dataclass(frozen=True)
class Parcel:
    # The pickle's comes last.
    names: list[str]
    # Empty if they are in the shared folder.
    contents: dict[str, bytes]
    size_bytes: int


@dataclass
class Depot:
    """The writer's side."""

    folder: Path
    is_shared: bool
    # By identity, the frames that results brought. One that goes into another job is not written again.
    _filed: dict[int, tuple[str, pl.LazyFrame]] = field(default_factory=dict)

    def pack(self, job: Callable[[], Any]) -> Parcel:
        contents, filed = _pickled(job, self._filed)
        if not self.is_shared:
            contents = {name: (self.folder / name).read_bytes() for name in filed} | contents
        return _parcel(contents, self.folder if self.is_shared else None)

    def unpack(self, result: Parcel, job: Parcel) -> Any:
        for name, content in result.contents.items():
            (self.folder / name).write_bytes(content)
        pickle = self.folder / result.names[-1]
        outcome = _unpickled(pickle.read_bytes(), self._scan)
        for name in (pickle.name, *(job.names if self.is_shared else ())):
            (self.folder / name).unlink()
        return outcome

    def _scan(self, name: str) -> pl.LazyFrame:
        frame = pl.scan_ipc(self.folder / name, glob=False, hive_partitioning=False)
        self._filed[id(frame)] = name, frame
        return frame


def perform(job: Parcel, shared: Path | None) -> Parcel:
    """The worker's side. It makes no folder, so it leaves nothing once its run has cleared up."""

    def read(name: str) -> bytes:
        return (shared / name).read_bytes() if shared else job.contents[name]

    if shared and not shared.is_dir():
        raise InputError(
            f"cluster: a worker on {platform.node()} does not see {shared}. Mount the shared folder at the "
            "same path on every machine, or remove `shared`."
        )
    work = _unpickled(read(job.names[-1]), lambda name: pl.read_ipc(read(name)).lazy())
    return _parcel(_pickled(outcome_of(work), {})[0], shared)


@contextmanager
def open_depot(cluster: Cluster, request: Request) -> Iterator[Depot]:
    """The caller holds the warehouse's lock, which thus guards its part of the shared folder too."""
    if not cluster.shared:
        request.folder.shelf.mkdir(exist_ok=True)
        yield Depot(request.folder.shelf, is_shared=bool(cluster.workers))
        return
    shared = request.base / cluster.shared
    if not shared.is_dir():
        raise InputError(f"cluster: the shared folder {shared} is not there. Make it, or mount it.")
    own = shared / f"fmd-{digest(platform.node(), request.folder.path.resolve())[:16]}"
    with open_shelf(own):
        own.mkdir(exist_ok=True)
        yield Depot(own, is_shared=True)


def _parcel(contents: dict[str, bytes], shared: Path | None) -> Parcel:
    size = sum(map(len, contents.values()))
    if not shared:
        return Parcel(list(contents), contents, size)
    for name, content in contents.items():
        (shared / name).write_bytes(content)
    return Parcel(list(contents), {}, size)


def _pickled(value: Any, filed: Mapping[int, tuple[str, pl.LazyFrame]]) -> tuple[dict[str, bytes], list[str]]:
    """The new files by name, and the names of those that were filed before."""
    contents: dict[str, bytes] = {}
    named: list[str] = []

    class WithFiles(Pickler):  # type: ignore[misc]
        def persistent_id(self, each: Any) -> str | None:
            if not isinstance(each, pl.LazyFrame):
                return None
            if id(each) in filed:
                named.append(filed[id(each)][0])
                return named[-1]
            name = f"{uuid4().hex}.arrow"
            contents[name] = each.collect().write_ipc(None, compression="lz4").getvalue()
            return name

    WithFiles(pickle := BytesIO()).dump(value)
    return contents | {f"{uuid4().hex}.pickle": pickle.getvalue()}, named


def _unpickled(pickle: bytes, frame_of: Callable[[str], pl.LazyFrame]) -> Any:
    class WithFiles(Unpickler):
        def persistent_load(self, name: str) -> pl.LazyFrame:
            return frame_of(name)

    return WithFiles(BytesIO(pickle)).load()
