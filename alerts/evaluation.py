"""Every rule against the warehouse as it stands, at one time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from ..schemas.alert_settings import Rule
from ..schemas.journal import Journal
from ..schemas.secrets import without_secrets
from ..schemas.settings import Settings
from ..transforms.alerts.states import Finding, Firing, Key, changes
from ..transforms.local_time import moment_utc
from ..warehouse.accounts import last_records, plant_settings, spans_of
from ..warehouse.alerts import Row, firing_by_rule
from ..warehouse.catalogue import KnownFile
from ..warehouse.publications import last_errors
from ..warehouse.schema import query_text
from .feeds import Feed, covers, feeds_of, silence_findings
from .messages import RUN, alert_row
from .outbox import follow_configuration, record_raised
from .stuck import of_the_run
from .systems import system_findings

if TYPE_CHECKING:
    from ..transforms.accounting.spans import Spans

Raised = list[tuple[Rule, Row]]
_NEEDS = "so it cannot fire. It needs a dated log"
_NOTHING_TO_JUDGE = {
    "threshold": f"its metric is unknown for all it watches, {_NEEDS} with the metric in its window.",
    "baseline": f"it has nothing to compare, {_NEEDS} that gives the metric in its window and before it.",
    "worsening": f"it has nothing to compare, {_NEEDS} that covers its window and some time before it.",
    "open_outage": f"nothing that it watches can have an open outage, {_NEEDS} of stops and their ends.",
    "silent_source": f"it watches no source with dates, {_NEEDS}.",
}


@dataclass
class Evaluation:
    connection: DuckDBPyConnection
    settings: Settings
    files: Sequence[KnownFile]
    # The plants with a source that failed or a file that is held back.
    impaired: set[str] = field(default_factory=set)
    # The names of the rules that have had something to judge.
    applied: set[str] = field(default_factory=set)

    @cached_property
    def plants(self) -> dict[str, Spans]:
        return {
            plant: spans_of(self.connection, plant, own)
            for plant, own in plant_settings(self.connection).items()
        }

    def findings(
        self, rule: Rule, firing: Mapping[Key, Firing], as_of: str | None, now_ms: int
    ) -> list[Finding]:
        """For the rules that read the records."""
        from ..transforms.alerts.figures import Watch, figure_findings

        clock_ms = self.clock_ms(as_of, now_ms)
        feeds = self._feeds(clock_ms)
        if rule.kind == "silent_source":
            if silences := silence_findings(rule, feeds, clock_ms):
                self.applied.add(rule.name)
            return silences
        silent = {feed.source.plant for feed in feeds if feed.is_silent(self.settings.alerts, clock_ms)}
        findings: list[Finding] = []
        for plant, spans in self.plants.items():
            if covers(rule, plant):
                until_ms = int(spans.equipment["until_ms"].max())  # type: ignore[arg-type]
                own_clock = moment_utc(as_of, spans.zone) if as_of else now_ms
                ends = [file.source.observed_until for file in self.files if file.plant == plant]
                is_closed = (
                    all(end not in (None, "now") for end in ends) and until_ms < own_clock - 86_400_000
                )
                end_ms = own_clock if as_of else until_ms
                watch = Watch(
                    plant,
                    spans,
                    end_ms,
                    until_ms if is_closed else own_clock,
                    plant in silent | self.impaired,
                )
                found, is_applied = figure_findings(rule, watch, firing)
                findings += found
                if is_applied:
                    self.applied.add(rule.name)
        return findings

    def clock_ms(self, as_of: str | None, now_ms: int) -> int:
        return moment_utc(as_of, "UTC") if as_of else now_ms

    def _feeds(self, clock_ms: int) -> list[Feed]:
        if not any(rule.kind == "silent_source" for rule in self.settings.alerts):
            return []
        sources = [without_secrets(source) for source in self.settings.sources]
        return feeds_of(sources, self.files, last_records(self.connection, clock_ms))


@dataclass(frozen=True)
class Occasion:
    """The run in which the rules are judged."""

    version: int
    as_of: str | None
    now_ms: int
    # A run of some files or of one plant does not show that the others are well.
    is_whole: bool
    # The plants with a source that gave nothing.
    unreached: frozenset[str]


def judge_rules(
    connection: DuckDBPyConnection,
    settings: Settings,
    files: Sequence[KnownFile],
    occasion: Occasion,
    journal: Journal,
) -> Raised:
    """The alerts whose state changes. It writes nothing."""
    version, is_whole = occasion.version, occasion.is_whole
    firing, held = firing_by_rule(connection), [file for file in files if file.held_reason]
    impaired = {file.plant for file in held} | {plant for plant, _ in journal.failures} | occasion.unreached
    evaluation = Evaluation(connection, settings, files, impaired)
    clock_ms = evaluation.clock_ms(occasion.as_of, occasion.now_ms)
    rules = {rule.name: rule for rule in settings.alerts}
    raised = []
    for name, own in firing.items():
        rule = rules.get(name) or Rule(name=name, when="failed_run")
        for key in [key for key, each in own.items() if name not in rules or not each.is_about(rule)]:
            alert = alert_row(rule, "withdrawn", Finding(*key, False, False), version or None, clock_ms)
            raised.append((rule, alert | {"kind": own.pop(key).kind}))
    for rule in rules.values():
        own = firing.get(rule.name, {})
        if rule.kind == "blocked_file":
            bad = [
                Finding(file.plant, file.file, True, False, file.held_reason or "")
                for file in held
                if covers(rule, file.plant)
            ]
            findings = _or_cleared(bad, own, is_whole, "it is no longer held back")
        elif rule.kind == "doubt":
            findings = _or_cleared(_doubts(connection, rule), own, True, "it is settled")
        elif rule.kind == "system":
            findings = system_findings(connection, rule)
        elif rule.kind == "failed_run":
            own = of_the_run(own)
            failures = [message for plant, message in journal.failures if covers(rule, plant)]
            # Publishing comes after this commit, so its failures are those of the run before.
            failures += last_errors(connection) if rule.plant is None else []
            bad = [Finding(None, RUN, True, False, " ".join(failures))] if failures else []
            findings = _or_cleared(bad, own, is_whole, "it went through")
        else:
            findings = evaluation.findings(rule, own, occasion.as_of, occasion.now_ms)
            if version and rule.name not in evaluation.applied:
                journal.notes.append(f'alert "{rule.name}": {_NOTHING_TO_JUDGE[rule.kind]}')
        raised += [
            (rule, alert_row(rule, *change, version or None, clock_ms))
            for change in changes(rule, findings, own, clock_ms)
        ]
    journal.notes += _unguarded_feeds(settings)
    return raised


def record_alerts(connection: DuckDBPyConnection, rules: Sequence[Rule], raised: Raised) -> list[str]:
    """Inside a transaction of the run. It gives their messages."""
    # With no rule left there is no delivery, which would otherwise do this.
    follow_configuration(connection, rules)
    record_raised(connection, raised)
    return [str(alert["message"]) for _, alert in raised]


def _doubts(connection: DuckDBPyConnection, rule: Rule) -> list[Finding]:
    """And failed checks. Each keeps its subject from run to run, though its figures move."""
    rows = connection.execute(query_text("doubts_to_alert")).fetchall()
    return [
        Finding(plant, subject, True, False, text) for plant, subject, text in rows if covers(rule, plant)
    ]


def _unguarded_feeds(settings: Settings) -> list[str]:
    notes = []
    for plant in dict.fromkeys(each.plant for each in settings.sources if each.observed_until == "now"):
        kinds = {rule.kind for rule in settings.alerts if covers(rule, plant)}
        if kinds & _NOTHING_TO_JUDGE.keys() and "silent_source" not in kinds:
            notes.append(
                f'plant "{plant}" is observed until "now", so a log that stops growing would pass for '
                'running time and resolve its alerts. Add a rule with when = "silent_source".'
            )
    return notes


def _or_cleared(bad: list[Finding], firing: Iterable[Key], is_clear: bool, detail: str) -> list[Finding]:
    return [
        *(Finding(*key, False, is_clear, detail if is_clear else "it was not tried again") for key in firing),
        *bad,
    ]
