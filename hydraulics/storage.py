"""What enters and leaves each tank and reservoir over the first day, and the volume that evens them out."""

from dataclasses import dataclass

import numpy as np

from ..reliability.segments import Floats
from .closures import HOUR, Closer
from .engine import en
from .network import Network

DAY = 24 * HOUR
_MOST_WIDENINGS = 7


@dataclass(frozen=True)
class Balance:
    """`entered` and `left` are the m³ since the start, at each of `edges` seconds. They are NaN if they are
    not known. `capacity` is a tank's volume between its least and greatest levels."""

    node: str
    kind: str
    capacity: float | None
    runs_empty: bool
    is_starved: bool
    edges: Floats
    entered: Floats
    left: Floats

    @property
    def greatest_fall(self) -> float:
        """Of the stored volume, within any 24 hours of this day repeated. On a day that balances, it is the
        mass curve's greatest surplus plus its greatest deficit."""
        if self.is_starved:
            return float("nan")
        stored = self.entered - self.left
        peak_before, peak_after = np.maximum.accumulate(stored), np.maximum.accumulate(stored[::-1])[::-1]
        return float(np.max([peak_before - stored, peak_after - stored - stored[-1]]))


@dataclass(frozen=True)
class Day:
    status: str
    # The share of the demand that is not delivered, which no store is asked for.
    unmet_share: float
    balances: list[Balance]


def first_day(network: Network, supply_hours: tuple[float, float]) -> Day:
    """A reservoir's supply is not in the file: it gets its day's outflow evenly over `supply_hours`.

    A tank that runs empty hides what is asked of it, so it is widened until it no longer does. This
    alters `network`."""
    project, nodes = network.project, [int(each) + 1 for each in np.flatnonzero(~network.is_junction)]
    tanks = [node for node in nodes if en.getnodetype(project, node) == en.TANK]
    capacities = {tank: _above_least(network, tank, en.MAXVOLUME) for tank in tanks}
    emptied: list[set[int]] = []
    for _ in range(_MOST_WIDENINGS + 1):
        day = Closer(network, 0).close(None, DAY, lambda: _flows(network, tanks))
        emptied.append({tank for _, _, empty in day.observed for tank in empty})
        if not emptied[-1]:
            break
        for tank in emptied[-1]:
            en.setnodevalue(project, tank, en.TANKDIAM, 2**0.5 * en.getnodevalue(project, tank, en.TANKDIAM))
    unknown = np.full(len(nodes), np.nan)
    rates = np.array([each[:2] for each in day.observed] or [(unknown, unknown)])
    volumes = np.cumsum(rates * np.diff(day.edges)[:, None, None] / HOUR, axis=0)
    volumes = np.concatenate([0 * volumes[:1], volumes])
    edges = np.union1d(day.edges, np.array(supply_hours) * HOUR)
    balances = []
    for at, node in enumerate(nodes):
        entered, left = (np.interp(edges, day.edges, volumes[:, side, at]) for side in (0, 1))
        if node not in tanks:
            entered = entered + np.maximum(left[-1] - entered[-1], 0) * _supplied(edges / HOUR, *supply_hours)
        name, kind = network.node_names[node - 1], "tank" if node in tanks else "reservoir"
        empties = node in emptied[0], node in emptied[-1]
        balances.append(Balance(name, kind, capacities.get(node), *empties, edges, entered, left))
    demand, lack, _ = day.between(0, DAY)
    return Day(day.status, lack / demand if demand else float("nan"), balances)


def _supplied(hours: Floats, first: float, last: float) -> Floats:
    """The share of the day's supply that has come. It runs through midnight if `last` is before `first`."""
    spans = [(first, last)] if first < last else [(0, last), (first, 24)]
    elapsed = np.sum([np.clip(hours, start, end) - start for start, end in spans], axis=0)
    return np.asarray(elapsed / elapsed[-1])


def _above_least(network: Network, tank: int, code: int) -> float:
    volume, least = (en.getnodevalue(network.project, tank, each) for each in (code, en.MINVOLUME))
    return float((volume - least) * network.to_metres**3)


def _flows(network: Network, tanks: list[int]) -> tuple[Floats, Floats, list[int]]:
    """Into and out of each store in m³ an hour, and the tanks that are empty and not filling."""
    flow = network.of_links(en.FLOW) * (network.of_links(en.STATUS) > 0) * network.to_m3_per_hour
    source, target = np.where(flow >= 0, network.ends, network.ends[::-1])
    inflow, outflow = (np.bincount(ends, np.abs(flow), network.is_junction.size) for ends in (target, source))
    # An empty tank's outlets are shut, though an inlet may still be filling it.
    is_shut = np.isin(np.arange(inflow.size), network.ends[:, flow == 0])
    empty = [
        tank
        for tank in tanks
        if _above_least(network, tank, en.TANKVOLUME) <= 1e-6 * _above_least(network, tank, en.MAXVOLUME)
        and (is_shut[tank - 1] or inflow[tank - 1] <= outflow[tank - 1])
    ]
    return inflow[~network.is_junction], outflow[~network.is_junction], empty
