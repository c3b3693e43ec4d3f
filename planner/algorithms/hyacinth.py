"""Hyacinth: trees from the gateways, whose nodes each choose a parent and the channels to their children.

Raniwala and Chiueh, "Architecture and Algorithms for an IEEE 802.11-Based Multi-Channel Wireless Mesh
Network", INFOCOM 2005. It runs here as nodes would run it. In each round every node decides once and
advertises once, at random times, and it knows of other links only what was last advertised nearby.
"""

import math
import random
from collections import Counter, defaultdict
from typing import NamedTuple

from planner.algorithms.custom.topology import Link, Topology
from planner.algorithms.link_colouring import LinkColouring, outwards
from planner.algorithms.parameters import require_number

MAX_ROUNDS = 50
HYSTERESIS = 0.9
"""A node changes only for something that costs less than this share of what it has."""
MAX_TRIES = 2
"""How often a link is put on one channel by choice. Nodes whose children must follow them would else flap."""
USER_WEIGHT = 0.05
"""A link on a channel counts as this share of the mean demand, besides its traffic."""


class HyacinthRun(NamedTuple):
    channels: dict[Link, int]
    rounds: int
    """The last round in which a node changed its parent or a channel."""
    settled: bool


class _Advert(NamedTuple):
    hops: int
    """From the parent to its gateway."""
    channel: int
    airtime: float
    busy: bool


def hyacinth(
    topology: Topology, *, max_rounds: int = MAX_ROUNDS, hysteresis: float = HYSTERESIS
) -> dict[Link, int]:
    require_number("max_rounds", max_rounds, 1, 10_000, whole=True)
    require_number("hysteresis", hysteresis, 0, 1)
    return run_hyacinth(topology, max_rounds, hysteresis).channels


def run_hyacinth(
    topology: Topology, max_rounds: int = MAX_ROUNDS, hysteresis: float = HYSTERESIS
) -> HyacinthRun:
    mesh, rng = _Mesh(topology, hysteresis), random.Random(topology.seed)
    turns = [(node, action) for node in topology.nodes for action in (mesh.decide, mesh.advertise)]
    changed = 0
    for number in range(1, max_rounds + 1):
        before = dict(mesh.up)
        for node, action in rng.sample(turns, len(turns)):
            action(node)
        if mesh.up != before:
            changed = number
        elif number == changed + 2:  # one round to advertise the last change, and one to act on it
            return HyacinthRun(_joined(mesh), changed, True)
    return HyacinthRun(_joined(mesh), changed, False)


class _Mesh:
    def __init__(self, topology: Topology, hysteresis: float) -> None:
        self.topology, self.hysteresis = topology, hysteresis
        self.demand_mbps: dict[str, float] = defaultdict(float)
        for flow in topology.flows:
            self.demand_mbps[flow.source] += flow.mbps
            self.demand_mbps[flow.target] += flow.mbps
        demands = [flow.mbps for flow in topology.flows if flow.mbps] or [1]
        self.user_mbps = USER_WEIGHT * sum(demands) / len(demands)
        self.up: dict[str, tuple[str, int]] = {}
        """Each node's parent, and the channel of its UP radio."""
        self.children: dict[str, list[str]] = {node: [] for node in topology.nodes}
        # In a part of the mesh that has no gateway, the node with the most traffic stands in for one.
        busiest = sorted(topology.nodes, key=lambda node: -self.demand_mbps[node])
        self.hops = {node: 0 for node, hops in outwards(topology, busiest).items() if hops == 0}
        self.sent: dict[str, dict[str, _Advert]] = defaultdict(dict)
        """Each node's last advert for each child."""
        self.heard: dict[tuple[str, int], dict[Link, _Advert]] = defaultdict(dict)
        """All that a node knows of others' links on a channel."""
        self.tries: Counter[tuple[str, str, int]] = Counter()
        self._loads_mbps: dict[str, float] = {}

    def advertise(self, node: str) -> None:
        old, new = self.sent[node], {}
        for child in self.children[node]:
            channel, busy = self.up[child][1], self._load_mbps(child) > 0
            new[child] = _Advert(self.hops[node], channel, self._airtime(node, [child], channel), busy)
        for child, advert in old.items():
            for heard in self._listeners((node, child), advert.channel) if advert != new.get(child) else ():
                del heard[node, child]
        for child, advert in new.items():
            for heard in self._listeners((node, child), advert.channel) if advert != old.get(child) else ():
                heard[node, child] = advert
        self.sent[node] = new

    def _listeners(self, link: Link, channel: int) -> list[dict[Link, _Advert]]:
        """Return the views of the nodes that have a link with which this one could interfere."""
        nodes = {end for other in (link, *self.topology.conflicts(link, channel)) for end in other}
        nodes.remove(link[0])
        return [self.heard[node, c] for c in self.topology.overlapping(channel) for node in nodes]

    def decide(self, node: str) -> None:
        if self.hops.get(node) != 0:
            self._choose_parent(node)
        if self.children[node] and not self._switch_channel(node):
            self._spread_children(node)

    def _choose_parent(self, node: str) -> None:
        """Take the parent with the fewest hops to a gateway, and among those the least used path."""
        own, current = self.hops.get(node, math.inf), self.up[node][0] if node in self.up else None
        # A node without traffic gains only from a shorter path.
        most = own if self._load_mbps(node) else own - 1
        offers = [
            (self.hops[near] + 1, self._path_use(node, near, channel), near, channel)
            for near in self.topology.neighbours(node)
            if near != current
            and self.hops.get(near, math.inf) < most
            and (channel := self._offer(near, node)) is not None
        ]
        if offers:
            hops, use, parent, channel = min(offers)
            if hops < own or (
                self._may_try(parent, [node], channel)
                and use < self.hysteresis * self._path_use(node, *self.up[node])
            ):
                self._attach(node, parent, channel)

    def _offer(self, parent: str, child: str) -> int | None:
        """Return the channel on which a parent would take a child: its UP channel only if nothing else."""
        groups = self._groups(parent, without=child)
        up = [self.up[parent][1]] if parent in self.up else []
        working = self.topology.link_channels((parent, child))
        return min(
            (c for c in working if self.topology.fits(parent, [*up, *groups, c])),
            key=lambda c: (c in up, self._cost(parent, [*groups.get(c, ()), child], c)),
            default=None,
        )

    def _switch_channel(self, node: str) -> bool:
        groups, switched = self._groups(node), False
        for old, children in groups.items():
            others = {*self._groups(node)} - {old} | ({self.up[node][1]} if node in self.up else set())
            costs = {
                channel: self._cost(node, children, channel)
                for channel in self.topology.channels
                if channel not in others
                and self._may_try(node, children, channel)
                and self.topology.fits(node, [*others, channel])
                and all(channel in self.topology.link_channels((node, child)) for child in children)
            }
            taken, use = self._cost(node, children, old)
            if costs and min(costs.values()) < (taken, self.hysteresis * use):
                switched = True
                for child in children:
                    self._attach(child, node, min(costs, key=costs.__getitem__))
        return switched

    def _spread_children(self, node: str) -> None:
        groups, up = self._groups(node), self.up[node][1] if node in self.up else None
        for child in self.children[node]:
            old, new = self.up[child][1], self._offer(node, child)
            if new and new not in (old, up) and self._may_try(node, [child], new):
                use = self._use(node, [*groups.get(new, ()), child], new)
                if use < self.hysteresis * self._use(node, groups[old], old):
                    self._attach(child, node, new)
                    return

    def _may_try(self, node: str, children: list[str], channel: int) -> bool:
        return all(self.tries[node, child, channel] < MAX_TRIES for child in children)

    def _attach(self, node: str, parent: str, channel: int) -> None:
        """Tune a node's UP radio. Where that takes a radio from its children, they must move too."""
        self._loads_mbps.clear()
        self.tries[parent, node, channel] += 1
        queue: list[tuple[str, str, int | None]] = [(node, parent, channel)]
        for node, parent, up in queue:
            if node in self.up:
                self.children[self.up.pop(node)[0]].remove(node)
            if up is None:
                self.hops.pop(node, None)
                queue += [(child, node, None) for child in self.children[node]]
                continue
            self.up[node], self.hops[node] = (parent, up), self.hops[parent] + 1
            self.children[parent].append(node)
            kept = [up]
            for down, children in self._groups(node).items():
                if self.topology.fits(node, [*kept, down]):
                    kept.append(down)
                for child in children:
                    working = self.topology.link_channels((node, child))
                    usable = [c for c in (down, *kept[::-1]) if c in kept and c in working]
                    queue.append((child, node, usable[0] if usable else None))

    def _groups(self, node: str, without: str | None = None) -> dict[int, list[str]]:
        """Return a node's children on each channel."""
        groups: dict[int, list[str]] = {}
        for child in self.children[node]:
            if child != without:
                groups.setdefault(self.up[child][1], []).append(child)
        return groups

    def _load_mbps(self, node: str) -> float:
        """Return the traffic on a node's link to its parent, which it can count for itself."""
        if node not in self._loads_mbps:
            below = [node]
            for member in below:
                below += self.children[member]
            self._loads_mbps[node] = sum(self.demand_mbps[member] for member in below)
        return self._loads_mbps[node]

    def _airtime(self, node: str, children: list[str], channel: int) -> float:
        loads_mbps = {(node, child): self._load_mbps(child) + self.user_mbps for child in children}
        return sum(mbps / self._capacity_mbps(link, channel) for link, mbps in loads_mbps.items())

    def _capacity_mbps(self, link: Link, channel: int) -> float:
        return max(self.topology.capacity_mbps(link, channel), 1e-6)  # other networks may take all of it

    def _use(self, node: str, children: list[str], channel: int) -> float:
        """Return the airtime that a channel would have to give around a node, with these children on it."""
        others = sum(advert.airtime for advert in self.heard[node, channel].values())
        return self._airtime(node, children, channel) + others

    def _cost(self, node: str, children: list[str], channel: int) -> tuple[bool, float]:
        """Return whether a node nearer to a gateway needs the channel, and then its use."""
        adverts = self.heard[node, channel].values()
        taken = any(advert.busy and advert.hops < self.hops[node] for advert in adverts)
        return taken, self._use(node, children, channel)

    def _path_use(self, node: str, parent: str, channel: int) -> float:
        """Ask along the path to the gateway how used its fullest channel would be, with this node on it."""
        below, use = node, 0.0
        through, ancestor = set(), node
        while ancestor in self.up:
            through.add(ancestor := self.up[ancestor][0])
        while True:
            here = self._use(parent, [*self._groups(parent, without=below).get(channel, ()), below], channel)
            if below != node and below not in through:
                here += self._load_mbps(node) / self._capacity_mbps((parent, below), channel)
            use = max(use, here)
            if parent not in self.up:
                return use
            below, (parent, channel) = parent, self.up[parent]


def _joined(mesh: _Mesh) -> dict[Link, int]:
    """Return the trees' links. Where a flow between nodes needs it, links between the trees are added."""
    topology, colouring = mesh.topology, LinkColouring(mesh.topology)
    tree = {node: {node} for node in topology.nodes}

    def unite(a: str, b: str) -> None:
        small, large = sorted((tree[a], tree[b]), key=len)
        large |= small
        tree.update(dict.fromkeys(small, large))

    for a, b in topology.cables:
        unite(a, b)
    for a, b in topology.links:
        for child, parent in ((a, b), (b, a)):
            if child in mesh.up and mesh.up[child][0] == parent:
                colouring.put((a, b), mesh.up[child][1])
                unite(a, b)
    pairs = [(f.source, f.target) for f in topology.flows if f.source in tree and f.target in tree]
    for a, b in sorted(topology.links, key=lambda link: not colouring.choices(link)):
        if tree[a] is not tree[b]:
            stranded = any(tree[end].isdisjoint(mesh.hops) for end in (a, b))
            if (stranded or any(tree[s] is not tree[t] for s, t in pairs)) and colouring.connect((a, b)):
                unite(a, b)
    return colouring.channel
