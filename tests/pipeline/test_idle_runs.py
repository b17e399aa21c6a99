"""Runs with no new record, on a plant that is observed until "now"."""

from datetime import UTC, datetime
from types import SimpleNamespace

import fmdflow
import pytest
from pipeline_helpers import HEADER

pytestmark = pytest.mark.usefixtures("no_report")

# Nine hours ahead of UTC, so that its day turns at 15:00 UTC and UTC's at 09:00 here.
LIVE = (
    '[[source]]\npath = "logs"\ntimezone = "Asia/Tokyo"\nobserved_from = 2024-03-01\nobserved_until = "now"\n'
)
LOW = '[[alert]]\nname = "low"\nbelow = 0.5\nwindow = "24h"\nmargin = 0\n'
SILENT = '[[alert]]\nname = "silent"\nwhen = "silent_source"\nlonger_than = "30h"\n'
LOG = HEADER + "".join(
    f"P{1 + day % 2};2024-03-0{day} 08:00;2024-03-0{day} 09:00;Fuite\n" for day in range(1, 9)
)
OBSERVED = "SELECT observed_hours FROM indicators WHERE grain = 'all' AND equipment = 'P1'"
ALERTS = "SELECT rule, state, round(value, 9), strftime(window_end, '%d %H:%M') FROM alerts ORDER BY position"


@pytest.fixture
def run_at(plant, monkeypatch):
    def run(day_and_time, command=fmdflow.run, **options):
        moment = datetime.fromisoformat(f"2024-03-{day_and_time}+09:00").astimezone(UTC)
        monkeypatch.setattr("fmdflow.flows.request.time", SimpleNamespace(time=moment.timestamp))
        return command(**options)

    return run


def prepare(plant, log, config):
    plant.write("logs/pannes.csv", log)
    plant.write("fmd.toml", config)


def test_an_open_stop_fires_at_its_hour_and_makes_no_version(plant, run_at):
    prepare(plant, LOG + "P1;2024-03-10 02:00;;Moteur\n", LIVE + LOW)
    assert run_at("10 03:00").alerts == ()
    summary = run_at("10 15:00")
    assert (summary.version, summary.is_new_version) == (1, False)
    assert plant.rows(ALERTS) == [("low", "firing", round(11 / 24, 9), "10 15:00")]
    assert "13 h, Moteur" in summary.alerts[0]
    assert plant.rows(OBSERVED) == [(9 * 24 + 3,)]


@pytest.mark.slow
def test_the_local_day_a_record_or_a_setting_counts_up_to_now(plant, run_at):
    prepare(plant, LOG, LIVE)
    said = []
    assert run_at("10 01:00").version == run_at("10 23:00", progress=said.append).version == 1
    assert not [line for line in said if line.startswith(("Counting", "Fitting"))]
    assert not run_at("10 23:30", dry_run=True).is_new_version
    assert not run_at("11 00:30", fmdflow.rebuild).is_new_version
    assert (run_at("11 01:00").version, plant.rows(OBSERVED)) == (2, [(241,)])
    plant.write("logs/pannes.csv", LOG + "P2;2024-03-11 01:00;2024-03-11 01:30;Fuite\n")
    assert (run_at("11 02:00").version, plant.rows(OBSERVED)) == (3, [(242,)])
    plant.write("fmd.toml", "confidence = 0.8\n" + LIVE)
    assert (run_at("11 03:00").version, plant.rows(OBSERVED)) == (4, [(243,)])
    assert (run_at("11 04:00", as_of="2024-03-09").version, plant.rows(OBSERVED)) == (5, [(192,)])
    assert (run_at("11 05:00").version, plant.rows(OBSERVED)) == (6, [(245,)])


@pytest.mark.slow
def test_a_recovery_stands_while_the_source_comes_and_goes(plant, run_at):
    log = LOG + "P1;2024-03-09 04:00;2024-03-09 20:00;Moteur\n"
    prepare(plant, log, LIVE + LOW)
    run_at("10 01:00")
    run_at("10 10:00")
    told = [
        ("low", "firing", round(8 / 24, 9), "10 01:00"),
        ("low", "resolved", round(14 / 24, 9), "10 10:00"),
    ]
    assert plant.rows(ALERTS) == told
    (plant.folder / "logs" / "pannes.csv").unlink()
    assert [run_at(moment).version for moment in ("10 11:00", "11 01:00", "11 02:00")] == [1, 2, 2]
    assert plant.rows(OBSERVED) == [(9 * 24 + 10,)]
    plant.write("logs/pannes.csv", log)
    assert [run_at(moment).version for moment in ("11 03:00", "12 01:00")] == [2, 3]
    assert plant.rows(ALERTS) == told


@pytest.mark.slow
def test_silence_is_told_at_its_hour_and_a_new_limit_counts_at_once(plant, run_at):
    prepare(plant, LOG, LIVE + SILENT)
    assert [run_at(moment).version for moment in ("09 14:00", "09 16:00")] == [1, 1]
    assert plant.rows(ALERTS) == [("silent", "firing", 31, None)]
    assert run_at("10 01:00").version == 2
    assert plant.rows(OBSERVED) == [(pytest.approx(7 * 24 + 9, abs=0.001),)]
    plant.write("fmd.toml", LIVE + SILENT.replace("30h", "90h"))
    assert (run_at("10 02:00").version, plant.rows(OBSERVED)) == (3, [(218,)])


@pytest.mark.slow
def test_rows_that_come_due_and_a_file_saved_again_are_no_new_record(plant, run_at):
    log = LOG + "P1;2024-03-10 06:00;2024-03-10 22:00;Moteur\nP2;2024-03-20 08:00;2024-03-20 09:00;Fuite\n"
    prepare(plant, log, LIVE + LOW)
    assert [run_at(moment).version for moment in ("10 01:00", "10 10:00")] == [1, 1]
    plant.write("logs/pannes.csv", log.replace("\n", "\r\n"))
    assert run_at("10 19:00").version == 1
    assert plant.rows(ALERTS) == [("low", "firing", round(11 / 24, 9), "10 19:00")]
    assert run_at("11 01:00").version == 2
    assert not run_at("11 02:00", fmdflow.rebuild).is_new_version


@pytest.mark.slow
def test_a_system_and_an_idle_plant_beside_a_busy_one_are_judged_on_the_present(plant, run_at):
    plant.write("line.toml", 'top = "line"\n[blocks]\nline.series = ["pump"]\npump.equipment = "plant/P1"\n')
    rule = '[[alert]]\nname = "line"\nsystem = "line"\nmetric = "observed_availability"\nbelow = 0.95\n'
    others = '[[source]]\nplant = "busy"\npath = "busy.csv"\n[[system]]\npath = "line.toml"\n'
    prepare(plant, LOG + "P1;2024-03-10 02:00;;Moteur\n", LIVE + others + rule)
    plant.write("busy.csv", LOG)
    assert run_at("10 03:00").alerts == ()
    plant.write("busy.csv", LOG.replace("08 09:00", "08 10:00"))
    assert run_at("10 15:00").version == 2
    assert plant.rows(ALERTS) == [("line", "firing", round(1 - 17 / 231, 9), None)]
    assert plant.rows(f"{OBSERVED} AND plant = 'plant'") == [(219,)]
