"""Dropping old versions."""

import polars as pl

from ..schemas.errors import InputError
from ..schemas.journal import Progress
from ..warehouse.folder import DataFolder
from ..warehouse.pruning import compact, drop_versions, versions_to_drop
from ..warehouse.published import require_warehouse
from ..warehouse.rows import frame_of
from ..warehouse.store import open_store


def prune(folder: DataFolder, keep: int, monthly: bool, dry_run: bool, progress: Progress) -> pl.DataFrame:
    if keep < 1:
        raise InputError("--keep: the latest version always stays. Give 1 or more.")
    require_warehouse(folder)
    with open_store(folder, progress) as store:
        dropped = versions_to_drop(store, keep, monthly)
        select = (
            "SELECT version, created_at, NOT list_contains($dropped::INTEGER[], version) AS is_kept "
            "FROM versions ORDER BY 1"
        )
        listed = frame_of(store.connection, select, dropped=dropped)
        if dropped and not dry_run:
            progress("Prune")
            drop_versions(store, dropped)
            compact(store)
            store.publish()
    return listed
