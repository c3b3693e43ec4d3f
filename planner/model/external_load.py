"""The airtime that other networks, and the clients of access points, take from a channel."""

from inventories.model.inventory import Inventory
from inventories.model.phy import overlap


def external_utilisation(inventory: Inventory, node: str, channel: int, width_mhz: int) -> float:
    """Return the share of airtime lost at a node. A wide channel is as busy as its busiest part."""
    if width_mhz == 20:
        return inventory.foreign_share(node, channel)
    listed = {channel, *inventory.foreign_load, *inventory.nodes[node].foreign_load}
    return max(inventory.foreign_share(node, part) for part in listed if overlap(channel, part, width_mhz))
