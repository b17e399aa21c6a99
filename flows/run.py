"""A run holds the warehouse's lock, and hands each stage what it needs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

from ..alerts.failure import report_failure
from ..schemas.journal import Journal
from ..warehouse.manifest import read_manifest
from ..warehouse.packing import pack_replaced
from ..warehouse.publications import target_states
from ..warehouse.store import Store, open_store, rehearsal
from .request import Request
from .stages.accounting.recounting import Clock
from .stages.accounting.registers import Registers
from .stages.accounting.stage import Accounted, account
from .stages.alerting import Alerted, alert
from .stages.checking import Checked, check
from .stages.committing import Alerting, Committed, commit
from .stages.fetching.stage import Fetched, fetch, from_archive
from .stages.forgetting import retract
from .stages.jobs import Workers
from .stages.modelling.earlier_fits import earlier_fits
from .stages.modelling.stage import Modelled, model
from .stages.publishing import Published, publish, update_targets
from .stages.reading.stage import Read, read
from .stages.reporting import Reported, report
from .stages.summarising.summary import RunSummary, summarise


class Run:
    def __init__(self, request: Request, store: Store, workers: Workers, journal: Journal) -> None:
        self.request, self.store, self.workers, self.journal = request, store, workers, journal
        self.catalogue = store.catalogue()

    def fetch(self) -> Fetched:
        """Archive the sources' files, the register and the model files."""
        selection, settings, now_ms = self.request.selection, self.request.settings, self.request.now_ms
        return fetch(
            selection, settings, self.store.folder, self.catalogue, now_ms, self.workers, self.journal
        )

    def recall(self) -> Fetched:
        """Take every accepted content from the raw archive."""
        if not self.catalogue.version and self.store.folder.manifest.exists():
            self.catalogue = read_manifest(self.store.folder)
        return from_archive(self.store.folder, self.catalogue)

    def retract(self, file: str, plant: str | None) -> Checked:
        return retract(file, plant, self.catalogue, self.store.folder, self.journal)

    def read(self, fetched: Fetched) -> Read:
        """Make records of the files that changed, and hold back those that cannot be read."""
        self.journal.progress("Read")
        now_ms, accepts, checklist = self.request.now_ms, self.request.accepts, self.request.checklist()
        return read(
            fetched, self.store, self.catalogue, now_ms, accepts, checklist, self.workers, self.journal
        )

    def check(self, read: Read) -> Checked:
        """Hold back the new contents that fail the plant's checks, or would change its rows too much."""
        self.journal.progress("Check")
        return check(read, self.store, self.catalogue, self.journal)

    def account(self, checked: Checked) -> Accounted:
        """Work out the hours and indicators of the plants that changed."""
        self.journal.progress("Account")
        request, settings = self.request, self.request.settings
        named = {source.plant for source in (*(settings.sources if settings else ()), *request.bare)}
        register = checked.fetched.register_sha256
        registers = Registers(settings, register, named, self.catalogue.plants, request.folder, self.journal)
        rules = settings.alerts if settings else ()
        clock = Clock(request.now_ms, request.as_of, rules, request.action != "run", request.has_alerts)
        return account(checked, self.store, self.catalogue, registers, clock, self.workers, self.journal)

    def model(self, accounted: Accounted) -> Modelled:
        """Fit those plants' life models, and make their forecasts and plans."""
        self.journal.progress("Model")
        is_rebuild = self.request.action == "rebuild"
        earlier = partial(earlier_fits, store=self.store, catalogue=self.catalogue, is_rebuild=is_rebuild)
        return model(accounted, earlier, self.store.shelf.keep, self.workers, self.journal)

    def commit(self, modelled: Modelled) -> Committed:
        """Store what changed as one version, with its systems, networks and alerts."""
        self.journal.progress("Commit")
        request, alerting = self.request, None
        if request.settings and request.has_alerts:
            alerting = Alerting(
                request.settings, request.as_of, request.now_ms, not (request.bare or request.plant)
            )
        return commit(modelled, self.store, self.catalogue, request.action, alerting, self.journal)

    def publish(self, committed: Committed) -> Published:
        """Replace the published database, then the star schema in each target that lacks this version."""
        self.journal.progress("Publish")
        # Asked first, since publishing closes the store.
        request, held = self.request, target_states(self.store)
        if committed.is_new and self.catalogue.version and not request.is_dry_run:
            pack_replaced(self.store.folder, self.store.catalogue(), self.catalogue.last_load_id)
        published = publish(committed, self.store, request.retention)
        if committed.version and not request.is_dry_run:
            update_targets(committed.version, held, self.store, request.outlets, request.action, self.journal)
        return published

    def report(self, published: Published) -> Reported:
        """Bring the dashboard up to the published version."""
        self.journal.progress("Write the report")
        if self.request.action != "run":
            return report(self.store.folder, None, None, self.journal)
        lang, settings = self.request.report_lang, self.request.settings
        rules = settings.alerts if settings else ()
        return report(self.store.folder, lang, rules, self.journal) if lang else Reported()

    def alert(self, published: Published) -> Alerted:
        """Deliver the alerts that wait in the outbox."""
        self.journal.progress("Deliver alerts")
        return alert(self.request.rules, self.store, self.request.base, self.journal)

    def summarise(self, published: Published) -> RunSummary:
        request, has_report = self.request, self.request.report_lang is not None
        return summarise(
            published.committed, request.folder, request.settings, has_report, request.original, self.journal
        )


@contextmanager
def open_run(request: Request, journal: Journal, workers: Workers | None = None) -> Iterator[Run]:
    """If the run stops altogether, the `failed_run` rules' targets are told."""
    try:
        with ExitStack() as stack:
            if request.is_dry_run:
                copy = stack.enter_context(rehearsal(request.folder, journal.progress))
                request = replace(request, folder=copy, original=request.folder, has_report=False)
            store = stack.enter_context(open_store(request.folder, journal.progress))
            yield Run(request, store, workers or Workers(journal.progress), journal)
    except Exception as error:
        report_failure(error, request.rules, request.folder, request.base, request.now_ms, journal)
        raise
