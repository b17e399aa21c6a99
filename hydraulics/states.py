"""The flow in each link and the pressure at each node, at the moment of the break."""

from dataclasses import dataclass

import numpy as np

from ..reliability.segments import Flags, Floats
from .closures import Closer
from .engine import en


@dataclass(frozen=True)
class State:
    """In metres, m/s and m³ an hour. Links are in the order of `Network.links`, and nodes in EPANET's.
    What has no value, such as the pressure of a node that is cut off, is NaN."""

    flow: Floats
    velocity: Floats
    head_loss: Floats
    is_open: Flags
    elevation: Floats
    head: Floats
    pressure: Floats
    demand: Floats
    supply: Floats
    is_cut_off: Flags


def state_at_break(closer: Closer, link: str | None) -> tuple[str, State | None]:
    """The solver's status, and the state just after `link` closes. With no link, the intact network."""
    found = closer.close(link, 1, lambda: _state(closer))
    return found.status, found.observed[0] if found.observed else None


def _state(closer: Closer) -> State:
    network = closer.network
    own, stops = network.places()
    first, last = network.ends[0, own], network.ends[1, stops]
    asked, statuses = network.of_nodes(en.FULLDEMAND), network.of_links(en.STATUS) > 0
    is_cut_off, is_open = closer.cut_off_nodes(asked < 0), statuses[own] & statuses[stops]
    # EPANET's closed links leak a little, which gives heads that mean nothing to what they isolate.
    head = np.where(is_cut_off, np.nan, network.of_nodes(en.HEAD) * network.to_metres)
    is_flowing = is_open & ~is_cut_off[first]
    flow = np.where(is_flowing, network.of_links(en.FLOW)[own] * network.to_m3_per_hour, 0)
    velocity = np.where(is_flowing, network.of_links(en.VELOCITY)[own] * network.to_metres, 0)
    is_pump, fall = np.array([link.kind == "pump" for link in network.links]), head[first] - head[last]
    pressure = np.where(is_cut_off, np.nan, network.of_nodes(en.PRESSURE))
    supply = np.clip(network.of_nodes(en.DEMANDFLOW), 0, np.maximum(asked, 0))
    supply = np.where((asked < 0) | (pressure >= network.setup.required_pressure), asked, supply)
    to_m3 = np.where(network.is_junction, network.to_m3_per_hour, np.nan)
    return State(
        flow,
        np.where(is_pump, np.nan, velocity),
        np.where(is_flowing, np.where(is_pump, fall, np.abs(fall)), np.nan),
        is_open,
        network.of_nodes(en.ELEVATION) * network.to_metres,
        head,
        pressure,
        asked * to_m3,
        np.where(is_cut_off, 0, supply) * to_m3,
        is_cut_off,
    )
