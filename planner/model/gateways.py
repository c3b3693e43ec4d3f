"""Flows to and from the internet, and the uplinks that they take.

All of a node's internet traffic uses one gateway. With NAT, replies come back to the gateway that
translated the request. Without, the router beyond the uplinks has one route to the node.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from inventories.model.inventory import Inventory

GatewayOrders = Mapping[str, Sequence[str]]
"""For some nodes, the gateways of which each must use the first that it can reach."""


class UplinkDirection(NamedTuple):
    """One direction of a gateway's uplink."""

    gateway: int
    outbound: bool


class InternetFlow(NamedTuple):
    node: int
    """The end that is in the mesh."""
    outbound: bool

    def ends(self, gateway: int) -> tuple[int, int]:
        return (self.node, gateway) if self.outbound else (gateway, self.node)

    def uplink(self, ends: tuple[int, int]) -> UplinkDirection:
        return UplinkDirection(ends[self.outbound], self.outbound)


def uplink_rates_mbps(inventory: Inventory, failed: Collection[str]) -> dict[int, float]:
    """Return the working gateways, with what each uplink carries in either direction."""
    return {
        index: node.gateway.uplink_mbps or math.inf
        for index, (name, node) in enumerate(inventory.nodes.items())
        if node.gateway and name not in failed
    }


def internet_flows(inventory: Inventory, index: Mapping[str, int]) -> dict[int, InternetFlow]:
    return {
        number: InternetFlow(index[flow.source if outbound else flow.target], outbound)
        for number, flow in enumerate(inventory.flows)
        if (outbound := inventory.is_internet(flow.target)) or inventory.is_internet(flow.source)
    }
