"""Joining nodes to the mesh: with spare radios, and where that is required, by merging channels."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates, settled
from planner.model.solution import FlowPath, Solution, channels_in_use

_MERGES_COMPARED = 12


class Components:
    """The sets of nodes that reach one another over links whose ends share a channel."""

    def __init__(self, network: Network, tuned: list[int]) -> None:
        self.of = [[node] for node in range(len(tuned))]
        for a, b in network.links:
            if tuned[a] & tuned[b]:
                self.unite(a, b)

    def unite(self, a: int, b: int) -> None:
        if self.of[a] is not self.of[b]:
            small, large = sorted((self.of[a], self.of[b]), key=len)
            large += small
            for node in small:
                self.of[node] = large


def left_out(network: Network, tuned: list[int]) -> list[int]:
    """Return the working nodes outside the largest part of the mesh."""
    working = [node for node, name in enumerate(network.names) if name not in network.failed]
    parts = Components(network, tuned)
    largest = max((parts.of[node] for node in working), key=len, default=None)
    return [node for node in working if parts.of[node] is not largest]


def with_spare_radios(network: Network, channels: list[int]) -> list[int]:
    """Tune pinned radios, and as many others as it takes to grow each part of the mesh, largest first."""
    tuned = list(channels)
    for node, name in enumerate(network.names):
        for radio, usable in zip(network.inventory.nodes[name].radios, network.radios[node], strict=False):
            if radio.channel is not None and network.fits(node, tuned[node] | usable):
                tuned[node] |= usable
    parts = Components(network, tuned)
    for start in sorted(range(len(tuned)), key=lambda node: -len(parts.of[node])):
        if parts.of[start][0] == start:
            while _grow(network, tuned, parts, start):
                pass
    return tuned


def spare_channels(network: Network, tuned: list[int], a: int, b: int) -> list[int]:
    """Return the channels, as sets of one, that two nodes could share: with one new radio if that can be."""
    choices = [
        1 << channel
        for channel in members(network.usable[a] & network.usable[b])
        if network.fits(a, tuned[a] | 1 << channel) and network.fits(b, tuned[b] | 1 << channel)
    ]
    return [channel for channel in choices if channel & (tuned[a] | tuned[b])] or choices


def _grow(network: Network, tuned: list[int], parts: Components, start: int) -> bool:
    inside = parts.of[start]
    border = [(a, b) for a in inside for _, b in network.leaving[a] if parts.of[b] is not inside]
    grown = False
    for a, b in sorted(border, key=lambda link: -len(parts.of[link[1]])):
        if parts.of[a] is not parts.of[b] and (choices := spare_channels(network, tuned, a, b)):
            # Take the channel on which the most nodes beyond could follow.
            beyond = [near for _, near in network.leaving[b] if parts.of[near] is not parts.of[a]]
            channel = max((sum(network.fits(n, tuned[n] | c) for n in beyond), -c, c) for c in choices)[2]
            for node in (a, b):
                tuned[node] |= channel
                for _, near in network.leaving[node]:
                    if tuned[near] & channel:
                        parts.unite(node, near)
            grown = True
    return grown


def candidate(
    network: Network, routes: Iterable[FlowPath], goal: Objective, tuned: list[int] | None = None
) -> Solution | None:
    """Rate routes under the goal. If it wants every node joined, merge channels at the least cost."""
    solution = settled(network, routes, goal)
    if solution is None or not goal.connected:
        return solution and replace(solution, tuned=tuned)
    tuned = tuned or channels_in_use(network, solution.rates_mbps)
    while left_out(network, tuned := with_spare_radios(network, tuned)):
        parts = Components(network, tuned)
        gaps = [(a, b) for a, b in network.arc if parts.of[a] is not parts.of[b]]
        solution = _cheapest_merge(network, goal, list(solution.rates_mbps), tuned, gaps)
        if solution is None or solution.tuned is None:
            return None
        tuned = solution.tuned
    return replace(solution, tuned=tuned)


def bridge(network: Network, goal: Objective, solution: Solution, a: int, b: int) -> Solution | None:
    """Give two neighbours a common channel, with spare radios if they have any."""
    tuned = list(solution.channels(network))
    if tuned[a] & tuned[b]:
        return solution
    if choices := spare_channels(network, tuned, a, b):
        tuned[a] |= choices[0]
        tuned[b] |= choices[0]
        return replace(solution, tuned=tuned)
    return _cheapest_merge(network, goal, list(solution.rates_mbps), tuned, [(a, b), (b, a)])


def _cheapest_merge(
    network: Network, goal: Objective, routes: list[FlowPath], tuned: list[int], gaps: list[tuple[int, int]]
) -> Solution | None:
    """Close one of the gaps by renaming the cell on one side of it to a channel of the other side."""
    renamings = [
        (cell(network, tuned, a, old), old, new)
        for a, b in gaps
        for old, new in product(members(tuned[a]), members(tuned[b]))
    ]
    merged = []
    for nodes, old, new in sorted(renamings, key=lambda renaming: len(renaming[0])):
        channels = renamed_at(tuned, nodes, old, new)
        if all(network.fits(node, channels[node]) for node in nodes):
            renamed = [renamed_route(network, route, nodes, old, new) for route in routes]
            if rated := best_rates(network, renamed, goal):
                merged.append((goal.worth(rated), renamed, channels))
            if len(merged) == _MERGES_COMPARED:
                break
    if not merged:
        return None
    _, renamed, channels = max(merged, key=lambda merge: merge[0])
    solution = settled(network, renamed, goal)
    return solution and replace(solution, tuned=channels)


def cell(network: Network, tuned: list[int], start: int, channel: int) -> set[int]:
    """Return the nodes that a node reaches on one channel alone."""
    nodes, queue = {start}, [start]
    for node in queue:
        for _, near in network.leaving[node]:
            if near not in nodes and tuned[near] >> channel & 1:
                nodes.add(near)
                queue.append(near)
    return nodes


def renamed_at(tuned: list[int], nodes: set[int], old: int, new: int) -> list[int]:
    return [mask & ~(1 << old) | 1 << new if node in nodes else mask for node, mask in enumerate(tuned)]


def renamed_route(network: Network, route: FlowPath, nodes: set[int], old: int, new: int) -> FlowPath:
    hops = ((arc, new if c == old and network.tails[arc] in nodes else c) for arc, c in route.hops)
    return FlowPath(route.flow, tuple(hops))
