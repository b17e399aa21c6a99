"""JSON Lines and JSON arrays of objects: the keys are row 0."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..schemas import limits
from ..schemas.errors import InputError
from ..schemas.records import Grid
from .cells import cell_text, numbered, text_frame

# Narrow enough to let through a CSV that starts with [Equipment] or a {GUID}.
JSON_START = re.compile(rb'\s*(?:\[\s*)?\{\s*["}]|\s*\[\s*\]\s*\Z')


def read_json(text: bytes, name: str, encoding: str) -> list[Grid]:
    form, records = _records(text.decode(), name)
    rows = {}
    for number, record in records.items():
        if not isinstance(record, dict):
            raise InputError(f"{name}, row {number}: this is not a JSON object. Write one object per record.")
        rows[number] = dict(_flattened(record))
    keys = list(dict.fromkeys(key for row in rows.values() for key in row))
    if not keys:
        return []
    limits.check_extent(name, len(rows), len(keys), sum(map(len, rows.values())))
    try:
        frame = text_frame([key, *(row.get(key) for row in rows.values())] for key in keys)
    except UnicodeError:
        raise InputError(
            f"{name}: a \\u escape is only half of a character. Export the file again."
        ) from None
    return [Grid(numbered(frame, name, [0, *rows]), name, f"{form}, {encoding}")]


def _records(text: str, name: str) -> tuple[str, dict[int, Any]]:
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    first = next(iter(lines.values())).strip()
    if len(lines) > 1 and first.startswith("{") and first.endswith("}"):
        return "JSON Lines", {number: _parse(line, name, number) for number, line in lines.items()}
    document = _parse(text, name, 1)
    if isinstance(document, dict):
        # Web services wrap the records in an object, beside a count or a link to the next page.
        lists = [value for value in document.values() if value and isinstance(value, list)]
        lists = [value for value in lists if isinstance(value[0], dict)]
        if len(lists) != 1:
            return "JSON Lines", {next(iter(lines)): document}
        document = lists[0]
    return "JSON", dict(enumerate(document, 1))


def _parse(text: str, name: str, first_line: int) -> Any:
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        line = first_line + getattr(error, "lineno", 1) - 1
        raise InputError(
            f"{name}, line {line}: this is not valid JSON ({getattr(error, 'msg', 'too deep')}). "
            "Correct the line, or export the file again."
        ) from None


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, cell_text(value)
