"""The units of Open-PSA parameters. A ValueError gives the cause and the remedy."""

from dataclasses import dataclass

from ..reliability.systems.pipeline import HOURS_A_YEAR
from ..schemas.errors import nearest

_PLAIN = ("bool", "int", "float")
# What each unit measures, and its size in hours or per hour.
_UNITS = {
    "hours": ("time", 1.0),
    "years": ("time", HOURS_A_YEAR),
    "hours-1": ("rate", 1.0),
    "years-1": ("rate", 1 / HOURS_A_YEAR),
    "fit": ("rate", 1e-9),
    "demands": ("count", 1.0),
}


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str | None = None

    def in_unit(self, unit: str | None) -> Quantity:
        """A bare number takes the unit. One that has a unit is converted."""
        if unit is None or unit in _PLAIN:
            return self
        if unit not in _UNITS:
            raise ValueError(f'the unit "{unit[:40]}" is unknown. {nearest(unit, (*_UNITS, *_PLAIN))}')
        (kind, size), (own_kind, own_size) = _UNITS[unit], _UNITS[self.unit or unit]
        if kind != own_kind:
            raise ValueError(f"a value in {self.unit} is used as {unit}. Correct one of the units.")
        return Quantity(self.value * (own_size / size), unit)


def expected_failures(rate: Quantity, time: Quantity) -> float:
    """λt. A factor with no unit is in the hours or years of the other."""
    if min(rate.value, time.value) < 0:
        raise ValueError("its rate or time is negative. Correct it.")
    if not (rate.unit and time.unit):
        return rate.value * time.value * (_UNITS["fit"][1] if "fit" in (rate.unit, time.unit) else 1)
    (rate_kind, rate_size), (time_kind, time_size) = _UNITS[rate.unit], _UNITS[time.unit]
    if {rate_kind, time_kind} not in ({"rate", "time"}, {"count"}):
        raise ValueError(f"its rate is in {rate.unit} and its time in {time.unit}. Correct one of the units.")
    return rate.value * rate_size * time.value * time_size
