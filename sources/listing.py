"""Finding the files of a source, wherever it keeps them."""

from collections.abc import Sequence
from pathlib import Path

from ..schemas.secrets import expand
from ..schemas.settings import Source
from .found import FoundFile, Listing, StillWriting
from .local import find_local

__all__ = ["FoundFile", "Listing", "StillWriting", "find_files"]


def find_files(source: Source, base: Path, exclude: Sequence[Path] = ()) -> Listing:
    """Relative paths start at `base`. Folders and globs leave out whatever lies under `exclude`."""
    listing = find_local(expand(source.path), base, exclude)
    files = sorted(listing.files, key=lambda file: (file.modified_ns or 0, file.name))
    return Listing(files, sorted(listing.waiting))
