import re
import socket
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import httpx
import pytest
from pipeline_helpers import QUARTER, STOPS, finished, free_port, spawn

BAD = "Equipement;Début;Fin\nP1;2024-03-10 00:00;2024-03-14 00:00\n"


def wait_for(condition, process):
    deadline = time.monotonic() + 150
    while not condition():
        assert process.poll() is None, finished(process)
        assert time.monotonic() < deadline
        time.sleep(0.3)


@pytest.mark.slow
def test_a_schedule_picks_up_a_file_alerts_once_and_resolves_once(plant, receiver):
    alert = f'[[alert]]\nname = "low"\nbelow = 0.93\nnotify = ["{receiver.url}", "prefect"]\n'
    plant.write("fmd.toml", f'{QUARTER}{alert}[schedule]\ncron = "* * * * * */2"\n')
    plant.write("logs/pannes.csv", STOPS)
    port = free_port()
    quick = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "5"}
    server = spawn("serve", "--port", port, **quick)

    def post(path, body):
        return httpx.post(
            f"http://127.0.0.1:{port}/api/{path}", json=body, trust_env=False, timeout=60
        ).json()

    def runs(state):
        return post(
            "flow_runs/filter",
            {"flow_runs": {"state": {"type": {"any_": [state]}}}, "sort": "START_TIME_ASC"},
        )

    def wait_for_next_run():
        now = datetime.now(UTC)
        wait_for(lambda: datetime.fromisoformat(runs("COMPLETED")[-1]["start_time"]) > now, server)

    try:
        lines = iter(server.stdout.readline, "")
        assert re.search(rf"http://127\.0\.0\.1:{port}\b", next(line for line in lines if "UI" in line))
        wait_for(lambda: runs("COMPLETED"), server)
        plant.write("logs/mars.csv", BAD)
        wait_for(lambda: receiver.alerts, server)
        fired = datetime.now(UTC)
        wait_for_next_run()
        assert receiver.states() == [("firing", "P1")]
        plant.write("logs/mars.csv", BAD.replace("03-14 00", "03-10 01"))
        wait_for(lambda: len(receiver.alerts) > 1, server)
        # A run prints its summary after it delivers, and a stopped service cuts it short.
        wait_for_next_run()
        window = {"since": str(fired - timedelta(hours=1)), "until": str(fired + timedelta(hours=1))}
        events = {"filter": {"event": {"prefix": ["fmdflow.alert"]}, "occurred": window}}
        wait_for(lambda: post("events/filter", events)["total"], server)
        done = runs("COMPLETED")
        assert done[-1]["auto_scheduled"] and runs("CANCELLED") and not runs("FAILED")
        assert all(before["end_time"] <= after["start_time"] for before, after in pairwise(done))
    finally:
        server.terminate()
        answer = finished(server)
    assert receiver.states() == [("firing", "P1"), ("resolved", "P1")]
    assert answer.code == 0 and "t0ken" not in str(answer)
    assert "RESOLVED low: P1" in answer.out
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_serving_needs_a_schedule(plant):
    plant.write("fmd.toml", QUARTER)
    answer = plant.fmd("serve")
    assert answer.code == 2 and "[schedule]" in answer.err


@pytest.mark.slow
def test_a_killed_service_takes_its_server_with_it(plant):
    plant.write("fmd.toml", f'{QUARTER}[schedule]\ncron = "0 0 1 1 *"\n')
    port = free_port()
    with spawn("serve", "--port", port) as service:
        try:
            next(line for line in service.stdout if "UI" in line)
        finally:
            service.kill()
    with pytest.raises(ConnectionRefusedError):
        for _ in range(300):
            socket.create_connection(("127.0.0.1", port)).close()
            time.sleep(0.2)
