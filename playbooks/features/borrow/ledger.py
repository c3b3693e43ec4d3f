"""Each node's table for loans.awk: its classes, whom it asks, and what all take of each bottleneck."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inventories.model.band import band_of
from inventories.model.fields import INTERNET
from planner.model.network import Floats
from planner.plan import PlannedPath
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.features.borrow.bottlenecks import Bottlenecks
from playbooks.features.enforce.shaping import FlowKey, Shaping
from playbooks.net import htb
from playbooks.net.routed_paths import RoutedPaths

MOST_ASKED = 8
"""Asking takes airtime. The nodes beyond these count as using all of their promises, and as wanting more."""
_FULL = 0.95
"""How much of a bottleneck loans may fill."""
_LEAST_WEIGHT = 0.02
"""Idle airtime is shared in proportion to the promises. This gives a node that has none a part too."""

ClassKey = tuple[int, FlowKey | None]
"""A channel and a flow, or None for the unplanned traffic."""


@dataclass
class _Borrower:
    """A class whose paths are known. Its figures are for 1 Mbit/s of payload on the worst of those."""

    cost: Floats
    slowest_hop: float
    promised_mbps: float = 0


class Ledger:
    def __init__(self, configs: NodeConfigs, shaping: Shaping) -> None:
        self._configs, self._shaping = configs, shaping
        self._bottlenecks = Bottlenecks(configs.inventory, configs.plan, configs.links)
        self._borrowers: dict[str, dict[ClassKey, _Borrower]] = defaultdict(dict)
        for flow in configs.plan.flows:
            for path in flow.paths:
                if path.mbps > 0:
                    self._add(FlowKey.of(flow), path, is_promised=True)
        paths = RoutedPaths(configs.inventory, configs.static_routes)
        planned = {key[:2] for key in shaping.promised_mbps if key.protocol == "udp"}
        ends = [name for name in configs.inventory.nodes if name not in configs.plan.failed]
        ends += [INTERNET] * bool(configs.inventory.gateways)
        for source, target in ((a, b) for a in ends for b in ends if a != b and (a, b) not in planned):
            if route := paths.between(source, target):
                self._add(FlowKey(source, target, "tcp"), route, is_promised=False)

        self._promised: dict[str, Floats] = {}
        self._weights: dict[str, Floats] = {}
        for node, borrowers in self._borrowers.items():
            costs = np.array([each.cost for each in borrowers.values()])
            self._promised[node] = np.array([each.promised_mbps for each in borrowers.values()]) @ costs
            self._weights[node] = self._promised[node] + _LEAST_WEIGHT * costs.any(axis=0)

    def table(self, node: str, slowdown: int) -> str:
        """Return the lines that loans.awk describes. They are none if nothing enters the mesh at the node."""
        if not (borrowers := self._borrowers.get(node)):
            return ""
        own_cost = np.sum([each.cost for each in borrowers.values()], axis=0)
        stakes = {name: float(weights @ own_cost) for name, weights in self._weights.items() if name != node}
        others = sorted(filter(stakes.get, stakes), key=stakes.__getitem__, reverse=True)
        asked, unasked = others[:MOST_ASKED], others[MOST_ASKED:]
        classes = list(self._classes(node, slowdown))
        columns = [
            _FULL * self._bottlenecks.available - sum(self._promised[name] for name in unasked),
            np.zeros(len(own_cost)) + sum(self._weights[name] for name in unasked),
            *(figures[name] for name in (node, *asked) for figures in (self._promised, self._weights)),
            *(cost for _, cost in classes),
        ]
        rows = np.transpose(columns)[own_cost > 0]
        lines = [words for words, _ in classes]
        lines += [f"ask {self._configs.address(name)}" for name in asked]
        lines += dict.fromkeys(" ".join(["row", *(f"{figure:.4g}" for figure in row)]) for row in rows)
        return "\n".join(lines)

    def _add(self, key: FlowKey, path: PlannedPath, *, is_promised: bool) -> None:
        for node, channel, cost, slowest_hop in self._bottlenecks.stretches(*key, path):
            place = channel, key if is_promised else None
            borrower = self._borrowers[node].setdefault(place, _Borrower(cost, slowest_hop))
            borrower.cost = np.maximum(borrower.cost, cost)
            borrower.slowest_hop = max(borrower.slowest_hop, slowest_hop)
            borrower.promised_mbps += path.mbps if is_promised else 0

    def _classes(self, node: str, slowdown: int) -> Iterator[tuple[str, Floats]]:
        """Yield each class's line, and its cost for 1 kbit/s as `tc` counts it."""
        for channel, interface in self._configs.interfaces[node].items():
            flows, acks, unplanned = self._shaping.classes(node, channel)
            numbered = [*enumerate(flows.items()), (len(flows) + len(acks), (None, unplanned))]
            datagram_bytes = band_of(self._configs.inventory, channel).datagram_bytes
            for number, (key, traffic_class) in numbered:
                if borrower := self._borrowers[node].get((channel, key)):
                    protocol = key.protocol if key else "tcp"
                    kbps_per_mbps = 1000 * htb.frame_per_payload(protocol, datagram_bytes) / slowdown
                    words = (
                        interface,
                        htb.class_id(number),
                        htb.whole_kbps(traffic_class.mbps / slowdown),
                        round(borrower.promised_mbps * kbps_per_mbps),
                        round(_FULL * kbps_per_mbps / borrower.slowest_hop),
                        htb.frame_bytes(protocol, datagram_bytes),
                    )
                    yield " ".join(["class", *map(str, words)]), borrower.cost / kbps_per_mbps
