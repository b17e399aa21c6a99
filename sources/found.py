"""What a source holds at one moment."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ..schemas.errors import TransientError

# A file modified this recently is watched for a moment, to see whether it is still growing.
RECENT_SECONDS = 2.0
WATCH_SECONDS = 0.3

# Size, and modification time in nanoseconds.
Stamp = tuple[int, int]


class StillWriting(TransientError):
    """A file changed while it was being fetched. It waits for the next run."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name}: the file is still being written. The next run reads it.")


@dataclass(frozen=True)
class FoundFile:
    # Stable between runs: a POSIX path, relative where possible, or a URL with no credentials.
    name: str
    location: str
    # None for a SQL query.
    size: int | None
    modified_ns: int | None
    # Writes the bytes to a path, or raises StillWriting.
    copy_to: Callable[[Path], None] = field(repr=False, compare=False)


@dataclass(frozen=True)
class Listing:
    """The files from oldest to newest, and the names of those that are still being written."""

    files: list[FoundFile]
    waiting: list[str]
