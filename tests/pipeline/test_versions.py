import shutil

import fmdflow
import pytest
from pipeline_helpers import CASES, HEADER, QUARTER, STOPS

pytestmark = pytest.mark.usefixtures("no_report")

CORRECTED = STOPS.replace("2024-02-05 12:00", "2024-02-05 15:00")
MARCH = HEADER + "P2;2024-03-01 00:00;2024-03-01 10:00;Moteur\n"


def test_nothing_new_makes_no_version(plant):
    assert plant.start().is_new_version
    published = plant.database.stat().st_mtime_ns
    plant.write("logs/pannes.csv", STOPS)
    plant.write("fmd.toml", "# A comment changes nothing.\n" + QUARTER)
    again = fmdflow.run()
    assert (again.version, again.is_new_version) == (1, False)
    assert plant.database.stat().st_mtime_ns == published


def test_a_corrected_row_makes_a_version_and_the_old_one_stays(plant):
    plant.start()
    plant.write("logs/pannes.csv", CORRECTED)
    assert fmdflow.run().version == 2
    assert plant.downtime("indicators_at(1)") == {"P1": 6, "P2": 6}
    assert plant.downtime() == plant.downtime("indicators_at(2)") == {"P1": 9, "P2": 6}
    # P1's rows for February, 2024 and all.
    assert [row["indicator_rows_written"] for row in plant.json("versions")] == [10, 3]
    moved = plant.json("diff", 1, 2)
    assert {(row["equipment"], row["moved_by"], row["source_rows"]) for row in moved} == {
        ("P1", "logs/pannes.csv", "logs/pannes.csv: 4")
    }
    down = {row["grain"]: (row["before"], row["after"]) for row in moved if row["figure"] == "down_hours"}
    assert down == {"all": (6, 9), "year": (6, 9), "month": (4, 7)}


@pytest.mark.slow
def test_diff_tells_two_files_apart(plant):
    plant.start()
    plant.write("logs/pannes.csv", CORRECTED)
    plant.write("logs/mars.csv", MARCH)
    fmdflow.run()
    assert set(fmdflow.diff()["equipment", "moved_by"].rows()) == {
        ("P1", "logs/pannes.csv"),
        ("P2", "logs/mars.csv"),
    }


@pytest.mark.slow
def test_diff_names_a_setting(plant):
    plant.start()
    plant.write("fmd.toml", QUARTER.replace("04-01", "03-01"))
    fmdflow.run()
    [cause] = fmdflow.diff()["moved_by"].unique()
    assert cause.startswith("observed_until: 2024-04-01") and "2024-03-01" in cause


@pytest.mark.slow
def test_going_back_to_old_content_is_a_version_too(plant):
    plant.start()
    for content in (CORRECTED, STOPS):
        plant.write("logs/pannes.csv", content)
        fmdflow.run()
    assert plant.downtime("indicators_at(3)") == {"P1": 6, "P2": 6}
    assert fmdflow.diff(1, 3).is_empty()


@pytest.mark.slow
def test_a_rolling_export_keeps_older_records_even_when_settings_change(plant):
    plant.start()
    plant.write("logs/pannes.csv", MARCH)
    assert any("stay in force" in note for note in fmdflow.run().notes)
    assert plant.downtime() == {"P1": 6, "P2": 16}
    plant.write("fmd.toml", QUARTER + 'timezone = "Africa/Algiers"\n')
    fmdflow.run()
    assert plant.downtime() == {"P1": 6, "P2": 16}
    assert plant.rows("SELECT min(start_utc)::VARCHAR FROM records") == [("2024-01-10 07:00:00",)]


@pytest.mark.slow
def test_a_file_that_disappears_or_is_renamed_changes_no_figure(plant):
    plant.start()
    (plant.folder / "logs/pannes.csv").unlink()
    assert not fmdflow.run().is_new_version
    plant.write("logs/2024.csv", STOPS)
    assert fmdflow.run().files["file"].to_list() == ["logs/2024.csv"]
    assert plant.downtime() == {"P1": 6, "P2": 6}


def test_a_moved_folder_makes_no_version(plant, tmp_path_factory):
    plant.start()
    moved = shutil.copytree(plant.folder, tmp_path_factory.mktemp("moved") / "plant")
    assert not fmdflow.run(config=moved / "fmd.toml").is_new_version


@pytest.mark.slow
def test_forget_retracts_until_the_file_changes(plant):
    plant.write("logs/mars.csv", MARCH)
    plant.start()
    assert plant.fmd("forget", "mars.csv").code == 0
    assert (plant.downtime("indicators_at(1)")["P2"], plant.downtime()["P2"]) == (16, 6)
    assert set(fmdflow.diff()["moved_by"]) == {"logs/mars.csv"}
    assert not fmdflow.run().is_new_version
    plant.write("logs/mars.csv", MARCH.replace("10:00", "11:00"))
    fmdflow.run()
    assert plant.downtime()["P2"] == 17


def test_forgetting_the_last_file_leaves_empty_tables(plant):
    plant.start()
    assert plant.fmd("forget", "logs/pannes.csv").code == 0
    assert (plant.downtime(), plant.downtime("indicators_at(1)")) == ({}, {"P1": 6, "P2": 6})


@pytest.mark.slow
def test_bare_files_accumulate_and_as_of_ends_the_window(plant):
    fmdflow.run(plant.write("a.csv", STOPS))
    fmdflow.run(plant.write("b.csv", MARCH))
    assert plant.downtime() == {"P1": 6, "P2": 16}
    fmdflow.run("b.csv", as_of="2024-02-05T09:00")
    assert plant.downtime() == {"P1": 3, "P2": 6}


def test_explain_gives_the_arithmetic_outages_and_rows(plant):
    plant.start(STOPS + "P1;2024-01-31 23:00;2024-02-01 02:00;Vanne\n")
    found = fmdflow.explain("p1", "2024-02")
    figures = {name: (value, text) for name, value, text in found.figures.rows()}
    assert figures["availability"] == (690 / 696, "up / (up + down) = 690 / (690 + 6)")
    assert found.stops["hours_in_period", "is_failure_in_period"].rows() == [(2, False), (4, True)]
    assert found.records["file", "row_number"].rows() == [("logs/pannes.csv", 5), ("logs/pannes.csv", 4)]
    assert {row["section"] for row in plant.json("explain", "P1")} == {"figure", "stop", "record"}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("explain", "P11"), 'Did you mean "P1"'),
        (("explain", "P1", "2023-01"), "Its first month starts on 2024-01-01"),
        (("explain", "P1", "mars"), "2024-03"),
        (("diff", 1, 7), "no version 7"),
        (("forget", "panes.csv"), "logs/pannes.csv"),
        (("sql", "FROM indicators_at(0)"), "no version 0"),
    ],
)
def test_wrong_names_get_a_remedy(plant, arguments, said):
    plant.start()
    answer = plant.fmd(*arguments)
    assert (answer.code, answer.out) == (2, "") and said in answer.err


@pytest.mark.slow
def test_diff_tells_a_corrected_row_from_a_longer_window(plant):
    plant.write("logs/mars.csv", MARCH)
    plant.start(config='[[source]]\npath = "logs"\n')
    plant.write("logs/pannes.csv", CORRECTED)
    plant.write("logs/mars.csv", MARCH + "P2;2024-05-01 00:00;2024-05-01 10:00;Moteur\n")
    fmdflow.run()
    causes = {
        (row["grain"], row["period_start"]): row["moved_by"]
        for row in plant.json("diff")
        if row["equipment"] == "P1"
    }
    assert causes["month", "2024-02-01"] == "logs/pannes.csv"
    assert causes["month", "2024-04-01"] == "logs/mars.csv (the plant's window)"
    assert causes["all", None] == "logs/pannes.csv; logs/mars.csv (the plant's window)"


@pytest.mark.slow
def test_diff_blames_the_window_for_the_robust_bounds_of_past_months(plant):
    log = (CASES.parent / "tutorial" / "stops.csv").read_text()
    plant.start(log, config='[[source]]\npath = "logs"\n')
    plant.write("logs/pannes.csv", log + "Conveyor,27/01/2025 08:00,27/01/2025 09:30,Breakdown,Belt jam\n")
    fmdflow.run()
    moved = fmdflow.diff()
    assert "dispersion" in moved["figure"] and not moved["moved_by"].has_nulls()


@pytest.mark.slow
def test_a_rolling_export_keeps_its_date_order(plant):
    plant.start("Machine;Date;Durée (h)\nP1;25/01/2024;2\n")
    plant.write("logs/pannes.csv", "Machine;Date;Durée (h)\nP1;02/03/2024;3\n")
    fmdflow.run()
    plant.write("logs/pannes.csv", "Machine;Date;Durée (h)\nP1;05/03/2024;4\n")
    plant.write("fmd.toml", QUARTER + 'timezone = "Africa/Algiers"\n')
    fmdflow.run()
    months = "SELECT down_hours FROM indicators WHERE grain = 'month' ORDER BY period_start"
    assert plant.rows(months) == [(2,), (0,), (7,)]


def test_a_held_file_follows_a_new_window(plant):
    plant.start()
    plant.write("logs/pannes.csv", HEADER)
    plant.write("fmd.toml", QUARTER.replace("04-01", "02-01") + 'timezone = "Africa/Algiers"\n')
    assert plant.fmd("run").code == 2
    assert plant.downtime() == {"P1": 2, "P2": 6}


@pytest.mark.slow
def test_a_machine_only_in_the_register_does_not_depend_on_history(plant):
    plant.write("parc.csv", "Equipement\nP3\n")
    config = 'register = "parc.csv"\n' + QUARTER
    plant.start(config=config)
    assert "P3" in plant.downtime()
    plant.write("fmd.toml", config + '[[source]]\nplant = "b"\npath = "b.csv"\n')
    plant.write("b.csv", MARCH.replace("P2", "Q"))
    assert any("several plants" in note for note in fmdflow.run().notes)
    assert "P3" not in plant.downtime()
    fmdflow.forget("b.csv")
    assert "P3" in plant.downtime()


@pytest.mark.slow
def test_what_may_surprise_is_said(plant):
    def said(*files, **options):
        return " ".join(fmdflow.run(files, **options).notes)

    plant.start()
    (plant.folder / "logs/pannes.csv").unlink()
    plant.write("logs/v2.csv", CORRECTED)
    assert 'still counted: "logs/pannes.csv"' in said()
    assert "in no source of the configuration" in said(plant.write("mars.csv", MARCH))
    assert 'as well as "plant"' in said("mars.csv", plant="T")
    plant.write("other/logs/v2.csv", STOPS)
    assert "replaces the records of" in said(config=plant.write("other/fmd.toml", QUARTER), data="fmd-data")
    months = [
        plant.write(f"m{month}.csv", f"Début;Durée (h)\n2024-0{month}-15 08:00;2\n") for month in (1, 2)
    ]
    assert "named after their files" in said(*months, plant="split")
