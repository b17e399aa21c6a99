"""Rows of a table that are not records (totals, notes, group headings), and names left to be implied."""

import polars as pl

from ...schemas.text import folded
from ..frames import mapped
from .kinds import ACKNOWLEDGED, CANCELLED, NOT_BEGUN
from .mapping import Mapping

_TOTAL = (
    r"^(?:(?:sous|sub|grand)[- ]?)?(?:total|totale|totaux|totals|somme|sum|cumul|average|mean)\b"
    r"|^moyenne(?:\W*$| (?:de|des|du|par|generale|mensuelle|annuelle|tbf|ttr)\b| \()"
    r"|\b(?:total|totaux)\s*:?$|^(?:mtbf|mttr|resultat|result)\b"
)
_NOTHING = (
    r"^(?:r\.? ?a\.? ?s\.?|neant|rien a signaler|(?:aucune?|pas d[e']|no) ?(?:panne|arret|failure|stop)s?)$"
)
_SIGNED = r"^(?:visa|signature|signed|(?:etabli|verifie|approuve|prepared|checked|approved) (?:par|by))\b"
_DATA = ("start", "end", "period", "uptime", "downtime", "repair", "failures", "state")


def equipment_names(mapping: Mapping) -> tuple[pl.Series, bool]:
    """Each row's equipment, and whether names were carried down from the first row of their group."""
    setting, parts, is_filled_down = mapping.source.fill_down, {}, False
    for index, header in enumerate(mapping.columns["equipment"]):
        names = mapping.table.column(header)
        if names.has_nulls():
            # "Total P1" closes a group and names no machine.
            labels = (
                names.rename("text")
                .to_frame()
                .select(pl.when(~_is_total(pl.col("text"))).then("text"))["text"]
            )
            if setting or (
                setting is None
                and is_written_once(labels.filter(_holds_data(mapping) | labels.is_not_null()))
            ):
                names, is_filled_down = names.fill_null(labels.forward_fill()), True
        parts[f"part{index}"] = names
    joined = pl.concat_str(pl.all(), separator=" / ", ignore_nulls=True)
    return pl.DataFrame(parts).select(joined).to_series().replace("", None), is_filled_down


def _holds_data(mapping: Mapping) -> pl.Series:
    name = next(name for name in _DATA if name in mapping.columns)
    return mapping.table.joined(mapping.columns[name], " ").is_not_null()


def is_written_once(names: pl.Series) -> bool:
    """A name that heads its group is never repeated on the next row, and most groups have more rows."""
    blanks, written = names.null_count(), names.drop_nulls()
    if blanks < 2 or names[0] is None or (names == names.shift()).any():
        return False
    return blanks >= names.len() / (3 if written.n_unique() == written.len() else 2)


def _is_total(text: pl.Expr) -> pl.Expr:
    return folded(text.str.slice(0, 60)).str.contains(_TOTAL)


def no_stop_reasons(mapping: Mapping, rows: pl.DataFrame) -> pl.Expr:
    """Why a dated row tells of no stop or change of state, or null."""
    table, reasons = mapping.table, [pl.lit(None, pl.String)]

    def matches(header: str, pattern: str) -> pl.Series:
        return mapped(table.column(header), folded(pl.col("text")).str.contains(pattern))

    if mapping.shape == "states" and "state" in mapping.columns:
        is_seen = matches(mapping.columns["state"][0], ACKNOWLEDGED)
        return pl.when(is_seen).then(pl.lit("an alarm's acknowledgement changes no state"))
    if mapping.shape != "events":
        return reasons[0]
    for header in mapping.free():
        if "state" in mapping.classes(header) and "state" not in mapping.given:
            reason = pl.format('it is cancelled: its status is "{}"', pl.lit(table.column(header)))
            reasons.append(pl.when(matches(header, CANCELLED)).then(reason))
            if mapping.classes(mapping.columns["start"][0]) & {"actual", "repair"}:
                reason = pl.format('its work has not begun: its status is "{}"', pl.lit(table.column(header)))
                is_undated = pl.col("start_text").is_null() & pl.col("end_text").is_null()
                reasons.append(pl.when(is_undated & matches(header, NOT_BEGUN)).then(reason))
    lengths = [pl.col(name) for name in ("downtime_ms", "repair_ms") if name in rows.columns]
    is_blank = pl.col("start_is_day") & pl.col("end_text").is_null()
    is_blank = pl.all_horizontal(is_blank, *(length.fill_null(0) == 0 for length in lengths))
    labels = [header for name in ("equipment", "kind", "cause") for header in mapping.columns.get(name, ())]
    if labels and rows.select(is_blank.any()).item():
        says_nothing = pl.any_horizontal(pl.lit(matches(header, _NOTHING)) for header in labels)
        reasons.append(pl.when(is_blank & says_nothing).then(pl.lit("it says that nothing happened")))
    # A daily report has a row for each day, with its running hours.
    if lengths and any("run" in mapping.classes(header) for header in mapping.candidates("uptime")):
        is_nought = is_blank & pl.col("start_ms").is_not_null()
        for name in mapping.columns.keys() & {"downtime", "repair"}:
            is_nought &= pl.col(f"{name}_text").is_null() | (pl.col(f"{name}_ms") == 0)
        reasons.append(pl.when(is_nought).then(pl.lit("a day of running with no downtime")))
    elif "downtime" in mapping.columns and mapping.classes(mapping.columns["start"][0]) == {"when"}:
        # With no work order or cause either, nothing on the row tells of a failure.
        blanks = [pl.col(name).is_null() for name in ("cause", "logged_kind", "logged_id") if name in rows]
        is_nought = pl.all_horizontal(is_blank, pl.col("downtime_ms") == 0, *blanks)
        reasons.append(pl.when(is_nought).then(pl.lit("a day with no downtime and no cause")))
    return pl.coalesce(reasons)


def aside_reasons(mapping: Mapping, rows: pl.DataFrame, is_filled_down: bool) -> pl.Series:
    """Why each row is no record, or null. A row with a readable date is always a record."""
    table = mapping.table
    is_dated = "start_ms" in rows.columns
    anchor = rows["start_ms" if is_dated else "uptime_ms"].is_not_null()
    suspects = ((~anchor if is_dated else anchor | ~anchor) & table.furniture.is_null()).arg_true()
    reasons = table.furniture.clone()
    if suspects.is_empty():
        return reasons
    cells = pl.DataFrame(
        {f"c{i}": table.column(header).gather(suspects) for i, header in enumerate(table.headers)}
    )
    free_text = {header for name in ("cause", "kind") for header in mapping.columns.get(name, ())}
    labels = [f"c{i}" for i, header in enumerate(table.headers) if is_dated or header not in free_text]
    first_cell, filled = pl.coalesce(cells.columns), pl.sum_horizontal(pl.col(cells.columns).is_not_null())
    texts = [f"{name}_text" for name in _DATA if f"{name}_text" in rows.columns]
    names = rows["equipment_text"]
    facts = cells.with_columns(
        is_read=anchor.gather(suspects),
        is_at_foot=suspects > (anchor.arg_true().max() if anchor.any() else rows.height),
        has_data=rows[suspects].select(pl.any_horizontal(pl.col(texts).is_not_null())).to_series(),
        is_machine=names.gather(suspects).is_in(names.filter(anchor).unique().implode()),
        has_name=table.joined(mapping.columns["equipment"], " ").gather(suspects).is_not_null()
        if "equipment" in mapping.columns
        else False,
        is_heading=rows["is_heading"].gather(suspects),
        is_unused=_is_unused(mapping, rows[suspects]),
        is_sum=_is_unlabelled_sum(mapping, rows).gather(suspects),
    )
    is_unread, is_lone = ~pl.col("is_read"), (filled == 1) & (table.raw.width > 1)
    names_machine = pl.col("has_name") & pl.col("is_machine")
    is_signed = pl.any_horizontal(folded(pl.col(cells.columns)).str.contains(_SIGNED))
    reason = (
        pl.when(
            _is_total(pl.coalesce(labels))
            | pl.col("is_sum")
            | (is_dated & pl.any_horizontal(_is_total(pl.col(labels[:3]))))
        )
        .then(pl.lit("a row of totals"))
        .when(is_unread & first_cell.str.contains(r"^(?:#|//)"))
        .then(pl.lit("a comment"))
        .when(pl.col("is_heading") | (is_lone & names_machine & is_filled_down))
        .then(pl.lit("the heading of a group"))
        .when(
            is_unread & is_lone & pl.col("is_at_foot") & ~names_machine & first_cell.str.contains(r"\p{L}{3}")
        )
        .then(pl.lit("a note under the table"))
        .when(is_unread & pl.col("is_at_foot") & ~pl.col("has_name") & is_signed)
        .then(pl.lit("a note under the table"))
        .when(~pl.col("has_data") & ~pl.col("has_name") & (filled <= 1))
        .then(pl.lit("an empty row"))
        .when(pl.col("is_unused") & ~pl.col("has_name"))
        .then(pl.lit("a row with no machine, date, duration or cause"))
    )
    return reasons.scatter(suspects, facts.select(reason).to_series())


def _is_unused(mapping: Mapping, rows: pl.DataFrame) -> pl.Series:
    """A form's spare row, with its number and formulas, or one more spare part for the stop above."""
    texts = ("start_text", "end_text", "period_text", "state_text", "cause")
    amounts = ("uptime_ms", "downtime_ms", "repair_ms", "failures_number")
    blanks = [pl.col(name).is_null() for name in texts if name in rows]
    blanks += [pl.col(name).fill_null(0) == 0 for name in amounts if name in rows]
    is_dated = bool(mapping.columns.keys() & {"start", "period"})
    return rows.select(pl.all_horizontal(blanks) & is_dated).to_series()


def _is_unlabelled_sum(mapping: Mapping, rows: pl.DataFrame) -> pl.Series:
    """A last row with no date or name, whose duration is the sum of those above it."""
    flags = pl.repeat(False, rows.height, eager=True)
    name = next((name for name in ("uptime", "downtime", "repair") if f"{name}_ms" in rows.columns), None)
    if name is None or rows[f"{name}_ms"].count() < 3:
        return flags
    values = rows[f"{name}_ms"]
    last = values.is_not_null().arg_true()[-1]
    labels = [
        header for field in ("equipment", "start", "period") for header in mapping.columns.get(field, ())
    ]
    is_unlabelled = all(mapping.table.column(header)[last] is None for header in labels)
    is_sum = abs(2 * values[last] - values.sum()) <= 1e-4 * values[last]
    return flags.scatter(last, is_unlabelled and is_sum and (bool(labels) or values.count() > 4))
