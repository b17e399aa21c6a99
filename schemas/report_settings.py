"""The settings of the dashboard and of the criticality table."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from .sections import Name, Positive, Scoped, Section

Language = Literal["en", "fr"]


def _rising(limits: tuple[float, ...]) -> tuple[float, ...]:
    if not limits or sorted(set(limits)) != list(limits):
        raise ValueError("the limits of a scale must rise. Write them as [1, 4, 12]")
    return limits


Scale = Annotated[tuple[Positive, ...], AfterValidator(_rising)]


class Report(Section):
    enabled: bool = True
    lang: Language = "en"


class Detectability(Scoped):
    cause: Name | None = None
    rating: Annotated[int, Field(ge=1, le=10)]


class Criticality(Section):
    """Class 1 is below a scale's first limit, and each limit that is reached adds one."""

    failures_per_year: Scale = (1.0, 4.0, 12.0)
    mean_down_hours: Scale = (1.0, 4.0, 24.0)
    detectability: tuple[Detectability, ...] = ()
