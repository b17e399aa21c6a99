"""Formulas that a program wrote into an xlsx sheet with no result, or with 0 in its place.

Their results go into the sheet's XML, so that calamine types them by their format like any other cell.
"""

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree
from zipfile import ZipFile

from .arithmetic import Address, address_of
from .calculation import Calculation

UNCOMPUTED = "#UNCOMPUTED!"

_PREFIX = rb"(?:\w++:)?"
_FORMULA_END = re.compile(rb"f>(?<=[/:]f>)")
_NO_RESULT = re.compile(rb"f>(?<=[/:]f>)\s*+(?=<)(?!<" + _PREFIX + rb"v>[^<])")
_REAL_RESULT = re.compile(rb"f>(?<=[/:]f>)\s*+<" + _PREFIX + rb"v>(?!0?<)")
_EMPTY_TEXT = re.compile(rb"""<[^>]*\bt=["']str["'][^>]*+>[^<]*+<[^<]*+<[^<]*+<""" + _PREFIX + rb"v\b")
_ROW_OR_CELL = re.compile(
    rb"<(?:\w++:)?row\b([^>]*+)>|<((?:\w++:)?)c\b([^>]*+)(?:(?<=/)>|>((?:[^<]++|<(?!/?\2c\b))*+)</\2c>)"
)
_FORMULA = re.compile(rb"<" + _PREFIX + rb"f\b([^>]*+)>([^<]*+)")
_VALUE = re.compile(rb"<" + _PREFIX + rb"v\b[^>]*+>([^<]*+)")
_NUMBER = re.compile(rb"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?")
_ATTRIBUTE = re.compile(rb"""(\w++)\s*+=\s*+["']([^"']*+)""")


@dataclass(frozen=True)
class Provenance:
    """What a workbook says of its own results."""

    # Programs ask the spreadsheet to compute on opening, since they cannot.
    asks_to_compute: bool
    # Only a spreadsheet that has computed lists the order in which it did.
    has_been_computed: bool

    @classmethod
    def of(cls, package: ZipFile) -> Provenance:
        settings = ElementTree.fromstring(package.read("xl/workbook.xml")).find("{*}calcPr")
        asks = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
        return cls(asks, "xl/calcChain.xml" in package.namelist())

    def casts_doubt_on(self, rows: bytes) -> bool:
        """A quick look, which spares ordinary workbooks the slow one."""
        if not _FORMULA_END.search(rows):
            return False
        # LibreOffice saves a program's zeros as they are, and drops its request to compute.
        if self.asks_to_compute or not (self.has_been_computed or _REAL_RESULT.search(rows)):
            return True
        for match in _NO_RESULT.finditer(rows):
            # Back over the formula's two tags, to its cell's.
            cell = rows.rfind(b"<", 0, rows.rfind(b"<", 0, rows.rfind(b"<", 0, match.start())))
            if not _EMPTY_TEXT.match(rows, cell):
                return True
        return False


@dataclass(frozen=True, slots=True)
class _Formula:
    # Empty for one that is never worked out, such as an array formula.
    text: str
    # The cell that the text was written for.
    origin: Address
    saved: bytes | None
    is_text: bool
    element: re.Match[bytes]

    @property
    def is_missing(self) -> bool:
        return self.saved is None or not (self.saved or self.is_text)

    @property
    def is_blank(self) -> bool:
        return self.saved in (None, b"", b"0", b"0.0")

    @property
    def pattern(self) -> str:
        """The same for the copies of a formula down a column."""
        return re.sub(r"[0-9]+", "", self.text)


def with_results(sheet: bytes, provenance: Provenance) -> tuple[bytes, dict[Address, float | None]]:
    """The sheet with the results that it lacked, and those results. None is one that stays unknown."""
    values, formulas, array_columns = _contents(sheet)
    last_row, _ = max((*values, *formulas), default=(0, 0))
    missing = {cell for cell, formula in formulas.items() if formula.is_missing}
    # A program that saved a result for one copy of a formula meant its zeros too.
    worked = {(cell[1], formula.pattern) for cell, formula in formulas.items() if not formula.is_blank}
    doubts_zeros = provenance.asks_to_compute or not (worked or provenance.has_been_computed)
    zeros = {cell for cell, formula in formulas.items() if doubts_zeros and formula.is_blank} - missing
    waiting = {cell: (formulas[cell].text, formulas[cell].origin) for cell in sorted(missing | zeros)}

    def changes(trusted: set[Address]) -> dict[Address, float | None]:
        results = Calculation(dict(values), waiting, trusted, array_columns, last_row).results()
        return {
            cell: value
            for cell, value in results.items()
            if cell in missing or (cell not in trusted if value is None else value != 0)
        }

    meant = {cell for cell in zeros if worked and (cell[1], formulas[cell].pattern) in worked}
    is_from_program = provenance.asks_to_compute and not provenance.has_been_computed
    changed = changes(meant if is_from_program else zeros)
    # One zero that is shown to be false discredits those that cannot be checked.
    if not is_from_program and any(changed[cell] for cell in zeros & changed.keys()):
        changed = changes(meant)
    results = [(formulas[cell].element, value) for cell, value in changed.items()]
    return b"".join(_rewritten(sheet, results)), changed


def _cells(sheet: bytes) -> Iterator[tuple[Address, dict[bytes, bytes], re.Match[bytes]]]:
    row = column = 0
    for match in _ROW_OR_CELL.finditer(sheet):
        if match[1] is not None:
            row, column = int(dict(_ATTRIBUTE.findall(match[1])).get(b"r", row + 1)), 0
            continue
        attributes = dict(_ATTRIBUTE.findall(match[3]))
        row, column = (
            address_of(attributes[b"r"].decode().upper()) if b"r" in attributes else (row, column + 1)
        )
        yield (row, column), attributes, match


def _contents(sheet: bytes) -> tuple[dict[Address, float | str | None], dict[Address, _Formula], set[int]]:
    """The values as a calculation takes them, the formulas, and the columns that arrays reach."""
    values: dict[Address, float | str | None] = {}
    formulas: dict[Address, _Formula] = {}
    shared: dict[bytes | None, tuple[str, Address]] = {}
    # For each column, the array formula that last reached it, and the row at which that ends.
    arrays: dict[int, tuple[_Formula, int]] = {}
    for cell, attributes, match in _cells(sheet):
        kind, body = attributes.get(b"t", b"n"), match[4] or b""
        saved = found[1].strip() if (found := _VALUE.search(body)) else None
        if kind in (b"s", b"str", b"inlineStr"):
            values[cell] = ""
        elif saved:
            values[cell] = float(saved) if kind == b"n" and _NUMBER.fullmatch(saved) else None
        if not (found := _FORMULA.search(body)):
            array, last_row = arrays.get(cell[1], (None, 0))
            if array and array.is_blank and cell[0] <= last_row:
                formulas[cell] = _Formula("", cell, saved, False, match)
            continue
        about = dict(_ATTRIBUTE.findall(found[1]))
        source = html.unescape(found[2].decode(errors="replace")).strip(), cell
        if about.get(b"t") == b"shared":
            source = shared.setdefault(about.get(b"si"), source)
        elif about.get(b"t", b"normal") != b"normal":
            source = ("", cell)
        # For these kinds, a 0 is FALSE or the number of a shared text.
        is_other = kind == b"inlineStr" or (saved and kind in (b"b", b"s"))
        formulas[cell] = _Formula(*source, b"other" if is_other else saved, kind == b"str", match)
        if about.get(b"t") == b"array" and b":" in (extent := about.get(b"ref", b"")):
            last_row, last_column = address_of(extent.partition(b":")[2].decode().upper())
            arrays |= dict.fromkeys(range(cell[1], last_column + 1), (formulas[cell], last_row))
    return values, formulas, set(arrays)


def _rewritten(sheet: bytes, results: list[tuple[re.Match[bytes], float | None]]) -> Iterator[bytes]:
    position = 0
    for element, value in sorted(results, key=lambda pair: pair[0].start()):
        kind, text = (b"str", UNCOMPUTED) if value is None else (b"n", repr(value))
        prefix, attributes = element[2], _ATTRIBUTE.findall(element[3])
        kept = b"".join(b' %s="%s"' % pair for pair in attributes if pair[0] in (b"r", b"s"))
        yield sheet[position : element.start()]
        yield b'<%sc%s t="%s"><%sv>%s</%sv></%sc>' % (
            prefix,
            kept,
            kind,
            prefix,
            text.encode(),
            prefix,
            prefix,
        )
        position = element.end()
    yield sheet[position:]


def notes_on(results: dict[Address, float | None], place: str) -> tuple[str, ...]:
    """One for each column."""
    columns = defaultdict(list)
    for (row, column), value in sorted(results.items()):
        columns[column].append((row, value))
    notes = []
    for column, cells in sorted(columns.items()):
        unknown = [row for row, value in cells if value is None]
        outcomes = [f"{len(cells) - len(unknown):,} worked out here"] * (len(unknown) < len(cells))
        if unknown:
            outcomes.append(f"{len(unknown):,} read as {UNCOMPUTED}, first in row {unknown[0]}")
        counted = "1 formula was" if len(cells) == 1 else f"{len(cells):,} formulas were"
        notes.append(
            f"{place}, column {_letters(column)}: {counted} never computed ({'; '.join(outcomes)}). "
            "Open and save the file in Excel, or in LibreOffice after Ctrl+Shift+F9."
        )
    return tuple(notes)


def _letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("A") + last)
