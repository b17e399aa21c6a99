"""An alert fires once, stays firing, and resolves once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ...schemas.alert_settings import Rule
from ...schemas.sections import span_ms

# The plant, if there is one, and the machine, unit, file or source that an alert is about.
Key = tuple[str | None, str]


@dataclass(frozen=True)
class Finding:
    """A subject that is bad, or is clear of it by the margin. One that is neither keeps its state."""

    plant: str | None
    subject: str
    is_bad: bool
    is_clear: bool
    detail: str = ""
    equipment: str | None = None
    metric: str | None = None
    value: float | None = None
    threshold: float | None = None
    window_start: datetime | None = None
    window_end: datetime | None = None
    outages: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Firing:
    threshold: float | None
    told_ms: int
    kind: str | None = None
    metric: str | None = None

    def is_about(self, rule: Rule) -> bool:
        """False once the rule has been edited to watch something else."""
        return self.kind == rule.kind and bool(rule.when or self.metric == rule.metric)


def changes(
    rule: Rule, findings: Iterable[Finding], firing: Mapping[Key, Firing], clock_ms: int
) -> list[tuple[str, Finding]]:
    """Each new state, with its finding. An alert whose subject has gone is withdrawn."""
    found = {(finding.plant, finding.subject): finding for finding in findings}
    changed = [("withdrawn", Finding(*key, False, False)) for key in firing if key not in found]
    for key, finding in found.items():
        if key not in firing:
            state = "firing" if finding.is_bad else None
        elif finding.is_clear:
            state = "resolved"
        else:
            is_due = rule.remind and clock_ms - firing[key].told_ms >= span_ms(rule.remind)
            state = "reminder" if is_due else None
        changed += [(state, finding)] if state else []
    return changed
