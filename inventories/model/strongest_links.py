"""Thinning out the links of a large mesh."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

_MIN_LINKS_A_NODE = 4


def strongest_links(
    first: NDArray[np.int64], second: NDArray[np.int64], dbm: NDArray[np.float64], about: int
) -> NDArray[np.bool_]:
    """Say which links to keep: the strongest few of each node, and those that hold the mesh together."""
    ends, size = np.concatenate([first, second]), max(first.max(), second.max()) + 1
    order = np.lexsort((-np.tile(dbm, 2), ends))
    place = np.empty(len(ends), np.int64)
    place[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    rank = place.reshape(2, -1).min(axis=0)
    kept = rank < max(_MIN_LINKS_A_NODE, np.sort(rank)[about])
    tree = minimum_spanning_tree(sparse.csr_matrix((dbm.max() + 1 - dbm, (first, second)), (size, size)))
    return np.asarray(kept | (np.asarray(tree[first, second] + tree[second, first]).ravel() > 0))
