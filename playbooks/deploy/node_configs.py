"""A plan laid onto the radios that the nodes really have."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from inventories.base.errors import InputError
from inventories.model.band import band_of
from inventories.model.inventory import Inventory, at_widths
from planner.plan import Plan
from planner.validate import require_fits
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.basic_rates import shared_rates_mbps
from playbooks.drivers.mesh_key import read_key
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.net.addressing import Addressing
from playbooks.net.links import planned_links, tuned_links
from playbooks.net.next_hops import Hop
from playbooks.net.static_routes import StaticRoutes
from playbooks.node.checks.radios import choose_mode, legal_power_dbm
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.ports import find_ports


class NodeConfigs:
    def __init__(
        self,
        inventory: Inventory,
        plan: Plan,
        nodes: Mapping[str, ConnectedNode],
        links: Iterable[tuple[str, str]] | None = None,
        *,
        addressing: Addressing | None = None,
        deployed_links: list[Hop] | None = None,
    ) -> None:
        """Every radio of `nodes` must have been found. `links` stands in for the inventory's topology.

        So do `deployed_links`, which a deploy of this plan has stored. `addressing` is by default that of a
        first deploy.
        """
        if links is None and deployed_links is None:
            require_fits(inventory, plan)
        inventory = at_widths(inventory, plan.widths_mhz)
        self.key = read_key(inventory)
        self._configs: dict[int, RadioConfig] = {}
        self.inventory, self.plan, self.nodes = inventory, plan, nodes
        self.has_own_links = links is not None
        """Whether the plan is a measurement's, which routes only the links that it measures."""
        self.addressing = addressing or Addressing(inventory)
        if deployed_links is not None:
            self.links = deployed_links
        else:
            self.links = planned_links(inventory, plan) if links is None else tuned_links(plan, links)
        if gone := {node for a, b, _ in self.links for node in (a, b)} & set(plan.failed):
            raise InputError(f"the plan routes through {min(gone)}, which it also lists as failed")
        self.mode = choose_mode(inventory, (c for node in nodes.values() for c in node.listed.values()))
        self.interfaces = {
            name: {
                c: self.radio_on(name, c).interface if name in nodes else f"channel{c}"
                for c in self.channels(name).values()
            }
            for name in inventory.nodes
        }
        self.ports = {name: find_ports(inventory, node.facts) for name, node in nodes.items()}

    @cached_property
    def static_routes(self) -> StaticRoutes:
        """The routes along the plan's paths. They are worked out only if a part asks for them."""
        return StaticRoutes(
            self.inventory, self.plan, self.links, self.interfaces, self.ports, self.addressing
        )

    def channels(self, node: str) -> dict[str, int]:
        """Return the channel of each radio that the plan uses."""
        return {radio: c for radio, c in self.plan.radios.get(node, {}).items() if c is not None}

    def radio_on(self, node: str, channel: int) -> DetectedRadio:
        return self.nodes[node].listed[self.plan.radio_on(node, channel)]

    def tuned_radios(self, node: str) -> list[DetectedRadio]:
        """Return the radios that the plan uses, in the inventory's order."""
        channels = self.channels(node)
        return [radio for name, radio in self.nodes[node].listed.items() if name in channels]

    def address(self, node: str) -> str:
        return self.addressing.of_node[node]

    def radio_states(
        self,
        node: ConnectedNode,
        amendments: Sequence[Callable[[ConnectedNode, RadioConfig], RadioConfig]] = (),
    ) -> dict[str, RadioState]:
        """Return the state of each listed radio, by MAC address. One that the plan does not use is down."""
        channels, states = self.channels(node.name), {}
        for radio in self.inventory.nodes[node.name].radios:
            found = node.listed[radio.name]
            if radio.name in channels:
                config = self._config(channels[radio.name])
                power_dbm = config.tx_power_dbm if radio.tx_power_dbm is None else radio.tx_power_dbm
                power_dbm = legal_power_dbm(self.inventory, node.facts, found, config.channel, power_dbm)
                config = replace(config, tx_power_dbm=power_dbm, access_point=bool(radio.access_point))
                for amend in amendments:
                    config = amend(node, config)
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
            self._configs[channel] = replace(config, basic_rates_mbps=shared_rates_mbps(config, radios))
        return self._configs[channel]
