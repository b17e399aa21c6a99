"""Which columns give the start and the end of a row."""

import polars as pl

from ...schemas.errors import quoted
from ...schemas.settings import Shape
from ...schemas.units import DAY, HOUR
from .date_text import ORDERS, read_moments
from .mapping import Headers, Mapping
from .vocabulary import LOOSE, header_words

DATED = ("datetime", "date", "empty")
_BARE = {"when", "clock"}


def choose_moments(mapping: Mapping, shape: Shape | None) -> Shape | None:
    meanings, form = mapping.table.meanings, mapping.contents.moment_form
    if shape != "states" and not mapping.given.keys() & {"start", "end"}:
        stops = [
            h
            for h in mapping.candidates("start", form)
            if meanings[h].classes - {"when", "clock"} == {"stop"}
        ]
        stops += [h for h in mapping.candidates("start", form) if mapping.candidates("startup", form)]
        stops += [h for h in mapping.candidates("end", form) if "run" in meanings[h].classes and not stops]
        begins = [
            h
            for h in mapping.candidates("start", form)
            if meanings[h].classes - {"when", "clock"} == {"begin"}
        ]
        startups = mapping.candidates("startup", form)
        if stops and not startups and not mapping.candidates("end", form):
            startups = [h for h in mapping.free() if meanings[h].classes - _BARE == {"run"}]
            startups = [header for header in startups if form(header) == "datetime"]
        if stops and (startups or (begins and not mapping.candidates("end", form))):
            return _choose_startup_and_stop(
                mapping, startups or begins, stops, shape, is_plain=bool(startups)
            )
    if shape in (None, "events") and _choose_down_and_up(mapping):
        return "events"
    choose_moment(mapping, "start")
    if "start" not in mapping.columns:
        return shape
    if shape is None and "state" in mapping.given and "end" not in mapping.given:
        shape = "states"
    if shape != "states":
        choose_moment(mapping, "end")
    if shape is None and "end" in mapping.columns:
        classes = meanings[mapping.columns["start"][0]].classes
        if "startup" in classes or mapping.given.get("uptime"):
            return "runs"
    return shape or "events"


def _choose_down_and_up(mapping: Mapping) -> bool:
    """Side by side, "Down time" and "Up time" may be moments rather than lengths."""
    form = mapping.contents.moment_form
    named = {header_words(header).replace(" ", ""): header for header in mapping.free()}
    down, up = named.get("downtime"), named.get("uptime")
    if not (down and up) or mapping.given.keys() & {"start", "end", "downtime"}:
        return False
    days = mapping.candidates("start", lambda header: form(header) == "date")[:1]
    if form(down) == form(up) == "clock" and days:
        problem = f'"{down}" and "{up}" could be times of day or lengths.'
        mapping.ask("start", [(*days, down), *days], problem)
        mapping.ask("end", [up], problem, or_none=True)
    elif not form(down) == form(up) == "datetime":
        return False
    mapping.columns |= {"start": (*days, down) if form(down) == "clock" else (down,), "end": (up,)}
    return True


def choose_moment(mapping: Mapping, name: str) -> None:
    if name in mapping.given:
        return
    form = mapping.contents.moment_form
    ranked = mapping.candidates(name, form)
    if name == "start":
        ranked = [header for header in ranked if not _is_duration(mapping, header)]
    headers = _date_and_clock(mapping, name, ranked)
    if name == "start" and not any(form(header) in DATED for header in headers):
        headers = (*parts, *headers) if (parts := _year_month_day(mapping)) else ()
    if name == "end" and len(headers) == 1:
        headers += _time_of_repair(mapping, headers[0])
    if not headers:
        named = mapping.candidates(name, lambda header: _is_named_a_date(mapping, header, name))
        headers = tuple(named[:1])
    if headers:
        mapping.columns[name] = headers
        if mapping.rank(headers[0], name) > LOOSE and len(headers) < 3:
            mapping.doubt(name, headers[:1], f'column "{headers[0]}" is taken as the {name}.')


def _is_duration(mapping: Mapping, header: str) -> bool:
    """ "Stop time" holds lengths where another column gives the time of day."""
    form = mapping.contents.moment_form
    ranks = mapping.table.meanings[header].ranks
    if form(header) != "clock" or not ranks.keys() & {"downtime", "repair"}:
        return False
    # "Heure d'intervention" is a time of day, and "Repair time" is not.
    if "repair" in ranks and "time" in header_words(header).split():
        return True
    has_end = any(form(other) in ("clock", "datetime") for other in mapping.candidates("end"))
    return not has_end and mapping.contents.has_numbers(header)


def _time_of_repair(mapping: Mapping, date: str) -> Headers:
    """After "Failure date" and "Failure time", "Repair time" beside "Repair date" may be a time of day."""
    contents, start = mapping.contents, mapping.columns.get("start", ())
    if len(start) != 2 or contents.moment_form(date) != "date" or mapping.classes(date) != {"when", "repair"}:
        return ()
    for header in mapping.free():
        is_named = mapping.classes(header) == {"clock", "repair"}
        if is_named and contents.moment_form(header) == "clock" and not contents.has_numbers(header):
            times = contents.rough_times(start=start, end=(date, header))
            lengths = (times["end"] - times["start"]).drop_nulls()
            if 10 * (lengths < 0).sum() <= lengths.len():
                return (header,)
    return ()


def _is_named_a_date(mapping: Mapping, header: str, name: str) -> bool:
    classes = mapping.table.meanings[header].classes
    return mapping.rank(header, name) < LOOSE and bool(classes & {"when", "begin", "finish"})


def _date_and_clock(mapping: Mapping, name: str, ranked: list[str]) -> Headers:
    form, meanings = mapping.contents.moment_form, mapping.table.meanings

    def is_clock(header: str) -> bool:
        classes = meanings[header].classes
        return form(header) == "clock" or (
            form(header) == "empty" and classes & {"clock", "when"} == {"clock"}
        )

    dates = mapping.rivals(name, [header for header in ranked if not is_clock(header)])
    clocks = mapping.rivals(name, [header for header in ranked if is_clock(header)])
    # Beside a column of 08:30, one of bare numbers is no rival.
    clocks = [header for header in clocks if not mapping.contents.has_numbers(header)] or clocks
    timed = [header for header in dates if form(header) == "datetime"]
    # "Date arrêt" beside "Début arrêt" is the same moment, told less finely.
    if len(timed) == 1 and all(
        _same_days(mapping, timed[0], header) for header in dates if header not in timed
    ):
        dates = timed
    if dates and form(dates[0]) == "datetime":
        clocks = []
    if len(dates) > 1 or len(clocks) > 1:
        pairs = list(zip(dates, clocks, strict=False)) if len(dates) == len(clocks) else []
        options = pairs or [(date, clock) for date in dates for clock in clocks] or dates or clocks
        rivals = dates if len(dates) > 1 else clocks
        mapping.ask(name, options, f"columns {quoted(rivals)} could each be the {name} of the stop.")
    elif dates and name == "start":
        _doubt_waiting(mapping, (dates[0], *clocks), ranked)
    return (*dates[:1], *clocks[:1])


def _doubt_waiting(mapping: Mapping, start: Headers, ranked: list[str]) -> None:
    """The work starts some time after the failure is reported."""
    form = mapping.contents.moment_form
    reported = [header for header in ranked if "report" in mapping.classes(header) and header not in start]
    if reported and mapping.classes(start[-1]) & {"repair", "actual"}:
        dates = [header for header in reported if form(header) != "clock"] or start
        clocks = [header for header in reported if form(header) == "clock"]
        problem = f'stops start at "{start[-1]}", so the wait since "{reported[0]}" is not downtime.'
        mapping.doubt("start", [start, (dates[0], *clocks[:1])], problem)


def _same_days(mapping: Mapping, one: str, other: str) -> bool:
    first, second = (read_moments(mapping.table.column(header).head(200)) for header in (one, other))
    return any((first[order] == second[order]).all() for order in ORDERS)


def _year_month_day(mapping: Mapping) -> Headers:
    words = {header_words(header): header for header in mapping.free()}
    spellings = (("annee", "year", "an", "aaaa"), ("mois", "month", "mm"), ("jour", "day", "jj", "dd"))
    parts = [next((words[word] for word in names if word in words), None) for names in spellings]
    return tuple(filter(None, parts)) if all(parts) else ()


def _choose_startup_and_stop(
    mapping: Mapping, startups: list[str], stops: list[str], shape: Shape | None, is_plain: bool
) -> Shape:
    """A start-up before its stop bounds a run; a stop before its start-up bounds an outage."""
    startup = _date_and_clock(mapping, "start" if not is_plain else "startup", startups)
    stop = _date_and_clock(
        mapping, "start", [header for header in dict.fromkeys(stops) if header not in startup]
    )
    mapping.questions[:] = [q for q in mapping.questions if q.setting != "columns.startup"]
    form = mapping.contents.moment_form
    days = [header for header in mapping.candidates("start", form) if form(header) == "date"]
    times = mapping.contents.rough_times(startup=startup, stop=stop)
    lead = (times["stop"] - times["startup"]).drop_nulls()
    stop_is_first = (lead < 0).sum() > (lead > 0).sum()
    if (lead != 0).sum() == 0:
        stop_is_first = mapping.table.headers.index(stop[0]) < mapping.table.headers.index(startup[0])
    if shape == "runs" or (shape == "events" and is_plain):
        stop_is_first = shape == "events"
    first, last = (stop, startup) if stop_is_first else (startup, stop)
    if form(first[0]) == "clock" and days:
        first, last = (days[0], *first), tuple(header for header in last if header != days[0])
    mapping.columns |= {"start": first, "end": last}
    if shape or stop_is_first:
        return shape or "events"
    if is_plain or mapping.candidates("uptime"):
        return "runs"
    span = times.select(pl.col("stop").max() - pl.col("startup").min()).item()
    if span and lead.len() > 2 and lead.sum() > span / 2 and not mapping.candidates("cause"):
        message = (
            f"{mapping.label('start')} and {mapping.label('end')} could bound stops or "
            'periods of running. Set shape = "events" or "runs" for this source.'
        )
        mapping.tell("shape", ("events", "runs"), message, blocking=True)
    return "events"


def doubt_clocks_and_lengths(mapping: Mapping) -> None:
    """02:30 is a time of day or a length, and a header such as "Breakdown time" does not say which."""
    columns, contents = mapping.columns, mapping.contents
    start, end = columns["start"], columns.get("end", ())
    if end and "end" not in mapping.given and "intervention" in header_words(end[0]).split():
        if mapping.classes(end[0]) == {"when", "repair"}:
            mapping.doubt("end", [end, ()], f'stops are taken to end at "{end[0]}".')
        return
    if end or "end" in mapping.given or contents.moment_form(start[-1]) not in ("clock", "datetime"):
        return
    began = contents.rough_times(start=start)["start"] % DAY
    repair = () if "repair" in mapping.given else columns.get("repair", ())
    if repair and mapping.classes(repair[0]) == {"clock", "repair"} and not contents.has_numbers(repair[0]):
        later = (contents.rough_times(clock=repair)["clock"] > began).drop_nulls()
        if contents.moment_form(repair[0]) == "clock" and later.sum() > 0.7 * later.len():
            problem = f'"{repair[0]}" could be the time at which the stop ends, or the length of its repair.'
            mapping.ask("end", repair, problem, or_none=True)
    has_length = columns.keys() & {"downtime", "repair"}
    may_be_length = len(start) == 2 and mapping.rank(start[1], "downtime") < LOOSE
    if may_be_length and not has_length and 2 * (began < 4 * HOUR).sum() > began.count():
        problem = f'"{start[1]}" is read as a time of day. If it is a length, give it as the downtime.'
        mapping.doubt("downtime", [(), start[1]], problem)


def look_for_unnamed_moments(mapping: Mapping) -> None:
    """Before a log is read as having no times of day, or no lengths, be sure that it hides none."""
    form, start = mapping.contents.moment_form, mapping.columns["start"]
    others = mapping.unknown() + mapping.candidates(
        "start", lambda header: mapping.rank(header, "start") > LOOSE or mapping.classes(header) <= _BARE
    )
    others += [h for h in mapping.candidates("uptime") if mapping.classes(h) == {"clock", "run"}]
    others = [header for header in mapping.free() if header in others]
    clocks = [header for header in others if form(header) == "clock"]
    has_length = bool(mapping.columns.keys() & {"end", "downtime", "repair"})
    is_day = all(form(header) == "date" for header in start)
    if is_day and "start" not in mapping.given and len(clocks) > (0 if has_length else 1):
        problem = f"no column is named as the time of the start, but {quoted(clocks)} could be."
        options = [*((*start, clock) for clock in clocks), start]
        (mapping.doubt if has_length and "end" not in mapping.columns else mapping.ask)(
            "start", options, problem
        )
        clocks = clocks[::-1]
    if has_length or mapping.given.keys() & {"end", "downtime"}:
        return
    dates = [header for header in others if form(header) in DATED[:2]]
    pairs = [(date, clock) for date in dates if form(date) == "date" for clock in clocks]
    numbers = [header for header in mapping.unknown() if mapping.contents.has_durations(header)]
    if dates or clocks:
        problem = f"no column is named as the end, but {quoted(dates + clocks)} could be."
        if "start" in mapping.given:
            mapping.doubt("end", [*pairs, *dates, *clocks], problem)
        else:
            mapping.ask("end", [*pairs, *dates, *clocks], problem, or_none=True)
    elif numbers := [header for header in numbers if not mapping.contents.is_empty(header)]:
        problem = f"no column is named as the downtime, so none is counted, but {quoted(numbers)} could be."
        mapping.doubt("downtime", [(), *numbers], problem)
