"""Rows far below the rest of a sheet, such as a stray cell in Excel's last row.

Calamine allocates every cell above such a row. So the empty stretch is cut out of the sheet before it is
loaded, and the rows get their numbers back afterwards.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

# No table has so many empty rows inside it.
LONGEST_BLANK = 1000
_ROW_ADDRESS = re.compile(rb"""(<(?:\w+:)?(?:row|c)\s(?:[^>]*?\s)?r=["'][A-Za-z]*)(\d+)""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s(?:[^>]*?\s)?r=["'](\d+)["'](?:[^>]*?/>|.*?</(?:\w+:)?row>)""", re.S)
_RANGE = re.compile(
    rb"""(<(?:\w+:)?(?:dimension|mergeCell)\s[^>]*?ref=["'][A-Za-z]+)(\d+)(:[A-Za-z]+)(\d+)"""
)


@dataclass(frozen=True)
class Cuts:
    """The stretches of empty rows that are cut out: the number of each one's first row, and its length."""

    stretches: list[tuple[int, int]] = field(default_factory=list)

    @classmethod
    def between(cls, filled_rows: Iterable[int]) -> Cuts:
        blanks = ((above + 1, below - above - 1) for above, below in pairwise([0, *sorted(filled_rows)]))
        return cls(
            [
                (first + LONGEST_BLANK, count - LONGEST_BLANK)
                for first, count in blanks
                if count > 2 * LONGEST_BLANK
            ]
        )

    def closed_up(self, row: int) -> int:
        return row - sum(min(count, max(0, row - first)) for first, count in self.stretches)

    def row_numbers(self, height: int) -> list[int]:
        """In the file, of each row of the sheet that was loaded."""
        numbers: list[int] = []
        row = 1
        for first, count in self.stretches:
            numbers += range(row, first)
            row = first + count
        return [*numbers, *range(row, row + height - len(numbers))][:height]

    def applied(self, sheet_xml: bytes) -> bytes:
        def moved(number: bytes) -> bytes:
            return b"%d" % self.closed_up(int(number))

        def row(found: re.Match[bytes]) -> bytes:
            # Such a row may have formats, but no value.
            if any(first <= int(found[1]) < first + count for first, count in self.stretches):
                return b""
            return _ROW_ADDRESS.sub(lambda address: address[1] + moved(address[2]), found[0])

        rows = _ROW.sub(row, sheet_xml)
        return _RANGE.sub(lambda found: found[1] + moved(found[2]) + found[3] + moved(found[4]), rows)
