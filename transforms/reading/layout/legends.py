"""What a log's codes mean, where another sheet of its workbook lists them."""

from collections.abc import Iterator, Sequence

import polars as pl

from ....schemas.records import Grid
from ..header_words import Classes
from ..headers import meaning
from ..values.cells import cleaned
from .table import Table

_CODE = r"^[\p{L}\d._-]{1,8}$"
_DATE = r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}(?:$|[ T])"
_WORDS = r"\p{L}{3}"
_OF_REASONS = {"cause", "kind", "fault", "faults", "stop", "downtime", "symptom"}
_MOST_ROWS, _HEAD_ROWS = 2000, 5
_EXPLAINED_SHARE = 0.8


def with_legends(table: Table, grids: Sequence[Grid], notes: list[str]) -> Table:
    """A coded column "Cause" gains a column "Cause (meaning)", which is read like any other."""
    others = [grid for grid in grids if grid is not table.grid and grid.cells.height <= _MOST_ROWS]
    for header in table.headers if others else ():
        meant, name = table.meanings[header], f"{header} (meaning)"
        subject = meant.classes & _OF_REASONS
        if not subject or not meant.classes <= subject | {"code", "number"} or name in table.meanings:
            continue
        codes = table.column(header)
        if not codes.count() or not codes.drop_nulls().head(_MOST_ROWS).str.contains(_CODE).all():
            continue
        legends = [each for grid in others for each in _legends(grid, table, subject)]
        legends.sort(key=lambda legend: -_rows_in(codes, legend))
        # Codes may have been renumbered, with a list for each time.
        legend = pl.concat(legends).unique("code", keep="first", maintain_order=True) if legends else None
        if legend is not None and _rows_in(codes, legend) >= _EXPLAINED_SHARE * codes.count():
            texts = codes.replace_strict(legend["code"], legend["text"], default=codes)
            table = table.with_part(name, texts, meant)
            sheet = legend["sheet"][0]
            notes.append(f'{table.grid.place}: the codes of "{header}" are explained by sheet "{sheet}".')
    return table


def _rows_in(codes: pl.Series, legend: pl.DataFrame) -> int:
    return int(codes.is_in(legend["code"].implode()).sum())


def _legends(grid: Grid, table: Table, subject: Classes) -> Iterator[pl.DataFrame]:
    """Any list has a column of numbers, so this one must be named like the log's column."""
    columns = [cleaned(column.rename("text")) for column in grid.cells.drop("row_number")]
    # Another month's log has codes beside descriptions too.
    if any(2 * column.str.contains(_DATE).sum() > column.count() > 0 for column in columns):
        return
    for at, column in enumerate(columns):
        titles = [grid.sheet or "", *column.head(_HEAD_ROWS).drop_nulls()]
        is_named = any(meaning(title, table.dictionary).classes & subject for title in titles)
        is_code = column.str.contains(_CODE).fill_null(False)
        codes = column.filter(is_code)
        if not is_named or codes.len() < 2 or codes.n_unique() < 0.95 * codes.len():
            continue
        # A family may stand between a code and its own text.
        beside = (other.filter(is_code) for other in columns[at + 1 : at + 3])
        if (texts := next(filter(_are_meanings, beside), None)) is not None:
            yield pl.DataFrame({"code": codes, "text": texts, "sheet": grid.sheet}).drop_nulls("text")


def _are_meanings(texts: pl.Series) -> bool:
    return 2 * texts.filter(texts.str.contains(_WORDS)).n_unique() > texts.len()
