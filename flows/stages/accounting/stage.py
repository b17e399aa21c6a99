"""Counting again the plants whose inputs, settings, method or window changed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ....schemas.doubts import counted
from ....schemas.errors import FmdError, quoted
from ....schemas.journal import Journal
from ....transforms.accounting.windows import Scope
from ....transforms.batches import Keep
from ....transforms.reexport import DELETED, SURELY_DELETED
from ....warehouse.catalogue import Catalogue, KnownFile, PlantBasis
from ....warehouse.store import Store
from ..checking import Checked
from ..jobs import Workers, own_fault
from ..reading.earlier_files import lineages
from .idling import Idle, is_idle, putting_off, rules_on_figures
from .recounting import Clock, PlantBases, counting_settings
from .registers import Registers

Tables = dict[str, pl.LazyFrame]


@dataclass(frozen=True)
class Account:
    basis: PlantBasis
    scope: Scope
    register: pl.DataFrame
    tables: Tables
    # False for an idle plant whose rules read no model.
    needs_models: bool = True


@dataclass(frozen=True)
class Accounted:
    """The files of a plant that could not be counted have left `checked`."""

    checked: Checked
    plants: dict[str, Account]
    # The plants that have lost their last file.
    emptied: frozenset[str]
    # Those whose failure must stop the whole run.
    cannot_fail: frozenset[str]
    idle: Idle

    def __str__(self) -> str:
        if not self.plants:
            return "No plant had to be counted again."
        return f"Counted {counted(len(self.plants), 'plant')}: {quoted(self.plants)}."

    def without(self, failures: Mapping[str, BaseException], journal: Journal) -> Accounted:
        for plant, error in failures.items():
            problem = error if isinstance(error, FmdError) else own_fault(f'plant "{plant}"', error)
            if plant in self.cannot_fail:
                raise problem
            journal.fail(plant, problem)
        revisions = [each for each in self.checked.revisions if each.file.plant not in failures]
        plants = {plant: account for plant, account in self.plants.items() if plant not in failures}
        return replace(self, checked=replace(self.checked, revisions=revisions), plants=plants)


def account(
    checked: Checked,
    store: Store,
    catalogue: Catalogue,
    registers: Registers,
    clock: Clock,
    workers: Workers,
    journal: Journal,
) -> Accounted:
    reread = {each.file.file_id: each.records for each in checked.revisions if each.records is not None}
    by_plant: dict[str, list[KnownFile]] = {}
    for file in (catalogue.files | {each.file.file_id: each.file for each in checked.revisions}).values():
        if file.loads:
            by_plant.setdefault(file.plant, []).append(file)
    bases = PlantBases(clock, store, catalogue.plants, registers, reread, checked.fetched.unreached)
    accounts: dict[str, Account] = {}
    failures: dict[str, BaseException] = {}
    idle = Idle()

    def jobs() -> Iterator[tuple[str, Callable[[], Tables]]]:
        for plant, own in sorted(by_plant.items()):
            try:
                scope, basis, effective = bases.of(plant, own, len(by_plant) == 1)
                is_due = basis != catalogue.plants.get(plant) or any(file.file_id in reread for file in own)
                rules = rules_on_figures(clock.rules if clock.has_alerts else (), plant)
                if not clock.is_stopped and any(file.source.observed_until == "now" for file in own):
                    if is_due and is_idle(own, scope, basis, bases, catalogue):
                        idle.plants.add(plant)
                        is_due = False
                    idle.looks[plant] = bases.next_look(basis, is_stored=is_due)
                if is_due or (rules and plant in idle.plants):
                    register = registers.rows(basis, scope.settings, by_plant.keys())
                    records = _records(effective, scope, reread, store)
                    keep: Keep = pl.DataFrame.lazy if workers.is_remote else store.shelf.keep
                    needs_models = is_due or any(rule.system for rule in rules)
                    accounts[plant] = Account(basis, scope, register, {}, needs_models)
                    yield plant, partial(_plant_tables, own, records, register, scope, keep)
            except FmdError as error:
                failures[plant] = error

    for plant, tables in workers.share_out("Counting", jobs()):
        if isinstance(tables, BaseException):
            failures[plant] = tables
        else:
            accounts[plant] = replace(accounts[plant], tables=tables)
    cannot_fail = frozenset(by_plant) if clock.is_stopped else _exchanging_files(checked, catalogue)
    emptied = frozenset(catalogue.plants.keys() - by_plant.keys())
    checked, idle = putting_off(checked, idle, catalogue)
    return Accounted(checked, accounts, emptied, cannot_fail, idle).without(failures, journal)


def _exchanging_files(checked: Checked, catalogue: Catalogue) -> frozenset[str]:
    """A file that moves between two plants cannot be committed for one of them alone."""
    owners = (
        {each.file.plant, catalogue.files.get(each.file.file_id, each.file).plant}
        for each in checked.revisions
    )
    return frozenset(plant for pair in owners if len(pair) > 1 for plant in pair)


def _plant_tables(
    files: Sequence[KnownFile], records: pl.LazyFrame, register: pl.DataFrame, scope: Scope, keep: Keep
) -> Tables:
    """It touches no database, so any worker can run it."""
    from ....transforms.history.plant import account_history

    tables = account_history(records, register, scope, lineages(files), keep)
    return tables | {"files": _file_counts(files, records, tables["fates"]).lazy()}


def _records(
    files: Sequence[KnownFile], scope: Scope, reread: dict[int, pl.LazyFrame], store: Store
) -> pl.LazyFrame:
    position = {counting_settings(source): index for index, source in enumerate(scope.sources)}
    sources = {file.file_id: position[counting_settings(file.source)] for file in files}
    loads = {file.file_id: file.loads[-1].load_id for file in files}
    stored = store.records_to_count([file.file_id for file in files if file.file_id not in reread])
    records = pl.concat([stored, *(reread[file.file_id] for file in files if file.file_id in reread)])
    return records.with_columns(
        source=pl.col("file_id").replace(sources),
        load_id=pl.coalesce("last_load_id", pl.col("file_id").replace(loads)),
    )


def _file_counts(files: Sequence[KnownFile], records: pl.LazyFrame, fates: pl.LazyFrame) -> pl.DataFrame:
    listed = pl.LazyFrame(
        [
            {
                "plant": file.plant,
                "file_id": file.file_id,
                "file": file.file,
                "sha256": file.loads[-1].sha256,
                "load_id": file.loads[-1].load_id,
                "settings": counting_settings(file.source),
                "read_as": file.read_as,
            }
            for file in files
        ]
    )
    is_deleted = pl.col("reason").is_in([DELETED, SURELY_DELETED]).fill_null(False)
    read = records.group_by("file_id").agg(
        rows_read=pl.len(),
        rows_from_older_exports=pl.col("last_load_id").filter(~is_deleted).count(),
    )
    statuses = ("used", "duplicate", "ignored", "quarantined")
    counts = fates.group_by("file_id").agg(
        (pl.col("status") == name).sum().alias(f"rows_{name}") for name in statuses
    )
    return (
        listed.join(read, on="file_id", how="left")
        .join(counts, on="file_id", how="left")
        .collect()
        .fill_null(0)
    )
