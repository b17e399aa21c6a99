"""The `life_models` table."""

from itertools import pairwise

import numpy as np
import polars as pl

from ...reliability import (
    LAWS,
    Bounds,
    Distribution,
    LifeData,
    LifeFit,
    failure_pattern,
    fit_law,
    fit_ranks,
    goodness_of_fit,
    select_law,
)
from ...reliability.goodness import distances, ks_critical
from ...reliability.segments import Floats
from ...schemas.life_settings import Life
from ...schemas.settings import Settings
from ..accounting.names import is_named
from ..batches import Keep, in_threads
from .numbering import machine_numbers
from .subjects import OWNER, as_frame, memberships

# Smaller blocks spend their time waiting for Python's lock, and larger ones for memory.
_BLOCK_TIMES = 500_000


def life_models(
    tables: dict[str, pl.DataFrame],
    owners: pl.DataFrame,
    outlook: pl.DataFrame,
    trends: pl.DataFrame,
    ageing: pl.DataFrame,
    settings: Settings,
    keep: Keep,
) -> pl.LazyFrame:
    # Repair times are never censored, so blocks of them alone skip the work that censoring needs.
    samples = pl.concat(owners.with_columns(subject=pl.lit(subject)) for subject in ("uptime", "repair"))
    samples = samples.with_row_index("sample").filter("is_wanted")
    is_uptime = pl.col("subject") == "uptime"
    given = [
        pl.when(is_named("equipment", name)).then(hours)
        for name, hours in settings.life.location_hours.items()
    ]
    samples = (
        samples.join(outlook, on="equipment", how="left", maintain_order="left")
        .join(trends.select(*OWNER, "trend"), on=OWNER, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(
            pl.when(is_uptime).then("age_hours"),
            given_location=pl.when(is_uptime).then(pl.coalesce(*given, pl.lit(None, pl.Float64))),
            is_doubtful=is_uptime & pl.col("trend").is_in(["worsening", "improving"]).fill_null(False),
        )
    )
    times, members = _times(tables, owners), _members(owners).join(samples, on="sample", how="semi")

    def block_models(span: tuple[int, int]) -> pl.LazyFrame:
        own = samples[slice(*span)]
        return keep(_models(_life_data(times, own, members), own, settings))

    fitted = pl.concat(in_threads(block_models, _spans(times, members, samples["sample"])))
    is_total = pl.col("equipment").is_in(tables["equipment"].filter(shape="totals")["equipment"].implode())
    # Where repairs do not renew the machine, its runs say nothing of wear, and its history does.
    own_pattern = pl.col("equipment").replace_strict(
        ageing["equipment"], ageing["pattern"], default=None, return_dtype=pl.String
    )
    return fitted.with_columns(
        status=pl.when(is_total).then(pl.lit("totals give no individual times")).otherwise("status"),
        pattern=pl.when(is_uptime & pl.col("pattern").is_not_null()).then(
            pl.coalesce(own_pattern, "pattern")
        ),
        is_selected=pl.col("is_selected").fill_null(False),
    )


def _times(tables: dict[str, pl.DataFrame], owners: pl.DataFrame) -> pl.DataFrame:
    """Each time, with the sample of its own machine and subject."""
    machines = owners.filter(level="equipment")
    # A run of unknown age is censored even if a failure ends it, and is then sure only up to its last check.
    reached = pl.max_horizontal(pl.coalesce("last_good_hours", "uptime_hours"), "entry_hours")
    runs = tables["runs"].select(
        hours=pl.when("is_censored").then(reached).otherwise("uptime_hours"),
        failed=~pl.col("is_censored"),
        entry="entry_hours",
        own=machine_numbers(tables["runs"], machines),
        **({"last_good": "last_good_hours"} if tables["runs"]["last_good_hours"].count() else {}),
    )
    repairs = tables["repairs"].select(
        hours="repair_hours",
        failed=True,
        entry=0.0,
        own=machine_numbers(tables["repairs"], machines) + owners.height,
    )
    return pl.concat([runs, repairs], how="diagonal_relaxed").cast({"own": pl.UInt32})


def _members(owners: pl.DataFrame) -> pl.DataFrame:
    """Pairs of a machine's `own` sample and a `sample` that its times count for."""
    pairs = memberships(owners).join(owners.select("equipment", own="owner"), on="equipment")
    pairs = pairs.select("own", sample="owner")
    return pl.concat([pairs, pairs.select(pl.all() + owners.height)])


def _spans(times: pl.DataFrame, members: pl.DataFrame, samples: pl.Series) -> list[tuple[int, int]]:
    """Where each block of samples starts and ends."""
    own, numbers = members["own"].to_numpy(), samples.to_numpy()
    counts = np.bincount(times["own"].to_numpy(), minlength=own.max() + 1)
    sizes = np.bincount(members["sample"].to_numpy(), counts[own])[numbers]
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _BLOCK_TIMES)) + 1
    return list(pairwise([0, *cuts.tolist(), samples.len()]))


def _life_data(times: pl.DataFrame, samples: pl.DataFrame, members: pl.DataFrame) -> LifeData:
    members = members.join(samples, on="sample", how="semi")
    times = times.filter(pl.col("own").is_between(members["own"].min(), members["own"].max()))
    times = times.join(members, on="own", maintain_order="left")
    # A suspension of no length gives a place to the samples that have no times.
    places = samples.select(hours=0.0, failed=False, entry=0.0, group="sample")
    rows = pl.concat([times.drop("own").rename({"sample": "group"}), places], how="diagonal")
    return LifeData.of(
        rows["hours"].to_numpy(), **{each.name: each.to_numpy() for each in rows.drop("hours")}
    )


def _models(data: LifeData, samples: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    fits = [fit_law(data, law) for law in LAWS]
    selected = select_law(fits)
    frames = [
        likelihood_row(fit, settings).with_columns(is_selected=selected == fit.distribution.law)
        for fit in fits
    ]
    frames += [_rank_row(data, samples, settings, has_location) for has_location in (False, True)]
    about = samples.select(*OWNER, "subject", "age_hours", "is_doubtful").hstack(sample_counts(data))
    if settings.life.is_fixed:
        frames = [_as_chosen(frame, samples, settings.life) for frame in frames]
    return pl.concat((about.hstack(frame) for frame in frames), how="diagonal")


def _as_chosen(models: pl.DataFrame, samples: pl.DataFrame, life: Life) -> pl.DataFrame:
    """Where the named law cannot be fitted, no other takes its place."""
    shifted = pl.when(samples["given_location"].is_not_null()).then(pl.lit("weibull3"))
    law = pl.lit(life.law) if life.law else shifted.otherwise(pl.lit("weibull"))
    is_asked = (pl.col("law") == law) & (pl.col("method") == (life.method or "mle"))
    usual = "is_selected" if "is_selected" in models.columns else False
    chosen = pl.when(samples["subject"] == "uptime").then(is_asked & (pl.col("status") == "ok"))
    return models.with_columns(is_selected=chosen.otherwise(usual))


def sample_counts(data: LifeData) -> pl.DataFrame:
    return as_frame(
        failures=data.failures.sizes,
        interval_failures=data.interval_failures,
        suspensions=data.suspensions.sizes,
        zero_length_runs=data.zero_length,
    )


def likelihood_row(fit: LifeFit, settings: Settings) -> pl.DataFrame:
    def ends(name: str, unit: str, bounds: Bounds) -> dict[str, Floats]:
        return {f"{name}_lower{unit}": bounds.lower, f"{name}_upper{unit}": bounds.upper}

    law, confidence = fit.distribution, settings.confidence
    shape = fit.bounds("shape", confidence)
    frame = as_frame(
        status=fit.status,
        **_figures(law, settings),
        **ends("shape", "", shape),
        **ends("scale", "_hours", fit.bounds("scale", confidence)),
        **ends("location", "_hours", fit.bounds("location", confidence)),
        **ends("mean", "_hours", fit.bounds("mean", confidence)),
        **ends("b10", "_hours", fit.life_bounds(0.9, confidence)),
        **ends("reliability_at_mean", "", fit.reliability_bounds(law.mean, confidence)),
        **vars(goodness_of_fit(fit)),
        shape_unbiased=fit.unbiased_shape,
        log_likelihood=fit.log_likelihood,
        aicc=fit.aicc,
        bounds_method=fit.bounds_methods,
        pattern=failure_pattern(shape),
    )
    is_fitted = pl.col("status") == "ok"
    return frame.with_columns(
        law=pl.lit(law.law),
        method=pl.lit("mle"),
        bounds_method=pl.when(is_fitted).then("bounds_method"),
        pattern=pl.when(is_fitted & (law.law == "weibull")).then("pattern"),
    )


def _rank_row(data: LifeData, samples: pl.DataFrame, settings: Settings, has_location: bool) -> pl.DataFrame:
    def row(location: float | Floats | None) -> pl.DataFrame:
        fit = fit_ranks(data, life.location if location is None else location, life.plotting_positions)
        largest, _ = distances(data, fit.distribution)
        return as_frame(
            status=fit.status,
            **_figures(fit.distribution, settings),
            r_squared=fit.r_squared,
            ks_statistic=largest,
            ks_critical=ks_critical(data.failures.sizes) + 0 * largest,
        )

    life, given = settings.life, samples["given_location"]
    frame = row(None if has_location else 0.0)
    if has_location and given.count():
        chosen = row(given.fill_null(0).to_numpy())
        frame = pl.DataFrame(
            chosen[name].zip_with(given.is_not_null(), frame[name]) for name in frame.columns
        )
    return frame.with_columns(
        law=pl.lit("weibull3" if has_location else "weibull"), method=pl.lit("rank_regression")
    )


def _figures(law: Distribution, settings: Settings) -> dict[str, Floats]:
    mean = law.mean
    return {
        "shape": law.shape,
        "scale_hours": law.scale,
        "location_hours": law.location,
        "mean_hours": mean,
        "deviation_hours": law.deviation,
        "b10_hours": law.time_to_reliability(0.9),
        "target_hours": law.time_to_reliability(settings.life.target_reliability),
        "reliability_at_mean": law.reliability(mean),
        "probability_at_mean": law.probability(mean),
        "density_at_mean_per_hour": law.density(mean),
        "hazard_at_mean_per_hour": law.hazard(mean),
    }
