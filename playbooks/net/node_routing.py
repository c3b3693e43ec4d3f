"""One node's addresses, routes and rules, and those among them that lead out of the mesh."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from playbooks.net.iproute import (
    GATEWAY_PRIORITY,
    LAST_RESORT_PRIORITY,
    MAIN_TABLE,
    NEAREST_GATEWAY_PRIORITY,
    NEAREST_GATEWAY_TABLE,
    OWN_NETWORKS_PRIORITY,
    Address,
    KernelRoute,
    NextHop,
    Rule,
)
from playbooks.net.ports import ClientPort, Ports


@dataclass
class NodeRouting:
    addresses: set[Address] = field(default_factory=set)
    routes: set[KernelRoute] = field(default_factory=set)
    rules: set[Rule] = field(default_factory=set)
    sysctls: dict[str, str] = field(default_factory=dict)
    """Those of the interfaces that are no radios."""

    @property
    def splits(self) -> bool:
        return any(len(route.hops) > 1 for route in self.routes)

    def use_own_default(self, table: int, address: str, clients: ClientPort | None) -> None:
        """Send the node and its clients to the default route in its table."""
        # Not all of the subnet: the node's own address in it may be the one that SSH comes to.
        selectors = [f"from {address}", *([_sent_by(clients)] if clients else [])]
        self.rules |= {Rule(GATEWAY_PRIORITY, selector, table) for selector in selectors}
        self.rules.add(Rule(LAST_RESORT_PRIORITY, "iif lo", table))

    def route_ports(
        self,
        ports: Ports,
        radios: Iterable[str],
        address: str,
        to_gateway: tuple[NextHop, ...] | None,
        mesh: Iterable[str],
    ) -> None:
        """`to_gateway` leads to the nearest one. It is empty on a gateway, and None with none in reach.

        `mesh` holds the prefixes from which the mesh's own traffic comes.
        """
        self.sysctls, clients = ports.sysctls, ports.clients
        # Besides keeping strays off the management network, this is the way back that rp_filter asks for.
        selectors = [f"iif {interface}" for interface in radios]
        others = [prefix for prefix in mesh if not clients or prefix != clients.subnet]
        selectors += [f"from {prefix} iif {interface}" for interface in ports.cables for prefix in others]
        if to_gateway is None:
            self.routes.add(KernelRoute(NEAREST_GATEWAY_TABLE, "default"))
        elif to_gateway:
            self.routes.add(KernelRoute(NEAREST_GATEWAY_TABLE, "default", to_gateway, address))
        elif ports.uplink and ports.uplink.next_hop:
            self.routes.add(KernelRoute(NEAREST_GATEWAY_TABLE, "default", (ports.uplink.next_hop,)))
        if clients:
            self.rules.add(Rule(OWN_NETWORKS_PRIORITY, f"to {clients.subnet}", MAIN_TABLE))
            if clients.forwarded_before:
                self.rules.add(Rule(OWN_NETWORKS_PRIORITY, _sent_by(clients), MAIN_TABLE, skips_default=True))
            if to_gateway is not None or not clients.forwarded_before:
                selectors.append(_sent_by(clients))
        self.rules |= {Rule(NEAREST_GATEWAY_PRIORITY, s, NEAREST_GATEWAY_TABLE) for s in selectors}


def _sent_by(clients: ClientPort) -> str:
    return f"from {clients.subnet} iif {clients.interface}"
