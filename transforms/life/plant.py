"""A plant's accounts to its life tables."""

import polars as pl

from ...schemas.settings import Settings
from ..accounting.causes import usual_causes
from ..batches import Keep
from .backtests import Past
from .binning import binned
from .carrying import EarlierFits, aged, fit_bases
from .dispersions import dispersions
from .fits import fitted_tables
from .forecasts import forecasts
from .near_term import bounded_trends, failure_chances
from .plan_inputs import machine_costs, mode_plan_inputs, plan_inputs
from .plans import maintenance_plans
from .rates import bayesian_rates, prior_warnings
from .repairs import ageing_machines
from .subjects import DAYS_AHEAD, outlook, owners
from .trends import trends


def life_tables(
    accounts: dict[str, pl.LazyFrame],
    register: pl.DataFrame,
    plant: str,
    settings: Settings,
    keep: Keep,
    earlier: EarlierFits | None = None,
) -> dict[str, pl.LazyFrame]:
    tables, stops, confidence = _histories(accounts, settings), accounts["stops"], settings.confidence
    if tables["equipment"].is_empty():
        return {}
    listed, ahead = owners(tables["equipment"]), outlook(tables, register)
    trend = trends(tables, listed, ahead, confidence)
    past = Past(binned(tables["equipment"], stops, accounts["unobserved"].collect()))
    forecast = forecasts(tables, past.history, past.lessons, ahead, trend, confidence)
    bases, rates = fit_bases(tables, ahead, trend, earlier), bayesian_rates(tables, settings)
    fits = fitted_tables(tables, bases, earlier, register, trend, settings, keep)
    found = past.tables(confidence, [DAYS_AHEAD]) | {
        "forecasts": forecast,
        "trends": bounded_trends(trend, listed, forecast),
        "dispersions": dispersions(accounts),
        "fit_bases": bases.drop("is_carried"),
        "failure_chances": failure_chances(fits["life_models"], ahead, forecast),
        "bayesian_rates": rates,
        "warnings": pl.concat([accounts["warnings"].collect(), prior_warnings(rates)], how="diagonal"),
    }
    present = {name: aged(rows, bases) for name, rows in fits.items()}
    ageing = ageing_machines(present["repair_models"].collect())
    costs = machine_costs(tables["equipment"], stops, ahead, register)
    found["plan_inputs"] = plan_inputs(costs, present["life_models"], ageing, settings.plans, settings.life)
    found |= maintenance_plans(found["plan_inputs"], settings.joint_plans)
    if (modes := present.get("mode_life_models")) is not None:
        of_modes = maintenance_plans(mode_plan_inputs(costs, modes, settings.plans), ())
        found["mode_plans"] = of_modes["maintenance_plans"]
    results = {name: table.lazy() for name, table in found.items()} | fits
    return {name: table.with_columns(plant=pl.lit(plant)) for name, table in results.items()}


def _histories(accounts: dict[str, pl.LazyFrame], settings: Settings) -> dict[str, pl.DataFrame]:
    """No more of the accounts than the fits need. `repairs` are the outages behind MTTR, and
    `last_good_hours` is kept only where it leaves the time of a failure unknown."""
    outages = accounts["stops"].filter("is_counted", ~pl.col("is_planned"))
    is_found = (pl.col("ended_by") == "failure") & (pl.col("last_good_hours") < pl.col("uptime_hours"))
    needed = {
        "equipment": accounts["equipment"],
        "indicators": accounts["indicators"].filter(grain="all"),
        "runs": accounts["runs"].select(
            "equipment",
            "run_number",
            "uptime_hours",
            "entry_hours",
            "ended_by",
            "is_censored",
            "stop_id",
            pl.when(is_found).then("last_good_hours"),
        ),
        "repairs": outages.select("equipment", "repair_hours").drop_nulls("repair_hours"),
    }
    tables = {name: table.collect() for name, table in needed.items()}
    return tables | {"runs": _with_modes(tables["runs"], accounts["stops"], settings)}


def _with_modes(runs: pl.DataFrame, stops: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    outages = stops.filter(~pl.col("is_planned")).select("stop_id", "cause", rows=1).drop_nulls().collect()
    if outages.is_empty():
        return runs.with_columns(cause=pl.lit(None, pl.String))
    causes = outages.join(usual_causes(outages, settings.life.modes), on="cause")
    return runs.join(causes.select("stop_id", cause="usual"), on="stop_id", how="left", maintain_order="left")
