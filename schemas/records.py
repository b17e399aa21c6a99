"""The two forms that a log takes on its way in: a grid of text cells, then typed records."""

from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True)
class Grid:
    """One sheet or text file: `row_number`, then a text column per column of the file."""

    cells: pl.DataFrame
    file: str
    # How the file was decoded, for the run's report: 'CSV, cp1252, separator ";"'.
    form: str
    # The worksheet or archive member, where the file can hold several.
    sheet: str | None = None
    # Text files only. `field_counts` lists, by row number, the rows with more than the usual fields.
    separator: str | None = None
    usual_fields: int | None = None
    field_counts: dict[int, int] = field(default_factory=dict)
    hidden: bool = False
    # What the user should know of how the cells were read. Each note names its place.
    notes: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return f'{self.file}, sheet "{self.sheet}"' if self.sheet else self.file


# Instants are UTC milliseconds since 1970. For totals, start and end bound the period.
RECORD = pl.Schema(
    {
        "sheet": pl.String(),
        "row_number": pl.Int64(),
        "cells": pl.String(),
        "shape": pl.String(),
        "status": pl.String(),
        "reason": pl.String(),
        "warning": pl.String(),
        "logged_equipment": pl.String(),
        "logged_unit": pl.String(),
        "logged_id": pl.String(),
        "logged_kind": pl.String(),
        "kind": pl.String(),
        "cause": pl.String(),
        "cost": pl.Float64(),
        "start_ms": pl.Int64(),
        "end_ms": pl.Int64(),
        "start_is_day": pl.Boolean(),
        "end_is_day": pl.Boolean(),
        "uptime_ms": pl.Int64(),
        "downtime_ms": pl.Int64(),
        "repair_ms": pl.Int64(),
        "entry_ms": pl.Int64(),
        "failures": pl.Int64(),
        # How many like failures or suspensions the row stands for; null is one.
        "quantity": pl.Int64(),
        # When the item was last seen working: an instant beside a start, and otherwise an age.
        "last_good_ms": pl.Int64(),
        # The stop is dated by its month alone, and `start_ms` opens that month.
        "start_is_month": pl.Boolean(),
        # The stop is not open, even with no end.
        "is_over": pl.Boolean(),
        # The typed length is a better figure than the dates.
        "length_wins": pl.Boolean(),
        # Tells apart, from 0, a sheet's rows that agree in every field here and differ in some other cell.
        "occurrence": pl.Int64(),
        # Facts about the whole sheet, which travel with its rows when files are mixed.
        "date_step_ms": pl.Int64(),
        "typed_step_ms": pl.Int64(),
        "gives_length": pl.Boolean(),
        "gives_repair": pl.Boolean(),
        "id_is_counter": pl.Boolean(),
        "is_itemised": pl.Boolean(),
        "is_newest_first": pl.Boolean(),
    }
)

# A file with this warning is read again each day.
FUTURE_END = "The end is in the future, and is not used."

# A record's id is the load that first brought it, then its position in that load.
RECORDS_PER_LOAD = 1_000_000_000

# `last_load_id` is set on a record that its file no longer holds: the last load that did.
STORED_RECORD = pl.Schema(
    {"record_id": pl.Int64(), "file_id": pl.Int64(), "last_load_id": pl.Int64(), **RECORD}
)

# A doubt is placed by its record, or else by its file, sheet and row.
DOUBT = pl.Schema(
    {
        **dict.fromkeys(("file_id", "record_id", "row_number", "failures_at_stake"), pl.Int64()),
        **dict.fromkeys(("sheet", "equipment", "topic", "message", "remedy", "answers"), pl.String()),
        **dict.fromkeys(("hours_at_stake", "share_at_stake"), pl.Float64()),
        "key": pl.String(),
        # In place of its file, for a doubt that many files of one source raise.
        "source_path": pl.String(),
        # The machines and local days whose figures it bears on. Null is all of them.
        "bears_on": pl.List(pl.String()),
        "bears_from": pl.Date(),
        "bears_until": pl.Date(),
    }
)

REGISTER_NUMBERS = ("failure_cost", "preventive_cost", "overhaul_cost", "alpha")
# Service dates are milliseconds on the plant's wall clock.
REGISTER = pl.Schema(
    {
        "row_number": pl.Int64(),
        **dict.fromkeys(("plant", "equipment", "aliases", "unit", "class", "calendar"), pl.String()),
        "in_service": pl.Int64(),
        "out_of_service": pl.Int64(),
        **dict.fromkeys(REGISTER_NUMBERS, pl.Float64()),
        "quantity": pl.Int64(),
        "cells": pl.String(),
    }
)


def conform(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Exactly the schema's columns; those that the frame lacks are null."""
    found = frame.schema
    columns = (
        pl.col(name).cast(dtype) if name in found else pl.lit(None, dtype).alias(name)
        for name, dtype in schema.items()
        if found.get(name) != dtype
    )
    return frame.with_columns(columns)[schema.names()]
