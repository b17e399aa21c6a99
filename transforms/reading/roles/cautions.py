"""Doubts that no rival reading raises: what the chosen one takes for granted, or leaves out."""

import numpy as np

from ....schemas.doubts import Choice
from ....schemas.units import DAY
from ..headers import PLAIN
from .consistency import MANY_UNSTOPPED, left_out_ends, share_unstopped
from .mapping import Mapping
from .moments import moments

_MANY_UNFOUNDED, _FEWEST_UNFOUNDED = 0.1, 5
_FEWEST_SPELLS, _LONGEST_USUAL_MS = 10, 90 * DAY


def raise_cautions(mapping: Mapping) -> None:
    for caution in (
        _other_units,
        _unlikely_start,
        _unused_end,
        _waiting,
        _spells_in_service,
        _totals,
        _unnamed_downtime,
        _unstopped,
        _planned_hours,
        _guessed_unit,
        _clashing_unit,
        _minutes_as_decimals,
        _meter,
        _no_fault_found,
    ):
        caution(mapping)


def _guessed(mapping: Mapping, *names: str) -> list[tuple[str, str]]:
    return [
        (name, mapping.columns[name][0])
        for name in names
        if name in mapping.columns and name not in mapping.case.named
    ]


def _other_units(mapping: Mapping) -> None:
    for name, header in _guessed(mapping, "uptime", "age", "downtime", "repair"):
        if unit := mapping.table.meanings[header].other_unit:
            message = f'Column "{header}" is in {unit}, and the figures would call them hours.'
            message += " Convert it, or accept that."
            mapping.tell(f"columns.{name}", [(header,)], message, blocking=True)


def _unlikely_start(mapping: Mapping) -> None:
    for _, header in _guessed(mapping, "start") if mapping.shape != "runs" else ():
        points = [mapping.table.meanings[each].points("start") for each in mapping.columns["start"]]
        if "created" in mapping.classes(header):
            mapping.tell(
                "columns.start",
                [mapping.columns["start"]],
                f'Stops are taken to start when "{header}" says that their record was made.',
            )
        elif len(points) < 3 and points[0] < -1 and points[-1] < PLAIN:
            message = (
                f'No column is named as the start of a stop, and "{header}" seems to date something else.'
            )
            mapping.tell("columns.start", [mapping.columns["start"]], message, blocking=True)


def _unused_end(mapping: Mapping) -> None:
    for header in left_out_ends(mapping.case, mapping.reading):
        message = (
            f'"{header}" does not follow the start, so no downtime is known. Correct it, or accept that.'
        )
        mapping.tell("columns.end", [()], message)


def _waiting(mapping: Mapping) -> None:
    """The work starts some time after the failure is reported."""
    start, is_asked = (
        mapping.columns.get("start", ()),
        any(each.topic == "times" for each in mapping.questions),
    )
    if (
        is_asked
        or not _guessed(mapping, "start")
        or "end" not in mapping.columns
        or not mapping.classes(start[-1]) & {"repair", "actual"}
    ):
        return
    for other in moments(mapping.case, "start"):
        headers = other.columns["start"]
        classes = frozenset().union(*map(mapping.classes, headers))
        is_earlier = "report" in classes or (
            classes & {"stop", "fault"} and other.is_timed and "finish" not in classes
        )
        if is_earlier and other.score > 2 and not other.headers & {*start[-1:], *mapping.columns["end"]}:
            message = f'Stops start at "{start[-1]}", so the wait since "{headers[-1]}" is not downtime.'
            choices = [
                {"columns.start": each, "columns.end": mapping.columns["end"]} for each in (start, headers)
            ]
            if (filled := mapping.profile[headers[-1]].filled) < 0.9:
                message += f" To count it, fill that column in: {1 - filled:.0%} of its cells are empty."
                choices = []
            mapping.offer("columns.start", choices, message)
            return


def _spells_in_service(mapping: Mapping) -> None:
    """A list of when parts were fitted and removed has a start and an end too."""
    starts, ends = mapping.reading.starts, mapping.reading.ends
    if mapping.shape != "events" or mapping.source.shape or starts is None or ends is None:
        return
    lengths = (ends - starts)[np.isfinite(ends - starts)]
    if "end" in mapping.columns and lengths.size >= _FEWEST_SPELLS and np.median(lengths) > _LONGEST_USUAL_MS:
        days = np.median(lengths) // DAY
        message = f"Half of the stops last over {days:,.0f} days. They may be spells of running."
        dates = {f"columns.{name}": mapping.columns[name] for name in ("start", "end")}
        dates |= {"columns.uptime": (), "columns.downtime": ()}
        mapping.offer("shape", [{"shape": "events"}, {"shape": "runs", **dates}], message)


def _totals(mapping: Mapping) -> None:
    columns, is_set = mapping.columns, mapping.source.shape is not None
    if mapping.shape == "totals" and "uptime" not in columns and "uptime" not in mapping.case.named:
        whole = mapping.label("opening") if "opening" in columns else "the whole period"
        mapping.tell("columns.uptime", [()], f"The running time is taken as {whole} less the downtime.")
    periods = [column.header for column in mapping.case.plain("period", fewest_points=3)]
    if (
        mapping.shape == "intervals"
        and periods
        and not is_set
        and not columns.keys() & {"failed", "kind", "age", "quantity"}
    ):
        message = (
            f'The rows look like totals per "{periods[0]}", but no column gives the number of failures. '
            "Add one, unless each row ends in one failure."
        )
        mapping.tell("shape", ["intervals"], message, blocking=True)
    if mapping.shape == "events" and "period" in columns and not is_set and "quantity" not in columns:
        keys = mapping.profile.codes([*columns["period"], *columns.get("equipment", ())])
        if mapping.table.across or (np.unique(keys).size == keys.size and "cause" not in columns):
            message = "A month's downtime counts as one failure, though it may be the total of several."
            mapping.tell("shape", ["events"], message)


def _unnamed_downtime(mapping: Mapping) -> None:
    """Totals have no dates to bear a length out, and it may be that of their period."""
    for _, header in _guessed(mapping, "downtime") if mapping.shape == "totals" else ():
        meant = mapping.table.meanings[header]
        if meant.points("downtime") < PLAIN and not meant.classes & {"stop", "fault", "faults", "downtime"}:
            message = f'"{header}" is taken as the downtime, though its header names no stop.'
            answers = [mapping.columns["downtime"], ()]
            mapping.tell("columns.downtime", answers, message, blocking="other" in meant.classes)


def _unstopped(mapping: Mapping) -> None:
    share = share_unstopped(mapping.case, mapping.reading)
    if share > MANY_UNSTOPPED and not mapping.source.shape and "kind" not in mapping.columns:
        message = (
            f"Each row is taken to end in a failure, though many have a {mapping.label('downtime')} of 0. "
            'If some end in none, add a column "Failed" of yes and no.'
        )
        mapping.tell("shape", ["intervals"], message)


def _planned_hours(mapping: Mapping) -> None:
    for header in (
        mapping.free() if "downtime" in mapping.columns and "downtime" not in mapping.case.named else ()
    ):
        meant = mapping.table.meanings[header]
        is_stop = meant.classes & {"length", "downtime"} and meant.classes & {
            "stop",
            "downtime",
            "work",
            "repair",
        }
        if (
            is_stop
            and ("planned" in meant.classes or mapping.table.lexicon.has(meant.words, "kinds", "planned"))
            and not meant.classes & {"run"}
        ):
            message = f'The hours of "{header}" are not counted: a planned stop needs a dated row of its own.'
            mapping.tell("columns.downtime", [mapping.columns["downtime"]], message)


def _guessed_unit(mapping: Mapping) -> None:
    """Hours are the rule. Another unit is told, unless the dates bear it out."""
    unit, is_asked = (
        mapping.reading.unit,
        any("duration_unit" in choice for each in mapping.questions for choice in each.choices[:1]),
    )
    if unit not in (None, "h") and "end" not in mapping.columns and not is_asked:
        typed = mapping.label("downtime" if "downtime" in mapping.columns else "repair")
        mapping.tell(
            "duration_unit", (unit, "h"), f"{typed} names no unit, and its values do not look like hours."
        )


def _clashing_unit(mapping: Mapping) -> None:
    """The setting is for headers that give no unit. Where all give one, it may be meant to overrule them."""
    source, names = mapping.source, ("uptime", "age", "downtime", "repair")
    headers = [header for name in names for header in mapping.columns.get(name, ())]
    units = {header: mapping.table.meanings[header].unit for header in headers}
    if source.duration_unit and source.header_units is None and all(units.values()):
        for header in [header for header in headers if units[header] != source.duration_unit][:1]:
            message = (
                f'Column "{header}" names its own unit, where duration_unit says {source.duration_unit}.'
            )
            mapping.tell("header_units", (True, False), message)


def writes_minutes_as_decimals(mapping: Mapping, header: str) -> bool:
    """As `hh_mm` says, or else as the cells show. A stated `decimal` mark keeps them decimal."""
    if header not in _in_hours(mapping):
        return False
    if mapping.source.hh_mm is not None:
        return mapping.source.hh_mm
    return not mapping.source.decimal and mapping.profile[header].has_minutes_as_decimals


def _in_hours(mapping: Mapping) -> list[str]:
    units = {mapping.source.duration_unit, mapping.reading.unit}
    return [
        header
        for name in (() if mapping.profile.unit_column else ("downtime", "repair"))
        for header in mapping.columns.get(name, ())
        if units | {mapping.profile[header].meaning.unit} <= {None, "h"}
    ]


def _minutes_as_decimals(mapping: Mapping) -> None:
    """Those who write 1.30 for an hour and a half never get past .59."""
    source = mapping.source
    for header in _in_hours(mapping) if source.hh_mm is None else ():
        column = mapping.profile[header]
        if "hh mm" in column.meaning.words:
            continue
        parts = np.round(column.numbers % 1 * 100, 3)
        parts = parts[parts > 0]
        are_round = parts.size >= 4 and ((parts % 5 == 0) & (parts < 60)).all()
        is_checked = "end" in mapping.columns or source.duration_unit or column.has_minutes_as_decimals
        if writes_minutes_as_decimals(mapping, header):
            mapping.tell(
                "hh_mm", (True, False), f'Column "{header}" never passes .59, so 1.30 is read as 1h30.'
            )
        elif are_round and np.isin(parts, [15, 45]).any() and not is_checked:
            message = f'Column "{header}" is read in decimal hours, though 1.30 may mean 1h30.'
            mapping.tell("hh_mm", (False, True), message)


def _meter(mapping: Mapping) -> None:
    """A machine that often stands idle runs for fewer hours than its dates suggest."""
    meters = [
        column
        for column in mapping.case.plain("age")
        if "meter" in column.classes and "downtime" not in column.classes and column.is_numeric
    ]
    if mapping.shape == "events" and mapping.source.shape is None and meters and meters[0].filled > 0.8:
        header = meters[0].header
        if not meters[0].meaning.other_unit and meters[0].distinct > 3:
            message = (
                f'Running time is counted on the calendar, though "{header}" may give it from an hour meter.'
            )
            mapping.offer(
                "columns.age",
                [{"shape": "events"}, {"shape": "intervals", "columns.age": (header,)}],
                message,
            )


def _no_fault_found(mapping: Mapping) -> None:
    """Some plants count such a call as a failure, and some do not."""
    if mapping.shape != "events" or mapping.source.kinds.sorts() or "failed" in mapping.columns:
        return
    for column in mapping.profile.columns.values():
        if (
            column.form
            or column.is_numeric
            or not column.classes & {"action", "aside", "cause", "symptom", "text"}
        ):
            continue
        texts = column.values.filter(mapping.table.lexicon.says(column.values, "states", "no_fault"))
        if texts.len() >= max(_FEWEST_UNFOUNDED, _MANY_UNFOUNDED * mapping.profile.rows):
            message = (
                f'{texts.len() / mapping.profile.rows:.0%} of the rows say in "{column.header}" that no '
                "fault was found. That does not keep them from counting as failures."
            )
            commonest = texts.value_counts(name="rows").sort("rows", texts.name, descending=True)[texts.name]
            ignored = {"columns.kind": (column.header,), "kinds.ignore": commonest.head(10).to_list()}
            # Another column of kinds would lose its planned stops.
            choices: list[Choice] = [] if "kind" in mapping.columns else [{"kinds.failure": ["*"]}, ignored]
            mapping.offer("kinds", choices, message)
            return
