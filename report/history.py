"""What the page needs to work out the figures of any span: stops while there is room, and else months."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from ..schemas.settings import Settings
from ..transforms.accounting.causes import usual_causes
from .own_columns import with_own_columns
from .queries import Queries

# So that the file can still be e-mailed. A slice takes about a quarter of the room of a stop.
MOST_STOPS, MOST_MONTHS, SLICES_PER_STOP = 100_000, 300_000, 4


def numbered_machines(
    queries: Queries, machines: pl.DataFrame, windows: pl.DataFrame, is_full: bool
) -> pl.DataFrame:
    """With their number `m`. Later queries know them as `numbered`, and as `shown` if they carry stops."""
    machines = _numbered(machines.join(windows, on=["plant", "equipment"]), is_full)
    keys = ("m", "plant", "equipment")
    queries.offer("numbered", machines.select(*keys, "calendar", "calendar_number", "is_exact", "is_coarse"))
    queries.offer("shown", machines.filter("has_history").select(keys))
    return machines.drop("calendar", "slice_count")


def with_whole_sums(queries: Queries, machines: pl.DataFrame) -> pl.DataFrame:
    wholes = queries.frame("history/wholes", "history/sums").drop("period_start", "period_end", "failures")
    return machines.join(wholes, on="m", maintain_order="left")


def stop_tables(queries: Queries, settings: Mapping[str, Settings]) -> dict[str, pl.DataFrame]:
    stops = queries.frame("history/stops").with_columns(s=pl.int_range(pl.len(), dtype=pl.Int32).over("m"))
    slices = queries.frame("history/slices")
    slices = slices.join(stops["stop_id", "s"], on="stop_id", how="left", maintain_order="left")
    stops, columns = with_own_columns(stops, queries.frame("history/columns"))
    stops = _with_modes(stops, queries.frame("history/spellings"), settings)
    return {
        "stops": stops.drop("plant", "stop_id", "s"),
        "slices": slices.drop("stop_id"),
        "shifts": queries.frame("history/shifts"),
        "columns": columns,
    }


def first_month(queries: Queries, machines: pl.DataFrame) -> date | None:
    """The machines that lack their stops also lack their months before this one.

    A log of totals keeps all its periods, since it has nothing else.
    """
    if (machines["is_exact"] | machines["is_coarse"]).all():
        return None
    months = queries.frame("history/months").sort("period_start", descending=True)
    beyond = months.filter(pl.col("machines").cum_sum() > MOST_MONTHS)
    first: date | None = beyond.select(pl.max("period_start").dt.offset_by("1mo")).item()
    return first


def period_sums(queries: Queries, months_from: date | None) -> pl.DataFrame:
    return queries.frame("history/periods", "history/sums", since=months_from or date.min)


def _numbered(machines: pl.DataFrame, is_full: bool) -> pl.DataFrame:
    room = pl.col("stop_count") + pl.col("slice_count") / SLICES_PER_STOP
    # A machine with no stop takes no room, and one that could never fit does not shut out the others.
    taken = pl.when(room <= MOST_STOPS).then(room).cum_sum()
    fits = ((taken <= MOST_STOPS) | (room == 0)).fill_null(False)
    calendar = pl.when(pl.col("calendar").is_not_null()).then(pl.struct("plant", "calendar").rank("dense"))
    # Each plant's worst machine comes before any plant's second worst.
    return (
        machines.sort("rank", "plant")
        .with_columns(
            m=pl.int_range(pl.len(), dtype=pl.Int32),
            has_history=fits | is_full,
            calendar_number=calendar.cast(pl.Int32),
        )
        .with_columns(is_exact=pl.col("has_history") & ~pl.col("is_coarse"))
    )


def _with_modes(
    stops: pl.DataFrame, spellings: pl.DataFrame, settings: Mapping[str, Settings]
) -> pl.DataFrame:
    """`mode` is a cause's name in `pareto_causes`, where that differs from what was logged."""
    names = [pl.DataFrame(schema=dict.fromkeys(("cause", "usual", "plant"), pl.String))]
    for (plant,), own in spellings.partition_by("plant", as_dict=True).items():
        names.append(usual_causes(own, settings[str(plant)].life.modes).with_columns(plant=pl.lit(plant)))
    renamed = pl.concat(names).filter(pl.col("usual") != pl.col("cause")).rename({"usual": "mode"})
    return stops.join(renamed, on=["plant", "cause"], how="left", maintain_order="left")
