"""Which columns give durations, and whether they are what their header suggests."""

import polars as pl

from ...schemas.errors import quoted
from ...schemas.units import HOUR
from .contents import yes_or_no
from .durations import in_ms, parse_durations, step_ms
from .mapping import Mapping
from .vocabulary import LOOSE, header_words

# Fewer rises than this, all in a row, may well be chance.
_FEWEST_RISES = 4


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
    for header in mapping.columns.get(name, ()):
        if (unit := meanings[header].other_unit) and not mapping.is_asked(name):
            problem = f'column "{header}" is in {unit}, which would be counted as hours.'
            mapping.ask(name, [header], problem, or_none=True)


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
    if is_one_quantity and is_same:
        return
    if is_one_quantity and list(units.values()) == ["h", "min"]:
        hours, minutes = lengths.values()
        if (hours % HOUR == 0).all() and (minutes < HOUR).all():
            mapping.columns[name] = tuple(rivals)
            return
    mapping.columns[name] = (rivals[0],)
    problem = f"columns {quoted(rivals)} could each be the {name}; a list of them is added up."
    mapping.ask(name, [*rivals, tuple(rivals)], problem)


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
    elif columns.keys() & {"period", "start"} and has_length:
        mapping.doubt("uptime", [()], "the running time is taken as the whole period less the downtime.")
    else:
        mapping.choose("uptime", lambda header: meanings[header].is_mean)


def choose_life_columns(mapping: Mapping) -> None:
    """Life data call their time just "time" or "hours", beside a flag for failure or suspension."""
    mapping.choose("failed", mapping.contents.has_flags)
    if "failed" in mapping.columns and "uptime" not in mapping.columns:
        times = [header for header in mapping.free() if mapping.classes(header) in ({"clock"}, {"length"})]
        if len(times) == 1 and mapping.contents.has_durations(times[0]):
            mapping.columns["uptime"] = (times[0],)


def doubt_running_times(mapping: Mapping) -> None:
    """In an undated log, readings of a meter and totals per month look like running times."""
    header = mapping.columns["uptime"][0]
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
        problem = (
            f'"{header}" only rises from row to row, as a cumulative age does. If it is one, add a column '
            "with each row's age less the one before it, and name that."
        )
        (mapping.doubt if "uptime" in mapping.given else mapping.ask)("uptime", [header], problem)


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
