"""Which nodes a plan must connect, and rating routes under that requirement.

Each node must reach a gateway, and nodes with clients each other, as far as links and radios allow.
`Objective.connected` asks for more: that every node reaches every other.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from planner.model.connectivity import (
    Components,
    cheapest_merge,
    disconnected_nodes,
    gaps_between,
    most_connected,
    with_spare_radios,
)
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import final_rates
from planner.model.solution import FlowPath, Solution, channels_in_use, contention


class Requirement(NamedTuple):
    """Each of the nodes must reach one of the roots."""

    roots: list[int]
    nodes: list[int]


_known: WeakKeyDictionary[Network, list[Requirement]] = WeakKeyDictionary()


def requirements(network: Network, objective: Objective) -> list[Requirement]:
    if objective.connected:
        working = [node for node, name in enumerate(network.names) if name not in network.failed]
        return [Requirement(working[:1], working[1:])]
    if network not in _known:
        _known[network] = _for_gateways_and_clients(network)
    return _known[network]


def _for_gateways_and_clients(network: Network) -> list[Requirement]:
    with_clients = {index for index, node in enumerate(network.inventory.nodes.values()) if node.clients}
    if not network.uplink_mbps and len(with_clients) < 2:
        return []
    found = []
    for first, component in enumerate(Components(network, most_connected(network)).of):
        if component[0] == first:
            clients = sorted(with_clients.intersection(component))
            gateways = sorted(network.uplink_mbps.keys() & component)
            found.append(Requirement(gateways, sorted(set(component).difference(gateways))))
            found.append(Requirement(clients[:1], clients[1:]))
    return [wanted for wanted in found if wanted.roots and wanted.nodes]


def candidate(
    network: Network, routes: Iterable[FlowPath], objective: Objective, assigned: list[int] | None = None
) -> Solution | None:
    """Rate routes under the objective. Where nodes must be connected, merge channels at the least cost."""
    solution = final_rates(network, routes, objective)
    if solution is None or not requirements(network, objective):
        return solution and replace(solution, assigned=assigned)
    assigned = assigned or channels_in_use(network, solution.rates_mbps)
    while (
        gaps := _open_gaps(network, objective, assigned := with_spare_radios(network, assigned))
    ) is not None:
        merged = cheapest_merge(network, objective, list(solution.rates_mbps), assigned, gaps)
        if merged is None or merged.assigned is None:
            return None if objective.connected else _on_connecting_channels(network, objective, solution)
        solution, assigned = merged, merged.assigned
    return replace(solution, assigned=assigned)


def _open_gaps(network: Network, objective: Objective, assigned: list[int]) -> list[tuple[int, int]] | None:
    """Return the neighbours whose connection would bring a requirement closer, or None if all are met."""
    components = Components(network, assigned)
    gaps = gaps_between(network, components)
    if objective.connected:
        return gaps if disconnected_nodes(network, assigned) else None
    label = [component[0] for component in components.of]
    adjacent = defaultdict(list)
    for a, b in gaps:
        adjacent[label[a]].append(label[b])
    for roots, nodes in requirements(network, objective):
        distance = {label[root]: 0 for root in roots}
        if apart := {label[node] for node in nodes} - distance.keys():
            queue = list(distance)
            for part in queue:
                for near in adjacent[part]:
                    if near not in distance:
                        distance[near] = distance[part] + 1
                        queue.append(near)
            closer = [
                (a, b) for a, b in gaps if label[a] in apart and distance[label[b]] < distance[label[a]]
            ]
            return [*closer, *((b, a) for a, b in closer)]
    return None


def _on_connecting_channels(network: Network, objective: Objective, solution: Solution) -> Solution | None:
    """Move the routes to channels that are known to meet the requirements, where no merge does."""
    assigned, routes = most_connected(network), []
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
