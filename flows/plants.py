"""Counting again the plants whose inputs, settings, method or window changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ..schemas.errors import FmdError
from ..schemas.settings import Source
from ..transforms.accounting.plant import account
from ..transforms.accounting.windows import Scope
from ..transforms.life.plant import life_tables
from ..warehouse.catalogue import Catalogue, KnownFile, PlantBasis, PlantResults, Revision
from ..warehouse.commit import VersionLabel
from ..warehouse.store import Store
from .hashes import digest, method_hash
from .registers import Registers
from .request import Request
from .steps import Steps, own_fault


@dataclass(frozen=True)
class Outcome:
    """What is to be committed. The files of a plant that could not be counted are left out."""

    revisions: list[Revision]
    results: dict[str, PlantResults]
    label: VersionLabel


def count_plants(
    revisions: Sequence[Revision],
    request: Request,
    store: Store,
    catalogue: Catalogue,
    registers: Registers,
    steps: Steps,
    action: str = "run",
) -> Outcome:
    files = catalogue.files | {revision.file.file_id: revision.file for revision in revisions}
    reread = {each.file.file_id: each.records for each in revisions if each.records is not None}
    by_plant: dict[str, list[KnownFile]] = {}
    for file in files.values():
        if file.loads:
            by_plant.setdefault(file.plant, []).append(file)
    results = {plant: PlantResults(None) for plant in catalogue.plants.keys() - by_plant.keys()}
    for plant, own in sorted(by_plant.items()):
        try:
            scope, basis = _basis(plant, own, request, catalogue, registers, action, len(by_plant) == 1)
            if basis != catalogue.plants.get(plant) or any(file.file_id in reread for file in own):
                steps.progress(f"Counting {plant}")
                records = _records(own, scope, reread, store)
                register = registers.rows(basis, scope.settings, by_plant.keys())
                tables = account(records, register, scope)
                steps.progress(f"Fitting {plant}")
                tables |= life_tables(tables, register, plant, scope.settings)
                tables["files"] = _file_counts(own, records, tables["fates"])
                results[plant] = PlantResults(basis, tables)
        except (OSError, MemoryError):
            raise
        except (Exception, pl.exceptions.PanicException) as error:
            problem = error if isinstance(error, FmdError) else own_fault(f'plant "{plant}"', error)
            owners = [
                {each.file.plant, catalogue.files.get(each.file.file_id, each.file).plant}
                for each in revisions
            ]
            # A file that moves between two plants cannot be committed for one of them alone.
            if action != "run" or any(plant in pair and len(pair) > 1 for pair in owners):
                raise problem from error.__cause__
            steps.problems.append(problem)
            revisions = [revision for revision in revisions if revision.file.plant != plant]
    return Outcome(list(revisions), results, _label(action, revisions, results, catalogue))


def counting_settings(source: Source) -> str:
    """Where a file came from changes no figure."""
    return source.model_dump_json(exclude_defaults=True, exclude={"plant", "path", "query", "options"})


def _basis(
    plant: str,
    files: Sequence[KnownFile],
    request: Request,
    catalogue: Catalogue,
    registers: Registers,
    action: str,
    is_only_plant: bool,
) -> tuple[Scope, PlantBasis]:
    last = catalogue.plants.get(plant)
    settings, register_sha256 = registers.settings_for(plant)
    as_of = request.as_of if action == "run" or not last else last.as_of
    sources = {counting_settings(file.source): file.source for file in files}
    scope = Scope(plant, [sources[key] for key in sorted(sources)], settings, request.now_ms, as_of)
    ends = scope.source_bounds()["given_until"].drop_nulls()
    counted_until = (
        request.now_ms
        if request.now_ms in ends
        else scope.today_ms
        if (ends > request.now_ms).any()
        else None
    )
    inputs = [
        (
            file.file_id,
            file.file,
            file.loads[-1].load_id,
            file.loads[-1].sha256,
            counting_settings(file.source),
        )
        for file in files
    ]
    shared = settings.model_copy(update={"sources": ()}).as_json()
    basis = PlantBasis(
        plant,
        digest(sorted(inputs)),
        shared,
        register_sha256,
        is_only_plant and bool(register_sha256),
        method_hash(),
        as_of,
        counted_until,
    )
    return scope, basis


def _records(
    files: Sequence[KnownFile], scope: Scope, reread: dict[int, pl.DataFrame], store: Store
) -> pl.DataFrame:
    position = {counting_settings(source): index for index, source in enumerate(scope.sources)}
    facts = pl.DataFrame(
        [(file.file_id, position[counting_settings(file.source)], file.loads[-1].load_id) for file in files],
        schema=dict.fromkeys(("file_id", "source", "load_id"), pl.Int64),
        orient="row",
    )
    stored = store.records([file.file_id for file in files if file.file_id not in reread])
    records = pl.concat([stored, *(reread[file.file_id] for file in files if file.file_id in reread)])
    return records.join(facts, on="file_id").with_columns(load_id=pl.coalesce("last_load_id", "load_id"))


def _file_counts(files: Sequence[KnownFile], records: pl.DataFrame, fates: pl.DataFrame) -> pl.DataFrame:
    listed = pl.DataFrame(
        [
            {
                "plant": file.plant,
                "file_id": file.file_id,
                "file": file.file,
                "sha256": file.loads[-1].sha256,
                "load_id": file.loads[-1].load_id,
                "settings": counting_settings(file.source),
                "read_as": file.read_as,
            }
            for file in files
        ]
    )
    read = records.group_by("file_id").agg(
        rows_read=pl.len(), rows_from_older_exports=pl.col("last_load_id").count()
    )
    statuses = ("used", "duplicate", "ignored", "quarantined")
    counts = fates.group_by("file_id").agg(
        (pl.col("status") == name).sum().alias(f"rows_{name}") for name in statuses
    )
    return listed.join(read, on="file_id", how="left").join(counts, on="file_id", how="left").fill_null(0)


def _label(
    action: str, revisions: Sequence[Revision], results: dict[str, PlantResults], catalogue: Catalogue
) -> VersionLabel:
    bases = catalogue.plants | {plant: result.basis for plant, result in results.items()}
    plants = [basis for _, basis in sorted(bases.items()) if basis]
    known = catalogue.files | {revision.file.file_id: revision.file for revision in revisions}
    files = sorted((file for file in known.values() if file.loads), key=lambda file: (file.plant, file.file))
    return VersionLabel(
        action,
        max((basis.as_of for basis in plants if basis.as_of), default=None),
        digest(
            [[load.sha256 for load in file.loads] for file in files],
            [basis.register_sha256 for basis in plants],
        ),
        digest(
            sorted({(file.plant, counting_settings(file.source)) for file in files}),
            [basis.configuration for basis in plants],
        ),
        method_hash(),
    )
