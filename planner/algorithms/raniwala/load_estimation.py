"""The paper's estimates of link load and link capacity (its equations 2, 3 and 4)."""

from collections import defaultdict

import numpy as np

from planner.algorithms.raniwala.gateway_choice import GatewayChoice
from planner.model.network import Floats, Ints, Network, members

_TRACE = 1e-6


def link_capacity_mbps(network: Network) -> Floats:
    """Return, for each link and channel, the capacity of the worse direction."""
    return np.minimum(network.capacity_mbps[::2], network.capacity_mbps[1::2])


def pooled_capacities(network: Network) -> Floats:
    """The capacity-based estimate: links that interfere split the channels of each band equally."""
    capacities_mbps, total_mbps = link_capacity_mbps(network), np.zeros(len(network.links))
    for band in filter(None, [*network.band_channels, network.cable]):
        channels = list(members(band))
        present = network.works_on[:, channels].any(axis=1)
        sharing = np.maximum(network.graph_of[channels[0]].conflicts @ present.astype(float), 1)
        shares = network.available_airtime[:, channels].sum(axis=1) / sharing
        total_mbps += shares * capacities_mbps[:, channels[0]] * present
    return total_mbps


def path_count_loads(network: Network) -> Floats:
    """The path-count estimate: each flow spreads evenly over all of its shortest paths."""
    loads = [0.0] * len(network.links)
    for flow, (source, target) in GatewayChoice(network).expected_ends():
        hops = network.hops_to(target)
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
        demand_mbps = float(network.demands_mbps[flow]) * network.load_factor(flow)
        for node, arc, near in reversed(steps):
            paths_from[node] += paths_from[near]
            loads[arc // 2] += paths_to[node] * paths_from[near] / paths_to[target] * demand_mbps
    return np.array(loads)


def shared_capacities(network: Network, channels: Ints, loads_mbps: Floats) -> Floats:
    """Give each link a share of its channel in proportion to its part of the load in its neighbourhood."""
    # A trace of load on every link lets idle links share a channel that nothing else wants.
    assigned = np.flatnonzero(channels >= 0)
    on = channels[assigned]
    loads = np.zeros(network.available_airtime.shape)
    loads[assigned, on] = loads_mbps[assigned] + _TRACE
    around = np.empty(loads.shape)
    for graph in network.graphs:
        around[:, graph.channels] = (graph.conflicts @ loads @ network.overlaps)[:, graph.channels]
    shares = loads[assigned, on] / around[assigned, on] * network.available_airtime[assigned, on]
    capacities_mbps = np.zeros(len(channels))
    capacities_mbps[assigned] = shares * link_capacity_mbps(network)[assigned, on]
    return capacities_mbps
