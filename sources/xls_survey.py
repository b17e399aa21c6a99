"""The survey of an Excel 97-2003 workbook: a stream of records inside a compound file."""

import struct
from collections.abc import Iterator, Sequence

from .refusals import password_protected
from .surveys import ERROR_CODES, Survey

_END_OF_CHAIN = 0xFFFFFFFE
_HEADER_TABLE_ENTRIES = 109
_DIRECTORY_ENTRY_BYTES = 128
_SMALL_SECTOR_BYTES, _SMALL_STREAM_BYTES = 64, 4096
# Record types.
_FORMULA, _END, _PASSWORD, _SHEET, _NUMBER_RUN, _BOOLEAN_OR_ERROR, _BEGIN = 6, 10, 47, 133, 189, 517, 2057
_CELLS = {_FORMULA, _NUMBER_RUN, _BOOLEAN_OR_ERROR, 214, 253, 515, 516, 638}


def survey_xls(data: bytes, name: str) -> list[Survey]:
    """Every sheet in the workbook's order, because calamine loads them all when it opens the file."""
    stream, surveys = _workbook_stream(data, name), []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise password_protected(name)
        if kind == _SHEET:
            surveys.append(_survey_sheet(stream, int.from_bytes(body[:4], "little")))
    return surveys


def _survey_sheet(stream: bytes, start: int) -> Survey:
    survey = Survey()
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", body)
            survey.reach(row + 1, column + 1)
            if kind == _BOOLEAN_OR_ERROR and body[7]:
                survey.errors[row, column] = ERROR_CODES.get(body[6], "#VALUE!")
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                survey.errors[row, column] = ERROR_CODES.get(body[8], "#VALUE!")
    return survey


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The records of one section, without those of the charts nested in it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _workbook_stream(data: bytes, name: str) -> bytes:
    size = {9: 512, 12: 4096}[data[30]]
    sectors = _cut(data[size:], size)
    table = _allocation_table(data, sectors)
    first_directory, first_small_table = struct.unpack_from("<I8xI", data, 48)
    entries = _cut(_chain(sectors, table, first_directory), _DIRECTORY_ENTRY_BYTES)
    # Reversed, so that the file's own workbook wins over any that is embedded in it.
    places = {_entry_name(entry): struct.unpack_from("<II", entry, 116) for entry in reversed(entries)}
    if "encryptedpackage" in places:
        raise password_protected(name)
    first, length = places.get("workbook") or places["book"]
    if length < _SMALL_STREAM_BYTES:
        small_table = _integers(_chain(sectors, table, first_small_table))
        container = _chain(sectors, table, int.from_bytes(entries[0][116:120], "little"))
        sectors, table = _cut(container, _SMALL_SECTOR_BYTES), small_table
    return _chain(sectors, table, first)


def _allocation_table(data: bytes, sectors: Sequence[bytes]) -> list[int]:
    """For each sector, the one that follows it."""
    places = list(struct.unpack_from(f"<{_HEADER_TABLE_ENTRIES}I", data, 76))
    following, count = struct.unpack_from("<II", data, 68)
    for _ in range(min(count, len(sectors))):
        *more, following = _integers(sectors[following])
        places += more
    used = int.from_bytes(data[44:48], "little")
    return _integers(b"".join(sectors[place] for place in places[:used]))


def _chain(sectors: Sequence[bytes], table: Sequence[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _END_OF_CHAIN:
        if len(pieces) > len(sectors):
            raise ValueError("the sectors form a loop")
        pieces.append(sectors[sector])
        sector = table[sector]
    return b"".join(pieces)


def _entry_name(entry: bytes) -> str:
    return entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower()


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _integers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
