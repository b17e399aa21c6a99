"""A pipe's ICH by WNTR, written the way that its users do."""

import warnings

import numpy as np
import wntr
from wntr.network import LinkStatus, controls


def reference_ich(path, pipe, break_at, repair_hours, step=3600):
    with warnings.catch_warnings(action="ignore"):
        network = wntr.network.WaterNetworkModel(str(path))
        times, hydraulic = network.options.time, network.options.hydraulic
        times.duration, times.hydraulic_timestep, times.report_timestep = (
            (break_at + repair_hours) * 3600,
            step,
            step,
        )
        hydraulic.demand_model, hydraulic.minimum_pressure, hydraulic.required_pressure = "PDD", 0, 20
        network.options.quality.parameter = "NONE"
        link = network.get_link(pipe)
        is_early = controls.SimTimeCondition(network, "<", break_at * 3600)
        for name, control in list(network.controls()):
            if any(action.target()[0] is link for action in control.actions()):
                network.remove_control(name)
                network.add_control(
                    name, controls.Rule(controls.AndCondition(is_early, control.condition), control.actions())
                )
        closing = controls.ControlAction(link, "status", LinkStatus.Closed)
        network.add_control(
            "break", controls.Control(controls.SimTimeCondition(network, "=", break_at * 3600), closing)
        )
        results = wntr.sim.WNTRSimulator(network).run_sim()
    window, junctions = (
        list(range(break_at * 3600, (break_at + repair_hours) * 3600, step)),
        network.junction_name_list,
    )
    demand = np.maximum(wntr.metrics.expected_demand(network).loc[window, junctions].to_numpy(), 0)
    supply = np.clip(results.node["demand"].loc[window, junctions].to_numpy(), 0, demand)
    return 1 - supply.sum() / demand.sum()
