import json
from fractions import Fraction
from itertools import product
from math import factorial, prod

import fmdflow
import numpy as np
import pytest
from fmdflow.schemas.system_model import Model
from scipy import integrate, linalg, stats
from system_helpers import DOWN, A, B, C, close, top


def test_shared_items_against_enumeration(solve):
    blocks = 'top.parallel = ["AB", "AC"]\nAB.series = ["A", "B"]\nAC.series = ["A", "C"]\n'
    result = solve(blocks + A + B + C, "times = [30]")

    def is_down(state):
        return state[0] or (state[1] and state[2])

    states = list(product((0, 1), repeat=3))
    unavailable = sum(
        prod(q if down else 1 - q for q, down in zip(DOWN.values(), state, strict=True))
        for state in states
        if is_down(state)
    )
    generator = np.zeros((8, 8))
    for origin, state in enumerate(states):
        for at, rates in enumerate(((0.01, 0.1), (0.02, 0.05), (0.005, 0.2))):
            generator[origin, origin ^ (4 >> at)] = rates[state[at]]
    generator -= np.diag(generator.sum(axis=1))
    up = [origin for origin, state in enumerate(states) if not is_down(state)]
    inside = generator[np.ix_(up, up)]
    assert (top(result)["unavailability"], top(result)["mttf_hours"]) == close(
        (unavailable, -np.linalg.inv(inside)[0].sum()), 1e-10
    )
    assert result.curves["availability", "reliability"].row(0) == close(
        (linalg.expm(30 * generator)[0, up].sum(), linalg.expm(30 * inside)[0].sum()), 1e-10
    )
    assert [json.loads(parts) for parts in result.cut_sets["parts"]] == [["A"], ["B", "C"]]
    birnbaum = dict(result.importance["part", "birnbaum"].rows())
    assert birnbaum == close(
        {"A": 1 - DOWN["B"] * DOWN["C"], "B": 10 / 11 * DOWN["C"], "C": 10 / 11 * DOWN["B"]}
    )
    assert result.blocks.filter("is_weak_link")["block"].to_list() == ["A"]
    both = (1 - DOWN["B"]) * (1 - DOWN["C"]) * 10 / 11
    assert dict(result.capacity["capacity", "probability"].rows()) == close(
        {2: both, 1: 1 - both - unavailable, 0: unavailable}
    )


@pytest.mark.parametrize(
    "spelling",
    [
        'top.k_of_n = { k = 2, of = ["A"], copies = 3 }\n' + A,
        'top.k_of_n = { k = 2, of = ["A"] }\n' + A.replace("}", ", copies = 3 }"),
    ],
)
def test_two_of_three_copies(solve, spelling):
    row, q = top(solve(spelling)), DOWN["A"]
    assert (row["unavailability"], row["mttf_hours"], row["mttf_without_repair_hours"]) == close(
        (3 * q**2 - 2 * q**3, (0.05 + 0.1) / 6e-4, 5 / 0.06), 1e-9
    )


@pytest.mark.parametrize("units", [5, 120])
def test_tiny_unavailabilities_keep_their_digits(solve, units):
    row = top(
        solve(
            f'top.standby = {{ of = ["U"], copies = {units}, crews = 1 }}\nU = '
            f"{{ failure_rate = {1e-3 if units == 5 else 0.75}, repair_rate = 1 }}"
        )
    )
    ratio = Fraction(1, 1000) if units == 5 else Fraction(3, 4)
    exact = ratio**units / sum(ratio**failed for failed in range(units + 1))
    mttf = sum((units - step) / ratio ** (step + 1) for step in range(units))
    assert (row["unavailability"], row["mttf_hours"]) == close(
        (float(exact), float(mttf)), 1e-11
    ) and exact < 1e-15


def test_many_unlike_units_agree_with_the_diagram(solve):
    units = "".join(f"U{n} = {{ mtbf = {100 + 30 * n}, mttr = {1 + n} }}\n" for n in range(8))
    names = [f"U{n}" for n in range(8)]
    group, vote = (
        top(solve(head + units))
        for head in (
            f"top.standby = {{ of = {names}, running = 8, needed = 4 }}\n",
            f"top.k_of_n = {{ of = {names}, k = 4 }}\n",
        )
    )
    figures = ("unavailability", "mttf_hours", "failure_rate_per_hour", "mttf_without_repair_hours")
    assert [group[name] for name in figures] == close([vote[name] for name in figures], 1e-9)


@pytest.mark.parametrize(
    ("keys", "mttf"),
    [
        ("", 200),
        (", dormant = 0.25", 80 + 100),
        (", switch_failure = 0.3", 170),
        (", running = 2, needed = 1, load_sharing = 2", 50 + 25),
    ],
)
def test_standby_options_without_repair(solve, keys, mttf):
    row = top(solve(f'top.standby = {{ of = ["U"], copies = 2{keys} }}\nU.failure_rate = 0.01'))
    assert (row["availability"], row["mttf_hours"], row["mttf_without_repair_hours"]) == close(
        (0, mttf, mttf), 1e-9
    )


def test_a_state_graph_scenarios_and_sweeps(solve):
    graph = (
        'top.states = { full = 2, half = 1, off = 0 }\ntop.transitions = [["full", "half", 0.02], '
        '["half", "off", 0.01], ["half", "full", 0.1], ["off", "half", 0.2]]\n'
    )
    result = solve(graph + A + '[scenarios.single]\ntop = "A"\n[[sweep]]\nblock = "top"\nfactors = [2]\n')
    assert result.capacity.filter(scenario="base")["probability"].to_list() == close(
        list(stats.binom.pmf([0, 1, 2], 2, DOWN["A"]))
    )
    assert result.blocks["scenario", "unavailability"].rows() == [
        ("base", close(DOWN["A"] ** 2)),
        ("single", close(DOWN["A"])),
    ]
    assert result.sweeps["unavailability"].to_list() == close([1 / 36])


def test_simulation_agrees_with_the_exact_results(solve):
    group = (
        'G.standby = { of = ["A", "B", "C"], running = 2, needed = 2, crews = 1, dormant = 0.2, '
        "switch_failure = 0.1 }\n"
    )
    shared = 'L.standby = { of = ["A"], copies = 3, running = 3, needed = 1, load_sharing = 1.5 }\n'
    graph = (
        'M.states = { up = 1, worn = 1, down = 0 }\nM.transitions = [["up", "worn", 0.02], ["worn", '
        '"down", 0.03], ["down", "up", 0.1]]\n'
    )
    blocks = (
        f'top.k_of_n = {{ k = 2, of = ["G", "M", "D"] }}\nD.series = ["L", "E"]\nE = '
        f"{{ mtbf = 90, mttr = 9 }}\n{group}{shared}{graph}{A}{B}{C}"
    )
    rows = solve(blocks, "simulation = { confidence = 0.999, failures = 600 }").blocks
    assert rows.height == 6 and set(rows["mttf_method"]) == {"exact"}
    assert (
        rows["availability"]
        .is_between(rows["simulated_availability_lower"], rows["simulated_availability_upper"])
        .all()
    )
    assert (
        rows["mttf_hours"]
        .is_between(rows["simulated_mttf_lower_hours"], rows["simulated_mttf_upper_hours"])
        .all()
    )
    assert (rows["simulated_availability_upper"] - rows["simulated_availability_lower"]).max() < 0.01


def test_laws_that_are_not_exponential(solve):
    unit = (
        'U = { law = { shape = 2, scale = 100 }, repair_law = { name = "gamma", shape = 3, scale = 15 } }\n'
    )
    blocks = 'top.standby = { of = ["U"], copies = 2, crews = 1 }\n' + unit
    result, life, repair = (
        solve(blocks, "simulation = { confidence = 0.999, histories = 2000, failures = 300 }"),
        stats.weibull_min(2, scale=100),
        stats.gamma(3, scale=15),
    )
    # A cold pair fails when a life is shorter than the repair that began with it.
    overrun = integrate.quad(lambda time: life.pdf(time) * repair.sf(time), 0, np.inf)[0]
    row = top(result)
    assert (row["method"], row["mttf_method"]) == ("simulation", "simulation")
    assert (
        row["simulated_mttf_lower_hours"]
        < life.mean() * (1 + 1 / overrun)
        < row["simulated_mttf_upper_hours"]
    )
    pair = top(solve('top = { parallel = ["U"], copies = 2 }\n' + unit))
    assert pair["unavailability"] == close((45 / (45 + life.mean())) ** 2) and pair["method"] == "exact"
    assert pair["mttf_without_repair_hours"] == close(life.mean() * (2 - 2**-0.5))
    assert top(solve('top = { parallel = ["U"], copies = 2 }\n' + unit)) == pair


@pytest.mark.parametrize(
    ("blocks", "said"),
    [
        ('top.series = ["X"]\nX.series = ["top"]', "top → X → top"),
        ('top.series = ["pump"]\npumps.mtbf = 3', 'no block "pump". Did you mean "pumps"'),
        ('top.series = ["P"]\nP.failure_rate = -1', "P, failure_rate"),
        ("top = { mtbf = 3, failure_rate = 1 }", "cannot both"),
        ('top.k_of_n = { k = 3, of = ["A", "B"] }\n' + A + B, "k is 3"),
        ('top.series = ["G", "A"]\nG.standby = { of = ["A", "B"] }\n' + A + B, 'unit "A" is also used'),
        ('top = { series = ["X"], copies = 9000 }\nX = { series = ["A"], copies = 9000 }\n' + A, "too large"),
        (
            f"top.standby.of = {[f'U{n}' for n in range(30)]}\n"
            + "".join(f"U{n}.mtbf = {n + 1}\n" for n in range(30)),
            "too large",
        ),
        ('top.equipment = "plant/P1"', "no warehouse"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_model_is_refused_by_name(solve, blocks, said):
    with pytest.raises(fmdflow.InputError, match=said):
        solve(blocks)


def test_erlang_lives_are_integrated_accurately(solve):
    result = solve(
        'top.series = ["G", "U"]\nG.standby = { of = ["U"], copies = 40 }\nU.failure_rate = 0.01',
        "times = [100]",
    )
    assert top(result)["mttf_hours"] == close(100 * (1 - 0.5**40), 1e-9)
    assert result.curves["reliability"].item() == close(
        np.exp(-2) * sum(1 / factorial(k) for k in range(40)), 1e-10
    )


def test_redundant_copies_share_their_downtime_once(solve):
    result = solve(A + C + 'top = { series = ["g", "C"] }\ng = { parallel = ["A"], copies = 2 }')
    down = 1 - (1 - DOWN["A"] ** 2) * (1 - DOWN["C"])
    assert result.blocks.filter(block="A")["criticality"][0] == close(1 - DOWN["C"] / down)


def test_a_group_of_copies_can_itself_be_copied(solve):
    result = solve(A + 'top = { series = ["g"] }\ng = { parallel = { of = ["A"], copies = 2 }, copies = 3 }')
    assert top(result)["availability"] == close((1 - DOWN["A"] ** 2) ** 3)


def test_the_long_run_does_not_stand_for_the_life_of_parts_that_are_never_mended(solve):
    result = solve(A + 'top = { parallel = ["u", "A"] }\nu = { mtbf = 1e4, copies = 11 }')
    assert top(result)["mttf_hours"] is None


def test_a_simulation_outlasts_a_slow_wearing_part_or_says_nothing(solve):
    model = A + 'top = { parallel = ["u", "A"] }\nu = { law = { shape = 4, scale = %g } }'
    head = "simulation = { histories = 100 }"
    assert top(solve(model % 2e5, head))["mttf_hours"] == close(stats.weibull_min.mean(4, scale=2e5), 0.1)
    assert top(solve(model % 1.5e6, head))["mttf_hours"] is None


def test_a_scenarios_estimate_reaches_its_own_blocks():
    blocks = {"a": {"equipment": "a"}, "b": {"equipment": "b", "estimate": "observed"}}
    model = Model(top="a", blocks={}, scenarios={"s": {"estimate": "bayesian", "blocks": blocks}})
    assert [block.estimate for block in model.under("s").blocks.values()] == ["bayesian", "observed"]


def test_simulate_keeps_the_seed_of_the_model(solve):
    def simulated(**options):
        result = solve(
            f'top.parallel = ["A", "B"]\n{A}{B}', "simulation = { seed = 5, failures = 50 }", **options
        )
        return result.blocks["simulated_availability"].to_list()

    assert simulated(simulate=True) == simulated(seed=5) != simulated(seed=0)
