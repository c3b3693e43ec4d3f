"""What stands in the way of routing for a node's clients, or through its uplink."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Interface

from inventories.base.errors import did_you_mean
from inventories.model.inventory import Inventory
from inventories.model.node import Gateway
from playbooks.drivers.iw_parser import parse_devices
from playbooks.net.ports import Ports
from playbooks.node.checks.cables import cable_problems
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.ports import default_routes, find_ports

# Firewalls read other characters as quotes or wildcards.
_PLAIN_NAME = re.compile(r"\w[\w.-]*", re.ASCII)


def wired_side_problems(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    node, ports = inventory.nodes[facts.node], find_ports(inventory, facts)
    radios = {found.interface for radio in node.radios if (found := facts.find_radio(radio))}
    yield from _overlaps(inventory, facts, ports, radios)
    yield from cable_problems(inventory, facts, ports, radios)
    if node.clients and not ports.clients:
        subnet, interface = node.clients.subnet, node.clients.interface
        yield _no_interface(interface, facts) or Problem(
            f"{interface or 'it'} has no address in its clients' subnet {subnet}",
            f"Give their interface one with that prefix length, such as {subnet[1]}/{subnet.prefixlen}.",
        )
    if node.gateway:
        yield from _gateway_problems(node.gateway, facts, ports)
    elif inventory.gateways and (own := [hop for hop, in_main in default_routes(facts) if in_main]):
        yield Problem(
            f"it keeps its own default route, through {own[0].interface}",
            "Only its clients, and programs that bind to its mesh address, use the gateways.",
            blocks=False,
        )
    for role, port in (("clients' interface", ports.clients), ("uplink", ports.uplink)):
        if port and port.interface in radios:
            yield Problem(f"its {role} {port.interface} is a radio of the mesh", "Name another `interface`.")
        elif port and (radio := _displacing_radio(inventory, facts, port.interface)):
            yield Problem(
                f"its {role} {port.interface} is on {radio}, a radio of the mesh, "
                "and the deploy would turn it off",
                "Take that radio out of the inventory, or name another `interface`.",
            )
        elif port and (master := facts.kernel.interfaces[port.interface].bridge):
            yield Problem(
                f"its {role} {port.interface} is a port of {master}",
                f"If that is a bridge, name {master} as the `interface`. The mesh cannot reach into a VRF.",
            )
        elif port and not _PLAIN_NAME.fullmatch(port.interface):
            yield Problem(f"a firewall cannot name its {role} {port.interface!r}", "Rename the interface.")


def _displacing_radio(inventory: Inventory, facts: Facts, interface: str) -> str | None:
    """Return the listed radio that an interface is on. Only an access point stays up beside a mesh."""
    device = parse_devices(facts.sections["iw dev"]).get(interface)
    if device is None or device.mode == "AP":
        return None
    listed = ((radio.name, facts.find_radio(radio)) for radio in inventory.nodes[facts.node].radios)
    return next((name for name, found in listed if found and interface in found.aliases), None)


def _gateway_problems(gateway: Gateway, facts: Facts, ports: Ports) -> Iterator[Problem]:
    if facts.privileged and facts.firewalls.nat_program is None:
        yield Problem(
            "a gateway needs nftables or iptables, with connection tracking and NAT in its kernel",
            "Install nftables (on OpenWrt: firewall4).",
        )
    if ports.uplink is None:
        yield _no_interface(gateway.interface, facts) or Problem(
            "it is a gateway, but has no default route",
            "Connect its uplink, or name it: `gateway: {interface: eth0}`.",
        )
    elif ports.clients and ports.clients.interface == ports.uplink.interface:
        yield Problem(f"{ports.uplink.interface} is its uplink and has its clients too", "Give each its own.")
    elif all(hop.interface != ports.uplink.interface for hop, _ in default_routes(facts)):
        problem = f"its uplink {ports.uplink.interface} has no default route"
        yield Problem(problem, "The mesh reaches only the networks that are routed there.", blocks=False)


def _overlaps(inventory: Inventory, facts: Facts, ports: Ports, radios: set[str]) -> Iterator[Problem]:
    addresses = [(interface, IPv4Interface(prefix)) for interface, prefix in sorted(facts.kernel.addresses)]
    path, fix = facts.login_path, "Give those clients another subnet."
    for name, node in inventory.nodes.items():
        if node.clients is None:
            continue
        subnet, is_own = node.clients.subnet, name == facts.node
        if is_own and not ports.clients:
            continue
        own_interface = ports.clients.interface if is_own and ports.clients else None
        for interface, address in addresses:
            if address.network.overlaps(subnet) and interface != own_interface:
                yield Problem(f"the clients of {name}, {subnet}, overlap {address} on {interface}", fix)
        # Replies to the controller would turn into the mesh, unless that is how they go already.
        if (
            path.controller
            and path.controller in subnet
            and not is_own
            and path.interfaces.isdisjoint(radios)
        ):
            yield Problem(
                f"the controller's address {path.controller} is among the clients of {name}, {subnet}, "
                "so the mesh would take over the route of this SSH connection",
                "Connect from another network, or give those clients another subnet.",
            )


def _no_interface(name: str | None, facts: Facts) -> Problem | None:
    if name is None or name in facts.kernel.interfaces:
        return None
    return Problem(f"there is no interface {name}", did_you_mean(name, facts.kernel.interfaces))
