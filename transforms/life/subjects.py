"""Who and what is modelled: each machine and each class, for its running times and its repair times."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

DAYS_AHEAD = 30
OWNER = ["level", "equipment", "class"]


def owners(equipment: pl.DataFrame) -> pl.DataFrame:
    """A row per machine, then a row per class, numbered by `owner`."""
    machines = equipment.select("equipment", "class", level=pl.lit("equipment"))
    classes = equipment.select(pl.col("class").drop_nulls().unique().sort()).with_columns(
        level=pl.lit("class")
    )
    return pl.concat([machines, classes], how="diagonal").with_row_index("owner")


def memberships(listed: pl.DataFrame) -> pl.DataFrame:
    """Pairs of `equipment` and the `owner` that its times count for: itself, and its class."""
    machines = listed.filter(level="equipment")
    classes = listed.filter(level="class").select("class", "owner")
    return pl.concat(
        frame.select("equipment", "owner")
        for frame in (machines, machines.drop("owner").join(classes, on="class"))
    )


def outlook(tables: dict[str, pl.DataFrame], register: pl.DataFrame) -> pl.DataFrame:
    """Each machine's age at the end of its window, and the hours that it is to run in the days ahead."""
    last = (
        pl.when(pl.col("ended_by").last() == "window_end").then(pl.col("uptime_hours").last()).otherwise(0.0)
    )
    machines = (
        tables["equipment"]
        .join(tables["runs"].group_by("equipment").agg(age_hours=last), on="equipment", how="left")
        .join(tables["indicators"].select("equipment", "observed_hours"), on="equipment")
        .join(register.select("equipment", "out_of_service"), on="equipment", how="left")
    )
    until = pl.col("observed_until")
    elapsed = (until - pl.col("observed_from")).dt.total_seconds() / 3600
    share = pl.when(pl.col("calendar").is_null()).then(1.0).otherwise(pl.col("observed_hours") / elapsed)
    is_retired = (pl.col("out_of_service") <= until.dt.epoch("ms")).fill_null(False)
    return machines.select(
        "equipment",
        is_retired=is_retired,
        age_hours=pl.when(until.is_not_null() & ~is_retired).then("age_hours"),
        horizon_hours=pl.when(is_retired).then(0.0).otherwise(24 * DAYS_AHEAD * share),
    )


def as_frame(**columns: NDArray[Any]) -> pl.DataFrame:
    """What is not finite is unknown."""
    return pl.DataFrame(
        pl.Series(name, values.tolist(), pl.String)
        if values.dtype == object
        else pl.Series(name, np.where(np.isfinite(values), values, np.nan), nan_to_null=True)
        if values.dtype.kind == "f"
        else pl.Series(name, values)
        for name, values in columns.items()
    )
