"""What the last run saw of each plant that is observed until "now", even if it stored no version of it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from .folder import DataFolder, move_durably


@dataclass(frozen=True)
class Look:
    # Of the stored results that it follows. With others in the store, it is out of date.
    key: str
    # When those were stored, if that is known.
    stored_ms: int | None
    # As in a plant's basis.
    counted_until_ms: int | None
    stalled_sources: str


def read_looks(folder: DataFolder) -> dict[str, Look]:
    """By plant. Without them, a run goes by the latest version."""
    try:
        return {plant: Look(*fields) for plant, fields in json.loads(folder.last_looks.read_bytes()).items()}
    except FileNotFoundError, ValueError, TypeError:
        return {}


def write_looks(folder: DataFolder, looks: Mapping[str, Look]) -> None:
    if looks != read_looks(folder):
        with folder.scratch() as incoming:
            incoming.write_text(json.dumps({plant: [*vars(look).values()] for plant, look in looks.items()}))
            move_durably(incoming, folder.last_looks)
