"""Backup paths, planned up front so that a failure needs no channel switch."""

import heapq
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from planner.model.connectivity import bridge, spare_channels
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import final_rates
from planner.model.solution import FlowPath, Solution, contention

_SPARE_RADIO_HOPS = 2
_MERGE_HOPS = 50
"""A detour this long is preferred to merging two channels, which costs goodput."""


def prepare_backups(network: Network, objective: Objective, solution: Solution) -> Solution:
    """Assign spare radios, and merge channels where there are none, until each flow has a second path."""
    solution = replace(solution, assigned=solution.channels(network))
    for flow in sorted({route.flow for route in solution.rates_mbps}):
        if not _detour(network, solution, flow, switching=True):
            solution = _moved_aside(network, objective, solution, flow) or solution
        solution = (
            _opened(network, objective, solution, _detour(network, solution, flow, switching=True))
            or solution
        )
    return solution


def backup_routes(network: Network, solution: Solution) -> dict[int, FlowPath]:
    """Return, for each flow that has one, a path on assigned channels that shares no relay with its own."""
    return {
        flow: _on_quiet_channels(network, solution, flow, arcs)
        for flow in {route.flow for route in solution.rates_mbps}
        if (arcs := _detour(network, solution, flow, switching=False))
    }


def _opened(network: Network, objective: Objective, solution: Solution, arcs: list[int]) -> Solution | None:
    """Give the ends of each arc a common channel."""
    for arc in arcs:
        if (bridged := bridge(network, objective, solution, network.tails[arc], network.heads[arc])) is None:
            return None
        solution = bridged
    return solution


def _on_quiet_channels(network: Network, solution: Solution, flow: int, arcs: list[int]) -> FlowPath:
    assigned = solution.channels(network)
    busy = {(arc // 2, c) for route in solution.rates_mbps if route.flow != flow for arc, c in route.hops}
    hops = []
    for arc in arcs:
        shared = members(network.common_channels(assigned, network.tails[arc], network.heads[arc]))
        _, channel = min((contention(network, busy, arc, c), c) for c in shared)
        hops.append((arc, channel))
        busy.add((arc // 2, channel))
    return FlowPath(flow, tuple(hops))


def _moved_aside(network: Network, objective: Objective, solution: Solution, flow: int) -> Solution | None:
    """Move a flow whose path cuts all its other paths to one of two that are disjoint, if there are two."""
    paths = _disjoint_paths(network, flow)
    if len(paths) < 2 or (opened := _opened(network, objective, solution, paths[0])) is None:
        return None
    others = [route for route in opened.rates_mbps if route.flow != flow]
    moved = final_rates(network, [*others, _on_quiet_channels(network, opened, flow, paths[0])], objective)
    return moved and replace(moved, assigned=opened.assigned)


def _disjoint_paths(network: Network, flow: int) -> list[list[int]]:
    """Return the arcs of as many paths as share no relay, shortest first."""
    # Each node becomes an entry and an exit, between which only one path fits.
    size = len(network.names)
    starts = np.array([*range(size), *(size + tail for tail in network.tails)], np.int32)
    ends = np.array([*range(size, 2 * size), *network.heads], np.int32)
    graph = sparse.csr_array((np.ones(len(starts), np.int32), (starts, ends)), (2 * size, 2 * size))
    source, target = network.ends[flow]
    carried = maximum_flow(graph, size + source, target).flow

    def taken_from(node: int) -> list[int]:
        return [arc for arc, near in network.leaving[node] if carried[size + node, near] > 0]

    paths = [[arc] for arc in taken_from(source)]
    for path in paths:
        while network.heads[path[-1]] != target:
            path += taken_from(network.heads[path[-1]])
    return sorted(paths, key=len)


def _detour(network: Network, solution: Solution, flow: int, *, switching: bool) -> list[int]:
    assigned = solution.channels(network)
    source, target = network.ends[flow]
    taken = {arc for route in solution.rates_mbps if route.flow == flow for arc, _ in route.hops}
    done = {network.heads[arc] for arc in taken} - {target}
    queue: list[tuple[int, int, list[int]]] = [(0, source, [])]
    while queue:
        cost, node, arcs = heapq.heappop(queue)
        if node == target:
            return arcs
        if node in done:
            continue
        done.add(node)
        for arc, near in network.leaving[node]:
            if near in done or arc in taken:
                continue
            if network.common_channels(assigned, node, near):
                heapq.heappush(queue, (cost + 1, near, [*arcs, arc]))
            elif switching:
                hops = _SPARE_RADIO_HOPS if spare_channels(network, assigned, node, near) else _MERGE_HOPS
                heapq.heappush(queue, (cost + hops, near, [*arcs, arc]))
    return []
