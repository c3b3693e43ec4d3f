"""The lower bound on interference against which the Tabu paper is measured.

Colouring a conflict graph with K channels is Max K-Cut. Its relaxation (Frieze and Jerrum, 1997) asks for a
positive semidefinite X with a diagonal of 1 and X[u, v] >= -1 / (K - 1) on each edge, and counts
(1 + (K - 1) X[u, v]) / K conflicts there.
"""

import numpy as np
from numpy.typing import NDArray

_ITERATIONS = 300
_PENALTY = 3.0


def min_conflicts(edges: NDArray[np.bool_], channels: int) -> float:
    """Return a count of conflicting pairs that no colouring goes below. `edges` is an adjacency matrix."""
    lowest, size = -1 / (channels - 1), len(edges)
    cost = edges.astype(float)
    within, price = np.eye(size), np.zeros((size, size))
    for _ in range(_ITERATIONS):  # ADMM, between the semidefinite cone and the limits on entries
        values, vectors = np.linalg.eigh(within - price - cost / _PENALTY)
        semidefinite = vectors * values.clip(0) @ vectors.T
        within = np.where(edges, np.maximum(semidefinite + price, lowest), semidefinite + price)
        np.fill_diagonal(within, 1)
        price += semidefinite - within
    # The prices are zero off the edges and the diagonal. Shifting the diagonal makes them a dual solution,
    # so the bound holds however far the iterations got.
    dual = -_PENALTY * price
    on_edges, on_diagonal = np.where(edges, dual.clip(0), 0), np.diag(dual)
    shift = np.linalg.eigvalsh(cost - on_edges - np.diag(on_diagonal))[0]
    least = on_diagonal.sum() + size * shift + lowest * on_edges.sum()
    return max(0.0, float(cost.sum() + (channels - 1) * least) / (2 * channels))
