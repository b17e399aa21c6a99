"""The `forecasts` table."""

import numpy as np
import polars as pl

from ...reliability.bayes import FEWEST_TO_LEARN_FROM
from ...reliability.forecasting.fleet import Lessons
from ...reliability.forecasting.spread import Downtime, Failures
from ...reliability.samples import tail_of
from ...schemas.records import conform
from .binning import BIN_DAYS, HAS_TIMELINE, Binned
from .subjects import DAYS_AHEAD, as_frame

HORIZONS = (30, 90, 365)
FORECAST = pl.Schema(
    {
        **dict.fromkeys(("level", "unit", "equipment", "status", "method"), pl.String()),
        "horizon_days": pl.Int64(),
        "forecast_from": pl.Datetime("us"),
        "expected_failures": pl.Float64(),
        **dict.fromkeys(("failures_lower", "failures_upper"), pl.Int64()),
        **dict.fromkeys(("failure_chance", "unlisted_failures", "expected_down_hours"), pl.Float64()),
        **dict.fromkeys(("down_hours_lower", "down_hours_upper"), pl.Float64()),
    }
)
# A horizon may be this many times as long as what was observed.
_FARTHEST = 13
_STEADY_DRIFT, _USUAL_SCATTER = 0.05, 2.0
_KEYS = {"equipment": ["unit", "equipment"], "unit": ["unit"], "plant": []}
_PARTS = ("mean", "variance", "length", "scatter", "doubt", "most")


def forecasts(
    tables: dict[str, pl.DataFrame],
    history: Binned | None,
    lessons: dict[int, Lessons],
    outlook: pl.DataFrame,
    trends: pl.DataFrame,
    confidence: float,
) -> pl.DataFrame:
    figures = tables["indicators"].drop("plant")
    trend = trends.select("equipment", "trend", trend_shape="shape")
    machines = tables["equipment"].join(figures, on="equipment").join(outlook, on="equipment")
    machines = machines.join(trend, on="equipment", how="left").sort("equipment")
    failures = pl.col("failures")
    machines = machines.with_columns(
        # Past half, the outages of known length are no guide to the others.
        knows_downtime=pl.col("down_hours").is_not_null()
        & (2 * pl.col("unknown_length_failures") <= failures),
    )
    dated, undated, rows = machines.filter(HAS_TIMELINE), machines.filter(~HAS_TIMELINE), []
    for days in HORIZONS:
        methods = [_blended(history, dated, lessons[days], days)] if history else []
        methods += [_steady(undated, days)] if undated.height or not history else []
        for level, keys in _KEYS.items():
            own = pl.concat((parts[level] for parts in methods), how="diagonal_relaxed").drop_nulls(keys[-1:])
            own = own if level == "equipment" else _added(own, keys)
            rows.append(own.with_columns(level=pl.lit(level), horizon_days=days))
    return conform(_figures(pl.concat(rows, how="diagonal_relaxed"), tail_of(confidence)), FORECAST)


def _status(watched_hours: pl.Expr, horizon_hours: pl.Expr) -> pl.Expr:
    is_short = (_FARTHEST * watched_hours < horizon_hours).fill_null(True)
    status = (
        pl.when("is_retired").then(pl.lit("out of service")).when(is_short).then(pl.lit("history too short"))
    )
    return status.otherwise(pl.lit("ok"))


def _blended(history: Binned, machines: pl.DataFrame, lessons: Lessons, days: int) -> dict[str, pl.DataFrame]:
    bins = days // BIN_DAYS
    exposure = bins * (~machines["is_retired"]).cast(pl.Float64).to_numpy()[:, None]
    found, unlisted = history.fleet.forecasts(lessons, exposure, bins)
    # A machine that has just arrived borrows from the others.
    watched = (pl.col("until_ms").max() - pl.col("from_ms").min()) / 3.6e6
    about = machines.select(
        "unit",
        "equipment",
        "knows_downtime",
        status=_status(watched, pl.lit(24 * days)),
        forecast_from=pl.col("observed_until").max(),
        method=pl.lit("blend"),
    )
    parts = {}
    for level, forecast in found.items():
        own = about if level == "equipment" else _grouped(about, _KEYS[level])
        if level != "equipment":
            known = machines.group_by(_KEYS[level] or "plant").agg(
                knows_downtime=2 * pl.col("failures").filter("knows_downtime").sum() >= pl.sum("failures")
            )
            own = own.drop("knows_downtime").hstack(known.sort(pl.first()).drop_nulls()[["knows_downtime"]])
        values = (forecast.failures.mean, forecast.failures.variance, *list(vars(forecast).values())[1:])
        columns = (np.broadcast_to(each, (own.height, 1))[:, 0] for each in values)
        parts[level] = own.hstack(as_frame(**dict(zip(_PARTS, columns, strict=True))))
    return parts | {"plant": parts["plant"].with_columns(unlisted_failures=unlisted[0])}


def _steady(machines: pl.DataFrame, days: int) -> dict[str, pl.DataFrame]:
    """The machine's own rate, over its latter half if it has a trend. The prior is one failure at the rate of
    its class or plant, or Jeffreys' where there are few machines."""
    horizon = pl.col("horizon_hours") * days / DAYS_AHEAD
    watched, failures = pl.coalesce("observed_hours", "up_hours"), pl.col("failures")
    has_peers = (watched.count().over("class") >= FEWEST_TO_LEARN_FROM) & (failures.sum().over("class") > 0)
    prior_hours = (
        pl.when(has_peers)
        .then(watched.cum_sum().max().over("class") / failures.sum().over("class"))
        .otherwise(0)
    )
    has_trend = pl.col("trend").is_in(["worsening", "improving"]).fill_null(False)
    events = (
        failures * pl.when(has_trend).then(1 - 0.5 ** pl.col("trend_shape")).otherwise(1)
        + (1 + has_peers) / 2
    )
    mean = (events * horizon / (watched / (1 + has_trend) + prior_hours)).fill_nan(0)
    # Listed times with no period give no yearly rate.
    is_listed_only = (pl.col("shape") == "intervals") & pl.col("period_hours").is_null()
    own = machines.select(
        "unit",
        "equipment",
        "knows_downtime",
        status=_status(pl.when(~is_listed_only | (days < 365)).then(watched), horizon),
        forecast_from="observed_until",
        method=pl.lit("steady rate"),
        mean=mean,
        variance=mean + mean**2 * (1 / events + _STEADY_DRIFT),
        length=pl.col("mdt_hours"),
        scatter=_USUAL_SCATTER,
        doubt=_STEADY_DRIFT + _USUAL_SCATTER / events,
        most=horizon,
    )
    return dict.fromkeys(_KEYS, own)


def _grouped(rows: pl.DataFrame, keys: list[str], **sums: pl.Expr) -> pl.DataFrame:
    """Statuses sort as they rule: "history too short" before "ok", and that before "out of service"."""
    groups = rows.drop_nulls(keys).group_by(keys or pl.lit(0), maintain_order=True)
    method = pl.when(pl.col("method").n_unique() > 1).then(pl.lit("both")).otherwise(pl.first("method"))
    shared = (pl.max("forecast_from"), pl.col("knows_downtime").all())
    return groups.agg(*shared, status=pl.min("status"), method=method, **sums).sort(pl.first())


def _added(parts: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """The dated machines come as one part. Parts are taken to be independent."""
    mean, length = pl.col("mean"), pl.when("knows_downtime").then("length")
    sums = {
        name: pl.sum(name)
        for name in ("mean", "variance", "most", "unlisted_failures")
        if name in parts.columns
    }
    weight = (mean + 1e-12) / (mean + 1e-12).sum()
    means = {name: (weight * pl.col(name)).sum() for name in ("scatter", "doubt")}
    whole = pl.when(length.null_count() == 0).then((weight * length).sum())
    return _grouped(parts, keys, **sums, **means, length=whole)


def _figures(parts: pl.DataFrame, tail: float) -> pl.DataFrame:
    is_given = pl.col("status") != "history too short"
    numbers = parts.with_columns(pl.when("knows_downtime").then("length")).select(
        pl.when(is_given).then(pl.col(_PARTS))
    )
    mean, variance, *rest = (column.cast(pl.Float64).to_numpy() for column in numbers)
    failures = Failures(mean, variance)
    downtime = Downtime(failures, *rest)
    figures = as_frame(
        expected_failures=mean,
        failures_lower=failures.quantile(tail),
        failures_upper=failures.quantile(1 - tail),
        failure_chance=failures.chance + 0 * mean,
        expected_down_hours=downtime.mean,
        down_hours_lower=downtime.quantile(tail),
        down_hours_upper=downtime.quantile(1 - tail),
    )
    return parts.hstack(figures)
