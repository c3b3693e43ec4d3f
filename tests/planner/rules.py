"""The rules of a valid plan and a brute-force optimum, written without the planner's code."""

from collections import defaultdict
from functools import cache
from itertools import permutations, product

import pytest
from scipy.optimize import linprog

from inventories.model.band import bands_of
from inventories.model.capacity import tcp_airtime
from inventories.model.inventory import at_widths
from inventories.model.phy import overlap
from inventories.model.topology import Adjacency, topology
from planner.validate import require_fits

SLACK = 1e-4


class Air:
    """What an inventory says about each channel."""

    def __init__(self, inventory):
        self.inventory = inventory
        self.band = {channel: band for band in bands_of(inventory).values() for channel in band.channels}
        self.mesh = {channel: topology(inventory, band) for channel, band in self.band.items()}
        if inventory.cables:
            self.mesh[0] = Adjacency({node: set(inventory.cables_at(node)) for node in inventory.nodes}, {})
            for channel in self.band:
                for node, near in self.mesh[channel].linked.items():
                    near -= self.mesh[0].linked[node]

    def capacity_mbps(self, sender, receiver, channel):
        if channel == 0:
            return self.inventory.cables_at(sender)[receiver].mbps or 1000
        band = self.band[channel]
        measured = {(q.source, q.target): q.capacity_mbps for q in band.link_quality}
        own_mbps = measured.get((sender, receiver)) or measured.get((receiver, sender))
        return min(band.capacity_mbps, own_mbps or band.capacity_mbps)

    def airtime(self, flow, sender, receiver, channel):
        """Return what 1 Mbit/s of a flow takes on a hop."""
        if channel == 0:
            return 1 / self.capacity_mbps(sender, receiver, channel)
        band = self.band[channel]
        forward, reverse = tcp_airtime(band.phy, band.rts_threshold) if flow.is_tcp else (1, 0)
        there, back = (
            self.capacity_mbps(*ends, channel) for ends in ((sender, receiver), (receiver, sender))
        )
        return forward / there + reverse / back

    def interfere(self, link, channel, other_link, other_channel):
        if 0 in (channel, other_channel):
            return channel == other_channel and set(link) == set(other_link)
        widths = (self.band[c].phy.width_mhz for c in (channel, other_channel))
        heard = self.mesh[channel].heard
        return overlap(channel, other_channel, *widths) and any(
            heard[n].intersection(other_link) for n in link
        )

    def available(self, link, channel):
        if channel == 0:
            return 1
        width_mhz = self.band[channel].phy.width_mhz
        real = [*range(1, 14), *range(36, 145, 4), *range(149, 178, 4)]
        parts = [c for c in real if overlap(channel, c, width_mhz)] if width_mhz > 20 else [channel]
        return 1 - max(self.inventory.foreign_share(node, part) for node in link for part in parts)


def assert_valid(inventory, plan):
    """Hold a plan to its radios, its demands, each band's links, and the airtime constraint."""
    require_fits(inventory, plan)
    air = Air(at_widths(inventory, plan.widths_mhz))
    airtime = defaultdict(float)
    for wanted, flow in zip(inventory.flows, plan.flows, strict=True):
        assert flow.mbps <= plan.demand_scale * wanted.mbps + SLACK
        assert bool(flow.paths) != bool(flow.reason)
        for path in (*flow.paths, *filter(None, [flow.backup])):
            assert not set(path.nodes) & set(plan.failed)
            assert all(b in air.mesh[channel].linked[a] for a, b, channel in path.hops)
        for path in flow.paths:
            for a, b, channel in path.hops:
                airtime[frozenset((a, b)), channel] += path.mbps * air.airtime(wanted, a, b, channel)
    for busy in airtime:
        around = sum(share for other, share in airtime.items() if air.interfere(*busy, *other))
        assert around <= air.available(*busy) + SLACK
    assert_uplinks_hold(inventory, plan)
    assert plan.goodput_mbps == pytest.approx(sum(flow.mbps for flow in plan.flows), abs=SLACK)
    assert plan.bound_mbps is None or plan.bound_mbps >= plan.goodput_mbps


def assert_uplinks_hold(inventory, plan):
    """Hold each node to the gateway of its default path, and each uplink to its rate."""
    loads_mbps = defaultdict(float)
    for flow in plan.flows:
        for end, node, place in ((flow.source, flow.target, 0), (flow.target, flow.source, -1)):
            for path in flow.paths if inventory.is_internet(end) else ():
                assert path.nodes[place] == plan.default_paths[node].nodes[-1]
                loads_mbps[path.nodes[place], place] += path.mbps
    for (gateway, _), mbps in loads_mbps.items():
        assert mbps <= (inventory.nodes[gateway].gateway.uplink_mbps or mbps) + SLACK
    assert not any(set(path.nodes) & set(plan.failed) for path in plan.default_paths.values())


def connected_nodes(inventory, plan, start=None):
    """Return the nodes that one, by default the first, reaches over links whose ends share a channel."""
    air, reached = Air(inventory), [start or next(iter(inventory.nodes))]
    for node in reached:
        reached += [n for n in inventory.cables_at(node) if n not in (*reached, *plan.failed)]
        for channel in filter(None, plan.radios[node].values()):
            near = air.mesh[channel].linked[node]
            reached += [n for n in near if n not in reached and channel in plan.radios[n].values()]
    return set(reached)


def brute_force_mbps(inventory):
    """Try every path and every channel on every hop, for each flow, and rate each choice."""
    air = Air(inventory)

    def paths(nodes, hops, target):
        if nodes[-1] == target:
            yield hops
            return
        for channel, mesh in air.mesh.items():
            for near in sorted(mesh.linked[nodes[-1]] - set(nodes)):
                yield from paths([*nodes, near], [*hops, ((nodes[-1], near), channel)], target)

    @cache
    def has_radios(name, channels):
        return any(
            all(c in inventory.usable_channels(radio) for c, radio in zip(channels, radios, strict=True))
            for radios in permutations(inventory.nodes[name].radios, len(channels))
        )

    @cache
    def airtime(hop, other):
        return air.interfere(*hop, *other) / air.capacity_mbps(*other[0], other[1])

    @cache
    def most_mbps(limits, demands):
        rows, available = zip(*limits, strict=True)
        return -linprog([-1] * len(demands), rows, available, bounds=[(0, d) for d in demands]).fun

    available, best_mbps = cache(air.available), 0
    for choice in product(*([[], *paths([flow.source], [], flow.target)] for flow in inventory.flows)):
        hops = [hop for path in choice for hop in path]
        if hops and all(
            has_radios(name, frozenset(channel for link, channel in hops if channel and name in link))
            for name in inventory.nodes
        ):
            limits = frozenset(
                (tuple(sum(airtime(hop, other) for other in path) for path in choice), available(*hop))
                for hop in hops
            )
            demands = tuple(
                flow.mbps if path else 0 for flow, path in zip(inventory.flows, choice, strict=True)
            )
            best_mbps = max(best_mbps, most_mbps(limits, demands))
    return best_mbps
