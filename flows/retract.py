"""Retracting a file in a new version."""

from dataclasses import replace

import polars as pl

from ..schemas.errors import InputError, nearest, quoted
from ..schemas.records import STORED_RECORD
from ..warehouse.catalogue import Catalogue, KnownFile, Revision
from ..warehouse.commit import commit
from ..warehouse.folder import DataFolder
from ..warehouse.published import require_warehouse
from ..warehouse.store import open_store
from .places import absolute
from .plants import count_plants
from .registers import Registers
from .reporting import refresh_report
from .request import Request
from .steps import Steps
from .studies import solver
from .summary import RunSummary, summarise


def retract(name: str, plant: str | None, folder: DataFolder, steps: Steps) -> RunSummary:
    require_warehouse(folder)
    request = Request(folder, folder.path.parent)
    with open_store(folder, steps.progress) as store:
        catalogue = store.catalogue()
        revisions = [_forgotten(file) for file in _find(name, plant, catalogue)]
        outcome = count_plants(
            revisions, request, store, catalogue, Registers(request, catalogue, steps), steps, "forget"
        )
        studies = solver(list(catalogue.studies.values()), folder, catalogue, steps)
        with store.transaction():
            made = commit(store, catalogue, outcome.revisions, outcome.results, outcome.label, studies)
        store.publish()
        refresh_report(folder, None, steps)
        steps.notes.insert(0, f"{revisions[0].file.file} is forgotten. Earlier versions still hold its rows.")
        steps.notes += [f"{problem} The model keeps its last results." for problem in steps.problems]
        return summarise(request, made or catalogue.version, made is not None, steps)


def _forgotten(file: KnownFile) -> Revision:
    """The content last seen is remembered, so that the next run does not bring it back from its folder."""
    blank = KnownFile(file.file_id, file.file, file.location, file.source, seen_sha256=file.seen_sha256)
    return Revision(replace(blank, is_forgotten=True), pl.LazyFrame(schema=STORED_RECORD))


def _find(name: str, plant: str | None, catalogue: Catalogue) -> list[KnownFile]:
    files = [
        file for file in catalogue.files.values() if not file.is_forgotten and plant in (None, file.plant)
    ]
    location = str(absolute(name))
    found = (
        [file for file in files if file.file == name]
        or [file for file in files if file.location == location]
        or [file for file in files if file.file.endswith(f"/{name}")]
    )
    if not found:
        hint = nearest(name, [file.file for file in files]) if files else "The files table lists none."
        raise InputError(f"{name}: the warehouse has no such file in force. {hint}")
    if len(names := sorted({file.file for file in found})) > 1:
        raise InputError(f"{name}: this could be {quoted(names)}. Give one of these in full.")
    return found
