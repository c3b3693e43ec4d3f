"""The traffic that is assumed for a mesh with gateways and no flows: every node downloads."""

import math

from inventories.model.band import bands_of
from inventories.model.fields import Flow
from inventories.model.inventory import Inventory, at_widths
from planner.model.breadth_first import breadth_first
from planner.model.network import Network

_MAX_FLOWS = 200
"""Beyond this many nodes, some stand for the others. All still get a way to a gateway."""


def with_downloads(inventory: Inventory, failed: tuple[str, ...]) -> Inventory:
    """Return the inventory with downloads that fill the gateways' radios, or as it is if none can be had.

    Uplinks keep their proportions, but grow until the radios are the limit: else any channels would do.
    """
    widest = {name: max(b.widths_mhz) for name, b in bands_of(inventory).items() if len(b.widths_mhz) > 1}
    network = Network(at_widths(inventory, widest), failed)
    uplinks_mbps = network.uplink_mbps
    served = [n for n in range(len(network.names)) if n not in uplinks_mbps and network.gateways_of(n)]
    if not served or "internet" in inventory.nodes:
        return inventory
    served = served[:: math.ceil(len(served) / _MAX_FLOWS)]
    wired = breadth_first(
        uplinks_mbps, lambda node: [near for arc, near in network.leaving[node] if network.is_cable(arc // 2)]
    )
    radios_mbps = network.max_capacity_mbps * max(1, sum(len(network.radios[node]) for node, _ in wired))
    flows = tuple(
        Flow.model_validate(
            {"from": "internet", "to": network.names[node], "mbps": radios_mbps / len(served)}
        )
        for node in served
    )
    growth, nodes = max(1, radios_mbps / sum(uplinks_mbps.values())), dict(inventory.nodes)
    for name, node in nodes.items():
        if node.gateway and node.gateway.uplink_mbps:
            gateway = node.gateway.model_copy(update={"uplink_mbps": growth * node.gateway.uplink_mbps})
            nodes[name] = node.model_copy(update={"gateway": gateway})
    return inventory.model_copy(update={"flows": flows, "nodes": nodes})
