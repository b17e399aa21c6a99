"""The `repair_models` table: which model of repairs each machine's history supports."""

import numpy as np
import polars as pl

from ...reliability import failure_pattern, fit_repairs, fit_trend
from ...reliability.segments import Ints
from ..batches import in_threads
from .numbering import machine_numbers
from .subjects import as_frame
from .trends import obstacles_of

_MODELS = ("renewal", "power_law", "kijima")
# A fit goes over its runs some sixty times, so they should stay in the processor's cache.
_BLOCK_RUNS = 100_000


def repair_models(tables: dict[str, pl.DataFrame], confidence: float) -> pl.DataFrame:
    """Three rows for each machine that has the failures for them, and one that says why for the others."""
    obstacles, machines = obstacles_of(tables), tables["equipment"].select("equipment").sort("equipment")
    number = machine_numbers(tables["runs"], machines)
    is_usable = (number >= 0) & ~np.isin(number, machine_numbers(obstacles, machines))
    runs = (
        tables["runs"]
        .select(
            "uptime_hours",
            "is_censored",
            is_overhaul=pl.col("ended_by") == "renewal",
            is_failure=pl.col("ended_by") == "failure",
            machine=number,
        )
        .filter(is_usable)
    )
    block = np.bincount(number[is_usable]).cumsum() // _BLOCK_RUNS
    blocks = runs.with_columns(block=block[number[is_usable]]).partition_by("block")
    models = pl.concat(in_threads(lambda block: _models(block, machines, confidence), blocks or [runs]))
    others = machines.join(models.filter(model="renewal"), on="equipment", how="anti")
    others = others.join(obstacles, on="equipment", how="left").select(
        "equipment", status=pl.col("obstacle").fill_null("too few failures"), is_selected=False
    )
    return pl.concat([models, others], how="diagonal").sort("equipment", maintain_order=True)


def _models(runs: pl.DataFrame, machines: pl.DataFrame, confidence: float) -> pl.DataFrame:
    times, failed, number, overhauled = runs.select(
        "uptime_hours", ~pl.col("is_censored"), "machine", "is_overhaul"
    )
    found = fit_repairs(times, failed, number, overhauled=overhauled, confidence=confidence)
    about = machines[found.groups.tolist()].hstack(
        as_frame(failures=found.failures, age_hours=found.age, best=found.selected)
    )
    # Bursts can pass for ageing. It takes a robust trend, overhauls that hide one, or regular runs.
    doubted = runs.filter(pl.col("machine").is_in(found.groups[found.selected != "renewal"]))
    excused = np.append(_trending(doubted), doubted.filter("is_overhaul")["machine"])
    may_age = pl.Series(np.isin(found.groups, excused) | (found.renewal.shape_bounds.lower > 1))
    about = about.with_columns(pl.when(may_age).then("best").otherwise(pl.lit("renewal")))
    parts: list[pl.DataFrame] = []
    for model in _MODELS:
        fit = getattr(found, model)
        figures = as_frame(
            status=fit.status,
            shape=fit.shape,
            shape_lower=fit.shape_bounds.lower,
            shape_upper=fit.shape_bounds.upper,
            scale_hours=fit.scale,
            ageing=fit.ageing,
            log_likelihood=fit.log_likelihood,
            aicc=fit.aicc,
            pattern=failure_pattern(fit.shape_bounds),
        )
        is_fitted = pl.col("status") == "ok"
        rows = about.hstack(figures).filter(pl.col("status") != "too few failures")
        is_best = (is_fitted & (pl.col("best") == model)).fill_null(False)
        parts.append(
            rows.with_columns(pl.when(is_fitted).then("pattern"), model=pl.lit(model), is_selected=is_best)
        )
    return pl.concat(parts).drop("best")


def _trending(runs: pl.DataFrame) -> Ints:
    """A first run of unknown age is left out, as the machine may not have been there."""
    runs = runs.filter(
        ~(pl.col("machine").is_first_distinct() & pl.col("is_censored") & pl.col("is_failure"))
    )
    if runs.is_empty():
        return runs["machine"].to_numpy()
    found = fit_trend(*runs.select(pl.col("uptime_hours").cum_sum().over("machine"), "is_failure", "machine"))
    return np.asarray(found.groups[(found.verdict == "worsening") | (found.verdict == "improving")])


def ageing_machines(models: pl.DataFrame) -> pl.DataFrame:
    return models.filter("is_selected", pl.col("model") != "renewal")
