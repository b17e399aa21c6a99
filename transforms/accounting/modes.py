"""Failure modes: each machine's outages by cause, with their criticality classes (AMDEC)."""

from collections.abc import Mapping, Sequence

import polars as pl

from ...schemas.report_settings import Criticality
from ..frames import hours, money_sum
from .causes import usual_causes
from .names import in_scope, is_named

_HOURS_A_YEAR = 8760


def cause_sums(stops: pl.DataFrame) -> pl.DataFrame:
    """Of the outages, per machine and cause, as it is spelled."""
    terms = stops.select(
        *("equipment", "cause", "is_planned", "is_counted", "own_ms", "cost"),
        length_ms=pl.when("is_counted").then("length_ms"),
        is_known=pl.col("status") != "unknown",
    )
    return (
        terms.filter(~pl.col("is_planned"))
        .group_by("equipment", "cause")
        .agg(
            pl.col("own_ms", "length_ms").sum(),
            pl.col("is_known").any(),
            rows=pl.len(),
            failures=pl.col("is_counted").sum(),
            finished=pl.count("length_ms"),
            cost=_cost(stops),
        )
    )


def _cost(rows: pl.DataFrame) -> pl.Expr:
    """Most logs give no cost, and are spared a sort for each group."""
    return money_sum(pl.col("cost")) if rows["cost"].count() else pl.max("cost")


def by_cause(sums: pl.DataFrame, groups: Mapping[str, Sequence[str]]) -> pl.DataFrame:
    return (
        sums.join(usual_causes(sums, groups), on="cause", how="left")
        .group_by("equipment", cause="usual")
        .agg(
            pl.col("failures", "own_ms", "length_ms", "finished").sum(),
            pl.col("is_known").any(),
            cost=_cost(sums),
        )
        .select(
            "equipment",
            "cause",
            "failures",
            "cost",
            down_hours=pl.when("is_known").then(hours("own_ms")),
            mdt_hours=(hours("length_ms") / pl.col("finished")).fill_nan(None),
        )
    )


def with_years(equipment: pl.DataFrame, unobserved: pl.DataFrame, indicators: pl.LazyFrame) -> pl.DataFrame:
    """A year is one of the calendar, or 8,760 hours of a log of totals. Listed times alone give no year."""
    elapsed = pl.when(pl.col("shape").ne_missing("totals")).then(
        hours(pl.col("until_ms") - pl.col("from_ms") - pl.col("unseen_ms").fill_null(0))
    )
    unseen = unobserved.group_by("equipment").agg(unseen_ms=(pl.col("end_ms") - pl.col("start_ms")).sum())
    whole = indicators.filter(grain="all").select("equipment", "observed_hours", "up_hours").collect()
    summed = pl.when(shape="totals").then(pl.coalesce("observed_hours", "up_hours"))
    years = pl.when(pl.col("up_hours") > 0).then(pl.coalesce(elapsed, "period_hours", summed) / _HOURS_A_YEAR)
    return (
        equipment.join(unseen, on="equipment", how="left", maintain_order="left")
        .join(whole, on="equipment", how="left", maintain_order="left")
        .select(*equipment.columns, years=years)
    )


def classed(causes: pl.DataFrame, equipment: pl.DataFrame, scales: Criticality) -> pl.DataFrame:
    def class_of(value: pl.Expr, limits: tuple[float, ...]) -> pl.Expr:
        return 1 + pl.sum_horizontal((value.round(9) >= limit for limit in limits), ignore_nulls=False)

    machines = equipment.select("equipment", "unit", "class", "years")
    rating = pl.lit(None, pl.Int64)
    for given in sorted(scales.detectability, key=lambda each: (each.cause is not None, each.narrowness)):
        applies = in_scope(given.scope) & (is_named("cause", given.cause) if given.cause else True)
        rating = pl.when(applies).then(given.rating).otherwise(rating)
    per_year = pl.col("failures") / pl.col("years")
    return (
        causes.join(machines, on="equipment", how="left", maintain_order="left")
        .with_columns(
            failures_per_year=per_year,
            frequency_class=class_of(per_year, scales.failures_per_year),
            severity_class=class_of(pl.col("mdt_hours"), scales.mean_down_hours),
            detectability=rating,
        )
        .drop("unit", "class", "years")
    )
