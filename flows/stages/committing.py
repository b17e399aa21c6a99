"""The commit stage: one transaction holds the version, the systems solved on it, and the alerts it raises."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...alerts.evaluation import Occasion, Raised, judge_rules, record_alerts
from ...schemas.changes import Change
from ...schemas.doubts import Doubt
from ...schemas.journal import Journal
from ...schemas.settings import Settings
from ...warehouse import commit as writing
from ...warehouse.catalogue import Catalogue, PlantResults, Revision
from ...warehouse.commit import VersionLabel
from ...warehouse.fingerprints import digest, method_hash
from ...warehouse.last_looks import write_looks
from ...warehouse.store import Store
from .accounting.recounting import counting_settings
from .checking import Checked
from .modelling.stage import Modelled
from .modelling.studies import solver


@dataclass(frozen=True)
class Alerting:
    """The rules are those of `settings`."""

    settings: Settings
    as_of: str | None
    now_ms: int
    is_whole_run: bool


@dataclass(frozen=True)
class Committed:
    # 0 until a file has been accepted.
    version: int
    is_new: bool
    # Those whose figures were worked out again.
    plants: list[str]
    changes: list[Change]
    questions: list[Doubt]
    alerts: list[str]

    def __str__(self) -> str:
        outcome = f"Committed version {self.version}." if self.is_new else "No result changed."
        return " ".join([outcome, *self.alerts[:5]])


def commit(
    modelled: Modelled,
    store: Store,
    catalogue: Catalogue,
    action: str,
    alerting: Alerting | None,
    journal: Journal,
) -> Committed:
    checked, idle, alerts = modelled.checked, modelled.idle, []
    results = {plant: each for plant, each in modelled.results.items() if plant not in idle.plants}
    present = {plant: each for plant, each in modelled.results.items() if plant in idle.plants}
    # A lost store is rebuilt from the archive's catalogue, and has none of what that lists.
    stored = store.catalogue() if action == "rebuild" else catalogue
    label = _label(action, checked.revisions, results, catalogue)
    studies = solver(checked.fetched.studies, store.folder, stored, journal, is_forced=action == "rebuild")
    with store.transaction():
        made = writing.commit(store, stored, checked.revisions, results, label, studies)
        version = made or stored.version
        if alerting and not present:
            raised = _judged(store, checked, version, alerting, journal)
            alerts = record_alerts(store.connection, alerting.settings.alerts, raised)
    if alerting and present:
        raised = _judged_on_present(store, modelled, present, label, alerting, journal)
        with store.transaction():
            alerts = record_alerts(store.connection, alerting.settings.alerts, raised)
    if action == "run":
        write_looks(store.folder, idle.looks)
        journal.notes += [note for revision in checked.revisions for note in revision.file.notes]
    changes = _committed_changes(checked.changes, results, catalogue)
    return Committed(version, made is not None, sorted(results), changes, checked.questions, alerts)


def _judged(store: Store, checked: Checked, version: int, alerting: Alerting, journal: Journal) -> Raised:
    unreached = frozenset(plant for plant, _ in checked.fetched.unreached)
    occasion = Occasion(version, alerting.as_of, alerting.now_ms, alerting.is_whole_run, unreached)
    return judge_rules(store.connection, alerting.settings, checked.files, occasion, journal)


def _judged_on_present(
    store: Store,
    modelled: Modelled,
    present: dict[str, PlantResults],
    label: VersionLabel,
    alerting: Alerting,
    journal: Journal,
) -> Raised:
    """The idle plants' figures are written for the rules to read, and then taken back."""
    stored, named = store.catalogue(), {rule.system for rule in alerting.settings.alerts}
    systems = [
        each for each in modelled.checked.fetched.studies if each.kind == "system" and each.name in named
    ]
    studies = solver(systems, store.folder, stored, journal)
    store.connection.begin()
    writing.commit(store, stored, modelled.idle.put_off, present, label, studies)
    raised = _judged(store, modelled.checked, stored.version, alerting, journal)
    store.connection.rollback()
    return raised


def _committed_changes(
    reviewed: Sequence[Change], results: dict[str, PlantResults], catalogue: Catalogue
) -> list[Change]:
    """A new plant has nothing to be compared with: all its rows that count are added."""
    changes = [change for change in reviewed if change.plant in results]
    for plant in sorted(results.keys() - catalogue.plants.keys()):
        files = results[plant].tables["files"].select("plant", "file", "rows_used").collect()
        changes += [Change(*row) for row in files.sort("file").rows()]
    return changes


def _label(
    action: str, revisions: Sequence[Revision], results: dict[str, PlantResults], catalogue: Catalogue
) -> VersionLabel:
    bases = catalogue.plants | {plant: result.basis for plant, result in results.items()}
    plants = [basis for _, basis in sorted(bases.items()) if basis]
    known = catalogue.files | {revision.file.file_id: revision.file for revision in revisions}
    files = sorted((file for file in known.values() if file.loads), key=lambda file: (file.plant, file.file))
    return VersionLabel(
        action,
        max((basis.as_of for basis in plants if basis.as_of), default=None),
        digest(
            [[load.sha256 for load in file.loads] for file in files],
            [basis.register_sha256 for basis in plants],
        ),
        digest(
            sorted({(file.plant, counting_settings(file.source)) for file in files}),
            [basis.configuration for basis in plants],
        ),
        method_hash(),
    )
