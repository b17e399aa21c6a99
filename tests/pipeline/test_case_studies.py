"""Each case study, with no configuration, against figures recomputed independently."""

import shlex

import fmdflow
import pytest
from pipeline_helpers import CASES

COLUMNS = {"mtbf": "mtbf_hours", "plant_mtbf": "mtbf_hours", "mttr": "mttr_hours"} | {
    name: name for name in ("failures", "up_hours", "down_hours", "availability", "inherent_availability")
}


def assert_figures(row, reference):
    wanted = {COLUMNS[key]: value for key, value in reference.items() if key in COLUMNS}
    bounds = reference.get("mtbf_90_failure_truncated", ())
    wanted |= zip(("mtbf_lower_hours", "mtbf_upper_hours"), bounds, strict=False)
    assert len(wanted) >= 5
    assert {name: row[name] for name in wanted} == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(
    ("file", "case", "machines"),
    [("cox_intervals", "cox", 3), ("gk1_turbocompressors", "gk1", 4), ("timgad_intervals", "timgad", 9)],
)
def test_intervals(plant, expected, file, case, machines):
    rows = plant.json("run", CASES / f"{file}.csv")
    assert len(rows) == machines
    for row in rows:
        assert_figures(row, expected[case][row["equipment"]])
    if case == "timgad":
        assert {row["availability"] for row in rows} == {None}


def test_alfet_runs_and_their_two_contradictions(plant, expected):
    [row] = plant.json("run", CASES / "alfet_furnace_runs.csv")
    assert_figures(row, expected["alfet"]["from_dates"])
    under_header = [
        number + 1 for number in expected["alfet"]["rows_where_typed_tbf_and_dates_differ_by_over_24h"]
    ]
    assert fmdflow.sql("FROM warnings ORDER BY row_number")["row_number"].to_list() == under_header


def test_timgad_monthly_totals(plant, expected):
    [row] = plant.json("run", CASES / "timgad_monthly.csv")
    assert_figures(row, expected["timgad"]["monthly"])
    low = plant.rows(
        "SELECT strftime(period_start, '%Y-%m') FROM indicators "
        "WHERE grain = 'month' AND availability < 0.93 ORDER BY 1"
    )
    assert [month for (month,) in low] == expected["timgad"]["monthly"]["months_below_0.93"]


def test_the_demo_runs_every_case_and_its_suggestions_work(plant):
    answer = plant.fmd("demo", "--no-prefect")
    assert answer.code == 0
    assert all(name in answer.out for name in ("Four à arc", "Turbine T1-1", "TC4", "Relevage", "Station"))
    long_stops = fmdflow.sql("SELECT row_number, value FROM check_rows ORDER BY 1", config="fmd-demo")
    assert long_stops.rows() == [(10, "8650.8"), (16, "6400")] and "Data Docs" in answer.out
    assert len(answer.out.splitlines()) <= 35 and max(map(len, answer.out.splitlines())) <= 100
    last_screen = "\n".join(answer.out.splitlines()[-14:])
    assert (
        "The dashboard is fmd-demo" in last_screen and "fmd-demo/fmd-data/study-furnace.docx" in last_screen
    )
    assert (plant.folder / "fmd-demo/fmd-data/study-furnace.docx").stat().st_size
    suggestions = [shlex.split(line)[1:] for line in answer.out.partition("Try next:\n")[2].splitlines()]
    readers = [words for words in suggestions if words[0] in ("explain", "sql")]
    assert [plant.fmd(*words).code for words in readers] == [0] * max(len(readers), 2)
