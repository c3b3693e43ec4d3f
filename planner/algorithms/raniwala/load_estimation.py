"""The paper's estimates of link load and link capacity: equations 2, 3 and 4."""

from collections import defaultdict

import numpy as np

from planner.model.network import Floats, Ints, Network

_TRACE = 1e-6


def link_capacity_mbps(network: Network) -> Floats:
    return np.minimum(network.capacity_mbps[::2], network.capacity_mbps[1::2])


def pooled_capacities(network: Network) -> Floats:
    """Equation 2: the links that interfere with one another split all channels equally."""
    shares: Floats = network.room.sum(axis=1) / np.diff(network.conflicts.indptr)
    return shares * link_capacity_mbps(network)


def path_count_loads(network: Network) -> Floats:
    """Equation 3: each flow spreads evenly over all of its shortest paths."""
    loads = [0.0] * len(network.links)
    for flow in network.routable:
        source, target = network.ends[flow]
        hops = network.hops_to_target[flow]
        steps = []
        paths_to: dict[int, int] = {source: 1}
        queue = [source]
        for node in queue:
            for arc, near in network.leaving[node]:
                if hops[near] < hops[node]:
                    steps.append((node, arc, near))
                    if near not in paths_to:
                        queue.append(near)
                    paths_to[near] = paths_to.get(near, 0) + paths_to[node]
        paths_from = defaultdict(int, {target: 1})
        demand_mbps = float(network.demands_mbps[flow])
        for node, arc, near in reversed(steps):
            paths_from[node] += paths_from[near]
            loads[arc // 2] += paths_to[node] * paths_from[near] / paths_to[target] * demand_mbps
    return np.array(loads)


def shared_capacities(network: Network, channels: Ints, loads_mbps: Floats) -> Floats:
    """Equation 4: a link gets its channel in proportion to its part of the load around it."""
    # A trace of load on every link lets idle links share a channel that nothing else wants.
    assigned = np.flatnonzero(channels >= 0)
    on = channels[assigned]
    loads = np.zeros(network.room.shape)
    loads[assigned, on] = loads_mbps[assigned] + _TRACE
    around = network.conflicts @ loads @ network.overlaps
    shares = np.zeros(len(channels))
    shares[assigned] = loads[assigned, on] / around[assigned, on] * network.room[assigned, on]
    return shares * link_capacity_mbps(network)
