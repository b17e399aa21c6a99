"""A whole file to records and doubts.

layout/   finds the table in each sheet
roles/    profiles its cells, proposes whole readings, scores them, and decides: see roles/decide.py
records/  parses the cells under the chosen reading, with values/
weighing  tries the rival readings, and keeps the doubts that move the figures
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.doubts import Doubt
from ...schemas.records import Grid
from ...schemas.settings import Source
from .attempt import attempt
from .layout.blocks import with_blocks_stacked
from .layout.finding import find_table
from .layout.legends import Legends
from .layout.spans import with_spans_split
from .layout.summary import Layout
from .layout.table import Table
from .lexicon import lexicon
from .weighing import weigh


@dataclass(frozen=True)
class Reading:
    """There are no records while a blocking doubt stands."""

    records: pl.DataFrame
    layouts: list[Layout]
    doubts: list[Doubt]
    notes: list[str]

    @property
    def blocking(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.is_blocking]


def read_log(grids: Sequence[Grid], source: Source, horizon_ms: int) -> Reading:
    """`horizon_ms` is the latest time at which a record can start."""
    notes: list[str] = []
    tables = find_tables(grids, source, notes)
    best = attempt(tables, source, horizon_ms)
    doubts = weigh(best, tables, source, horizon_ms)
    is_held = any(doubt.is_blocking for doubt in doubts)
    return Reading(
        best.records.clear() if is_held else best.records, best.layouts, doubts, notes + best.notes
    )


def find_tables(grids: Sequence[Grid], source: Source, notes: list[str]) -> list[Table]:
    named = [header for headers in source.columns.given().values() for header in headers]
    shown = [grid for grid in grids if source.sheet or not grid.hidden] or grids
    notes += [
        f"{grid.place} is hidden and not read. Name it in sheet to read it."
        for grid in grids
        if all(grid is not other for other in shown)
    ]
    notes += [note for grid in shown for note in grid.notes]
    tables = (find_table(grid, lexicon(source.language), source.header_row, named) for grid in shown)
    stacked = (with_blocks_stacked(table, source, notes) for table in tables if table)
    legends = Legends(grids)
    return [legends.applied(with_spans_split(table, source, notes), notes) for table in stacked]
