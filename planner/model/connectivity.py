"""Connecting nodes to the mesh: with spare radios, and where that is required, by merging channels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from planner.model.breadth_first import breadth_first
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates, final_rates
from planner.model.solution import FlowPath, Solution

_MERGES_COMPARED = 12


class Components:
    """The sets of nodes that reach one another over links whose ends share a channel."""

    def __init__(self, network: Network, assigned: list[int]) -> None:
        self.of = [[node] for node in range(len(assigned))]
        for (a, b), channels in zip(network.links, network.link_channels, strict=True):
            if (assigned[a] & assigned[b] | network.cable) & channels:
                self.unite(a, b)

    def unite(self, a: int, b: int) -> None:
        if self.of[a] is not self.of[b]:
            small, large = sorted((self.of[a], self.of[b]), key=len)
            large += small
            for node in small:
                self.of[node] = large


def disconnected_nodes(network: Network, assigned: list[int]) -> list[int]:
    """Return the working nodes outside the largest connected component."""
    working = [node for node, name in enumerate(network.names) if name not in network.failed]
    components = Components(network, assigned)
    largest = max((components.of[node] for node in working), key=len, default=None)
    return [node for node in working if components.of[node] is not largest]


def with_spare_radios(network: Network, channels: list[int]) -> list[int]:
    """Assign pinned radios, and as many others as it takes to grow each component, largest first."""
    assigned = list(channels)
    for node, name in enumerate(network.names):
        for radio, usable in zip(network.inventory.nodes[name].radios, network.radios[node], strict=False):
            if radio.channel is not None and network.fits(node, assigned[node] | usable):
                assigned[node] |= usable
    components = Components(network, assigned)
    for start in sorted(range(len(assigned)), key=lambda node: -len(components.of[node])):
        if components.of[start][0] == start:
            while _grow(network, assigned, components, start):
                pass
    return assigned


def spare_channels(network: Network, assigned: list[int], a: int, b: int) -> list[int]:
    """Return the channels, as sets of one, that two nodes could share: with one new radio if that can be."""
    choices = [
        1 << channel
        for channel in members(network.channels_between(a, b))
        if network.fits(a, assigned[a] | 1 << channel) and network.fits(b, assigned[b] | 1 << channel)
    ]
    return [channel for channel in choices if channel & (assigned[a] | assigned[b])] or choices


def _grow(network: Network, assigned: list[int], components: Components, start: int) -> bool:
    inside = components.of[start]
    border = [(a, b) for a in inside for _, b in network.leaving[a] if components.of[b] is not inside]
    grown = False
    for a, b in sorted(border, key=lambda link: -len(components.of[link[1]])):
        if components.of[a] is not components.of[b] and (choices := spare_channels(network, assigned, a, b)):
            # Take the channel on which the most nodes beyond could follow.
            beyond = [near for _, near in network.leaving[b] if components.of[near] is not components.of[a]]
            channel = max((sum(network.fits(n, assigned[n] | c) for n in beyond), -c, c) for c in choices)[2]
            for node in (a, b):
                assigned[node] |= channel
                for arc, near in network.leaving[node]:
                    if assigned[near] & channel & network.link_channels[arc // 2]:
                        components.unite(node, near)
            grown = True
    return grown


def gaps_between(network: Network, components: Components) -> list[tuple[int, int]]:
    """Return the neighbours that are in different components, each pair in both orders."""
    return [(a, b) for a, b in network.arc if components.of[a] is not components.of[b]]


def bridge(network: Network, objective: Objective, solution: Solution, a: int, b: int) -> Solution | None:
    """Give two neighbours a common channel, with spare radios if they have any."""
    assigned = list(solution.channels(network))
    if network.common_channels(assigned, a, b):
        return solution
    if choices := spare_channels(network, assigned, a, b):
        assigned[a] |= choices[0]
        assigned[b] |= choices[0]
        return replace(solution, assigned=assigned)
    return cheapest_merge(network, objective, list(solution.rates_mbps), assigned, [(a, b), (b, a)])


def any_merge(network: Network, assigned: list[int], gaps: list[tuple[int, int]]) -> list[int] | None:
    """Close one of the gaps without regard to traffic, if the radios allow that."""
    changes = (change for find in (_merges, _band_changes) for change in find(network, [], assigned, gaps))
    return next((channels for _, channels in changes), None)


def cheapest_merge(
    network: Network,
    objective: Objective,
    routes: list[FlowPath],
    assigned: list[int],
    gaps: list[tuple[int, int]],
) -> Solution | None:
    """Close one of the gaps, in the way that keeps the most goodput of the few that are compared."""
    merged = []
    for changes in (_merges, _band_changes):
        for renamed, channels in changes(network, routes, assigned, gaps):
            if rated := best_rates(network, renamed, objective):
                merged.append((objective.value(rated), renamed, channels))
            if len(merged) == _MERGES_COMPARED:
                break
        if merged or len(network.bands) == 1:
            break
    if not merged:
        return None
    _, renamed, channels = max(merged, key=lambda merge: merge[0])
    solution = final_rates(network, renamed, objective)
    return solution and replace(solution, assigned=channels)


def _merges(
    network: Network, routes: list[FlowPath], assigned: list[int], gaps: list[tuple[int, int]]
) -> Iterator[tuple[list[FlowPath], list[int]]]:
    """Move the component of a channel on one side of a gap to a channel of the other side, smallest first."""
    renamings = [
        (channel_component(network, assigned, a, old), old, new)
        for a, b in gaps
        for old, new in product(members(assigned[a]), members(assigned[b] & network.channels_between(a, b)))
    ]
    for nodes, old, new in sorted(renamings, key=lambda renaming: len(renaming[0])):
        if _can_rename(network, assigned, nodes, old, new):
            renamed = [renamed_route(network, route, nodes, old, new) for route in routes]
            yield renamed, renamed_at(assigned, nodes, old, new)


def _band_changes(
    network: Network, routes: list[FlowPath], assigned: list[int], gaps: list[tuple[int, int]]
) -> Iterator[tuple[list[FlowPath], list[int]]]:
    """Bring both sides of a gap to a new channel, for a link that works on no band that they are on."""
    for a, b in gaps:
        for new in members(network.channels_between(a, b)):
            for halfway in _ways_onto(network, routes, assigned, a, new):
                yield from _ways_onto(network, *halfway, b, new)


def _ways_onto(
    network: Network, routes: list[FlowPath], assigned: list[int], node: int, new: int
) -> Iterator[tuple[list[FlowPath], list[int]]]:
    if network.fits(node, assigned[node] | 1 << new):
        yield routes, [*assigned[:node], assigned[node] | 1 << new, *assigned[node + 1 :]]
        return
    for old in members(assigned[node]):
        nodes = channel_component(network, assigned, node, old)
        if _can_rename(network, assigned, nodes, old, new):
            renamed = [renamed_route(network, route, nodes, old, new) for route in routes]
            yield renamed, renamed_at(assigned, nodes, old, new)


def _can_rename(network: Network, assigned: list[int], nodes: set[int], old: int, new: int) -> bool:
    """Say whether the radios of a channel's component can move to another channel, and keep every link."""
    return all(
        network.fits(node, assigned[node] & ~(1 << old) | 1 << new) for node in nodes
    ) and network.has_hops(
        (arc, new)
        for node in nodes
        for arc, near in network.leaving[node]
        if near in nodes and network.link_channels[arc // 2] >> old & 1
    )


def channel_component(network: Network, assigned: list[int], start: int, channel: int) -> set[int]:
    """Return the nodes that a node reaches on one channel alone."""

    def linked(node: int) -> list[int]:
        leaving, on_link = network.leaving[node], network.link_channels
        return [near for arc, near in leaving if (assigned[near] & on_link[arc // 2]) >> channel & 1]

    return {node for node, _ in breadth_first([start], linked)}


def renamed_at(assigned: list[int], nodes: set[int], old: int, new: int) -> list[int]:
    return [mask & ~(1 << old) | 1 << new if node in nodes else mask for node, mask in enumerate(assigned)]


def renamed_route(network: Network, route: FlowPath, nodes: set[int], old: int, new: int) -> FlowPath:
    hops = ((arc, new if c == old and network.tails[arc] in nodes else c) for arc, c in route.hops)
    return FlowPath(route.flow, tuple(hops))
