"""The durations, counts and costs of a table, each in its unit."""

import polars as pl

from ...schemas.units import UNIT_MS
from ..frames import mapped
from .choose_labels import unit_column
from .durations import in_ms, parse_durations, step_ms
from .mapping import Mapping
from .numbers import NumberStyle, compact, number
from .vocabulary import header_words, unit_in

DURATIONS = ("uptime", "downtime", "repair", "entry")
_CURRENCY = r"(?i)\s*(?:[€$£]|eur(?:os?)?|usd|dzd|da|mad|dhs?|tnd|dt|f?cfa|chf|cad)\s*"


def read_amounts(mapping: Mapping, dated_ms: pl.Series | None) -> tuple[pl.DataFrame, dict[str, str]]:
    """The parsed columns beside their cells, and the unit taken for each duration.

    `dated_ms` is each row's end minus its start, which gives away the unit of a duration that names none.
    """
    table, source = mapping.table, mapping.source
    texts = {
        name: table.joined(mapping.columns[name], " ")
        for name in (*DURATIONS, "failures", "cost")
        if name in mapping.columns
    }
    style = NumberStyle(table.grid.place, table.grid.separator, source.decimal, list(texts.values()))
    named = {name: table.meanings[mapping.columns[name][0]].unit for name in DURATIONS if name in texts}
    columns = {f"{name}_text": text for name, text in texts.items()}
    units = {}
    timed = "uptime" if mapping.shape == "runs" else "downtime" if "downtime" in named else "repair"
    steps = {}
    for name, header_unit in named.items():
        thousands = style.thousands_mark(texts[name], mapping.label(name))
        parsed = parse_durations(_spelled_out(mapping, name, texts[name]), thousands)
        # The setting is for headers that give no unit; where all give one, it can only mean to overrule them.
        unit = source.duration_unit if all(named.values()) else None
        unit = unit or header_unit or source.duration_unit
        if unit is None and name == timed and dated_ms is not None:
            unit = _unit_from_dates(parsed["bare"], dated_ms)
        columns[f"{name}_ms"] = in_ms(parsed, unit or "h")
        steps[name] = step_ms(parsed, unit or "h")
        if parsed["bare"].count():
            units[name] = unit or "h"
    if "failures" in texts:
        columns["failures_number"] = _numbers(texts["failures"], ".")
    if "cost" in texts:
        costs = texts["cost"].str.replace_all(_CURRENCY, "")
        columns["cost"] = _numbers(costs, style.thousands_mark_or_guess(costs))
    frame = pl.DataFrame({"row_number": table.row_numbers, **columns})
    return frame.with_columns(typed_step_ms=pl.lit(max(steps.values(), default=0))), units


def _numbers(texts: pl.Series, thousands: str | None) -> pl.Series:
    return mapped(texts, number(compact(pl.col("text")), thousands))


def _spelled_out(mapping: Mapping, name: str, texts: pl.Series) -> pl.Series:
    """Put into each cell what its header or a column of units says of it."""
    header = mapping.columns[name][0]
    words = header_words(header)
    if "mm ss" in words and "hh" not in words:
        return texts.str.replace(r"^([0-9]+):([0-9]{2})$", "${1}min${2}s")
    units = unit_column(mapping)
    if units is None or mapping.table.meanings[header].unit or mapping.source.duration_unit:
        return texts
    cells = pl.DataFrame({"text": texts, "unit": mapping.table.column(units)})
    unit = pl.col("unit").replace(
        {text: unit_in(text) or text for text in cells["unit"].drop_nulls().unique()}
    )
    is_bare = pl.col("text").str.contains(r"^[0-9 .,]+$") & unit.is_not_null()
    return cells.select(text=pl.when(is_bare).then(pl.col("text") + " " + unit).otherwise("text"))["text"]


def _unit_from_dates(bare: pl.Series, dated_ms: pl.Series) -> str | None:
    ratios = (dated_ms / bare).filter((dated_ms > 0) & (bare > 0))
    for unit, length in UNIT_MS.items():
        if 2 * ratios.is_between(0.8 * length, 1.25 * length).sum() > max(ratios.len(), 2):
            return unit
    return None
