"""A whole file to records: which of its sheets are logs, and in what order their dates are written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import polars as pl

from ...schemas.errors import AmbiguousError, InputError, Question
from ...schemas.records import RECORD, Grid
from ...schemas.settings import Source
from ...schemas.units import DAY
from .choose_labels import choose_labels
from .choose_times import choose_times
from .date_order import settle_orders
from .layout import Layout
from .mapping import Mapping
from .sheet import Sheet
from .spans import with_spans_split
from .table import find_table, log_score
from .titles import names_machine, stated_machine


@dataclass
class Reading:
    """A file's records and how they were read. There are no records while a blocking question stands."""

    records: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=RECORD))
    layouts: list[Layout] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def blocking(self) -> list[Question]:
        return [question for question in self.questions if question.blocking]


def read_log(grids: Sequence[Grid], source: Source, horizon_ms: int) -> Reading:
    """`horizon_ms` is the latest time at which a record can start."""
    reading = Reading()
    logs, has_unfilled = _logs_among(grids, source, reading.notes)
    sheets = [Sheet(mapping) for mapping in logs]
    reading.layouts = [sheet.layout for sheet in sheets]
    raised: tuple[Question, ...] = ()
    try:
        orders = iter(_date_orders(sheets, source, horizon_ms))
        settled = [[next(orders) for _ in sheet.date_columns] for sheet in sheets]
        for sheet, order in zip(sheets, settled, strict=True):
            if any(column.needs_order for column in sheet.date_columns):
                sheet.layout.date_order = order[0]
        if sheets and not any(question.blocking for sheet in sheets for question in sheet.mapping.questions):
            reading.records = pl.concat(
                sheet.records(
                    order, _equipment_name(sheet, has_unfilled or len(sheets) > 1, source), horizon_ms
                )
                for sheet, order in zip(sheets, settled, strict=True)
            )
    except AmbiguousError as error:
        raised = error.questions
    reading.questions = [*(question for sheet in sheets for question in sheet.mapping.questions), *raised]
    return reading


def _date_orders(sheets: list[Sheet], source: Source, horizon_ms: int) -> list[str]:
    columns = [column for sheet in sheets for column in sheet.date_columns]
    try:
        return settle_orders(columns, source.date_order, horizon_ms // DAY)
    except AmbiguousError:
        stated = {meant.date_order for sheet in sheets for meant in sheet.mapping.table.meanings.values()} - {
            None
        }
        if len(stated) != 1:
            raise
        return settle_orders(columns, stated.pop(), horizon_ms // DAY)


def _logs_among(grids: Sequence[Grid], source: Source, notes: list[str]) -> tuple[list[Mapping], bool]:
    """The sheets that are logs, and whether others like them are not filled in yet."""
    named = [header for headers in source.columns.given().values() for header in headers]
    visible = [grid for grid in grids if source.sheet or not grid.hidden] or grids
    notes += [
        f"{grid.place} is hidden and not read. Name it in sheet to read it."
        for grid in grids
        if all(grid is not g for g in visible)
    ]
    logs, refused = [], []
    for grid in visible:
        table = None
        try:
            if table := find_table(grid, source.header_row, named):
                mapping = Mapping(with_spans_split(table, source, notes), source)
                choose_times(mapping)
                choose_labels(mapping)
                logs.append(mapping)
        except InputError as error:
            refused.append((log_score(table.headers) if table else 0, grid, error))
    if refused and (not logs or source.sheet):
        raise max(refused, key=lambda refusal: refusal[0])[2]
    notes += [
        f"{grid.place} is not read as a log. {error}"
        if score > 2
        else f"{grid.place} is not a log, and is not read."
        for score, grid, error in refused
    ]
    # A month's sheet that is not filled in yet has nothing to show what its columns hold.
    filled = [log for log in logs if log.table.raw.height]
    unfilled = [log.table for log in logs if filled and not log.table.raw.height]
    is_alike = [any(table.raw.columns == log.table.raw.columns for log in filled) for table in unfilled]
    notes += [
        f"{table.grid.place} is not a log, and is not read."
        for table, alike in zip(unfilled, is_alike, strict=True)
        if not alike
    ]
    logs = filled or logs
    kept = [log for log in logs if source.sheet or not _is_accessory(log, logs)]
    notes += [
        f"{log.table.grid.place} looks like a summary or a list beside the log, and is not read. "
        "Name it in sheet to read it."
        for log in logs
        if all(log is not other for other in kept)
    ]
    return kept, any(is_alike)


def _is_accessory(log: Mapping, logs: list[Mapping]) -> bool:
    """A sheet that says less than the dated log beside it would count its failures a second time."""
    has_dated_log = any("start" in other.columns and other.shape != "totals" for other in logs)
    if not has_dated_log or log.table.grid.separator is not None:
        return False
    if log.shape in ("totals", "intervals") or "start" not in log.columns:
        return True
    lengths = {"end", "downtime", "repair", "state"}
    return not log.columns.keys() & lengths and any(other.columns.keys() & lengths for other in logs)


def _equipment_name(sheet: Sheet, is_one_of_several: bool, source: Source) -> str:
    """With a sheet per machine, the sheet's name; with one sheet or a sheet per month, the file's."""
    grid = sheet.mapping.table.grid
    if source.equipment:
        return source.equipment
    if is_one_of_several and grid.sheet and names_machine(grid.sheet):
        return _stem(grid.sheet)
    return (is_one_of_several and stated_machine(sheet.mapping.table)) or _stem(grid.file)


def _stem(name: str) -> str:
    return (
        re.sub(
            r"(?i)(?:\.(?:csv|tsv|txt|xls[xmb]?|ods|parquet|jsonl?|ndjson|gz|zip))+$",
            "",
            PurePosixPath(name).name,
        )
        or name
    )
