"""What the warehouse knows between runs, and what a run adds to it."""

from dataclasses import dataclass, field

import polars as pl

from ..schemas.batch_checks import CheckResult
from ..schemas.settings import Source


@dataclass(frozen=True)
class Load:
    """An accepted content of a file, with the settings under which it was accepted."""

    load_id: int
    sha256: str
    source: Source
    rows_read: int
    rows_quarantined: int


@dataclass(frozen=True)
class KnownFile:
    """A file as one source reads it. The columns of `known_files` say what each field is."""

    file_id: int
    file: str
    location: str
    source: Source
    size_bytes: int | None = None
    modified_ns: int | None = None
    seen_sha256: str | None = None
    loads: tuple[Load, ...] = ()
    read_key: str | None = None
    judged_key: str | None = None
    held_reason: str | None = None
    read_as: str | None = None
    notes: tuple[str, ...] = ()
    has_future_dates: bool = False
    is_forgotten: bool = False

    @property
    def plant(self) -> str:
        return self.source.plant


@dataclass(frozen=True)
class PlantBasis:
    """All that a plant's results depend on. While it stays equal, so do they."""

    plant: str
    inputs_hash: str
    configuration: str
    register_sha256: str | None
    takes_unplaced: bool
    method_hash: str
    as_of: str | None
    counted_until_ms: int | None


@dataclass(frozen=True)
class Catalogue:
    version: int
    files: dict[int, KnownFile]
    plants: dict[str, PlantBasis]
    last_load_id: int


@dataclass(frozen=True)
class Revision:
    """A file's state after a run. `records` are all its records, if they were read again."""

    file: KnownFile
    records: pl.DataFrame | None = None
    checks: tuple[CheckResult, ...] = ()
    held_rows: pl.DataFrame | None = None


@dataclass(frozen=True)
class PlantResults:
    """A plant's result tables by name. One that has lost its last file has no basis and no tables."""

    basis: PlantBasis | None
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
