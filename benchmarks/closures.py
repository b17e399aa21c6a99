"""Every closure of Net3 against WNTR's own simulator; then the time for Net3 and ky4 against its
EPANET loop."""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path

import fmdflow
import wntr
from wntr.network import LinkStatus, controls

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "water"))
from wntr_reference import reference_ich

NETWORKS = Path(wntr.__file__).parent / "library" / "networks"


def usual_loop(path: Path, scratch: str) -> None:
    """The model is read once, and each closure is written out and run by EpanetSimulator."""
    network = wntr.network.WaterNetworkModel(str(path))
    network.options.time.duration, network.options.quality.parameter = 18 * 3600, "NONE"
    network.options.hydraulic.demand_model, network.options.hydraulic.required_pressure = "PDD", 20
    for _, pipe in network.pipes():
        closing = controls.ControlAction(pipe, "status", LinkStatus.Closed)
        network.add_control(
            "break", controls.Control(controls.SimTimeCondition(network, "=", 13 * 3600), closing)
        )
        wntr.sim.EpanetSimulator(network).run_sim(file_prefix=f"{scratch}/run").node["demand"].sum()
        network.remove_control("break")


def accuracy(break_at: int, repair_hours: int) -> None:
    pipes = fmdflow.network(NETWORKS / "Net3.inp", break_at=break_at, repair_hours=repair_hours).pipes
    found = dict(pipes["pipe", "ich"].rows())

    def gaps(names: list[str], step: int) -> dict[str, float]:
        path = NETWORKS / "Net3.inp"
        return {
            name: round(
                abs(found[name] - float(reference_ich(path, name, break_at, repair_hours, step=step))), 4
            )
            for name in names
        }

    hourly = gaps(list(found), 3600)
    over = {name: gap for name, gap in hourly.items() if gap > 0.01}
    print(
        f"Net3, {repair_hours} h from hour {break_at}: {len(found) - len(over)} pipes within 0.01 of "
        "hourly samples"
    )
    print(f"  the others: {over}; against two-minute samples: {gaps(list(over), 120)}", flush=True)


def speed(name: str) -> None:
    started = time.perf_counter()
    pipes = fmdflow.network(NETWORKS / name).pipes
    ours = time.perf_counter() - started
    with tempfile.TemporaryDirectory() as scratch:
        usual_loop(NETWORKS / name, scratch)
    theirs = time.perf_counter() - started - ours
    print(
        f"{name}: {pipes.height} closures in {ours:.2f} s, against {theirs:.1f} s: "
        f"{theirs / ours:.1f} times faster",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("accuracy", "speed"))
    warnings.simplefilter("ignore")
    if parser.parse_args().part == "accuracy":
        accuracy(13, 5)
        accuracy(0, 24)
    else:
        # The imports are not timed, on either side.
        fmdflow.network(NETWORKS / "Net1.inp")
        speed("Net3.inp")
        speed("ky4.inp")
