import json

import fmdflow
import pytest
from pipeline_helpers import HEADER, QUARTER, STOPS, free_port

pytestmark = pytest.mark.usefixtures("no_report")


def stops(count, start="2024-01-{:02} 08:00", end="2024-01-{:02} 09:00"):
    return "".join(f"P1;{start.format(day)};{end.format(day)};Fuite\n" for day in range(1, count + 1))


def failed_checks(plant):
    return set(plant.rows("SELECT check_name, severity FROM quality_checks WHERE NOT passed"))


def test_bad_rows_are_quarantined_and_the_rest_counts(plant):
    bad = "P1;hier;2024-02-06 10:00;\nP1;2024-02-07 10:00;2024-02-06 10:00;\n"
    summary = plant.start(STOPS + bad + STOPS.splitlines()[1])
    assert plant.downtime() == {"P1": 6, "P2": 6}
    assert summary.files["rows_read", "rows_used", "rows_duplicate", "rows_quarantined"].row(0) == (
        6,
        3,
        1,
        2,
    )
    first, second = plant.rows("SELECT file, row_number, reason, cells FROM quarantine ORDER BY 2")
    assert first[:2] == ("logs/pannes.csv", 5) and "Début" in first[2] and "hier" in first[2]
    assert json.loads(first[3])["Début"] == "hier"
    assert second[1] == 6 and "before" in second[2]
    assert failed_checks(plant) == {("rejected_rows", "warning")}


@pytest.mark.parametrize(
    ("content", "check"),
    [
        (HEADER, "not_empty"),
        (HEADER + stops(3) + stops(9, end="2023-01-{:02} 09:00"), "rejected_rows"),
        (HEADER + stops(9, "2099-01-{:02} 08:00", "2099-01-{:02} 09:00"), "future_dates"),
    ],
)
@pytest.mark.slow
def test_a_blocked_file_keeps_its_last_good_content(plant, content, check):
    plant.start()
    plant.write("logs/pannes.csv", content)
    plant.write("logs/other.csv", HEADER + "P3;2024-03-01 00:00;2024-03-01 10:00;\n")
    answer = plant.fmd("run")
    assert answer.code == 2 and "logs/pannes.csv" in answer.err
    assert plant.downtime() == {"P1": 6, "P2": 6, "P3": 10}
    assert (check, "blocking") in failed_checks(plant)
    assert plant.rows("SELECT file FROM held_files") == [("logs/pannes.csv",)]
    plant.write("logs/pannes.csv", STOPS)
    assert plant.fmd("run").code == 0
    assert plant.rows("FROM held_files") == []


@pytest.mark.slow
def test_missing_ends_and_a_change_of_volume_warn(plant):
    plant.start(HEADER + stops(30))
    plant.write("logs/pannes.csv", HEADER + stops(2) + "P1;2024-01-03 08:00;;\nP1;2024-01-04 08:00;;\n")
    notes = " ".join(fmdflow.run().notes)
    assert failed_checks(plant) == {("missing_ends", "warning"), ("volume", "warning")}
    assert "4 rows, where this source usually has 30" in notes


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("logs/x.csv", "Machine;Date;Durée (h)\nP1;03/04/2024;2\n", "date_order"),
        ("logs/x.csv", "a;b\n1;2\n", "x.csv"),
        ("logs/x.xlsx", b"PK\x03\x04 cut short", "x.xlsx"),
        ("fmd.toml", QUARTER + 'timezon = "UTC"', 'Did you mean "timezone"'),
        ("fmd.toml", QUARTER + "shape = ", "fmd.toml"),
        ("fmd.toml", QUARTER + '[source.columns]\nstart = "Debut arret"', "Début"),
        ("fmd.toml", 'register = "parc.csv"\n' + QUARTER, "parc.csv"),
    ],
)
def test_bad_input_leaves_the_warehouse_as_it_was(plant, name, content, said):
    plant.start()
    before = plant.database.read_bytes()
    plant.write(name, content)
    answer = plant.fmd("run")
    assert answer.code == 2 and said in answer.err
    assert plant.database.read_bytes() == before


@pytest.mark.parametrize(
    "arguments",
    [("run",), ("run", "nowhere.csv"), ("run", "a.csv", "--as-of", "demain"), ("sql", "SELECT 1"), ("diff",)],
)
def test_a_first_mistake_makes_no_warehouse(plant, arguments):
    plant.write("a.csv", STOPS)
    answer = plant.fmd(*arguments)
    assert (answer.code, answer.out) == (2, "") and answer.err.startswith("fmd: ")
    assert not plant.database.exists()


@pytest.mark.slow
def test_an_unreachable_source_is_retried_and_the_other_plants_go_on(plant, monkeypatch):
    pytest.importorskip("paramiko", reason="the sftp extra is not installed")
    monkeypatch.setenv("LOG_PASSWORD", "s3cret-word")
    remote = f'[[source]]\nplant = "far"\npath = "sftp://me:${{LOG_PASSWORD}}@127.0.0.1:{free_port()}/logs"\n'
    plant.write("fmd.toml", remote + QUARTER)
    plant.write("logs/pannes.csv", STOPS)
    said = []
    with pytest.raises(fmdflow.TransientError, match=r"127\.0\.0\.1") as raised:
        fmdflow.run(progress=said.append)
    assert sum("trying again" in line for line in said) == 2
    assert raised.value.summary.version == 1 and plant.downtime() == {"P1": 6, "P2": 6}
    assert "s3cret" not in f"{raised.value}{said}" and b"s3cret" not in plant.database.read_bytes()


@pytest.mark.slow
def test_the_register_gives_aliases_units_and_calendars(plant):
    plant.write(
        "parc.csv",
        "Equipement;Alias;Unité;Calendrier\nPompe 1;P1;Relevage;\nP2;;Relevage;mon-sat 08:00-16:00\n",
    )
    plant.start(config='register = "parc.csv"\n' + QUARTER)
    assert plant.downtime() == {"Pompe 1": 6, "P2": 4}
    # The quarter has 91 days, of which 13 are Sundays.
    up = 91 * 24 - 6 + 78 * 8 - 4
    assert plant.rows("SELECT unit, mtbf_hours FROM unit_indicators WHERE grain = 'all'") == [
        ("Relevage", up / 3)
    ]
    plant.write("parc.csv", "Equipement;Alias;Unité\nPompe 1;P1;Relevage\nP2;;Relevage\n")
    fmdflow.run()
    assert set(fmdflow.diff()["equipment", "moved_by"].rows()) == {("P2", "register")}


def test_init_then_run_gives_what_a_bare_run_gives(plant):
    bare = fmdflow.run(plant.write("logs/pannes.csv", STOPS), data="bare").indicators
    assert plant.fmd("init", "logs/pannes.csv").code == 0
    assert 'start = "Début"' in (plant.folder / "fmd.toml").read_text(encoding="utf-8")
    assert fmdflow.run().indicators.equals(bare)
    assert "--force" in plant.fmd("init", "logs/pannes.csv").err


def test_init_marks_what_must_be_chosen(plant):
    result = fmdflow.init(plant.write("a.csv", "Machine;Date;Durée (h)\nP1;03/04/2024;2\n"))
    text = result.config.read_text(encoding="utf-8")
    assert len(result.choices) == 1 and "# CHOOSE" in text
    plant.write("fmd.toml", text.replace('# date_order = "dmy"', 'date_order = "dmy"'))
    fmdflow.run()
    assert plant.rows("SELECT started_at::DATE::VARCHAR FROM outages") == [("2024-04-03",)]


def test_a_misspelt_kind_is_pointed_out(plant):
    config = (
        QUARTER + '[source.columns]\nkind = "Cause"\n[source.kinds]\nfailure = ["Moteur", "Fuit", "Vanne"]\n'
    )
    [note] = [note for note in plant.start(config=config).notes if "matches no value" in note]
    assert '"Fuit"' in note and 'Did you mean "Fuite"' in note


def test_row_order_settles_a_repeated_hour(plant):
    states = "Date;Etat\n2024-10-27 00:00;Marche\n2024-10-27 02:40;Panne\n2024-10-27 02:10;Marche\n"
    plant.start(
        states + "2024-10-28 00:00;Marche\n", '[[source]]\npath = "logs"\ntimezone = "Europe/Paris"\n'
    )
    assert plant.downtime() == {"pannes": 0.5}


def test_a_machine_that_fails_in_one_part_of_the_window_only_is_pointed_out(plant):
    doubts = plant.start(HEADER + stops(20) + "P2;2024-03-30 06:00;2024-03-30 12:00;Moteur\n").doubts
    assert [doubt.equipment for doubt in doubts if "out_of_service = 2024-01-21" in doubt.remedy] == ["P1"]


@pytest.mark.slow
def test_a_held_file_that_is_deleted_is_held_no_more(plant):
    plant.start()
    bad = plant.write("logs/bad.csv", HEADER + "P3;hier;demain;\n" * 6)
    assert plant.fmd("run").code == 2
    assert plant.rows("SELECT file FROM held_files") == [("logs/bad.csv",)]
    bad.unlink()
    assert not fmdflow.run().is_new_version
    assert plant.rows("FROM held_files") == plant.rows("FROM held_rows") == []
