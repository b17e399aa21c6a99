"""The `bayesian_rates` table."""

import numpy as np
import polars as pl

from ...reliability import GammaRate
from ...schemas.life_settings import Prior
from ...schemas.settings import Settings
from ..accounting.names import in_scope
from .numbering import machine_numbers
from .subjects import as_frame

_CONFLICT = 0.01


def bayesian_rates(tables: dict[str, pl.DataFrame], settings: Settings) -> pl.DataFrame:
    """A row for each machine and subject that has a prior: a configured one, or else its class's."""
    rows = _evidence(tables)
    peers = rows.select(pl.struct("class", "subject").rank("dense")).to_series().to_numpy()
    learnt = GammaRate.from_peers(rows["events"].to_numpy(), rows["hours"].to_numpy(), peers)
    rows = rows.hstack(as_frame(prior_shape=learnt.shape, prior_rate_hours=learnt.rate)).with_columns(
        pl.when(pl.col("class").is_not_null()).then(pl.col("prior_shape", "prior_rate_hours")),
        prior_source=pl.lit("class"),
        generic_hours=pl.lit(None, pl.Float64),
    )
    from_class = {name: rows[name] for name in ("prior_shape", "prior_rate_hours", "prior_source")}
    # The narrowest prior comes last, and wins.
    for prior in sorted(settings.priors, key=lambda each: each.narrowness):
        applies = in_scope(prior.scope) & (pl.col("subject") == prior.subject)
        values = (from_class if prior.from_class else _stated(prior)) | {"generic_hours": prior.generic_hours}
        rows = rows.with_columns(
            pl.when(applies).then(pl.lit(value)).otherwise(name).alias(name) for name, value in values.items()
        )
    rows = rows.drop_nulls("prior_shape").drop("unit")
    belief = GammaRate(rows["prior_shape"].to_numpy(), rows["prior_rate_hours"].to_numpy())
    posterior = belief.updated(rows["events"].to_numpy(), rows["hours"].to_numpy())
    bounds = posterior.bounds(settings.confidence)
    figures = as_frame(
        rate_per_hour=posterior.mean,
        rate_lower_per_hour=bounds.lower,
        rate_upper_per_hour=bounds.upper,
        conflict_p_value=belief.conflict(rows["events"].to_numpy(), rows["hours"].to_numpy()),
    )
    return rows.hstack(figures).with_columns(
        ratio_to_generic=pl.col("rate_per_hour") * pl.col("generic_hours"),
        is_contradicted=pl.col("conflict_p_value") < _CONFLICT,
    )


def prior_warnings(rates: pl.DataFrame) -> pl.DataFrame:
    """Of the priors that the user gave. Any class of a hundred has a machine that its own prior finds odd."""
    text = (
        'The log of "{}" contradicts its [[prior]]: its own {} is {} h, and the Bayesian one {} h. '
        "Widen the prior, or use the log alone."
    )
    own = (pl.col("hours") / pl.col("events").clip(1)).round_sig_figs(3)
    figure = pl.col("subject").replace({"uptime": "MTBF", "repair": "MTTR"})
    own_text = pl.when(pl.col("events") == 0).then(pl.format("> {}", own)).otherwise(own.cast(pl.String))
    message = pl.format(text, "equipment", figure, own_text, (1 / pl.col("rate_per_hour")).round_sig_figs(3))
    return rates.filter("is_contradicted", pl.col("prior_source") != "class").select(
        "equipment", message=message.str.replace_all(".0 h", " h", literal=True)
    )


def _evidence(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    whole = tables["equipment"].join(tables["indicators"], on="equipment", maintain_order="left")
    number = machine_numbers(tables["repairs"], whole)
    whole = whole.with_columns(mended=np.bincount(number[number >= 0], minlength=whole.height))
    known = (pl.col("failures") - pl.col("unknown_length_failures")) * pl.col("mttr_hours").is_not_null()
    mended = pl.when(pl.col("shape") == "totals").then(known).otherwise("mended").fill_null(0)
    subjects = {
        "uptime": (pl.col("failures"), pl.col("up_hours")),
        "repair": (mended, mended * pl.col("mttr_hours").fill_null(0)),
    }
    return pl.concat(
        whole.select(
            "plant",
            "equipment",
            "unit",
            "class",
            subject=pl.lit(subject),
            events=events.cast(pl.Int64),
            hours=hours,
        )
        for subject, (events, hours) in subjects.items()
    ).drop_nulls(["events", "hours"])


def _stated(prior: Prior) -> dict[str, float | str]:
    if prior.shape and prior.rate_hours:
        belief = GammaRate(prior.shape, prior.rate_hours)
    elif prior.between_hours:
        belief = GammaRate.from_interval(*prior.between_hours)
    else:
        belief = GammaRate.from_mean_time(
            prior.generic_hours or np.nan, prior.sample_size, prior.samples, prior.seed
        )
    return {
        "prior_shape": float(belief.shape),
        "prior_rate_hours": float(belief.rate),
        "prior_source": prior.source,
    }
