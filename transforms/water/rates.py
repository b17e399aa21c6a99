"""How often each pipe breaks, and how long it stays closed."""

import polars as pl

from ...schemas.errors import InputError, nearest
from ..accounting.names import is_named, name_key

HOURS_A_YEAR = 8760
RATES = {
    "pipe": pl.String,
    "breaks_per_year": pl.Float64,
    "repair_hours": pl.Float64,
    "rate_source": pl.String,
}


def break_rates(
    links: pl.DataFrame, logged: pl.DataFrame | None, plant: str | None, usual_repair_hours: float
) -> pl.DataFrame:
    """`logged` has each machine's failures, running hours, mean outage and class. Without `plant`, the log is
    that of the plant whose machines are mostly these links."""
    links = links.with_columns(key=name_key(pl.col("pipe")))
    if logged is None or (own := _own_log(links, logged, plant)) is None:
        return pl.DataFrame(schema=RATES)
    failures, km = pl.col("failures").fill_null(0), pl.col("length_m") / 1000
    # A pipe that the log never names was watched as long as the others, and did not break.
    years = pl.col("up_hours").fill_null(own["up_hours"].max()) / HOURS_A_YEAR
    timed = failures * pl.col("mdt_hours").is_not_null()
    kind, alike = ["kind"], ["kind", "class"]

    def pooled(top: pl.Expr, bottom: pl.Expr, by: list[str]) -> pl.Expr:
        return pl.when(top.sum().over(by) > 0).then(top.sum().over(by) / bottom.sum().over(by))

    per_km = [pooled(failures, km.fill_null(1) * years, by) * km.fill_null(1) for by in (alike, kind)]
    repairs = [pooled(timed * pl.col("mdt_hours"), timed, by) for by in (alike, kind)]
    is_own = (failures > 0) & (years > 0)
    return (
        links.join(own.unique("key", keep="first"), on="key", how="left", maintain_order="left")
        .with_columns(pl.coalesce("class", pl.col("diameter_mm").round().cast(pl.String)))
        .select(
            "pipe",
            breaks_per_year=pl.coalesce(pl.when(is_own).then(failures / years), *per_km),
            repair_hours=pl.coalesce(
                pl.when(pl.col("mdt_hours") > 0).then("mdt_hours"), *repairs, usual_repair_hours
            ),
            rate_source=pl.coalesce(
                pl.when(known).then(pl.lit(name))
                for name, known in (("own log", is_own), ("class", per_km[0] > 0), ("network", per_km[1] > 0))
            ),
        )
        .drop_nulls("breaks_per_year")
        # Sums of floats vary in their last digit from run to run, which would make false versions.
        .with_columns(pl.col(pl.Float64).round_sig_figs(10))
    )


def _own_log(links: pl.DataFrame, logged: pl.DataFrame, plant: str | None) -> pl.DataFrame | None:
    logged = logged.with_columns(key=name_key(pl.col("equipment"))).with_columns(
        is_link=pl.col("key").is_in(links["key"].implode())
    )
    if plant is None:
        shares = logged.group_by("plant").agg(pl.col("is_link").mean()).filter(pl.col("is_link") >= 0.5)
        if shares.height != 1:
            return None
        plant = shares["plant"].item()
    own = logged.filter(is_named("plant", plant or ""))
    if own.is_empty():
        raise InputError(
            f'There is no plant "{plant}" with figures. '
            f"{nearest(plant or '', logged['plant'].unique().sort())}"
        )
    if not own["is_link"].any():
        raise InputError(
            f'No machine of plant "{plant}" has the name of a pipe. Log breaks under the pipes\' '
            "IDs, or give aliases."
        )
    return own.filter("is_link")
