"""A first run of many plants on Dask, with a Prefect server and workers of its own on 127.0.0.1.

It gives the CPU time and peak memory of the writer, and of the other processes. Linux only.
"""

import argparse
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

HERE = Path(__file__).parent
QUIET = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
# In a process apart, since a child's peak memory starts from its parent's.
WRITE_LOGS = """
import os, sys
from synthetic_log import synthetic_log
folder, plants, records, machines = sys.argv[1], *map(int, sys.argv[2:])
for plant in range(plants):
    synthetic_log(records, machines, plant).write_csv(f"{folder}/{plant}.csv", separator=";")
    os.utime(f"{folder}/{plant}.csv", (0, 0))
"""
# It notes its CPU time and peak memory as each stage begins.
WRITER = """
import resource, sys, time, fmdflow
started = time.perf_counter()
def note(step):
    if step in ("Read", "Check", "Account", "Model", "Commit", "Publish", "Write the report", "End"):
        used, seconds = resource.getrusage(resource.RUSAGE_SELF), time.perf_counter() - started
        cpu, peak = used.ru_utime + used.ru_stime, used.ru_maxrss / 976.6
        print(f"  {step:<17} at {seconds:6.1f} s, {cpu:6.1f} s of CPU, {peak:5.0f} MB", flush=True)
summary = fmdflow.run(progress=note, report=sys.argv[1] == "True")
note("End")
assert summary.indicators["plant"].n_unique() == int(sys.argv[2])
"""


def free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


@contextmanager
def service(command: str, folder: Path, port: int | None = None) -> Iterator[subprocess.Popen]:
    with (folder / "services.log").open("a") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *command.split()], cwd=folder, stdout=log, stderr=log
        )
    try:
        while port:
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            assert process.poll() is None, (folder / "services.log").read_text()
            time.sleep(0.2)
        yield process
    finally:
        process.kill()
        process.wait()


def usage(process: subprocess.Popen) -> tuple[float, float]:
    """Its CPU seconds so far, and its peak in MB."""
    ticks = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    peak = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak) / 976.6


def measure(plants: int, options: argparse.Namespace, others: dict, cluster: str, folder: Path) -> None:
    sizes = map(str, (plants, options.records, options.machines))
    subprocess.run([sys.executable, "-c", WRITE_LOGS, folder, *sizes], cwd=HERE, check=True)
    sources = "".join(f'[[source]]\nplant = "p{plant}"\npath = "{plant}.csv"\n' for plant in range(plants))
    (folder / "fmd.toml").write_text(sources + cluster)
    print(
        f"{plants:,} plants of {options.records:,} records and {options.machines:,} machines. The writer:",
        flush=True,
    )
    before = {name: sum(usage(each)[0] for each in processes) for name, processes in others.items()}
    started = time.perf_counter()
    writer = subprocess.Popen([sys.executable, "-c", WRITER, str(options.report), str(plants)], cwd=folder)
    _, status, used = os.wait4(writer.pid, 0)
    assert status == 0, "the run failed"
    print(f"{time.perf_counter() - started:.1f} s in all")
    found = {"writer": (used.ru_utime + used.ru_stime, used.ru_maxrss / 976.6)}
    for name, processes in others.items():
        seconds, peaks = zip(*map(usage, processes), strict=True)
        found[name] = sum(seconds) - before[name], max(peaks)
    total = sum(seconds for seconds, _ in found.values())
    for name, (seconds, peak) in found.items():
        print(f"  {name:<17} {seconds:7.1f} s of CPU, {seconds / total:4.0%}; {peak:5.0f} MB at most in one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, nargs="+", default=[100], help="a run for each number")
    parser.add_argument("--records", type=int, default=1000, help="of each plant")
    parser.add_argument("--machines", type=int, default=10, help="of each plant")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--no-shared", action="store_true", help="as if the workers had no folder in common")
    parser.add_argument("--report", action="store_true", help="write the dashboard too")
    options, api, dask = parser.parse_args(), free_port(), free_port()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folder, address = Path(scratch), f"tcp://127.0.0.1:{dask}"
        os.environ.update(QUIET, PREFECT_HOME=scratch, PREFECT_API_URL=f"http://127.0.0.1:{api}/api")
        os.environ.update(PREFECT_LOGGING_LEVEL="WARNING", DASK_TEMPORARY_DIRECTORY=scratch)
        # It samples every worker a hundred times a second, for a dashboard that is not served.
        os.environ.update(DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED="False")
        local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
        commands = {
            "Prefect server": (f"prefect server start --host 127.0.0.1 --port {api} --no-ui", api),
            "Dask scheduler": (f"distributed.cli.dask_scheduler {local} --port {dask}", dask),
        }
        others = {
            name: [stack.enter_context(service(command, folder, port))]
            for name, (command, port) in commands.items()
        }
        worker = f"distributed.cli.dask_worker {address} {local} --no-nanny --nthreads 1"
        # The workers share this machine's cores.
        threads = str(max(1, len(os.sched_getaffinity(0)) // options.workers))
        with patch.dict(os.environ, POLARS_MAX_THREADS=threads, OPENBLAS_NUM_THREADS=threads):
            others["workers"] = [stack.enter_context(service(worker, folder)) for _ in range(options.workers)]
        cluster = f'[cluster]\naddress = "{address}"\n' + f'shared = "{scratch}"\n' * (not options.no_shared)
        for plants in options.plants:
            with tempfile.TemporaryDirectory(dir=folder) as own:
                measure(plants, options, others, cluster, Path(own))


if __name__ == "__main__":
    main()
