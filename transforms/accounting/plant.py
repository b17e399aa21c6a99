"""A plant's records to its result tables.

Machines are counted in batches. What depends on the whole plant, such as the default window, is settled
between two passes over them, so no figure depends on how they are batched.
"""

from functools import partial

import polars as pl

from ..batches import Keep, in_threads
from .dated import account_dated, set_stage
from .duplicates import duplicates_by_id
from .ledger import Books
from .machines import plant_machines, roster_of, unlogged_warning
from .names import name_warnings, registered_keys, settle_names
from .quantities import copy_ids
from .results import batch_tables, plant_tables
from .sifting import DATED, INTERVALS, TOTALS, Sifted, dealt, sift
from .undated import account_intervals, account_totals
from .units import with_logged_units
from .watched_periods import watched_periods
from .windows import Scope

BATCH_RECORDS = 250_000


def account(
    records: pl.LazyFrame, register: pl.DataFrame, scope: Scope, keep: Keep = pl.DataFrame.lazy
) -> dict[str, pl.LazyFrame]:
    """Tables by name. `records` are stored ones with `source` and `load_id`; `register` is this plant's."""
    registered = registered_keys(register, scope.settings.register_path or "register")
    names = settle_names(records.filter(pl.col("status") != "ignored"), registered)
    roster = roster_of(names, register, BATCH_RECORDS, scope.plant)
    named = names.join(roster, on="equipment").select("logged_equipment", "equipment", "machine", "batch")
    count = roster.select(pl.max("batch").fill_null(0) + 1).item()
    piles = dealt(records, named, count, keep)
    records = records.join(named.lazy(), on="logged_equipment", how="left")
    batches = in_threads(partial(sift, by_id=duplicates_by_id(records), zone=scope.zone, keep=keep), piles)
    del piles
    logged = pl.concat(batch.logged for batch in batches)
    rejected = pl.concat(batch.rejected for batch in batches)
    machines, moved = with_logged_units(plant_machines(logged, rejected, register, roster, scope), records)
    grains: list[str] = list(
        dict.fromkeys(
            grain
            for grain in ("year", "month", *scope.settings.grains)
            if grain != "all" and scope.has_periods
        )
    )
    dated = logged.filter(detail=DATED).select("machine", "source").unique()
    stops = pl.concat(batch.stops for batch in batches)
    intervals = pl.concat(batch.undated for batch in batches).filter(detail=INTERVALS)
    ids = copy_ids(stops, intervals, scope.plant)
    stage = set_stage(stops, machines, dated, grains, scope) if dated.height else None
    watched = watched_periods(_undated_pairs(logged, machines, has_dates=bool(stage)), machines, scope)

    def counted(number: int) -> dict[str, pl.LazyFrame]:
        batch, own = batches[number], machines.filter(batch=number)
        books = _undated_books(batch, own, watched.join(own, on="machine", how="semi"), ids, grains, scope)
        if stage:
            books.append(account_dated(batch.stops.collect(), own["machine"], stage, ids))
        tables = batch_tables(books, batch.fates.collect(), own, scope)
        return {name: keep(table) for name, table in tables.items()}

    parts = in_threads(counted, range(count))
    gathered = {name: pl.concat(part[name] for part in parts) for name in parts[0]}
    notes = [name_warnings(names, registered), unlogged_warning(machines, register), moved]
    return plant_tables(gathered, pl.concat(notes, how="diagonal"), scope)


def _undated_pairs(logged: pl.DataFrame, machines: pl.DataFrame, has_dates: bool) -> pl.DataFrame:
    """Machines and their undated sources. With no dated log, one that has no row has them all."""
    pairs = logged.filter(detail=INTERVALS).select("machine", "source").unique()
    unlogged = machines.filter(pl.col("shape").is_null() & ~pl.lit(has_dates)).select("machine")
    return pl.concat([pairs, unlogged.join(pairs.select("source").unique(), how="cross")])


def _undated_books(
    batch: Sifted,
    machines: pl.DataFrame,
    watched: pl.DataFrame,
    ids: pl.DataFrame,
    grains: list[str],
    scope: Scope,
) -> list[Books]:
    totals, intervals = (batch.undated.filter(detail=detail).collect() for detail in (TOTALS, INTERVALS))
    books = [Books()]
    if totals.height:
        books.append(account_totals(totals, machines, grains, scope))
    if intervals.height or watched.height:
        books.append(account_intervals(intervals, watched, ids, scope))
    return books
