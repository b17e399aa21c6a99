"""Failure modes: each machine's outages by cause, with their criticality classes (AMDEC)."""

import polars as pl

from ...schemas.report_settings import Criticality
from ...schemas.text import folded
from ..frames import hours, money_sum
from .names import in_scope, is_named

_HOURS_A_YEAR = 8760


def by_cause(outages: pl.DataFrame) -> pl.DataFrame:
    """Causes that differ only by case, accents or spacing are one, under their commonest spelling."""
    spellings = (
        outages["cause"]
        .drop_nulls()
        .value_counts(name="rows")
        .sort("rows", "cause", descending=[True, False])
    )
    spellings = spellings.select("cause", usual=pl.col("cause").first().over(folded(pl.col("cause"))))
    known, lengths = pl.col("status") != "unknown", pl.col("length_ms").filter("is_counted")
    return (
        outages.join(spellings, on="cause", how="left")
        .group_by("equipment", cause="usual")
        .agg(
            failures=pl.col("is_counted").sum(),
            down_ms=pl.when(known.any()).then(pl.col("own_ms").sum()),
            length_ms=lengths.sum(),
            finished=lengths.count(),
            cost=money_sum(pl.col("cost")),
        )
        .with_columns(
            down_hours=hours("down_ms"), mdt_hours=(hours("length_ms") / pl.col("finished")).fill_nan(None)
        )
        .drop("down_ms", "length_ms", "finished")
    )


def classed(
    causes: pl.DataFrame, equipment: pl.DataFrame, indicators: pl.DataFrame, scales: Criticality
) -> pl.DataFrame:
    def class_of(value: pl.Expr, limits: tuple[float, ...]) -> pl.Expr:
        return 1 + pl.sum_horizontal((value.round(9) >= limit for limit in limits), ignore_nulls=False)

    # A year is one of the calendar where the log has dates, and otherwise 8,760 hours of its rows.
    elapsed = pl.when(pl.col("shape").ne_missing("totals")).then(
        hours(pl.col("until_ms") - pl.col("from_ms"))
    )
    machines = equipment.join(indicators.filter(grain="all"), on="equipment").select(
        "equipment",
        "unit",
        "class",
        has_run=pl.col("up_hours") > 0,
        years=pl.coalesce(elapsed, "observed_hours", "up_hours") / _HOURS_A_YEAR,
    )
    rating = pl.lit(None, pl.Int64)
    for given in sorted(scales.detectability, key=lambda each: (each.cause is not None, each.narrowness)):
        applies = in_scope(given.scope) & (is_named("cause", given.cause) if given.cause else True)
        rating = pl.when(applies).then(given.rating).otherwise(rating)
    per_year = pl.when(pl.col("has_run")).then(pl.col("failures") / pl.col("years"))
    return (
        causes.join(machines, on="equipment", how="left", maintain_order="left")
        .with_columns(
            failures_per_year=per_year,
            frequency_class=class_of(per_year, scales.failures_per_year),
            severity_class=class_of(pl.col("mdt_hours"), scales.mean_down_hours),
            detectability=rating,
        )
        .drop("unit", "class", "years", "has_run")
    )
