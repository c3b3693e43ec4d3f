"""The paper's routing over links of known capacity (section IV.D)."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from planner.network import Floats, Network

MULTIPATH_PARTS = 4


class Grant(NamedTuple):
    """A flow, or one part of a split flow, on a path."""

    flow: int
    wanted_mbps: float
    granted_mbps: float = 0
    arcs: tuple[int, ...] = ()

    @property
    def conforms(self) -> bool:
        return self.granted_mbps >= self.wanted_mbps * (1 - 1e-9)


def requests(network: Network, scale: float, parts: int) -> list[Grant]:
    """Return what is to be routed, in the paper's fixed order: the nearest pairs first."""
    order = sorted(network.routable, key=lambda flow: network.hops_to_target[flow][network.ends[flow][0]])
    return [Grant(f, scale * float(network.demands_mbps[f]) / parts) for f in order for _ in range(parts)]


def route(
    network: Network, grants: Sequence[Grant], capacities_mbps: Floats, chance: random.Random | None
) -> list[Grant]:
    """Keep the paths of the grants that conform, and give the others a shortest feasible path.

    A link with no capacity has no channel. With `chance`, the path is drawn from all the shortest ones.
    """
    left = [mbps if mbps > 0 else -math.inf for mbps in capacities_mbps.tolist()]
    routed = list(grants)
    for index in sorted(range(len(grants)), key=lambda index: not grants[index].conforms):
        flow, wanted_mbps, _, arcs = grant = grants[index]
        if not grant.conforms or any(left[arc // 2] < 0 for arc in arcs):
            arcs = _shortest(network, flow, left, wanted_mbps * (1 - 1e-9), chance)
            arcs = arcs or _shortest(network, flow, left, 0, chance)
        granted_mbps = min(wanted_mbps, min((left[arc // 2] for arc in arcs), default=0))
        for arc in arcs:
            left[arc // 2] -= granted_mbps
        routed[index] = Grant(flow, wanted_mbps, granted_mbps, arcs)
    return routed


def _shortest(
    network: Network, flow: int, left: list[float], needed_mbps: float, chance: random.Random | None
) -> tuple[int, ...]:
    source, target = network.ends[flow]
    leaving = network.leaving
    hops = [-1] * len(leaving)
    hops[target] = 0
    queue = [target]
    for node in queue:
        if node == source:
            break
        further = hops[node] + 1
        for arc, near in leaving[node]:
            if hops[near] < 0 and left[arc >> 1] >= needed_mbps:
                hops[near] = further
                queue.append(near)
    arcs: list[int] = []
    node = source
    while hops[node] > 0:
        nearer = [
            a for a, near in leaving[node] if hops[near] == hops[node] - 1 and left[a >> 1] >= needed_mbps
        ]
        arcs.append(chance.choice(nearer) if chance else nearer[0])
        node = network.heads[arcs[-1]]
    return tuple(arcs)
