"""Finding a node's uplink, its clients' interface, and those of its cables."""

import re
from ipaddress import IPv4Interface

from inventories.model.inventory import Inventory
from inventories.model.node import Clients, Gateway
from playbooks.net.iproute import NextHop
from playbooks.net.ports import ClientPort, Ports, UplinkPort
from playbooks.node.reading.facts import Facts


def find_ports(inventory: Inventory, facts: Facts) -> Ports:
    """Return those of the node's ports that can be found. `wired_side_problems` tells of the others."""
    node = inventory.nodes[facts.node]
    named = {cable.interface_at(facts.node) for cable in inventory.cables_at(facts.node).values()}
    return Ports(
        _client_port(node.clients, facts) if node.clients else None,
        _uplink(node.gateway, facts) if node.gateway else None,
        tuple(sorted(name for name in facts.kernel.interfaces if name in named)),
    )


def _client_port(clients: Clients, facts: Facts) -> ClientPort | None:
    for interface, prefix in sorted(facts.kernel.addresses):
        address = IPv4Interface(prefix)
        if address.network == clients.subnet and clients.interface in (None, interface):
            return ClientPort(interface, str(clients.subnet), str(address.ip), _forwarded(interface, facts))
    return None


def _uplink(gateway: Gateway, facts: Facts) -> UplinkPort | None:
    routes = default_routes(facts)
    preferred = next((hop.interface for hop, in_main in routes if in_main), None)
    if (interface := gateway.interface or preferred) not in facts.kernel.interfaces or interface is None:
        return None
    prefix = min((a.prefix for a in facts.kernel.addresses if a.interface == interface), default="")
    own = None if interface == preferred else next((h for h, _ in routes if h.interface == interface), None)
    return UplinkPort(
        interface, prefix.partition("/")[0] or None, gateway.nat, _forwarded(interface, facts), own
    )


def default_routes(facts: Facts) -> list[tuple[NextHop, bool]]:
    """Return the node's own default routes, the best first, and whether each is in the main table."""
    found = []
    for interface, text in facts.kernel.other_routes:
        if text.startswith("default "):
            values = dict(re.findall(r"\b(via|table|metric) (\S+)", text))
            elsewhere = values.get("table", "main") != "main"
            found.append((elsewhere, int(values.get("metric", 0)), NextHop(values.get("via", ""), interface)))
    return [(hop, not elsewhere) for elsewhere, _, hop in sorted(found)]


def _forwarded(interface: str, facts: Facts) -> bool:
    return facts.sysctls_before.get(f"conf/{interface}/forwarding", "0") != "0"
