"""What the consumers get while one link is closed."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from math import gcd
from typing import Any

import numpy as np

from ..reliability.segments import Flags, Floats
from .engine import en
from .network import Network

HOUR = 3600
NOT_CONVERGED, UNBALANCED, NO_SOLUTION = "not converged", "mass not balanced", "no solution"
_MOST_IMBALANCE = 0.005


@dataclass(frozen=True)
class Closure:
    """From `edges[i]` to `edges[i + 1]` seconds after the break: the demand and the shortfall in m³ an hour,
    and the share of consumers that get nothing."""

    status: str
    edges: Floats
    demand: Floats
    shortfall: Floats
    unserved: Floats
    # What the caller asked to see of each step.
    observed: tuple[Any, ...] = ()

    def between(self, first: float, last: float) -> tuple[float, float, float]:
        """The demand and shortfall in m³, and the mean share unserved."""
        hours = np.diff(np.clip(self.edges, first, last)) / HOUR
        # Rounded, since restoring a control can move its level by a last digit, which would make false
        # versions.
        demand, shortfall = (round(float(hours @ each), 6) for each in (self.demand, self.shortfall))
        return demand, shortfall, round(float(hours @ self.unserved / hours.sum()), 9)


@dataclass
class Closer:
    network: Network
    break_seconds: int
    _cut_off: dict[bytes, Flags] = field(default_factory=dict)

    def __post_init__(self) -> None:
        project = self.network.project
        # EPANET stops at every reporting time, so the break must be one.
        en.settimeparam(project, en.REPORTSTEP, gcd(HOUR, self.break_seconds))
        en.settimeparam(project, en.REPORTSTART, 0)
        self._accuracy = en.getoption(project, en.ACCURACY)
        self._has_converged = True
        nodes = range(1, self.network.is_junction.size + 1)
        self._tanks = [
            (node, en.getnodevalue(project, node, en.MINVOLUME))
            for node in nodes
            if en.getnodetype(project, node) == en.TANK
        ]
        self.is_consumer = np.array(
            [
                is_junction
                and any(
                    en.getbasedemand(project, node, kind + 1) > 0
                    for kind in range(en.getnumdemands(project, node))
                )
                for node, is_junction in enumerate(self.network.is_junction, start=1)
            ]
        )

    def steps(self, link: str | None, seconds: int) -> Iterator[int]:
        """The time since the break, at each solved state of the window. The link is closed from the
        break on."""
        project, time, is_broken = self.network.project, 0, False
        en.settimeparam(project, en.DURATION, self.break_seconds + seconds)
        en.initH(project, en.INITFLOW)
        with ExitStack() as stack:
            while time < self.break_seconds + seconds:
                if link and time >= self.break_seconds and not is_broken:
                    stack.enter_context(self._closed(self.network.index(link)))
                    is_broken = True
                en.runH(project)
                errs, trials = (en.getstatistic(project, code) for code in (en.RELATIVEERROR, en.ITERATIONS))
                self._has_converged &= errs <= self._accuracy and trials <= en.getoption(project, en.TRIALS)
                if time >= self.break_seconds:
                    yield time - self.break_seconds
                time += self._advance() or seconds + self.break_seconds

    def _advance(self) -> int:
        """EPANET rounds a tank's time to empty to the second, and if that gives 0 it lets the tank supply a
        whole step more. A step of one second empties it instead."""
        project = self.network.project
        for tank, least in self._tanks:
            outflow = -en.getnodevalue(project, tank, en.DEMAND) * self.network.to_m3_per_hour / HOUR
            if (
                outflow > 0
                and 0
                <= (en.getnodevalue(project, tank, en.TANKVOLUME) - least) * self.network.to_metres**3
                < outflow
            ):
                usual = en.gettimeparam(project, en.HYDSTEP)
                en.settimeparam(project, en.HYDSTEP, 1)
                step = en.nextH(project)
                en.settimeparam(project, en.HYDSTEP, usual)
                return int(step)
        return int(en.nextH(project))

    @contextmanager
    def _closed(self, index: int) -> Iterator[None]:
        project = self.network.project
        controls = [
            (number, control, self._is_enabled(number)) for number, control in self.network.controls_on(index)
        ]
        actions = self.network.rule_actions_on(index)
        is_pump = en.getlinktype(project, index) == en.PUMP
        pattern = en.getlinkvalue(project, index, en.LINKPATTERN) if is_pump else 0
        # A control on a junction's pressure acts even when it is disabled, so each is made to close the link.
        for number, (trigger, _, _, *condition), _ in controls:
            en.setcontrol(project, number, trigger, index, en.SET_CLOSED, *condition)
        for write, rule, number, _ in actions:
            write(project, rule, number, index, en.R_IS_CLOSED, en.MISSING)
        if pattern:
            en.setlinkvalue(project, index, en.LINKPATTERN, 0)
        en.setlinkvalue(project, index, en.STATUS, en.CLOSED)
        try:
            yield
        finally:
            for number, control, is_enabled in controls:
                en.setcontrol(project, number, *control)
                en.setcontrolenabled(project, number, is_enabled)
            for write, rule, number, action in actions:
                write(project, rule, number, *action)
            if pattern:
                en.setlinkvalue(project, index, en.LINKPATTERN, pattern)

    def _is_enabled(self, control: int) -> bool:
        answer = en.intArray(1)
        en.getcontrolenabled(self.network.project, control, answer)
        return bool(answer[0])

    def close(self, link: str | None, seconds: int, observe: Callable[[], Any] | None = None) -> Closure:
        """With no link, the intact network. A failure is tried again with damping and a finer accuracy."""
        project, found = self.network.project, self._attempt(link, seconds, observe)
        if found.status != "ok":
            careful = {
                en.DAMPLIMIT: 0.1,
                en.TRIALS: 1000,
                en.MAXCHECK: 50,
                en.ACCURACY: max(self._accuracy / 100, 1e-5),
            }
            usual = {option: en.getoption(project, option) for option in careful}
            for options in (careful, usual):
                for option, value in options.items():
                    en.setoption(project, option, value)
                again = self._attempt(link, seconds, observe) if options is careful else found
                found = again if again.status == "ok" else found
        return found

    def _attempt(self, link: str | None, seconds: int, observe: Callable[[], Any] | None) -> Closure:
        self._has_converged, rows, observed = True, [], []
        try:
            for time in self.steps(link, seconds):
                rows.append((time, *self._state()))
                if observe:
                    observed.append(observe())
        except Exception as error:
            if type(error) is not Exception:
                raise
            unknown = np.full(1, np.nan)
            return Closure(NO_SOLUTION, np.array([0.0, seconds]), unknown, unknown, unknown)
        times, demand, shortfall, unserved, imbalance = np.array(rows).T
        status = (
            NOT_CONVERGED
            if not self._has_converged
            else UNBALANCED
            if imbalance.max() > _MOST_IMBALANCE
            else "ok"
        )
        return Closure(status, np.append(times, seconds), demand, shortfall, unserved, tuple(observed))

    def _state(self) -> tuple[float, float, float, float]:
        network, setup = self.network, self.network.setup
        asked, pressure, flow = (
            network.of_nodes(en.FULLDEMAND),
            network.of_nodes(en.PRESSURE),
            network.of_links(en.FLOW),
        )
        demand, size = np.maximum(asked, 0) * network.is_junction, asked.size
        supply = np.clip(network.of_nodes(en.DEMANDFLOW), 0, demand)
        # The solver leaves a trace of error on a node that is fully served.
        supply = np.where(pressure >= setup.required_pressure, demand, supply)
        is_dry = pressure <= setup.min_pressure
        if ((supply < 0.5 * demand) | (self.is_consumer & is_dry)).any():
            is_dry |= self.cut_off_nodes(asked < 0)
        residual = np.bincount(network.ends[1], flow, size) - np.bincount(network.ends[0], flow, size)
        residual = (residual - network.of_nodes(en.DEMAND))[network.is_junction]
        imbalance = np.abs(residual).sum() / max(demand.sum(), np.abs(flow).max(), 1e-9)
        shortfall = np.where(is_dry, demand, demand - supply).sum()
        unserved = (is_dry & self.is_consumer).sum() / max(self.is_consumer.sum(), 1)
        return demand.sum() * network.to_m3_per_hour, shortfall * network.to_m3_per_hour, unserved, imbalance

    def cut_off_nodes(self, is_inflow: Flags) -> Flags:
        """EPANET's closed links leak a little, so what they isolate is found on the graph."""
        is_open = self.network.of_links(en.STATUS) > 0
        key = np.packbits(np.concatenate([is_open, is_inflow])).tobytes()
        if key not in self._cut_off:
            from scipy.sparse import csgraph, csr_array

            graph = csr_array((np.ones(is_open.sum()), self.network.ends[:, is_open]), (is_inflow.size,) * 2)
            _, zone = csgraph.connected_components(graph, directed=False)
            if len(self._cut_off) > 50:
                self._cut_off.clear()
            self._cut_off[key] = ~np.isin(zone, zone[~self.network.is_junction | is_inflow])
        return self._cut_off[key]

    def extremes(self, seconds: int) -> tuple[Floats, Floats]:
        """The intact network's least and greatest pressures, and velocities, as two rows each."""
        network = self.network
        states = [
            (network.of_nodes(en.PRESSURE), network.of_links(en.VELOCITY) * network.to_metres)
            for _ in self.steps(None, seconds)
        ]
        pressures, velocities = (np.array(each) for each in zip(*states, strict=True))
        return np.array([pressures.min(axis=0), pressures.max(axis=0)]), np.array(
            [velocities.min(axis=0), velocities.max(axis=0)]
        )
