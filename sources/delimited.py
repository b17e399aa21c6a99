"""CSV and its kin. Every file goes through Polars' reader; an irregular one is first rewritten strictly."""

import re
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import polars as pl

from ..schemas import limits
from ..schemas.errors import InputError
from ..schemas.records import Grid
from .cells import numbered
from .quoting import Splitter
from .separators import CANDIDATES, SPACES, sample_rows, sniff, spaces_to_tabs, usual_width

Positions = npt.NDArray[np.intp]

_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 400
_SCANNED_BYTES = 1 << 20
_DECLARATION = re.compile(rb'"?sep=([^\n"\x80-\xff])"?[;,\t ]*(?=\n|\Z)', re.I)
_QUOTE, _LINE_FEED = b'"\n'
_UNIT_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class _Layout:
    """Where each row of strict CSV starts and ends, and how many fields it has."""

    starts: Positions
    ends: Positions
    fields: Positions
    multiline_rows: Positions


def read_delimited(text: bytes, name: str, encoding: str, separator: str | None) -> list[Grid]:
    """`text` is UTF-8 with plain line feeds."""
    if declared := _DECLARATION.match(text):
        separator, text = separator or declared[1].decode(), text[declared.end() :]
    if not text or text.isspace():
        return []
    separator = separator or sniff(_sample(text))
    if separator == SPACES:
        text, mark = spaces_to_tabs(text.decode()).encode(), "\t"
    else:
        mark = separator or _unused_separator(text)
    text, layout = _strict(text, mark, name)
    width = int(layout.fields.max())
    limits.check_extent(name, len(layout.fields), width, int(layout.fields.sum()))
    usual = int(np.bincount(layout.fields[layout.fields > 1]).argmax()) if width > 1 else 1
    longer = np.flatnonzero(layout.fields > usual)
    shown = {None: "one column", "\t": "separator tab", SPACES: "separator spaces"}
    return [
        Grid(
            cells=numbered(_read_strict(text, mark, layout, name), name),
            file=name,
            form=f"CSV, {encoding}, " + shown.get(separator, f'separator "{separator}"'),
            separator=separator or mark,
            usual_fields=usual,
            field_counts=dict(zip((longer + 1).tolist(), layout.fields[longer].tolist(), strict=True)),
        )
    ]


def _sample(text: bytes) -> str:
    lines = text[:_SAMPLE_BYTES].decode(errors="ignore").lstrip("\n").split("\n")
    is_cut = len(text) > _SAMPLE_BYTES and len(lines) > 1
    return "\n".join((lines[:-1] if is_cut else lines)[:_SAMPLE_LINES])


def _unused_separator(text: bytes) -> str:
    return next((mark for mark in (",", ";", *CANDIDATES) if mark.encode() not in text), _UNIT_SEPARATOR)


def _strict(text: bytes, separator: str, name: str) -> tuple[bytes, _Layout]:
    layout = _layout(text, separator)
    if layout and b'"' not in text:
        return text, layout
    sample = _sample(text)
    splitter = Splitter(separator, usual_width(map(len, sample_rows(sample, separator))), sample.split("\n"))
    if layout and not _needs_repair(text, layout, splitter):
        return text, layout
    decoded = text.decode()
    text = splitter.rewrite(splitter.unwrap(decoded) if splitter.width > 1 else decoded).encode()
    if layout := _layout(text, separator):
        return text, layout
    raise _unreadable(name)


def _layout(text: bytes, separator: str) -> _Layout | None:
    """None unless every quote opens a field, closes one or is doubled."""
    octets = np.frombuffer(text, np.uint8)
    quotes = _positions(octets, _QUOTE) if b'"' in text else np.empty(0, np.intp)
    opening, closing = quotes[::2], quotes[1::2]
    neighbours = np.concatenate(
        [octets[opening[opening > 0] - 1], octets[closing[closing < len(text) - 1] + 1]]
    )
    if len(quotes) % 2 or not np.isin(neighbours, [ord(separator), _LINE_FEED, _QUOTE]).all():
        return None
    feeds = _positions(octets, _LINE_FEED)
    is_quoted = np.searchsorted(quotes, feeds) % 2 == 1
    ends = feeds[~is_quoted] if text.endswith(b"\n") else np.append(feeds[~is_quoted], len(text))
    marks = _positions(octets, ord(separator))
    if len(quotes):
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    return _Layout(
        starts=np.append(0, ends[:-1] + 1),
        ends=ends,
        fields=np.diff(np.searchsorted(marks, ends), prepend=0) + 1,
        multiline_rows=np.unique(np.searchsorted(ends, feeds[is_quoted])),
    )


def _positions(octets: npt.NDArray[np.uint8], wanted: int) -> Positions:
    """A piece at a time, since a mask of the whole would be as large as the file."""
    starts = range(0, len(octets) + 1, _SCANNED_BYTES)
    return np.concatenate([at + np.flatnonzero(octets[at : at + _SCANNED_BYTES] == wanted) for at in starts])


def _needs_repair(text: bytes, layout: _Layout, splitter: Splitter) -> bool:
    """Whether text that is valid CSV has whole lines in quotes, or rows inside a quoted field."""
    mark = splitter.separator.encode()
    is_quoted = np.frombuffer(text, np.uint8)[layout.starts] == _QUOTE
    for row in np.flatnonzero(is_quoted & (layout.fields == 1)):
        if text.count(mark, layout.starts[row], layout.ends[row]) >= max(1, splitter.width - 1):
            return True
    records = (text[layout.starts[row] : layout.ends[row]] for row in layout.multiline_rows)
    return any(splitter.swallows_rows(record.decode()) for record in records)


def _read_strict(text: bytes, separator: str, layout: _Layout, name: str) -> pl.DataFrame:
    try:
        frame = pl.read_csv(
            # A first line of our own stops Polars from taking the file's first bytes for a compression mark.
            b"\n" + text,
            has_header=False,
            separator=separator,
            schema={f"c{position}": pl.String for position in range(layout.fields.max())},
            missing_columns="insert",
        ).slice(1)
    except pl.exceptions.PolarsError:
        raise _unreadable(name) from None
    if frame.height != len(layout.fields):
        raise _unreadable(name)
    return frame


def _unreadable(name: str) -> InputError:
    return InputError(
        f"{name}: the text cannot be split into rows and columns. "
        "Set separator for this source, or open the file in a spreadsheet and save it as xlsx."
    )
