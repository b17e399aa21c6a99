"""What every section of the configuration is made of."""

import re
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from .errors import nearest
from .units import UNIT_MS, UNIT_WORDS


def as_texts(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) if isinstance(item, int) else item for item in items)


def span_ms(text: str) -> int:
    """The length of a span such as "30d" or "12 h"."""
    match = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)\s*([a-z]+)", text.strip().lower())
    if not match or match[2] not in UNIT_WORDS:
        raise ValueError(f'"{text}" is not a length of time. Write it as "30d", "12h" or "90min"')
    return round(float(match[1]) * UNIT_MS[UNIT_WORDS[match[2]]])


def _span(text: str) -> str:
    span_ms(text)
    return text


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except KeyError, ValueError, OSError:
        hint = nearest(name, sorted(available_timezones()))
        hint = hint if hint.startswith("Did") else 'Use a name such as "Africa/Algiers".'
        raise ValueError(f'"{name}" is not a time zone. {hint}') from None
    return name


Zone = Annotated[str, AfterValidator(_zone)]
Texts = Annotated[tuple[str, ...], BeforeValidator(as_texts)]
Name = Annotated[str, Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Span = Annotated[str, AfterValidator(_span)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in values if isinstance(values, dict) else ():
            if key not in known:
                raise ValueError(f'unknown key "{key}". {nearest(key, known)}')
        return values

    def as_json(self) -> str:
        """Only what differs from the defaults, so that a new key leaves stored settings equal."""
        return self.model_dump_json(exclude_defaults=True, by_alias=True)


class Scoped(Section):
    """A section about the equipment that has all the names that it gives."""

    plant: Name | None = None
    unit: Name | None = None
    class_: Name | None = Field(default=None, alias="class")
    equipment: Name | None = None

    @property
    def scope(self) -> dict[str, str]:
        return self.model_dump(include=set(Scoped.model_fields), exclude_none=True, by_alias=True)

    @property
    def narrowness(self) -> tuple[bool, ...]:
        return tuple(name is not None for name in (self.equipment, self.class_, self.unit, self.plant))
