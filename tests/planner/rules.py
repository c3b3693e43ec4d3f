"""The rules of a valid plan and a brute-force optimum, written without the planner's code."""

from collections import defaultdict
from functools import cache
from itertools import pairwise, product

import pytest
from scipy.optimize import linprog

from inventories.model.phy import overlap
from inventories.model.topology import topology
from planner.validate import require_fits

SLACK = 1e-4


def assert_valid(inventory, plan):
    """Hold a plan to its radios, its demands, and constraint 3 with slow links, overlap and foreign load."""
    require_fits(inventory, plan)
    heard = topology(inventory).heard
    slow = {frozenset((q.source, q.target)): q.capacity_mbps for q in inventory.link_quality}
    airtime = defaultdict(float)
    for wanted, flow in zip(inventory.flows, plan.flows, strict=True):
        assert flow.mbps <= plan.demand_scale * wanted.mbps + SLACK
        assert bool(flow.paths) != bool(flow.reason)
        for path in flow.paths:
            assert not set(path.nodes) & set(plan.failed)
            for a, b, channel in path.hops:
                link = frozenset((a, b))
                airtime[link, channel] += path.mbps / slow.get(link, inventory.capacity_mbps)
    for link, channel in airtime:
        zone = set().union(*(heard[node] for node in link))
        around = sum(share for (other, c), share in airtime.items() if other & zone and overlap(c, channel))
        assert around + max(inventory.foreign_share(node, channel) for node in link) <= 1 + SLACK
    assert plan.goodput_mbps == pytest.approx(sum(flow.mbps for flow in plan.flows), abs=SLACK)
    assert plan.bound_mbps is None or plan.bound_mbps >= plan.goodput_mbps


def brute_force_mbps(inventory):
    """Try every path and every channel on every hop, for each flow, and rate each choice."""
    mesh = topology(inventory)

    def paths(nodes, target):
        if nodes[-1] == target:
            yield nodes
        else:
            for near in sorted(mesh.linked[nodes[-1]] - set(nodes)):
                yield from paths([*nodes, near], target)

    def ways(flow):
        yield []
        for nodes in paths([flow.source], flow.target):
            for channels in product(inventory.channels, repeat=len(nodes) - 1):
                yield list(zip(pairwise(nodes), channels, strict=True))

    def hops_near(way, link, channel):
        zone = mesh.heard[link[0]] | mesh.heard[link[1]]
        return sum(c == channel and not zone.isdisjoint(other) for other, c in way)

    @cache
    def most_mbps(rows, demands):
        limits = [inventory.capacity_mbps] * len(rows)
        return -linprog([-1] * len(demands), list(rows), limits, bounds=[(0, d) for d in demands]).fun

    best_mbps = 0
    for choice in product(*(list(ways(flow)) for flow in inventory.flows)):
        hops = [hop for way in choice for hop in way]
        if hops and all(
            len({channel for link, channel in hops if name in link}) <= len(node.radios)
            for name, node in inventory.nodes.items()
        ):
            rows = frozenset(tuple(hops_near(way, *hop) for way in choice) for hop in hops)
            demands = tuple(
                flow.mbps if way else 0 for flow, way in zip(inventory.flows, choice, strict=True)
            )
            best_mbps = max(best_mbps, most_mbps(rows, demands))
    return best_mbps
