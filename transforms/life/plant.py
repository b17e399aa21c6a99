"""A plant's accounts to its life tables."""

import polars as pl

from ...schemas.settings import Settings
from .models import life_models
from .plans import maintenance_plans, plan_inputs
from .rates import bayesian_rates
from .subjects import outlook, owners
from .trends import trends


def life_tables(
    tables: dict[str, pl.DataFrame], register: pl.DataFrame, plant: str, settings: Settings
) -> dict[str, pl.DataFrame]:
    if tables["equipment"].is_empty():
        return {}
    listed, ahead = owners(tables["equipment"]), outlook(tables, register)
    found = {"trends": trends(tables, listed, ahead, settings.confidence)}
    found["life_models"] = life_models(tables, listed, ahead, found["trends"], settings)
    found["bayesian_rates"] = bayesian_rates(tables, settings)
    found["plan_inputs"] = plan_inputs(tables | found, ahead, register, settings.plans)
    found |= maintenance_plans(found["plan_inputs"], settings.joint_plans)
    return {name: table.with_columns(plant=pl.lit(plant)) for name, table in found.items()}
