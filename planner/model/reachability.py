"""Which nodes a plan must connect, and rating routes under that requirement.

Each node must reach a gateway, and nodes with clients each other, as far as links and radios allow.
`Objective.connected` asks for more: that every node reaches every other. `Objective.survivable`
asks that the nodes which one failure need not part stay connected after it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from planner.model.blocks import Blocks
from planner.model.breadth_first import breadth_first
from planner.model.connectivity import (
    Components,
    any_merge,
    cheapest_merge,
    disconnected_nodes,
    gaps_between,
    spare_channels,
    with_spare_radios,
)
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import final_rates
from planner.model.solution import FlowPath, Solution, channels_in_use, contention
from planner.model.spanning import spanning_channels


class Requirement(NamedTuple):
    """Each of the nodes must reach one of the roots, without the node that has failed."""

    roots: list[int]
    nodes: list[int]
    failed: int | None = None


_most_connected: WeakKeyDictionary[Network, dict[bool, list[int]]] = WeakKeyDictionary()


def must_connect(network: Network, objective: Objective) -> bool:
    return objective.connected or objective.survivable or bool(requirements(network, objective))


def requirements(network: Network, objective: Objective) -> list[Requirement]:
    working = [node for node, name in enumerate(network.names) if name not in network.failed]
    found = [Requirement(working[:1], working[1:])] if objective.connected else []
    with_clients = {index for index, node in enumerate(network.inventory.nodes.values()) if node.clients}
    if objective.survivable:
        for block in Blocks(network, most_connected(network, survivable=True)).members:
            # Any failure leaves the rest of a block connected. A block of two needs its link.
            for failed in block if len(block) > 2 else [None]:
                rest = sorted(set(block) - {failed})
                found.append(Requirement(rest[:1], rest[1:], failed))
    elif (
        objective.reach_gateways
        and not objective.connected
        and (network.uplink_mbps or len(with_clients) > 1)
    ):
        for first, component in enumerate(Components(network, most_connected(network)).of):
            if component[0] == first:
                clients = sorted(with_clients.intersection(component))
                gateways = sorted(network.uplink_mbps.keys() & component)
                found.append(Requirement(gateways, sorted(set(component).difference(gateways))))
                found.append(Requirement(clients[:1], clients[1:]))
    return [wanted for wanted in found if wanted.roots and wanted.nodes]


def most_connected(network: Network, *, survivable: bool = False) -> list[int]:
    """Return channels that connect as much as merging can, whatever they carry: what is possible."""
    known = _most_connected.setdefault(network, {})
    if False not in known:
        tries = [_merged_up(network, [0] * len(network.names), survivable=False)]
        if gaps_between(network, Components(network, tries[0])) and (exact := spanning_channels(network)):
            tries.append(_merged_up(network, exact, survivable=False))
        known[False] = min(
            tries, key=lambda assigned: len({part[0] for part in Components(network, assigned).of})
        )
    if survivable not in known:
        known[True] = _merged_up(network, known[False], survivable=True)
    return list(known[survivable])


def _merged_up(network: Network, assigned: list[int], *, survivable: bool) -> list[int]:
    while True:
        assigned = with_spare_radios(network, assigned)
        if survivable:
            assigned, gaps = _with_spare_cycles(network, assigned, list(network.arc))
        else:
            gaps = gaps_between(network, Components(network, assigned))
        if (merged := any_merge(network, assigned, gaps)) is None:
            return assigned
        assigned = merged


def candidate(
    network: Network, routes: Iterable[FlowPath], objective: Objective, assigned: list[int] | None = None
) -> Solution | None:
    """Rate routes under the objective. Where nodes must be connected, merge channels at the least cost."""
    free = final_rates(network, routes, objective)
    if free is None or not must_connect(network, objective):
        return free and replace(free, assigned=assigned)
    solution = _connected(network, objective, free, assigned)
    if solution and solution.rates_mbps is not free.rates_mbps:
        return replace(solution, unmerged_mbps=free.goodput_mbps)
    return solution


def _connected(
    network: Network, objective: Objective, solution: Solution, assigned: list[int] | None
) -> Solution | None:
    assigned = assigned or channels_in_use(network, solution.rates_mbps)
    while True:
        assigned = with_spare_radios(network, assigned)
        gaps = _open_gaps(network, objective, assigned)
        if gaps is None and objective.survivable:
            possible = Blocks(network, most_connected(network, survivable=True))
            pairs = [pair for pair in network.arc if possible.together(*pair)]
            assigned, left = _with_spare_cycles(network, assigned, pairs)
            gaps = left or None
        if gaps is None:
            return replace(solution, assigned=assigned)
        merged = cheapest_merge(network, objective, list(solution.rates_mbps), assigned, gaps)
        if merged is None or merged.assigned is None:
            return None if objective.connected else _on_connecting_channels(network, objective, solution)
        solution, assigned = merged, merged.assigned


def _with_spare_cycles(
    network: Network, channels: list[int], pairs: list[tuple[int, int]]
) -> tuple[list[int], list[tuple[int, int]]]:
    """Give spare radios to neighbours that one failure would part. Return the pairs that are left, too."""
    assigned = list(channels)
    while True:
        blocks = Blocks(network, assigned)
        pairs = [pair for pair in pairs if not blocks.together(*pair)]
        choices = [
            ((channel & ~assigned[a] > 0) + (channel & ~assigned[b] > 0), a, b, channel)
            for a, b in pairs
            for channel in spare_channels(network, assigned, a, b)
        ]
        if not choices:
            return assigned, pairs
        _, a, b, channel = min(choices)
        assigned[a] |= channel
        assigned[b] |= channel


def _open_gaps(network: Network, objective: Objective, assigned: list[int]) -> list[tuple[int, int]] | None:
    """Return the neighbours whose connection would bring a requirement closer, or None if all are met."""
    if objective.survivable and not objective.connected:
        return None  # its own gaps include these
    components = Components(network, assigned)
    gaps = gaps_between(network, components)
    if objective.connected:
        return gaps if disconnected_nodes(network, assigned) else None
    label = [component[0] for component in components.of]
    adjacent = defaultdict(list)
    for a, b in gaps:
        adjacent[label[a]].append(label[b])
    for roots, nodes, _ in requirements(network, objective):
        starts = [label[root] for root in roots]
        if apart := {label[node] for node in nodes}.difference(starts):
            distance = dict(breadth_first(starts, adjacent.__getitem__))
            closer = [
                (a, b) for a, b in gaps if label[a] in apart and distance[label[b]] < distance[label[a]]
            ]
            return [*closer, *((b, a) for a, b in closer)]
    return None


def _on_connecting_channels(network: Network, objective: Objective, solution: Solution) -> Solution | None:
    """Move the routes to channels that are known to meet the requirements, where no merge does."""
    assigned, routes = most_connected(network, survivable=objective.survivable), []
    busy: set[tuple[int, int]] = set()
    for flow, hops in solution.rates_mbps:
        shared = [network.common_channels(assigned, *network.links[arc // 2]) for arc, _ in hops]
        if all(shared):
            moved = []
            for (arc, _), channels in zip(hops, shared, strict=True):
                _, channel = min((contention(network, busy, arc, c), c) for c in members(channels))
                moved.append((arc, channel))
                busy.add((arc // 2, channel))
            routes.append(FlowPath(flow, tuple(moved)))
    rated = final_rates(network, routes, objective)
    return rated and replace(rated, assigned=assigned)
