"""What could keep a promise from holding, and how much of each such bottleneck any traffic takes.

A bottleneck is the interference neighbourhood of a link that carries a promise, as the planner has it, or
one direction of an uplink.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from planner.model.network import Floats, Network
from planner.model.rate_lp import neighbourhoods_of
from planner.model.solution import as_route
from planner.plan import Plan, PlannedPath
from playbooks.net.next_hops import Hop

_PROTOCOLS = ("udp", "tcp")


class Bottlenecks:
    def __init__(self, inventory: Inventory, plan: Plan, links: list[Hop]) -> None:
        self._inventory = inventory
        hops = [hop for a, b, channel in links for hop in ((a, b, channel), (b, a, channel))]
        # The network takes a route's protocol from its flow, so it gets one flow of each.
        samples = [{"from": hops[0][0], "to": hops[0][1], "mbps": 1, "protocol": p} for p in _PROTOCOLS]
        network = Network(inventory.replace(flows=samples), plan.failed)
        routes = {
            (protocol, (a, b, channel)): route
            for flow, protocol in enumerate(_PROTOCOLS)
            for a, b, channel in hops
            if (route := as_route(network, flow, PlannedPath(nodes=(a, b), channels=(channel,), mbps=0)))
        }
        used, airtime, _ = neighbourhoods_of(network, list(routes.values()))
        promised = {
            (arc // 2, channel)
            for flow in plan.flows
            for path in flow.paths
            for hop in path.hops
            if path.mbps > 0 and ("udp", hop) in routes
            for arc, channel in routes["udp", hop].hops
        }
        rows = [row for row, place in enumerate(used) if place in promised]
        self._uplinks = {
            (name, is_outbound): node.gateway.uplink_mbps
            for name, node in inventory.nodes.items()
            if node.gateway and node.gateway.uplink_mbps
            for is_outbound in (False, True)
        }
        self.available: Floats = np.array(
            [*(network.available_airtime[used[row]] for row in rows), *[1] * len(self._uplinks)], float
        )
        """The share of each that other networks leave."""
        costs = np.pad(airtime[rows].toarray(), ((0, len(self._uplinks)), (0, 0)))
        self._costs = dict(zip(routes, costs.T, strict=True))
        self._alone = dict(zip(routes, airtime.toarray().max(axis=0), strict=True))

    def stretches(
        self, source: str, target: str, protocol: str, path: PlannedPath
    ) -> Iterator[tuple[str, int, Floats, float]]:
        """Yield a path's runs of radio hops, as each has a queue of its own where it starts.

        With its node and channel come what 1 Mbit/s takes of each bottleneck, and of the run's slowest hop.
        The first run also counts the cables and the uplinks.
        """
        costs: dict[Hop, Floats] = defaultdict(lambda: np.zeros(len(self.available)))
        slowest: dict[Hop, float] = {}
        if not path.radio_hops or any((protocol, hop) not in self._costs for hop in path.hops):
            return
        for is_cable, run in groupby(path.hops, lambda hop: hop[2] == CABLE):
            hops = list(run)
            start = path.radio_hops[0] if is_cable else hops[0]
            costs[start] += sum(self._costs[protocol, hop] for hop in hops)
            slowest[start] = max(slowest.get(start, 0), *(self._alone[protocol, hop] for hop in hops))
        for row, ((gateway, is_outbound), mbps) in enumerate(self._uplinks.items(), -len(self._uplinks)):
            end, last = (target, path.nodes[-1]) if is_outbound else (source, path.nodes[0])
            if last == gateway and self._inventory.is_internet(end):
                costs[path.radio_hops[0]][row] = 1 / mbps
        for start, cost in costs.items():
            yield start[0], start[2], cost, slowest[start]
