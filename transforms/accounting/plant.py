"""A plant's records to its result tables."""

import polars as pl

from ...schemas.errors import InputError
from ..local_time import to_utc
from .coverage import MOST_STRETCHES
from .dated import account_dated
from .duplicates import mark_duplicates
from .ledger import Books
from .names import name_warnings, registered_keys, settle_names
from .results import result_tables
from .stops import precedes_rejected
from .undated import account_intervals, account_totals
from .windows import Scope

# Two logs of one machine tell of the same failures, so only the one that says most is counted.
_DETAIL = {"events": 3, "runs": 3, "states": 3, "totals": 2, "intervals": 1}
_SHADOWED = "the machine has a more detailed log, and its failures would count twice"


def account(records: pl.DataFrame, register: pl.DataFrame, scope: Scope) -> dict[str, pl.DataFrame]:
    """Tables by name. `records` are stored ones with `source` and `load_id`; `register` is this plant's."""
    registered = registered_keys(register, scope.settings.register_path or "register")
    names = settle_names(records.filter(pl.col("status") != "ignored"), registered)
    records = records.join(names.drop("key"), on="logged_equipment", how="left")
    records = records.sort("load_id", "sheet", "row_number").with_columns(
        precedes_rejected=precedes_rejected()
    )
    records = _most_detailed(mark_duplicates(records))
    used = records.filter(pl.col("status") == "used")
    machines = _machines(used, _without_unreadable(register, records), scope)
    used = used.join(machines.select("equipment", "machine"), on="equipment", maintain_order="left")
    grains: list[str] = list(
        dict.fromkeys(("year", "month", *(grain for grain in scope.settings.grains if grain != "all")))
    )
    dated, totals, intervals = (used.filter(pl.col("detail") == detail) for detail in (3, 2, 1))
    books = [Books()]
    if dated.height:
        books.append(account_dated(dated, machines, grains, scope))
    if totals.height:
        books.append(account_totals(totals, machines, grains, scope))
    if intervals.height:
        books.append(account_intervals(intervals, scope))
    return result_tables(books, records, machines, name_warnings(names, registered), scope)


def _most_detailed(records: pl.DataFrame) -> pl.DataFrame:
    detail = pl.when(pl.col("status") == "used").then(pl.col("shape").replace_strict(_DETAIL, default=None))
    records = records.with_columns(detail=detail)
    is_shadowed = pl.col("detail") < pl.col("detail").max().over("equipment")
    is_first = pl.when(is_shadowed).then(pl.struct("equipment", "file_id")).is_first_distinct() & is_shadowed
    note = f"This file's rows for the machine are ignored: {_SHADOWED}."
    return records.with_columns(
        status=pl.when(is_shadowed).then(pl.lit("ignored")).otherwise("status"),
        reason=pl.when(is_shadowed).then(pl.lit(_SHADOWED)).otherwise("reason"),
        set_aside_warning=pl.when(is_first).then(pl.lit(note)).otherwise("set_aside_warning"),
    )


def _without_unreadable(register: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """A listed machine whose rows are all in quarantine must not pass for one that never failed."""
    rejected = records.filter(pl.col("status") == "quarantined")["equipment"].drop_nulls().unique()
    return register.with_columns(pl.col("is_of_plant") & ~pl.col("equipment").is_in(rejected.implode()))


def _machines(used: pl.DataFrame, register: pl.DataFrame, scope: Scope) -> pl.DataFrame:
    """Numbered from 0. A machine that only the register lists has run without failing."""
    calendars = pl.Series([source.calendar for source in scope.sources], dtype=pl.String)
    logged = (
        used.with_columns(source_calendar=calendars.gather(used["source"]))
        .group_by("equipment")
        .agg(
            pl.col("shape", "source_calendar").min(),
            other_calendar=pl.col("source_calendar").max(),
            is_dated=pl.col("detail").max() == 3,
        )
    )
    listed = register.select(
        "equipment", "unit", "class", "calendar", "in_service", "out_of_service", "is_of_plant"
    )
    machines = logged.join(listed, on="equipment", how="full", coalesce=True)
    is_unlogged = pl.col("shape").is_null()
    machines = machines.filter(~is_unlogged | pl.col("is_of_plant")).sort("equipment")
    if machines.height > MOST_STRETCHES:
        raise InputError(
            f'plant "{scope.plant}": {machines.height} pieces of equipment, and the limit is '
            f"{MOST_STRETCHES}. Check the equipment column, or split the plant."
        )
    torn = machines.filter(
        pl.col("calendar").is_null(), pl.col("source_calendar") != pl.col("other_calendar")
    )
    if torn.height:
        name, one, other = torn.select("equipment", "source_calendar", "other_calendar").row(0)
        raise InputError(
            f'plant "{scope.plant}": "{name}" is in sources with the calendars "{one}" and "{other}". '
            "Give them the same one, or give the machine its own in the register."
        )
    shared_calendar = calendars[0] if calendars.n_unique() == 1 else None
    return machines.with_columns(
        machine=pl.int_range(pl.len()),
        is_dated=pl.col("is_dated").fill_null(True),
        calendar=pl.coalesce(
            "calendar", "source_calendar", pl.when(is_unlogged).then(pl.lit(shared_calendar, pl.String))
        ),
        enters=to_utc(pl.col("in_service"), scope.zone),
        leaves=to_utc(pl.col("out_of_service"), scope.zone),
    )
