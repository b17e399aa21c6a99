"""Tables of the same columns that stand side by side, such as one for each shift or machine, read as one."""

import re
from dataclasses import replace
from itertools import pairwise

import polars as pl

from ....schemas.settings import Source
from ..headers import PLAIN, Meaning, meaning
from .across import HEADING
from .finding import distinct_headers
from .header_row import Row
from .table import Table, find_header
from .titles import labelled_machine, names_machine

# A table's headers, by the name that each has once they are stacked.
Block = dict[str, str]
# Under such headings, the blocks are stages of one stop.
_STAGES = {"begin", "finish", "stop", "fault", "downtime", "startup", "repair", "work", "actual", "planned"}
# Of each block's headers, where blank columns set the blocks apart. Otherwise they must be the very same.
_SHARED = 2 / 3


def with_blocks_stacked(table: Table, source: Source, notes: list[str]) -> Table:
    """Each block's rows keep their numbers, and take the first block's headers."""
    anchor = table.raw.columns[0] if table.raw.height else None
    if f"{anchor} (2)" not in table.meanings or source.across or source.equipment:
        return table
    top = table.grid.cells.filter(pl.col("row_number") <= table.header_row).drop("row_number")
    *above, header = ([" ".join((cell or "").split()) or None for cell in row] for row in top.rows())
    places = [at for at, cell in enumerate(header) if cell == anchor]
    blocks = _blocks(table, is_spaced=bool(places) and not any(header[at - 1] for at in places[1:]))
    if not blocks or not all(_is_a_log(table, block) for block in blocks):
        return table
    names = list({name: None for block in blocks for name in block})
    named = [name for headers in source.columns.given().values() for name in headers]
    headings = _headings(above, places[:: len(places) // len(blocks) or 1], len(blocks))
    names_later = any(
        find_header(name, table.headers, table.dictionary) not in (*names, None) for name in named
    )
    if names_later or any(_is_stage(table, heading) for heading in headings):
        return table
    notes.append(
        f"{table.grid.place}: {len(blocks)} tables stand side by side, and are read as one. "
        'If they are not, set across = "nothing".'
    )
    return _stacked(table, blocks, headings)


def _stacked(table: Table, blocks: list[Block], headings: list[str]) -> Table:
    raw = pl.concat((table.raw.select(**block) for block in blocks), how="diagonal")
    is_filled = raw.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series().fill_null(False)
    meanings = {name: table.meanings[name] for name in raw.columns}
    if headings:
        names = [labelled_machine(each, table) or each for each in headings]
        raw = raw.with_columns(pl.Series(HEADING, [name for name in names for _ in range(table.raw.height)]))
        has_machine = any(meant.points("equipment") >= PLAIN for meant in meanings.values())
        are_machines = not has_machine and all(_is_machine(table, name) for name in names)
        meanings[HEADING] = Meaning(frozenset({"machine" if are_machines else "aside"}))
    rows = table.take(pl.concat([pl.int_range(table.raw.height, eager=True)] * len(blocks)))
    titles = [title for title in table.titles if title not in headings]
    return replace(rows, raw=raw, meanings=meanings, titles=titles).take(is_filled.arg_true())


def _blocks(table: Table, is_spaced: bool) -> list[Block]:
    headers = [
        header
        for header in table.raw.columns
        if not re.fullmatch(r"column \d+", header) or table.column(header).count()
    ]
    written = [re.sub(r" \(\d+\)$", "", header) for header in headers]

    def cut(starts: list[int]) -> list[Block]:
        return [
            dict(zip(distinct_headers(written[start:end]), headers[start:end], strict=True))
            for start, end in pairwise([*starts, len(headers)])
        ]

    for width in range(2, len(headers) // 2 + 1):
        if written == written[:width] * (len(headers) // width):
            return cut(list(range(0, len(headers), width)))
    blocks = cut([at for at, name in enumerate(written) if name == written[0]])
    shared = set(blocks[0]).intersection(*blocks)
    are_alike = all(len(shared) >= _SHARED * len(block) and block.keys() <= set(headers) for block in blocks)
    return blocks if is_spaced and are_alike else []


def _is_a_log(table: Table, block: Block) -> bool:
    """A date and a time, twice, are one stop's start and end."""
    return any(
        table.meanings[header].points(field) >= PLAIN
        for header in block.values()
        for field in ("end", "downtime", "repair", "uptime")
    )


def _headings(above: list[Row], starts: list[int], count: int) -> list[str]:
    """What is written over each block, on the nearest row that tells them apart."""
    for row in reversed(above if len(starts) == count else []):
        spans = (row[start:end] for start, end in pairwise([*starts, len(row)]))
        texts = [" ".join(dict.fromkeys(filter(None, span))) for span in spans]
        if all(texts) and len(set(texts)) > 1:
            return texts
    return []


def _is_stage(table: Table, heading: str) -> bool:
    classes = meaning(heading, table.dictionary).classes
    return bool(classes & _STAGES) and not classes & {"other", "thing", "machine", "line", "month", "shift"}


def _is_machine(table: Table, heading: str) -> bool:
    classes = meaning(heading, table.dictionary).classes
    return names_machine(heading, table) and not classes & {"shift", "day"}
