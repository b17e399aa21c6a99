"""The operating clock: it runs in a machine's calendar hours, and all the time if it has no calendar."""

from collections.abc import Sequence
from copy import copy

import numpy as np
import polars as pl

from ...schemas.calendars import parse_shifts
from ...schemas.settings import Calendar
from ...schemas.units import DAY, YEAR
from ..local_time import to_utc
from .coverage import STRETCH, Coverage, Positions

ORIGIN_MS = -100 * YEAR
# After any real instant, and still inside a machine's stretch.
NEVER_MS = ORIGIN_MS + STRETCH - YEAR


class Clock:
    """Turns a machine's instants into positions on the plant's axis, and back."""

    def __init__(
        self, calendars: Sequence[Calendar], of_machine: pl.Series, zone: str, span: tuple[int, int]
    ) -> None:
        """`of_machine` is each machine's place in `calendars`, or null. Shifts are laid out over `span`."""
        hours = [pl.DataFrame({"start": [ORIGIN_MS], "end": [NEVER_MS]})]
        hours += [open_hours(calendar, zone, *span) for calendar in calendars]
        spans = pl.concat(frame - ORIGIN_MS + index * STRETCH for index, frame in enumerate(hours))
        self._open = Coverage(spans["start"], spans["end"])
        self._bases = (of_machine.cast(pl.Int64) + 1).fill_null(0).to_numpy() * STRETCH
        self._unobserved: Coverage | None = None

    def without(self, ranges: pl.DataFrame) -> Clock:
        """This clock, also stopped from each `start_ms` to `end_ms` of a `machine`."""
        clock = copy(self)
        ends = (pl.Series(self.position(ranges["machine"], ranges[end])) for end in ("start_ms", "end_ms"))
        clock._unobserved = Coverage(*ends)
        return clock

    def position(self, machines: pl.Series, instants: pl.Series) -> Positions:
        machine = machines.to_numpy()
        elapsed = np.clip(instants.to_numpy(), ORIGIN_MS, NEVER_MS) - ORIGIN_MS
        position = np.asarray(machine * STRETCH + self._open.covered(self._bases[machine] + elapsed))
        return position - self._unobserved.covered(position) if self._unobserved else position

    def instant(self, positions: Positions, latest: bool) -> pl.Series:
        if self._unobserved:
            positions = self._unobserved.position_of_free(positions, latest)
        base = self._bases[positions // STRETCH]
        return pl.Series(self._open.position_of_covered(base, positions % STRETCH, latest) - base + ORIGIN_MS)


def open_hours(calendar: Calendar, zone: str, first_ms: int, last_ms: int) -> pl.DataFrame:
    shifts = pl.DataFrame([vars(shift) for shift in parse_shifts(";".join(calendar.hours))])
    days = pl.DataFrame({"day": range(first_ms // DAY - 3, last_ms // DAY + 3)})
    date = pl.col("day").cast(pl.Date)
    days = days.filter(~date.is_in(list(calendar.closed))) if calendar.closed else days
    hours = days.join(shifts, left_on=date.dt.weekday().cast(pl.Int64), right_on="weekday").select(
        start=to_utc(pl.col("day") * DAY + pl.col("start"), zone),
        end=to_utc(pl.col("day") * DAY + pl.col("end"), zone),
    )
    # Past the span the clock just runs, so that every length of time ends somewhere.
    return hours.vstack(pl.DataFrame({"start": [last_ms + 2 * DAY], "end": [NEVER_MS]}))
