from itertools import product

import fmdflow
import numpy as np
import pytest
from fmdflow.reliability import Policy, joint_plan
from scipy import integrate, optimize, stats

WEARING = {"shape": 2.5, "scale": 1000, "failure_cost": 900, "preventive_cost": 100}


@pytest.mark.parametrize("machine", ["Pompe PP 2467 A", "Turbine T1-1", "Compresseur PC5"])
def test_the_cox_imperfect_periods(expected, machine):
    case = expected["cox"][machine]["imperfect_policy"]
    names = {"beta": "shape", "eta": "scale", "repair_cost": "failure_cost", "K": "cycles"}
    plan = fmdflow.plan(
        policy="imperfect", **{names.get(key, key): value for key, value in case["given"].items()}
    )
    assert plan["period_hours", "cost_per_hour"].row(0) == pytest.approx(
        (case["period_hours"], case["cost_per_hour"]), rel=1e-6
    )


def test_the_best_number_of_cycles():
    inputs = WEARING | {"overhaul_cost": 1500, "alpha": 0.15}

    def least(cycles):
        ageing = sum(np.exp(0.15 * k) for k in range(cycles))
        return optimize.minimize_scalar(
            lambda period: (
                (900 * (period / 1000) ** 2.5 * ageing + (cycles - 1) * 100 + 1500) / (cycles * period)
            ),
            bounds=(1, 5000),
        ).fun

    best = min(range(1, 40), key=least)
    assert fmdflow.plan(policy="imperfect", **inputs)["cycles", "cost_per_hour"].row(0) == (
        best,
        pytest.approx(least(best)),
    )


def test_age_replacement_against_quadrature():
    law = stats.weibull_min(2.5, scale=1000)

    def cost(period):
        return (100 * law.sf(period) + 900 * law.cdf(period)) / integrate.quad(law.sf, 0, period)[0]

    best = optimize.minimize_scalar(cost, bounds=(50, 3000), options={"xatol": 1e-5})
    row = fmdflow.plan(policy="age", shape_lower=1.8, shape_upper=3, **WEARING).row(0, named=True)
    assert (row["period_hours"], row["saving"]) == pytest.approx(
        (best.x, 1 - best.fun * law.mean() / 900), rel=1e-6
    )
    assert (cost(row["period_lower_hours"]), cost(row["period_upper_hours"])) == pytest.approx(
        (1.02 * best.fun,) * 2
    )
    assert (
        row["period_at_shape_upper_hours"]
        == fmdflow.plan(policy="age", **WEARING | {"shape": 3})["period_hours"].item()
    )


@pytest.mark.parametrize("name", ["age", "block"])
def test_the_optimum_against_a_simulation_of_the_policy(name):
    lives, policy = 1000 * np.random.default_rng(1).weibull(2.5, (400_000, 6)), Policy(name, **WEARING)

    def simulated(period):
        if name == "age":
            return np.where(lives < period, 900, 100).sum() / np.minimum(lives, period).sum()
        return (100 + 900 * (lives.cumsum(axis=1) < period).sum() / len(lives)) / period

    periods = policy.period * np.array([0.8, 0.9, 1, 1.1, 1.25, 3])
    costs = [simulated(period) for period in periods]
    assert np.argmin(costs) == 2
    np.testing.assert_allclose(policy.cost(periods[:, None])[:, 0], costs, rtol=0.006)


def test_the_renewal_function_of_an_exponential_life_is_a_line():
    times = np.array([[3.0], [40], [250], [900]])
    np.testing.assert_allclose(Policy("block", shape=1, scale=100).renewals(times), times / 100, rtol=1e-4)


def test_minimal_repair_and_target(expected):
    assert fmdflow.plan(policy="minimal-repair", **WEARING)["period_hours"].item() == pytest.approx(
        1000 * (100 / 900 / 1.5) ** 0.4
    )
    row = fmdflow.plan(policy="target", shape=0.8, scale=750).row(0, named=True)
    assert row["period_hours"] == pytest.approx(
        expected["alfet"]["given_beta_0.8_eta_750"]["hours_at_reliability_0.9"]
    )
    assert "does not pay" in row["status"]


@pytest.mark.parametrize(
    "change", [{"shape": 1}, {"shape": 0.7}, {"shape_lower": 0.9}, {"preventive_cost": 900}]
)
def test_no_period_where_it_does_not_pay(change):
    plans = (
        fmdflow.plan(**WEARING | change)
        .filter(policy="age")
        .vstack(fmdflow.plan(policy="block", **WEARING | change))
    )
    assert (
        plans["period_hours"].to_list() == [None, None] and plans["status"].str.contains("does not pay").all()
    )


@pytest.mark.parametrize(
    "inputs", [{"shape": 2}, WEARING | {"failure_cost": -1}, WEARING | {"policy": "imperfect"}]
)
def test_missing_or_impossible_inputs_are_named(inputs):
    with pytest.raises(fmdflow.InputError, match=r"--scale|failure_cost|--overhaul-cost"):
        fmdflow.plan(**inputs)


@pytest.mark.parametrize("seed", range(4))
def test_the_joint_plan_against_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    shape, scale, alpha = (
        random.uniform(1.5, 3, 3),
        random.uniform(300, 4000, 3),
        random.uniform(0.05, 0.6, 3),
    )
    failure, service, overhaul = (
        random.uniform(500, 3000, 3),
        random.uniform(50, 200, 3),
        random.uniform(300, 900, 3),
    )
    stoppage, bases = random.uniform(20, 400), np.geomspace(20, 5000, 4000)

    def own(machine, periods):
        hazard = failure[machine] * (periods / scale[machine]) ** shape[machine]
        return np.min(
            [
                (
                    hazard * np.exp(alpha[machine] * np.arange(k)).sum()
                    + (k - 1) * service[machine]
                    + overhaul[machine]
                )
                / k
                / periods
                for k in range(1, 7)
            ],
            axis=0,
        )

    costs = {
        (machine, multiple): own(machine, bases * multiple)
        for machine in range(3)
        for multiple in range(1, 6)
    }
    best = min(
        (
            sum(costs[pair] for pair in enumerate(multiples))
            + stoppage * np.mean([any(at % each == 0 for each in multiples) for at in range(60)]) / bases
        ).min()
        for multiples in product(range(1, 6), repeat=3)
    )
    machines = Policy(
        "imperfect",
        shape=shape,
        scale=scale,
        failure_cost=failure,
        preventive_cost=service,
        overhaul_cost=overhaul,
        alpha=alpha,
    )
    found = joint_plan(machines, stoppage, most_multiple=5, most_cycles=6)
    assert found.total_cost == pytest.approx(best, rel=1e-5)
    np.testing.assert_allclose(
        found.costs, [own(machine, found.base_period * found.multiples[machine]) for machine in range(3)]
    )
