"""Backup paths, planned up front so that a failure needs no radio retuned."""

import heapq
from dataclasses import replace

from planner.goal import Goal
from planner.joining import bridge, spare_channels
from planner.network import Network, members
from planner.routes import Route, Solution, channels_in_use

_SPARE_RADIO_HOPS = 2
_MERGE_HOPS = 50
"""A detour this long is preferred to merging two channels, which costs goodput."""


def make_room_for_backups(network: Network, goal: Goal, solution: Solution) -> Solution:
    """Tune spare radios, and merge channels where there are none, until each flow has a second way."""
    solution = replace(solution, tuned=solution.tuned or channels_in_use(network, solution.rates_mbps))
    for flow in sorted({route.flow for route in solution.rates_mbps}):
        trial: Solution | None = solution
        for arc in _detour(network, solution, flow, retuning=True):
            trial = trial and bridge(network, goal, trial, network.tails[arc], network.heads[arc])
        solution = trial or solution
    return solution


def backup_routes(network: Network, solution: Solution) -> dict[int, Route]:
    """Return, for each flow that has one, a path on tuned radios that shares no relay with its own."""
    assert solution.tuned is not None
    busy = {(arc // 2, channel) for route in solution.rates_mbps for arc, channel in route.hops}
    backups = {}
    for flow in {route.flow for route in solution.rates_mbps}:
        hops = []
        for arc in _detour(network, solution, flow, retuning=False):
            shared = solution.tuned[network.tails[arc]] & solution.tuned[network.heads[arc]]
            zone = network.zones[arc // 2].tolist()
            hops.append((arc, min((sum((link, c) in busy for link in zone), c) for c in members(shared))[1]))
        if hops:
            backups[flow] = Route(flow, tuple(hops))
    return backups


def _detour(network: Network, solution: Solution, flow: int, *, retuning: bool) -> list[int]:
    assert solution.tuned is not None
    tuned = solution.tuned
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
            if tuned[node] & tuned[near]:
                heapq.heappush(queue, (cost + 1, near, [*arcs, arc]))
            elif retuning:
                hops = _SPARE_RADIO_HOPS if spare_channels(network, tuned, node, near) else _MERGE_HOPS
                heapq.heappush(queue, (cost + hops, near, [*arcs, arc]))
    return []
