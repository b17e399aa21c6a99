"""The configuration, as fmd.toml spells it."""

import codecs
from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .alert_settings import Cluster, Retention, Rule, Schedule
from .calendars import checked_hours
from .check_settings import PlantCheck
from .errors import nearest
from .language import Language, read_language
from .life_settings import Life, Prior
from .manager_settings import Target, WorkShift, refuse_overlaps
from .network_settings import Network
from .publish_settings import Publication
from .report_settings import Criticality, Report
from .sections import Name, Section, Share, Span, Texts, Zone, as_texts
from .study_settings import JointPlan, Plan, Study
from .units import UNIT_MS, UNIT_WORDS

Shape = Literal["events", "runs", "states", "intervals", "totals"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DEFAULT_PLANT = "plant"
# An answer adds to these lists, where it replaces any other key.
GROWING_KEYS = ("gaps", "settled")
_COUNTING_KEYS = {
    "plant",
    "path",
    "query",
    "options",
    "observed_from",
    "observed_until",
    "open_within",
    "calendar",
    "gaps",
    "overlap",
    "settled",
}


def _as_columns(value: Any) -> Any:
    return () if value is False or value == "" else as_texts(value)


def iso_moment(value: Any) -> str:
    """A date or a date and time, as ISO text."""
    if isinstance(value, date):
        value = value.isoformat()
    try:
        moment = datetime.fromisoformat(value)
    except TypeError, ValueError:
        raise ValueError(f'"{value}" is not a date. Write it as 2024-01-31 or 2024-01-31T06:00:00') from None
    if not 1900 <= moment.year < 2200:
        raise ValueError(f'"{value}" is not between the years 1900 and 2199. Correct the year')
    return moment.isoformat()


def _moment_or_now(value: Any) -> str:
    return "now" if value == "now" else iso_moment(value)


def _unit(text: str) -> str:
    if text.lower() not in UNIT_WORDS:
        raise ValueError(f'"{text}" is not a unit of time. {nearest(text, UNIT_MS)}')
    return UNIT_WORDS[text.lower()]


def _encoding(name: str) -> str:
    try:
        b"  ".decode(name, "ignore")
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(f'"{name}" is not an encoding. Try "utf-8", "cp1252" or "cp1256"') from None


def _separator(text: str) -> str:
    text = "\t" if text.lower() in ("tab", "\\t") else text
    if len(text) != 1 or not text.isascii() or text in '"\r\n':
        raise ValueError(f'"{text}" is not a separator. Give one character, such as ";" or "\\t"')
    return text


def _gap(value: Any) -> tuple[str, str]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("a gap is a first and a last date. Write gaps = [[2024-07-01, 2024-08-01]]")
    since, until = map(iso_moment, value)
    if until <= since:
        raise ValueError(f"the gap ends at {until}, which is not after its start. Correct one of the dates")
    return since, until


Gap = Annotated[tuple[str, str], BeforeValidator(_gap)]
ColumnNames = Annotated[tuple[str, ...], BeforeValidator(_as_columns)]
Ratio = Annotated[float, Field(gt=1, allow_inf_nan=False)]


class Columns(Section):
    """The header of each field. None: detect it. Empty: the log has no such column."""

    equipment: ColumnNames | None = None
    start: ColumnNames | None = None
    end: ColumnNames | None = None
    period: ColumnNames | None = None
    uptime: ColumnNames | None = None
    downtime: ColumnNames | None = None
    repair: ColumnNames | None = None
    failures: ColumnNames | None = None
    failed: ColumnNames | None = None
    entry: ColumnNames | None = None
    age: ColumnNames | None = None
    last_good: ColumnNames | None = None
    quantity: ColumnNames | None = None
    work_start: ColumnNames | None = None
    work_end: ColumnNames | None = None
    state: ColumnNames | None = None
    kind: ColumnNames | None = None
    id: ColumnNames | None = None
    cause: ColumnNames | None = None
    cost: ColumnNames | None = None
    unit: ColumnNames | None = None

    def given(self) -> dict[str, tuple[str, ...]]:
        """Those that a reading is built around. The unit is chosen afterwards, and takes no column away."""
        return self.model_dump(exclude_none=True, exclude={"unit"})


class Kinds(Section):
    """Which values of the kind or state column mean what."""

    ignore: Texts | None = None
    running: Texts | None = None
    unobserved: Texts | None = None
    renewal: Texts | None = None
    planned: Texts | None = None
    failure: Texts | None = None

    def sorts(self) -> bool:
        """Whether the lists take the place of the words that are known in every language."""
        return bool(self.given().keys() - {"unobserved"})

    def given(self) -> dict[str, tuple[str, ...]]:
        return self.model_dump(exclude_none=True)


class Checks(Section):
    """Where the checks on a whole file warn, and where they hold it back."""

    rejected_warn: Share = 0.05
    rejected_block: Share = 0.5
    missing_ends_warn: Share = 0.2
    missing_ends_block: Share = 1.0
    future_block: Share = 0.5
    volume_warn: Ratio = 3.0
    volume_block: Ratio | None = None
    withdrawn_block: Share = 0.2
    restated_block: Share = 0.2


class Source(Section):
    """Where one plant's logs are, and how to read them."""

    plant: Name = DEFAULT_PLANT
    path: Name
    query: Name | None = None
    options: dict[str, str | int | bool] = {}
    equipment: Name | None = None
    shape: Shape | None = None
    timezone: Zone = "UTC"
    date_order: DateOrder | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Texts | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    fill_down: bool | None = None
    unended: Literal["failure", "running"] | None = None
    across: Literal["machines", "periods", "nothing"] | None = None
    language: Annotated[Language, BeforeValidator(read_language)] | None = None
    duration_unit: Annotated[str, AfterValidator(_unit)] | None = None
    header_units: bool | None = None
    hh_mm: bool | None = None
    exports: Literal["whole", "rolling"] | None = None
    observed_from: Annotated[str, BeforeValidator(iso_moment)] | None = None
    observed_until: Annotated[str, BeforeValidator(_moment_or_now)] | None = None
    open_within: Span = "30d"
    calendar: Name | None = None
    gaps: tuple[Gap, ...] = ()
    overlap: Literal["failure", "planned"] = "failure"
    settled: Texts = ()
    columns: Columns = Columns()
    kinds: Kinds = Kinds()
    checks: Checks = Checks()

    @model_validator(mode="after")
    def _window_runs_forward(self) -> Self:
        if self.observed_from and self.observed_until and self.observed_until <= self.observed_from:
            raise ValueError("observed_until is not after observed_from. Correct one of them")
        return self

    def reading_json(self) -> str:
        """The settings that decide what a file's rows say, as opposed to how they are counted."""
        return self.model_dump_json(exclude_defaults=True, exclude=_COUNTING_KEYS)

    def answered(self, settings: Mapping[str, Any]) -> Self:
        return self.model_validate(self.values_with(settings))

    def values_with(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Unchecked, with these keys set. "columns.start" is a key of a table, and None unsets a key."""
        values = self.model_dump(exclude_defaults=True)
        for key, value in settings.items():
            table, _, name = key.rpartition(".")
            own = values.setdefault(table, {}) if table else values
            if value is None:
                own.pop(name, None)
            else:
                grows = key in GROWING_KEYS and isinstance(value, list | tuple)
                own[name] = [*own.get(name, ()), *value] if grows else value
        return values

    def counted_as(self, other: Source) -> Self:
        """These settings for reading, with the other's for counting."""
        return self.model_copy(update={key: getattr(other, key) for key in _COUNTING_KEYS})


class Calendar(Section):
    """The hours in which equipment is meant to run."""

    hours: Annotated[Texts, AfterValidator(checked_hours)]
    closed: tuple[date, ...] = ()


class Settings(Section):
    sources: tuple[Source, ...] = Field(default=(), alias="source")
    register_path: Name | None = Field(default=None, alias="register")
    calendars: dict[str, Calendar] = {}
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.9
    grains: tuple[Literal["all", "year", "month", "week", "day"], ...] = ()
    shifts: tuple[WorkShift, ...] = Field(default=(), alias="shift")
    targets: tuple[Target, ...] = Field(default=(), alias="target")
    life: Life = Life()
    priors: tuple[Prior, ...] = Field(default=(), alias="prior")
    alerts: tuple[Rule, ...] = Field(default=(), alias="alert")
    checks: tuple[PlantCheck, ...] = Field(default=(), alias="check")
    schedule: Schedule | None = None
    retention: Retention = Retention()
    cluster: Cluster | None = None
    criticality: Criticality = Criticality()
    report: Report = Report()
    plans: tuple[Plan, ...] = Field(default=(), alias="plan")
    joint_plans: tuple[JointPlan, ...] = Field(default=(), alias="joint_plan")
    systems: tuple[Study, ...] = Field(default=(), alias="system")
    networks: tuple[Network, ...] = Field(default=(), alias="network")
    publications: tuple[Publication, ...] = Field(default=(), alias="publish")

    @property
    def studies(self) -> list[tuple[str, Study]]:
        return [*(("system", each) for each in self.systems), *(("network", each) for each in self.networks)]

    def for_figures(self) -> Self:
        """What a plant's figures depend on, beside its sources. It holds no secret."""
        others = (
            "sources",
            "alerts",
            "checks",
            "schedule",
            "retention",
            "cluster",
            "report",
            "systems",
            "networks",
            "publications",
        )
        return self.model_copy(update={name: Settings.model_fields[name].default for name in others})

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        names = [("alert", rule.name) for rule in self.alerts] + [
            (kind, study.title) for kind, study in self.studies
        ]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError('two {}s are named "{}". Rename one'.format(*twice[0]))
        systems = [study.title for study in self.systems]
        for rule in self.alerts:
            if rule.system and rule.system not in systems:
                hint = nearest(rule.system, systems) if systems else "Add it as a [[system]]"
                raise ValueError(f'alert "{rule.name}": there is no system "{rule.system}". {hint}')
        return self

    @model_validator(mode="after")
    def _hours_are_sound(self) -> Self:
        for source in self.sources:
            if source.calendar:
                self.calendar(source.calendar)
        refuse_overlaps(self.shifts)
        return self

    def calendar(self, text: str) -> Calendar:
        """A calendar by its name, or from hours written in place."""
        if text in self.calendars:
            return self.calendars[text]
        try:
            return Calendar(hours=checked_hours((text,)))
        except ValueError as error:
            named = f" Or name a calendar: {nearest(text, self.calendars)}" if self.calendars else ""
            raise ValueError(f'calendar "{text}" is not under [calendars], and {error}.{named}') from None
