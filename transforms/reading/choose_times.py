"""Which columns say when and for how long, and so what shape the log has."""

import polars as pl

from ...schemas.errors import InputError, Question, quoted
from .date_text import ORDERS, read_moments
from .kinds import listed_kind, usual_kind
from .mapping import Headers, Mapping, NotALogError
from .vocabulary import LOOSE, header_words

_DATED = ("datetime", "date", "empty")
_FIELDS_OF = {
    "events": "start end downtime repair",
    "runs": "start end uptime downtime repair",
    "states": "start state",
    "intervals": "uptime downtime repair failed entry",
    "totals": "period start end uptime downtime repair failures",
}
_NEEDED = {
    "events": "start",
    "runs": "start end|uptime",
    "states": "start state|kind|failed",
    "intervals": "uptime",
    "totals": "uptime failures",
}


def choose_times(mapping: Mapping) -> None:
    shape = mapping.source.shape
    has_durations = mapping.contents.has_durations
    if shape in (None, "totals"):
        mapping.choose("failures", mapping.contents.has_numbers)
        if "failures" in mapping.columns and not (shape or _reads_as_totals(mapping)):
            del mapping.columns["failures"]
        shape = "totals" if "failures" in mapping.columns else shape
    if shape == "totals":
        _choose_period(mapping)
    elif shape != "intervals":
        shape = _choose_moments(mapping, shape)
    mapping.shape = shape = shape or "intervals"
    fields = _FIELDS_OF[shape].split()
    for name in ("uptime", "repair", "downtime", "entry"):
        if name == "downtime" and shape == "intervals":
            _choose_life_columns(mapping)
        if name in fields:
            mapping.choose(name, has_durations)
            # A plainly named column with unreadable cells must be reported, not passed over.
            if name != "downtime" or "end" not in mapping.columns:
                mapping.choose(name, lambda header: mapping.rank(header, name) == 1)  # noqa: B023
    if shape == "events" and not mapping.columns.keys() & {"end", "downtime", "repair"}:
        _look_for_states_or_ends(mapping)
    elif shape == "states" and "kind" not in mapping.columns and "failed" not in mapping.columns:
        _choose_state(mapping)
    _require(mapping)


def _reads_as_totals(mapping: Mapping) -> bool:
    if "failures" in mapping.given or mapping.candidates("uptime"):
        return True
    # A count of 1 on every row is a helper column for pivot tables.
    return bool((mapping.table.column(mapping.columns["failures"][0]) != "1").any())


def _choose_period(mapping: Mapping) -> None:
    if mapping.given.keys() & {"period", "start"}:
        return
    meanings = mapping.table.meanings
    periods = mapping.candidates("period")
    years = [header for header in periods if meanings[header].classes == {"year"}]
    if periods:
        mapping.columns["period"] = tuple(dict.fromkeys([periods[0], *years[:1]]))
        return
    _choose_moment(mapping, "start")
    _choose_moment(mapping, "end")
    if "start" in mapping.columns and "end" not in mapping.columns:
        mapping.columns["period"] = mapping.columns.pop("start")


def _choose_moments(mapping: Mapping, shape: str | None) -> str | None:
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
        if stops and (startups or (begins and not mapping.candidates("end", form))):
            return _choose_startup_and_stop(
                mapping, startups or begins, stops, shape, is_plain=bool(startups)
            )
    _choose_moment(mapping, "start")
    if "start" not in mapping.columns:
        return shape
    if shape is None and "state" in mapping.given and "end" not in mapping.given:
        shape = "states"
    if shape != "states":
        _choose_moment(mapping, "end")
    if shape is None and "end" in mapping.columns:
        classes = meanings[mapping.columns["start"][0]].classes
        if "startup" in classes or mapping.given.get("uptime"):
            return "runs"
    return shape or "events"


def _choose_moment(mapping: Mapping, name: str) -> None:
    if name in mapping.given:
        return
    form = mapping.contents.moment_form
    ranked = mapping.candidates(name, form)
    if name == "start":
        ranked = [header for header in ranked if not _is_duration(mapping, header)]
    headers = _date_and_clock(mapping, name, ranked)
    if name == "start" and not any(form(header) in _DATED for header in headers):
        headers = (*parts, *headers) if (parts := _year_month_day(mapping)) else ()
    if not headers:
        named = mapping.candidates(name, lambda header: _is_named_a_date(mapping, header, name))
        headers = tuple(named[:1])
    if headers:
        mapping.columns[name] = headers
        if mapping.rank(headers[0], name) > LOOSE and len(headers) < 3 and form(headers[0]) != "date":
            mapping.doubt(name, headers[:1], f'column "{headers[0]}" is taken as the {name}.')


def _is_duration(mapping: Mapping, header: str) -> bool:
    """ "Stop time" holds lengths where another column gives the time of day."""
    form = mapping.contents.moment_form
    if form(header) != "clock" or "downtime" not in mapping.table.meanings[header].ranks:
        return False
    has_end = any(form(other) in ("clock", "datetime") for other in mapping.candidates("end"))
    return not has_end and mapping.contents.has_numbers(header)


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
    timed = [header for header in dates if form(header) == "datetime"]
    # "Date arrêt" beside "Début arrêt" is the same moment, told less finely.
    if len(timed) == 1 and all(_same_days(mapping, timed[0], header) for header in dates):
        dates = timed
    if dates and form(dates[0]) == "datetime":
        clocks = []
    if len(dates) > 1 or len(clocks) > 1:
        pairs = list(zip(dates, clocks, strict=False)) if len(dates) == len(clocks) else []
        options = pairs or [(date, clock) for date in dates for clock in clocks] or dates or clocks
        rivals = dates if len(dates) > 1 else clocks
        mapping.ask(name, options, f"columns {quoted(rivals)} could each be the {name} of the stop.")
    elif dates and name == "start" and mapping.rank(dates[0], name) == 3:
        reported = [
            header for header in ranked if "report" in meanings[header].classes and not is_clock(header)
        ]
        if reported:
            problem = f'stops start at "{dates[0]}", so the wait since "{reported[0]}" is not downtime.'
            mapping.doubt(name, [dates[0], reported[0]], problem)
    return (*dates[:1], *clocks[:1])


def _same_days(mapping: Mapping, one: str, other: str) -> bool:
    first, second = (read_moments(mapping.table.column(header).head(200)) for header in (one, other))
    return any((first[order] == second[order]).all() for order in ORDERS)


def _year_month_day(mapping: Mapping) -> Headers:
    words = {header_words(header): header for header in mapping.free()}
    spellings = (("annee", "year", "an", "aaaa"), ("mois", "month", "mm"), ("jour", "day", "jj", "dd"))
    parts = [next((words[word] for word in names if word in words), None) for names in spellings]
    return tuple(filter(None, parts)) if all(parts) else ()


def _choose_startup_and_stop(
    mapping: Mapping, startups: list[str], stops: list[str], shape: str | None, is_plain: bool
) -> str:
    """A start-up before its stop bounds a run; a stop before its start-up bounds an outage."""
    startup = _date_and_clock(mapping, "start" if not is_plain else "startup", startups)
    stop = _date_and_clock(
        mapping, "start", [header for header in dict.fromkeys(stops) if header not in startup]
    )
    mapping.questions[:] = [q for q in mapping.questions if q.setting != "columns.startup"]
    form = mapping.contents.moment_form
    days = [header for header in mapping.candidates("start", form) if form(header) == "date"]
    times = _rough_times(mapping, startup, stop)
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
            f"{mapping.where}: {mapping.label('start')} and {mapping.label('end')} could bound stops or "
            'periods of running. Set shape = "events" or "runs" for this source.'
        )
        mapping.questions.append(Question("shape", ("events", "runs"), message))
    return "events"


def _rough_times(mapping: Mapping, startup: Headers, stop: Headers) -> pl.DataFrame:
    """Good enough to tell which of two columns comes first, before the date order is settled."""
    moments = {
        name: read_moments(mapping.table.joined(headers, " ").head(2000))
        for name, headers in (("startup", startup), ("stop", stop))
    }
    order = max(ORDERS, key=lambda order: sum(frame[order].count() for frame in moments.values()))
    has_days = all(frame[order].count() for frame in moments.values())
    return pl.DataFrame(
        {
            name: frame[order] * 86_400_000 + frame["time_ms"].fill_null(0) if has_days else frame["time_ms"]
            for name, frame in moments.items()
        }
    )


def _choose_life_columns(mapping: Mapping) -> None:
    """Life data call their time just "time" or "hours", beside a flag for failure or suspension."""
    mapping.choose("failed", mapping.contents.has_flags)
    if "failed" in mapping.columns and "uptime" not in mapping.columns:
        meanings = mapping.table.meanings
        times = [header for header in mapping.free() if meanings[header].classes in ({"clock"}, {"length"})]
        if len(times) == 1 and mapping.contents.has_durations(times[0]):
            mapping.columns["uptime"] = (times[0],)


def _state_columns(mapping: Mapping) -> list[str]:
    """Columns that go back and forth between running and something else."""

    def has_running(header: str) -> bool:
        values = mapping.contents.sample(header).unique()
        return values.len() > 1 and any(usual_kind(value) == "running" for value in values)

    return mapping.candidates("state", has_running)


def _choose_state(mapping: Mapping) -> None:
    if "state" in mapping.columns:
        return
    meanings, kinds = mapping.table.meanings, mapping.source.kinds
    options = _state_columns(mapping) or [
        header
        for header in mapping.free()
        if meanings[header].classes & {"state", "fault"} or mapping.contents.has_flags(header)
    ]
    if kinds.given():
        options = [
            h
            for h in options
            if any(listed_kind(v, kinds) for v in mapping.table.column(h).drop_nulls().unique())
        ] or options
    if len(options) > 1:
        mapping.ask("state", options, f"columns {quoted(options)} could each give the state.")
    if options:
        mapping.columns["state"] = (options[0],)


def _look_for_states_or_ends(mapping: Mapping) -> None:
    """Before a log is read as having no lengths at all, be sure that it hides none."""
    if "start" not in mapping.columns:
        return
    meanings, contents = mapping.table.meanings, mapping.contents
    if mapping.source.shape is None and "state" not in mapping.given:
        statuses = [header for header in mapping.free() if "state" in meanings[header].classes]
        is_timed = contents.moment_form(mapping.columns["start"][-1]) in ("datetime", "clock")
        is_bare = meanings[mapping.columns["start"][0]].classes <= {"when", "clock"}
        is_plain = bool(_state_columns(mapping))
        if is_plain or (is_timed and is_bare and len(statuses) > 1 and "kind" not in mapping.given):
            mapping.shape = "states"
            _choose_state(mapping)
            return
    if mapping.given.keys() & {"start", "end", "downtime"}:
        return
    others = mapping.unknown() + mapping.candidates(
        "start", lambda header: mapping.rank(header, "start") > LOOSE
    )
    ends = [header for header in others if contents.moment_form(header) in ("datetime", "date", "clock")]
    if ends:
        mapping.ask("end", ends, f"no column is named as the end, but {quoted(ends)} could be.", or_none=True)


def _require(mapping: Mapping) -> None:
    table, shape = mapping.table, mapping.shape
    allowed = {*_FIELDS_OF[shape].split(), "equipment", "kind", "id", "cause", "cost", "failed"}
    if unused := [name for name, headers in mapping.given.items() if headers and name not in allowed]:
        raise InputError(
            f"{mapping.where}: the log is read as {shape}, which has no use for columns.{unused[0]}. "
            "Remove that key, or set shape for this source."
        )
    missing = [need for need in _NEEDED[shape].split() if not mapping.columns.keys() & set(need.split("|"))]
    if not missing:
        return
    found = f"Its columns are {quoted(table.headers, 30)}."
    if mapping.source.shape is None and shape == "intervals":
        dates = [header for header in table.headers if mapping.contents.moment_form(header) in _DATED[:2]]
        if dates and table.raw.width > 1:
            mapping.shape = "events"
            mapping.ask("start", dates, f"no column is named as the start of the stop. {found}")
            return
        raise NotALogError(
            f"{mapping.where}: no column gives the date of a stop or a running time. {found} "
            "Name them under [source.columns], or set header_row or separator if the header is misread."
        )
    name = missing[0].split("|")[0]
    raise NotALogError(
        f"{mapping.where}: a log of {shape} needs a column for {name}, and none is recognised. {found} "
        f"Set {name} under [source.columns], or set another shape."
    )
