"""The rows under a header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from ....schemas.errors import InputError, nearest
from ....schemas.records import Grid
from ....schemas.text import fold
from ...batches import ROWS_AT_ONCE, in_threads
from ..header_words import Dictionary
from ..headers import Meaning
from ..lexicon import Lexicon
from ..values.cells import cleaned, without_dittos

Headers = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """`raw` has the columns of the file, and nothing else."""

    grid: Grid
    dictionary: Dictionary
    # None if the table has no header.
    header_row: int | None
    raw: pl.DataFrame
    row_numbers: pl.Series
    meanings: dict[str, Meaning]
    # Why a row is part of the table's frame rather than its data, or null.
    furniture: pl.Series
    has_slipped: pl.Series
    # The cells above the header. A label that ends in a colon is joined to its value.
    titles: list[str]
    # Columns that stand in for those of the file, or beside them.
    parts: dict[str, pl.Series] = field(default_factory=dict)
    # What the file had a column for each of, if it was turned into rows.
    across: str | None = None
    _cleaned: dict[str, pl.Series] = field(default_factory=dict, init=False)

    @property
    def headers(self) -> list[str]:
        return list(self.meanings)

    @property
    def lexicon(self) -> Lexicon:
        return self.dictionary.lexicon

    @property
    def where(self) -> str:
        return f"{self.grid.place}, row {self.header_row}" if self.header_row else self.grid.place

    def column(self, header: str) -> pl.Series:
        if header in self.parts:
            return self.parts[header]
        if header not in self._cleaned:
            cells = cleaned(self.raw.get_column(header).rename("text"))
            self._cleaned[header] = without_dittos(cells.set(self.furniture.is_not_null(), None))
        return self._cleaned[header]

    def joined(self, headers: Sequence[str], separator: str) -> pl.Series:
        if len(headers) == 1:
            return self.column(headers[0])
        cells = pl.DataFrame({f"c{index}": self.column(header) for index, header in enumerate(headers)})
        return cells.select(text=pl.concat_str(pl.all(), separator=separator, ignore_nulls=True))[
            "text"
        ].replace("", None)

    def with_part(self, name: str, cells: pl.Series, meant: Meaning) -> Table:
        """`raw` stays as written."""
        return replace(
            self, meanings=self.meanings | {name: meant}, parts=self.parts | {name: cells.rename("text")}
        )

    def take(self, rows: pl.Series) -> Table:
        """The rows at these positions."""
        return replace(
            self,
            raw=self.raw[rows],
            row_numbers=self.row_numbers.gather(rows),
            furniture=self.furniture.gather(rows),
            has_slipped=self.has_slipped.gather(rows),
            parts={name: cells.gather(rows) for name, cells in self.parts.items()},
        )

    def find(self, name: str, setting: str) -> str:
        """The header that the configuration names, whatever its case, accents or unit."""
        if found := find_header(name, self.headers, self.dictionary):
            return found
        raise InputError(
            f'{self.where}: no column is named "{name}", which {setting} gives. {nearest(name, self.headers)}'
        )

    def cells_json(self) -> pl.Series:
        parts = list(self.raw.iter_slices(ROWS_AT_ONCE)) or [self.raw]
        return pl.concat(in_threads(lambda part: part.to_struct().struct.json_encode(), parts))


def find_header(name: str, headers: Sequence[str], dictionary: Dictionary) -> str | None:
    forms: list[Callable[[str], str]] = [
        str,
        fold,
        dictionary.words,
        lambda text: fold(re.split(r"[(\[]", text)[0]),
    ]
    for index, form in enumerate(forms):
        wanted = fold(name) if index == 3 else form(name)
        found = [header for header in headers if wanted and form(header) == wanted]
        if len(found) == 1:
            return found[0]
    return None
