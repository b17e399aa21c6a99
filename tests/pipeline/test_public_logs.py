"""Real logs of other publishers, against totals worked out independently."""

import fmdflow
import pytest

pytestmark = pytest.mark.slow

LOGS = {
    "lanl_nodes.csv": (
        "1995-01-01 2006-01-01",
        'equipment = ["System", "nodenum"]\nstart = "Prob Started"\nend = "Prob Fixed"',
        (3577, 23453, 138009.77, 0),
    ),
    "montreal_metro.csv": (
        "2019-01-01 2019-11-02",
        'equipment = "Ligne"\nstart = ["Jour calendaire", "Heure de l\'incident"]\nend = "Heure de reprise"',
        (1, 2290, 986.03, 0),
    ),
    "nyc_elevators.csv": (
        "2018-02-21 2018-05-23",
        'equipment = "elevator"\nstart = "out_of_service"\nend = "first_missed"\nkind = "reason"\n'
        '[source.kinds]\nplanned = ["Maintenance", "Inspection", "Cleaning"]',
        (280, 2870, 20381.06, 5719.38),
    ),
    "wind_alarms.csv": (
        "2015-11-01 2016-01-01",
        'equipment = "turbine_num"\nstart = "time_on"\nend = "time_off"\nkind = "stop_cat"\n'
        '[source.kinds]\nfailure = ["fault*"]\nplanned = ["maintenance"]',
        (2, 38, 2218.61, 3.15),
    ),
    "wind_status.csv": (
        "2014-04-24 2015-04-29",
        'start = "Time"\nstate = "FaultMsg"\n[source.kinds]\nfailure = ["TRUE"]',
        (1, 28, 71.70, 0),
    ),
    "us_power_outages.xlsx": (
        "2000-01-01 2017-01-01",
        'equipment = "U.S._STATE"\nstart = ["OUTAGE.START.DATE", "OUTAGE.START.TIME"]\n'
        'end = ["OUTAGE.RESTORATION.DATE", "OUTAGE.RESTORATION.TIME"]',
        (49, 1309, 52716.93, 0),
    ),
}
UNBALANCED_FILES = (
    "FROM files WHERE rows_read <> rows_used + rows_duplicate + rows_ignored + rows_quarantined"
)


@pytest.mark.parametrize("name", LOGS)
def test_totals(plant, public_file, name):
    window, columns, totals = LOGS[name]
    first, until = window.split()
    plant.write(
        "fmd.toml",
        f"[[source]]\npath = '{public_file(f'logs/{name}')}'\nobserved_from = {first}\n"
        f"observed_until = {until}\n[source.columns]\n{columns}",
    )
    fmdflow.run()
    only = "AND equipment = 'Ligne orange'" if name == "montreal_metro.csv" else ""
    [found] = plant.rows(
        "SELECT count(*), sum(failures)::INT, sum(down_hours), sum(planned_hours) "
        f"FROM indicators WHERE grain = 'all' {only}"
    )
    assert found == pytest.approx(totals, abs=0.006)
    assert plant.rows(UNBALANCED_FILES) == []
    assert plant.rows("FROM indicators WHERE observed_hours <> up_hours + down_hours + planned_hours") == []


def test_a_log_with_days_only_has_no_availability(plant, public_file):
    summary = fmdflow.run(public_file("logs/excavators.csv"))
    assert summary.files["rows_read"].to_list() == [5485]
    assert summary.indicators["availability"].to_list() == [None] * 5
    assert summary.indicators["mtbf_hours"].null_count() == 0
    assert plant.rows(UNBALANCED_FILES) == []
