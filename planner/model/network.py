"""An inventory in the numbered form that the algorithms work on.

Nodes, links, channels and flows are indices. Link `l` has the two directed arcs `2l` and `2l + 1`.
A set of channels is a bit mask. Airtime is a share of one channel's time.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from inventories.model.phy import overlap
from inventories.model.topology import topology

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MOST_DISTANCES = 10_000_000
"""Nodes times the nodes that receive a flow."""
MOST_CONFLICTS = 25_000_000
"""Ordered pairs of links that interfere: about 100 nodes that all link to each other."""


def members(mask: int) -> Iterator[int]:
    """Yield the channels in a set."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


class Network:
    def __init__(self, inventory: Inventory, failed: Collection[str] = ()) -> None:
        for name in failed:
            if name not in inventory.nodes:
                raise InputError(f"there is no node {name!r}. {did_you_mean(name, inventory.nodes)}")
        self.inventory = inventory
        self.topology = topology(inventory)
        self.names = list(inventory.nodes)
        self.index = {name: node for node, name in enumerate(self.names)}
        self.failed = tuple(name for name in self.names if name in failed)
        self.channels = list(dict.fromkeys(inventory.channels))
        self.overlaps = np.array([[overlap(a, b) for b in self.channels] for a in self.channels])
        self.ends = [(self.index[flow.source], self.index[flow.target]) for flow in inventory.flows]
        self.demands_mbps: Floats = np.array([flow.mbps for flow in inventory.flows], dtype=float)
        self._read_radios()
        self._read_links()
        self._refuse_if_too_large()

    def _read_radios(self) -> None:
        bit = {channel: 1 << index for index, channel in enumerate(self.channels)}
        self.radios = [
            []
            if name in self.failed
            else [sum({bit[c] for c in self.inventory.usable_channels(radio)}) for radio in node.radios]
            for name, node in self.inventory.nodes.items()
        ]
        """For each node, the channels that each of its radios can use."""
        self.usable = [_union(radios) for radios in self.radios]
        known = {radios: _limits(radios, len(bit)) for radios in set(map(tuple, self.radios))}
        self.limits = [known[tuple(radios)] for radios in self.radios]
        """For each node, sets of channels and how many of each it can tune at once."""
        self.couplings = [_couplings(node) for node in self.inventory.nodes.values()]
        self.least_coupling: Floats = np.array(
            [
                min((pairs.get(pair, 0.0) for pair in combinations(range(len(radios)), 2)), default=0.0)
                for pairs, radios in zip(self.couplings, self.radios, strict=True)
            ]
        )

    def _read_links(self) -> None:
        pairs = [(self.index[a], self.index[b]) for a, b in self.topology.links]
        self.links = [(a, b) for a, b in pairs if self.usable[a] & self.usable[b]]
        self.tails = [node for link in self.links for node in link]
        self.heads = [node for link in self.links for node in reversed(link)]
        self.arc = {ends: arc for arc, ends in enumerate(zip(self.tails, self.heads, strict=True))}
        self.leaving: list[list[tuple[int, int]]] = [[] for _ in self.names]
        """For each node, its arcs and the neighbours that they lead to."""
        for (tail, head), arc in self.arc.items():
            self.leaving[tail].append((arc, head))

        self.capacity_mbps: Floats = np.full(len(self.tails), self.inventory.capacity_mbps)
        """What each arc carries alone."""
        measured = {
            (self.index[quality.source], self.index[quality.target]): quality.capacity_mbps
            for quality in self.inventory.link_quality
            if quality.capacity_mbps is not None
        }
        for (tail, head), arc in self.arc.items():
            if capacity_mbps := measured.get((tail, head), measured.get((head, tail))):
                self.capacity_mbps[arc] = min(capacity_mbps, self.inventory.capacity_mbps)

        foreign = np.array(
            [[self.inventory.foreign_share(name, c) for c in self.channels] for name in self.names]
        )
        self.room: Floats = 1 - np.maximum(foreign[self.tails[::2]], foreign[self.heads[::2]])
        """For each link and channel, the airtime that other networks leave."""

    def _refuse_if_too_large(self) -> None:
        name, targets = self.inventory.name, len({target for _, target in self.ends})
        if targets * len(self.names) > MOST_DISTANCES:
            raise InputError(
                f"{name} is too large to plan: {len(self.names):,} nodes times {targets:,} that receive a "
                f"flow is over the limit of {MOST_DISTANCES:,}. Plan fewer flows."
            )
        # Counted from the nodes, as the conflicts themselves might not fit in memory.
        degrees = np.array([len(leaving) for leaving in self.leaving])
        if degrees @ (self.hears @ degrees) > 4 * MOST_CONFLICTS:  # each pair has up to four pairs of ends
            raise InputError(
                f"{name} is too dense to plan: more than {MOST_CONFLICTS:,} pairs of its {len(self.links):,} "
                "links interfere. Check range_m, or keep only the good links."
            )

    def fits(self, node: int, channels: int) -> bool:
        """Say whether a node can tune all of these channels at once."""
        return all((channels & group).bit_count() <= most for group, most in self.limits[node])

    def link_channels(self, link: int) -> int:
        a, b = self.links[link]
        return self.usable[a] & self.usable[b]

    @cached_property
    def hears(self) -> sparse.csr_array:
        pairs = [(self.index[a], self.index[b]) for a, near in self.topology.heard.items() for b in near]
        return sparse.csr_array((np.ones(len(pairs), bool), tuple(np.array(pairs).T)))

    @cached_property
    def touches(self) -> sparse.csr_array:
        """Links by nodes: the two ends of each link."""
        arcs = np.arange(len(self.tails))
        return sparse.csr_array(
            (np.ones(len(arcs), bool), (arcs // 2, np.array(self.tails, dtype=np.int64))),
            shape=(len(self.links), len(self.names)),
        )

    @cached_property
    def conflicts(self) -> sparse.csr_array:
        """Links by links: those that share airtime on one channel. Each link conflicts with itself."""
        matrix = sparse.csr_array(self.touches @ self.hears @ self.touches.T)
        matrix.sort_indices()
        return matrix

    @cached_property
    def zones(self) -> list[Ints]:
        """For each link, the links that it conflicts with."""
        return np.split(self.conflicts.indices.astype(np.int64), self.conflicts.indptr[1:-1])

    def hops_from(self, start: int) -> dict[int, int]:
        """Return the distance to every node that can be reached, nearest first."""
        hops = {start: 0}
        queue = [start]
        for node in queue:
            for _, near in self.leaving[node]:
                if near not in hops:
                    hops[near] = hops[node] + 1
                    queue.append(near)
        return hops

    @cached_property
    def hops_to_target(self) -> list[dict[int, int]]:
        """For each flow, every node's distance to its target."""
        known = {target: self.hops_from(target) for target in {target for _, target in self.ends}}
        return [known[target] for _, target in self.ends]

    @cached_property
    def routable(self) -> list[int]:
        """The flows that ask for something and whose ends are joined by links."""
        return [
            flow
            for flow, (source, _) in enumerate(self.ends)
            if self.demands_mbps[flow] > 0 and self.hops_to_target[flow].get(source)
        ]


def _union(masks: Collection[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union


def _limits(radios: tuple[int, ...], channel_count: int) -> list[tuple[int, int]]:
    # Hall's theorem: channels can be matched to radios unless some radios are the only ones
    # for more channels than there are radios among them.
    kinds = Counter(radios)
    limits: dict[int, int] = {}
    for size in range(len(kinds) + 1):
        for chosen in combinations(kinds, size):
            group = (1 << channel_count) - 1 & ~_union([kind for kind in kinds if kind not in chosen])
            most = sum(kinds[kind] for kind in chosen)
            if most < limits.get(group, group.bit_count()):
                limits[group] = most
    return list(limits.items())


def _couplings(node: Node) -> dict[tuple[int, int], float]:
    """Return, for pairs of radios, the share of one's airtime that the other loses.

    Two saturated radios that each lose `k` of the other's airtime reach `1 / (1 + k)` of the maximum.
    """
    position = {radio.name: index for index, radio in enumerate(node.radios)}
    shares = {}
    for pair in node.coupling:
        percent = (pair.send_send + pair.recv_send + pair.send_recv + pair.recv_recv) / 4
        first, second = sorted(position[name] for name in pair.radios)
        shares[first, second] = 100 / percent - 1
    return shares
