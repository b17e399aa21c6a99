"""The `mode_life_models` table: a law for each cause of each machine and class, as competing risks."""

import numpy as np
import polars as pl

from ...reliability import LifeData, fit_law, select_law
from ...reliability.samples import by_number
from ...reliability.segments import Ragged
from ...schemas.settings import Settings
from ..batches import Keep, in_threads
from .models import likelihood_row, sample_counts
from .numbering import machine_numbers
from .subjects import OWNER, memberships

_FEWEST_FAILURES, _MOST_MODES = 2, 20
_BLOCK_RUNS = 100_000
_TIME = ["machine", "cause", "hours", "failed", "entry", "last_good", "is_last"]


def mode_life_models(
    tables: dict[str, pl.DataFrame],
    owners: pl.DataFrame,
    outlook: pl.DataFrame,
    settings: Settings,
    keep: Keep,
) -> pl.LazyFrame | None:
    """Of the owners that are wanted. None if no cause has enough failures."""
    machines, runs = tables["equipment"], tables["runs"]
    number, causes = machine_numbers(runs, machines), pl.Enum(runs["cause"].unique().drop_nulls().sort())
    runs = runs.drop("equipment", "stop_id", "run_number").with_columns(
        pl.col("cause").cast(causes), machine=number
    )
    order = by_number(number)
    rows = Ragged(np.empty(number.size), np.bincount(number, minlength=machines.height))
    members = memberships(owners).join(owners.filter("is_wanted"), on="owner", how="semi")
    members = members.select("owner", machine=machine_numbers(members, machines))
    counts = (
        runs["machine", "cause"]
        .filter(runs["ended_by"] == "failure")
        .drop_nulls()
        .group_by("machine", "cause")
        .len()
    )
    samples = (
        counts.join(members, on="machine")
        .group_by("owner", "cause")
        .agg(pl.sum("len"))
        .filter(pl.col("len") >= _FEWEST_FAILURES)
        .sort("owner", "len", "cause", descending=[False, True, False])
        .filter(pl.int_range(pl.len()).over("owner") < _MOST_MODES)
        .drop("len")
    )
    if samples.is_empty():
        return None
    # A list of lives is of items that were each replaced whole.
    usual = pl.when(pl.col("shape") == "intervals").then(pl.lit("item")).otherwise(pl.lit("mode"))
    rule = pl.lit(settings.life.repair_renews) if settings.life.repair_renews else usual
    whole = machine_numbers(machines.filter(rule == "item"), machines)
    sizes = (
        members.with_columns(len=rows.sizes[members["machine"].to_numpy()])
        .group_by("owner")
        .agg(pl.sum("len"))
    )
    blocks = sizes.sort("owner").select("owner", block=pl.col("len").cum_sum() // _BLOCK_RUNS)
    samples = samples.join(blocks, on="owner", maintain_order="left").join(
        owners, on="owner", maintain_order="left"
    )

    def block_models(own: pl.DataFrame) -> pl.LazyFrame:
        own = own.with_row_index("sample").with_columns(machine=machine_numbers(own, machines))
        pairs = own.select("sample", "owner", "cause").join(members, on="owner")
        modes = pairs.select("machine", "cause").unique()
        theirs = runs[order[rows.index_of(modes["machine"].unique().sort().to_numpy())]]
        is_whole = pl.col("machine").is_in(pl.Series(whole).implode())
        times = pl.concat(
            [_item_times(theirs.filter(is_whole), modes), _mode_times(theirs.filter(~is_whole), modes)]
        )
        ages = times.filter("is_last").select("machine", "cause", mode_age="hours")
        own = own.join(outlook, on="equipment", how="left", maintain_order="left")
        own = own.join(ages, on=["machine", "cause"], how="left", maintain_order="left")
        own = own.with_columns(
            pl.when(pl.col("age_hours").is_not_null())
            .then(pl.col("mode_age").fill_null(0))
            .alias("age_hours")
        )
        return keep(_models(times.join(pairs, on=["machine", "cause"]), own, settings))

    return pl.concat(in_threads(block_models, samples.partition_by("block")))


def _times(
    rows: pl.DataFrame, hours: pl.Expr, failed: pl.Expr, entry: pl.Expr, is_last: pl.Expr
) -> pl.DataFrame:
    """A run whose failure cannot be placed is sure only up to its last check."""
    good = hours - (pl.col("uptime_hours") - pl.col("last_good_hours"))
    sure = pl.when(failed).then(hours).otherwise(pl.coalesce(good, hours))
    columns = {"hours": pl.max_horizontal(sure, entry), "failed": failed, "entry": entry, "is_last": is_last}
    return rows.with_columns(**columns, last_good=pl.when(failed).then(good.clip(0))).select(_TIME)


def _item_times(runs: pl.DataFrame, modes: pl.DataFrame) -> pl.DataFrame:
    """Any failure renews the whole, and so suspends the other modes."""
    rows = runs.rename({"cause": "own"}).join(modes, on="machine")
    failed = ~pl.col("is_censored") & pl.col("own").eq_missing(pl.col("cause"))
    return _times(
        rows, pl.col("uptime_hours"), failed, pl.col("entry_hours"), pl.col("ended_by") == "window_end"
    )


def _mode_times(runs: pl.DataFrame, modes: pl.DataFrame) -> pl.DataFrame:
    """Each mode ages until its own failure. A stretch lasts until an overhaul or a break in the watch."""
    is_failure = pl.col("ended_by") == "failure"
    is_first = pl.col("machine").ne_missing(pl.col("machine").shift()) | ~is_failure.shift(fill_value=False)
    runs = runs.with_columns(stretch=is_first.cum_sum())
    watched = (runs["uptime_hours"] - runs["entry_hours"]).to_numpy()
    stretches = Ragged(watched, np.bincount(runs["stretch"].to_numpy())[1:])
    first = runs.select("entry_hours", starts_unknown=pl.col("is_censored") & is_failure)[
        stretches.spread(stretches.starts)
    ]
    runs = runs.with_columns(
        first["starts_unknown"],
        first_entry=first["entry_hours"],
        age=first["entry_hours"] + stretches.cumsum(watched),
    )
    own = runs.filter(is_failure).join(modes, on=["machine", "cause"], how="semi", maintain_order="left")
    own = own[by_number(own["cause"].to_physical().to_numpy())]
    is_same = (pl.col("stretch").diff() == 0) & (pl.col("cause") == pl.col("cause").shift())
    own = own.with_columns(since=pl.when(is_same).then(pl.col("age").shift()))
    ends = runs[stretches.starts + stretches.sizes - 1].drop("cause").join(modes, on="machine")
    ends = ends.join(
        own.filter(~is_same.shift(-1).fill_null(False)).select("stretch", "cause", since="age"),
        on=["stretch", "cause"],
        how="left",
    )
    hours, is_repeat = pl.col("age") - pl.col("since").fill_null(0), pl.col("since").is_not_null()
    entry = pl.when(is_repeat).then(0.0).otherwise("first_entry")
    return pl.concat(
        [
            _times(own, hours, is_repeat | ~pl.col("starts_unknown"), entry, pl.lit(False)),
            _times(ends, hours, pl.lit(False), entry, pl.col("stretch") == pl.max("stretch").over("machine")),
        ]
    )


def _models(times: pl.DataFrame, samples: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    data = LifeData.of(
        *(column.to_numpy() for column in times["hours", "failed", "entry", "sample", "last_good"])
    )
    fits = [fit_law(data, law) for law in ("exponential", "weibull")]
    about = samples.select(
        *OWNER, pl.col("cause").cast(pl.String), "age_hours", subject=pl.lit("uptime"), is_doubtful=False
    )
    about, selected = about.hstack(sample_counts(data)), select_law(fits)
    return pl.concat(
        about.hstack(likelihood_row(fit, settings)).with_columns(
            is_selected=selected == fit.distribution.law, r_squared=pl.lit(None, pl.Float64)
        )
        for fit in fits
    )
