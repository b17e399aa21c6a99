import json
import os
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import fmdflow
import httpx
import pytest
from fmdflow import examples
from pipeline_helpers import QUARTER, STOPS, finished, free_port, spawn

STAGES = ["fetch", "read", "check", "account", "model", "commit", "publish", "report", "alert"]
HOLDING = 'read: holds back "b.csv"'
AMBIGUOUS = "Machine;Date\nP1;03/04/2024\n"


class Server:
    """What the Prefect UI would show of the latest flow run."""

    def __init__(self, api):
        self.api = api

    def post(self, path, **body):
        return httpx.post(f"{self.api}/{path}", json=body, trust_env=False, timeout=60).json()

    def python(self, *arguments):
        own = {"PREFECT_API_URL": self.api, "DO_NOT_TRACK": "1"}
        return subprocess.run(
            [sys.executable, *arguments], env=os.environ | own, capture_output=True, text=True
        )

    def scheduled(self, **parameters):
        call = "import json, sys, fmdflow.flows.scheduled as s; s.scheduled_run(**json.loads(sys.argv[1]))"
        return self.python("-c", call, json.dumps({"config": "fmd.toml", **parameters}))

    @property
    def run(self):
        return self.post("flow_runs/filter", sort="START_TIME_DESC", limit=1)[0]

    def listed(self, kind):
        own = {"any_": [self.run["id"]]}
        where = {"logs": {"flow_run_id": own}} if kind == "logs" else {"flow_runs": {"id": own}}
        return self.post(f"{kind}/filter", **where)

    def tasks(self, last="alert"):
        """The server learns of tasks through events, a little later."""

        def ended():
            runs = {run["name"]: run for run in self.listed("task_runs")}
            return last in runs and all(run["end_time"] for run in runs.values()) and runs

        return soon(ended)

    def events(self, name):
        now = datetime.now(UTC)
        window = {"since": str(now - timedelta(hours=1)), "until": str(now + timedelta(hours=1))}
        related = {"id": [f"prefect.flow-run.{self.run['id']}"]}
        wanted = {"event": {"name": [name]}, "occurred": window, "related": related}
        return self.post("events/filter", filter=wanted)["events"]

    def log(self):
        return "\n".join(line["message"] for line in self.listed("logs"))


def soon(condition):
    for _ in range(200):
        if found := condition():
            return found
        time.sleep(0.2)
    raise AssertionError("the server never showed it")


def upstream(runs):
    names = {run["id"]: name for name, run in runs.items()}
    return {
        name: {names[each["id"]] for inputs in run["task_inputs"].values() for each in inputs}
        for name, run in runs.items()
        if name in STAGES
    }


@pytest.fixture
def server(prefect_api):
    return Server(prefect_api)


@pytest.mark.slow
def test_a_failed_source_is_retried_shown_and_stops_nothing_else(plant, server):
    far = f'[[source]]\nplant = "far"\npath = "sftp://me:s3cret@127.0.0.1:{free_port()}/logs"\n'
    plant.write("fmd.toml", far + QUARTER)
    plant.write("logs/pannes.csv", STOPS.replace("P2", "<b>P2</b>"))
    answer = finished(spawn("run", "--format", "json", PREFECT_API_URL=server.api))
    assert answer.code != 0 and "Traceback" not in answer.err
    assert plant.downtime() == {"P1": 6, "<b>P2</b>": 6}

    runs = server.tasks()
    [source] = [run for name, run in runs.items() if name.startswith("Fetch sftp")]
    assert source["run_count"] == (3 if "extra" not in answer.err and "install" not in answer.err else 1)
    assert {run["name"] for run in runs.values() if run["state_type"] == "FAILED"} == {
        "fetch",
        source["name"],
    }
    assert server.run["state_type"] == "FAILED" and "sftp://" in server.run["state"]["message"]
    chain = {after: {before} for before, after in pairwise(STAGES[:-1])}
    assert upstream(runs) == chain | {"fetch": set(), "alert": {"publish"}}
    assert "Read 3 rows in 1 file" in server.log() and "Traceback" not in server.log()

    artifacts = {each["key"]: each for each in server.listed("artifacts")}
    summary, checks = artifacts["fmd-run-summary"]["data"], artifacts["fmd-checks"]
    assert "Version 1 is published" in summary and "<b>" not in summary
    assert checks["type"] == "table"
    assert {row["check"] for row in json.loads(checks["data"])} == {
        name for (name,) in fmdflow.sql("SELECT check_name FROM quality_checks").rows()
    }
    [event] = soon(lambda: server.events("fmdflow.version.published"))
    assert (event["payload"]["version"], event["payload"]["changes"][0]["added"]) == (1, 3)
    assert "s3cret" not in str([server.run, server.log(), runs, artifacts, event])


@pytest.mark.slow
def test_a_held_file_fails_its_task_and_its_run_once(plant, server):
    plant.write("fmd.toml", QUARTER + '[[source]]\nplant = "b"\npath = "b.csv"\n')
    plant.write("logs/pannes.csv", STOPS)
    plant.write("b.csv", AMBIGUOUS)

    def states():
        runs = server.tasks()
        odd = {name: run["state_name"] for name, run in runs.items() if run["state_name"] != "Completed"}
        assert "Traceback" not in server.log() and "date_order" in server.log()
        return server.run["state_type"], server.run["state_name"], odd

    assert "InputError" in server.scheduled().stderr
    assert states() == ("FAILED", "HeldBack", {HOLDING: "HeldBack"})
    assert server.scheduled().returncode == 0
    assert states() == ("COMPLETED", "StillHeld", {HOLDING: "StillHeld"})
    assert "b.csv" in server.run["state"]["message"] and not server.events("fmdflow.version.published")
    plant.write("b.csv", AMBIGUOUS + "P2;05/04/2024\n")
    server.scheduled()
    assert states() == ("FAILED", "HeldBack", {HOLDING: "HeldBack"})
    # The command's status says what is wrong now, and not what is new.
    assert finished(spawn("run", PREFECT_API_URL=server.api)).code == 2


@pytest.mark.slow
def test_the_deployment_takes_a_date_a_plant_and_a_rebuild(plant, server):
    plant.write("fmd.toml", QUARTER + '[[source]]\nplant = "b"\npath = "b.csv"\n')
    plant.write("logs/pannes.csv", STOPS)
    plant.write("b.csv", STOPS)
    assert server.scheduled(plant="b", as_of="2024-01-31").returncode == 0
    expected = fmdflow.run(plant="b", as_of="2024-01-31", data="other", prefect=False).indicators
    assert expected["plant"].unique().to_list() == ["b"]
    assert fmdflow.sql("FROM indicators WHERE grain = 'all' ORDER BY plant, equipment").equals(expected)

    for path in ("b.csv", "fmd-data/fmd.duckdb", "fmd-data/private/warehouse.duckdb"):
        Path(path).unlink()
    assert server.scheduled(rebuild=True).returncode == 0
    assert "recall" in server.tasks() and fmdflow.versions()["action"].to_list() == ["rebuild"]
    assert fmdflow.sql("FROM indicators WHERE grain = 'all' ORDER BY plant, equipment").equals(expected)


@pytest.mark.slow
def test_the_example_builds_its_own_flow_from_the_tasks(plant, server):
    example = Path(examples.__file__).with_name("own_flow.py")
    plant.write("fmd.toml", QUARTER)
    plant.write("logs/pannes.csv", STOPS)
    bad = plant.write("logs/other.csv", "nothing to be read")
    assert server.python(example, "fmd.toml", "out.csv").returncode == 1
    assert "logs/other.csv" in server.run["state"]["message"] and not Path("fmd-data/fmd.duckdb").exists()
    Path(bad).unlink()
    assert server.python(example, "fmd.toml", "out.csv").returncode == 0
    assert [line.split(",")[1:3] for line in Path("out.csv").read_text().splitlines()[1:]] == [
        ["P1", "2"],
        ["P2", "1"],
    ]


@pytest.mark.slow
def test_a_server_that_is_down_does_not_stop_the_run(plant):
    plant.write("pannes.csv", STOPS)
    answer = finished(spawn("run", "pannes.csv", PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api"))
    assert answer.code == 0 and "This run was made without it" in answer.out


@pytest.mark.slow
def test_two_dask_workers_give_the_tables_of_one_process(plant, server):
    pytest.importorskip("prefect_dask", reason="the dask extra is not installed")
    alone = fmdflow.demo(prefect=False).data
    config = plant.folder / "fmd-demo" / "fmd.toml"
    unreadable = f"[[source]]\npath = '{plant.write('x.csv', 'Machine;Date' + chr(10) + 'P1;03/04/2024')}'\n"
    config.write_text(
        config.read_text(encoding="utf-8") + unreadable + "[cluster]\nworkers = 2\n", encoding="utf-8"
    )
    answer = finished(spawn("run", "-c", config, "--data", "shared", PREFECT_API_URL=server.api))
    assert answer.code == 2 and "date_order" in answer.err
    for table in ("indicators", "outages", "life_models", "trends", "records", "warnings", "files"):
        one, many = (fmdflow.sql(f"FROM {table} ORDER BY ALL", data=data) for data in (alone, "shared"))
        assert one.height and one.equals(many)
    assert {"Counting cox", "Fitting gk1"} <= server.tasks().keys()
    assert not Path("shared/private/shelf").exists()
