"""Each machine's unit: the register's, or else the one that its rows name most often."""

import polars as pl

from .names import name_key

_MOST_TOLD = 50


def with_logged_units(machines: pl.DataFrame, records: pl.LazyFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Also a warning for each machine that the logs put in several. Its figures are not split among them."""
    start = pl.col("start_ms")
    seen = (
        records.filter(pl.col("status") == "used", pl.col("logged_unit").is_not_null())
        .group_by("equipment", "logged_unit")
        # A repeated row has no second vote.
        .agg(votes=start.drop_nulls().n_unique() + start.null_count(), last=start.max())
        .collect()
    )
    if seen.is_empty():
        return machines, pl.DataFrame(schema=dict.fromkeys(("equipment", "message"), pl.String))
    seen = seen.join(machines.filter(pl.col("unit").is_null()), on="equipment", how="semi")
    ranked = (
        seen.join(_spellings(seen, machines), on="logged_unit")
        .group_by("equipment", "unit")
        .agg(pl.sum("votes"), pl.max("last"))
        .sort("votes", "last", "unit", descending=[True, True, False], nulls_last=True)
        .group_by("equipment")
        .agg(logged_unit=pl.first("unit"), others=pl.col("unit").slice(1, 4))
    )
    text = (
        'The logs put "{}" in the unit "{}" too. All its figures count in "{}", where it is most often. '
        "To choose, give it a unit in the register."
    )
    moved = ranked.filter(pl.col("others").list.len() > 0).sort("equipment").head(_MOST_TOLD)
    message = pl.format(text, "equipment", pl.col("others").list.join('", "'), "logged_unit")
    machines = machines.join(ranked.drop("others"), on="equipment", how="left", maintain_order="left")
    return (
        machines.with_columns(unit=pl.coalesce("unit", "logged_unit")).drop("logged_unit"),
        moved.select("equipment", message=message),
    )


def _spellings(seen: pl.DataFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """`unit` for each `logged_unit`: the register's spelling, or else the commonest."""
    listed = machines.group_by(key=name_key(pl.col("unit"))).agg(pl.min("unit"))
    return (
        seen.group_by("logged_unit")
        .agg(pl.sum("votes"))
        .sort("votes", "logged_unit", descending=[True, False])
        .with_columns(key=name_key(pl.col("logged_unit")))
        .join(listed, on="key", how="left", maintain_order="left")
        .select("logged_unit", unit=pl.coalesce("unit", pl.col("logged_unit").first().over("key")))
    )
