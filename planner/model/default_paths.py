"""Each node's path to its gateway, for the traffic that no flow describes."""

import heapq
from collections.abc import Iterable, Sequence

from planner.model.network import Network, members
from planner.model.solution import NumberedHop, Solution, contention
from planner.plan import PlannedPath


def default_paths(network: Network, solution: Solution) -> dict[str, PlannedPath]:
    """Return a path for every node that reaches a gateway on the solution's channels.

    A node with internet flows follows the widest of them, so that all of its traffic uses one gateway.
    """
    if not network.uplink_mbps:
        return {}
    busy = {(arc // 2, channel) for route in solution.rates_mbps for arc, channel in route.hops}
    assigned = solution.channels(network)
    ways = _to_nearest_gateway(network, network.uplink_mbps, assigned, busy)
    for gateway in network.uplink_mbps if network.gateway_orders else ():
        tree = _to_nearest_gateway(network, [gateway], assigned, busy)
        ways |= {node: hops for node, hops in tree.items() if network.gateways_of(node) == [gateway]}
    for route in sorted(solution.rates_mbps, key=solution.rates_mbps.__getitem__):
        if outside := network.internet_flows.get(route.flow):
            backwards = tuple((arc ^ 1, channel) for arc, channel in reversed(route.hops))
            ways[outside.node] = route.hops if outside.outbound else backwards
    return {
        network.names[node]: PlannedPath(
            nodes=(network.names[node], *(network.names[network.heads[arc]] for arc, _ in hops)),
            channels=tuple(network.channels[channel] for _, channel in hops),
            mbps=0,
        )
        for node, hops in sorted(ways.items())
    }


def _to_nearest_gateway(
    network: Network, gateways: Iterable[int], assigned: Sequence[int], busy: set[NumberedHop]
) -> dict[int, tuple[NumberedHop, ...]]:
    """Grow trees from the gateways, along the paths that take the least airtime."""
    ways: dict[int, tuple[NumberedHop, ...]] = {}
    queue = [(0.0, gateway, -1) for gateway in gateways]
    while queue:
        airtime, node, taken = heapq.heappop(queue)
        if node in ways:
            continue
        ways[node] = ()
        if taken >= 0:
            shared = members(network.common_channels(assigned, node, network.heads[taken]))
            _, channel = min(
                (contention(network, busy, taken, c) / max(network.available_airtime[taken // 2, c], 1e-9), c)
                for c in shared
            )
            ways[node] = ((taken, channel), *ways[network.heads[taken]])
        for arc, near in network.leaving[node]:
            if near not in ways and (channels := network.common_channels(assigned, node, near)):
                fastest_mbps = max(network.capacity_mbps[arc ^ 1, c] for c in members(channels))
                heapq.heappush(queue, (airtime + 1 / fastest_mbps, near, arc ^ 1))
    return ways
