import fmdflow
import numpy as np
import pytest
from system_helpers import close, top

TREES = {
    **{
        "baobab1": 1.01708e-4,
        "baobab2": 7.13018e-4,
        "chinese": 1.17058e-3,
        "das9201": 1.34237e-2,
        "das9209": 1.05800e-13,
    },
    **{
        "das9601": 4.23440e-3,
        "edf9201": 3.24591e-1,
        "edfpa15r": 1.89750e-2,
        "ftr10": 4.48677e-1,
        "isp9602": 1.72447e-2,
    },
}


@pytest.mark.parametrize("name", ["1+1 identical", "1+1 different", "3+1 identical", "3+1 different"])
def test_gk1_standby_groups(solve, expected, name):
    case = expected["gk1"]["standby"][name]
    rates = list(zip(case["failure_rates"], case["repair_rates"], strict=True))
    units = "".join(
        f"U{n} = {{ failure_rate = {failure}, repair_rate = {repair} }}\n"
        for n, (failure, repair) in enumerate(rates)
    )
    names = [f"U{n}" for n in range(len(rates))]
    for needed, event in ((1, "all_failed"), (case["running"], "below_full_capacity")):
        group = f"top.standby = {{ of = {names}, running = {case['running']}, needed = {needed} }}\n"
        result = solve(group + units)
        assert (top(result)["unavailability"], top(result)["mttf_hours"]) == close(
            (case[f"unavailability_{event}"], case[f"mttf_to_{event}"])
        )
        assert result.capacity["probability"].to_list() == close(case["probability_by_units_failed"])


def test_gk1_line_and_venting(solve, expected):
    line, blowdown = expected["gk1"]["line"], expected["gk1"]["blowdown"]
    given, common = line["given"], "repair_hours = 24, purge_m_per_s = 1"
    sections = "".join(
        f"S{n}.pipeline = {{ km = {km}, failures_per_km_year = 0.000264, vent_hours = {vent}, {common} }}\n"
        for n, (km, vent) in enumerate(zip(given["km"], given["vent_hours"], strict=True))
    )
    result = solve(f"top.series = {[f'S{n}' for n in range(6)]}\n{sections}")
    assert [
        top(result)[name] for name in ("availability", "failure_rate_per_hour", "repair_rate_per_hour")
    ] == close([line["availability"], line["failure_rate"], line["repair_rate"]])
    assert (1 / result.blocks.sort("block")["repair_rate_per_hour"].head(6)).to_list() == close(
        line["section_mttr"]
    )
    keys = {
        key.replace("fL_over_D", "friction_length"): value
        for key, value in blowdown["given"].items()
        if key not in ("b", "subsonic_term")
    }
    venting = ", ".join(f"{key} = {value}" for key, value in keys.items())
    causes = "{ corrosion = { per_km_year = 1e-4, factors = [0.5, 0.4] }, digging = { per_km_year = 2e-4 } }"
    row = top(
        solve(
            "top.pipeline = "
            f"{{ km = 3.6, failures_per_km_year = {causes}, vent_hours = {{ {venting} }}, {common} }}"
        )
    )
    assert (row["failure_rate_per_hour"], (1 / row["repair_rate_per_hour"] - 25) / 2) == close(
        (2.2e-4 * 3.6 / 8760, blowdown["hours"])
    )


@pytest.mark.parametrize("name", ["estimated", "generic"])
def test_gk1_system(solve, expected, name):
    case = expected["gk1"]["system"][name]
    given = case["given"]
    rate, down = given["compressor_group_failure_rate"], given["compressor_group_unavailability"]
    line, auxiliaries = (
        f"{{ failure_rate = {given[key][0]}, repair_rate = {given[key][1]} }}"
        for key in ("line", "auxiliaries")
    )
    group = f"{{ failure_rate = {rate}, unavailability = {down} }}"
    result = solve(
        'top.series = ["one", "rest"]\nrest.parallel = ["two", "stations"]\nstations = { parallel = '
        '["station"], copies = 5 }\n'
        f'station.series = ["auxiliaries", "group"]\none = {line}\ntwo = {line}\nauxiliaries = '
        f"{auxiliaries}\ngroup = {group}",
        "times = [1000, 8760]",
    )
    assert (top(result)["availability"], top(result)["mttf_without_repair_hours"]) == close(
        (case["availability"], case["mttf_without_repair"])
    )
    assert result.curves["reliability_without_repair"].to_list() == close(
        list(case["reliability_without_repair"].values())
    )


@pytest.mark.parametrize("name", TREES)
def test_published_fault_trees(public_file, name):
    assert top(fmdflow.system(public_file(f"fault_trees/{name}.xml")))["unavailability"] == close(
        TREES[name], 1e-5
    )


def test_open_psa_expressions_and_refusals(solve):
    def tree(gate, more=""):
        events = (
            '<define-basic-event name="a"><exponential><parameter '
            'name="r"/><system-mission-time/></exponential></define-basic-event>'
        )
        events += (
            '<define-basic-event name="b"><float value="0.2"/></define-basic-event><define-parameter '
            'name="r"><float value="1e-3"/></define-parameter>'
        )
        return (
            '<opsa-mef><define-fault-tree name="t"><define-gate '
            f'name="g">{gate}</define-gate>{events}{more}</define-fault-tree></opsa-mef>'
        )

    nested = tree('<and><event name="a"/><not><basic-event name="b"/></not></and>')
    assert top(solve(nested, name="t.xml", mission_hours=100))["unavailability"] == close(
        0.8 * (1 - np.exp(-0.1))
    )
    for text, said in (
        ('<!DOCTYPE x [<!ENTITY a "b">]>' + nested, "entities"),
        (tree('<or><gate name="g"/></or>'), "cycle"),
        (tree('<or><gate name="h"/></or>'), '"h" is not defined'),
        (nested.replace("0.2", "2"), "probability is 2"),
        (nested[:-5], "Correct the XML"),
    ):
        with pytest.raises(fmdflow.InputError, match=said):
            solve(text, name="t.xml")
