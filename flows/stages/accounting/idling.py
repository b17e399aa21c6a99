"""A plant that has only grown older gets one version a day. In between it is counted for its alerts alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ....alerts.feeds import covers
from ....schemas.alert_settings import Rule
from ....transforms.accounting.windows import Scope
from ....warehouse.catalogue import Catalogue, KnownFile, PlantBasis, Revision
from ....warehouse.fingerprints import digest
from ....warehouse.last_looks import Look

_READ_NO_FIGURE = ("silent_source", "blocked_file", "failed_run")


@dataclass(frozen=True)
class Idle:
    """The plants that get no version in this run, though their present has moved."""

    plants: set[str] = field(default_factory=set)
    # Their files that were read again and had nothing new. The next version takes them in.
    put_off: list[Revision] = field(default_factory=list)
    # For the next run, of every plant that is observed until "now".
    looks: dict[str, Look] = field(default_factory=dict)


def look_key(stored: PlantBasis, rules: Sequence[Rule]) -> str:
    """A limit on silence is a setting of the figures too, since it says where "now" stops."""
    limits = [
        rule.longer_than for rule in rules if rule.kind == "silent_source" and covers(rule, stored.plant)
    ]
    return digest(vars(stored), limits)


def has_only_aged(basis: PlantBasis, stored: PlantBasis, look: Look | None, scope: Scope) -> bool:
    """Since a version of the same local day. A source that stalls or comes back brings no record either."""
    aged = replace(stored, counted_until_ms=basis.counted_until_ms)
    if look:
        aged = replace(aged, stalled_sources=basis.stalled_sources)
    stored_ms = look.stored_ms if look else stored.counted_until_ms
    return (
        basis == aged
        and stored_ms is not None
        and replace(scope, now_ms=stored_ms).today_ms == scope.today_ms
    )


def has_nothing_new(file: KnownFile, catalogue: Catalogue) -> bool:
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
