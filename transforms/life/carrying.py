"""Which machines keep the fits that they have.

A later window end lengthens every machine's last run, and so would move every fit a little. A machine to
which nothing else has happened keeps its fits for the rest of the month, with the date they were made on.
"""

from dataclasses import dataclass

import polars as pl

from ...schemas.life_settings import Life

FITTED_TABLES = ("life_models", "mode_life_models", "repair_models")
# Below both, to fit everything again costs little time and space.
_MANY_MACHINES, _MANY_VERSIONS = 2500, 31
# Of the time that the fit saw.
_MOST_UNSEEN = 0.05
_IS_OPEN = (pl.col("ended_by") == "window_end") & pl.col("equipment").is_last_distinct()


@dataclass(frozen=True)
class EarlierFits:
    """A plant's stored `fit_bases` and `FITTED_TABLES`. With no tables, the same fits are made again."""

    bases: pl.LazyFrame
    tables: dict[str, pl.LazyFrame] | None


def carries_fits(life: Life, machines: int, versions: int) -> bool:
    if life.refit:
        return life.refit == "monthly"
    return machines >= _MANY_MACHINES or versions >= _MANY_VERSIONS


def fit_bases(
    tables: dict[str, pl.DataFrame], outlook: pl.DataFrame, trends: pl.DataFrame, earlier: EarlierFits | None
) -> pl.DataFrame:
    """What each machine's fits rest on, and whether they are the earlier ones: `is_carried`."""
    runs = tables["runs"].with_columns(is_open=_IS_OPEN)
    closed = runs.drop("stop_id").with_columns(pl.when(~pl.col("is_open")).then("uptime_hours"))
    trending = trends.filter(pl.col("trend").is_in(["worsening", "improving"]), level="equipment")
    facts = (
        tables["equipment"]
        .select("equipment", "class", "shape", "observed_from", "observed_until")
        .join(outlook, on="equipment", maintain_order="left")
        .join(trending.select("equipment", "trend"), on="equipment", how="left", maintain_order="left")
    )
    about = facts.select("equipment", "class", "shape", "observed_from", "is_retired", "trend")
    bases = (
        facts.join(_hashes(about, closed, tables["repairs"]), on="equipment", maintain_order="left")
        .join(
            runs.filter("is_open").select("equipment", open_hours="uptime_hours"),
            on="equipment",
            how="left",
            maintain_order="left",
        )
        .with_columns(pl.col("open_hours").fill_null(0))
    )
    before = bases.clear().select("equipment", "history_hash", "open_hours", fitted_until="observed_until")
    if earlier:
        before = earlier.bases.select(before.columns).cast(before.schema).collect()
    bases = bases.join(before, on="equipment", how="left", suffix="_then", maintain_order="left")
    now, then = pl.col("observed_until"), pl.col("fitted_until")
    since = pl.col("open_hours") - pl.col("open_hours_then")
    is_recent = (now.dt.truncate("1mo") <= then) & (then < now)
    is_recent &= (now - then) / (then - pl.col("observed_from")) <= _MOST_UNSEEN
    is_same = pl.col("history_hash") == pl.col("history_hash_then")
    is_behind = is_same & is_recent & (since > 0)
    return bases.select(
        "equipment",
        "history_hash",
        "horizon_hours",
        open_hours=pl.when(is_behind).then("open_hours_then").otherwise("open_hours"),
        fitted_until=pl.when(is_behind).then(then).otherwise(now),
        hours_since_fit=pl.when(is_behind).then(since).otherwise(0.0),
        is_carried=(is_behind | (is_same & (since == 0))).fill_null(False),
    )


def _hashes(*frames: pl.DataFrame) -> pl.DataFrame:
    """Of each machine's rows. A sum of integers does not depend on their order."""
    parts = (frame.select("equipment", history_hash=frame.hash_rows() // 4) for frame in frames)
    return pl.concat(parts).group_by("equipment").agg(pl.sum("history_hash").reinterpret(signed=True))


def as_fitted(tables: dict[str, pl.DataFrame], bases: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The histories, with each last run as long as it was when its machine was fitted."""
    then = pl.col("equipment").replace_strict(bases["equipment"], bases["open_hours"])
    hours = pl.when(_IS_OPEN).then(then).otherwise("uptime_hours")
    return tables | {"runs": tables["runs"].with_columns(uptime_hours=hours)}


def aged(fits: pl.LazyFrame, bases: pl.DataFrame) -> pl.LazyFrame:
    """With `age_hours` at the end of the window, as the public views give it."""
    since = bases.lazy().select("equipment", "hours_since_fit")
    return (
        fits.join(since, on="equipment", how="left", maintain_order="left")
        .with_columns(pl.col("age_hours") + pl.col("hours_since_fit"))
        .drop("hours_since_fit")
    )
