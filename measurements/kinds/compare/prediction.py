"""What the planner's model expects of a plan's paths when all demands are scaled."""

import math
from collections.abc import Callable

import numpy as np

from inventories.model.inventory import Inventory, at_widths
from measurements.kinds.compare.gateway_flows import without_uplinks
from measurements.store.settings import Protocol
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates, fair_rates, final_rates
from planner.model.solution import routes_of
from planner.plan import Plan

_NEARLY_FULL = 0.97
# Beyond this, a sweep would overload all other flows only to fill a tiny one.
_MAX_OVERLOAD = 2


def shared_fairly_mbps(
    inventory: Inventory, plan: Plan, scale: float | None, protocol: Protocol
) -> list[float]:
    """Return each flow's rate if all offer `scale` times their demand, or with None take what they can.

    Nothing holds them to their planned rates, so they share the airtime of their paths max-min fairly.
    """
    if protocol == "tcp":
        flows = tuple(flow.model_copy(update={"protocol": "tcp"}) for flow in inventory.flows)
        inventory = inventory.model_copy(update={"flows": flows})
    network = Network(without_uplinks(at_widths(inventory, plan.widths_mhz), plan))
    network.demands_mbps *= scale or _unlimited(network)
    solution = fair_rates(network, routes_of(network, plan.flows))
    return [round(float(mbps), 4) for mbps in solution.flow_mbps(network)]


def predicted_mbps(inventory: Inventory, plan: Plan, scale: float | None) -> list[float]:
    """Return the rates with the highest total, as the runs of earlier releases show them."""
    network = Network(without_uplinks(at_widths(inventory, plan.widths_mhz), plan))
    network.demands_mbps *= scale or _unlimited(network)
    routes, solution = routes_of(network, plan.flows), None
    planned_mbps = np.array([flow.mbps for flow in plan.flows])
    if np.all(planned_mbps <= network.demands_mbps):
        # More demand takes from no flow its planned rate.
        solution = final_rates(network, routes, Objective(floors_mbps=0.9999 * planned_mbps))
    solution = solution or final_rates(network, routes, Objective())
    assert solution is not None  # no rate at all always fits
    return [round(float(mbps), 6) for mbps in solution.flow_mbps(network)]


def routed_demand_mbps(inventory: Inventory, plan: Plan) -> float:
    """Return what a plan is offered at scale 1. A flow without a path sends nothing."""
    return sum(wanted.mbps for wanted, flow in zip(inventory.flows, plan.flows, strict=True) if flow.paths)


def saturation_scales(inventory: Inventory, plan: Plan) -> tuple[float, float]:
    """Return the scale at which the plan should begin to lose traffic, and that at which it is full."""
    network = Network(without_uplinks(at_widths(inventory, plan.widths_mhz), plan))
    demands_mbps, routes = network.demands_mbps, routes_of(network, plan.flows)

    def carried_mbps(scale: float) -> float:
        network.demands_mbps = scale * demands_mbps
        solution = best_rates(network, routes, Objective())
        return solution.goodput_mbps if solution else 0.0

    demand_mbps = routed_demand_mbps(inventory, plan)
    max_mbps = carried_mbps(_unlimited(network))
    if not max_mbps:
        return 1.0, 1.0
    filling = max_mbps / demand_mbps
    onset = _lowest_scale(lambda s: carried_mbps(s) < 0.999 * s * demand_mbps, filling / 1000, filling)
    full = _lowest_scale(lambda s: carried_mbps(s) >= _NEARLY_FULL * max_mbps, onset, _MAX_OVERLOAD * filling)
    return onset, full


def _lowest_scale(is_enough: Callable[[float], bool], low: float, high: float) -> float:
    while high / low > 1.01:
        middle = math.sqrt(low * high)
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def _unlimited(network: Network) -> float:
    """Return a scale at which every flow asks for more than its source's radios can send."""
    inventory = network.inventory
    radios = max(len(node.radios) for node in inventory.nodes.values())
    most_mbps = radios * network.max_capacity_mbps
    if inventory.cables:  # the source can reach the radios of other nodes, too
        most_mbps *= 1 + len(inventory.cables)
    return most_mbps / min(flow.mbps for flow in inventory.flows if flow.mbps)
