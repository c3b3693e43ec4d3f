"""A plan laid onto the radios that the nodes really have."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from inventories.base.errors import InputError
from inventories.model.band import band_of, bands_of
from inventories.model.inventory import Inventory, at_widths
from inventories.model.topology import has_topology, topology
from planner.notes import survival_notes
from planner.plan import Plan
from planner.validate import require_fits
from playbooks.babel.healing import Healing
from playbooks.babel.onward_hops import OnwardHops
from playbooks.babel.plain import plain_service, without_rp_filter
from playbooks.babel.service import BabelService
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.mesh_key import read_key
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.net.firewall.rule_set import RuleSet
from playbooks.net.firewall.rules import accept_rules, gateway_rules
from playbooks.net.iproute import Neighbour
from playbooks.net.prefixes import has_wired_side, mesh_prefixes
from playbooks.net.shaping import Shaping
from playbooks.net.static_routes import Hop, Routing, tuned_links
from playbooks.node import desired_state
from playbooks.node.connected import ConnectedNode
from playbooks.node.radio_limits import choose_mode
from playbooks.node.state import NodeState
from playbooks.node.wired_side import find_ports
from playbooks.options import FEATURES

PLAIN_BABEL = "babel"
"""Among the features: babeld routes the measured traffic, whatever paths the plan has."""

_KEPT_ON_NODES = {
    "widths_mhz",
    "format",
    "algorithm",
    "goodput_mbps",
    "demand_scale",
    "radios",
    "flows",
    "default_paths",
    "failed",
    "critical_nodes",
}


def read_plan(text: str) -> Plan:
    """Read a plan as the nodes hold it."""
    return Plan.model_validate(json.loads(text))


def read_fingerprint(text: str) -> str | None:
    """Read the fingerprint with which the nodes hold a plan."""
    fingerprint: str | None = json.loads(text).get("fingerprint")
    return fingerprint


def read_features(text: str) -> tuple[str, ...]:
    """Read the options with which the nodes hold a plan, less any that this version does not know."""
    return tuple(name for name in json.loads(text).get("features", ()) if name in FEATURES)


def slowdown_of(nodes: Iterable[ConnectedNode]) -> int:
    return max((radio.slowdown for node in nodes for radio in node.listed.values()), default=1)


def planned_links(inventory: Inventory, plan: Plan) -> list[Hop]:
    """Return the plan's links, and the spare ones that the band of each shared channel reaches."""
    if not has_topology(inventory):
        return tuned_links(plan, ())
    reach = {
        name: set(map(frozenset, topology(inventory, b).links)) for name, b in bands_of(inventory).items()
    }
    band_names = {channel: band_of(inventory, channel).name for channel in inventory.channels}
    used = set(tuned_links(plan, ()))
    return [
        (a, b, channel)
        for a, b, channel in tuned_links(plan, topology(inventory).links)
        if (a, b, channel) in used or frozenset((a, b)) in reach.get(band_names.get(channel, ""), ())
    ]


def basic_rates_mbps(config: RadioConfig, radios: Sequence[DetectedRadio]) -> tuple[float, ...]:
    """Return the basic rates for the radios on one channel, or none to leave them to the kernel.

    With the fixed rate among them, a rate mask can be set after joining, as ath10k and ath11k need. But
    802.11s peers must agree on them, so they stay the kernel's where any radio cannot or need not change.
    """
    rate_mbps = config.phy.rate_mbps
    if rate_mbps is None or not all(radio.driver.sets_basic_rates for radio in radios):
        return ()
    for state in (radio.state for radio in radios):
        is_joined = state.bss is not None and (state.mode, state.bss.ssid) == (config.mode, config.bss().ssid)
        if is_joined and state.rate_mbps == rate_mbps and not state.basic_rates_mbps:
            return ()
    return tuple(sorted({config.phy.lowest_rate_mbps, rate_mbps}))


class NodeConfigs:
    def __init__(
        self,
        inventory: Inventory,
        plan: Plan,
        nodes: Mapping[str, ConnectedNode],
        links: Iterable[tuple[str, str]] | None = None,
        fingerprint: str | None = None,
        features: Sequence[str] = (),
    ) -> None:
        """Every radio of `nodes` must have been found. `links` stands in for the inventory's topology."""
        if links is None:
            require_fits(inventory, plan)
        inventory = at_widths(inventory, plan.widths_mhz)
        self.key = read_key(inventory)
        self._configs: dict[int, RadioConfig] = {}
        self.inventory, self.plan, self.nodes = inventory, plan, nodes
        self.links = planned_links(inventory, plan) if links is None else tuned_links(plan, links)
        if gone := {node for a, b, _ in self.links for node in (a, b)} & set(plan.failed):
            raise InputError(f"the plan routes through {min(gone)}, which it also lists as failed")
        self.mode = choose_mode(inventory, (c for node in nodes.values() for c in node.listed.values()))
        self.interfaces = interfaces = {
            name: {
                c: self.radio_on(name, c).interface if name in nodes else f"channel{c}"
                for c in self.channels(name).values()
            }
            for name in inventory.nodes
        }
        self.ports = {name: find_ports(inventory, node.facts) for name, node in nodes.items()}
        self.routing = Routing(inventory, plan, self.links, interfaces, self.ports)
        kept = plan.model_dump(mode="json", by_alias=True, include=_KEPT_ON_NODES)
        if "heal" in features:
            kept["notes"] = survival_notes(plan.notes)
        self._plan_text = json.dumps(
            kept | {"fingerprint": fingerprint} | ({"features": features} if features else {})
        )
        self.shaping = (
            Shaping(inventory, plan, slowdown_of(nodes.values())) if "enforce" in features else None
        )
        self._peers: dict[str, list[tuple[str, int]]] = {name: [] for name in inventory.nodes}
        for a, b, channel in self.links:
            self._peers[a].append((b, channel))
            self._peers[b].append((a, channel))
        self.is_routed_by_babel = PLAIN_BABEL in features
        for name, node in nodes.items() if self.is_routed_by_babel else ():
            radios = [self.radio_on(name, channel) for channel in interfaces[name]]
            self.routing.of_node[name].sysctls |= without_rp_filter(radios, node.facts.sysctls)
        self.babel_slowdown = slowdown_of(nodes.values())
        onward = OnwardHops(inventory, self.routing, self.links) if "heal" in features else None
        self.healing = {
            name: Healing(inventory, self.routing, onward, name, interfaces[name], self.ports[name])
            for name in nodes
            if onward and interfaces[name]
        }

    def channels(self, node: str) -> dict[str, int]:
        """Return the channel of each radio that the plan uses."""
        return {radio: c for radio, c in self.plan.radios.get(node, {}).items() if c is not None}

    def radio_on(self, node: str, channel: int) -> DetectedRadio:
        return self.nodes[node].listed[self.plan.radio_on(node, channel)]

    def address(self, node: str) -> str:
        return self.routing.addressing.of_node[node]

    def state_of(self, name: str) -> NodeState:
        node = self.nodes[name]
        state = desired_state.running(
            desired_state.unmanaged(node.state, node.facts, self.inventory, node.needed_releases),
            node.facts,
            self.inventory,
            node.radios,
            self._radios(node),
            self.routing.of_node[name],
            self._neighbours(node),
            self._plan_text,
            self.shaping.queues(name, self.interfaces[name]) if self.shaping else {},
            self._firewall(name) if has_wired_side(self.inventory) else None,
        )
        return replace(state, babel=self._babel(name))

    def _babel(self, name: str) -> BabelService | None:
        if self.is_routed_by_babel and (interfaces := self.interfaces[name]):
            return plain_service(self.inventory, self.routing.of_node[name], interfaces, self.babel_slowdown)
        return self.healing[name].service(self.babel_slowdown) if name in self.healing else None

    def _firewall(self, name: str) -> tuple[RuleSet, ...]:
        # All radios, used or not, so that another plan leaves the firewall alone.
        radios = tuple(radio.interface for radio in self.nodes[name].listed.values())
        node = self.ports[name], radios, mesh_prefixes(self.inventory)
        firewalls = self.nodes[name].facts.firewalls
        return tuple(firewalls.rule_sets([*gateway_rules(*node)], [*accept_rules(*node)]))

    def _radios(self, node: ConnectedNode) -> dict[str, RadioState]:
        channels, states = self.channels(node.name), {}
        for radio in self.inventory.nodes[node.name].radios:
            found = node.listed[radio.name]
            if radio.name in channels:
                config = self._config(channels[radio.name])
                power_dbm = config.tx_power_dbm if radio.tx_power_dbm is None else radio.tx_power_dbm
                config = replace(config, tx_power_dbm=power_dbm, access_point=bool(radio.access_point))
                states[found.mac] = found.driver.desired_state(found, config)
            else:
                states[found.mac] = found.state.disabled()
        return states

    def _config(self, channel: int) -> RadioConfig:
        """Return what all radios on a channel have in common."""
        if channel not in self._configs:
            inventory = self.inventory
            config = RadioConfig(
                mode=self.mode,
                ssid=inventory.ssid,
                channel=channel,
                phy=band_of(inventory, channel).phy,
                tx_power_dbm=inventory.tx_power_dbm,
                rts_threshold=inventory.rts_threshold,
                key=self.key,
                country=inventory.country,
            )
            radios = [self.radio_on(n, channel) for n in self.nodes if channel in self.channels(n).values()]
            self._configs[channel] = replace(config, basic_rates_mbps=basic_rates_mbps(config, radios))
        return self._configs[channel]

    def _neighbours(self, node: ConnectedNode) -> set[Neighbour]:
        neighbours = set()
        for far, channel in self._peers[node.name]:
            entry = Neighbour(self.radio_on(node.name, channel).interface, self.address(far), "")
            if far in self.nodes:
                neighbours.add(
                    entry._replace(mac=self.nodes[far].facts.current_mac(self.radio_on(far, channel)))
                )
            else:  # its address cannot be asked for, so whatever stands is taken as right
                neighbours |= {known for known in node.state.neighbours if known[:2] == entry[:2]}
        return neighbours
