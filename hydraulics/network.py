"""An EPANET project in this process, in metres and cubic metres an hour whatever its file's units."""

import ctypes
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..reliability.segments import Floats
from ..schemas.errors import InputError, nearest
from .engine import en

TWIN_MARK = "+"
_FOOT = 0.3048
_US_GALLON, _UK_GALLON = 3.785411784e-3, 4.54609e-3
_US_FLOWS = {
    en.CFS: _FOOT**3 * 3600,
    en.GPM: _US_GALLON * 60,
    en.MGD: _US_GALLON * 1e6 / 24,
    en.IMGD: _UK_GALLON * 1e6 / 24,
    en.AFD: 43_560 * _FOOT**3 / 24,
}
_METRIC_FLOWS = {en.LPS: 3.6, en.LPM: 0.06, en.MLD: 1000 / 24, en.CMH: 1.0, en.CMD: 1 / 24, en.CMS: 3600.0}
_DIAGNOSIS = re.compile(r"^ *((?:Input )?Error (?!200)\d+:.*)\n(?: *(?!(?:Input )?Error \d)(\S.*))?", re.M)
_MOST_ERRORS = 8


@dataclass(frozen=True)
class Setup:
    """A network as one scenario has it. It is small enough to send to another process."""

    content: bytes
    file: str
    min_pressure: float
    required_pressure: float
    demand_factor: float = 1.0
    doubled: tuple[str, ...] = ()


@dataclass(frozen=True)
class Link:
    name: str
    kind: str
    length_m: float | None
    diameter_mm: float | None
    # The pipe that it doubles, or its own name.
    original: str
    # The link to close in its place: a check valve cannot be closed, so it has a stop valve of its own.
    stop: str


@contextmanager
def opened(setup: Setup) -> Iterator[Network]:
    project = en.createproject()
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch, warnings.catch_warnings(action="ignore"):
        try:
            _load(project, setup, Path(scratch))
            yield Network(project, setup)
        finally:
            with suppress(Exception):
                en.closeH(project)
            en.deleteproject(project)


def _load(project: Any, setup: Setup, scratch: Path) -> None:
    try:
        text = setup.content.decode(
            "utf-16" if setup.content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = setup.content.decode("cp1252", "replace")
    lines = re.split(r"\r\n|\r|\n", text)
    network, report = scratch / "network.inp", scratch / "report.txt"
    network.write_text("\n".join(lines), encoding="utf-8")
    try:
        en.open(project, str(network), str(report), "")
        en.openH(project)
    except Exception as error:
        # The toolkit raises no narrower type, and writes its report only as it closes.
        en.close(project)
        numbers = {line.strip(): number for number, line in reversed(list(enumerate(lines, start=1)))}
        found = _DIAGNOSIS.findall(report.read_text(encoding="utf-8", errors="replace")) or [(str(error), "")]
        problems = [
            f"{setup.file}, line {numbers[line.strip()]}: {message.strip()} {' '.join(line.split())[:120]}"
            if line.strip() and line.strip() in numbers
            else f"{setup.file}: {message.strip()}"
            for message, line in found[:_MOST_ERRORS]
        ]
        raise InputError(
            "\n".join([*problems, "Correct the file, or export it again from EPANET."])
        ) from None
    en.close(project)
    en.open(project, str(network), os.devnull, "")


class Values:
    """One property of every node or every link, read without a loop in Python."""

    def __init__(self, read: Any, project: Any, count: int) -> None:
        self._read, self._project, self._buffer = read, project, en.doubleArray(count)
        self._view = np.ctypeslib.as_array((ctypes.c_double * count).from_address(int(self._buffer.cast())))

    def __call__(self, code: int) -> Floats:
        self._read(self._project, code, self._buffer)
        return np.array(self._view)


class Network:
    def __init__(self, project: Any, setup: Setup) -> None:
        self.project, self.setup = project, setup
        units = en.getflowunits(project)
        self.to_m3_per_hour = (_US_FLOWS | _METRIC_FLOWS)[units]
        self.to_metres, self._to_mm = (_FOOT, 25.4) if units in _US_FLOWS else (1.0, 1.0)
        en.setstatusreport(project, en.NO_REPORT)
        en.setoption(project, en.PRESS_UNITS, en.METERS)
        en.setdemandmodel(project, en.PDA, setup.min_pressure, setup.required_pressure, 0.5)
        en.setoption(project, en.DEMANDMULT, en.getoption(project, en.DEMANDMULT) * setup.demand_factor)
        # An emitter would otherwise draw water into a zone that is cut off.
        en.setoption(project, en.EMITBACKFLOW, 0)
        en.setoption(project, en.UNBALANCED, 20)
        en.setoption(project, en.TRIALS, max(en.getoption(project, en.TRIALS), 200))
        own = [en.getlinkid(project, index) for index in range(1, en.getcount(project, en.LINKCOUNT) + 1)]
        originals = {name: name for name in own} | {self._add_twin(name, own): name for name in setup.doubled}
        self.paths = {name: self._path(original) for name, original in originals.items()}
        self.links = [self._link(name, original) for name, original in originals.items()]
        node_count, link_count = en.getcount(project, en.NODECOUNT), en.getcount(project, en.LINKCOUNT)
        self.of_nodes = Values(en.getnodevalues, project, node_count)
        self.of_links = Values(en.getlinkvalues, project, link_count)
        self.node_names = [en.getnodeid(project, index + 1) for index in range(node_count)]
        self.is_junction = np.array(
            [en.getnodetype(project, index + 1) == en.JUNCTION for index in range(node_count)]
        )
        self.ends = np.array([en.getlinknodes(project, index + 1) for index in range(link_count)]).T - 1
        en.openH(project)

    def index(self, link: str) -> int:
        return int(en.getlinkindex(self.project, link))

    def places(self) -> Any:
        """Where each of `links`, and its stop, is in EPANET's arrays: two rows."""
        return np.array([(self.index(link.name), self.index(link.stop)) for link in self.links]).T - 1

    def node_kind(self, place: int) -> str:
        kinds = {en.JUNCTION: "junction", en.RESERVOIR: "reservoir", en.TANK: "tank"}
        return kinds[en.getnodetype(self.project, place + 1)]

    def controls_on(self, index: int) -> list[tuple[int, list[Any]]]:
        if not en.getlinkvalue(self.project, index, en.LINK_INCONTROL):
            return []
        controls = (
            (number, en.getcontrol(self.project, number))
            for number in range(1, en.getcount(self.project, en.CONTROLCOUNT) + 1)
        )
        return [(number, control) for number, control in controls if control[1] == index]

    def rule_actions_on(self, index: int) -> list[tuple[Any, int, int, list[Any]]]:
        """Each with the function that sets it, and the numbers of its rule and of itself."""
        found = []
        for rule in range(1, en.getcount(self.project, en.RULECOUNT) + 1):
            _, thens, elses, _ = en.getrule(self.project, rule)
            for read, write, count in (
                (en.getthenaction, en.setthenaction, thens),
                (en.getelseaction, en.setelseaction, elses),
            ):
                actions = ((number, read(self.project, rule, number)) for number in range(1, count + 1))
                found += [(write, rule, number, action) for number, action in actions if action[0] == index]
        return found

    def _path(self, name: str) -> list[list[float]] | None:
        index = self.index(name)
        try:
            first, last = (en.getcoord(self.project, node) for node in en.getlinknodes(self.project, index))
        except Exception:
            return None
        bends = range(1, en.getvertexcount(self.project, index) + 1)
        return [first, *(en.getvertex(self.project, index, bend) for bend in bends), last]

    def _pipe_data(self, index: int) -> list[float]:
        return [
            en.getlinkvalue(self.project, index, code)
            for code in (en.LENGTH, en.DIAMETER, en.ROUGHNESS, en.MINORLOSS)
        ]

    def _add_twin(self, name: str, known: list[str]) -> str:
        project, twin = self.project, name + TWIN_MARK
        pipes = [each for each in known if en.getlinktype(project, self.index(each)) in (en.PIPE, en.CVPIPE)]
        if name not in pipes:
            raise InputError(
                f'{self.setup.file}: there is no pipe "{name}" to double. {nearest(name, pipes)}'
            )
        index = self.index(name)
        if self.rule_actions_on(index) or twin in known or len(twin.encode()) > en.MAXID:
            raise InputError(
                f'{self.setup.file}: pipe "{name}" is set by a rule, or "{twin}" is no free name. '
                "Double it in the file."
            )
        kind, ends = en.getlinktype(project, index), en.getlinknodes(project, index)
        new = en.addlink(project, twin, kind, *(en.getnodeid(project, node) for node in ends))
        en.setpipedata(project, new, *self._pipe_data(index))
        if kind == en.PIPE:
            en.setlinkvalue(project, new, en.INITSTATUS, en.getlinkvalue(project, index, en.INITSTATUS))
        for _, (trigger, _, *rest) in self.controls_on(index):
            en.addcontrol(project, trigger, new, *rest)
        return twin

    def _link(self, name: str, original: str) -> Link:
        project, index, stop = self.project, self.index(name), name
        kind = en.getlinktype(project, index)
        if kind not in (en.PIPE, en.CVPIPE):
            return Link(name, "pump" if kind == en.PUMP else "valve", None, None, original, name)
        length, diameter, roughness, _ = self._pipe_data(index)
        if kind == en.CVPIPE:
            stop = f"fmdflow-stop-{index}"
            middle = en.addnode(project, stop, en.JUNCTION)
            first, last = en.getlinknodes(project, index)
            en.setlinknodes(project, index, first, middle)
            # A hundredth of the pipe's length moves to the new one, so that together they are the pipe.
            en.setlinkvalue(project, index, en.LENGTH, 0.99 * length)
            new = en.addlink(project, stop, en.PIPE, stop, en.getnodeid(project, last))
            en.setpipedata(project, new, 0.01 * length, diameter, roughness, 0)
        return Link(name, "pipe", length * self.to_metres, diameter * self._to_mm, original, stop)
