"""Kills runs at random moments, fills the disk and starts two runs at once, and checks what is left.

After each fault the published database must hold a whole version, and the next run must end with the
figures of an undisturbed one and deliver its alert. Runs are forked from this process, which has done the
imports, so that the kills fall on the work itself. The run under trial commits a version, drops an old one,
packs a replaced content, writes the dashboard and delivers an alert. In a quarter of the kills, and in the
other trials, it also compacts the store. POSIX only.
"""

import argparse
import gc
import hashlib
import importlib
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import duckdb
from fmdflow.cli.main import main as fmd
from fmdflow.warehouse import packing, pruning
from fmdflow.warehouse.folder import DataFolder, hash_of

CONFIG = """
[[source]]
path = "log.csv"
observed_from = 2024-01-01
observed_until = 2024-04-01
[retention]
keep = 2
monthly = false
[[alert]]
name = "low"
below = 0.9
window = "24h"
notify = "python:hook:keep"
"""
HOOK = (
    "def keep(alert):\n    with open('received', 'a') as file:\n        print(alert['alert_id'], file=file)\n"
)
LOG = "Equipement;Début;Fin\n" + "".join(
    f"P{machine};2024-02-{day:02} 08:00;2024-02-{day:02} {9 + day * machine % 7:02}:00\n"
    for machine in range(20)
    for day in range(1, 29, 1 + machine % 5)
)
SECOND_LOG = LOG + "P2;2024-03-01 08:00;2024-03-01 09:00\n"
THIRD_LOG = SECOND_LOG + "P1;2024-03-31 08:00;2024-03-31 14:00\n"
PUBLISHED = "fmd-data/fmd.duckdb"
TABLES = ("indicators", "outages", "life_models", "records")


def write_plant(folder: Path, log: str) -> None:
    for name, text in (("fmd.toml", CONFIG), ("hook.py", HOOK), ("log.csv", log)):
        (folder / name).write_bytes(text.encode())
    os.utime(folder / "log.csv", (0, 0))


def prepare(scratch: Path) -> None:
    """Imports what a run does."""
    write_plant(scratch, LOG)
    run = "import sys, fmdflow; fmdflow.run(prefect=False); print(*sys.modules)"
    for name in subprocess.check_output([sys.executable, "-c", run], cwd=scratch, text=True).split():
        if name.startswith(("fmdflow", "pandera", "polars", "duckdb", "pyarrow", "numpy", "scipy", "plotly")):
            with suppress(ImportError):
                importlib.import_module(name)
    # A log this small is otherwise not worth packing.
    packing._SIZES = range(10**9)
    gc.freeze()


def forked(work, seconds: int = 120) -> int:
    """DuckDB and Polars start threads, which a fork does not copy, so this process uses neither."""
    if child := os.fork():
        return child
    code = 70
    # A run that hangs fails the trial.
    signal.alarm(seconds)
    try:
        code = work() or 0
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(code)


def status_of(child: int) -> int:
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def start_run(folder: Path, most_bytes: int | None = None) -> int:
    def run() -> int:
        os.chdir(folder)
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        if most_bytes:
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
        return fmd(["run", "--no-prefect"])

    return forked(run)


def answer_of(work, path: Path, seconds: int = 120):
    """Starts `work` in a child. What this gives waits for its result."""
    child = forked(lambda: path.write_text(json.dumps(work(), default=str)) and 0, seconds)

    def wait():
        assert status_of(child) == 0, "the error is above"
        return json.loads(path.read_text())

    return wait


def contents(folder: Path) -> dict:
    """Of every version that is kept."""

    def read() -> dict:
        with duckdb.connect(folder / PUBLISHED, read_only=True) as connection:
            versions = [
                n for (n,) in connection.execute("SELECT version FROM versions ORDER BY 1").fetchall()
            ]
            names = [f"{name}_at({version})" for version in versions for name in TABLES]
            found = {name: connection.execute(f"FROM {name} ORDER BY ALL").fetchall() for name in names}
            found["alerts"] = connection.execute("SELECT state, equipment, version FROM alerts").fetchall()
        return found | {"versions": versions}

    return answer_of(read, folder.with_name("answer"))()


def files_in(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if "__pycache__" not in path.parts)


class Trial:
    def __init__(self, scratch: Path) -> None:
        self.template, self.folder = scratch / "template", scratch / "trial"
        self.template.mkdir(parents=True)
        for log in (LOG, SECOND_LOG, THIRD_LOG):
            write_plant(self.template, log)
            assert log is THIRD_LOG or status_of(start_run(self.template)) == 0
        self.before, self.published = contents(self.template), hash_of(self.template / PUBLISHED)
        self.time_a_run()
        self.after = contents(self.folder)
        assert (self.after["alerts"], self.after["versions"]) == ([["firing", "P1", 3]], [2, 3])
        assert any(self.folder.glob("fmd-data/raw/*.from.*")), "no content was packed"
        self.files = self.own_files()
        self.outcomes: dict[str, str] = {}

    def time_a_run(self) -> None:
        self.reset()
        started = time.monotonic()
        assert status_of(start_run(self.folder)) == 0
        self.seconds = time.monotonic() - started

    def reset(self) -> None:
        for path in self.folder.glob("*"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        shutil.copytree(self.template, self.folder, dirs_exist_ok=True)

    def own_files(self) -> list[Path]:
        return [path for path in files_in(self.folder) if path.parent.name != "raw"]

    def check(self) -> str:
        """Many kills leave the very same bytes, and those are tried once."""
        paths = [self.folder / path for path in files_in(self.folder)]
        state = str([(path, path.is_file() and hash_of(path)) for path in paths])
        if state not in self.outcomes:
            self.outcomes[state] = self.recover()
        return self.outcomes[state]

    def recover(self) -> str:
        left = self.before if hash_of(self.folder / PUBLISHED) == self.published else contents(self.folder)
        assert left in (self.before, self.after), "the published database holds part of a version"
        assert status_of(start_run(self.folder)) == 0, "the next run failed"
        assert contents(self.folder) == self.after, "the next run's figures differ"
        assert self.own_files() == self.files, f"files differ: {set(self.own_files()) ^ set(self.files)}"
        for log in (LOG, SECOND_LOG, THIRD_LOG):
            archived = DataFolder(self.folder / "fmd-data").archived(hashlib.sha256(log.encode()).hexdigest())
            assert archived.read_bytes() == log.encode(), "the archive has lost a content"
        received = (self.folder / "received").read_text().split()
        assert len(set(received)) == 1, "the alert was lost, or raised twice"
        return (
            ("old" if left == self.before else "new")
            + " version left"
            + ", alert repeated" * (len(received) > 1)
        )


def kill(trial: Trial, count: int, chance: random.Random, outcomes: Counter[str]) -> None:
    while count:
        trial.reset()
        started, child = time.monotonic(), start_run(trial.folder)
        moment = started + trial.seconds * chance.random()
        while not (ended := os.waitpid(child, os.WNOHANG))[0] and time.monotonic() < moment:
            time.sleep(0.001)
        if ended[0]:
            assert ended[1] == 0, "an undisturbed run failed"
            trial.seconds = (trial.seconds + time.monotonic() - started) / 2
            continue
        os.kill(child, signal.SIGKILL)
        if status_of(child) == -signal.SIGKILL:
            outcomes[f"kill: {trial.check()}"] += 1
            count -= 1
        # So the moments keep reaching the end of a run, if the machine slows down.
        trial.seconds *= 1.005


def race(trial: Trial, count: int, outcomes: Counter[str]) -> None:
    for _ in range(count):
        trial.reset()
        children = [start_run(trial.folder), start_run(trial.folder)]
        assert [status_of(child) for child in children] == [0, 0]
        outcomes[f"two at once: {trial.check()}"] += 1


def fill_disk(trial: Trial, count: int, chance: random.Random, outcomes: Counter[str]) -> None:
    """On a small tmpfs where one can be mounted, and otherwise under a limit on the size of files."""
    size = (trial.template / PUBLISHED).stat().st_size
    shutil.rmtree(trial.folder)
    trial.folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={8 * size}", "tmpfs", trial.folder]
    is_mounted = subprocess.run(mount, capture_output=True, check=False).returncode == 0
    try:
        for number in range(count):
            trial.reset()
            room = int(size * (3 if is_mounted else 1.1) * (number + chance.random()) / count) + 1
            ballast = trial.folder / "ballast"
            ballast.write_bytes(bytes(shutil.disk_usage(trial.folder).free - room if is_mounted else 0))
            code = status_of(start_run(trial.folder, None if is_mounted else room))
            assert code in (0, 1), f"a full disk gave exit status {code}"
            ballast.unlink()
            outcomes[f"{'full disk' if is_mounted else 'size limit'}, exit {code}: {trial.check()}"] += 1
    finally:
        if is_mounted:
            subprocess.run(["umount", trial.folder], check=True)


def share_of_trials(options: argparse.Namespace, scratch: Path, number: int) -> tuple[Counter[str], int]:
    """The outcomes, and how many different folders the faults left."""
    kills, races, full_disks = (
        len(range(number, count, options.processes))
        for count in (options.kills, options.races, options.full_disks)
    )
    trial, chance, outcomes = Trial(scratch / str(number)), random.Random(number), Counter[str]()
    kill(trial, kills * 3 // 4, chance, outcomes)
    # From here on every run compacts the store, which one this small seldom needs.
    pruning._WASTED_SHARE = pruning._WASTED_VALUES = 0
    trial.time_a_run()
    kill(trial, kills - kills * 3 // 4, chance, outcomes)
    race(trial, races, outcomes)
    fill_disk(trial, full_disks, chance, outcomes)
    return outcomes, len(trial.outcomes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--full-disks", type=int, default=10)
    parser.add_argument("--races", type=int, default=5)
    parser.add_argument("--processes", type=int, default=1, help="trials at a time; one for each core")
    options, outcomes, states = parser.parse_args(), Counter[str](), 0
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["POLARS_MAX_THREADS"] = str(max(1, (os.cpu_count() or 1) // options.processes))
        prepare(Path(scratch))
        shares = [
            answer_of(
                partial(share_of_trials, options, Path(scratch), number), Path(scratch, f"{number}.json"), 0
            )
            for number in range(options.processes)
        ]
        for found, distinct in (wait() for wait in shares):
            outcomes.update(found)
            states += distinct
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4} {outcome}")
    print(f"The faults left {states} different folders, and each was run on.", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
