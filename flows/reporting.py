"""Writing the dashboard and the exports from the published database."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ..schemas.errors import FmdError, InputError
from ..schemas.report_settings import Language
from ..warehouse.folder import DataFolder
from ..warehouse.published import open_published
from ..warehouse.rows import frame_of
from .steps import Steps, outcome_of, own_fault


def write_report(folder: DataFolder, target: Path, lang: Language, is_full: bool) -> None:
    from ..report.page import page

    with open_published(folder) as connection:
        html = page(connection, lang, is_full)
    write_whole(target, partial(Path.write_text, data=html, encoding="utf-8"))


def refresh_report(folder: DataFolder, lang: Language | None, steps: Steps) -> None:
    """Bring DATA/report.html up to the published database. With no `lang`, only if there is one already."""
    receipt = folder.private / "reported"
    before: dict[str, Any] = {}
    with suppress(OSError, ValueError):
        before = json.loads(receipt.read_text()) if folder.report.exists() else {}
    if not folder.published.exists() or not (lang or folder.report.exists()):
        return
    wanted: dict[str, Any] = {
        "published": folder.published.stat().st_mtime_ns,
        "lang": lang or before.get("lang", "en"),
    }
    if wanted != before:
        failure = steps.run(
            "Write the report",
            lambda: outcome_of(partial(write_report, folder, folder.report, wanted["lang"], False)),
        )
        if failure is None:
            receipt.write_text(json.dumps(wanted))
        else:
            steps.problems.append(
                FmdError(str(failure)) if isinstance(failure, FmdError) else own_fault("the report", failure)
            )


def export(folder: DataFolder, path: Path, names: tuple[str, ...], version: int | None) -> pl.DataFrame:
    from ..report.export import FORMS, chosen_tables, targets, write_flat, write_workbook

    if (form := path.suffix.lower()) not in FORMS:
        raise InputError(
            f"{path.name}: the extension says which form to write. End it with {', '.join(FORMS)}."
        )
    with open_published(folder) as connection:
        tables = chosen_tables(connection, names, version)
        logs = frame_of(connection, "SELECT location FROM store.known_files")["location"]
    places = targets(path, list(tables))
    if taken := [place for place in places.values() if str(place) in logs]:
        raise InputError(f"{taken[0]}: this is one of the logs, and would be lost. Choose another name.")
    if form == ".xlsx":
        write_whole(path, partial(write_workbook, tables))
    else:
        for name, frame in tables.items():
            write_whole(places[name], partial(write_flat, frame, form=form))
    rows = [(name, frame.height, str(places[name])) for name, frame in tables.items()]
    return pl.DataFrame(rows, schema=["table", "rows", "file"], orient="row")


def write_whole(target: Path, write: Callable[[Path], object]) -> None:
    unfinished = target.with_name(f".{target.name}.part")
    try:
        write(unfinished)
        unfinished.replace(target)
    except OSError as error:
        with suppress(OSError):
            unfinished.unlink()
        raise InputError(
            f"{target}: it cannot be written ({error.strerror or error}). Close it if it is open, "
            "and check its folder."
        ) from None
