"""Finding the separator of a text file from its first lines."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from .quoting import WRAPPED_LINE, Splitter, unwrapped

# In the order that settles a tie: a comma is the likeliest to be mere text.
CANDIDATES = ("\t", ";", "|", ",")
SPACES = " "

_NUMBER = r"[-+]?\d+(?:[ .\xa0\u202f]\d{3})*(?:[.,]\d+)?"
_DATE = r"\d{1,4}[-/. ](?:\d{1,2}|[^\W\d]{3,9}\.?)[-/. ]\d{1,4}"
_CLOCK = r"\d+[:h]\d\d[\d:.+Z-]*(?: ?[AP]M)?"
_VALUE = re.compile(rf"\s*(?:{_NUMBER}|{_DATE}(?:[ T]+{_CLOCK})?|{_CLOCK})\s*")
_HEADER_WITHIN = 50

Rows = list[list[str]]


def sniff(sample: str) -> str | None:
    """The separator that gives the most regular rows and whole values; None for a single column."""
    scores = {mark: _score(sample_rows(sample, mark), mark) for mark in CANDIDATES if mark in sample}
    best = max(scores, key=scores.__getitem__, default=None)
    if best and scores[best]:
        return best
    return SPACES if _is_spaced_table(sample) else None


def sample_rows(sample: str, separator: str) -> Rows:
    """The rows that are not blank."""
    rows = Splitter(separator).records(WRAPPED_LINE.sub(unwrapped, sample))
    return [row for row in rows if len(row) > 1 or row[0].strip()]


def usual_width(widths: Iterable[int]) -> int:
    """The most frequent number of fields, titles and comments of one field aside."""
    counts = Counter(width for width in widths if width > 1)
    return min(counts, key=lambda width: (-counts[width], width), default=1)


def spaces_to_tabs(text: str) -> str:
    """Columns two or more spaces apart may hold single spaces; otherwise every run of spaces separates."""
    lines = [line.strip(" ") for line in text.split("\n")]
    wide, narrow = ([_tabbed(line, gap) for line in lines] for gap in (" {2,}", " +"))
    return "\n".join(wide if _is_even(wide) else narrow)


def _tabbed(line: str, gap: str) -> str:
    return re.sub(rf'("[^"]*")|{gap}', lambda found: found[1] or "\t", line)


def _is_even(lines: list[str]) -> bool:
    """Whether, after any titles, a header and every row below it have the same number of fields.

    Nothing less will do: between spaces, an empty cell shifts the rest of its row and leaves no trace.
    """
    rows = [line.split("\t") for line in lines if line]
    table = rows[max(0, next((index for index, row in enumerate(rows) if _has_value(row)), 0) - 1) :]
    widths = {len(row) for row in table}
    return len(table) > 1 and len(widths) == 1 and widths != {1}


def _is_spaced_table(sample: str) -> bool:
    lines = [line for line in sample.split("\n") if line.strip()]
    if sum(bool(_VALUE.fullmatch(line)) for line in lines) >= len(lines) / 2:
        return False
    tabbed = spaces_to_tabs(sample).split("\n")
    return _is_even(tabbed) and any(_has_value(line.split("\t")) for line in tabbed)


def _has_value(row: list[str]) -> bool:
    return any(_VALUE.fullmatch(field) for field in row)


def _score(rows: Rows, separator: str) -> float:
    width = usual_width(map(len, rows))
    if width == 1:
        return 0
    table = rows[[len(row) for row in rows].index(width) :]
    regular = sum(len(row) == width for row in table)
    has_header = any(
        len(above) > 1 and not _has_value(above) and len(below) > 1 and _has_value(below)
        for above, below in pairwise(rows[:_HEADER_WITHIN])
    )
    if not has_header and sum(len(row) > 1 for row in table) <= len(table) / 2:
        return 0
    if separator == "," and width == 2 and _is_one_column_with_commas(rows, has_header):
        return 0
    fields = [field for row in rows for field in row]
    in_values = sum(len(field) for field in fields if _VALUE.fullmatch(field))
    return regular / len(rows) + 2 * in_values / max(1, sum(map(len, fields))) + has_header / 2


def _is_one_column_with_commas(rows: Rows, has_header: bool) -> bool:
    """Tell 12,5 under "TBF" or "Durée, h" from the same line under "tbf,ttr"."""
    first = next((index for index, row in enumerate(rows) if _has_value(row)), None)
    if first is None:
        return len(rows[0]) == 1
    if not has_header:
        return first > 0 or all(_VALUE.fullmatch(",".join(row)) for row in rows)
    are_numbers = all(_VALUE.fullmatch(",".join(row)) for row in rows[first:])
    return are_numbers and rows[first - 1][-1].startswith(" ")
