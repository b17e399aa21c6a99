import fmdflow
import httpx
import pytest
from pipeline_helpers import QUARTER, STOPS, finished, free_port, spawn


@pytest.mark.slow
def test_a_run_is_a_flow_with_tasks_retries_and_a_summary(plant, prefect_api):
    far = f'[[source]]\nplant = "far"\npath = "sftp://me:s3cret@127.0.0.1:{free_port()}/logs"\n'
    plant.write("fmd.toml", far + QUARTER)
    plant.write("logs/pannes.csv", STOPS.replace("P2", "<b>P2</b>"))
    answer = finished(spawn("run", "--format", "json", PREFECT_API_URL=prefect_api))
    assert answer.code != 0 and "Traceback" not in answer.err
    assert plant.downtime() == {"P1": 6, "<b>P2</b>": 6}

    def listed(kind):
        return httpx.post(f"{prefect_api}/{kind}/filter", json={}, trust_env=False).json()

    [artifact] = [each for each in listed("artifacts") if each["key"] == "fmd-run-summary"]
    assert "Version 1 is published" in artifact["data"] and "<b>" not in artifact["data"]
    assert [run["state_type"] for run in listed("flow_runs")] == ["FAILED"]
    assert "s3cret" not in str([listed(kind) for kind in ("logs", "flow_runs", "task_runs", "artifacts")])

    plant.write("fmd.toml", QUARTER)
    assert len(finished(spawn("run", "--format", "json", PREFECT_API_URL=prefect_api)).rows) == 2
    assert sorted(run["state_type"] for run in listed("flow_runs")) == ["COMPLETED", "FAILED"]
    tries = {run["name"].split(":")[0]: run["run_count"] for run in listed("task_runs")}
    assert tries.keys() >= {"Fetch logs", "Read and validate", "Commit", "Publish"}
    assert tries["Fetch sftp"] == (3 if "extra" not in answer.err and "install" not in answer.err else 1)


@pytest.mark.slow
def test_a_server_that_is_down_does_not_stop_the_run(plant):
    plant.write("pannes.csv", STOPS)
    answer = finished(spawn("run", "pannes.csv", PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api"))
    assert answer.code == 0 and "This run was made without it" in answer.out


@pytest.mark.slow
def test_two_dask_workers_give_the_tables_of_one_process(plant, prefect_api):
    pytest.importorskip("prefect_dask", reason="the dask extra is not installed")
    alone = fmdflow.demo(prefect=False).data
    config = plant.folder / "fmd-demo" / "fmd.toml"
    unreadable = f"[[source]]\npath = '{plant.write('x.csv', 'Machine;Date' + chr(10) + 'P1;03/04/2024')}'\n"
    config.write_text(
        config.read_text(encoding="utf-8") + unreadable + "[cluster]\nworkers = 2\n", encoding="utf-8"
    )
    answer = finished(spawn("run", "-c", config, "--data", "shared", PREFECT_API_URL=prefect_api))
    assert answer.code == 2 and "date_order" in answer.err
    for table in ("indicators", "outages", "life_models", "trends", "records", "warnings", "files"):
        one, many = (fmdflow.sql(f"FROM {table} ORDER BY ALL", data=data) for data in (alone, "shared"))
        assert one.height and one.equals(many)
    names = {
        run["name"] for run in httpx.post(f"{prefect_api}/task_runs/filter", json={}, trust_env=False).json()
    }
    assert {"Counting cox", "Counting gk1"} <= names
