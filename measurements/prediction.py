"""What the planner's model expects of a plan's paths when all demands are scaled."""

import math

from inventories.model import Inventory
from planner.goal import Goal
from planner.network import Network
from planner.plan import Plan
from planner.rates import settled
from planner.routes import routes_of


def predicted_mbps(inventory: Inventory, plan: Plan, scale: float | None) -> list[float]:
    """Return each flow's rate. A scale of None stands for flows that take what they can."""
    network = Network(inventory)
    network.demands_mbps *= scale or _unlimited(inventory)
    solution = settled(network, routes_of(network, plan.flows), Goal())
    assert solution is not None  # no rate at all always fits
    return [round(float(mbps), 6) for mbps in solution.flow_mbps(network)]


def knee(inventory: Inventory, plan: Plan) -> float:
    """Return the least scale at which the plan should carry nearly all that it can."""
    wanted_mbps = 0.97 * sum(predicted_mbps(inventory, plan, None))
    if not wanted_mbps:
        return 1.0
    low = wanted_mbps / sum(
        wanted.mbps for wanted, flow in zip(inventory.flows, plan.flows, strict=True) if flow.paths
    )
    # Beyond this, a sweep would chase a tiny flow by drowning all the others.
    high = 3 * low
    while high / low > 1.01:
        middle = math.sqrt(low * high)
        low, high = (
            (low, middle) if sum(predicted_mbps(inventory, plan, middle)) >= wanted_mbps else (middle, high)
        )
    return high


def _unlimited(inventory: Inventory) -> float:
    """Return a scale at which every flow asks for more than its source's radios can send."""
    radios = max(len(node.radios) for node in inventory.nodes.values())
    return radios * inventory.capacity_mbps / min(flow.mbps for flow in inventory.flows if flow.mbps)
