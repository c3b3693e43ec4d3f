"""Interference without signals: two links share the air if an end of one hears an end of the other."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from planner.model.conflict_graph import WEIGHT_STEPS, Ints, Overlapping

_HIDDEN_WEIGHT = 2
"""A hidden sender's frames also ruin those that they merely touch. This steers searches, and sets no rate."""
_LINKS_AT_ONCE = 500


class DiscInterference:
    def __init__(
        self, heard: Mapping[str, set[str]], tails: Sequence[int], link_ends: sparse.csr_array
    ) -> None:
        index = {name: node for node, name in enumerate(heard)}
        pairs = [(index[a], index[b]) for a, near in heard.items() for b in near]
        self.senses = sparse.csr_array((np.ones(len(pairs), bool), tuple(np.array(pairs).T)))
        self._tails, self._link_ends = np.array(tails, np.int64), link_ends

    @cached_property
    def _conflicts(self) -> sparse.csr_array:
        return sparse.csr_array(self._link_ends @ self.senses @ self._link_ends.T)

    def conflicts(self) -> sparse.csr_array:
        return self._conflicts

    exclusions = conflicts

    def weights(self, arcs: Ints, channels: Ints, overlaps: Overlapping) -> sparse.csr_array:
        near = self._conflicts[arcs // 2][:, arcs // 2].tocoo()
        shared = overlaps[channels[near.row], channels[near.col]]
        return sparse.csr_array((np.ones(shared.sum()), (near.row[shared], near.col[shared])), near.shape)

    def search_steps(self) -> sparse.csr_array:
        senses, tails, parts = self.senses.toarray(), self._tails, []
        for first in range(0, self._conflicts.shape[0], _LINKS_AT_ONCE):
            pairs = sparse.kron(self._conflicts[first : first + _LINKS_AT_ONCE], np.ones((2, 2), bool), "coo")
            own, sender = pairs.row + 2 * first, tails[pairs.col]
            is_hidden = senses[tails[own ^ 1], sender] & ~senses[tails[own], sender]
            steps = np.where(is_hidden, _HIDDEN_WEIGHT * WEIGHT_STEPS, WEIGHT_STEPS).astype(np.uint8)
            parts.append(sparse.csr_array((steps, (pairs.row, pairs.col)), pairs.shape))
        return sparse.csr_array(sparse.vstack(parts))
