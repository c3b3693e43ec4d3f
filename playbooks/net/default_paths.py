"""Which gateway each node uses, and the paths to it and back."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedPath


class GatewayPaths(NamedTuple):
    gateway: str
    up: list[PlannedPath]
    down: list[PlannedPath]


def nearest_gateways(
    gateways: Iterable[str], links: Iterable[tuple[str, str, int]]
) -> dict[str, PlannedPath]:
    """Return a shortest path to a gateway from each node that has one. Together they form trees."""
    neighbours: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for a, b, channel in links:
        neighbours[a].append((b, channel))
        neighbours[b].append((a, channel))
    paths = {gateway: PlannedPath(nodes=(gateway,), channels=(), mbps=0) for gateway in gateways}
    frontier = deque(paths.values())
    while frontier:
        onward = frontier.popleft()
        for node, channel in neighbours[onward.nodes[0]]:
            if node not in paths:
                nodes, channels = (node, *onward.nodes), (channel, *onward.channels)
                paths[node] = PlannedPath(nodes=nodes, channels=channels, mbps=0)
                frontier.append(paths[node])
    return paths


def gateway_paths(
    inventory: Inventory, plan: Plan, nearest: dict[str, PlannedPath]
) -> dict[str, GatewayPaths]:
    """Return the paths of each node's flows to and from `internet`.

    A direction that has no flow takes the other one's paths backwards. A node with neither takes its
    default path, or the shortest if the plan gives none. `require_fits` has seen to it that each node keeps
    to one gateway.
    """
    uploads: dict[str, list[PlannedPath]] = defaultdict(list)
    replies: dict[str, list[PlannedPath]] = defaultdict(list)
    for flow in plan.flows:
        if inventory.is_internet(flow.target):
            uploads[flow.source] += flow.paths
        elif inventory.is_internet(flow.source):
            replies[flow.target] += [path.reversed() for path in flow.paths]

    chosen = {}
    for node, shortest in nearest.items():
        up = uploads[node] or replies[node] or [plan.default_paths.get(node, shortest)]
        down = [path.reversed() for path in replies[node] or up]
        chosen[node] = GatewayPaths(up[0].nodes[-1], up, down)
    return chosen
