"""Each row's machine: from its cells, from the row that heads its group, or from the sheet."""

import re
from dataclasses import dataclass

import polars as pl

from ..layout.titles import labelled_machine, names_machine
from ..roles.mapping import Mapping
from ..values.cells import is_written_once
from .asides import DATA, is_total

_MOST_HEADINGS = 5000


@dataclass(frozen=True)
class Names:
    # None if the whole table is one machine's.
    names: pl.Series | None
    is_heading: pl.Series
    is_filled_down: bool


def read_names(mapping: Mapping, is_record: pl.Series) -> Names:
    found = _headings(mapping, is_record)
    others = [text for text in found.drop_nulls().unique() if not names_machine(text, mapping.table)]
    is_heading = found.is_in(others).fill_null(False)
    if "equipment" in mapping.columns:
        names, is_filled_down = _from_columns(mapping)
        return Names(names, is_heading, is_filled_down)
    headed = _from_headings(mapping, found)
    return Names(None, is_heading, False) if headed is None else Names(headed, found.is_not_null(), True)


def _from_columns(mapping: Mapping) -> tuple[pl.Series, bool]:
    table, setting, parts, is_filled_down = mapping.table, mapping.source.fill_down, {}, False
    for index, header in enumerate(mapping.columns["equipment"]):
        names = table.column(header)
        if mapping.profile[header].has_nought_for_none:
            names = names.replace("0", None)
        if table.column(header).has_nulls() and setting is not False:
            # "Total P1" closes a group and names no machine.
            labels = names.to_frame().select(pl.when(~is_total(pl.col("text"), table.lexicon)).then("text"))[
                "text"
            ]
            holds_data = table.joined(
                next(mapping.columns[name] for name in DATA if name in mapping.columns), " "
            )
            if setting or is_written_once(labels.filter(holds_data.is_not_null() | labels.is_not_null())):
                names, is_filled_down = names.fill_null(labels.forward_fill()), True
        parts[f"part{index}"] = names
    joined = pl.concat_str(pl.all(), separator=" / ", ignore_nulls=True)
    return pl.DataFrame(parts).select(joined).to_series().replace("", None), is_filled_down


def _headings(mapping: Mapping, is_record: pl.Series) -> pl.Series:
    """The text of each row that has one filled cell, in words, and records under it; null elsewhere."""
    table = mapping.table
    found = pl.repeat(None, table.raw.height, dtype=pl.String, eager=True)
    rows = (~is_record & is_record.reverse().cum_max().reverse()).arg_true()
    if table.raw.width < 2 or not 0 < rows.len() <= _MOST_HEADINGS:
        return found
    suspects = table.take(rows)
    cells = pl.DataFrame({header: suspects.column(header) for header in table.headers})
    texts = [list(filter(None, row)) for row in cells.rows()]
    lone = [row[0] if len(row) == 1 and re.search(r"[^\W\d]", row[0]) else None for row in texts]
    return found.scatter(rows, pl.Series(lone, dtype=pl.String))


def _from_headings(mapping: Mapping, found: pl.Series) -> pl.Series | None:
    table = mapping.table
    if mapping.source.fill_down is False or mapping.source.equipment:
        return None
    titles = [name for title in table.titles if (name := labelled_machine(title, table))]
    texts = found.drop_nulls().unique(maintain_order=True).to_list()
    names = {text: name for text in texts if (name := labelled_machine(text, table))}
    if not names:
        names = {text: text for text in texts if names_machine(text, table)}
        if len(names) < 2 or found[0] is None:
            return None
        if mapping.source.fill_down is None:
            mapping.tell("fill_down", (True, False), "The headings among the rows are taken as machines.")
    machines = found.replace_strict(names, default=None, return_dtype=pl.String).forward_fill()
    return machines.fill_null(titles[-1]) if titles else machines
