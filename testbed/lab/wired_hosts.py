"""The lab's hosts outside the mesh: a client behind each node with `clients`, and one beyond the gateways."""

from collections import deque
from dataclasses import asdict
from ipaddress import IPv4Network
from typing import Any

from inventories.base.errors import InputError
from inventories.model.fields import INTERNET
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from inventories.model.topology import topology
from playbooks.emulation.token_bucket import frame_mbps
from playbooks.net.prefixes import prefixes_of
from testbed.lab.interfaces import VethEnd, VethPair
from testbed.lab.names import node_aliases

INTERNET_ADDRESS = "203.0.113.1"

# RFC 2544's block. Its first half holds the management links.
_LAB_NETWORK, _UPLINKS = IPv4Network("198.18.0.0/15"), IPv4Network("198.19.0.0/16")


def wired_hosts(inventory: Inventory) -> list[str]:
    """Return the hosts' names, which suit an ssh_config and are no node's."""
    aliases = dict(zip(inventory.nodes, node_aliases(inventory), strict=True))
    hosts = [f"{aliases[name]}-client" for name, node in inventory.nodes.items() if node.clients]
    hosts += [INTERNET] if inventory.gateways else []
    for number in range(len(hosts)):
        while hosts[number] in (*inventory.nodes, *aliases.values(), *hosts[:number]):
            hosts[number] += "-host"
    return hosts


def with_wired_hosts(inventory: Inventory) -> Inventory:
    """Return a lab's inventory with these hosts among its nodes, only to log in to them."""
    hosts = {host: Node(ssh=host) for host in wired_hosts(inventory)}
    return inventory.model_copy(update={"nodes": inventory.nodes | hosts})


def cables_of(inventory: Inventory, ports: dict[str, dict[str, str]]) -> list[dict[str, Any]]:
    """Return the cables to the hosts, which are numbered after the nodes, and those between nodes.

    `ports` holds each node's interfaces, under the keys `clients` and `gateway`.
    """
    cables: list[VethPair] = []
    for index, (name, node) in enumerate(inventory.nodes.items()):
        if node.clients:
            subnet = node.clients.subnet
            if subnet.overlaps(_LAB_NETWORK) or subnet.overlaps(IPv4Network(INTERNET_ADDRESS)):
                raise InputError(
                    f"the clients of {name}, {subnet}, overlap the lab's own addresses, "
                    f"{_LAB_NETWORK} and {INTERNET_ADDRESS}. Give them another subnet."
                )
            router, client = (f"{subnet[number]}/{subnet.prefixlen}" for number in (1, 2))
            far = VethEnd(len(inventory.nodes) + len(cables), "eth0", client, ["default"])
            cables.append(VethPair(VethEnd(index, ports[name]["clients"], router, []), far))

    internet, routed = len(inventory.nodes) + len(cables), _routed_prefixes(inventory)
    for index, (name, node) in enumerate(inventory.nodes.items()):
        if node.gateway:
            provider, own = (f"{_UPLINKS[4 * index + number]}/30" for number in (1, 2))
            near = VethEnd(index, ports[name]["gateway"], own, ["default"])
            far = VethEnd(internet, f"eth{index}", provider, routed.get(name, []), INTERNET_ADDRESS)
            cables.append(VethPair(near, far, node.gateway.uplink_mbps))
    numbers = {name: index for index, name in enumerate(inventory.nodes)}
    for cable in inventory.cables:
        near, far = (VethEnd(numbers[end], str(cable.interface_at(end)), None, []) for end in cable.ends)
        cables.append(VethPair(near, far, cable.mbps and frame_mbps(cable.mbps)))
    return [asdict(cable) for cable in cables]


def _routed_prefixes(inventory: Inventory) -> dict[str, list[str]]:
    """Return what the internet host routes through each gateway without NAT: the nodes nearest to it."""
    nearest = {name: name for name, node in inventory.nodes.items() if node.gateway and not node.gateway.nat}
    neighbours: dict[str, list[str]] = {name: [] for name in inventory.nodes}
    for a, b in topology(inventory).links if nearest else ():
        neighbours[a].append(b)
        neighbours[b].append(a)
    frontier = deque(nearest)
    routed: dict[str, list[str]] = {gateway: [] for gateway in nearest}
    while frontier:
        node = frontier.popleft()
        routed[nearest[node]] += prefixes_of(inventory, node)
        for neighbour in neighbours[node]:
            if neighbour not in nearest:
                nearest[neighbour] = nearest[node]
                frontier.append(neighbour)
    return routed
