"""One reading of a whole file under given settings: its records, and the questions that it raises."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.doubts import Question, UnsettledError
from ...schemas.records import RECORD
from ...schemas.settings import Source
from ...schemas.units import DAY
from .layout.summary import Layout
from .layout.table import Table
from .records.sheet import Sheet
from .roles.cautions import raise_cautions
from .sheets import (
    are_named_after_machines,
    doubt_nameless_sheets,
    doubt_rival_sheets,
    logs_among,
    machine_of,
    without_copies,
)
from .values.date_order import settle_orders


@dataclass
class Attempt:
    records: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=RECORD))
    layouts: list[Layout] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What kept the cells from being parsed. There are no records then.
    unsettled: Question | None = None


def attempt(tables: Sequence[Table], source: Source, horizon_ms: int) -> Attempt:
    result = Attempt()
    logs = logs_among(tables, source, result.notes)
    for log in logs:
        raise_cautions(log)
    sheets = [Sheet(log) for log in logs]
    kept = list(range(len(sheets)))
    # A machine keeps its sheet's name while the other machines' sheets are still empty.
    is_one_of_several = len(logs) > 1 or any(
        table.grid is not log.table.grid and table.raw.is_empty() and table.headers == log.table.headers
        for table in tables
        for log in logs
    )
    is_one_of_several = is_one_of_several and are_named_after_machines([log.table for log in logs])
    machines = [machine_of(log, is_one_of_several) for log in logs]
    try:
        orders = _date_orders(sheets, source, horizon_ms)
        parts = [sheet.records(orders[at], machines[at], horizon_ms) for at, sheet in enumerate(sheets)]
        kept = without_copies(parts, logs, result.notes)
        doubt_rival_sheets([parts[at] for at in kept], [logs[at] for at in kept])
        doubt_nameless_sheets([logs[at] for at in kept], [machines[at] for at in kept])
        result.records = pl.concat([parts[at] for at in kept] or [result.records])
    except UnsettledError as error:
        result.unsettled = error.question
    result.layouts = [sheets[at].layout for at in kept]
    result.questions = [question for at in kept for question in logs[at].questions]
    return result


def _date_orders(sheets: list[Sheet], source: Source, horizon_ms: int) -> list[list[str]]:
    columns = [column for sheet in sheets for column in sheet.date_columns]
    try:
        orders = iter(settle_orders(columns, source.date_order, horizon_ms // DAY))
    except UnsettledError:
        stated = {meant.date_order for sheet in sheets for meant in sheet.mapping.table.meanings.values()}
        if len(stated - {None}) != 1:
            raise
        orders = iter(settle_orders(columns, (stated - {None}).pop(), horizon_ms // DAY))
    settled = [[next(orders) for _ in sheet.date_columns] for sheet in sheets]
    for sheet, own in zip(sheets, settled, strict=True):
        if any(column.needs_order for column in sheet.date_columns):
            sheet.layout.date_order = own[0]
    return settled
