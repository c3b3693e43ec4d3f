"""Routes, and solutions made of them."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.model.gateways import UplinkDirection
from planner.model.network import Floats, Network
from planner.plan import PlannedFlow, PlannedPath

NEGLIGIBLE_MBPS = 1e-6

NumberedHop = tuple[int, int]
"""An arc and its channel."""


class FlowPath(NamedTuple):
    flow: int
    hops: tuple[NumberedHop, ...]


@dataclass(frozen=True)
class Solution:
    rates_mbps: dict[FlowPath, float] = field(default_factory=dict)
    scale: float = 1
    """The factor by which every demand was scaled."""
    assigned: list[int] | None = None
    """Each node's channels, where the algorithm assigns more than the routes need."""
    unmerged_mbps: float = 0
    """The goodput before channels were merged to connect nodes, or 0 if none were."""

    @property
    def goodput_mbps(self) -> float:
        return sum(self.rates_mbps.values())

    @property
    def splits(self) -> int:
        """The number of paths beyond one a flow."""
        return len(self.rates_mbps) - len({route.flow for route in self.rates_mbps})

    def channels(self, network: Network) -> list[int]:
        """Return each node's channels."""
        if self.assigned and network.cable:
            return [channels & ~network.cable for channels in self.assigned]
        return self.assigned or channels_in_use(network, self.rates_mbps)

    def flow_mbps(self, network: Network) -> Floats:
        totals = np.zeros(len(network.ends))
        for route, mbps in self.rates_mbps.items():
            totals[route.flow] += mbps
        return totals


def channels_in_use(network: Network, routes: Iterable[FlowPath]) -> list[int]:
    """Return the channels that the routes need at each node."""
    assigned = [0] * len(network.names)
    for route in routes:
        for arc, channel in route.hops:
            assigned[network.tails[arc]] |= 1 << channel
            assigned[network.heads[arc]] |= 1 << channel
    return [channels & ~network.cable for channels in assigned] if network.cable else assigned


def ends_of(network: Network, route: FlowPath) -> tuple[int, int]:
    if not route.hops:
        return network.ends[route.flow]
    return network.tails[route.hops[0][0]], network.heads[route.hops[-1][0]]


def uplink_of(network: Network, route: FlowPath) -> UplinkDirection | None:
    """Return the uplink that a route takes, if its flow is one to or from the internet."""
    outside = network.internet_flows.get(route.flow)
    return outside and outside.uplink(ends_of(network, route))


def on_one_gateway(network: Network, routes: Iterable[FlowPath]) -> list[FlowPath]:
    """Keep the routes of each node's internet flows that use the same gateway as its first."""
    chosen: dict[int, int] = {}
    return [
        route
        for route in routes
        if (uplink := uplink_of(network, route)) is None
        or chosen.setdefault(network.internet_flows[route.flow].node, uplink.gateway) == uplink.gateway
    ]


def contention(network: Network, busy: Container[tuple[int, int]], arc: int, channel: int) -> float:
    """Return the airtime of 1 Mbit/s on an arc and on each busy link and channel that it would wait for."""
    links = network.graph_of[channel].neighbourhoods[arc // 2].tolist()
    return (1 + sum((link, channel) in busy for link in links)) / float(network.capacity_mbps[arc, channel])


def as_path(network: Network, route: FlowPath, mbps: float) -> PlannedPath:
    nodes = [ends_of(network, route)[0], *(network.heads[arc] for arc, _ in route.hops)]
    return PlannedPath(
        nodes=tuple(network.names[node] for node in nodes),
        channels=tuple(network.channels[channel] for _, channel in route.hops),
        mbps=mbps,
    )


def as_route(network: Network, flow: int, path: PlannedPath) -> FlowPath | None:
    """Return a planned path as a route, or None if the network lacks one of its links or channels."""
    hops = []
    for sender, receiver, channel in path.hops:
        arc = network.arc.get((network.index.get(sender, -1), network.index.get(receiver, -1)))
        if arc is None or channel not in network.channels:
            return None
        hops.append((arc, network.channels.index(channel)))
    return FlowPath(flow, tuple(hops)) if network.has_hops(hops) else None


def routes_of(network: Network, flows: Iterable[PlannedFlow]) -> list[FlowPath]:
    """Return those of a plan's paths that the network still has."""
    routes = (as_route(network, index, path) for index, flow in enumerate(flows) for path in flow.paths)
    return [route for route in routes if route is not None]


def without_cycles(network: Network, rates_mbps: dict[FlowPath, float]) -> dict[FlowPath, float]:
    """Redraw the routes of any flow whose paths together form a cycle, carrying as much on less air.

    Nodes forward a split flow by weighted next hops, so a cycle would trap packets.
    """
    by_flow: dict[int, dict[FlowPath, float]] = defaultdict(dict)
    for route, mbps in rates_mbps.items():
        by_flow[route.flow][route] = mbps
    redrawn: dict[FlowPath, float] = {}
    for flow, routes in by_flow.items():
        loads: dict[NumberedHop, float] = defaultdict(float)
        for route, mbps in routes.items():
            for hop in route.hops:
                loads[hop] += mbps
        cyclic = len(routes) > 1 and _find_cycle(network, loads)
        redrawn |= decompose(network, flow, loads, ends_of(network, route)) if cyclic else routes
    return redrawn


def decompose(
    network: Network, flow: int, loads_mbps: dict[NumberedHop, float], ends: tuple[int, int]
) -> dict[FlowPath, float]:
    """Turn one flow's load on each hop into routes that form no cycle, widest first."""
    loads = {hop: mbps for hop, mbps in loads_mbps.items() if mbps > NEGLIGIBLE_MBPS}

    def take(hops: list[NumberedHop]) -> float:
        mbps = min(loads[hop] for hop in hops)
        for hop in hops:
            loads[hop] -= mbps
            if loads[hop] <= NEGLIGIBLE_MBPS:
                del loads[hop]
        return mbps

    while cycle := _find_cycle(network, loads):
        take(cycle)
    source, target = ends
    routes: dict[FlowPath, float] = {}
    while True:
        node, hops = source, []
        while node != target and (onward := [hop for hop in loads if network.tails[hop[0]] == node]):
            hops.append(max(onward, key=loads.__getitem__))
            node = network.heads[hops[-1][0]]
        if not hops:
            return routes
        mbps = take(hops)
        if node == target:  # a dead end is the solver's rounding
            routes[FlowPath(flow, tuple(hops))] = mbps


def _find_cycle(network: Network, hops: Iterable[NumberedHop]) -> list[NumberedHop]:
    between = {(network.tails[arc], network.heads[arc]): (arc, channel) for arc, channel in hops}
    order: TopologicalSorter[int] = TopologicalSorter()
    for tail, head in between:
        order.add(head, tail)
    try:
        order.prepare()
    except CycleError as error:
        return [between[step] for step in pairwise(error.args[1])]
    return []
