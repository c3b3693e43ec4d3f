"""A packet of each kind that a node must carry, with the interface by which it should leave."""

from collections.abc import Iterator
from ipaddress import IPv4Network
from typing import NamedTuple

from inventories.model.inventory import Inventory
from playbooks.net.addressing import Addressing
from playbooks.net.policy_routing import RoutedPacket, outside_address
from playbooks.net.prefixes import client_subnets
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.ports import default_routes, find_ports

INTERNET = "traffic for the internet"


class MeshTraffic(NamedTuple):
    subject: str
    packet: RoutedPacket
    outbound: str
    """"lo" if the packet is for the node itself."""

    @property
    def is_forwarded(self) -> bool:
        return "lo" not in (self.packet.inbound, self.outbound)


def radio_interfaces(inventory: Inventory, facts: Facts) -> tuple[str, ...]:
    return tuple(
        found.interface for r in inventory.nodes[facts.node].radios if (found := facts.find_radio(r))
    )


def mesh_traffic(inventory: Inventory, facts: Facts) -> Iterator[MeshTraffic]:
    """The addresses are like those that a deploy gives out, as no plan is known yet."""
    if not (radios := radio_interfaces(inventory, facts)):
        return
    addressing, mesh = Addressing(inventory), str(inventory.network)
    own = addressing.of_node[facts.node]
    others = (str(address) for address in inventory.network.hosts() if str(address) != own)
    neighbours = {radio: next(others) for radio in radios}
    beyond, first, last = next(others), radios[0], radios[-1]
    for radio, neighbour in neighbours.items():
        yield MeshTraffic(mesh, RoutedPacket(own, neighbour), radio)
        yield MeshTraffic(mesh, RoutedPacket(neighbour, own, radio), "lo")
    for radio, neighbour in neighbours.items():
        yield MeshTraffic(mesh, RoutedPacket(neighbour, beyond, radio), last)

    ports, outside = find_ports(inventory, facts), outside_address(facts.ip_listing)
    subnets = {name: IPv4Network(subnet) for name, subnet in client_subnets(inventory).items()}
    for name, subnet in subnets.items():
        if name != facts.node:
            yield MeshTraffic(str(subnet), RoutedPacket(own, str(subnet[2])), last)
    senders = [(neighbours[first], first)]
    if clients := ports.clients:
        client = next(str(a) for a in subnets[facts.node].hosts() if str(a) != clients.address)
        yield MeshTraffic(mesh, RoutedPacket(client, neighbours[first], clients.interface), first)
        yield MeshTraffic(clients.subnet, RoutedPacket(neighbours[first], client, first), clients.interface)
        senders.append((client, clients.interface))
    if uplink := ports.uplink:
        # An uplink that is down has a remark of its own.
        way_out = next(
            (h.interface for h, _ in default_routes(facts) if h.interface == uplink.interface), None
        )
    else:
        way_out = last if inventory.gateways and facts.node not in inventory.gateways else None
    if way_out:
        for sender, inbound in senders:
            yield MeshTraffic(INTERNET, RoutedPacket(sender, outside, inbound), way_out)
