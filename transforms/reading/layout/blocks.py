"""Tables of the same columns that stand side by side, such as one for each shift or machine, read as one."""

import re
from dataclasses import replace

import polars as pl

from ....schemas.settings import Source
from ..headers import PLAIN, Meaning, meaning
from .across import HEADING
from .table import Table, find_header
from .titles import labelled_machine, names_machine

# Under such headings, the blocks are stages of one stop.
_STAGES = {"begin", "finish", "stop", "fault", "downtime", "startup", "repair", "work", "actual", "planned"}


def with_blocks_stacked(table: Table, source: Source, notes: list[str]) -> Table:
    """Each block's rows keep their numbers, and take the first block's headers."""
    blocks = _blocks(table)
    if not blocks or source.across or source.equipment or not _is_a_log(table, blocks[0]):
        return table
    first = blocks[0]
    named = [name for names in source.columns.given().values() for name in names if name != HEADING]
    headings = _headings(table, len(first))
    is_staged = any(_is_stage(table, each) for each in headings) and len(set(headings)) > 1
    if is_staged or not all(_is_among(table, name, first) for name in named):
        return table
    raw = pl.concat(table.raw.select(**dict(zip(first, block, strict=True))) for block in blocks)
    is_filled = raw.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series().fill_null(False)
    meanings = {header: table.meanings[header] for header in first}
    if len(set(headings)) > 1:
        names = [labelled_machine(each, table) or each for each in headings]
        raw = raw.with_columns(
            pl.Series(HEADING, [name or None for name in names for _ in table.row_numbers])
        )
        has_machine = any(meant.points("equipment") >= PLAIN for meant in meanings.values())
        are_machines = not has_machine and all(_is_machine(table, name) for name in names)
        meanings[HEADING] = Meaning(frozenset({"machine" if are_machines else "aside"}))
    notes.append(
        f"{table.grid.place}: {len(blocks)} tables stand side by side, and are read as one. "
        'If they are not, set across = "nothing".'
    )
    rows = table.take(pl.concat([pl.int_range(table.raw.height, eager=True)] * len(blocks)))
    titles = [title for title in table.titles if title not in headings]
    return replace(rows, raw=raw, meanings=meanings, titles=titles).take(is_filled.arg_true())


def _blocks(table: Table) -> list[list[str]]:
    """The headers of each, if the header is nothing but repeats."""
    headers = table.raw.columns
    written = [re.sub(r" \(\d+\)$", "", header) for header in headers]
    for width in range(2, len(headers) // 2 + 1):
        if written == written[:width] * (len(headers) // width):
            return [headers[at : at + width] for at in range(0, len(headers), width)]
    return []


def _is_a_log(table: Table, block: list[str]) -> bool:
    """ "Date | Heure | Date | Heure" is one stop's start and end."""
    return any(
        table.meanings[header].points(field) >= PLAIN
        for header in block
        for field in ("end", "downtime", "repair", "uptime")
    )


def _is_among(table: Table, name: str, block: list[str]) -> bool:
    """One that is no header at all is refused, or made, later."""
    return find_header(name, table.headers, table.dictionary) in (*block, None)


def _headings(table: Table, width: int) -> list[str]:
    """What is written over each block, on the nearest row that tells them apart."""
    cells = table.grid.cells
    *above, header = cells.filter(pl.col("row_number") <= table.header_row).drop("row_number").rows()
    starts = [at for at, cell in enumerate(header) if cell and cell.strip()][::width]
    if len(starts) * width != table.raw.width:
        return []
    for row in reversed(above):
        spans = (row[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True))
        texts = [" ".join(dict.fromkeys(" ".join(filter(None, span)).split())) for span in spans]
        if all(texts) and len(set(texts)) > 1:
            return texts
    return []


def _is_stage(table: Table, heading: str) -> bool:
    classes = meaning(heading, table.dictionary).classes
    return bool(classes & _STAGES) and not classes & {"other", "thing", "machine", "line", "month", "shift"}


def _is_machine(table: Table, heading: str) -> bool:
    classes = meaning(heading, table.dictionary).classes
    return names_machine(heading, table) and not classes & {"shift", "day"}
