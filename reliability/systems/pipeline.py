"""A section of gas pipeline as an item: how often it fails, and how long it takes to put back in service."""

import numpy as np
from numpy.polynomial.polynomial import polyval2d

HOURS_A_YEAR = 8760
# Weiss, Botros and Jungowski's fit of the friction correction, by powers of log₁₀(fL/D) and of the area
# ratio.
_FRICTION = (
    (1.0319, -5.2735, 25.68, -38.409),
    (-0.26994, 17.304, -86.415, 144.77),
    (0.24175, -12.637, 56.772, -88.351),
    (-0.054856, 2.6258, -8.9593, 12.139),
)
_SUBSONIC_TERM = 0.7833


def venting_hours(
    *,
    volume_m3: float,
    pipe_area_m2: float,
    throat_m2: float,
    discharge_coefficient: float,
    friction_length: float,
    pressure_bar: float,
    ambient_bar: float,
    sound_speed: float,
    k: float,
) -> float:
    """Weiss's blowdown time, (t_c + 0.7833) t_v C_f. `friction_length` is fL/D and `k` the ratio of
    specific heats."""
    opening, half = throat_m2 * discharge_coefficient, (k + 1) / 2
    sonic = np.log(pressure_bar / ambient_bar) - k / (k - 1) * np.log(half)
    constant_seconds = volume_m3 * half ** (half / (k - 1)) / (sound_speed * opening)
    correction = polyval2d(np.log10(friction_length), opening / pipe_area_m2, _FRICTION)
    if sonic <= 0 or correction <= 0 or opening > pipe_area_m2:
        raise ValueError("Weiss's formula needs a choked flow through a vent much smaller than the pipe")
    return float((sonic + _SUBSONIC_TERM) * constant_seconds * correction / 3600)


def section_repair_hours(km: float, vent_hours: float, repair_hours: float, purge_m_per_s: float) -> float:
    """Venting, repair, purge, and a refill as long as the venting."""
    return 2 * vent_hours + repair_hours + km * 1000 / purge_m_per_s / 3600
