"""A flow to or from `internet` is measured between its node and its gateway, so no uplink takes part."""

import logging

from inventories.model.inventory import Inventory
from inventories.model.node import Gateway
from planner.plan import Plan

log = logging.getLogger("testbed.compare")

CROSSES_NO_RADIO = "it stays on its gateway, and crosses no radio"


def without_local_flows(plan: Plan, name: str) -> Plan:
    """Return the plan with no paths for the flows of a gateway itself, so that no total counts them."""
    flows = list(plan.flows)
    for index, flow in enumerate(plan.flows):
        if flow.paths and not any(path.hops for path in flow.paths):
            log.info(
                "Plan %s: flow %s -> %s is left out, as %s", name, flow.source, flow.target, CROSSES_NO_RADIO
            )
            flows[index] = flow.model_copy(update={"paths": (), "reason": CROSSES_NO_RADIO})
    if flows == list(plan.flows):
        return plan
    goodput_mbps = sum(flow.mbps for flow in flows)
    return plan.model_copy(update={"flows": tuple(flows), "goodput_mbps": goodput_mbps, "bound_mbps": None})


def without_uplinks(inventory: Inventory, plan: Plan) -> Inventory:
    """Return the inventory as a measurement meets it: no uplink limits it, and none has flows of its own."""
    if not inventory.gateways:
        return inventory
    nodes = {
        name: node.model_copy(update={"gateway": Gateway(nat=node.gateway.nat)}) if node.gateway else node
        for name, node in inventory.nodes.items()
    }
    flows = tuple(
        flow if any(path.hops for path in planned.paths) else flow.model_copy(update={"mbps": 0})
        for flow, planned in zip(inventory.flows, plan.flows, strict=True)
    )
    return inventory.model_copy(update={"nodes": nodes, "flows": flows})
