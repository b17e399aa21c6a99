"""The summary of a run, from its journal and the published database."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ....schemas.changes import Change
from ....schemas.doubts import Doubt, from_row
from ....schemas.errors import FmdError, InputError, quoted, row_place
from ....schemas.journal import Journal
from ....schemas.settings import Settings
from ....warehouse.diff import diff
from ....warehouse.folder import DataFolder
from ....warehouse.published import open_published
from ....warehouse.rows import rows_of
from ....warehouse.schema import query_text
from ..committing import Committed
from .unused_names import unmatched_names

_KINDS_SHOWN = 4
_MOST_DOUBTS = 200
_CHANGES_SHOWN = 6
_NAMED_AFTER_FILE = "one piece of equipment"
_TABLES = {
    "files": "FROM files ORDER BY plant, file",
    "indicators": "FROM indicators WHERE grain = 'all' ORDER BY plant, equipment",
    "networks": "FROM network_indicators ORDER BY network, scenario <> 'today', scenario",
    "pipes": (
        "FROM pipe_criticality WHERE scenario = 'today' QUALIFY row_number() OVER (PARTITION BY network "
        "ORDER BY ich DESC, pipe) <= 10 ORDER BY network, ich DESC, pipe"
    ),
    "plans": (
        "FROM maintenance_plans QUALIFY period_hours IS NOT NULL OR row_number() OVER (PARTITION BY plant, "
        "equipment, status ORDER BY policy) = 1 ORDER BY status <> 'ok', plant, equipment, policy"
    ),
    "systems": "FROM system_indicators WHERE position = 1 ORDER BY system, scenario <> 'base', scenario",
}


@dataclass(frozen=True)
class RunSummary:
    """`files` and `indicators` (at grain all) are those of `version`, None until a file is accepted."""

    data: Path
    version: int | None
    is_new_version: bool
    files: pl.DataFrame
    indicators: pl.DataFrame
    notes: tuple[str, ...]
    problems: tuple[str, ...]
    alerts: tuple[str, ...] = ()
    # The plans that have a period, and each system's top block in each scenario.
    plans: pl.DataFrame = field(default_factory=pl.DataFrame)
    systems: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Each network in each scenario, and its ten worst pipes today.
    networks: pl.DataFrame = field(default_factory=pl.DataFrame)
    pipes: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Largest effect first. `notes` end with the text of those that hold no file back.
    doubts: tuple[Doubt, ...] = ()
    # The dashboard, if there is one.
    report: Path | None = None
    # One for each file with new content.
    changes: tuple[Change, ...] = ()
    # Nothing was stored: `version` is the one that the run would make, and `moved` the figures it would move.
    is_dry_run: bool = False
    moved: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The index of Great Expectations' pages, if there are any.
    data_docs: Path | None = None
    # The study that the demo writes, if it has the `study` extra.
    study: Path | None = None

    @property
    def change_lines(self) -> list[str]:
        """The files that took most away first, then the sum of the others."""
        changes = sorted(self.changes, key=lambda each: (-each.withdrawn, -each.changed))
        if len(changes) > _CHANGES_SHOWN:
            rest = changes[_CHANGES_SHOWN - 1 :]
            sums = map(sum, zip(*((each.added, each.changed, each.withdrawn) for each in rest), strict=True))
            changes[_CHANGES_SHOWN - 1 :] = [Change("", f"{len(rest):,} more files", *sums)]
        return list(map(str, changes))

    @property
    def other_notes(self) -> tuple[str, ...]:
        """The notes that are not doubts."""
        told = set(map(str, self.doubts))
        return tuple(note for note in self.notes if note not in told)

    @property
    def headline(self) -> str:
        if self.is_dry_run:
            outcome = (
                f"version {self.version} would be published"
                if self.is_new_version
                else "nothing would change"
            )
            return f"Dry run: {outcome}. Nothing was stored or sent."
        if self.version is None:
            return "No version was made."
        return (
            f"Version {self.version} is published."
            if self.is_new_version
            else f"Nothing changed: version {self.version} stands."
        )


def summarise(
    committed: Committed,
    folder: DataFolder,
    settings: Settings | None,
    has_report: bool,
    rehearsed: DataFolder | None,
    journal: Journal,
) -> RunSummary:
    """In a dry run, `folder` is a copy of `rehearsed`."""
    version, is_new = committed.version, committed.is_new
    tables, notes = {name: pl.DataFrame() for name in _TABLES}, list(dict.fromkeys(journal.notes))
    doubts = list(committed.questions)
    if version:
        with open_published(folder) as connection:
            # Unlike `.pl()`, this imports neither pyarrow nor NumPy, a tenth of a run with nothing new.
            tables = {name: pl.DataFrame(connection.sql(select)) for name, select in _TABLES.items()}
            doubts += map(from_row, rows_of(connection, f"FROM doubts LIMIT {_MOST_DOUBTS}"))
            notes += _row_notes(connection, "quarantine", "reason", "Quarantined: ")
            notes += _row_notes(connection, "warnings", "message", "")
            notes += unmatched_names(settings, connection) if settings else []
            notes += _split_machine_notes(connection, tables["files"]) if is_new else []
            notes += _as_of_notes(connection)
            if rehearsed and is_new and version > 1:
                tables["moved"] = diff(connection, None, None)
        older = "rows_from_older_exports"
        kept = tables["files"].filter(pl.col(older) > 0)["file", older]
        notes += [
            f"{file}: rows of earlier exports outside the dates that it now covers stay in force ({rows:,})."
            for file, rows in kept.rows()
        ]
    doubts = list({(each.plant, each.place, each.message): each for each in doubts}.values())
    notes += [str(doubt) for doubt in doubts if not doubt.is_blocking]
    problems = tuple(dict.fromkeys(map(str, journal.problems)))
    return RunSummary(
        (rehearsed or folder).path,
        version or None,
        is_new,
        notes=tuple(notes),
        problems=problems,
        alerts=tuple(committed.alerts),
        doubts=tuple(doubts),
        report=folder.report if has_report and folder.report.exists() else None,
        changes=tuple(committed.changes),
        is_dry_run=rehearsed is not None,
        study=None,
        data_docs=next(folder.data_docs.glob("index.html"), None) if rehearsed is None else None,
        **tables,
    )


def _row_notes(connection: DuckDBPyConnection, table: str, column: str, label: str) -> list[str]:
    """The first row of each kind of message, the commonest kind first. A row with a doubt is told there."""
    kind = f"""regexp_replace({column}, '"[^"]*"|[0-9.,]+', '', 'g')"""
    is_told = (
        "EXISTS (FROM doubts d WHERE (d.file, d.row_number) = (t.file, t.row_number) "
        f"AND contains(t.{column}, d.message))"
    )
    rows = connection.sql(
        f"SELECT unnest(min((coalesce(file, ''), coalesce(sheet, ''), row_number, {column}))), "
        "count(*) AS alike, sum(count(*)) OVER () "
        f"FROM {table} t WHERE NOT {is_told} GROUP BY {kind}, CASE WHEN file IS NULL THEN {column} END "
        f"ORDER BY alike DESC, 1, 2, 3, 4 LIMIT {_KINDS_SHOWN}"
    ).fetchall()
    notes = [
        (f"{label}{file}, {row_place(sheet, row)}: {text}" if file else text)
        + f" ({alike - 1:,} more like it)" * (alike > 1)
        for file, sheet, row, text, alike, _ in rows
    ]
    if rows and (others := rows[0][-1] - sum(row[-2] for row in rows)):
        notes.append(f"{others:,} more rows are in the {table} table.")
    return notes


def _split_machine_notes(connection: DuckDBPyConnection, files: pl.DataFrame) -> list[str]:
    # The query reads every record.
    if not files["read_as"].str.contains(_NAMED_AFTER_FILE, literal=True).any():
        return []
    found = connection.sql(query_text("consecutive_files"), params={"mark": _NAMED_AFTER_FILE}).fetchall()
    return [
        f"{quoted(names, 4)} are named after their files, whose dates follow one another. If they are one "
        "machine, its MTBF is overstated: give the source's `equipment` key."
        for (names,) in found
    ]


def _as_of_notes(connection: DuckDBPyConnection) -> list[str]:
    select = "SELECT DISTINCT as_of FROM store.plants WHERE valid_to IS NULL AND as_of IS NOT NULL ORDER BY 1"
    return [
        f"--as-of ends this version at {as_of.removesuffix('T00:00:00')}. The tables and the dashboard show "
        "nothing later, until a run without it."
        for (as_of,) in connection.sql(select).fetchall()
    ]


def error_of(summary: RunSummary | None, problems: Sequence[FmdError]) -> FmdError:
    is_input = any(isinstance(problem, InputError) for problem in problems)
    error = (InputError if is_input else type(problems[0]))("\n".join(dict.fromkeys(map(str, problems))))
    error.summary, error.__cause__ = summary, problems[0].__cause__
    return error


def raise_problems(summary: RunSummary, problems: Sequence[FmdError]) -> None:
    """A run that left something out fails, though the rest is committed."""
    if problems:
        raise error_of(summary, problems)
