"""The durations, counts and costs of a table, each in its unit."""

from functools import reduce
from operator import add

import polars as pl

from ...schemas.errors import AmbiguousError, Question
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
    fields = {name: mapping.columns[name] for name in DURATIONS if name in mapping.columns}
    if mapping.opening:
        fields["opening"] = (mapping.opening,)
    others = {name: mapping.columns[name] for name in ("failures", "cost") if name in mapping.columns}
    texts = {name: table.joined(headers, " ") for name, headers in (fields | others).items()}
    style = NumberStyle(table.grid.place, table.grid.separator, source.decimal, list(texts.values()))
    columns = {f"{name}_text": text for name, text in texts.items()}
    # The setting is for headers that give no unit; where all give one, it can only mean to overrule them.
    is_overruled = all(len(headers) == 1 and table.meanings[headers[0]].unit for headers in fields.values())
    timed = "uptime" if mapping.shape == "runs" else "downtime" if "downtime" in fields else "repair"
    units, steps = {}, [0]
    for name, headers in fields.items():
        parts, part_steps = [], []
        for header in headers:
            cells = table.column(header)
            parsed = parse_durations(
                _spelled_out(mapping, header), style.thousands_mark(cells, f'"{header}"')
            )
            unit = (source.duration_unit if is_overruled else None) or table.meanings[header].unit
            unit = unit or source.duration_unit
            if unit is None and name == timed and dated_ms is not None and mapping.shape != "totals":
                unit = _unit_from_dates(parsed["bare"], dated_ms)
            if unit is None and name in ("downtime", "repair") and "end" not in mapping.columns:
                _ask_about_minutes(mapping, header, parsed["bare"])
                _doubt_hours(mapping, header, parsed["bare"].drop_nulls())
            if unit in (None, "h") and not source.duration_unit and "end" not in mapping.columns:
                _doubt_decimals(mapping, header, parsed["bare"].drop_nulls())
            # Among columns that are added up, an empty one is nought and an unreadable one spoils the sum.
            parts.append(in_ms(parsed, unit or "h").set(cells.is_null() & texts[name].is_not_null(), 0))
            part_steps.append(step_ms(parsed, unit or "h"))
            if parsed["bare"].count():
                units[name] = unit or "h"
        columns[f"{name}_ms"] = reduce(add, parts)
        steps.append(min(part_steps))
    if "failures" in texts:
        columns["failures_number"] = _numbers(texts["failures"], ".")
    if "cost" in texts:
        costs = texts["cost"].str.replace_all(_CURRENCY, "")
        columns["cost"] = _numbers(costs, style.thousands_mark_or_guess(costs))
    frame = pl.DataFrame({"row_number": table.row_numbers, **columns})
    if mapping.shape == "totals":
        frame = _as_sums(frame, mapping, dated_ms)
    return frame.with_columns(typed_step_ms=pl.lit(max(steps))), units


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
    whole = pl.col("opening_ms") if mapping.opening else pl.lit(period_ms, pl.Int64)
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


def _ask_about_minutes(mapping: Mapping, header: str, bare: pl.Series) -> None:
    """Among "30 mn" and "20 min", a bare 45 is hardly in hours."""
    large, cells = bare.filter(bare >= 10), mapping.table.column(header)
    in_minutes = cells.str.contains(r"(?i)^[0-9]+ ?(?:mn|min)").sum()
    if large.len() and 2 * in_minutes > cells.count() - bare.count():
        message = (
            f'{mapping.where}: column "{header}" has values in minutes, and {large[0]:g} with no unit. '
            'Set duration_unit = "min" or "h" for this source.'
        )
        raise AmbiguousError(Question("duration_unit", ("min", "h"), message))


def _doubt_decimals(mapping: Mapping, header: str, bare: pl.Series) -> None:
    """Those who write 1.30 for an hour and a half never get past .55."""
    parts = (bare % 1 * 100).round(3)
    parts = parts.filter(parts > 0)
    if parts.len() >= 4 and ((parts % 5 == 0) & (parts < 60)).all() and parts.is_in([15.0, 45.0]).any():
        message = (
            f'column "{header}" is read in decimal hours. If 1.30 means 1h30, add "(hh.mm)" to its header; '
            'if not, set duration_unit = "h" for this source.'
        )
        mapping.tell("duration_unit", ("h",), message)


def _doubt_hours(mapping: Mapping, header: str, bare: pl.Series) -> None:
    """A number with no unit is in hours, unless it bears the marks of another unit."""
    values = bare.filter(bare > 0)
    if values.len() < 3:
        return

    def is_whole(numbers: pl.Series) -> pl.Series:
        return (numbers - numbers.round()).abs() < 0.01

    is_small = 2 * (values < 1).sum() > values.len()
    if is_small and is_whole(values * 1440).all() and 2 * (~is_whole(values * 1000)).sum() > values.len():
        if not is_whole(values * 60).all():
            message = (
                f'{mapping.where}: column "{header}" gives no unit, and {values[0]:.6g} looks like the '
                'fraction of a day that Excel keeps for a time. Set duration_unit = "d" or "h".'
            )
            raise AmbiguousError(Question("duration_unit", ("d", "h"), message))
    elif mapping.shape == "events" and is_whole(values).all() and 2 * (values >= 15).sum() > values.len():
        mapping.tell(
            "duration_unit",
            ("h", "min"),
            f'column "{header}" gives no unit and is read in hours, though its values could be minutes. '
            'Set duration_unit = "h" or "min" for this source.',
        )


def _numbers(texts: pl.Series, thousands: str | None) -> pl.Series:
    return mapped(texts, number(compact(pl.col("text")), thousands))


def _spelled_out(mapping: Mapping, header: str) -> pl.Series:
    """Put into each cell what its header or a column of units says of it."""
    texts, words = mapping.table.column(header), header_words(header)
    if "mm ss" in words and "hh" not in words:
        return texts.str.replace(r"^([0-9]+):([0-9]{2})$", "${1}min${2}s")
    if "hh mm" in words and not texts.str.contains(r"^[0-9]+[.,][6-9]").any():
        texts = texts.str.replace(r"^([0-9]+)[.,]([0-9])$", "${1}:${2}0")
        texts = texts.str.replace(r"^([0-9]+)[.,]([0-9]{2})$", "${1}:${2}")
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
