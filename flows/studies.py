"""Keeping current the models that the configuration names."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import polars as pl
from duckdb import DuckDBPyConnection

from ..schemas.errors import FmdError
from ..schemas.network_settings import Network
from ..schemas.study_settings import Study
from ..warehouse.catalogue import Catalogue, StudyBasis, StudyResults
from ..warehouse.folder import DataFolder
from ..warehouse.rows import rows_of
from .hashes import digest, method_hash
from .model_files import read_model_file
from .request import Request
from .steps import Steps, outcome_of, own_fault

Derive = Callable[[DuckDBPyConnection], list[StudyResults]]


def fetch_studies(request: Request, catalogue: Catalogue, steps: Steps) -> list[StudyBasis]:
    """With no configuration, or if its file cannot be read, a model stays as it was."""
    if not request.settings:
        return list(catalogue.studies.values())
    wanted = []
    for kind, study in request.settings.studies:
        key = f"{kind} {study.title}"
        try:
            content = read_model_file(request.base / study.path, study.path)
        except FmdError as error:
            steps.fail(key, error)
            wanted += [catalogue.studies[key]] if key in catalogue.studies else []
            continue
        sha256 = request.folder.archive(partial(lambda path, data: path.write_bytes(data), data=content))
        wanted.append(StudyBasis(key, kind, study.title, study.as_json(), sha256, "", ""))
    return wanted


def solver(
    wanted: Sequence[StudyBasis], folder: DataFolder, stored: Catalogue, steps: Steps, is_forced: bool = False
) -> Derive:
    """What `commit` calls once the plants' new figures are in place."""

    def derive(connection: DuckDBPyConnection) -> list[StudyResults]:
        kept = {basis.study for basis in wanted}
        results = [StudyResults(basis, None) for key, basis in stored.studies.items() if key not in kept]
        plants = (
            rows_of(
                connection,
                "SELECT * EXCLUDE (valid_from) FROM store.plants WHERE valid_to IS NULL ORDER BY plant",
            )
            if wanted
            else []
        )
        for basis in wanted:
            basis = replace(
                basis, own_hash=digest(basis.settings, basis.sha256, method_hash()), logs_hash=digest(plants)
            )
            before = None if is_forced else stored.studies.get(basis.study)
            if basis != before:
                steps.progress(f"Solving {basis.study}")
                tables = outcome_of(partial(_solve, basis, folder, connection, steps))
                if isinstance(tables, BaseException):
                    steps.fail(
                        basis.study,
                        tables if isinstance(tables, FmdError) else own_fault(basis.study, tables),
                    )
                else:
                    results.append(StudyResults(basis, tables))
        return results

    return derive


def _solve(
    basis: StudyBasis, folder: DataFolder, connection: DuckDBPyConnection, steps: Steps
) -> dict[str, pl.DataFrame]:
    path = folder.archived(basis.sha256)
    if basis.kind == "network":
        from .networks import network_tables, study_network

        return network_tables(
            study_network(path, Network.model_validate_json(basis.settings), connection, steps.progress)
        )
    from .systems import solve_file, system_tables

    return system_tables(solve_file(path, Study.model_validate_json(basis.settings).path, lambda: connection))
