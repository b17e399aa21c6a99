"""Excel and OpenDocument workbooks, a grid per sheet."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..schemas import limits
from ..schemas.errors import InputError
from ..schemas.records import Grid
from .cells import Column, cell_text, fill_merges, numbered, text_frame
from .formulas import Provenance, notes_on, with_results
from .refusals import password_protected, refusing_damage
from .sheets import chosen
from .surveys import Survey, survey_ods, survey_xlsb, survey_xlsx
from .xls_survey import survey_xls

# The part that tells each zipped workbook from a plain zip.
ZIPPED_FORMS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}

# Times are fractions of a day, which land this close to the second that was typed: LibreOffice writes .99.
_NOISE_MICROSECONDS = 10_000
_LAST_EPOCH_YEAR = 1904
_ZEROS = (time.min, date(1899, 12, 30))
_ODS_DURATION = re.compile(r"(-?)PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")


def read_workbook(data: bytes, name: str, form: str, sheets: Sequence[str] | None) -> list[Grid]:
    with refusing_damage(name, f"{form} workbook"):
        survey = _surveyor(data, name, form)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = workbook.sheets_metadata
        surveyed = {}
        for index in chosen(sheets, [tab.name for tab in tabs], name):
            if tabs[index].typ == SheetTypeEnum.WorkSheet:
                place, found = f'{name}, sheet "{tabs[index].name}"', survey(index, tabs[index].name)
                limits.check_extent(place, found.rows, found.columns)
                surveyed[index] = place, found
        computed, notes = _prepared(data, surveyed.values())
        if computed:
            workbook = CalamineWorkbook.from_filelike(computed)
        grids = []
        for index, (place, found) in surveyed.items():
            sheet = workbook.get_sheet_by_index(index, load_merged_cells=form != "ods")
            frame = text_frame(_columns(sheet, found, place, form))
            cells = numbered(
                frame, place, found.cuts.row_numbers(frame.height) if found.cuts.stretches else None
            )
            hidden = tabs[index].visible != SheetVisibleEnum.Visible
            grids.append(Grid(cells, name, form, tabs[index].name, hidden=hidden, notes=notes.get(place, ())))
        return grids


def _prepared(
    data: bytes, surveyed: Iterable[tuple[str, Survey]]
) -> tuple[io.BytesIO | None, dict[str, tuple[str, ...]]]:
    """A copy of the workbook if it lacks results or has rows to leave out, and the notes on each place."""
    to_mend = {
        each.part: (place, each) for place, each in surveyed if each.may_lack_results or each.cuts.stretches
    }
    if not to_mend:
        return None, {}
    package, buffer, notes = ZipFile(io.BytesIO(data)), io.BytesIO(), {}
    provenance = Provenance.of(package)
    with ZipFile(buffer, "w") as copy:
        for part in dict.fromkeys(package.namelist()):
            content = package.read(part)
            if part in to_mend:
                place, survey = to_mend[part]
                if survey.may_lack_results:
                    content, results = with_results(content, provenance)
                    notes[place] = notes_on(results, place)
                content = survey.cuts.applied(content) if survey.cuts.stretches else content
            copy.writestr(part, content)
    buffer.seek(0)
    return buffer, notes


def _surveyor(data: bytes, name: str, form: str) -> Callable[[int, str], Survey]:
    """Check what must hold before calamine opens the file. The result surveys a sheet by index and name."""
    if form == "xls":
        surveys = survey_xls(data, name)
    elif form == "ods":
        package = _checked_package(data, name)
        if b"encryption-data" in package.read("META-INF/manifest.xml"):
            raise password_protected(name)
        surveys = survey_ods(package)
    else:
        package = _checked_package(data, name)
        return lambda _, sheet: (survey_xlsx if form == "xlsx" else survey_xlsb)(package, sheet)
    for number, survey in enumerate(surveys, 1):
        limits.check_extent(f"{name}, sheet {number}", survey.rows, survey.columns)
    return lambda index, _: surveys[index]


def _checked_package(data: bytes, name: str) -> ZipFile:
    package = ZipFile(io.BytesIO(data))
    limits.check_unpacked_size(name, sum(part.file_size for part in package.infolist()))
    # This also catches a part that is larger than it declares.
    if package.testzip():
        raise ValueError("a part fails its checksum")
    return package


def _columns(sheet: CalamineSheet, survey: Survey, place: str, form: str) -> list[Column]:
    if sheet.end:
        limits.check_extent(place, sheet.end[0] + 1, sheet.end[1] + 1)
    try:
        rows = sheet.to_python(skip_empty_area=False)
    except OverflowError:
        raise InputError(
            f"{place}: a cell formatted as a duration holds a huge number. Correct the cell or its format."
        ) from None
    if form == "ods":
        rows = [[_ods_duration(value) or value for value in row] for row in rows]
    columns = [column_text(values) for values in zip(*rows, strict=True)]
    for (row, column), text in survey.errors.items():
        if row < len(rows) and column < len(columns):
            columns[column][row] = text
    # Calamine does not give the merges of an ODS file; the survey does.
    ranges = [] if form == "ods" else sheet.merged_cell_ranges
    fill_merges(columns, [*survey.merges, *((top, bottom, left) for (top, left), (bottom, _) in ranges)])
    return columns


def _ods_duration(value: object) -> timedelta | None:
    """Calamine leaves a duration of 24 hours or more as OpenDocument spells it."""
    if not (isinstance(value, str) and (parts := _ODS_DURATION.fullmatch(value))):
        return None
    length = timedelta(hours=int(parts[2]), minutes=int(parts[3]), seconds=float(parts[4]))
    return -length if parts[1] else length


def column_text(values: Sequence[object]) -> Column:
    if {date, datetime, time, timedelta}.isdisjoint(map(type, values)):
        return list(map(cell_text, values))
    return list(map(cell_text, _settle_times([_without_noise(value) for value in values])))


def _without_noise(value: object) -> object:
    if isinstance(value, time):
        moment = _without_noise(datetime.combine(date.min, value))
        return moment.time() if isinstance(moment, datetime) and moment.day == 1 else timedelta(days=1)
    if not isinstance(value, datetime | timedelta):
        return value
    fraction = value.microsecond if isinstance(value, datetime) else value.microseconds
    excess = fraction if fraction < 500_000 else fraction - 1_000_000
    return value - timedelta(microseconds=excess) if 0 < abs(excess) <= _NOISE_MICROSECONDS else value


def _settle_times(values: list[object]) -> list[object]:
    """Calamine types a cell by its value and not its format, so the rest of the column says what is meant."""
    kinds = Counter(type(value) for value in values if not _is_near_epoch(value))
    if kinds[time] or kinds[timedelta] or not (kinds[date] or kinds[datetime]):
        values = [
            _elapsed(value) if isinstance(value, date) and _is_near_epoch(value) else value
            for value in values
        ]
    else:
        # Among dates, a zero is what a formula makes of an empty cell.
        values = [None if value in _ZEROS else value for value in values]
    if kinds[datetime] >= kinds[date]:
        return [datetime.combine(value, time.min) if type(value) is date else value for value in values]
    return values


def _is_near_epoch(value: object) -> bool:
    return 1899 <= value.year <= _LAST_EPOCH_YEAR if isinstance(value, date) else value == time.min


def _elapsed(value: date) -> timedelta:
    """The length behind a date near the epoch: 36:00 under the format hh:mm arrives as 1 January 1900."""
    moment = value if isinstance(value, datetime) else datetime.combine(value, time.min)
    if moment.year == _LAST_EPOCH_YEAR:
        return moment - datetime(_LAST_EPOCH_YEAR, 1, 1)
    # Excel counts a 29 February 1900.
    return moment - datetime(1899, 12, 31 if datetime(1900, 1, 1) <= moment < datetime(1900, 3, 1) else 30)
