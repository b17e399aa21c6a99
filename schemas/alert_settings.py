"""The settings of unattended runs: alert rules, the schedule, retention and the cluster."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from .sections import Name, Positive, Scoped, Section, Span, Texts, Zone, span_ms

Metric = Literal[
    "availability",
    "operational_availability",
    "inherent_availability",
    "mtbf_hours",
    "mtbf_lower_hours",
    "mtbf_upper_hours",
    "mttr_hours",
    "mdt_hours",
    "failure_rate_per_hour",
    "repair_rate_per_hour",
    "failures",
    "up_hours",
    "down_hours",
    "planned_hours",
    "observed_availability",
    "mttf_hours",
]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
_LIMITS = ("below", "above", "drop", "rise")
_OF_SYSTEMS_ONLY = ("observed_availability", "mttf_hours")
_OF_SYSTEMS = ("availability", "failure_rate_per_hour", *_OF_SYSTEMS_ONLY)
_EQUIPMENT = {"unit", "class_", "equipment"}
# The keys that each kind of rule takes, beside those that all do.
_KEYS = {
    "threshold": {*_EQUIPMENT, "level", "metric", "window", "margin", "below", "above"},
    "baseline": {*_EQUIPMENT, "level", "metric", "window", "margin", "baseline", "drop", "rise"},
    "worsening": {*_EQUIPMENT, "level", "window", "baseline", "false_alarms"},
    "open_outage": {*_EQUIPMENT, "longer_than"},
    "silent_source": {"longer_than"},
    "system": {"system", "metric", "margin", "below", "above"},
    "blocked_file": set(),
    "failed_run": set(),
    "doubt": set(),
}


def _window(text: str) -> str:
    if text != "month" and not span_ms(text):
        raise ValueError('a window cannot be empty. Write it as "30d" or "month"')
    return text


def _targets(texts: tuple[str, ...]) -> tuple[str, ...]:
    for position, text in enumerate(texts, start=1):
        is_callable = re.fullmatch(r"python:[\w.]+:\w+", text)
        if not (is_callable or text == "prefect" or "${" in text or re.match(r"[\w+.-]+://", text)):
            # The text itself may be a secret.
            raise ValueError(
                f'target {position} is not a URL, "python:module:function" or "prefect". Correct it'
            )
    return tuple(dict.fromkeys(texts))


class Rule(Scoped):
    name: Name
    when: (
        Literal["worsening", "open_outage", "silent_source", "blocked_file", "failed_run", "doubt"] | None
    ) = None
    system: Name | None = None
    level: Literal["equipment", "unit", "class", "plant"] = "equipment"
    metric: Metric = "availability"
    below: Finite | None = None
    above: Finite | None = None
    drop: Fraction | None = None
    rise: Positive | None = None
    margin: Annotated[Finite, Field(ge=0)] | None = None
    window: Annotated[str, AfterValidator(_window)] = "30d"
    baseline: Span = "365d"
    false_alarms: Fraction = 0.05
    longer_than: Span | None = None
    remind: Span | None = None
    notify: Annotated[Texts, AfterValidator(_targets), Field(repr=False)] = ()
    secret: Annotated[Name | None, Field(repr=False)] = None
    timeout: Span = "10s"

    @property
    def kind(self) -> str:
        return self.when or (
            "system" if self.system else "baseline" if self.drop or self.rise else "threshold"
        )

    @property
    def fears_low(self) -> bool:
        return self.below is not None or self.drop is not None

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        if not self.when and sum(getattr(self, key) is not None for key in _LIMITS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_LIMITS)} and when")
        shared = {"name", "when", "plant", "remind", "notify", "secret", "timeout"}
        if unused := sorted(self.model_fields_set - shared - _KEYS[self.kind]):
            raise ValueError(f'"{unused[0].rstrip("_")}" means nothing to a {self.kind} rule. Remove it')
        if "longer_than" in _KEYS[self.kind] and not self.longer_than:
            raise ValueError('longer_than is missing. Add it, as "48h" or "7d"')
        if empty := [key for key in ("baseline", "timeout") if not span_ms(getattr(self, key))]:
            raise ValueError(f"{empty[0]} cannot be zero. Give a length of time, or remove it")
        if self.system and self.metric not in _OF_SYSTEMS:
            raise ValueError(f"a system has no {self.metric}. Choose from {', '.join(_OF_SYSTEMS)}")
        if not self.system and self.metric in _OF_SYSTEMS_ONLY:
            raise ValueError(f"only a system has {self.metric}. Name one with system")
        limit = self.above if self.below is None else self.below
        if self.metric.endswith("availability") and limit is not None and not 0 <= limit <= 1:
            raise ValueError(f"availability runs from 0 to 1. Write {limit:g}% as {limit / 100:g}")
        return self


class Schedule(Section):
    cron: Annotated[Texts, Field(min_length=1)]
    timezone: Zone = "UTC"


class Retention(Section):
    """As `fmd prune`, in every run. With no `keep`, every version stays."""

    keep: Annotated[int, Field(ge=1)] | None = None
    monthly: bool = True

    @model_validator(mode="after")
    def _says_how_many(self) -> Self:
        if self.keep is None and "monthly" in self.model_fields_set:
            raise ValueError(
                "monthly drops nothing by itself. Add keep, the number of latest versions to keep"
            )
        return self


class Cluster(Section):
    """A Dask scheduler's address, or a number of workers to start on this machine."""

    address: Name | None = None
    workers: Annotated[int, Field(ge=1, le=256)] | None = None
    # A folder that the workers at that address see under the same path.
    shared: Name | None = None

    @model_validator(mode="after")
    def _is_one_cluster(self) -> Self:
        if bool(self.address) == bool(self.workers):
            raise ValueError("give either address or workers")
        if self.shared and self.workers:
            raise ValueError("workers on this machine share the data folder. Remove shared")
        return self
