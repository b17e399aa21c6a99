"""Which sheets of a file are its log, and which are summaries, lists or copies beside it."""

import math
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import polars as pl

from ...schemas.errors import InputError, quoted
from ...schemas.settings import Source
from .headers import PLAIN, plainest
from .layout.header_row import log_score
from .layout.table import Table
from .layout.titles import names_machine, sheet_kind, stated_machine
from .roles.decide import decide
from .roles.kinds import ticks_planned
from .roles.mapping import Mapping

_LENGTHS = {"end", "downtime", "repair", "state"}
_OF_STOPS = {"fault", "faults", "stop", "downtime", "symptom", "repair", "cause"}
_CORE = ("equipment", "start", "end", "period", "downtime", "repair", "uptime", "state")
# A sheet with other columns than the best one's is a log of its own only if it reads nearly as well.
# A far larger one may fall twice as far behind.
_NEARLY = 3.0
# A sheet is a copy if another has this share of its stops.
_COPIED = 0.9
_NOT_READ = "and is not read. Name it in sheet to read it."


def logs_among(tables: Sequence[Table], source: Source, notes: list[str]) -> list[Mapping]:
    logs: list[Mapping] = []
    refused = []
    # An answer that is being tried may name fewer sheets than were opened.
    if source.sheet and set(source.sheet) <= {table.grid.sheet for table in tables}:
        tables = [table for table in tables if table.grid.sheet in source.sheet]
    for table in sorted(tables, key=lambda table: -table.raw.height):
        try:
            alike = next(
                (log for log in logs if _are_alike(log.table, table) and _names_no_less(log.table, table)),
                None,
            )
            logs.append(decide(table, source, len(tables) > 1, alike))
        except InputError as error:
            refused.append((log_score(table.headers, table.dictionary), table.grid.place, error))
    places = [table.grid.place for table in tables]
    logs.sort(key=lambda log: places.index(log.table.grid.place))
    refused.sort(key=lambda refusal: places.index(refusal[1]))
    if refused and (not logs or source.sheet):
        raise max(refused, key=lambda refusal: refusal[0])[2]
    notes += [
        f"{place} is not read as a log. {error}" if score > 3 else f"{place} is not a log, and is not read."
        for score, place, error in refused
    ]
    # A month's sheet that is not filled in yet has nothing to show what its columns hold.
    filled = [log for log in logs if log.table.raw.height] or logs
    of_stops = filled if source.sheet else _without_registers(filled)
    main = max(of_stops, key=lambda log: _weight(log, of_stops), default=None)
    near = [log for log in of_stops if source.sheet or main is None or _belongs_with(log, main, of_stops)]
    # Sheets of one form stand or fall together.
    kept = [
        log
        for log in of_stops
        if any(
            log is each or (_are_alike(each.table, log.table) and _belongs_with(log, each, of_stops))
            for each in near
        )
    ]
    notes += [
        f"{log.table.grid.place} looks like a summary or a list beside the log, {_NOT_READ}"
        for log in filled
        if all(log is not other for other in kept)
    ]
    return kept


def _without_registers(logs: list[Mapping]) -> list[Mapping]:
    """Meter readings, purchases and store issues have a date and a machine too, but no word of a stop."""
    telling = [log for log in logs if _tells_of_stops(log)]
    return [log for log in logs if not telling or any(_are_alike(each.table, log.table) for each in telling)]


def _tells_of_stops(log: Mapping) -> bool:
    if log.shape != "events" or log.columns.keys() & {*_LENGTHS, "failed"} or sheet_kind(log.table):
        return True
    kinds = [log.profile[header] for header in log.columns.get("kind", ())]
    return any(log.classes(header) & _OF_STOPS for header in log.table.headers) or any(
        ticks_planned(each) or each.sense_share("failure", "planned") > 0.5 for each in kinds
    )


def _are_alike(one: Table, other: Table) -> bool:
    return 2 * len(set(one.headers) & set(other.headers)) > len(one.headers)


def _names_no_less(one: Table, other: Table) -> bool:
    """Whether the first has each column that the other plainly names."""
    return all(
        header in one.meanings or plainest(meant)[1] < PLAIN for header, meant in other.meanings.items()
    )


def _rows_of_form(log: Mapping, logs: Sequence[Mapping]) -> int:
    """A month's sheet has the rows of the other months behind it."""
    return sum(each.table.raw.height for each in logs if _are_alike(log.table, each.table))


def _weight(log: Mapping, logs: Sequence[Mapping]) -> float:
    is_timeline = log.shape in ("events", "runs", "states") and "start" in log.columns
    return log.own_score + math.log10(_rows_of_form(log, logs) + 1) + 3 * is_timeline


def _belongs_with(log: Mapping, main: Mapping, logs: Sequence[Mapping]) -> bool:
    """A sheet that says less than the log beside it would count its failures a second time."""

    def core(mapping: Mapping) -> set[object]:
        return {(name, mapping.classes(header)) for name in _CORE for header in mapping.columns.get(name, ())}

    if log.table.grid.separator is not None or core(log) == core(main) or "start" not in main.columns:
        return True
    if log.shape in ("totals", "intervals") or "start" not in log.columns:
        return False
    says_less = main.columns.keys() & _LENGTHS and not log.columns.keys() & _LENGTHS
    is_alike = _are_alike(main.table, log.table)
    # A list of leave or of visits has dates too, and a place or a person where the log has a machine.
    is_vague = _machine_points(log) < PLAIN <= _machine_points(main)
    slack = _NEARLY * (2 if _rows_of_form(log, logs) > 3 * _rows_of_form(main, logs) else 1)
    return not says_less and (is_alike or (not is_vague and log.own_score >= main.own_score - slack))


def _machine_points(log: Mapping) -> float:
    headers = log.columns.get("equipment", ())
    return max((log.table.meanings[header].points("equipment") for header in headers), default=0)


def without_copies(parts: Sequence[pl.DataFrame], logs: Sequence[Mapping], notes: list[str]) -> list[int]:
    """The positions of the sheets to keep. A year's sheet beside one of all years would count twice."""
    if len(parts) < 2 or logs[0].source.sheet:
        return list(range(len(parts)))
    # A report of every shift has all the days of the log beside it, and a stop on few of them.
    is_stop = (pl.col("status") == "used") & (pl.col("kind") != "running")
    # An extract may name its machines in another column. Its own times then tell its rows.
    are_named_alike = len({log.columns.get("equipment") for log in logs} - {None}) < 2
    are_timed = all(log.reading.is_timed and {"end", "equipment"} <= log.columns.keys() for log in logs)
    key = "end_ms" if are_timed and not are_named_alike else "logged_equipment"
    stops = [part.filter(is_stop).select(key, "start_ms").drop_nulls().unique() for part in parts]
    kept: list[int] = []
    for at in sorted(range(len(parts)), key=lambda at: (-stops[at].height, -logs[at].reading.score)):
        seen = pl.concat([stops[at].clear(), *(stops[other] for other in kept)])
        if stops[at].join(seen, on=seen.columns, how="semi").height >= max(_COPIED * stops[at].height, 5):
            notes.append(f"{logs[at].table.grid.place} repeats the rows of another sheet, {_NOT_READ}")
        else:
            kept.append(at)
    return sorted(kept)


def doubt_rival_sheets(parts: Sequence[pl.DataFrame], logs: Sequence[Mapping]) -> None:
    """Sheets with other columns that cover the same time may each tell of the same stops."""
    if len(logs) < 2 or logs[0].source.sheet or not all(log.table.grid.sheet for log in logs):
        return
    used = [part.filter(status="used").drop_nulls("start_ms") for part in parts]
    order = sorted(range(len(logs)), key=lambda at: -_weight(logs[at], logs))
    main = order[0]

    def is_rival(at: int) -> bool:
        differs = logs[at].columns.keys() != logs[main].columns.keys()
        return differs and (_lies_within(used[at], used[main]) or _lies_within(used[main], used[at]))

    if (rival := next(filter(is_rival, order[1:]), None)) is not None:
        names = [str(logs[at].table.grid.sheet) for at in order]
        logs[main].tell(
            "sheet",
            [names, *([name] for name in names)],
            f'Sheets "{names[0]}" and "{logs[rival].table.grid.sheet}" have different columns, but cover the '
            "same machines and dates. Both are counted, and may tell of the same stops.",
        )


def _lies_within(one: pl.DataFrame, other: pl.DataFrame) -> bool:
    """Whether a fair part of its rows are of the other's machines and dates."""
    if other.is_empty():
        return False
    is_within = pl.col("start_ms").is_between(other["start_ms"].min(), other["start_ms"].max())
    is_shared = pl.col("logged_equipment").is_in(other["logged_equipment"].implode())
    return 4 * one.filter(is_within, is_shared).height > one.height


def are_named_after_machines(tables: Sequence[Table]) -> bool:
    """Beside sheets named "Electrical" and "Mechanical", one named "Thermal" is no machine either."""
    names = [(table.grid.sheet, table) for table in tables if table.grid.sheet]
    trades = sum(
        table.lexicon.has(name, "kinds", "technical", "trade") and not names_machine(name, table)
        for name, table in names
    )
    return trades <= sum(names_machine(name, table) for name, table in names)


def doubt_nameless_sheets(logs: Sequence[Mapping], machines: Sequence[str]) -> None:
    """Where most sheets say which machine stopped, the file's name is no machine beside those."""
    nameless = [
        log
        for log, machine in zip(logs, machines, strict=True)
        if "equipment" not in log.columns and machine == _stem(log.table.grid.file)
    ]
    named = [str(log.table.grid.sheet) for log in logs if "equipment" in log.columns]
    if nameless and named and not nameless[0].source.sheet:
        names = [str(log.table.grid.sheet) for log in nameless]
        nameless[0].tell(
            "sheet",
            [[*named, *names], named],
            f"No column of {quoted(names)} names the machine, as one does on the other sheets. Those stops "
            f'are given to a machine called "{_stem(nameless[0].table.grid.file)}".',
        )


def machine_of(log: Mapping, is_one_of_several: bool) -> str:
    """With a sheet per machine, the sheet's name; with one sheet or a sheet per month, the file's."""
    table, grid = log.table, log.table.grid
    if log.source.equipment:
        return log.source.equipment
    if is_one_of_several and grid.sheet and names_machine(grid.sheet, table):
        return _stem(grid.sheet)
    return (is_one_of_several and stated_machine(table)) or _stem(grid.file)


def _stem(name: str) -> str:
    endings = r"(?i)(?:\.(?:csv|tsv|txt|xls[xmb]?|ods|parquet|jsonl?|ndjson|gz|zip))+$"
    return re.sub(endings, "", PurePosixPath(name).name) or name
