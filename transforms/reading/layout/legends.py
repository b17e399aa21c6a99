"""What a log's codes mean, where another sheet of its workbook lists them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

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


class Legends:
    """The lists among a file's sheets, which are looked through once however many tables have codes."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self._grids = [grid for grid in grids if grid.cells.height <= _MOST_ROWS]

    def applied(self, table: Table, notes: list[str]) -> Table:
        """A coded column "Cause" gains a column "Cause (meaning)", which is read like any other."""
        for header in table.headers if any(grid is not table.grid for grid in self._grids) else ():
            meant, name = table.meanings[header], f"{header} (meaning)"
            subject = meant.classes & _OF_REASONS
            if not subject or not meant.classes <= subject | {"code", "number"} or name in table.meanings:
                continue
            codes = table.column(header)
            if (legend := self._of(codes, table, subject)) is not None:
                texts = codes.replace_strict(legend["code"], legend["text"], default=codes)
                table = table.with_part(name, texts, meant)
                sheet = legend["sheet"][0]
                notes.append(f'{table.grid.place}: the codes of "{header}" are explained by sheet "{sheet}".')
        return table

    def _of(self, codes: pl.Series, table: Table, subject: Classes) -> pl.DataFrame | None:
        if not codes.count() or not codes.drop_nulls().head(_MOST_ROWS).str.contains(_CODE).all():
            return None
        legends = [
            legend
            for grid, columns in self._undated
            if grid is not table.grid
            for legend in _legends(grid, columns, table, subject)
        ]
        if not legends:
            return None
        legends.sort(key=lambda legend: -_rows_in(codes, legend))
        # Codes may have been renumbered, with a list for each time.
        legend = pl.concat(legends).unique("code", keep="first", maintain_order=True)
        return legend if _rows_in(codes, legend) >= _EXPLAINED_SHARE * codes.count() else None

    @cached_property
    def _undated(self) -> list[tuple[Grid, list[pl.Series]]]:
        """With their columns. Another month's log has codes beside descriptions too."""
        sheets = (
            (grid, [cleaned(column.rename("text")) for column in grid.cells.drop("row_number")])
            for grid in self._grids
        )
        return [(grid, columns) for grid, columns in sheets if not any(map(_are_dates, columns))]


def _are_dates(column: pl.Series) -> bool:
    return 2 * column.str.contains(_DATE).sum() > column.count() > 0


def _rows_in(codes: pl.Series, legend: pl.DataFrame) -> int:
    return int(codes.is_in(legend["code"].implode()).sum())


def _legends(grid: Grid, columns: list[pl.Series], table: Table, subject: Classes) -> Iterator[pl.DataFrame]:
    """Any list has a column of numbers, so this one must be named like the log's column."""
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
