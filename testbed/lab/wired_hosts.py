"""The lab's hosts outside the mesh: a client behind each node with `clients`, and one beyond the gateways."""

from collections import deque
from dataclasses import asdict
from ipaddress import IPv4Network
from typing import Any

from inventories.base.errors import InputError
from inventories.model.fields import INTERNET
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from playbooks.net.prefixes import prefixes_of
from testbed.lab.interfaces import Cable, CableEnd

INTERNET_ADDRESS = "203.0.113.1"

# RFC 2544's block. Its first half holds the management links.
_LAB_NETWORK, _UPLINKS = IPv4Network("198.18.0.0/15"), IPv4Network("198.19.0.0/16")


def wired_hosts(live: Inventory, ports: dict[str, dict[str, str]]) -> tuple[list[str], list[dict[str, Any]]]:
    """Return the hosts' names, and the cables to them. In a cable, the hosts are numbered after the nodes.

    `ports` holds each node's interfaces, under the keys `clients` and `gateway`.
    """
    hosts: list[str] = []
    cables = []
    for index, (name, node) in enumerate(live.nodes.items()):
        if node.clients:
            subnet = node.clients.subnet
            if subnet.overlaps(_LAB_NETWORK) or subnet.overlaps(IPv4Network(INTERNET_ADDRESS)):
                raise InputError(
                    f"the clients of {name}, {subnet}, overlap the lab's own addresses, "
                    f"{_LAB_NETWORK} and {INTERNET_ADDRESS}. Give them another subnet."
                )
            router, client = (f"{subnet[number]}/{subnet.prefixlen}" for number in (1, 2))
            far = CableEnd(len(live.nodes) + len(hosts), "eth0", client, ["default"])
            cables.append(Cable(CableEnd(index, ports[name]["clients"], router, []), far))
            hosts.append(f"{node.ssh}-client")

    internet, routed = len(live.nodes) + len(hosts), _routed_prefixes(live)
    for index, (name, node) in enumerate(live.nodes.items()):
        if node.gateway:
            provider, own = (f"{_UPLINKS[4 * index + number]}/30" for number in (1, 2))
            near = CableEnd(index, ports[name]["gateway"], own, ["default"])
            far = CableEnd(internet, f"eth{index}", provider, routed.get(name, []), INTERNET_ADDRESS)
            cables.append(Cable(near, far, node.gateway.uplink_mbps))
    hosts += [INTERNET] if live.gateways else []

    taken = {node.ssh for node in live.nodes.values()}
    for number in range(len(hosts)):
        while hosts[number] in taken:
            hosts[number] += "-host"
        taken.add(hosts[number])
    return hosts, [asdict(cable) for cable in cables]


def _routed_prefixes(live: Inventory) -> dict[str, list[str]]:
    """Return what the internet host routes through each gateway without NAT: the nodes nearest to it."""
    nearest = {name: name for name, node in live.nodes.items() if node.gateway and not node.gateway.nat}
    neighbours: dict[str, list[str]] = {name: [] for name in live.nodes}
    for a, b in topology(live).links if nearest else ():
        neighbours[a].append(b)
        neighbours[b].append(a)
    frontier = deque(nearest)
    routed: dict[str, list[str]] = {gateway: [] for gateway in nearest}
    while frontier:
        node = frontier.popleft()
        routed[nearest[node]] += prefixes_of(live, node)
        for neighbour in neighbours[node]:
            if neighbour not in nearest:
                nearest[neighbour] = nearest[node]
                frontier.append(neighbour)
    return routed
