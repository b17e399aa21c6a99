"""The doubts, warnings, failed checks and rejected rows that bear on a study."""

import re
from collections.abc import Iterator

import polars as pl

from ...wording import translated
from ..document import Block, Cell, Paragraph, Table
from ..subject import Row, Study
from ..words import Words, hours, shortened
from .tables import without_empty_columns

_MOST_DOUBTS = 12
_QUOTED = re.compile(r'"([^"]*)"')
_ENGLISH = re.compile(
    r"\b(the|is|are|was|has|have|and|of|it|its|to|in|no|not|more|that|with|for|rows?)\b", re.I
)
# What names no machine bears on all those of its file, or of its plant.
_DOUBTS = """
    WITH noted AS (
        SELECT plant, equipment, file, row_number, message, failures_at_stake, hours_at_stake, share_at_stake,
            CASE WHEN is_blocking THEN 0 ELSE 1 END AS place FROM doubts
        UNION ALL SELECT plant, equipment, file, row_number, message, NULL, NULL, NULL, 2 FROM warnings w
            WHERE NOT EXISTS (FROM doubts d WHERE d.plant = w.plant AND d.message = w.message)
        UNION ALL SELECT plant, NULL, file, NULL, message, NULL, NULL, NULL, 3 FROM failed_checks
        UNION ALL SELECT plant, NULL, file, row_number, reason, NULL, NULL, NULL, 4 FROM quarantine
    )
    FROM noted WHERE ({own}) OR (plant = $plant AND equipment IS NULL AND (
        place = 0 OR file IS NULL OR file IN (SELECT file FROM records WHERE {own})))
    ORDER BY place, share_at_stake DESC NULLS LAST, hours_at_stake DESC NULLS LAST,
        failures_at_stake DESC NULLS LAST, file, row_number, message
"""


def _messages(found: pl.DataFrame, words: Words) -> list[str]:
    """One that the phrase book translates only in part is quoted whole, rather than in two languages."""
    if words.lang == "en":
        return found["message"].to_list()
    return [
        words("untranslated", message=english)
        if _ENGLISH.search(_QUOTED.sub("", french))
        else _QUOTED.sub(lambda name: words("quoted", name=name[1]), french)
        for english, french in zip(
            found["message"], translated(found, "message", "fr")["message"], strict=True
        )
    ]


def _place(study: Study, doubt: Row) -> str:
    parts = (
        study.kind != "machine" and doubt["equipment"],
        doubt["file"] and doubt["file"].rpartition("/")[2],
        doubt["row_number"] and study.words("row", n=str(doubt["row_number"])),
    )
    return ", ".join(shortened(part, 40) for part in parts if part)


def doubts(study: Study) -> Iterator[Block]:
    words = study.words
    found = study.frame(_DOUBTS, plant=study.plant)
    if found.is_empty():
        yield Paragraph(words("no_doubts"))
        return
    # Each kind of remark is shown a few times at most, so that one does not hide the others.
    kind = pl.col("message").str.replace_all(r'"[^"]*"|[\d.,]+', "")
    shown = found.filter(pl.int_range(pl.len()).over(kind) < 3).head(_MOST_DOUBTS)
    rows: list[list[Cell]] = [
        [
            _place(study, doubt),
            shortened(message, 600),
            doubt["failures_at_stake"],
            hours(doubt["hours_at_stake"]),
        ]
        for doubt, message in zip(shown.to_dicts(), _messages(shown, words), strict=True)
    ]
    yield Paragraph(words("doubts_are", n=found.height))
    note = words("doubts_cut", shown=len(rows)) if len(rows) < found.height else ""
    yield without_empty_columns(Table(words("doubts_caption"), words.headers("doubts_headers"), rows, note))
