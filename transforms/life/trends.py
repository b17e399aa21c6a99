"""The `trends` table."""

import numpy as np
import polars as pl

from ...reliability import fit_trend
from ...reliability.samples import INTERVALS, by_number
from ...reliability.segments import Ragged
from .numbering import machine_numbers
from .subjects import OWNER, as_frame, memberships

_NEARLY_SORTED, _FEWEST_NEARLY_SORTED = 0.9, 10


def trends(
    tables: dict[str, pl.DataFrame], owners: pl.DataFrame, outlook: pl.DataFrame, confidence: float
) -> pl.DataFrame:
    obstacles = obstacles_of(tables)
    members = (
        memberships(owners).sort("owner", "equipment").join(outlook, on="equipment", maintain_order="left")
    )
    systems = members.join(obstacles, on="equipment", how="anti", maintain_order="left")
    runs = tables["runs"]
    number = machine_numbers(runs, tables["equipment"])
    order = by_number(number)
    hours = Ragged(
        runs["uptime_hours"].to_numpy()[order], np.bincount(number, minlength=tables["equipment"].height)
    )
    machines = machine_numbers(systems, tables["equipment"])
    rows, sizes = hours.index_of(machines), hours.sizes[machines]
    system, owner, horizon = (
        each.repeat(sizes)
        for each in (np.arange(systems.height), *map(pl.Series.to_numpy, systems["owner", "horizon_hours"]))
    )
    ages, failed = hours.cumsum(hours.values)[rows], (runs["ended_by"] == "failure").to_numpy()[order[rows]]
    found = fit_trend(ages, failed, system, owner, horizon=horizon, confidence=confidence)
    figures = as_frame(
        owner=found.groups,
        status=found.status,
        failures=found.failures,
        running_hours=found.time,
        laplace_statistic=found.laplace_statistic,
        laplace_p_value=found.laplace_p_value,
        trend=found.verdict,
        shape=found.shape,
        shape_lower=found.shape_bounds.lower,
        shape_upper=found.shape_bounds.upper,
        scale_hours=found.scale,
        expected_failures_30d=found.expected_failures,
    )
    first_obstacle = members.join(obstacles, on="equipment").group_by("owner").agg(pl.col("obstacle").min())
    return (
        owners.join(figures, on="owner", how="left")
        .join(first_obstacle, on="owner", how="left")
        .with_columns(status=pl.coalesce("status", "obstacle", pl.lit("too few failures")))
        .drop("owner", "obstacle")
        .sort(OWNER)
    )


def obstacles_of(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """The machines whose rows are not a history of known times in order, and why."""
    undated = (
        tables["equipment"]
        .filter(pl.col("shape").is_in(["intervals", "totals"]))
        .select("equipment", "shape")
    )
    steps = pl.col("uptime_hours").diff().drop_nulls()
    in_order = pl.max_horizontal((steps >= 0).mean(), (steps <= 0).mean())
    # A list that was sorted by hand often has a slip or two.
    needed = pl.when(pl.len() >= _FEWEST_NEARLY_SORTED).then(_NEARLY_SORTED).otherwise(1.0)
    lists = (
        tables["runs"]
        .slice(0, None if undated.height else 0)
        .join(undated, on="equipment", how="semi", maintain_order="left")
        .filter(pl.col("ended_by") != "window_end")
        .group_by("equipment")
        .agg(
            is_sorted=(pl.len() > 2) & (in_order >= needed),
            has_many_items=((pl.col("entry_hours") > 0) | (pl.col("ended_by").shift() == "suspension")).any(),
        )
    )
    obstacle = (
        pl.when(pl.col("shape") == "totals")
        .then(pl.lit("totals give no individual times"))
        .when("is_sorted")
        .then(pl.lit("sorted by size"))
        .when("has_many_items")
        .then(pl.lit("not the history of one machine"))
    )
    found = undated.join(lists, on="equipment", how="left").select("equipment", obstacle=obstacle)
    inspected = tables["runs"].drop_nulls("last_good_hours").select("equipment", obstacle=pl.lit(INTERVALS))
    return pl.concat([found.drop_nulls(), inspected]).unique("equipment", keep="first")
