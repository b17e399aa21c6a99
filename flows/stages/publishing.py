"""The publish stage: the committed store replaces the file that people read, then each [[publish]] target."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ...report.publishing.folder import Folder
from ...report.publishing.postgres import Postgres
from ...report.publishing.star import build_star, star_hash
from ...schemas.alert_settings import Retention
from ...schemas.errors import FmdError
from ...schemas.journal import Journal
from ...schemas.publish_settings import Publication
from ...warehouse.fingerprints import digest
from ...warehouse.pruning import retain
from ...warehouse.publications import TargetState, replace_states
from ...warehouse.rows import utc_now
from ...warehouse.store import Store
from .committing import Committed
from .jobs import outcome_of, own_fault

Target = Folder | Postgres


@dataclass(frozen=True)
class Outlets:
    """A configuration's [[publish]] sections, and the folder where their paths start."""

    publications: Sequence[Publication]
    base: Path

    def targets(self) -> dict[str, Target]:
        found: list[Target] = [
            Folder(each, self.base) if each.path else Postgres(each) for each in self.publications
        ]
        return {digest(target.identity): target for target in found}


@dataclass(frozen=True)
class Published:
    committed: Committed
    path: Path

    def __str__(self) -> str:
        version = self.committed.version
        return f"{self.path} holds version {version}." if version else "There is no version to publish."


def publish(committed: Committed, store: Store, retention: Retention) -> Published:
    if retention.keep:
        retain(store, retention.keep, retention.monthly)
    store.publish()
    return Published(committed, store.folder.published)


def update_targets(
    version: int,
    before: dict[str, TargetState],
    store: Store,
    outlets: Outlets | None,
    action: str,
    journal: Journal,
) -> None:
    """`outlets` is None without a configuration. A target that fails stops neither the others nor the run."""
    targets = outlets.targets() if outlets else {}
    if outlets and action == "run":
        states = {key: before.get(key, TargetState(key, target.label)) for key, target in targets.items()}
    else:
        # The configuration that lies beside a correction may be another warehouse's: it adds no target.
        states = dict(before)
    for key, state in states.items():
        if key not in targets:
            if state.version != version:
                journal.notes.append(
                    f"{state.target} does not hold version {version}. Run with its configuration."
                )
            continue
        outcome = outcome_of(
            partial(_update, targets[key], state, version, store, action == "rebuild", journal)
        )
        if isinstance(outcome, TargetState):
            states[key] = outcome
            continue
        fault = outcome if isinstance(outcome, FmdError) else own_fault(state.target, outcome)
        states[key] = replace(state, last_error=str(fault))
        fault.args = (f"Not published to {fault} The results are saved, and the next run tries again.",)
        if action == "forget":
            journal.notes.append(str(fault))
        else:
            journal.problems.append(fault)
    if states != before:
        replace_states(store, states.values())
        store.publish()


def _update(
    target: Target, state: TargetState, version: int, store: Store, is_forced: bool, journal: Journal
) -> TargetState:
    limit = target.settings.max_daily_rows
    made = store.connection.execute("FROM store.versions WHERE version = ?", [version]).fetchall()
    stamp = digest(made, target.address(), limit, star_hash())
    if stamp == state.stamp and not (is_forced or state.last_error) and target.is_intact(stamp):
        return state
    journal.progress(f"Publish to {target.label}")
    # A target that is down costs no query.
    with target.opened(stamp) as write:
        star = build_star(store.connection, version, limit)
        write(star)
    journal.notes.append(f"{target.label} now holds version {version}.")
    if star.cut_at:
        journal.notes.append(
            f"{target.label}: daily_facts starts on {star.cut_at}, since earlier days would take it past "
            f"{limit:,} rows. Raise max_daily_rows to have them."
        )
    return TargetState(state.target_key, target.label, stamp, version, utc_now())
