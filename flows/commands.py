"""The Python function of each command. Each imports only what it needs, to keep the light ones quick."""

from __future__ import annotations

import os
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from ..warehouse.published import open_published, select
from ..warehouse.schema import query_text
from .places import CONFIG_NAME, PathLike, absolute, find_data
from .steps import Progress, Steps, no_progress

if TYPE_CHECKING:
    import polars as pl

    from ..warehouse.explain import Explanation
    from .scaffold import InitResult
    from .summary import RunSummary


def run(
    files: PathLike | Sequence[PathLike] = (),
    *,
    config: PathLike | None = None,
    data: PathLike | None = None,
    plant: str | None = None,
    as_of: str | date | None = None,
    prefect: bool | None = None,
    progress: Progress = no_progress,
) -> RunSummary:
    """Read the logs that changed and publish a version, unless nothing did.

    With no `files`, the configuration's sources are read. `prefect` None makes a flow run if a server is
    configured. If a file, source or plant is left out, the rest is committed and an FmdError is raised,
    with the run's summary as its `summary`.
    """
    from .orchestration import start
    from .request import make_request

    return start(make_request(_listed(files), config, data, plant, as_of), prefect, progress)


def demo(
    folder: PathLike = "fmd-demo", *, prefect: bool = True, progress: Progress = no_progress
) -> RunSummary:
    """Copy the case studies to `folder` and run them."""
    from .demo import copy_examples

    return run(config=copy_examples(absolute(folder)), prefect=prefect, progress=progress)


def init(
    files: PathLike | Sequence[PathLike],
    *,
    config: PathLike = CONFIG_NAME,
    plant: str | None = None,
    force: bool = False,
) -> InitResult:
    """Write a commented configuration with what is recognised in the files."""
    from .scaffold import write_config

    return write_config(_listed(files), absolute(config), plant, force)


def sql(query: str, *, config: PathLike | None = None, data: PathLike | None = None) -> pl.DataFrame:
    """Run read-only SQL on the published database."""
    with open_published(find_data(data, config)) as connection:
        return select(connection, query)


def versions(*, config: PathLike | None = None, data: PathLike | None = None) -> pl.DataFrame:
    """A row per version, oldest first."""
    return sql(query_text("versions"), config=config, data=data)


def diff(
    before: int | None = None,
    after: int | None = None,
    *,
    config: PathLike | None = None,
    data: PathLike | None = None,
) -> pl.DataFrame:
    """A row per figure that moved between two versions, with what moved it. By default, the last two."""
    from ..warehouse import diff

    with open_published(find_data(data, config)) as connection:
        return diff.diff(connection, before, after)


def explain(
    equipment: str,
    period: str | None = None,
    *,
    plant: str | None = None,
    version: int | None = None,
    config: PathLike | None = None,
    data: PathLike | None = None,
) -> Explanation:
    """The arithmetic, stops and source rows behind the figures of a period: "2024", "2024-03", or all."""
    from ..warehouse import explain

    with open_published(find_data(data, config)) as connection:
        return explain.explain(connection, equipment, period, plant, version)


def forget(
    file: PathLike,
    *,
    plant: str | None = None,
    config: PathLike | None = None,
    data: PathLike | None = None,
    progress: Progress = no_progress,
) -> RunSummary:
    """Retract a file in a new version."""
    from .retract import retract

    return retract(os.fspath(file), plant, find_data(data, config), Steps(progress))


def _listed(files: PathLike | Sequence[PathLike]) -> list[PathLike]:
    return [files] if isinstance(files, str | os.PathLike) else list(files)
