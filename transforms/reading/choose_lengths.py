"""Which columns give durations, and whether they are what their header suggests."""

import re

import polars as pl

from ...schemas.errors import AmbiguousError, Question, quoted
from ...schemas.units import HOUR, MINUTE, UNIT_MS
from .contents import yes_or_no
from .durations import in_ms, parse_durations, step_ms
from .mapping import Mapping
from .vocabulary import LOOSE, header_words

# Fewer rises than this, all in a row, may well be chance.
_FEWEST_RISES = 4
# A log of weekdays lists 5 days in 7.
_FEWEST_LISTED = 0.6
_PLANNED_HOURS = r"(?<!non )\b(?:planned|scheduled|planifi|programm|preventi|pm\b)"


def choose_length(mapping: Mapping, name: str) -> None:
    if name in mapping.given or name in mapping.columns:
        return
    meanings, contents = mapping.table.meanings, mapping.contents
    has_end = "end" in mapping.columns

    def fits(header: str) -> bool:
        if mapping.shape == "totals" and meanings[header].is_mean:
            return False
        # Maximo's DOWNTIME, like "Arrêt", is a yes or no.
        is_bare = mapping.classes(header) <= {"stop", "fault"}
        may_be_flag = is_bare or (
            has_end and header_words(header) == "downtime" and not meanings[header].unit
        )
        if is_bare and (has_end or "repair" in mapping.columns or mapping.classes(header) == {"fault"}):
            return False
        return not (may_be_flag and contents.is_ticked(header)) and contents.has_durations(header)

    rivals = mapping.rivals(name, mapping.candidates(name, fits))
    if len(rivals) > 1:
        _choose_among(mapping, name, rivals)
    elif rivals:
        mapping.choose(name, fits)
    elif name != "downtime" or not has_end:
        # A plainly named column with unreadable cells must be reported, not passed over.
        mapping.choose(
            name,
            lambda header: (
                (mapping.rank(header, name) == 1 or mapping.classes(header) == {"length"})
                and not contents.has_durations(header)
                and not meanings[header].is_mean
                and not contents.has_flags(header)
            ),
        )
    _ask_about_unit(mapping, name)


def _ask_about_unit(mapping: Mapping, name: str) -> None:
    meanings = mapping.table.meanings
    for header in mapping.columns.get(name, ()):
        if (unit := meanings[header].other_unit) and not mapping.is_asked(name):
            message = (
                f'column "{header}" is in {unit}, and the figures would call them hours. '
                f'To accept that, set {name} = "{header}" under [source.columns]; or convert the column.'
            )
            mapping.tell(f"columns.{name}", [header], message, blocking=True)


def _choose_among(mapping: Mapping, name: str, rivals: list[str]) -> None:
    """One length told in two units, or in hours and minutes, needs no question."""
    units = {header: mapping.table.meanings[header].unit or "h" for header in rivals}
    parsed = {header: parse_durations(mapping.table.column(header).head(2000)) for header in rivals}
    lengths = {header: in_ms(parsed[header], units[header]) for header in rivals}
    steps = {header: step_ms(parsed[header], units[header]) for header in rivals}
    finest = min(rivals, key=lambda header: (-lengths[header].count(), steps[header]))
    is_one_quantity = len({mapping.classes(header) for header in rivals}) == 1
    is_one_quantity = is_one_quantity and mapping.rank(finest, name) < LOOSE
    mapping.columns[name] = (finest,)
    gaps = [(lengths[header] - lengths[finest]).abs().drop_nulls() for header in rivals]
    is_same = all(gap.len() and (gap < max(steps[h], 1)).all() for h, gap in zip(rivals, gaps, strict=True))
    if is_one_quantity and list(units.values()) == ["h", "min"]:
        hours, minutes = lengths.values()
        if (hours % HOUR == 0).all() and (minutes < HOUR).all():
            mapping.columns[name] = tuple(rivals)
            return
    if is_one_quantity and is_same:
        return
    mapping.columns[name] = (rivals[0],)
    problem = f"columns {quoted(rivals)} could each be the {name}; a list of them is added up."
    mapping.ask(name, [*rivals, tuple(rivals)], problem)


def settle_end_and_length(mapping: Mapping) -> None:
    """A work order is closed long after the machine runs again, and its bare "Duration" is an estimate."""
    columns = mapping.columns
    if not columns.keys() >= {"start", "end", "downtime"}:
        return
    end, downtime = columns["end"][0], columns["downtime"][0]
    is_plain = mapping.rank(downtime, "downtime") == 1
    is_closure = is_plain and "closed" in mapping.classes(end) and "end" not in mapping.given
    is_estimate = not is_plain and "actual" in mapping.classes(end) and "downtime" not in mapping.given
    if not (is_closure or is_estimate) or mapping.is_asked("downtime") or not _mostly_disagree(mapping):
        return
    if is_closure:
        problem = f'"{end}" disagrees with "{downtime}", and is taken as paperwork, not as the end.'
        mapping.doubt("end", [(), columns.pop("end")], problem)
    else:
        problem = f'"{downtime}" disagrees with the dates, and is taken as an estimate, not as the downtime.'
        mapping.doubt("downtime", [(), columns.pop("downtime")], problem)


def _mostly_disagree(mapping: Mapping) -> bool:
    columns = mapping.columns
    times = mapping.contents.rough_times(start=columns["start"], end=columns["end"])
    dated = times["end"] - times["start"]
    header = columns["downtime"][0]
    parsed = parse_durations(mapping.table.column(header).head(times.height))
    unit = mapping.table.meanings[header].unit or mapping.source.duration_unit
    for typed in (in_ms(parsed, each) for each in ([unit] if unit else UNIT_MS)):
        agrees = ((typed - dated).abs() <= 0.1 * dated + 3 * MINUTE).drop_nulls()
        if 2 * agrees.sum() >= agrees.len():
            return False
    return True


def doubt_planned_hours(mapping: Mapping) -> None:
    for header in mapping.free():
        meant = mapping.table.meanings[header]
        is_length = meant.classes & {"length", "downtime"} and not meant.classes & {"run", "opened"}
        is_stop = meant.classes & {"stop", "downtime", "pm", "repair"} and "downtime" in mapping.columns
        if is_length and is_stop and re.search(_PLANNED_HOURS, header_words(header)):
            problem = f'the hours of "{header}" are not counted: a planned stop needs a dated row of its own.'
            mapping.doubt("downtime", [mapping.columns["downtime"]], problem)


def ask_about_missing_days(mapping: Mapping, periods: pl.DataFrame) -> None:
    """Totals that list only the days with a failure leave out nearly all of the running time."""
    names = mapping.columns.get("equipment")
    rows = periods.with_columns(machine=pl.lit(mapping.table.joined(names, " ") if names else None))
    rows = rows.drop_nulls("first").unique()
    if mapping.source.shape or rows.is_empty():
        return
    listed, spanned = rows.select(
        listed=(pl.col("after") - pl.col("first")).sum(),
        spanned=(pl.col("after").max() - pl.col("first").min()) * pl.col("machine").n_unique(),
    ).row(0)
    if listed < _FEWEST_LISTED * spanned:
        message = (
            f"{mapping.where}: most periods have no row, and no column gives the running time. Add the "
            'missing periods with 0 failures; or set shape = "events" to count each row as one failure, '
            'or shape = "totals" if the machine was only observed in the periods that are listed.'
        )
        raise AmbiguousError(Question("shape", ("events", "totals"), message))


def complete_totals(mapping: Mapping) -> None:
    """Totals often give means in place of sums, or leave the running time to be worked out."""
    columns, meanings = mapping.columns, mapping.table.meanings
    for name in ("downtime", "repair"):
        if not columns.keys() & {"downtime", "repair"}:
            mapping.choose(name, lambda header: meanings[header].is_mean)
    if "uptime" in columns:
        return
    has_length = bool(columns.keys() & {"downtime", "repair"})
    openings = mapping.candidates("opening", mapping.contents.has_durations)
    if openings and has_length:
        mapping.opening = openings[0]
        mapping.doubt("uptime", [()], f'the running time is taken as "{openings[0]}" less the downtime.')
        return
    mapping.choose("uptime", lambda header: meanings[header].is_mean)
    if "uptime" not in columns and columns.keys() & {"period", "start"} and has_length:
        mapping.doubt("uptime", [()], "the running time is taken as the whole period less the downtime.")


def choose_life_columns(mapping: Mapping) -> None:
    """Life data call their time just "time" or "hours", beside a flag for failure or suspension."""
    mapping.choose("failed", mapping.contents.has_flags)
    if "failed" in mapping.columns and "uptime" not in mapping.columns:
        times = [header for header in mapping.free() if mapping.classes(header) in ({"clock"}, {"length"})]
        times = times or [header for header in mapping.free() if mapping.table.meanings[header].other_unit]
        if len(times) == 1 and mapping.contents.has_durations(times[0]):
            mapping.columns["uptime"] = (times[0],)
            _ask_about_unit(mapping, "uptime")


def doubt_running_times(mapping: Mapping) -> None:
    """In an undated log, readings of a meter and totals per month look like running times."""
    header = mapping.columns["uptime"][0]
    if mapping.is_asked("uptime"):
        return
    if "entry" in mapping.columns or header_words(header).split()[:1] in (["tbf"], ["ttf"], ["mtbf"]):
        return
    periods = mapping.candidates("period", lambda period: mapping.classes(period) != {"year"})
    if periods and mapping.source.shape is None and not mapping.columns.keys() & {"failed", "kind"}:
        mapping.tell(
            "shape",
            ("totals", "intervals"),
            f'the rows look like totals per "{periods[0]}", but no column gives the number of failures. Set '
            'failures under [source.columns], or shape = "intervals" if each row ends in one failure.',
            blocking=True,
        )
    elif (
        "between" not in header_words(header) and "entre" not in header_words(header) and _only_rise(mapping)
    ):
        message = (
            f'"{header}" only rises from row to row, as a cumulative age does. If it is one, add a column '
            "with each row's age less the one before it, and give that as uptime under [source.columns]. "
            f'Only if it holds running times sorted by size is uptime = "{header}" right.'
        )
        mapping.tell("columns.uptime", [header], message, blocking="uptime" not in mapping.given)


def _only_rise(mapping: Mapping) -> bool:
    """Per machine, with no suspension but the last row: sorted life data have them anywhere."""
    table, columns = mapping.table, mapping.columns
    rows = pl.DataFrame({"age": in_ms(parse_durations(table.column(columns["uptime"][0])), "h")})
    has_failed = pl.lit(True)
    if "failed" in columns:
        has_failed = pl.lit(yes_or_no(table.column(columns["failed"][0]), header_words(columns["failed"][0])))
    keys = [header for header in mapping.free() if mapping.classes(header) & {"number", "code"}]
    groups = [table.joined(columns["equipment"], " ")] if "equipment" in columns else [None]
    for group in groups + [table.column(header) for header in keys]:
        steps = rows.with_columns(group=pl.lit(group), has_failed=has_failed).drop_nulls("age")
        steps = steps.select(
            rise=pl.col("age").diff().over("group"),
            follows_failure=pl.col("has_failed").shift().over("group"),
        ).drop_nulls("rise")
        is_rising = (steps["rise"] >= 0).all() and (steps["rise"] > 0).sum() >= _FEWEST_RISES
        if is_rising and steps["follows_failure"].all():
            return True
    return False
