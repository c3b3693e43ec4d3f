"""A flow to or from `internet` is measured between its node and its gateway, so no uplink takes part."""

import logging

from inventories.model.inventory import Inventory
from inventories.model.node import Gateway
from planner.plan import Plan

log = logging.getLogger("testbed.compare")

_STAYS_ON_GATEWAY = "it stays on its gateway, and crosses no radio"
_STAYS_ON_CABLES = "it stays on cables, and crosses no radio"
CROSSES_NO_RADIO = (_STAYS_ON_GATEWAY, _STAYS_ON_CABLES)


def without_local_flows(plan: Plan, name: str) -> Plan:
    """Return the plan with no paths for the flows that cross no radio, so that no total counts them."""
    flows = list(plan.flows)
    for index, flow in enumerate(plan.flows):
        if flow.paths and not any(path.radio_hops for path in flow.paths):
            reason = _STAYS_ON_CABLES if flow.paths[0].hops else _STAYS_ON_GATEWAY
            log.info("Plan %s: flow %s -> %s is left out, as %s", name, flow.source, flow.target, reason)
            flows[index] = flow.model_copy(update={"paths": (), "reason": reason})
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
        flow if any(path.radio_hops for path in planned.paths) else flow.model_copy(update={"mbps": 0})
        for flow, planned in zip(inventory.flows, plan.flows, strict=True)
    )
    return inventory.model_copy(update={"nodes": nodes, "flows": flows})
