"""A plant's life, mode and repair models: made anew, or carried over from its last version."""

import polars as pl

from ...schemas.settings import Settings
from ..batches import Keep
from .carrying import FITTED_TABLES, EarlierFits, as_fitted
from .models import life_models
from .modes import mode_life_models
from .repairs import ageing_machines, repair_models
from .subjects import outlook, owners


def fitted_tables(
    tables: dict[str, pl.DataFrame],
    bases: pl.DataFrame,
    earlier: EarlierFits | None,
    register: pl.DataFrame,
    trends: pl.DataFrame,
    settings: Settings,
    keep: Keep,
) -> dict[str, pl.LazyFrame]:
    """A class is always fitted anew: its quiet machines' time counts as much as the others' failures."""
    carried = bases.filter("is_carried")["equipment"]
    is_carried = pl.col("equipment").is_in(carried.implode()).fill_null(False)
    parts = [_fitted(tables, ~is_carried, register, trends, settings, keep)]
    if earlier and earlier.tables is not None:
        parts.append({name: rows.filter(is_carried) for name, rows in earlier.tables.items()})
    elif earlier:
        parts.append(_fitted(as_fitted(tables, bases), is_carried, register, trends, settings, keep))
    found = {name: [part[name] for part in parts if name in part] for name in FITTED_TABLES}
    return {name: pl.concat(rows, how="diagonal_relaxed") for name, rows in found.items() if rows}


def _fitted(
    tables: dict[str, pl.DataFrame],
    is_wanted: pl.Expr,
    register: pl.DataFrame,
    trends: pl.DataFrame,
    settings: Settings,
    keep: Keep,
) -> dict[str, pl.LazyFrame]:
    everyone = owners(tables["equipment"])
    classes = everyone.filter(is_wanted, level="class")["class"].implode()
    needed = _of_machines(tables, is_wanted | pl.col("class").is_in(classes))
    listed = owners(needed["equipment"]).with_columns(is_wanted=is_wanted)
    if listed.is_empty():
        return {}
    ahead, own = outlook(needed, register), _of_machines(needed, is_wanted)
    found, patterns = {}, pl.DataFrame(schema={"equipment": pl.String, "pattern": pl.String})
    if own["equipment"].height:
        repairs = repair_models(own, settings.confidence)
        found["repair_models"], patterns = repairs.lazy(), ageing_machines(repairs)
    found["life_models"] = life_models(needed, listed, ahead, trends, patterns, settings, keep)
    if (modes := mode_life_models(needed, listed, ahead, settings, keep)) is not None:
        found["mode_life_models"] = modes
    return found


def _of_machines(tables: dict[str, pl.DataFrame], condition: pl.Expr) -> dict[str, pl.DataFrame]:
    names = tables["equipment"].filter(condition)["equipment"]
    if names.len() == tables["equipment"].height:
        return tables
    return {name: rows.filter(pl.col("equipment").is_in(names.implode())) for name, rows in tables.items()}
