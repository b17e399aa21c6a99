"""The `maintenance_plans` table, and each plan's cost curve."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...reliability.joint import joint_plan
from ...reliability.policies import POLICIES, Policy, PolicyName
from ...schemas.records import conform
from ...schemas.study_settings import JointPlan, Plan, PlanInputs
from ..accounting.names import in_scope
from .subjects import DAYS_AHEAD, as_frame

INPUTS = list(PlanInputs.model_fields)
NEEDS = {
    **dict.fromkeys(("age", "block", "minimal-repair"), ("failure_cost", "preventive_cost")),
    "imperfect": ("failure_cost", "preventive_cost", "overhaul_cost", "alpha"),
    "target": ("reliability",),
}
PLAN = pl.Schema(
    {
        **dict.fromkeys(("plant", "equipment", "policy", "status"), pl.String()),
        **dict.fromkeys(
            ("period_hours", "cost_per_hour", "run_to_failure_cost_per_hour", "saving"), pl.Float64()
        ),
        **dict.fromkeys(("period_lower_hours", "period_upper_hours"), pl.Float64()),
        **dict.fromkeys(("period_at_shape_lower_hours", "period_at_shape_upper_hours"), pl.Float64()),
        **dict.fromkeys(("cost_at_shape_lower_per_hour", "cost_at_shape_upper_per_hour"), pl.Float64()),
        "next_due": pl.Date(),
        "cycles": pl.Int64(),
        "is_doubtful": pl.Boolean(),
        **dict.fromkeys(("shape", "shape_lower", "shape_upper", "scale_hours"), pl.Float64()),
        **dict.fromkeys((name for name in INPUTS if name != "cycles"), pl.Float64()),
        "joint_plan": pl.String(),
        "multiple": pl.Int64(),
        **dict.fromkeys(("base_period_hours", "joint_cost_per_hour", "separate_cost_per_hour"), pl.Float64()),
    }
)
CURVE = pl.Schema(
    {name: PLAN[name] for name in ("plant", "equipment", "policy", "period_hours", "cost_per_hour")}
)
NO_WEAR = "no evidence of wear: preventive replacement does not pay"
NO_SAVING = "preventive replacement does not pay at these costs"
DEARER = "ok, but dearer than renewing at each failure"
DEARER_JOINTLY = "ok, but with its stoppages the plan costs more than running to failure"
_CURVE_SPAN = np.geomspace(0.2, 4, 41)[:, None]


def plan_inputs(
    equipment: pl.DataFrame,
    stops: pl.LazyFrame,
    models: pl.LazyFrame,
    outlook: pl.DataFrame,
    register: pl.DataFrame,
    plans: Sequence[Plan],
) -> pl.DataFrame:
    """For each machine: its Weibull law, its costs, and where it stands at the end of its window."""
    laws = models.filter(level="equipment", subject="uptime", law="weibull", method="mle").collect()
    serviced = stops.filter("is_planned").group_by("equipment").agg(serviced_at=pl.max("ended_at")).collect()
    machines = (
        equipment.select("plant", "equipment", "unit", "class", "observed_until")
        .join(
            laws.select(
                "equipment",
                "status",
                "shape",
                "shape_lower",
                "shape_upper",
                "scale_hours",
                "age_hours",
                "is_doubtful",
            ),
            on="equipment",
        )
        .join(outlook.select("equipment", "horizon_hours"), on="equipment")
        .join(serviced, on="equipment", how="left")
        .join(
            register.select("equipment", *(name for name in INPUTS if name in register.columns)),
            on="equipment",
            how="left",
        )
        .with_columns(pl.lit(None, pl.Float64).alias(name) for name in INPUTS if name not in register.columns)
    )
    for plan in sorted(plans, key=lambda each: each.narrowness):
        given = plan.model_dump(include={*INPUTS, "shape", "scale_hours"}, exclude_none=True)
        given |= {"status": "ok", "shape_lower": None, "shape_upper": None} if plan.shape else {}
        machines = machines.with_columns(
            pl.when(in_scope(plan.scope)).then(pl.lit(value)).otherwise(name).alias(name)
            for name, value in given.items()
        )
    return machines.sort("equipment")


def _policy(name: PolicyName, machines: pl.DataFrame) -> Policy:
    return Policy(
        name,
        shape=machines["shape"],
        scale=machines["scale_hours"],
        **{key: machines[key].to_numpy() for key in INPUTS},
    )


_WEARS = (pl.coalesce("shape_lower", "shape") > 1).fill_null(False)
_NO_LAW = pl.when(pl.col("status") != "ok").then("no life model: " + pl.col("status"))


def maintenance_plans(
    machines: pl.DataFrame, joint: Sequence[JointPlan], policies: Sequence[PolicyName] = POLICIES
) -> dict[str, pl.DataFrame]:
    """A row for each machine and each policy whose inputs it has."""
    plans, curves = [pl.DataFrame(schema=PLAN)], [pl.DataFrame(schema=CURVE)]
    for name in policies:
        own = machines.drop_nulls(NEEDS[name]).with_columns(policy=pl.lit(name))
        is_planned = (pl.col("status") == "ok") & (_WEARS | (name == "target"))
        plans.append(
            own.filter(~is_planned).with_columns(status=_NO_LAW.otherwise(pl.lit(NO_WEAR)), cycles=None)
        )
        if (own := own.filter(is_planned)).height:
            plan, curve = _solved(name, own)
            plans.append(plan)
            curves.append(curve)
    plans += [_joint(each, machines.filter(in_scope(each.scope)).drop_nulls(NEEDS["age"])) for each in joint]
    return {
        "maintenance_plans": pl.concat(conform(plan, PLAN) for plan in plans).sort(
            "plant", "equipment", maintain_order=True
        ),
        "plan_curves": pl.concat(conform(curve, CURVE) for curve in curves).sort(pl.all()),
    }


def _solved(name: PolicyName, machines: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    policy = _policy(name, machines)
    period, (lower, upper) = policy.period, policy.near_optimum()
    figures = {
        "period_hours": period,
        "cost_per_hour": policy.cost(period),
        "period_lower_hours": lower,
        "period_upper_hours": upper,
    }
    for end in ("lower", "upper"):
        other = policy.with_shape(machines[f"shape_{end}"].to_numpy())
        figures |= {
            f"period_at_shape_{end}_hours": other.period,
            f"cost_at_shape_{end}_per_hour": other.cost(period),
        }
    figures |= {
        "run_to_failure_cost_per_hour": policy.run_to_failure_cost,
        "cycles": policy.cycles if name == "imperfect" else period * np.nan,
    }
    saving = 1 - pl.col("cost_per_hour") / pl.col("run_to_failure_cost_per_hour")
    status = (
        pl.when(~_WEARS)
        .then(pl.lit(f"ok, but {NO_WEAR}"))
        .when(pl.col("period_hours").is_null())
        .then(pl.lit(NO_SAVING))
    )
    plans = machines.with_columns(as_frame(**figures)).with_columns(
        saving=saving,
        status=status.when(saving < 0).then(pl.lit(DEARER)).otherwise(pl.lit("ok")),
        next_due=_next_due(name),
    )
    periods = _CURVE_SPAN * np.where(np.isnan(period), policy.mean_life, period)
    points = as_frame(period_hours=periods.ravel(), cost_per_hour=policy.cost(periods).ravel())
    return plans, pl.concat([plans["plant", "equipment", "policy"]] * len(periods)).hstack(points).drop_nulls(
        "cost_per_hour"
    )


def _next_due(name: str) -> pl.Expr:
    """An age counts from the last failure or renewal. A period counts from the last planned stop,
    or from now."""
    by_age = name in ("age", "target")
    since = pl.col("observed_until") if by_age else pl.coalesce("serviced_at", "observed_until")
    days = (
        (pl.col("period_hours") - (pl.col("age_hours") if by_age else 0))
        / pl.col("horizon_hours")
        * DAYS_AHEAD
    )
    return (
        since + pl.duration(seconds=(pl.when(days.abs() < 36_500).then(days) * 86_400).cast(pl.Int64))
    ).dt.date()


def _joint(settings: JointPlan, machines: pl.DataFrame) -> pl.DataFrame:
    machines = machines.with_columns(
        policy=pl.lit("joint"), joint_plan=pl.lit(settings.name), cycles=pl.lit(None, pl.Float64)
    )
    left_out = machines.filter(~_WEARS).with_columns(status=_NO_LAW.otherwise(pl.lit(NO_WEAR)))
    if not (machines := machines.filter(_WEARS)).height:
        return left_out
    # A machine with no overhaul of its own is renewed at every service.
    is_renewed = pl.col("alpha").is_null() | pl.col("overhaul_cost").is_null()
    alike = machines.with_columns(
        alpha=pl.when(is_renewed).then(1.0).otherwise("alpha"),
        overhaul_cost=pl.when(is_renewed).then("preventive_cost").otherwise("overhaul_cost"),
    )
    options = settings.model_dump(include={"most_multiple", "most_cycles", "seed"})
    policy = _policy("imperfect", alike)
    found = joint_plan(policy, settings.stoppage_cost, **options)
    planned = machines.with_columns(
        as_frame(
            period_hours=found.base_period * found.multiples,
            cost_per_hour=found.costs,
            cycles=found.cycles,
            multiple=found.multiples,
            run_to_failure_cost_per_hour=policy.run_to_failure_cost,
            saving=1 - found.costs / policy.run_to_failure_cost,
        )
    ).with_columns(
        status=pl.lit(DEARER_JOINTLY if found.total_cost > policy.run_to_failure_cost.sum() else "ok"),
        base_period_hours=found.base_period,
        joint_cost_per_hour=found.total_cost,
        separate_cost_per_hour=found.separate_cost,
        # The machines share their stoppages only if they count from the same one.
        serviced_at=pl.col("serviced_at").max(),
    )
    return pl.concat(
        conform(frame, PLAN) for frame in (planned.with_columns(next_due=_next_due("joint")), left_out)
    )
