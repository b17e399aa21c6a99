"""What the warehouse remembers of a file and of the others of its source."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

import polars as pl

from ....schemas.doubts import Doubt, from_json
from ....schemas.habits import Habit
from ....schemas.settings import Source
from ....transforms.batches import ROWS_AT_ONCE
from ....transforms.history.lineage import Lineage, series_of
from ....warehouse.catalogue import KnownFile
from ..fetching.archiving import Arrival
from ..fetching.matching import Candidate

if TYPE_CHECKING:
    from ....transforms.reading.log import Reading

_MOST_CARRIED = 3


def siblings_of(file_id: int, wanted: Arrival, files: Iterable[KnownFile]) -> list[KnownFile]:
    """The accepted files of its source or folder that are read with the same settings, oldest first."""
    source, folder = wanted.source, PurePosixPath(wanted.file).parent
    near = (
        file
        for file in files
        if file.loads and file.file_id != file_id and file.plant == source.plant
        if file.source.path == source.path or PurePosixPath(file.file).parent == folder
    )
    return sorted(
        (file for file in near if is_read_alike(file.source, source)), key=lambda file: file.file_id
    )


def is_read_alike(one: Source, other: Source) -> bool:
    return one == other or one.reading_json() == other.reading_json()


def habits_of(files: Iterable[KnownFile]) -> list[Habit]:
    return [Habit.from_json(file.habit) for file in files if file.habit]


@dataclass(frozen=True)
class Comparison:
    habit: Habit | None
    # How the content departs from the files before it, and from the file's own last content.
    doubts: list[Doubt]
    cautions: list[Doubt]


def compared(
    candidate: Candidate, reading: Reading, content: str, siblings: Sequence[KnownFile], path: Path
) -> Comparison:
    """Only the first file of a series to change is held back."""
    from ....transforms.history.habits import cut_short, departures, habit_of

    known, wanted = candidate.known, candidate.wanted
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1))
        now = habit_of(wanted.file, reading, file.read())
    if now is None:
        return Comparison(None, [], [])
    earlier = habits_of(each for each in siblings if each.file_id < known.file_id)
    alike = [habit for habit in earlier if habit.rows and habit.is_like(now.headers)]
    own = habits_of([known] * is_read_alike(known.source, wanted.source))
    if own and known.loads[-1].content == content:
        cautions = from_json(known.cautions)
    else:
        cautions = [doubt for habit in own for doubt in departures(now, replace(habit, file=now.file))]
        # An export that has rolled on does not confirm what the last one withdrew.
        if own and (now.first_ms or 0) > (own[0].first_ms or 0):
            cautions += [doubt for doubt in from_json(known.cautions) if doubt.topic == "changes"][
                -_MOST_CARRIED:
            ]
        cautions += cut_short(now, reading.records, own or alike)
    doubts = {}
    for habit in (*sorted(alike, key=lambda each: (len(each.columns), each.rows))[-1:], *alike[-1:]):
        may_hold = not known.loads and habit is alike[-1] and series_of(habit.file) == series_of(now.file)
        for doubt in departures(now, habit):
            doubts[doubt.key] = replace(doubt, is_blocking=doubt.is_blocking and may_hold)
    told = {doubt.key for doubt in cautions}
    return Comparison(now, [doubt for key, doubt in doubts.items() if key not in told], cautions)


def lineages(files: Iterable[KnownFile]) -> dict[int, Lineage]:
    found = {}
    for file in files:
        habit = Habit.from_json(file.habit) if file.habit else None
        found[file.file_id] = Lineage(
            file.file,
            file.source,
            tuple((load.load_id, load.content) for load in file.loads),
            habit.sites if habit else {},
            tuple(habit.columns.get("equipment", ())) if habit else (),
            (*from_json(file.doubts), *from_json(file.cautions)),
        )
    return found


def rows_hash(records: pl.DataFrame) -> str:
    hashed = hashlib.sha256()
    for part in records.select("cells").iter_slices(ROWS_AT_ONCE):
        hashed.update(_bytes_of(part["cells"]))
    return hashed.hexdigest()


def _bytes_of(texts: pl.Series) -> memoryview:
    """End to end, as Arrow's plain strings hold them, which spares making a Python string of them."""
    array = texts.drop_nulls().to_arrow(compat_level=pl.CompatLevel.oldest())
    _, offsets, octets = array.buffers()
    ends = memoryview(offsets).cast("q")
    return memoryview(octets or b"")[ends[array.offset] : ends[array.offset + len(array)]]
