"""The HTML tables and Excel 2003 XML that many systems export under the name .xls."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from html.parser import HTMLParser
from xml.etree import ElementTree

import polars as pl

from ..schemas import limits
from ..schemas.errors import InputError
from ..schemas.records import Grid
from .cells import Merge, fill_merges, numbered, text_frame
from .refusals import refusing_damage
from .sheets import chosen
from .workbooks import column_text

MARKUP_START = re.compile(
    rb"\s*(?:<(?:\?xml|!doctype|!--|(?:html|head|meta|body|style|table|div|p|h\d|workbook)[\s>])|MIME-Version:)",
    re.I,
)

_OFFICE = "{urn:schemas-microsoft-com:office:spreadsheet}"


@dataclass
class _Table:
    """Cells by row and column, both from 0."""

    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)

    def frame(self, place: str) -> pl.DataFrame:
        height, width = (max((key[axis] + 1 for key in self.cells), default=0) for axis in (0, 1))
        limits.check_extent(place, height, width)
        columns = [
            column_text([self.cells.get((row, column)) for row in range(height)]) for column in range(width)
        ]
        fill_merges(columns, self.merges)
        return numbered(text_frame(columns), place)


def read_markup(text: bytes, name: str, encoding: str, sheets: Sequence[str] | None) -> list[Grid]:
    document = text.decode().lstrip()
    if re.search(r"<(?:\w+:)?Workbook\b", document) and re.search(r"<(?:\w+:)?Worksheet\b", document):
        with refusing_damage(name, "Excel 2003 XML workbook"):
            return _read_excel_xml(document, name, sheets)
    page = _Page()
    if not document.startswith("MIME"):
        with refusing_damage(name, "HTML table"):
            page.feed(document)
    if page.open_tables:
        raise InputError(f"{name}: the HTML table never ends, so the file is cut short. Export it again.")
    if not page.table.cells:
        raise InputError(
            f"{name}: this is a web page or XML with no table that can be read. "
            "Export the log as CSV, or open the file in Excel and save it as xlsx."
        )
    cells = page.table.frame(name)
    # A separator marks the cells as untyped text, and a tab says nothing about their decimal mark.
    return [Grid(cells, name, f"HTML table, {encoding}", separator="\t", usual_fields=cells.width - 1)]


def _read_excel_xml(document: str, name: str, sheets: Sequence[str] | None) -> list[Grid]:
    worksheets = ElementTree.fromstring(document).findall(f"{_OFFICE}Worksheet")
    names = [worksheet.get(f"{_OFFICE}Name", str(number)) for number, worksheet in enumerate(worksheets, 1)]
    return [
        Grid(
            _excel_table(worksheets[index]).frame(f'{name}, sheet "{names[index]}"'),
            name,
            "Excel 2003 XML",
            sheet=names[index],
            hidden="Hidden" in worksheets[index].findtext(".//{*}Visible", ""),
        )
        for index in chosen(sheets, names, name)
    ]


def _excel_table(worksheet: ElementTree.Element) -> _Table:
    table, row = _Table(), 0
    for line in worksheet.iter(f"{_OFFICE}Row"):
        row, column = _number(line, "Index", row + 1), 0
        for cell in line.iterfind(f"{_OFFICE}Cell"):
            column = _number(cell, "Index", column + 1)
            if (data := cell.find(f"{_OFFICE}Data")) is not None:
                table.cells[row - 1, column - 1] = _excel_value(data)
            if down := _number(cell, "MergeDown", 0):
                table.merges.append((row - 1, row - 1 + down, column - 1))
            column += _number(cell, "MergeAcross", 0)
        row += _number(line, "Span", 0)
    return table


def _number(element: ElementTree.Element, attribute: str, default: int) -> int:
    return int(element.get(_OFFICE + attribute, default))


def _excel_value(data: ElementTree.Element) -> object:
    text, kind = "".join(data.itertext()), data.get(f"{_OFFICE}Type")
    try:
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            if moment.year < 1900:
                return moment.time()
            return moment.date() if moment.time() == datetime.min.time() else moment
        return float(text) if kind == "Number" else bool(int(text)) if kind == "Boolean" else text
    except ValueError:
        return text


class _Page(HTMLParser):
    """All the tables of a page, one under the other, as Excel shows them."""

    def __init__(self) -> None:
        super().__init__()
        self.table = _Table()
        self.open_tables = 0
        self._row, self._column = -1, 0
        self._cell: tuple[int, int] | None = None
        self._pieces: list[str] = []
        self._covered_until: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table":
            self.open_tables += 1
            self._covered_until.clear()
        elif tag == "tr":
            self._row, self._column = self._row + 1, 0
        elif tag in ("td", "th"):
            spans = {key: max(1, int(value)) for key, value in attrs if value and value.isdecimal()}
            self._open_cell(spans.get("rowspan", 1), min(spans.get("colspan", 1), limits.MAX_COLUMNS))
        elif tag in ("br", "p", "div"):
            self._pieces.append("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table":
            self.open_tables = max(0, self.open_tables - 1)

    def handle_data(self, data: str) -> None:
        if self._cell and not self.cdata_elem:
            self._pieces.append(re.sub(r"[ \t\n]+", " ", data))

    def _open_cell(self, rows: int, columns: int) -> None:
        self._row = max(self._row, 0)
        while self._covered_until.get(self._column, -1) >= self._row:
            self._column += 1
        self._cell, self._pieces = (self._row, self._column), []
        if rows > 1:
            last = self._row + rows - 1
            self.table.merges.append((self._row, last, self._column))
            self._covered_until.update(dict.fromkeys(range(self._column, self._column + columns), last))
        self._column += columns

    def _close_cell(self) -> None:
        if self._cell:
            self.table.cells[self._cell] = "".join(self._pieces).strip()
            self._cell = None
