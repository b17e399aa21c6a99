"""Limits on one input file, far above real logs, so that a wrong file is refused before it fills memory."""

from .errors import InputError

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 2 << 30
MAX_ARCHIVE_MEMBERS = 1_000
MAX_ARCHIVE_DEPTH = 3
MAX_COLUMNS = 1_000
MAX_SHEET_CELLS = 50_000_000
MAX_CELL_CHARACTERS = 100_000

_STRAY_CELLS = "Delete any stray cells far from the log"


def check_file_size(place: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{place}: the file is larger than the limit of {MAX_FILE_BYTES >> 20:,} MiB. "
            "Split it, for example by year."
        )


def check_unpacked_size(place: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{place}: the file unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20:,} MiB. "
            "Split it, for example by year."
        )


def check_members(place: str, members: int) -> None:
    if members > MAX_ARCHIVE_MEMBERS:
        raise InputError(
            f"{place}: the archive holds {members:,} logs, over the limit of {MAX_ARCHIVE_MEMBERS:,}. "
            "Unpack it and give the folder."
        )


def check_depth(place: str, depth: int) -> None:
    if depth > MAX_ARCHIVE_DEPTH:
        raise InputError(
            f"{place}: archives are nested deeper than the limit of {MAX_ARCHIVE_DEPTH}. "
            "Unpack them and give the folder."
        )


def check_extent(place: str, rows: int, columns: int, cells_written: int = 0) -> None:
    """The cell limit guards against padding, so it spares a text file that spells out most of its cells."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{place}: there are {columns:,} columns, over the limit of {MAX_COLUMNS:,}. "
            f"{_STRAY_CELLS}, and keep one record per row."
        )
    if rows * columns > max(MAX_SHEET_CELLS, 2 * cells_written):
        raise InputError(
            f"{place}: {rows:,} rows by {columns:,} columns is over the limit of {MAX_SHEET_CELLS:,} cells. "
            f"{_STRAY_CELLS}, or split it."
        )


def check_result(place: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_SHEET_CELLS:
        raise InputError(
            f"{place}: the query returns more than the limit of {MAX_COLUMNS:,} columns or "
            f"{MAX_SHEET_CELLS:,} cells. Select fewer columns, or a shorter period."
        )


# System models.
MOST_MODEL_BYTES = 20_000_000
MOST_MODEL_DEPTH = 200
MOST_MODEL_PARTS = 10_000
