"""The desk and its files as JSON, for the page to draw. Users' text is only ever a value in it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import polars as pl

from ..report.wording import translated
from ..schemas.doubts import Answer, Doubt
from ..schemas.errors import FmdError
from ..schemas.report_settings import Language
from ..schemas.settings import Columns
from ..warehouse.fingerprints import digest
from .desk import Desk, Dropped

_SAMPLE_ROWS, _TOP_ROWS, _MOST_CHARACTERS, _MOST_MACHINES, _MOST_CHANGES = 8, 30, 80, 2_000, 12


def said(messages: Sequence[str], lang: Language) -> list[str]:
    return translated(pl.DataFrame({"text": messages}, {"text": pl.String}), "text", lang)["text"].to_list()


def desk_view(desk: Desk, lang: Language) -> dict[str, Any]:
    attempt = desk.attempt
    is_running, summary = attempt.is_running, attempt.summary
    asked = [doubt.message for doubt in attempt.doubts if doubt.is_blocking]
    return {
        "folder": str(desk.project.base),
        "files": [{"id": number, "name": each.draft.name} for number, each in list(desk.dropped.items())],
        "is_running": is_running,
        "progress": attempt.progress,
        "outcome": summary
        and {
            "version": summary.version,
            "is_new": summary.is_new_version,
            "changes": [asdict(each) for each in summary.changes[:_MOST_CHANGES]],
        },
        # A question is shown once, with its buttons.
        "problems": said(
            [each for each in attempt.problems if not any(text in each for text in asked)], lang
        ),
        "doubts": doubts_view(attempt.doubts, lang),
        "dashboard": desk.project.data.report.stat().st_mtime_ns // 10**6
        if desk.project.data.report.exists()
        else None,
    }


def doubts_view(doubts: Sequence[Doubt], lang: Language) -> list[dict[str, Any]]:
    return [
        {
            "id": doubt_id(doubt),
            "file": doubt.file,
            "row": doubt.row_number,
            "message": message,
            "is_blocking": doubt.is_blocking,
            "can_accept": bool(doubt.is_blocking and doubt.key),
            "answers": [asdict(_for_page(answer)) for answer in doubt.answers],
        }
        for doubt, message in zip(doubts, said([each.message for each in doubts], lang), strict=True)
    ]


def _for_page(answer: Answer) -> Answer:
    """The page sorts a menu's values with its own buttons."""
    return replace(answer, settings=answer.picking(answer.listed).settings) if answer.menu else answer


def doubt_id(doubt: Doubt) -> str:
    """So that a button of a page left open cannot answer another doubt."""
    return digest(doubt.plant, doubt.place, doubt.message)[:16]


def file_view(desk: Desk, number: int, lang: Language) -> dict[str, Any]:
    dropped = desk.get(number)
    draft, preview, source = dropped.draft, dropped.preview, dropped.draft.source
    layout, outcome = preview.layout, preview.outcome and asdict(preview.outcome)
    if outcome:
        reasons = said([each["reason"] for each in outcome["rejected"]], lang)
        outcome["rejected"] = [
            each | {"reason": text} for each, text in zip(outcome["rejected"], reasons, strict=True)
        ]
        outcome["machines"] = outcome["machines"][:_MOST_MACHINES]
    return {
        "id": number,
        "name": draft.name,
        "goes_to": source.path,
        "plant": source.plant,
        "plants": desk.project.plants,
        "is_known": dropped.place.is_known,
        "error": preview.error and said([preview.error], lang)[0],
        "notes": said(preview.notes, lang),
        "is_corrected": bool(draft.corrections or draft.merged),
        "merged": draft.merged,
        "given": source.model_dump(
            include={"sheet", "header_row", "date_order", "duration_unit", "shape", "across", "fill_down"}
        ),
        "found": layout and {"shape": layout.shape, "date_order": layout.date_order, "units": layout.units},
        "roles": layout.roles if layout else source.columns.model_dump(exclude_none=True),
        "every_role": list(Columns.model_fields),
        "sheets": _sheets(dropped),
        "table": _table(dropped),
        "outcome": outcome,
    }


def _sheets(dropped: Dropped) -> list[str]:
    try:
        grids = dropped.draft.grids(dropped.draft.source.model_copy(update={"sheet": None}))
    except FmdError:
        return []
    return [grid.sheet for grid in grids if grid.sheet]


def _table(dropped: Dropped) -> dict[str, Any] | None:
    if not (table := dropped.preview.table):
        return None
    cells = (table.parts[each] if each in table.parts else table.raw[each] for each in table.headers)
    top = table.grid.cells.head(_TOP_ROWS).rows()
    return {
        "sheet": table.grid.sheet,
        "header_row": table.header_row,
        "top": [(row, " · ".join(filter(None, rest))[:_MOST_CHARACTERS]) for row, *rest in top],
        "row_numbers": table.row_numbers.head(_SAMPLE_ROWS).to_list(),
        "columns": [
            (header, column.head(_SAMPLE_ROWS).str.head(_MOST_CHARACTERS).to_list())
            for header, column in zip(table.headers, cells, strict=True)
        ],
    }
