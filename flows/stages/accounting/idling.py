"""A plant that has only grown older gets one version a day. In between it is counted for its alerts alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ....alerts.feeds import covers
from ....schemas.alert_settings import Rule
from ....transforms.accounting.windows import Scope
from ....warehouse.catalogue import Catalogue, KnownFile, PlantBasis, Revision
from ....warehouse.last_looks import Look
from ..checking import Checked
from .recounting import PlantBases, inputs_hash

_READ_NO_FIGURE = ("silent_source", "blocked_file", "failed_run")


@dataclass(frozen=True)
class Idle:
    """The plants that get no version in this run, though their present has moved."""

    plants: set[str] = field(default_factory=set)
    # Their files that were read again and had nothing new. The next version takes them in.
    put_off: list[Revision] = field(default_factory=list)
    # For the next run, of every plant that is observed until "now".
    looks: dict[str, Look] = field(default_factory=dict)


def is_idle(
    files: Sequence[KnownFile], scope: Scope, basis: PlantBasis, bases: PlantBases, catalogue: Catalogue
) -> bool:
    """Whether only time has passed since a version of the same local day."""
    stored, look, reread = catalogue.plants.get(scope.plant), bases.last_look(scope.plant), bases.reread
    if not stored or not all(_has_nothing_new(file, catalogue) for file in files if file.file_id in reread):
        return False
    known = [catalogue.files[file.file_id] if file.file_id in reread else file for file in files]
    then = replace(basis, inputs_hash=inputs_hash(known), counted_until_ms=stored.counted_until_ms)
    if look:
        # A source that stalls or comes back brings no record either.
        then = replace(then, stalled_sources=stored.stalled_sources)
    stored_ms = look.stored_ms if look else stored.counted_until_ms
    return (
        then == stored
        and stored_ms is not None
        and replace(scope, now_ms=stored_ms).today_ms == scope.today_ms
    )


def putting_off(checked: Checked, idle: Idle, catalogue: Catalogue) -> tuple[Checked, Idle]:
    """The idle plants' files stay as the warehouse has them."""
    put_off = {
        each.file.file_id: each
        for each in checked.revisions
        if each.records is not None and each.file.plant in idle.plants
    }
    revisions = [
        Revision(catalogue.files[each.file.file_id]) if each.file.file_id in put_off else each
        for each in checked.revisions
    ]
    return replace(checked, revisions=revisions), replace(idle, put_off=list(put_off.values()))


def _has_nothing_new(file: KnownFile, catalogue: Catalogue) -> bool:
    """Of a file that was read again: a workbook saved once more, or a log with dates still to come."""

    def facts(each: KnownFile) -> tuple[object, ...]:
        own_checks = (each.judged_key or "").partition(" ")[2]
        contents = [load.content for load in each.loads[-1:]]
        return each.file, each.source, each.held_reason, own_checks, contents

    known = catalogue.files.get(file.file_id)
    return known is not None and facts(known) == facts(file)


def rules_on_figures(rules: Sequence[Rule], plant: str) -> list[Rule]:
    """A system may be made of any plant's machines."""
    return [
        rule for rule in rules if rule.kind not in _READ_NO_FIGURE and (rule.system or covers(rule, plant))
    ]
