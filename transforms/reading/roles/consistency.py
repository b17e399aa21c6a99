"""Step 3, score: what a whole reading implies of each machine's history."""

import numpy as np

from ....schemas.units import DAY
from ..headers import PLAIN
from .lengths import typed_ms
from .machines import never_back
from .profile import Codes, Floats
from .proposal import Case, Evidence, Proposal, label, share_of, sureness

# A log of weekdays lists 5 days in 7.
_FEWEST_LISTED = 0.6
# Fewer rises than this, all in a row, may well be chance.
_FEWEST_RISES = 4
MANY_UNSTOPPED = 0.2
_LENGTHS = {"end", "downtime", "repair"}


def consistency(case: Case, reading: Proposal) -> list[Evidence]:
    machines = case.profile.codes(reading.columns.get("equipment", ()))
    if "age" in reading.columns:
        return _of_ages(case, reading, machines)
    if reading.starts is None:
        return _of_undated(case, reading)
    if reading.ends is None:
        return [(-2, f'"{header}" names the end, and is left out') for header in left_out_ends(case, reading)]
    known = np.flatnonzero((reading.ends >= reading.starts) & (machines >= 0))
    known = known[np.lexsort((reading.starts[known], machines[known]))]
    rows = machines[known], reading.starts[known], reading.ends[known]
    if not known.size or reading.shape == "runs":
        return []
    return _of_totals(reading, *rows) if reading.shape == "totals" else _of_stops(reading, *rows)


def left_out_ends(case: Case, reading: Proposal) -> list[str]:
    """The first column of dates that is plainly an end, where a reading of stops has no length at all."""
    if reading.shape != "events" or "end" in case.named or reading.columns.keys() & _LENGTHS:
        return []
    return [
        column.header
        for column in case.profile.of_form("date", "datetime")
        if column.meaning.points("end") > PLAIN and column.header not in reading.headers
    ][:1]


def share_unstopped(case: Case, reading: Proposal) -> float:
    """Of running times that are all taken to end in a failure, the share with a downtime of 0."""
    columns = reading.columns
    if reading.shape != "intervals" or "downtime" not in columns or columns.keys() & {"failed", "quantity"}:
        return 0.0
    return share_of(typed_ms(case, reading, "downtime") == 0)


def _of_undated(case: Case, reading: Proposal) -> list[Evidence]:
    if reading.shape == "totals" and len(names := reading.columns.get("equipment", ())) == 1:
        points = never_back(case.profile[names[0]]) * ("equipment" not in case.named)
        return [(points, "a table of totals names each machine once")]
    unstopped = share_unstopped(case, reading)
    return [(-4 * (unstopped > MANY_UNSTOPPED), f"{unstopped:.0%} of the running times end in no downtime")]


def _of_stops(reading: Proposal, machines: Codes, starts: Floats, ends: Floats) -> list[Evidence]:
    # A stop with only its day or month may lie anywhere in it.
    slack = 0 if reading.is_timed else 31 * DAY if "period" in reading.columns else DAY
    follows = (np.diff(machines) == 0) & ((np.diff(starts) > 0) | (np.diff(ends) != 0))
    overlaps = share_of((ends[:-1] > starts[1:] + slack)[follows])
    span = (starts.max() + slack - starts.min()) * np.unique(machines).size
    load = (ends - starts).sum() / span if span and starts.size > 2 else 0
    return [
        (-3 * overlaps, f"{overlaps:.0%} of a machine's stops run into its next"),
        (
            -sureness(starts.size) * min(2 * load, 1.5) * (load > 0.5),
            "the machines are down most of the time",
        ),
    ]


def _of_totals(reading: Proposal, machines: Codes, starts: Floats, ends: Floats) -> list[Evidence]:
    if reading.columns.keys() & {"uptime", "opening"}:
        return []
    again = np.append(False, (np.diff(machines) == 0) & (np.diff(starts) == 0))
    listed = (ends - starts)[~again].sum() / max((ends.max() - starts.min()) * np.unique(machines).size, 1)
    return [
        (2.1 if listed >= _FEWEST_LISTED else -4, f"{min(listed, 1):.0%} of the periods have a row"),
        (-8 * bool(again.mean() > 0.05), "a machine has several rows for one period"),
    ]


def _of_ages(case: Case, reading: Proposal, machines: Codes) -> list[Evidence]:
    """A meter only rises, and ends in one suspension. Sorted life data have suspensions anywhere."""
    column = case.profile[reading.columns["age"][0]]
    ages = column.lengths("h")
    known = np.flatnonzero(np.isfinite(ages))
    known = known[np.argsort(machines[known], kind="stable")]
    same = np.diff(machines[known]) == 0
    steps, text = np.diff(ages[known])[same], label(reading.columns["age"])
    is_meter = "meter" in column.classes
    rises = max((steps >= 0).mean(), (steps <= 0).mean() * is_meter) if steps.size else 0
    if "age" in case.named:
        return []
    if rises < (0.9 if is_meter else 1) or (not is_meter and (steps > 0).sum() < _FEWEST_RISES):
        return [(-6, f"{text} does not rise as a meter does")]
    flags = case.profile[reading.columns["failed"][0]].flags if "failed" in reading.columns else None
    if flags is None:
        return []
    is_spared = ~flags.fill_null(True).to_numpy()[known]
    is_last, is_first = np.append(~same, True), np.append(True, ~same)
    if (is_spared & ~is_last & ~(is_first & (ages[known] == 0))).any():
        return [(-6, f"{text} goes on after a suspension")]
    return [(3 * bool(is_spared[is_last].all()), f"{text} rises until each machine is last seen")]


def precedent(reading: Proposal, earlier: Proposal | None) -> list[Evidence]:
    """Tables with the same columns are read in the same way, whatever a few rows of one suggest."""
    if earlier is None:
        return []
    aspects = {
        "machine": ("equipment",),
        "times": ("start", "end", "period", "downtime", "repair", "uptime"),
        "kind": ("kind", "failed", "state"),
    }
    return [
        (2.5, f"a table like this one has its {aspect} there")
        for aspect, names in aspects.items()
        if all(reading.columns.get(name) == earlier.columns.get(name) for name in names)
        and (aspect != "times" or reading.unit == earlier.unit)
    ]
