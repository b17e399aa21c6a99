"""Calling each command's function, and printing what it gives."""

from __future__ import annotations

import shlex
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from ..flows import commands
from ..schemas.errors import FmdError
from ..schemas.figures import FILE_COUNTS, HEADLINE_FIGURES, UNKNOWN, figure_text
from . import decisions, water
from .output import print_json, print_rows, print_table, printable
from .progress import shown_progress

if TYPE_CHECKING:
    from ..flows.summary import RunSummary

_MOST_ROWS = 40
_MOST_QUERY_ROWS = 1000


def perform(command: str, form: str, options: dict[str, Any]) -> None:
    actions: dict[str, Callable[..., object]] = {
        "demo": _demo,
        "run": lambda form, **options: _summarised(commands.run, form, options),
        "forget": lambda form, **options: _summarised(commands.forget, form, options),
        "init": _init,
        "sql": _sql,
        "versions": _versions,
        "diff": _diff,
        "explain": _explain,
        "serve": lambda form, **options: commands.serve(**options, progress=partial(print, flush=True)),
        "alerts test": _alerts_test,
        "alerts replay": _alerts_replay,
        "prune": _prune,
        "report": _report,
        "network": water.network,
        "plan": decisions.plan,
        "system": decisions.system,
        "export": lambda form, **options: print_rows(commands.export(**options), form),
        "rebuild": lambda form, **options: _summarised(commands.rebuild, form, options),
    }
    actions[command](form, **options)


def _say(form: str, *lines: str) -> None:
    """Beside CSV or JSON, words go to standard error."""
    for line in lines:
        print(printable(line), file=sys.stdout if form == "table" else sys.stderr)


def _summarised(function: Callable[..., RunSummary], form: str, options: dict[str, Any]) -> RunSummary:
    try:
        with shown_progress() as progress:
            summary = function(**options, progress=progress)
    except FmdError as error:
        if error.summary and error.summary.version:
            _print_summary(error.summary, form)
        raise
    _print_summary(summary, form)
    return summary


def _print_summary(summary: RunSummary, form: str) -> None:
    if summary.files.height:
        _say(form, *summary.files["read_as"].head(_MOST_ROWS), "")
    if summary.notes:
        _say(form, *(f"* {note}" for note in summary.notes), "")
    if form != "table":
        print_rows(summary.indicators, form)
    elif summary.files.height:
        print_rows(
            summary.files.select(pl.col(FILE_COUNTS).name.map(lambda name: name.removeprefix("rows_"))),
            form,
            _MOST_ROWS,
        )
        print()
        _print_headline_figures(summary.indicators)
    for table, columns in (
        (summary.plans, decisions.PLAN_FIGURES),
        (summary.systems, ("system", *decisions.BLOCK_FIGURES)),
        (summary.pipes, ("network", *water.PIPE_FIGURES)),
        (summary.networks, ("network", *water.SCENARIO_FIGURES)),
    ):
        if form == "table" and table.height:
            decisions.print_known(table, columns, _MOST_ROWS)
            if table is summary.plans:
                decisions.print_joint_totals(table)
            print()
    _say(form, *summary.alerts[:_MOST_ROWS])
    if len(summary.alerts) > _MOST_ROWS:
        _say(form, f"… and {len(summary.alerts) - _MOST_ROWS:,} more in the alerts table.")
    _say(form, f"{summary.headline} The warehouse is {_near(summary.data / 'fmd.duckdb')}.")


def _print_headline_figures(indicators: pl.DataFrame) -> None:
    def hours(value: float | None) -> str:
        return UNKNOWN if value is None else f"{value:,.1f}" if value >= 1 else f"{value:.2g}"

    is_cut = indicators.height > _MOST_ROWS
    if is_cut:
        indicators = indicators.sort("availability", "mtbf_hours", nulls_last=True, maintain_order=True)
    rows = [
        [plant, name, str(failures), *map(hours, times), figure_text(availability, "availability")]
        for plant, name, failures, *times, availability in indicators.head(_MOST_ROWS)[
            HEADLINE_FIGURES
        ].rows()
    ]
    headers = ["plant", "equipment", "failures", "MTBF h", "lower", "upper", "MTTR h", "availability"]
    print_table(headers, rows, [False, False, *[True] * 6])
    if is_cut:
        print(f"These are the least available of {indicators.height:,}. The indicators table has them all.")
    print(f"lower and upper bound the MTBF; {UNKNOWN} is unknown.\n")


def _near(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _demo(form: str, **options: Any) -> None:
    summary = _summarised(commands.demo, form, options)
    # `make demo` runs the command from a virtual environment that is not on the path.
    program = Path(sys.argv[0])
    fmd = (
        shlex.quote(str(_near(program.absolute())))
        if program.name == "fmd" and not shutil.which("fmd")
        else "fmd"
    )
    folder = shlex.quote(str(_near(summary.data.parent)))
    _say(
        form,
        "",
        "Try next:",
        f"  open {folder}/fmd-data/report.html in a browser",
        f'  {fmd} explain "Four à arc" 2016-03 -c {folder}',
        f'  {fmd} sql "FROM pareto_equipment ORDER BY plant, rank" -c {folder}',
        f"  {fmd} run -c {folder}      # after changing a figure in {folder}/logs",
        f"  {fmd} diff 1 2 -c {folder}",
        f"  {fmd} run YOUR_LOG.xlsx",
    )


def _init(form: str, **options: Any) -> None:
    result = commands.init(**options)
    _say(form, *result.read_as, *(f"CHOOSE: {choice}" for choice in result.choices))
    to_do = "Settle each CHOOSE in it" if result.choices else "Check it"
    _say(form, f"Wrote {_near(result.config)}. {to_do}, then `fmd run`.")
    if form != "table":
        rows = [("read_as", line) for line in result.read_as] + [("choose", line) for line in result.choices]
        print_rows(pl.DataFrame(rows, schema=["section", "message"], orient="row"), form)


def _sql(form: str, query: str, **options: Any) -> None:
    print_rows(commands.sql(sys.stdin.read() if query == "-" else query, **options), form, _MOST_QUERY_ROWS)


def _versions(form: str, **options: Any) -> None:
    versions = commands.versions(**options)
    print_rows(versions.with_columns(pl.col("^.*_hash$").str.head(8)) if form == "table" else versions, form)


def _diff(form: str, **options: Any) -> None:
    moved = commands.diff(**options)
    if form != "table":
        print_rows(moved, form)
    elif moved.is_empty():
        is_alone = commands.versions(config=options["config"], data=options["data"]).height == 1
        print("There is only one version, so nothing to compare." if is_alone else "No indicator moved.")
    else:
        causes = moved.group_by("moved_by", "source_rows").agg(
            equipment=pl.struct("plant", "equipment").n_unique(), figures=pl.len()
        )
        print_rows(
            causes.sort("figures", "moved_by", "source_rows", descending=[True, False, False]), form, 10
        )
        print()
        shown = [
            _moved_cells(row) for row in moved.drop("source_rows").head(5 * _MOST_ROWS).iter_rows(named=True)
        ]
        print_table(moved.columns[:-1], shown, [dtype.is_numeric() for dtype in moved.dtypes[:-1]])
        if len(shown) < moved.height:
            print(f"… and {moved.height - len(shown):,} more figures. --format csv or json gives them all.")


def _moved_cells(row: dict[str, Any]) -> list[str]:
    cells = {name: figure_text(value, row["figure"]) for name, value in row.items()}
    if cells["before"] == cells["after"]:
        cells |= {name: f"{row[name]:.10g}" for name in ("before", "after")}
    return list(cells.values())


def _explain(form: str, **options: Any) -> None:
    found = commands.explain(**options)
    sections = {"figure": found.figures, "stop": found.stops, "record": found.records}
    period = f"the {found.grain} from {found.period_start}" if found.period_start else "the whole window"
    _say(form, f"{found.equipment}, plant {found.plant}: {period}, in version {found.version}", "")
    labelled = [
        frame.select(pl.lit(name).alias("section"), pl.all())
        for name, frame in sections.items()
        if frame.height
    ]
    if form == "json":
        print_json(row for frame in labelled for row in frame.iter_rows(named=True))
    elif form == "csv":
        print_rows(pl.concat(labelled, how="diagonal_relaxed"), form)
    else:
        rows = [[name, figure_text(value, name), text] for name, value, text in found.figures.rows()]
        print_table(found.figures.columns, rows, [False, True, False])
        for title, frame in (("Outages and planned stops", found.stops), ("Source rows", found.records)):
            if frame.height:
                print(f"\n{title}")
                print_rows(frame.select(column for column in frame if column.count()), form, 5 * _MOST_ROWS)


def _alerts_test(form: str, **options: Any) -> None:
    results = commands.alerts_test(**options)
    print_rows(results, form)
    if not results["is_delivered"].all():
        raise FmdError("A target did not take the trial message. Check its address and the error beside it.")


def _alerts_replay(form: str, **options: Any) -> None:
    with shown_progress() as progress:
        alerts = commands.alerts_replay(**options, progress=progress)
    if form == "table" and alerts.is_empty():
        print("No alert would have been sent.")
        print("Rules on a system, a blocked file or a failed run are not replayed.")
    else:
        print_rows(alerts.drop("message") if form == "table" else alerts, form, _MOST_QUERY_ROWS)


def _prune(form: str, **options: Any) -> None:
    with shown_progress() as progress:
        versions = commands.prune(**options, progress=progress)
    print_rows(versions.filter("is_kept") if form == "table" else versions, form, _MOST_QUERY_ROWS)
    dropped = versions.height - versions.filter("is_kept").height
    _say(
        form,
        f"{'Would drop' if options['dry_run'] else 'Dropped'} {dropped:,} of {versions.height:,} versions.",
    )


def _report(form: str, **options: Any) -> None:
    path = commands.write_report(**options)
    _say(form, f"Wrote {_near(path)}.")
    if form != "table":
        print_rows(pl.DataFrame({"file": [str(path)]}), form)
