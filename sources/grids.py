"""A file's bytes as grids of text cells. The bytes decide the form, since extensions often lie."""

import gzip
import io
import re
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import ZipFile

from ..schemas import limits
from ..schemas.errors import InputError, quoted
from ..schemas.records import Grid
from ..schemas.settings import Source
from .decoding import to_utf8
from .delimited import read_delimited
from .json_records import JSON_START, read_json
from .markup import MARKUP_START, read_markup
from .names import LOG_SUFFIXES, is_log
from .parquet import read_parquet
from .refusals import password_protected, refusing_damage
from .sheets import matching, unknown_sheet
from .workbooks import ZIPPED_FORMS, read_workbook

_CHUNK_BYTES = 1 << 24
_EXPORT = "Export the log as CSV or xlsx."
_REPACK = "Unpack it, or pack the logs as zip or gz."
_FOREIGN_FORMS = {
    rb"%PDF-": f"a PDF document. {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|BM....\x00{4}|RIFF....WEBP": f"an image. {_EXPORT}",
    rb"\{\\rtf": f"a word-processor document. {_EXPORT}",
    rb"SQLite format 3\x00": 'a SQLite database. Give it as path = "sqlite:///FILE", with a query.',
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": f"an Access database. {_EXPORT}",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\x00 ]": (
        f"an archive other than zip or gz. {_REPACK}"
    ),
}


def read_grids(content: Path, name: str, source: Source) -> list[Grid]:
    """A grid for each table in the file at `content`, which the user knows as `name`."""
    limits.check_file_size(name, content.stat().st_size)
    return _Reader(name).read(content.read_bytes(), name, source, depth=0)


@dataclass
class _Reader:
    """Reads one file, and keeps count of what all its archives unpack to."""

    file: str
    unpacked_bytes: int = 0

    def read(self, data: bytes, name: str, source: Source, depth: int) -> list[Grid]:
        limits.check_depth(name, depth)
        if data.startswith(b"\x1f\x8b"):
            grids = self.read(self._gunzip(data, name), name, source, depth + 1)
            return [replace(grid, form=f"gz, {grid.form}") for grid in grids]
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._read_zip(data, name, source, depth)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return read_workbook(data, name, "xls", source.sheet)
        if re.match(rb"PAR1[\x00-\x08\x15]", data):
            return read_parquet(data, name)
        for signature, description in _FOREIGN_FORMS.items():
            if re.match(signature, data, re.S):
                raise InputError(f"{name}: the file is {description}")
        text, encoding = to_utf8(data, source.encoding, name)
        if JSON_START.match(text):
            return read_json(text, name, encoding)
        if MARKUP_START.match(text):
            return read_markup(text, name, encoding, source.sheet)
        return read_delimited(text, name, encoding, source.separator)

    def _count(self, size: int) -> None:
        self.unpacked_bytes += size
        limits.check_unpacked_size(self.file, self.unpacked_bytes)

    def _gunzip(self, data: bytes, name: str) -> bytes:
        with refusing_damage(name, "gz archive"):
            # A gz file does not declare its size, so it is measured before any of it is kept.
            with gzip.open(io.BytesIO(data)) as stream:
                while chunk := stream.read(_CHUNK_BYTES):
                    self._count(len(chunk))
            return gzip.decompress(data)

    def _read_zip(self, data: bytes, name: str, source: Source, depth: int) -> list[Grid]:
        with refusing_damage(name, "workbook or zip archive"):
            archive = ZipFile(io.BytesIO(data))
        parts = archive.namelist()
        if form := next((form for part, form in ZIPPED_FORMS.items() if part in parts), None):
            return read_workbook(data, name, form, source.sheet)
        if "encrypted-package" in parts:
            raise password_protected(name)
        if "[Content_Types].xml" in parts:
            raise InputError(f"{name}: the file is an Office document but not a workbook. {_EXPORT}")
        members = [part for part in archive.infolist() if is_log(part.filename) and not part.is_dir()]
        if parts and not members:
            raise InputError(
                f"{name}: the archive holds no log, only {quoted(parts, 5)}. "
                f"Pack files whose names end in {', '.join(LOG_SUFFIXES)}."
            )
        limits.check_members(name, len(members))
        self._count(sum(member.file_size for member in members))
        every_sheet = source.model_copy(update={"sheet": None})
        found: dict[str, list[Grid]] = {}
        for member in sorted(members, key=lambda member: member.filename):
            if member.flag_bits & 1:
                raise password_protected(name)
            with refusing_damage(name, "zip archive"), archive.open(member) as stream:
                content = stream.read(member.file_size + 1)
            found[member.filename] = self.read(content, f"{name}/{member.filename}", every_sheet, depth + 1)
        return _member_grids(found, name, source.sheet)


def _member_grids(found: dict[str, list[Grid]], name: str, patterns: tuple[str, ...] | None) -> list[Grid]:
    """`sheet` picks by member, by "member/sheet", or by a sheet's name or position in each workbook."""
    labelled = {
        (member, index): replace(
            grid,
            file=name,
            form=f"zip, {grid.form}",
            sheet=f"{member}/{grid.sheet}" if grid.sheet else member,
        )
        for member, grids in found.items()
        for index, grid in enumerate(grids)
    }
    keys, labels = list(labelled), [grid.sheet or "" for grid in labelled.values()]
    if len(found) == 1 and not any(grid.sheet for grids in found.values() for grid in grids):
        return [replace(grid, sheet=None) for grid in labelled.values()]
    wanted = set() if patterns else set(keys)
    for pattern in patterns or ():
        hits = {
            (member, index)
            for member, grids in found.items()
            for index in matching(pattern, [grid.sheet for grid in grids if grid.sheet])
        }
        if not (hits and pattern.isdecimal()):
            for names in (labels, [member for member, _ in keys]):
                hits.update(keys[index] for index in matching(pattern, names))
        if not hits:
            raise unknown_sheet(pattern, labels, name)
        wanted |= hits
    return [grid for key, grid in labelled.items() if key in wanted]
