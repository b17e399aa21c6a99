"""Time accounting done the slow way: every minute of every machine is looked at in turn.

It shares no code with the package. Times are whole minutes since 1970.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cache
from itertools import count, islice
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Row:
    machine: str
    kind: str
    start: int
    end: int | None = None
    downtime: int | None = None
    is_day: bool = False


@dataclass(frozen=True)
class Shifts:
    """From one hour to another, which may be past 24, on these weekdays (Monday is 0)."""

    weekdays: tuple[int, ...]
    first_hour: int
    last_hour: int
    closed: tuple[date, ...] = ()


@dataclass
class Plant:
    shape: str
    zone: str
    rows: list[Row]
    open_within: int
    observed_from: int | None = None
    observed_until: int | None = None
    as_of: int | None = None
    calendars: dict[str, Shifts] = field(default_factory=dict)
    in_service: dict[str, int] = field(default_factory=dict)
    out_of_service: dict[str, int] = field(default_factory=dict)
    listed: tuple[str, ...] = ()


@cache
def wall(minute, zone):
    return datetime.fromtimestamp(minute * 60, ZoneInfo(zone))


@cache
def periods_of(day):
    starts = {"year": day.replace(month=1, day=1), "month": day.replace(day=1), "day": day}
    return [("all", None), ("week", day - timedelta(day.weekday())), *starts.items()]


def is_working(minute, zone, shifts):
    if shifts is None:
        return True
    moment = wall(minute, zone)
    today = moment.date()
    return any(
        day.weekday() in shifts.weekdays
        and day not in shifts.closed
        and shifts.first_hour <= hour < shifts.last_hour
        for day, hour in ((today, moment.hour), (today - timedelta(1), moment.hour + 24))
    )


def stops_of(rows, shape):
    """One machine's rows as events."""
    rows = sorted(set(rows), key=lambda row: row.start)
    stops = []
    for index, row in enumerate(rows):
        following = rows[index + 1].start if index + 1 < len(rows) else None
        if shape == "states":
            row = replace(row, end=following)
        elif shape == "runs" and row.end is None:
            row = replace(row, kind="running")
        elif shape == "runs":
            row = replace(row, start=row.end, end=following)
        if row.end is None and row.downtime is not None and not row.is_day:
            row = replace(row, end=row.start + row.downtime)
        stops.append(row)
    return stops


def lay_days(stops, zone, shifts):
    """The minutes of each stop that has only a day: the first that nothing else has taken."""
    taken = {minute for stop in stops if stop.end is not None for minute in range(stop.start, stop.end)}
    laid = {}
    for stop in sorted((s for s in stops if s.is_day), key=lambda s: (s.start, s.kind, s.downtime)):
        free = (m for m in count(stop.start) if m not in taken and is_working(m, zone, shifts))
        laid[stop] = list(islice(free, stop.downtime))
        taken.update(laid[stop])
    return laid


def expected(plant):
    """A Counter of minutes and failures for each (machine, grain, first day of the period)."""
    machines = {row.machine for row in plant.rows} | set(plant.listed)
    stops = {m: stops_of([row for row in plant.rows if row.machine == m], plant.shape) for m in machines}
    laid = {m: lay_days(stops[m], plant.zone, plant.calendars.get(m)) for m in machines}
    _, last_end = max(
        (stop.start, laid[m][stop][-1] + 1 if stop.is_day else stop.end or stop.start)
        for m in machines
        for stop in stops[m]
    )
    given_end = min((end for end in (plant.observed_until, plant.as_of) if end), default=None)
    totals = defaultdict(Counter)
    for machine in machines:
        first = plant.observed_from or min(row.start for row in plant.rows)
        startups = [row.start for row in plant.rows if row.machine == machine and plant.shape == "runs"]
        first = max(first, min(startups, default=first), plant.in_service.get(machine, first))
        until, includes_end = given_end or last_end, given_end is None
        if plant.out_of_service.get(machine, until + 1) <= until:
            until, includes_end = plant.out_of_service[machine], False
        days = _days(plant, machine, stops[machine], laid[machine], first, until, includes_end)
        for day, counts in days.items():
            for period in periods_of(day):
                totals[machine, *period].update(counts)
    return totals


def _days(plant, machine, stops, laid, first, until, includes_end):
    shifts = plant.calendars.get(machine)
    down, planned, outages = set(), set(), []
    for stop in stops:
        if stop.kind == "running" or stop.start >= until + includes_end:
            continue
        is_recent = plant.shape == "states" or until - stop.start <= plant.open_within
        is_last = stop.start == max(other.start for other in stops)
        was_closed = any(other.end for other in stops if (other.start, other.kind) == (stop.start, stop.kind))
        end = stop.end or (until if is_last and is_recent and not was_closed else stop.start)
        (down if stop.kind == "failure" else planned).update(laid.get(stop) or range(stop.start, end))
        if stop.kind == "failure" and not stop.is_day:
            outages.append((stop.start, end))
    begins = list({start for start, _ in outages if not any(s < start <= e for s, e in outages)})
    begins += [stop.start for stop in laid if stop.kind == "failure"]
    days = defaultdict(Counter)
    for minute in range(first, until):
        counts = days[wall(minute, plant.zone).date()]
        if is_working(minute, plant.zone, shifts):
            counts["down" if minute in down else "planned" if minute in planned else "up"] += 1
    for start in begins:
        if first <= start < until + includes_end:
            days[wall(start, plant.zone).date()]["failures"] += 1
    return days
