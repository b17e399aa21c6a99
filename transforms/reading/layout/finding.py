"""Finding the table in a grid of cells, under its titles and over its row of units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import polars as pl

from ....schemas.errors import InputError
from ....schemas.records import Grid
from ..header_words import Dictionary, dictionary_for
from ..headers import Meaning, meaning, unit_in
from ..lexicon import Lexicon
from .header_row import Row, Score, best_header, is_unit, units_under
from .repeats import repeats, under_one_header
from .table import Table

_ROWS_SEARCHED = 60


def find_table(
    grid: Grid,
    lexicon: Lexicon,
    header_row: int | None = None,
    named: Sequence[str] = (),
    score: Score | None = None,
) -> Table | None:
    """None if the grid is empty. `named` are headers that the configuration gives."""
    filled = _filled_rows(grid.cells)
    if filled.is_empty():
        return None
    searched = filled.filter(pl.col("row_number") >= header_row) if header_row else filled
    searched = searched.head(_ROWS_SEARCHED)
    numbers = searched["row_number"].to_list()
    if header_row and header_row not in numbers:
        raise InputError(f"{grid.place}, row {header_row}: the row is empty. Correct header_row.")
    rows = [[" ".join(cell.split()) or None if cell else None for cell in row[1:]] for row in searched.rows()]
    nameless: Row = [None] * len(rows[0])
    first, last, header = best_header(rows, named, lexicon, score, header_row is not None) or (
        0,
        -1,
        nameless,
    )
    dictionary = dictionary_for(lexicon, list(filter(None, header)))
    units = units_under(header, rows[last + 1], lexicon) if 0 < last + 1 < len(rows) else None

    body = filled.filter(pl.col("row_number") > numbers[last]) if last >= 0 else filled
    if grid.separator == "\t":
        body = _realigned(body, header)
    has_slipped = _slipped(grid, body, numbers[last], header if last >= 0 else rows[0])
    names = body.columns[1:]
    is_repeat = pl.any_horizontal(False, *(repeats(row, names) for row in rows[first : last + 1]))
    reason: pl.Expr = pl.when(is_repeat).then(pl.lit("a repeated header"))
    if units:
        is_units = (pl.col("row_number") == numbers[last + 1]) | repeats(units, names)
        reason = pl.coalesce(reason, pl.when(is_units).then(pl.lit("the units row")))
    furniture = body.with_columns(reason=reason)["reason"]
    body, header, again = under_one_header(body, header, dictionary)

    names = body.columns[1:]
    kept = [index for index, name in enumerate(names) if header[index] or body[name].count()]
    headers = distinct_headers([header[index] or f"column {index + 1}" for index in kept])
    under = [units[index] if units and index < len(units) else None for index in kept]
    return Table(
        grid=grid,
        dictionary=dictionary,
        header_row=numbers[first] if last >= 0 else None,
        raw=pl.DataFrame({name: body[names[index]] for name, index in zip(headers, kept, strict=True)}),
        row_numbers=body["row_number"],
        meanings=dict(zip(headers, _meanings([header[i] for i in kept], under, dictionary), strict=True)),
        furniture=furniture.scatter(again, "a repeated header"),
        has_slipped=has_slipped,
        titles=[title for row in rows[:first] for title in _titles(row)],
    )


def _filled_rows(cells: pl.DataFrame) -> pl.DataFrame:
    """Most rows are settled by their first cell, which spares a large file a look at the others."""
    rest = cells
    for name in cells.columns[1:]:
        rest = rest.filter((pl.col(name).str.strip_chars() == "").fill_null(True))
    return cells.join(rest, on="row_number", how="anti", maintain_order="left") if rest.height else cells


def _meanings(header: Row, units: Row, dictionary: Dictionary) -> list[Meaning]:
    # Among "A", "B" and "C", an "A" is not the French for "until", nor an "H" an hour.
    if all(len(name or "") < 2 for name in header) and len(header) > 1:
        return [meaning("", dictionary)] * len(header)
    found = [
        meaning(f"{name} ({unit})" if name and is_unit(unit, dictionary) else name or "", dictionary)
        for name, unit in zip(header, units, strict=True)
    ]
    labels = [name or unit or "" for name, unit in zip(header, units, strict=True)]
    has_range = any(dictionary.words(label) == "max" for label in labels)
    for index in range(1, len(found)):
        before, meant = found[index - 1], found[index]
        is_hours = before.classes & {"length", "downtime", "ttr"} and before.unit in ("h", None)
        # In "Durée (h) | Min", the minutes are their neighbour's.
        if is_hours and unit_in(labels[index], dictionary) == "min" and not has_range:
            found[index] = replace(before, unit="min")
            continue
        # In "Date début | Heure | Date fin | Heure", or under a merged "Début", so is a time.
        is_bare = meant.classes == {"clock"} and header.count(header[index]) > 1
        if (is_bare or header[index] is None) and max(before.points("start"), before.points("end")) > 0:
            found[index] = (
                before.named(*before.classes - {"when"}, "clock") if "clock" not in before.classes else meant
            )
    return found


def _titles(row: Row) -> list[str]:
    titles: list[str] = []
    for cell in dict.fromkeys(filter(None, row)):
        if titles and (titles[-1].endswith(":") or cell.startswith(":")):
            titles[-1] += f" {cell}"
        else:
            titles.append(cell)
    return titles


def _realigned(body: pl.DataFrame, header: Row) -> pl.DataFrame:
    """In text lined up with tabs, a long value takes one tab less and leaves the next cell a column early."""
    names = body.columns[1:]
    for index, (early, name) in enumerate(pairwise(names)):
        is_gap = index > 0 and header[index] is None and header[index + 1] is not None
        if is_gap and (body[early].is_null() != body[name].is_null()).all():
            body = body.with_columns(
                pl.coalesce(name, early).alias(name), pl.lit(None, pl.String).alias(early)
            )
    return body


def distinct_headers(headers: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    names: list[str] = []
    for header in headers:
        name = header
        while name in names:
            seen[header] += 1
            name = f"{header} ({seen[header] + 1})"
        names.append(name)
    return names


def _slipped(grid: Grid, body: pl.DataFrame, header_row: int, header: Row) -> pl.Series:
    """Rows with more fields than the header, where an unquoted separator may have moved the values."""
    usual = grid.usual_fields or 0
    allowed = grid.field_counts.get(header_row, usual)
    longer = [row for row, count in grid.field_counts.items() if count > allowed]
    if not longer:
        return pl.repeat(False, body.height, eager=True)
    slipped = pl.col("row_number").is_in(longer)
    last = max(index for index, cell in enumerate(header) if cell)
    beyond = body.columns[last + 2 :]
    # Separators added at the end of a line move nothing, unless the last column is filled by a neighbour.
    overflows = pl.any_horizontal(pl.col(beyond).str.strip_chars() != "") if beyond else pl.lit(False)
    last_is_optional = body.filter(~slipped)[body.columns[last + 1]].has_nulls()
    may_have_moved = pl.col(body.columns[last + 1]).is_not_null() & last_is_optional
    return body.select((slipped & (overflows | may_have_moved)).fill_null(False)).to_series()
