"""The part that tells each radio the length of its longest link, from the nodes' positions."""

import logging
import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from playbooks.deploy.feature import Feature
from playbooks.drivers import coverage
from playbooks.drivers.radio_state import RadioConfig
from playbooks.node.connected import ConnectedNode

log = logging.getLogger("testbed.deploy")


class LongLinks(Feature):
    name = ""

    def radio_config(self, node: ConnectedNode, config: RadioConfig) -> RadioConfig:
        # The radios of one wiphy share the setting.
        configs, longest_m = self.configs, self._longest_m[node.name]
        handle = configs.radio_on(node.name, config.channel).handle
        lengths_m = [m for c, m in longest_m.items() if configs.radio_on(node.name, c).handle == handle]
        return replace(config, distance_m=max(lengths_m)) if lengths_m else config

    def verify(self) -> None:
        for name, node in self.configs.nodes.items():
            if remark := self.remark(node):
                log.warning("%s: %s", name, remark)

    def remark(self, node: ConnectedNode) -> str | None:
        for channel, length_m in self._longest_m[node.name].items():
            radio = self.configs.radio_on(node.name, channel)
            if coverage.is_refused(radio.mac, node.facts.sections):
                return (
                    f"the driver of {radio.interface} takes no distance, "
                    f"so its link of {length_m:.0f} m may lose acknowledgements"
                )
        return None

    @cached_property
    def _longest_m(self) -> dict[str, dict[int, float]]:
        """By node and channel, for the radios that have a link longer than cards allow for by default."""
        nodes = self.configs.inventory.nodes
        longest_m: dict[str, dict[int, float]] = defaultdict(dict)
        for a, b, channel in self.configs.links:
            here, there = nodes[a].position, nodes[b].position
            if here and there and (length_m := math.dist(here, there)) > coverage.CLASS_M:
                for end in (a, b):
                    if channel in self.configs.channels(end).values():
                        longest_m[end][channel] = max(length_m, longest_m[end].get(channel, 0))
        return longest_m
