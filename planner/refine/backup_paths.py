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
    for flow in sorted({route.flow for route in solution.rates_mbps if route.hops}):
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
    # The path may lead to another gateway, so the node's other internet flows move too.
    moving, outside = {flow}, network.internet_flows
    if flow in outside:
        served = {route.flow for route in opened.rates_mbps}
        moving = {other for other in served & outside.keys() if outside[other].node == outside[flow].node}
    routes = [route for route in opened.rates_mbps if route.flow not in moving]
    routes += [_on_quiet_channels(network, opened, f, _as_sent(network, f, paths[0])) for f in sorted(moving)]
    moved = final_rates(network, routes, objective)
    return moved and replace(moved, assigned=opened.assigned)


def _start_and_goals(network: Network, flow: int) -> tuple[int, set[int]]:
    """Return the ends for a search. That for an internet flow starts at its node, whichever way it runs."""
    if outside := network.internet_flows.get(flow):
        return outside.node, set(network.gateways_of(outside.node))
    source, target = network.ends[flow]
    return source, {target}


def _as_sent(network: Network, flow: int, arcs: list[int]) -> list[int]:
    """Turn the arcs of a search into those of the flow, or back."""
    outside = network.internet_flows.get(flow)
    return [arc ^ 1 for arc in reversed(arcs)] if outside and not outside.outbound else arcs


def _disjoint_paths(network: Network, flow: int) -> list[list[int]]:
    """Return as many paths as share no relay, nor a gateway if there are several, shortest first."""
    # Each node becomes an entry and an exit, between which only one path fits.
    size = len(network.names)
    source, goals = _start_and_goals(network, flow)
    to_sink = [size + goal for goal in goals] if len(goals) > 1 else []
    starts = np.array([*range(size), *(size + tail for tail in network.tails), *to_sink], np.int32)
    ends = np.array([*range(size, 2 * size), *network.heads, *[2 * size] * len(to_sink)], np.int32)
    graph = sparse.csr_array((np.ones(len(starts), np.int32), (starts, ends)), (2 * size + 1, 2 * size + 1))
    carried = maximum_flow(graph, size + source, 2 * size if to_sink else min(goals)).flow

    def taken_from(node: int) -> list[int]:
        return [arc for arc, near in network.leaving[node] if carried[size + node, near] > 0]

    paths = [[arc] for arc in taken_from(source)]
    for path in paths:
        while network.heads[path[-1]] not in goals:
            path += taken_from(network.heads[path[-1]])
    return sorted(paths, key=len)


def _detour(network: Network, solution: Solution, flow: int, *, switching: bool) -> list[int]:
    """Return a path that avoids the flow's relays, and also its gateway if that can be."""
    start, goals = _start_and_goals(network, flow)
    routes = [[arc for arc, _ in route.hops] for route in solution.rates_mbps if route.flow == flow]
    taken = [arc for arcs in routes for arc in _as_sent(network, flow, arcs)]
    visited = {network.heads[arc] for arc in taken}
    own = {network.heads[taken[-1]]} if taken else goals
    for targets in filter(None, (goals - visited - own, own)):
        avoided = visited - targets
        if arcs := _cheapest(network, solution, start, targets, avoided, set(taken), switching=switching):
            return _as_sent(network, flow, arcs)
    return []


def _cheapest(
    network: Network,
    solution: Solution,
    start: int,
    targets: set[int],
    avoided: set[int],
    taken: set[int],
    *,
    switching: bool,
) -> list[int]:
    assigned, done = solution.channels(network), set(avoided)
    queue: list[tuple[int, int, list[int]]] = [(0, start, [])]
    while queue:
        cost, node, arcs = heapq.heappop(queue)
        if node in targets:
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
