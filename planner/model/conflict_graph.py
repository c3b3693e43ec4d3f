"""Which links interfere. Bands reach differently far, so each has a graph of its own.

An arc's weight for another is how much of its own airtime it loses for each second that the other is busy.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Ints = NDArray[np.int64]
Overlapping = NDArray[np.bool_]
"""Channels by channels: those that share airtime."""

WEIGHT_STEPS = 32
"""Weights are whole multiples of one over this, so that a byte holds each."""


class Interference(Protocol):
    """A model of how the arcs of one band disturb each other."""

    senses: sparse.csr_array
    """Nodes by nodes: the carrier-sense neighbours of each, itself included."""

    def weights(self, arcs: Ints, channels: Ints, overlaps: Overlapping) -> sparse.csr_array:
        """Return the weights among hops on overlapping channels, with a row for each that suffers."""

    def search_steps(self) -> sparse.csr_array:
        """Return the weights among all arcs that a search should go by, in steps."""

    def conflicts(self) -> sparse.csr_array:
        """Return links by links: those that take much of each other's airtime."""

    def exclusions(self) -> sparse.csr_array:
        """Return links by links: those whose weights for each other are all 1 or more."""


class ConflictGraph:
    """The interference on one band, or on several bands whose channels overlap."""

    def __init__(self, channels: list[int], models: Sequence[Interference]) -> None:
        self.channels = channels
        """The network's channels on which this graph holds."""
        self._models = models
        self.senses = _greatest([model.senses for model in models])

    def weights(self, arcs: Ints, channels: Ints, overlaps: Overlapping) -> sparse.csr_array:
        """Return the weights among hops. Those on the channels of other graphs have none."""
        here = np.zeros_like(overlaps)
        here[self.channels] = overlaps[self.channels]
        return _greatest([model.weights(arcs, channels, here) for model in self._models])

    def search_steps(self) -> sparse.csr_array:
        return _greatest([model.search_steps() for model in self._models])

    @cached_property
    def conflicts(self) -> sparse.csr_array:
        """Links by links: those that share airtime on one channel. Each link conflicts with itself."""
        return _greatest([model.conflicts() for model in self._models])

    @cached_property
    def neighbourhoods(self) -> list[Ints]:
        """For each link, its interference neighbourhood: the links that it conflicts with."""
        return _rows(self.conflicts)

    @cached_property
    def exclusions(self) -> list[Ints]:
        """For each link, those with which it can never be busy at once. Bounds may rest only on these."""
        matrix = _greatest([model.exclusions() for model in self._models])
        return self.neighbourhoods if matrix is self.conflicts else _rows(matrix)


def _greatest(matrices: Sequence[sparse.csr_array]) -> sparse.csr_array:
    matrix = reduce(lambda first, second: sparse.csr_array(first.maximum(second)), matrices)
    matrix.sort_indices()
    return matrix


def _rows(matrix: sparse.csr_array) -> list[Ints]:
    return np.split(matrix.indices.astype(np.int64), matrix.indptr[1:-1])
