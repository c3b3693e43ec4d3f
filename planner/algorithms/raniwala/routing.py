"""The paper's routing over links of known capacity (section IV.D)."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from planner.algorithms.raniwala.gateway_choice import GatewayChoice
from planner.model.network import Floats, Network

MULTIPATH_PARTS = 4
_FALLBACK_SHARES = (1 - 1e-9, 0.5, 0.25, 0.1, 0)
"""A flow with no feasible path takes the shortest that has the next of these shares of its demand left."""


class RoutedFlow(NamedTuple):
    """A flow, or one part of a split flow, on a path."""

    flow: int
    wanted_mbps: float
    granted_mbps: float = 0
    arcs: tuple[int, ...] = ()

    @property
    def conforms(self) -> bool:
        return self.granted_mbps >= self.wanted_mbps * (1 - 1e-9)


def requests(network: Network, scale: float, parts: int) -> list[RoutedFlow]:
    """Return what is to be routed, in the paper's fixed order: the nearest pairs first."""

    def rank(flow: int) -> tuple[int, float]:
        # A node's first flow to or from the internet decides its gateway, so that is its largest.
        size_mbps = network.demands_mbps[flow] if flow in network.internet_flows else 0
        return network.hops_to_target[flow][network.ends[flow][0]], -size_mbps

    return [
        RoutedFlow(flow, scale * float(network.demands_mbps[flow]) * network.load_factor(flow) / parts)
        for flow in sorted(network.radio_flows, key=rank)
        for _ in range(parts)
    ]


def route(
    network: Network,
    grants: Sequence[RoutedFlow],
    capacities_mbps: Floats,
    rng: random.Random | None,
    *,
    scatter: bool = True,
) -> list[RoutedFlow]:
    """Keep the paths of the grants that conform, and give the others a shortest feasible path.

    A link with no capacity has no channel. With `rng`, the path is drawn from all the shortest ones.
    A part of a flow that finds no feasible path joins the flow's first path, as the paper opens only paths
    with sufficient bandwidth. With `scatter` it takes a path of its own.
    """
    left = [mbps if mbps > 0 else -math.inf for mbps in capacities_mbps.tolist()]
    routed, gateways = list(grants), GatewayChoice(network)
    first_path: dict[int, tuple[int, ...]] = {}
    for index in sorted(range(len(grants)), key=lambda index: not grants[index].conforms):
        flow, wanted_mbps, _, arcs = grant = grants[index]
        if not grant.conforms or any(left[arc // 2] < 0 for arc in arcs) or not gateways.allows(flow, arcs):
            for share in _FALLBACK_SHARES:
                needed_mbps = share * wanted_mbps
                choices = gateways.open_ends(flow, needed_mbps)
                paths = (_shortest(network, ends, left, needed_mbps, rng) for ends in choices)
                if arcs := min(filter(None, paths), key=len, default=first_path.get(flow, ())):
                    break
        if not scatter:
            first_path.setdefault(flow, arcs)
        granted_mbps = min(wanted_mbps, min((left[arc // 2] for arc in arcs), default=0))
        granted_mbps = gateways.take(flow, arcs, granted_mbps)
        for arc in arcs:
            left[arc // 2] -= granted_mbps
        routed[index] = RoutedFlow(flow, wanted_mbps, granted_mbps, arcs)
    return routed


def _shortest(
    network: Network, ends: tuple[int, int], left: list[float], needed_mbps: float, rng: random.Random | None
) -> tuple[int, ...]:
    """Search depth first for a path as short as the mesh allows, then for one a hop longer, and so on."""
    source, target = ends
    to_go = network.hops_to(target)
    arrivals: dict[int, int] = {}
    # A hop adds 0, 1 or 2 to the length of the shortest path that can still result.
    stacks: list[list[tuple[int, int]]] = [[(-1, source)], [], []]
    while any(stacks):
        stack = stacks[0]
        while stack:
            arc, node = stack.pop()
            if node in arrivals:
                continue
            arrivals[node] = arc
            if node == target:
                return _traced(network, arrivals, target)
            exits = network.leaving[node]
            for arc, near in rng.sample(exits, len(exits)) if rng else reversed(exits):
                if left[arc // 2] >= needed_mbps and near not in arrivals:
                    stacks[1 + to_go[near] - to_go[node]].append((arc, near))
        stacks = [*stacks[1:], []]
    return ()


def _traced(network: Network, arrivals: dict[int, int], node: int) -> tuple[int, ...]:
    arcs = []
    while arrivals[node] >= 0:
        arcs.append(arrivals[node])
        node = network.tails[arrivals[node]]
    return tuple(reversed(arcs))
