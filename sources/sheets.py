"""Choosing the sheets that a source's `sheet` setting names."""

import re
from collections.abc import Sequence

from ..schemas.errors import InputError, quoted
from ..schemas.text import fold


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The indices of the names that fit. A number that is no sheet's name is a position from 1."""
    wanted = re.compile(".*".join(map(re.escape, fold(pattern).split("*"))))
    found = [index for index, name in enumerate(names) if wanted.fullmatch(fold(name))]
    if not found and pattern.isdecimal() and 1 <= int(pattern) <= len(names):
        return [int(pattern) - 1]
    return found


def chosen(patterns: Sequence[str] | None, names: Sequence[str], place: str) -> list[int]:
    """The indices of the sheets to read, in the workbook's order."""
    if not patterns:
        return list(range(len(names)))
    indices: set[int] = set()
    for pattern in patterns:
        if not (found := matching(pattern, names)):
            raise unknown_sheet(pattern, names, place)
        indices.update(found)
    return sorted(indices)


def unknown_sheet(pattern: str, names: Sequence[str], place: str) -> InputError:
    return InputError(
        f'{place}: there is no sheet "{pattern}". Set sheet to one of {quoted(names, 40)} for this source.'
    )
