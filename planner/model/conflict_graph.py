"""Which links interfere. Bands reach differently far, so each has a graph of its own."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from inventories.model.topology import Topology


class ConflictGraph:
    """The interference on one band, or on several bands whose channels overlap."""

    def __init__(
        self,
        channels: list[int],
        topologies: Iterable[Topology],
        index: Mapping[str, int],
        link_ends: sparse.csr_array,
    ) -> None:
        self.channels = channels
        """The network's channels on which this graph holds."""
        self._link_ends = link_ends
        pairs = [(index[a], index[b]) for mesh in topologies for a, near in mesh.heard.items() for b in near]
        self.senses = sparse.csr_array((np.ones(len(pairs), bool), tuple(np.array(pairs).T)))
        """Nodes by nodes: the carrier-sense neighbours of each, itself included."""

    @cached_property
    def conflicts(self) -> sparse.csr_array:
        """Links by links: those that share airtime on one channel. Each link conflicts with itself."""
        matrix = sparse.csr_array(self._link_ends @ self.senses @ self._link_ends.T)
        matrix.sort_indices()
        return matrix

    @cached_property
    def neighbourhoods(self) -> list[NDArray[np.int64]]:
        """For each link, its interference neighbourhood: the links that it conflicts with."""
        return np.split(self.conflicts.indices.astype(np.int64), self.conflicts.indptr[1:-1])
