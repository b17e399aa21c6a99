"""Finding the header in a grid of cells, under its titles and over its units row."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import polars as pl

from ...schemas.errors import InputError, nearest
from ...schemas.records import Grid
from ...schemas.text import fold
from ..batches import ROWS_AT_ONCE, in_threads
from .cells import cleaned, without_dittos
from .vocabulary import LOOSE, Meaning, header_words, is_format, meaning, unit_in

_ROWS_SEARCHED = 60
_LOOKS_LIKE_DATA = re.compile(r"[-+]?\d[\d\s.,:/hTZ+-]*")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b")

Row = list[str | None]


@dataclass(frozen=True)
class Table:
    """The rows under a header. `raw` has the columns of the file, and nothing else."""

    grid: Grid
    header_row: int
    raw: pl.DataFrame
    row_numbers: pl.Series
    meanings: dict[str, Meaning]
    # Why a row is part of the table's frame rather than its data, or null.
    furniture: pl.Series
    has_slipped: pl.Series
    # The cells above the header. A label that ends in a colon is joined to its value.
    titles: list[str]
    _cleaned: dict[str, pl.Series] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        return list(self.meanings)

    @property
    def is_itemised(self) -> bool:
        """Whether a stop may have a row for each spare part or technician."""
        return any(meant.classes & {"part", "person"} for meant in self.meanings.values())

    def column(self, header: str) -> pl.Series:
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

    def with_part(self, header: str, name: str, cells: pl.Series, meant: Meaning) -> "Table":
        """A part of a column's cells, as the column `name`. `raw` stays as written."""
        meant = replace(self.meanings[header], classes=meant.classes, ranks=meant.ranks)
        columns = self._cleaned | {name: cells.rename("text")}
        return replace(self, meanings=self.meanings | {name: meant}, _cleaned=columns)

    def find(self, name: str, setting: str) -> str:
        """The header that the configuration names, whatever its case, accents or unit."""
        if found := _find(name, self.headers):
            return found
        raise InputError(
            f'{self.grid.place}, row {self.header_row}: no column is named "{name}", which {setting} gives. '
            + nearest(name, self.headers)
        )

    def cells_json(self) -> pl.Series:
        parts = list(self.raw.iter_slices(ROWS_AT_ONCE)) or [self.raw]
        return pl.concat(in_threads(lambda part: part.to_struct().struct.json_encode(), parts))


def _find(name: str, headers: Sequence[str]) -> str | None:
    forms: list[Callable[[str], str]] = [
        str,
        fold,
        header_words,
        lambda text: fold(re.split(r"[(\[]", text)[0]),
    ]
    for index, form in enumerate(forms):
        wanted = fold(name) if index == 3 else form(name)
        found = [header for header in headers if wanted and form(header) == wanted]
        if len(found) == 1:
            return found[0]
    return None


def log_score(headers: Sequence[str]) -> float:
    """How much a row reads like a log's header."""
    best: dict[tuple[str, bool], float] = {}
    for header in headers:
        meant = meaning(header)
        if meant.ranks:
            name, rank = min(meant.ranks.items(), key=lambda item: item[1])
            role = (name, "clock" in meant.classes)
            best[role] = max(best.get(role, 0), 0.3 if rank > LOOSE else 1 - rank / 20)
    return sum(best.values())


def find_table(
    grid: Grid,
    header_row: int | None = None,
    named: Sequence[str] = (),
    score: Callable[[Sequence[str]], float] = log_score,
) -> Table | None:
    """None if the grid is empty. `named` are headers that the configuration gives."""
    names = grid.cells.columns[1:]
    if not names:
        return None
    filled = grid.cells.filter(pl.any_horizontal(pl.col(names).str.strip_chars() != ""))
    if filled.is_empty():
        return None
    searched = filled.filter(pl.col("row_number") >= (header_row or 0)).head(_ROWS_SEARCHED)
    numbers = searched["row_number"].to_list()
    if header_row and header_row not in numbers:
        raise InputError(f"{grid.place}, row {header_row}: the row is empty. Correct header_row.")
    rows = [[" ".join(cell.split()) or None if cell else None for cell in row[1:]] for row in searched.rows()]
    first, last, header = _best_header(rows, named, score, is_given=header_row is not None)
    if (
        header_row is None
        and any(cell and _DATE.match(cell) for cell in header)
        and score(list(filter(None, header))) < 1
    ):
        raise InputError(
            f"{grid.place}, row {numbers[first]}: the table has no header, for this row holds a date. "
            'Add a first row that names the columns, such as "Equipment", "Start" and "End".'
        )
    units = _units_under(header, rows[last + 1]) if last + 1 < len(rows) else None

    body = filled.filter(pl.col("row_number") > numbers[last])
    if grid.separator == "\t":
        body = _realigned(body, header)
    kept = [index for index, name in enumerate(names) if header[index] or body[name].count()]
    headers = _distinct([header[index] or f"column {index + 1}" for index in kept])
    meanings = {
        name: meaning(f"{name} ({units[index]})" if units and _is_unit(units[index]) else name)
        for name, index in zip(headers, kept, strict=True)
    }
    for name, index in zip(headers, kept, strict=True):
        if header[index] is None:
            meanings[name] = meaning("")
    meanings |= _times_beside_dates(meanings, [header[index] is None for index in kept])
    labels = [header[index] or (units and units[index]) or "" for index in kept]
    meanings |= _minutes_beside_hours(meanings, labels)
    is_repeat = pl.any_horizontal(_repeats(row, names) for row in rows[first : last + 1])
    reason: pl.Expr = pl.when(is_repeat).then(pl.lit("a repeated header"))
    if units:
        is_units = (pl.col("row_number") == numbers[last + 1]) | _repeats(units, names)
        reason = pl.coalesce(reason, pl.when(is_units).then(pl.lit("the units row")))
    return Table(
        grid=grid,
        header_row=numbers[first],
        raw=pl.DataFrame({name: body[names[index]] for name, index in zip(headers, kept, strict=True)}),
        row_numbers=body["row_number"],
        meanings=meanings,
        furniture=body.select(reason).to_series(),
        has_slipped=_slipped(grid, body, numbers[last], header),
        titles=[title for row in rows[:first] for title in _titles(row)],
    )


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


def _times_beside_dates(meanings: dict[str, Meaning], is_unnamed: list[bool]) -> dict[str, Meaning]:
    """In "Date début | Heure | Date fin | Heure", or under a merged "Début", a time is its neighbour's."""
    bare = [name for name, meant in meanings.items() if meant.classes == {"clock"}]
    found = {}
    for (left, name), has_no_name in zip(pairwise(meanings), is_unnamed[1:], strict=True):
        before = meanings[left]
        is_moment = before.ranks.keys() & {"start", "end", "startup"} or "when" in before.classes
        if is_moment and (has_no_name or (name in bare and len(bare) > 1)):
            found[name] = replace(before, classes=before.classes - {"when"} | {"clock"})
    return found


def _minutes_beside_hours(meanings: dict[str, Meaning], labels: list[str]) -> dict[str, Meaning]:
    """In "Durée (h) | Min", the minutes are their neighbour's."""
    found = {}
    for (left, name), label in zip(pairwise(meanings), labels[1:], strict=True):
        before = meanings[left]
        is_hours = before.classes & {"length", "downtime", "ttr"} and before.unit in ("h", None)
        if is_hours and unit_in(label) == "min" and "max" not in map(header_words, labels):
            found[name] = replace(before, unit="min")
    return found


def _best_header(
    rows: list[Row], named: Sequence[str], score: Callable[[Sequence[str]], float], is_given: bool
) -> tuple[int, int, Row]:
    def worth(row: Row) -> float:
        texts = [cell for cell in row if cell]
        data = sum(bool(_LOOKS_LIKE_DATA.fullmatch(text)) for text in texts)
        labels = [text for text in texts if not _LOOKS_LIKE_DATA.fullmatch(text)]
        given = sum(_find(name, texts) is not None for name in named)
        trust = 0 if data >= len(labels) else 0.3 if data else 1
        return 3 * given + (score(labels) + 0.01 * len(labels)) * trust

    index = 0 if is_given else max(range(len(rows)), key=lambda position: worth(rows[position]))
    best = (index, index, rows[index])
    for top in (index - 1, index):
        if top < 0 or top + 1 >= len(rows) or sum(map(bool, rows[top])) < 2:
            continue
        if _has_data(rows[top]) or _has_data(rows[top + 1]) or _is_units_row(rows[top + 1]):
            continue
        stacked = _stacked(rows[top], rows[top + 1])
        if worth(stacked) > worth(best[2]) + 0.2:
            best = (top, top + 1, stacked)
    return best


def _stacked(top: Row, bottom: Row) -> Row:
    """One header from two rows, where a heading such as "Début" spans "Date" and "Heure"."""
    header: Row = []
    heading = None
    for above, below in zip(top, bottom, strict=True):
        is_alone = below is None or below == above
        heading = None if is_alone else above or heading
        header.append(above if is_alone else f"{heading} {below}" if heading else below)
    return header


def _has_data(row: Row) -> bool:
    return any(cell and _LOOKS_LIKE_DATA.match(cell) for cell in row)


def _is_unit(cell: str | None) -> bool:
    return bool(cell and (unit_in(cell) or is_format(cell)))


def _units_under(header: Row, row: Row) -> Row | None:
    # A cell that is merged over both rows repeats the header.
    own = [cell for cell, above in zip(row, header, strict=True) if cell != above]
    return row if _is_units_row(own) else None


def _is_units_row(row: Row) -> bool:
    units = [cell for cell in row if _is_unit(cell)]
    if any(cell and _LOOKS_LIKE_DATA.fullmatch(cell) for cell in row):
        return False
    # "Date | Heure | Date | Heure" is the lower half of a header.
    return bool(units) and not any(cell and fold(cell) in ("date", "debut", "fin") for cell in row)


def _distinct(headers: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    names: list[str] = []
    for header in headers:
        name = header
        while name in names:
            seen[header] += 1
            name = f"{header} ({seen[header] + 1})"
        names.append(name)
    return names


def _repeats(header: Row, names: list[str]) -> pl.Expr:
    cells = [(name, text) for name, text in zip(names, header, strict=True) if text][:3]
    return pl.all_horizontal(
        pl.col(name).str.contains(r"(?i)^\W*" + r"\s+".join(map(pl.escape_regex, text.split())) + r"\s*$")
        for name, text in cells
    )


def _slipped(grid: Grid, body: pl.DataFrame, header_row: int, header: Row) -> pl.Series:
    """Rows with more fields than the header, where an unquoted separator may have moved the values."""
    usual = grid.usual_fields or 0
    allowed = grid.field_counts.get(header_row, usual)
    longer = [row for row, count in grid.field_counts.items() if count > allowed]
    slipped = pl.col("row_number").is_in(longer)
    last = max(index for index, cell in enumerate(header) if cell)
    beyond = body.columns[last + 2 :]
    # Separators added at the end of a line move nothing, unless the last column is filled by a neighbour.
    overflows = pl.any_horizontal(pl.col(beyond).str.strip_chars() != "") if beyond else pl.lit(False)
    last_is_optional = body.filter(~slipped)[body.columns[last + 1]].has_nulls()
    may_have_moved = pl.col(body.columns[last + 1]).is_not_null() & last_is_optional
    return body.select((slipped & (overflows | may_have_moved)).fill_null(False)).to_series()
