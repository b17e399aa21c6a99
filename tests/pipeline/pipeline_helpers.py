"""A plant's folder, driven through the fmd command."""

import json
import os
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import fmdflow
from fmdflow import examples
from fmdflow.cli.main import main

CASES = Path(examples.__file__).parent / "logs"
HEADER = "Equipement;Début;Fin;Cause\n"
# P1 is down 2 h in January and 4 h in February; P2 is down 6 h.
STOPS = (
    HEADER + "P1;2024-01-10 08:00;2024-01-10 10:00;Fuite\n"
    "P2;2024-01-20 06:00;2024-01-20 12:00;Moteur\n"
    "P1;2024-02-05 08:00;2024-02-05 12:00;Fuite\n"
)
QUARTER = '[[source]]\npath = "logs"\nobserved_from = 2024-01-01\nobserved_until = 2024-04-01\n'


@dataclass
class Answer:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


class Plant:
    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys
        self.database = folder / "fmd-data" / "fmd.duckdb"

    def write(self, name, text):
        """The file is dated a minute ago, so that it is not watched for growth."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        os.utime(path, (time.time() - 60, time.time() - 60))
        return path

    def start(self, log=STOPS, config=QUARTER):
        self.write("fmd.toml", config)
        self.write("logs/pannes.csv", log)
        return fmdflow.run()

    def fmd(self, *arguments):
        self.capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Answer(code, *self.capsys.readouterr())

    def json(self, *arguments):
        return self.fmd(*arguments, "--format", "json").rows

    def rows(self, query):
        return fmdflow.sql(query).rows()

    def downtime(self, table="indicators"):
        return dict(self.rows(f"SELECT equipment, down_hours FROM {table} WHERE grain = 'all'"))


def spawn(*arguments, **environment):
    """The command in a process of its own."""
    command = [sys.executable, "-m", "fmdflow", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | environment, text=True, **pipes)


def finished(process):
    out, err = process.communicate(timeout=240)
    return Answer(process.returncode, out, err)


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]
