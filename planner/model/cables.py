"""Cables in a network. They are links on a channel of their own, which needs no radio and which none shares.

Two nodes that a cable joins use it, and not the radio link between them.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from inventories.model.inventory import Inventory
from planner.model.conflict_graph import WEIGHT_STEPS, Ints, Overlapping
from planner.model.link_capacity import Link, RatedLinks


def cable_rates_mbps(inventory: Inventory, index: Mapping[str, int]) -> dict[Link, float]:
    """Return what each cable carries, under its ends in rising order."""
    ends = [[index[end] for end in cable.ends] for cable in inventory.cables]
    return {(min(e), max(e)): cable.capacity_mbps for e, cable in zip(ends, inventory.cables, strict=True)}


def rate_cables(rates_mbps: Mapping[Link, float], links: Sequence[Link]) -> RatedLinks:
    """Rate all links on the cables' channel. The figure of a link that is no cable is never used."""
    capacity_mbps = np.repeat([rates_mbps.get(link, 1.0) for link in links], 2)
    return RatedLinks(capacity_mbps, np.ones(len(capacity_mbps)), np.zeros(len(capacity_mbps), bool))


class CableInterference:
    """The two directions of a cable share its rate, and nothing else does."""

    def __init__(self, nodes: int, links: int) -> None:
        self.senses = sparse.csr_array(sparse.identity(nodes, bool))
        self._own = sparse.csr_array(sparse.identity(links, bool))

    def conflicts(self) -> sparse.csr_array:
        return self._own

    exclusions = conflicts

    def weights(self, arcs: Ints, channels: Ints, overlaps: Overlapping) -> sparse.csr_array:
        hops = np.flatnonzero(overlaps[channels, channels])
        on_link = sparse.csr_array(
            (np.ones(len(hops)), (hops, arcs[hops] // 2)), (len(arcs), self._own.shape[0])
        )
        return sparse.csr_array(on_link @ on_link.T)

    def search_steps(self) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(self._own, np.full((2, 2), WEIGHT_STEPS, np.uint8), "csr"))
