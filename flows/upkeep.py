"""Looking after a warehouse: pruning old versions, and rebuilding the results from the raw archive."""

from dataclasses import replace

import polars as pl

from ..schemas.errors import InputError
from ..warehouse.catalogue import Catalogue, Revision
from ..warehouse.commit import commit
from ..warehouse.folder import DataFolder, hash_of
from ..warehouse.manifest import read_manifest
from ..warehouse.pruning import drop_versions, versions_to_drop
from ..warehouse.published import require_warehouse
from ..warehouse.rows import frame_of
from ..warehouse.store import open_store
from .loading import load_files
from .matching import Candidate, last_seen
from .plants import count_plants
from .registers import Registers
from .request import Request
from .steps import Steps
from .studies import solver
from .summary import RunSummary, raise_problems, summarise


def prune(folder: DataFolder, keep: int, monthly: bool, dry_run: bool, steps: Steps) -> pl.DataFrame:
    if keep < 1:
        raise InputError("--keep: the latest version always stays. Give 1 or more.")
    require_warehouse(folder)
    with open_store(folder, steps.progress) as store:
        dropped = versions_to_drop(store, keep, monthly)
        select = (
            "SELECT version, created_at, NOT list_contains($dropped::INTEGER[], version) AS is_kept "
            "FROM versions ORDER BY 1"
        )
        listed = frame_of(store.connection, select, dropped=dropped)
        if dropped and not dry_run:
            steps.run("Prune", lambda: drop_versions(store, dropped))
            store.publish()
    return listed


def rebuild(folder: DataFolder, steps: Steps) -> RunSummary:
    """Every accepted content is read again, under its stored settings. No source is fetched."""
    if not folder.manifest.exists():
        require_warehouse(folder)
    request = Request(folder, folder.path.parent)
    with open_store(folder, steps.progress) as store:
        stored = store.catalogue()
        catalogue = stored if stored.version or not folder.manifest.exists() else read_manifest(folder)
        _check_archive(folder, catalogue)
        unread = [
            replace(file, read_key=None, judged_key=None, seen_sha256=file.loads[-1].sha256)
            for file in catalogue.files.values()
            if file.loads
        ]
        candidates = [Candidate(file, last_seen(file)) for file in unread]
        revisions = load_files(candidates, request, store, catalogue, steps)
        revisions += [Revision(file) for file in catalogue.files.values() if not file.loads]
        outcome = count_plants(
            revisions, request, store, catalogue, Registers(request, catalogue, steps), steps, "rebuild"
        )
        studies = solver(list(catalogue.studies.values()), folder, stored, steps, is_forced=True)
        with store.transaction():
            made = commit(store, stored, outcome.revisions, outcome.results, outcome.label, studies)
        store.publish()
        summary = summarise(request, made or stored.version, made is not None, steps)
    raise_problems(summary, steps.problems)
    return summary


def _check_archive(folder: DataFolder, catalogue: Catalogue) -> None:
    for file in catalogue.files.values():
        for load in file.loads:
            path = folder.archived(load.sha256)
            if not path.exists() or hash_of(path) != load.sha256:
                raise InputError(
                    f"{path}: this content of {file.file} is missing or damaged. Restore it from a backup."
                )
