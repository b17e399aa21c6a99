"""From fetched files to their records. A file that cannot be read, or is mostly wrong, is held back."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from ....schemas.doubts import counted
from ....schemas.journal import Journal
from ....schemas.plant_checks.checklist import Checklist
from ....schemas.units import DAY
from ....warehouse.catalogue import Catalogue
from ....warehouse.store import Store
from ..fetching.stage import Fetched
from ..jobs import Workers
from .file_states import FileStates, as_problem
from .reader import Reader


@dataclass(frozen=True)
class Read:
    fetched: Fetched
    states: FileStates

    def __str__(self) -> str:
        loads = [each.file.loads[-1] for each in self.states.revisions.values() if each.records is not None]
        if not loads:
            return "No new record was read."
        rows, rejected = sum(each.rows_read for each in loads), sum(each.rows_quarantined for each in loads)
        return f"Read {counted(rows, 'row')} in {counted(len(loads), 'file')}, and quarantined {rejected:,}."


def horizon_of(now_ms: int) -> int:
    """The latest time at which a record can start. A log taken as UTC may be a day ahead of it."""
    return now_ms + DAY


def read(
    fetched: Fetched,
    store: Store,
    catalogue: Catalogue,
    now_ms: int,
    accepts: Callable[[str, str], bool],
    checklist: Checklist | None,
    workers: Workers,
    journal: Journal,
) -> Read:
    candidates, states = fetched.candidates, FileStates(dict(catalogue.files), now_ms, accepts, checklist)
    reader = Reader(store, states, count(catalogue.last_load_id + 1), horizon_of(now_ms), journal)
    reader.revise_each(candidates, workers)
    # A file that asked may have been answered by one that came after it.
    reader.revise_each(
        [
            each
            for each in candidates
            if (now := states.revisions.get(each.known.file_id)) and now.file.questions
            if not states.is_judged(now.file, each.wanted)
        ]
    )
    journal.problems += [as_problem(file, store.folder.told_holds) for file in states.held_among(candidates)]
    return Read(fetched, states)
