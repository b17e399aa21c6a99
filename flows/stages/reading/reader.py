"""Reading and judging, one after the other, the files whose content, settings or reading code changed."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import polars as pl

from ....schemas.batch_checks import CheckResult, check_batch
from ....schemas.doubts import AmbiguousError, as_json, way_out
from ....schemas.errors import InputError, row_place
from ....schemas.journal import Journal
from ....schemas.records import FUTURE_END, STORED_RECORD
from ....schemas.settings import Source
from ....transforms.history.lineage import series_of
from ....transforms.reexport import merge_export
from ....warehouse.catalogue import KnownFile, Load, Revision
from ....warehouse.fingerprints import digest
from ....warehouse.store import Store
from ..fetching.archiving import Arrival
from ..fetching.matching import Candidate
from ..jobs import Workers, outcome_of, own_fault
from .earlier_files import compared, habits_of, is_read_alike, rows_hash, siblings_of
from .file_states import Content, FileStates, seen

if TYPE_CHECKING:
    from ....transforms.reading.log import Reading

_USUAL_OVER_LOADS = 5
_REASONS_SHOWN = 3
_IS_REJECTED = pl.col("status") == "quarantined"


@dataclass
class Reader:
    store: Store
    states: FileStates
    load_ids: Iterator[int]
    horizon_ms: int
    journal: Journal
    ahead: dict[str, Reading | BaseException] = field(default_factory=dict)

    def revise_each(self, candidates: Sequence[Candidate], workers: Workers | None = None) -> None:
        ahead = self._read_ahead(candidates, workers) if workers and workers.is_remote else candidates
        for position, candidate in enumerate(ahead, start=1):
            revision = outcome_of(partial(self._revise, candidate, f"{position} of {len(candidates)}"))
            if isinstance(revision, BaseException):
                self.journal.fail(candidate.wanted.source.plant, own_fault(candidate.wanted.file, revision))
            else:
                self.states.keep(revision)

    def _read_ahead(self, candidates: Sequence[Candidate], workers: Workers) -> Iterator[Candidate]:
        """Each once its reading has come. Workers are sent the bytes, as they need not share the archive."""
        archived = self.store.folder.archived
        changed = {
            each.known.file_id: each.wanted
            for each in candidates
            if not self.states.is_settled(each) and archived(each.wanted.sha256).exists()
        }
        jobs = (
            (
                _job_name(each.file, each.sha256, each.source),
                partial(
                    _read_bytes, archived(each.sha256).read_bytes(), each.file, each.source, self.horizon_ms
                ),
            )
            for each in changed.values()
        )
        readings = workers.share_out("Reading", jobs)
        for candidate in candidates:
            self.ahead = dict([next(readings)] if candidate.known.file_id in changed else [])
            yield candidate

    def _revise(self, candidate: Candidate, position: str) -> Revision:
        known, wanted = candidate.known, candidate.wanted
        if self.states.is_settled(candidate):
            return Revision(seen(candidate))
        self.journal.progress(f"Reading {wanted.file} ({position})")
        try:
            reading, recalled = self._read_latest(known, wanted)
        except InputError as error:
            if not self.store.folder.archived(wanted.sha256).exists():
                self.journal.notes.append(
                    f"{wanted.file} is not in the raw archive, so it keeps its last reading."
                )
                return Revision(known)
            unreadable = CheckResult("readable", "blocking", False, None, str(error))
            questions = as_json(error.doubts) if isinstance(error, AmbiguousError) else None
            return Revision(
                self.states.held(seen(candidate), wanted, str(error), questions), checks=(unreadable,)
            )
        return self._judge(candidate, reading, recalled)

    def _read_latest(self, known: KnownFile, wanted: Arrival) -> tuple[Reading, dict[str, Any]]:
        """Also the settings that were taken from the source's other contents."""
        from ....transforms.history.habits import read_by_habit, unnamed, usual_date_order

        latest: list[tuple[dict[str, Any], Reading]] = []

        def read(recalled: dict[str, Any]) -> Reading:
            # Settings that were tried, and found good, are asked for again.
            if not latest or latest[0][0] != recalled:
                source = wanted.source.answered(recalled) if recalled else wanted.source
                latest[:] = [(recalled, self._read(wanted.file, wanted.sha256, source))]
            return latest[0][1]

        last = known.loads[-1] if known.loads else None
        own = [known] * is_read_alike(known.source, wanted.source)
        habits = habits_of([*siblings_of(known.file_id, wanted, self.states.files.values()), *own])
        if last and last.sha256 == wanted.sha256 and own:
            # A content that was accepted is read as it was then, whatever has come since.
            recalled = unnamed(json.loads(last.recalled or "{}"), wanted.source)
            reading = read(recalled)
        else:
            reading, recalled = read_by_habit(read, wanted.file, wanted.source, habits)
        if last and reading.blocking:
            # A file's date order outlives a change of settings.
            order = (
                last.source.date_order
                if last.sha256 == wanted.sha256
                else usual_date_order(
                    lambda more: read(recalled | more), reading, wanted.file, habits_of([known])
                )
            )
            if order:
                recalled = recalled | {"date_order": order}
                reading = read(recalled)
        if reading.blocking:
            raise AmbiguousError(*reading.blocking)
        return reading, recalled

    def _judge(self, candidate: Candidate, reading: Reading, recalled: dict[str, Any]) -> Revision:
        file, wanted = seen(candidate), candidate.wanted
        records, horizon = reading.records, self.horizon_ms
        is_new = not file.loads or file.loads[-1].sha256 != wanted.sha256
        earlier = file.loads if is_new else file.loads[:-1]
        siblings = siblings_of(file.file_id, wanted, self.states.files.values())
        # A month with no stop has a file with only its headers.
        may_be_empty = not earlier and any(series_of(each.file) == series_of(file.file) for each in siblings)
        usual_rows = _usual_rows(earlier, [] if file.loads else siblings)
        checks = (
            CheckResult("readable", "blocking", True, None, "passed"),
            *check_batch(records, wanted.source.checks, usual_rows, horizon, may_be_empty),
        )
        rejected = records.filter(_IS_REJECTED).select("sheet", "row_number", "reason", "cells")
        is_ahead = (pl.col("start_ms") > horizon) | pl.col("warning").str.contains(FUTURE_END, literal=True)
        has_future_dates = records.select(is_ahead.any()).item()
        failed = [check for check in checks if not check.passed]
        if blocking := [check.message for check in failed if check.severity == "blocking"]:
            reason = f"{wanted.file} is held back: {' '.join(blocking)}{_first_reasons(rejected)}"
            file = replace(file, has_future_dates=file.has_future_dates or has_future_dates)
            questions = [each for doubt in reading.doubts if (each := way_out(doubt))][:1]
            reason = "\n".join([reason, *map(str, questions)])
            held = self.states.held(file, wanted, reason, as_json(questions))
            return Revision(held, checks=checks, held_rows=rejected)
        content = rows_hash(records)
        told = compared(candidate, reading, content, siblings, self.store.folder.archived(wanted.sha256))
        for doubt in (*told.cautions, *told.doubts) if is_new else ():
            if self.states.holds(doubt, wanted):
                return self.states.held_by(doubt, candidate, checks)
        load_id = next(self.load_ids) if is_new else file.loads[-1].load_id
        orders = {layout.date_order for layout in reading.layouts} - {None}
        read_with = wanted.source.model_copy(update={"date_order": orders.pop()} if len(orders) == 1 else {})
        remembered = json.dumps(recalled) if recalled else None
        load = Load(load_id, wanted.sha256, read_with, records.height, rejected.height, content, remembered)
        if is_new and file.read_key == self.states.read_key(wanted, file.has_future_dates):
            stored = self.store.records([file.file_id])
        else:
            stored = self._replay(file, earlier, wanted)
        read_key = self.states.read_key(wanted, has_future_dates)
        accepted = replace(
            file,
            file=wanted.file,
            source=wanted.source,
            loads=(*earlier, load),
            read_key=read_key,
            held_reason=None,
            read_as="\n".join(layout.describe() for layout in reading.layouts),
            notes=(*reading.notes, *(f"{wanted.file}: {check.message}" for check in failed)),
            doubts=as_json(replace(doubt, is_blocking=False) for doubt in (*reading.doubts, *told.doubts)),
            questions=None,
            has_future_dates=has_future_dates,
            habit=told.habit.as_json() if told.habit else None,
            cautions=as_json(replace(doubt, is_blocking=False) for doubt in told.cautions),
        )
        accepted = replace(accepted, judged_key=self.states.judged_key(accepted, wanted))
        if self.states.checks_key(wanted):
            rows = self.store.shelf.keep(records.select("shape", "sheet", "row_number", "cells"))
            self.states.to_check[file.file_id] = Content(
                rows, reading.layouts, wanted.source.answered(recalled)
            )
        last_load_id = earlier[-1].load_id if earlier else 0
        merged = merge_export(stored, records, file.file_id, load_id, last_load_id, wanted.source.exports)
        return Revision(accepted, self.store.shelf.keep(merged), checks)

    def _replay(self, file: KnownFile, loads: Sequence[Load], wanted: Arrival) -> pl.DataFrame:
        """The records that earlier contents leave, read again under today's settings and code."""
        records, last_load_id = pl.DataFrame(schema=STORED_RECORD), 0
        for load in loads:
            new = self._read_again(load, wanted)
            if new is None:
                self.journal.notes.append(
                    f"{file.file}: its older contents cannot be read again, and keep their reading."
                )
                return self.store.records([file.file_id])
            records, last_load_id = (
                merge_export(records, new, file.file_id, load.load_id, last_load_id, wanted.source.exports),
                load.load_id,
            )
        return records

    def _read_again(self, load: Load, wanted: Arrival) -> pl.DataFrame | None:
        """New settings may correct a mistake, or describe a new layout that an old content does not have."""
        from ....transforms.history.habits import unnamed

        for source in (wanted.source, load.source):
            recalled = unnamed(json.loads(load.recalled or "{}"), source)
            try:
                reading = self._read(
                    wanted.file, load.sha256, source.answered(recalled) if recalled else source
                )
            except InputError:
                continue
            is_no_worse = reading.records.filter(_IS_REJECTED).height <= load.rows_quarantined
            if not reading.blocking and (source is load.source or is_no_worse):
                return reading.records
        return None

    def _read(self, name: str, sha256: str, source: Source) -> Reading:
        content = self.store.folder.archived(sha256)
        if not content.exists():
            raise InputError(f"{name}: its content is missing from {content.parent}. Restore that folder.")
        reading = self.ahead.pop(_job_name(name, sha256, source), None)
        reading = reading or read_file(content, name, source, self.horizon_ms)
        if isinstance(reading, BaseException):
            raise reading
        return reading


def _usual_rows(earlier: Sequence[Load], siblings: Sequence[KnownFile]) -> float | None:
    """From the file's earlier contents or, for a new name, from the other files of its source."""
    loads = earlier or sorted((file.loads[-1] for file in siblings), key=lambda load: load.load_id)
    return median(load.rows_read for load in loads[-_USUAL_OVER_LOADS:]) if loads else None


def _job_name(file: str, sha256: str, source: Source) -> str:
    return f"{file} ({digest(sha256, source.as_json())[:12]})"


def read_file(path: Path, name: str, source: Source, horizon_ms: int) -> Reading:
    """A run with nothing new does not pay for these imports."""
    from ....sources.grids import read_grids
    from ....transforms.reading.log import read_log

    return read_log(read_grids(path, name, source), source, horizon_ms)


def _read_bytes(content: bytes, name: str, source: Source, horizon_ms: int) -> Reading:
    with TemporaryDirectory() as scratch:
        Path(scratch, "log").write_bytes(content)
        return read_file(Path(scratch, "log"), name, source, horizon_ms)


def _first_reasons(rejected: pl.DataFrame) -> str:
    shown = rejected.head(_REASONS_SHOWN).select("sheet", "row_number", "reason").rows()
    return "".join(f"\n  {row_place(sheet, row)}, {reason}" for sheet, row, reason in shown)
