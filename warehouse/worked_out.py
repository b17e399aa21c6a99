"""The figures that the views work out from others, and that are therefore stored as null."""

import polars as pl

_RATIOS = (
    "mtbf_hours",
    "failure_rate_per_hour",
    "repair_rate_per_hour",
    "availability",
    "operational_availability",
    "inherent_availability",
)


def _nulls(*columns: str) -> list[pl.Expr]:
    return [pl.lit(None, pl.Float64).alias(column) for column in columns]


def as_stored(table: str, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Each would be stored again for every machine whenever the window's end moves."""
    match table:
        case "indicators":
            per_unit = pl.col("failure_rate_per_unit_hour")
            is_of_several = per_unit != pl.col("failure_rate_per_hour")
            return rows.with_columns(*_nulls(*_RATIOS), pl.when(is_of_several).then(per_unit))
        case "causes":
            return rows.with_columns(_nulls("failures_per_year"))
        case "life_models" | "mode_life_models":
            return rows.with_columns(_nulls("failure_chance_30d"))
    return rows
