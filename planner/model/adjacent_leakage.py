"""What two radios of one node cost each other on neighbouring channels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from inventories.model.band import Band, are_neighbours

_WEIGHT = 2.0
"""A radio does not wait for a frame that its sibling receives, so it acts as a hidden sender."""


def leak_weights(channels: Sequence[tuple[Band, int]]) -> NDArray[np.float64]:
    """Return channels by channels: the weight of a radio on the one for a radio on the other."""
    return np.array(
        [
            [_WEIGHT * max(_share(a[0]), _share(b[0])) if are_neighbours(*a, *b) else 0.0 for b in channels]
            for a in channels
        ]
    )


def _share(band: Band) -> float:
    """A made-up world has cards that leak, as most do. Of measured ones, only what was measured counts."""
    if band.adjacent_leakage is not None:
        return band.adjacent_leakage
    return float(band.signals is None and band.propagation is not None)
