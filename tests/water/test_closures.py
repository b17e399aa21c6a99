import json
from pathlib import Path

import fmdflow
import numpy as np
import pytest
from fmdflow.schemas.network_settings import NetworkScenario
from scipy import optimize
from scipy.spatial.distance import cdist

pytest.importorskip("epanet", reason="the water extra is not installed")

# R feeds A, which feeds B and C; C feeds D. The pipes are wide, so that nothing is lost to friction.
BRANCHED = """
[JUNCTIONS]
A 0 10
B 0 1.2 Double
C 0 2
D 0 6.8
[RESERVOIRS]
R 50
[PIPES]
RA R A 100 900 130
AB A B 200 900 130
AC A C 300 900 130 0 CV
CD C D 400 900 130
[PATTERNS]
Double 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 6 6 6
[OPTIONS]
Units LPS
[COORDINATES]
R 0 0
A 1 0
B 1 1
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def studied(text, **options):
        Path("net.inp").write_text(text, encoding="utf-8")
        return fmdflow.network("net.inp", **options)

    return studied


def column(result, name, scenario="today"):
    return dict(result.pipes.filter(scenario=scenario)["pipe", name].rows())


@pytest.fixture(scope="module")
def net3():
    wntr = pytest.importorskip("wntr", reason="WNTR is not installed")
    return wntr, Path(wntr.__file__).parent / "library" / "networks" / "Net3.inp"


def test_a_branched_network_by_hand(study):
    # From 13:00 to 18:00, B draws 1.2 L/s for two hours and 7.2 for three: 24 of the 118 L/s·h in all.
    result = study(BRANCHED, hourly=True, geojson="pipes.json")
    assert result.pipes["pipe"].to_list() == ["RA", "AC", "CD", "AB"]
    assert column(result, "ich") == pytest.approx(
        {"RA": 1, "AC": 44 / 118, "CD": 34 / 118, "AB": 24 / 118}, abs=1e-6
    )
    assert column(result, "idn") == pytest.approx({"RA": 1, "AC": 0.5, "CD": 0.25, "AB": 0.25})
    assert column(result, "undelivered_m3")["AB"] == pytest.approx(24 * 3.6) and set(
        result.pipes["status"]
    ) == {"ok"}
    hours = result.hours.filter(pipe="AB")
    assert hours["hour", "criticality"].rows() == [
        (13, "low"),
        (14, "low"),
        (15, "high"),
        (16, "high"),
        (17, "high"),
    ]
    features = json.loads(Path("pipes.json").read_text(encoding="utf-8"))["features"]
    assert [each["geometry"] and each["geometry"]["coordinates"] for each in features] == [
        [[0, 0], [1, 0]],
        None,
        None,
        [[1, 0], [1, 1]],
    ]
    between = study(BRANCHED, break_at=14.75, repair_hours=0.5)
    assert (
        column(between, "ich")["AB"] == pytest.approx(8.4 / 46, abs=1e-6)
        and column(between, "criticality")["AB"] == "high"
    )


@pytest.mark.parametrize(
    ("units", "foot", "inch", "litre"), [("LPS", 1, 1, 1), ("GPM", 0.3048, 25.4, 3.785411784 / 60)]
)
def test_a_second_feed_gives_what_its_pressure_allows_in_any_units(study, units, foot, inch, litre):
    pipes = f"big R A {10 / foot} {900 / inch} 100\nsmall R A {1000 / foot} {150 / inch} 100"
    text = (
        f"[JUNCTIONS]\nA 0 {30 / litre}\n[RESERVOIRS]\nR {30 / foot}\n[PIPES]\n{pipes}\n[OPTIONS]\nUnits "
        f"{units}\n"
    )

    def pressure(flow):
        return 30 - 10.667 * 1000 * (flow / 1000) ** 1.852 / (100**1.852 * 0.15**4.871)

    flow = optimize.brentq(lambda flow: pressure(flow) - 5 - 20 * (flow / 30) ** 2, 1, 30)
    result = study(text, min_pressure=5, required_pressure=25, pressure_range=(0, 29))
    assert column(result, "ich") == pytest.approx({"big": 1 - flow / 30, "small": 0}, abs=5e-4)
    assert column(result, "idn") == {"big": 0, "small": 0}
    assert result.limits["element", "side", "greatest"].rows() == [("A", "high", pytest.approx(30, abs=0.02))]
    assert result.scenarios["demand_m3"].item() == pytest.approx(30 * 3.6 * 5, rel=1e-4)


@pytest.mark.parametrize(
    "control",
    [
        "[CONTROLS]\nLINK AB OPEN AT TIME 14\n",
        "[CONTROLS]\nLINK AB OPEN IF NODE A ABOVE 1\n",
        "[RULES]\nRULE 1\nIF SYSTEM TIME >= 14\nTHEN PIPE AB STATUS IS OPEN\n",
    ],
)
def test_no_control_reopens_a_broken_pipe(study, control):
    assert column(study(BRANCHED + control), "ich")["AB"] == pytest.approx(24 / 118, abs=1e-6)


def test_a_control_works_again_for_the_next_closure(study):
    spare = BRANCHED.replace("[PIPES]", "[PIPES]\nspare R B 10 900 130 0 CLOSED")
    for control in (
        "[CONTROLS]\nLINK spare OPEN AT TIME 15\n",
        "[RULES]\nRULE 1\nIF SYSTEM TIME >= 15\nTHEN PIPE spare STATUS IS OPEN\n",
    ):
        assert column(study(spare + control), "ich")["AB"] == pytest.approx(2.4 / 118, abs=1e-4)


def test_a_tank_supplies_only_until_it_is_empty(study):
    # 36 m³ an hour drain the tank's 90 m³ in two and a half hours.
    tank = (
        f"[TANKS]\nT 40 1 0 1 {np.sqrt(360 / np.pi)} 0\n[PUMPS]\nlift R A HEAD curve PATTERN on\n"
        "[CURVES]\ncurve 10 60\n[PATTERNS]\non 1\n"
    )
    text = (
        "[JUNCTIONS]\nA 0 10\n[RESERVOIRS]\nR 0\n"
        + tank
        + "[PIPES]\nTA T A 10 500 130\n[OPTIONS]\nUnits LPS\n"
    )
    assert column(study(text, break_at=0, pumps=True), "ich") == pytest.approx(
        {"lift": 0.5, "TA": 0}, abs=1e-3
    )


def test_scenarios_and_doubling(study, expected):
    result = study(BRANCHED, growth=0.014, years=12, people=41941, double="AC", candidates=2)
    assert result.scenarios["scenario"].to_list() == ["today", "future", "doubled", "future, doubled"]
    future = expected["el_hadjar_demand"]["2025"]["peak_m3_per_h"]
    assert result.scenarios["demand_factor"][1] == pytest.approx(future / (26 * 3.6), rel=1e-4)
    assert NetworkScenario(name="x", people=41941, growth=0.014, years=12).peak_m3_per_hour == pytest.approx(
        future
    )
    assert column(result, "ich", "doubled") == pytest.approx(column(result, "ich") | {"AC": 0, "AC+": 0})
    assert result.doubling["pipe", "saved_m3_per_break"].rows() == [
        ("RA", pytest.approx(118 * 3.6)),
        ("AC", pytest.approx(44 * 3.6)),
    ]


def test_a_closure_that_does_not_converge_is_flagged(study):
    result = study(BRANCHED + "[OPTIONS]\nHEADERROR 1e-30\n")
    assert set(result.pipes["status"]) == {"not converged"} and result.scenarios["flagged_pipes"].item() == 4


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (BRANCHED.replace("CD C D", "CD C Z"), {}, r"net.inp, line 13: Error 203: undefined node Z"),
        (BRANCHED.replace("A 0 10", "A 0 dix"), {}, r"line 3: Error 202"),
        (BRANCHED.replace("A 0 10", "A 0 10\nlost 0 1"), {}, "lost"),
        ("not a network", {}, "Error"),
        (BRANCHED, {"double": "CE"}, 'no pipe "CE"'),
        (BRANCHED, {"required_pressure": 0}, "required_pressure"),
        (BRANCHED, {"repair_hours": -1}, "repair_hours"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_input_is_diagnosed(study, text, options, said):
    with pytest.raises(fmdflow.InputError, match=said):
        study(text, **options)


def test_net3s_two_mains_rank_first_on_one_core_or_two(net3, tmp_path):
    one, two = (
        fmdflow.network(net3[1], break_at=0, repair_hours=24, workers=workers).pipes for workers in (1, 2)
    )
    assert set(one["pipe"][:2]) == {"60", "329"} and one.height == 117
    assert one.equals(two)


def test_net3_against_wntrs_own_simulator(net3):
    """benchmarks/closures.py does the same on every pipe."""
    from wntr_reference import reference_ich

    found = column(fmdflow.network(net3[1]), "ich")
    for pipe in ("233", "330", "60"):
        assert found[pipe] == pytest.approx(reference_ich(net3[1], pipe, 13, 5), abs=0.01)
    # Behind pipe 189 a tank empties within an hour, which hourly samples see late.
    assert found["189"] - reference_ich(net3[1], "189", 13, 5) > 0.01
    assert found["189"] == pytest.approx(reference_ich(net3[1], "189", 13, 5, step=300), abs=0.003)


def test_the_surfaces_errors_are_those_of_leaving_each_point_out():
    from fmdflow.hydraulics.surface import left_out_errors, risk_surface
    from pykrige import OrdinaryKriging

    points = np.random.default_rng(1).random((30, 2))
    values = 0.3 + 0.2 * np.sin(3 * points[:, 0]) * points[:, 1]
    model = {
        "variogram_model": "exponential",
        "variogram_parameters": {"psill": 1, "range": 2, "nugget": 0.01},
    }
    others = [np.arange(30) != left for left in range(30)]
    slow = [
        values[~kept]
        - OrdinaryKriging(*points[kept].T, values[kept], **model).execute("points", *points[~kept].T)[0]
        for kept in others
    ]
    np.testing.assert_allclose(
        left_out_errors(1.01 - np.exp(-1.5 * cdist(points, points)), values), np.ravel(slow), atol=1e-10
    )
    surface = risk_surface(points, values)
    by_distance = [
        values[~kept] - np.average(values[kept], weights=cdist(points[~kept], points[kept])[0] ** -2)
        for kept in others
    ]
    assert surface.inverse_distance_error == pytest.approx(np.sqrt(np.mean(np.square(by_distance))))
    assert surface.method == "ordinary kriging" and surface.kriging_error < surface.inverse_distance_error


def test_the_log_gives_rates_losses_and_availability(study):
    # In two years AB breaks twice, for 2 h and 4 h. The pipes are alike, 1 km in all.
    Path("breaks.csv").write_text(
        "Equipement;Début;Durée (h)\nAB;2021-03-01 10:00;2\nAB;2022-05-01 10:00;4\n", encoding="utf-8"
    )
    Path("net.inp").write_text(
        BRANCHED.replace("[PIPES]", "[PIPES]\ntwin R A 1e-3 100 130"), encoding="utf-8"
    )
    window = "observed_from = 2021-01-01\nobserved_until = 2023-01-01\n"
    Path("fmd.toml").write_text(
        f'[[source]]\npath = "breaks.csv"\n{window}[[network]]\npath = "net.inp"\n', encoding="utf-8"
    )
    [network] = fmdflow.run(report=False).networks.rows(named=True)
    years = (2 * 8760 - 6) / 8760
    rates = {"AB": 2 / years, "AC": 0.6 / years, "CD": 0.8 / years}
    # From 13:00 to 16:00, in L/s·h.
    lost = {"AB": 9.6, "AC": 26.4, "CD": 20.4}
    rows = fmdflow.sql("FROM pipe_criticality WHERE pipe IN ('AB', 'AC', 'CD') ORDER BY pipe")
    assert rows["rate_source"].to_list() == ["own log", "class", "class"]
    assert rows["expected_m3_per_year"].to_list() == pytest.approx(
        [rates[pipe] * lost[pipe] * 3.6 for pipe in rates], rel=1e-5
    )
    available = np.prod([1 / (1 + rate * 3 / 8760) for rate in rates.values()])
    assert (network["availability"], network["reliability_one_year"]) == pytest.approx(
        (available, np.exp(-3.4 / years))
    )
    assert network["interruptions_per_year_without_redundancy"] == pytest.approx(3.6 / years, rel=1e-5)
    assert not fmdflow.run(report=False).is_new_version
