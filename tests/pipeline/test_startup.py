"""What a first run does to start quickly: it makes its store on the side, and may do without pandas."""

import subprocess
import sys

import duckdb
import fmdflow
import pytest
from fmdflow.warehouse import schema
from pipeline_helpers import QUARTER, STOPS

COMMAND = "import sys; from fmdflow.cli.main import main; main(); print('pandas' in sys.modules)"
BACKWARDS = "P2;2024-02-20 08:00;2024-02-19 08:00;Fuite\n"
HOOK = '[[alert]]\nname = "low"\nbelow = 1\nwindow = "90d"\nnotify = "python:hook:keep"\n'
USES_PANDERA = """import pandera, pathlib
def keep(alert):
    pathlib.Path("kept").write_text(pandera.typing.Series.__name__)
"""


def loads_pandas():
    command = [sys.executable, "-c", COMMAND, "run", "--no-report", "--no-prefect"]
    return subprocess.check_output(command, text=True).split()[-1] == "True"


def test_the_command_checks_rows_without_pandas(plant):
    plant.write("fmd.toml", QUARTER)
    plant.write("logs/pannes.csv", STOPS + BACKWARDS)
    assert not loads_pandas()
    assert plant.downtime() == {"P1": 6, "P2": 6}
    assert plant.rows("SELECT row_number, reason LIKE '%before the start%' FROM quarantine") == [(5, True)]


@pytest.mark.slow
def test_a_plants_own_code_has_all_of_pandera(plant):
    plant.write("fmd.toml", QUARTER + HOOK)
    plant.write("logs/pannes.csv", STOPS)
    plant.write("hook.py", USES_PANDERA)
    assert loads_pandas()
    assert (plant.folder / "kept").read_text() == "Series"


@pytest.mark.slow
def test_a_store_that_cannot_be_made_fails_the_run_and_not_the_next(tmp_path, monkeypatch):
    def full_disk(*_):
        raise duckdb.IOException("No space left on device")

    monkeypatch.chdir(tmp_path)
    (tmp_path / "pannes.csv").write_text(STOPS, encoding="utf-8")
    with monkeypatch.context() as fault, pytest.raises(fmdflow.FmdError, match="cannot be written"):
        fault.setattr(schema, "_comment_statements", full_disk)
        fmdflow.run("pannes.csv", report=False)
    assert fmdflow.run("pannes.csv", report=False).indicators["down_hours"].to_list() == [6, 6]
