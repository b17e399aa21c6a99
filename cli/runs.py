"""The commands that read logs: what they ask, and the one screen that they print."""

from __future__ import annotations

import shlex
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from ..commands import logs as commands
from ..commands.studies import missing_libraries
from ..schemas.doubts import counted
from ..schemas.errors import FmdError
from ..schemas.figures import FILE_COUNTS, HEADLINE_FIGURES, UNKNOWN, figure_text
from . import decisions, water
from .asking import ask, doubt_lines, is_attended, is_worth_asking
from .output import near, print_rows, print_table, say
from .progress import shown_progress

if TYPE_CHECKING:
    from ..flows.stages.summarising.summary import RunSummary

_MOST_ROWS = 40
_MOST_FILES = 8
_MOVED_SHOWN = ("failures", "down_hours", "mtbf_hours", "availability")
# A plant of up to this many machines is listed whole, and a larger one by its least available.
_LISTED_WHOLE, _LISTED_WORST = 20, 8


def run(form: str, may_ask: bool, accept: list[str | bool] | None, **options: Any) -> None:
    options["accept"] = True in accept or accept if accept else False
    asked: set[tuple[object, ...]] = set()

    def answered(summary: RunSummary) -> bool:
        return may_ask and not summary.is_dry_run and is_attended(form) and _answered(summary, asked, options)

    summarised(commands.run, form, options, answered)


def _answered(summary: RunSummary, asked: set[tuple[object, ...]], options: dict[str, Any]) -> bool:
    """Files that raise the same question are asked about once. A doubt is put only when it is new."""
    groups: dict[str, list[Any]] = {}
    for doubt in filter(is_worth_asking, summary.doubts):
        if (doubt.is_blocking or summary.is_new_version) and (
            doubt.plant,
            doubt.file,
            doubt.topic,
        ) not in asked:
            asked.add((doubt.plant, doubt.file, doubt.topic))
            groups.setdefault(repr((doubt.plant, [each.settings for each in doubt.answers])), []).append(
                doubt
            )
    saved = None
    for doubts in groups.values():
        read = summary.files.filter(plant=doubts[0].plant)["file"] if summary.files.height else ()
        is_alone = len(groups) == 1 and set(read) <= {doubt.file for doubt in doubts}
        if answer := ask(doubts[0]):
            for doubt in doubts:
                saved = commands.settle(
                    doubt, answer, for_source=is_alone, config=options["config"], data=options["data"]
                )
    if saved:
        print(f"Saved in {near(saved)}.\n")
    return bool(saved)


def summarised(
    function: Callable[..., RunSummary],
    form: str,
    options: dict[str, Any],
    answered: Callable[[RunSummary], bool] = lambda _: False,
    is_brief: bool = False,
) -> RunSummary:
    """It is run again for as long as its questions are answered. A run that fails is never told briefly."""
    while True:
        try:
            with shown_progress() as progress:
                summary = function(**options, progress=progress)
        except FmdError as error:
            if error.summary and answered(error.summary):
                continue
            if error.summary and error.summary.version:
                _print_summary(error.summary, form)
            raise
        if not answered(summary):
            (_print_brief if is_brief else _print_summary)(summary, form)
            return summary


def _print_brief(summary: RunSummary, form: str) -> None:
    _print_headline_figures(summary.indicators)
    say(form, *doubt_lines([doubt for doubt in summary.doubts if not doubt.is_blocking]))
    _print_outcome(summary, form)


def _print_summary(summary: RunSummary, form: str) -> None:
    if summary.files.height:
        lines = [line for text in summary.files["read_as"] for line in text.splitlines()]
        more = [f"… and {len(lines) - _MOST_FILES:,} more, in the files table."] * (len(lines) > _MOST_FILES)
        say(form, *lines[:_MOST_FILES], *more, "")
    if changes := summary.change_lines:
        say(form, *changes, "")
    doubts = doubt_lines([doubt for doubt in summary.doubts if not doubt.is_blocking])
    if doubts or summary.other_notes:
        say(form, *doubts, *(f"* {note}" for note in summary.other_notes), "")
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
    if form == "table" and summary.plans.height:
        decisions.print_plans(summary.plans, most=_MOST_ROWS)
        print()
    for table, columns in (
        (summary.systems, ("system", *decisions.BLOCK_FIGURES)),
        (summary.pipes, ("network", *water.PIPE_FIGURES)),
        (summary.networks, ("network", *water.SCENARIO_FIGURES)),
    ):
        if form == "table" and table.height:
            decisions.print_known(table, columns, _MOST_ROWS)
            if table is summary.systems:
                decisions.explain_ties(table)
            print()
    if summary.is_dry_run and summary.moved.height and form == "table":
        moved = summary.moved.filter(pl.col("figure").is_in(_MOVED_SHOWN), grain="all")
        print_rows(moved.select("plant", "equipment", "figure", "before", "after"), form, _MOST_ROWS)
        print()
    _print_outcome(summary, form)


def _print_outcome(summary: RunSummary, form: str) -> None:
    say(form, *summary.alerts[:_MOST_ROWS])
    if len(summary.alerts) > _MOST_ROWS:
        say(form, f"… and {len(summary.alerts) - _MOST_ROWS:,} more in the alerts table.")
    place = "" if summary.is_dry_run else f" The warehouse is {near(summary.data / 'fmd.duckdb')}."
    say(form, summary.headline + place)
    if summary.report:
        say(form, f"The dashboard is {near(summary.report)}.")
    if summary.data_docs:
        say(form, f"The Data Docs are {near(summary.data_docs)}.")


def _print_headline_figures(indicators: pl.DataFrame) -> None:
    def hours(value: float | None) -> str:
        return UNKNOWN if value is None else f"{value:,.1f}" if value >= 1 else f"{value:.2g}"

    is_cut = indicators.height > _LISTED_WHOLE
    if is_cut:
        indicators = indicators.sort("availability", "mtbf_hours", nulls_last=True, maintain_order=True)
    rows = [
        [plant, name, str(failures), *map(hours, times), figure_text(availability, "availability")]
        for plant, name, failures, *times, availability in indicators.head(
            _LISTED_WORST if is_cut else _LISTED_WHOLE
        )[HEADLINE_FIGURES].rows()
    ]
    headers = ["plant", "equipment", "failures", "MTBF h", "lower", "upper", "MTTR h", "availability"]
    print_table(headers, rows, [False, False, *[True] * 6])
    down = (
        f"{indicators['down_hours'].sum():,.1f} h down"
        if indicators["down_hours"].count()
        else "no downtime known"
    )
    failures = counted(int(indicators["failures"].sum()), "failure")
    totals = f"{counted(indicators.height, 'machine')}, {failures}, {down}"
    print(
        f"In all: {totals}." + " These are the least available; the indicators table has them all." * is_cut
    )
    print(f"lower and upper bound the MTBF; {UNKNOWN} is unknown.\n")


def demo(form: str, **options: Any) -> None:
    summary = summarised(commands.demo, form, options, is_brief=form == "table")
    # `make demo` runs the command from a virtual environment that is not on the path.
    program = Path(sys.argv[0])
    fmd = (
        shlex.quote(str(near(program.absolute())))
        if program.name == "fmd" and not shutil.which("fmd")
        else "fmd"
    )
    folder = shlex.quote(str(near(summary.data.parent)))
    if summary.study:
        say(form, f"A finished study, of the ALFET arc furnace, is {near(summary.study)}.")
    elif missing_libraries():
        say(form, 'For a finished study as a document, add the study extra: pip install "fmdflow[study]".')
    say(
        form,
        "",
        "Try next:",
        f"  open {folder}/fmd-data/report.html in a browser",
        f"  {fmd} run -c {folder}      # how each log was read, its flaws, the plans and the systems",
        f"  {fmd} study Clarificateur --lang fr -c {folder}",
        f'  {fmd} explain "Four à arc" 2016-03 -c {folder}',
        f'  {fmd} sql "FROM pareto_equipment ORDER BY plant, rank" -c {folder}',
        f"  {fmd} run YOUR_LOG.xlsx",
    )


def init(form: str, why: bool, may_ask: bool, **options: Any) -> None:
    asking = (
        (lambda doubt: ask(doubt) if is_worth_asking(doubt) else None)
        if may_ask and is_attended(form)
        else None
    )
    result = commands.init(**options, ask=asking)
    say(form, *result.read_as, *(result.evidence if why else ()))
    say(form, *doubt_lines([doubt for doubt in result.doubts if not doubt.is_blocking]))
    say(form, *(f"CHOOSE: {choice}" for choice in result.choices))
    say(
        form, *(f"Wrote {near(path)}. Uncomment its [[check]] to run those checks." for path in result.suites)
    )
    to_do = "Settle each CHOOSE in it" if result.choices else "Check it"
    say(form, f"Wrote {near(result.config)}. {to_do}, then `fmd run`.")
    if form != "table":
        rows = [("read_as", line) for line in result.read_as] + [("choose", line) for line in result.choices]
        rows += [("why", text) for text in result.evidence if why]
        print_rows(pl.DataFrame(rows, schema=["section", "message"], orient="row"), form)
