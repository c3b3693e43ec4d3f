"""Routing along the plan's paths, by static routes."""

from collections.abc import Iterable, Iterator

from inventories.model.cable import CABLE
from playbooks.deploy.clock import Clock
from playbooks.deploy.feature import Routing
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.net.firewall.rule_set import RuleSet
from playbooks.net.firewall.rules import accept_rules, gateway_rules
from playbooks.net.iproute import Neighbour
from playbooks.net.prefixes import has_wired_side, mesh_prefixes
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.services.babeld import BABEL
from playbooks.node.state.desired_state import Wanted
from playbooks.routing.verify import verify_by_ping, verify_routes

# Each is set per radio, so the management network keeps its own.
_RADIO_SYSCTLS = {
    "forwarding": "1",
    # Paths out and back may differ. The larger of this and `all` counts, and 2 is the loose check.
    "rp_filter": "2",
    # A redirect would shorten a planned path.
    "send_redirects": "0",
    "accept_redirects": "0",
    # Only the radio that was asked answers ARP, and it asks with its own address.
    "arp_ignore": "1",
    "arp_announce": "2",
    "arp_filter": "0",
}


class StaticRouting(Routing):
    def __init__(self, configs: NodeConfigs, clock: Clock) -> None:
        super().__init__(configs, clock)
        self._routes = configs.static_routes.of_node
        self._peers: dict[str, list[tuple[str, int]]] = {name: [] for name in configs.inventory.nodes}
        for a, b, channel in configs.links:
            if channel != CABLE:
                self._peers[a].append((b, channel))
                self._peers[b].append((a, channel))

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        if self._routes[node.name].splits and not node.facts.can_split:
            yield Problem(
                "the plan splits a flow here, and this node's ip or kernel has no multipath routes",
                "Install the full iproute2 (ip-full on OpenWrt), or plan with --single-path.",
            )

    def wanted(self, node: ConnectedNode) -> Wanted:
        own = self._routes[node.name]
        remade = [r.interface for r in self.configs.tuned_radios(node.name) if r.driver.interface_owner]
        return Wanted(
            sysctls=self._sysctls(node) | own.sysctls | _radio_sysctls(remade),
            addresses=frozenset(own.addresses),
            # ARP has no retries, so it starves on a saturated channel. BusyBox cannot add these entries.
            neighbours=frozenset(self._neighbours(node) if node.facts.full_ip else ()),
            routes=frozenset(own.routes),
            rules=frozenset(own.rules),
            firewall=self._firewall(node) if has_wired_side(self.configs.inventory) else None,
        )

    def verify(self) -> None:
        self.await_routes()
        verify_by_ping(self.configs)

    def verify_last(self) -> None:
        if self.follows_plan and any(BABEL in node.state.services for node in self.configs.nodes.values()):
            cause = "it did until babeld had found its neighbours. Is a node with an older plan in range?"
            verify_routes(self.configs, cause)

    def _sysctls(self, node: ConnectedNode) -> dict[str, str]:
        """Return those of the node as a whole, and of the interfaces that exist whatever the plan."""
        facts = node.facts
        wanted = _radio_sysctls(r.interface for r in node.listed.values() if not r.driver.interface_owner)
        # For these, `all` wins over an interface's own setting.
        wanted |= {"conf/all/send_redirects": "0", "conf/all/arp_filter": "0"}
        if int(facts.sysctls_before.get("conf/all/arp_ignore", "0")) > 1:
            wanted["conf/all/arp_ignore"] = "1"
        if self._routes[node.name].splits:
            # Hashing on ports keeps each connection on one path. With one seed for all, as namespaces
            # have, a later split would see only connections that hash alike.
            wanted["fib_multipath_hash_policy"] = "1"
            wanted["fib_multipath_hash_seed"] = str(self.configs.addressing.number_of[node.name])
        return {key: value for key, value in wanted.items() if key in facts.sysctls}

    def _firewall(self, node: ConnectedNode) -> tuple[RuleSet, ...]:
        # All radios, used or not, so that another plan leaves the firewall alone.
        radios = tuple(radio.interface for radio in node.listed.values())
        ports, mesh = self.configs.ports[node.name], mesh_prefixes(self.configs.inventory)
        gateway, accepted = [*gateway_rules(ports, radios, mesh)], [*accept_rules(ports, radios, mesh)]
        return tuple(node.facts.firewalls.rule_sets(gateway, accepted))

    def _neighbours(self, node: ConnectedNode) -> Iterator[Neighbour]:
        configs = self.configs
        for far, channel in self._peers[node.name]:
            interface, address = configs.radio_on(node.name, channel).interface, configs.address(far)
            if far in configs.nodes:
                mac = configs.nodes[far].facts.current_mac(configs.radio_on(far, channel))
                yield Neighbour(interface, address, mac)
            else:  # its address cannot be asked for, so whatever stands is taken as right
                yield from (known for known in node.state.neighbours if known[:2] == (interface, address))


def _radio_sysctls(interfaces: Iterable[str]) -> dict[str, str]:
    return {f"conf/{name}/{key}": value for name in interfaces for key, value in _RADIO_SYSCTLS.items()}
