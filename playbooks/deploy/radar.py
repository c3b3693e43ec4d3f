"""The part that puts real radios on radar channels, each with its fallback and its peers."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from inventories.model.band import band_of
from inventories.model.phy import channel_at
from inventories.regulatory.fallbacks import choose_fallbacks, radar_channels
from playbooks.deploy.allowed_channels import with_reported_rules
from playbooks.deploy.clock import Clock
from playbooks.deploy.feature import Feature
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.radar_hits import radar_hits, radar_remarks
from playbooks.drivers import radar
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadarWatch, RadioConfig
from playbooks.node.checks.radios import channel_obstacle, country_pending, rule_obstacle
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.shell.parallel import on_each

log = logging.getLogger("testbed.deploy")


class Radar(Feature):
    """An inventory's `radar: true` switches it on."""

    name = ""

    def __init__(self, configs: NodeConfigs, clock: Clock) -> None:
        super().__init__(configs, clock)
        # The nodes are read anew as they change, and what is wanted of them must not change with that.
        self._found: dict[int, dict[str, DetectedRadio]] = defaultdict(dict)
        for name in configs.nodes:
            for channel in configs.channels(name).values():
                if (radio := configs.radio_on(name, channel)).channels is not None:
                    self._found[channel][name] = radio
        self._returning: set[int] = set()

    def prepare(self) -> None:
        """A deploy takes radios back from their fallback, once the planned channel is free at every node."""
        for channel in self._channels:
            moved = [status for radio in self._held(channel) if (status := radio.radar)]
            if any(s.is_on_fallback for s in moved) and not any(s.barred_s for s in moved):
                self._returning.add(channel)

    def plan_fields(self) -> dict[str, Any]:
        # A node that is out of reach, or a lab's, leaves the plan's own in place.
        fallbacks = self.configs.plan.fallbacks | self._fallbacks
        return {"fallbacks": dict(sorted(fallbacks.items()))} if fallbacks else {}

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        for channel in self._channels:
            if node.name in self._found[channel] and channel not in self._fallbacks:
                yield Problem(
                    f"after radar on channel {channel}, no other channel would be open to all of its radios",
                    "Choose a narrower width, or another channel.",
                )

    def radio_config(self, node: ConnectedNode, config: RadioConfig) -> RadioConfig:
        channel = config.channel
        if channel not in self._fallbacks or config.country is None:
            return config
        # The mesh keeps its name, by which the peers find it and tell it from any other on the fallback.
        fallback = replace(replace(config, channel=self._fallbacks[channel]).bss(), ssid=config.bss().ssid)
        before = self._found[channel][node.name].state.radar
        returns = (before.returns if before else 0) + (channel in self._returning)
        known = dict(before.peers) if before else {}
        # A survey tries links that may not exist, and a radio that seeks such a peer would disturb it.
        peers = () if self.configs.has_own_links else tuple(self._peers(node.name, channel, known))
        return replace(config, radar=RadarWatch(config.country, fallback, peers, returns))

    def verify(self) -> None:
        """Wait for radios that have yet to follow their peers, and say where radar has moved any."""
        nodes, deadline = self.configs.nodes, time.monotonic() + radar.AWAIT_S
        if split := self._split_nodes():
            log.info("Waiting for %s to follow their peers away from radar", ", ".join(split))
        while (split := self._split_nodes()) and time.monotonic() < deadline:
            on_each(split, lambda name: nodes[name].await_radar(pause_s=5))
        for name, node in nodes.items():
            for hit in radar_hits(node):
                log.warning("%s: %s", name, hit)

    def remark(self, node: ConnectedNode) -> str | None:
        return "; ".join(radar_remarks(node)) or None

    @cached_property
    def _channels(self) -> list[int]:
        """The planned channels that need radar detection. The cards know best, once they have the country."""
        configs, inventory = self.configs, self.configs.inventory
        by_table = radar_channels(inventory, configs.plan.radios)
        return [
            channel
            for channel, radios in sorted(self._found.items())
            if any(
                channel in by_table
                if country_pending(inventory, configs.nodes[name].facts)
                else radio.needs_radar_detection(channel, band_of(inventory, channel).phy.width_mhz)
                for name, radio in radios.items()
            )
        ]

    @cached_property
    def _fallbacks(self) -> dict[int, int]:
        configs, inventory = self.configs, with_reported_rules(self.configs.inventory, self.configs.nodes)

        def cards_allow(channel: int, fallback: int) -> bool:
            width_mhz = band_of(inventory, channel).phy.width_mhz
            return not any(
                channel_obstacle(inventory, configs.nodes[name].facts, radio, fallback, width_mhz)
                or rule_obstacle(inventory, configs.nodes[name].facts, fallback)
                for name, radio in self._found[channel].items()
            )

        given = dict(configs.plan.fallbacks)
        for channel in self._channels:
            for radio in self._held(channel):
                # Radios that wait out a hit stay where they are.
                if radio.radar and radio.radar.barred_s and radio.state.radar:
                    given[channel] = channel_at(radio.state.radar.fallback.mhz) or 0
        return choose_fallbacks(inventory, configs.plan.radios, self._channels, given, cards_allow)

    def _held(self, channel: int) -> list[DetectedRadio]:
        """Return the radios that had this channel as their planned one before the deploy, too."""
        radios = self._found[channel].values()
        return [radio for radio in radios if radio.state.bss and channel_at(radio.state.bss.mhz) == channel]

    def _peers(self, name: str, channel: int, known: dict[str, str]) -> Iterator[tuple[str, str]]:
        configs = self.configs
        for far in sorted(
            b if a == name else a for a, b, c in configs.links if c == channel and name in (a, b)
        ):
            if far in configs.nodes:
                yield far, configs.nodes[far].facts.current_mac(configs.radio_on(far, channel))
            elif far in known:
                yield far, known[far]

    def _split_nodes(self) -> list[str]:
        """Return the nodes at both ends of each link whose radios are not on one channel."""
        configs, split = self.configs, set()
        for a, b, channel in configs.links:
            if channel in self._fallbacks and a in configs.nodes and b in configs.nodes:
                ends = [configs.radio_on(end, channel).radar for end in (a, b)]
                if len({end.channel for end in ends if end and end.channel}) > 1:
                    split |= {a, b}
        return sorted(split)
