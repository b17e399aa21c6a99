"""The durations, counts and costs of a table, each in its unit."""

from functools import reduce
from operator import add

import polars as pl

from ...frames import mapped
from ..headers import unit_in
from ..roles.cautions import writes_minutes_as_decimals
from ..roles.mapping import Mapping
from ..values.durations import in_ms, parse_durations, step_ms, with_decimals_as_minutes
from ..values.numbers import NumberStyle, compact, number

DURATIONS = ("uptime", "age", "downtime", "repair", "entry", "opening")
CURRENCY = r"(?i)\s*(?:r\$|[€$£]|eur(?:os?)?|usd|dzd|da|mad|dhs?|tnd|dt|f?cfa|chf|cad|rp|tl|₺)\s*"


def read_amounts(mapping: Mapping, period_ms: pl.Series | None) -> tuple[pl.DataFrame, dict[str, str]]:
    """The parsed columns beside their cells, and the unit taken for each duration."""
    table, source = mapping.table, mapping.source
    names = (*DURATIONS, "last_good") if mapping.shape == "intervals" else DURATIONS
    fields = {name: mapping.columns[name] for name in names if name in mapping.columns}
    others = {
        name: mapping.columns[name] for name in ("failures", "quantity", "cost") if name in mapping.columns
    }
    cells = {
        header: _amount_cells(mapping, name, header)
        for name, headers in (fields | others).items()
        for header in headers
    }
    texts = {
        name: cells[headers[0]] if len(headers) == 1 else table.joined(headers, " ")
        for name, headers in (fields | others).items()
    }
    style = NumberStyle(table.grid.sheet, table.grid.separator, source.decimal, list(texts.values()))
    columns = {f"{name}_text": text for name, text in texts.items()}
    units, steps = {}, [0]
    for name, headers in fields.items():
        parts, part_steps = [], []
        for header in headers:
            thousands = style.thousands_mark(cells[header], f'"{header}"')
            parsed = parse_durations(_spelled_out(mapping, header, cells[header]), table.lexicon, thousands)
            unit = (source.duration_unit if source.header_units is False else None) or table.meanings[
                header
            ].unit
            unit = (
                unit
                or source.duration_unit
                or (mapping.reading.unit if name in ("downtime", "repair") else None)
            )
            # Among columns that are added up, an empty one is nought and an unreadable one spoils the sum.
            parts.append(
                in_ms(parsed, unit or "h").set(cells[header].is_null() & texts[name].is_not_null(), 0)
            )
            part_steps.append(step_ms(parsed, unit or "h"))
            if parsed["bare"].count():
                units[name] = unit or "h"
        columns[f"{name}_ms"] = reduce(add, parts)
        steps.append(min(part_steps))
    for name in texts.keys() & {"failures", "quantity"}:
        columns[f"{name}_number"] = _numbers(texts[name], ".")
    if "cost" in texts:
        costs = texts["cost"].str.replace_all(CURRENCY, "")
        columns["cost"] = _numbers(costs, style.thousands_mark_or_guess(costs))
    frame = pl.DataFrame({"row_number": table.row_numbers, **columns})
    if mapping.shape == "totals":
        frame = _as_sums(frame, mapping, period_ms)
    return frame.with_columns(typed_step_ms=pl.lit(max(steps))), units


def _amount_cells(mapping: Mapping, name: str, header: str) -> pl.Series:
    """Among totals a dash is none, and so is a daily sheet's "OK"."""
    table = mapping.table
    cells = table.column(header)
    if name not in ("downtime", "repair", "failures", "quantity"):
        return cells
    if mapping.shape == "totals" and header in table.raw.columns:
        cells = cells.set(table.raw[header].str.contains(r"^\s*[-–—]+\s*$").fill_null(False), "0")
    if (is_words := ~cells.str.contains(r"\d")).any():
        words = cells.set(~is_words.fill_null(False), None)
        cells = cells.set(table.lexicon.says(words, "states", "nothing"), "0")
    return cells


def _as_sums(frame: pl.DataFrame, mapping: Mapping, period_ms: pl.Series | None) -> pl.DataFrame:
    """Means become sums, and a missing running time is what the downtime leaves."""
    count = pl.col("failures_number")
    for name in ("uptime", "downtime", "repair"):
        if name in mapping.columns and mapping.table.meanings[mapping.columns[name][0]].is_mean:
            # With no failure there is no repair, and a mean says nothing of the running time.
            none = pl.lit(None if name == "uptime" else 0)
            total = pl.when(count == 0).then(none).otherwise(pl.col(f"{name}_ms") * count)
            frame = frame.with_columns(total.round().cast(pl.Int64, strict=False).alias(f"{name}_ms"))
    lost = pl.coalesce(pl.col("^(?:downtime|repair)_ms$"), pl.when(count == 0).then(0))
    whole = pl.col("opening_ms") if "opening" in mapping.columns else pl.lit(period_ms, pl.Int64)
    if "uptime" not in mapping.columns:
        return frame.with_columns(uptime_ms=whole - lost)
    if not mapping.table.meanings[mapping.columns["uptime"][0]].is_mean:
        return frame
    # A period with no failure has no MTBF. It ran throughout if the other periods did.
    gap = (pl.col("uptime_ms") + lost.fill_null(0) - whole).abs()
    ran_throughout = (count == 0) & (gap <= 0.05 * whole).all() & (gap.count() > 0)
    return frame.with_columns(
        uptime_ms=pl.when(ran_throughout).then(whole).otherwise("uptime_ms"),
        uptime_text=pl.when(ran_throughout).then(pl.lit("")).when(count.ne_missing(0)).then("uptime_text"),
    )


def _numbers(texts: pl.Series, thousands: str | None) -> pl.Series:
    return mapped(texts, number(compact(pl.col("text")), thousands))


def _spelled_out(mapping: Mapping, header: str, texts: pl.Series) -> pl.Series:
    """Put into each cell what its header or a column of units says of it."""
    words = mapping.table.meanings[header].words
    if "mm ss" in words and "hh" not in words:
        return texts.str.replace(r"^([0-9]+):([0-9]{2})$", "${1}min${2}s")
    is_said = "hh mm" in words and not texts.str.contains(r"^[0-9]+[.,][6-9]").any()
    if is_said or writes_minutes_as_decimals(mapping, header):
        texts = mapped(texts, with_decimals_as_minutes(pl.col("text")))
    units = mapping.profile.unit_column
    if units is None or mapping.table.meanings[header].unit or mapping.source.duration_unit:
        return texts
    cells = pl.DataFrame({"text": texts, "unit": mapping.table.column(units)})
    unit = pl.col("unit").replace(
        {
            text: unit_in(text, mapping.table.dictionary) or text
            for text in cells["unit"].drop_nulls().unique()
        }
    )
    is_bare = pl.col("text").str.contains(r"^[0-9 .,]+$") & unit.is_not_null()
    return cells.select(text=pl.when(is_bare).then(pl.col("text") + " " + unit).otherwise("text"))["text"]
