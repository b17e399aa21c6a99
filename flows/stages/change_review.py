"""What each new content does to its plant's rows, and whether it may do that unasked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.changes import Change
from ...schemas.doubts import Doubt, counted, from_json, to_settle
from ...warehouse.catalogue import Catalogue, KnownFile, Revision
from ...warehouse.store import Store
from .reading.earlier_files import lineages

_ADVICE = "Check the export's filter and dates, and export it again."


@dataclass(frozen=True)
class Verdict:
    change: Change
    # A blocking one holds the content back.
    doubt: Doubt | None


def review_contents(revisions: Sequence[Revision], store: Store, catalogue: Catalogue) -> dict[int, Verdict]:
    """By file id, for the new contents of plants that have a history."""
    arrivals = [each.file for each in revisions if has_new_content(each, catalogue)]
    files = catalogue.files | {each.file.file_id: each.file for each in revisions}
    reread = {each.file.file_id: each.records for each in revisions if each.records is not None}
    verdicts = {}
    for plant in sorted({file.plant for file in arrivals} & catalogue.plants.keys()):
        from ...transforms.history.changes import review

        after = [file for file in files.values() if file.loads and file.plant == plant]
        before = [known for file in after if (known := catalogue.files.get(file.file_id)) and known.loads]
        own = {file.file_id: file for file in arrivals if file.plant == plant}
        if _only_add(own, before, reread, store):
            before, after = [], list(own.values())
        stored = store.records_to_count([file.file_id for file in before])
        # A file that is only read again has the same rows as before, whatever they now say.
        renewed = [file.file_id for file in after if file.file_id in reread]
        same = [
            stored.filter(~pl.col("file_id").is_in(renewed)),
            *(reread[key] for key in renewed if key not in own),
        ]
        old = pl.concat([*same, stored.filter(pl.col("file_id").is_in(list(own)))])
        new = pl.concat([*same, *(reread[file_id] for file_id in own)])
        for file_id, found in review((old, lineages(before)), (new, lineages(after)), list(own)).items():
            file = own[file_id]
            doubt = _still_held(catalogue.files.get(file_id), file, found.change)
            concern = found.concern or _going_back(file, found.change)
            if concern and (found.is_too_much or not doubt):
                doubt = to_settle(
                    "changes",
                    _subject(file),
                    concern,
                    _ADVICE,
                    is_blocking=found.is_too_much,
                    failures_at_stake=found.failures_at_stake or None,
                    hours_at_stake=found.hours_at_stake or None,
                )
            verdicts[file_id] = Verdict(found.change, doubt)
    return verdicts


def _only_add(
    arrivals: Collection[int], before: Sequence[KnownFile], reread: Mapping[int, pl.LazyFrame], store: Store
) -> bool:
    """As a new day's file does, for which the history need not be loaded."""
    from ...transforms.history.changes import only_adds
    from ...transforms.history.entries import entries_of

    if any(file.file_id in reread for file in before):
        return False
    arriving = pl.concat(reread[file_id] for file_id in arrivals)
    first_ms = entries_of(arriving).select(pl.min("start_ms")).collect().item()
    if first_ms is None:
        return True
    recent = store.records_to_count([file.file_id for file in before], first_ms)
    return only_adds(recent, arriving, arrivals)


def has_new_content(revision: Revision, catalogue: Catalogue) -> bool:
    loads = revision.file.loads
    return revision.records is not None and bool(loads) and loads[-1].load_id > catalogue.last_load_id


def _subject(file: KnownFile) -> str:
    return f"{file.file} {file.loads[-1].content[:8]}"


def _still_held(known: KnownFile | None, file: KnownFile, change: Change) -> Doubt | None:
    """Later files may cover most of what a held content would spoil. The rest must not pass for little."""
    if not known or known.source.checks != file.source.checks or not (change.changed or change.withdrawn):
        return None
    rows = counted(change.withdrawn + change.changed, "row")
    message = f"Other files now cover much of it, but the new content still withdraws or changes {rows}."
    doubt = to_settle("changes", _subject(file), message, _ADVICE, is_blocking=True)
    return doubt if any(each.key == doubt.key for each in from_json(known.questions)) else None


def _going_back(file: KnownFile, change: Change) -> str | None:
    *earlier, last = (load.content for load in file.loads)
    if last in earlier and last != earlier[-1] and (change.changed or change.withdrawn):
        return "The file has gone back to an earlier content, which undoes the corrections made since."
    return None
