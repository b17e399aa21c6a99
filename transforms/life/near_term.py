"""The 30-day figures of trends and of life models, held to what the forecast allows."""

import polars as pl

from ...reliability.laws import LAWS, Distribution, Law
from .subjects import DAYS_AHEAD, OWNER, as_frame, memberships

_FEWEST_TO_TRUST, _WIDEST_GAP = 10, 0.3
_PARAMETERS = {"shape": "shape", "scale": "scale_hours", "location": "location_hours"}


def bounded_trends(trends: pl.DataFrame, owners: pl.DataFrame, forecasts: pl.DataFrame) -> pl.DataFrame:
    """A few failures close together send the power law anywhere. Outside the bounds, the forecast stands."""
    figures = pl.col("expected_failures", "failures_lower", "failures_upper")
    ahead = (
        memberships(owners)
        .join(_of_machines(forecasts), on="equipment", maintain_order="left")
        .group_by("owner")
        .agg(pl.when(figures.null_count() == 0).then(figures.sort().cum_sum().last()))
        .join(owners, on="owner")
    )
    own = pl.col("expected_failures_30d")
    is_inside = own.is_between("failures_lower", "failures_upper")
    return (
        trends.join(ahead, on=OWNER, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(pl.when(is_inside).then(own).otherwise("expected_failures"))
        .select(trends.columns)
    )


def failure_chances(models: pl.LazyFrame, outlook: pl.DataFrame, forecasts: pl.DataFrame) -> pl.DataFrame:
    """A law may know better that a machine is due, unless it rests on few failures or on a trend."""
    is_weak = pl.col("is_doubtful") | (pl.col("failures") < _FEWEST_TO_TRUST)
    laws = (
        models.filter(level="equipment", subject="uptime")
        .select("equipment", "law", "method", *_PARAMETERS.values(), is_weak=is_weak)
        .collect()
        .join(outlook, on="equipment")
    )
    own, usual = pl.col("own"), pl.col("failure_chance")
    is_replaced = pl.col("is_weak") & ((own - usual).abs() > _WIDEST_GAP)
    return (
        pl.concat(_with_chance(laws.filter(law=law), law) for law in LAWS)
        .join(_of_machines(forecasts), on="equipment", how="left", suffix="_of_forecast")
        .select("equipment", "law", "method", chance=pl.when(is_replaced).then(usual).otherwise(own))
        .drop_nulls("chance")
        .sort("law", "method", "equipment")
    )


def _with_chance(rows: pl.DataFrame, law: Law) -> pl.DataFrame:
    fitted = Distribution(law, **{name: rows[column].to_numpy() for name, column in _PARAMETERS.items()})
    chance = fitted.chance_of_failing(rows["horizon_hours"].to_numpy(), rows["age_hours"].to_numpy())
    return rows.hstack(as_frame(own=chance))


def _of_machines(forecasts: pl.DataFrame) -> pl.DataFrame:
    return forecasts.filter(level="equipment", horizon_days=DAYS_AHEAD)
