"""What each link of a band carries alone: as measured, or else from its signal or its delivery."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from inventories.model.band import Band
from inventories.model.capacity import datagram_share, share_left
from inventories.model.inventory import Inventory
from inventories.model.reception import Reception

Floats = NDArray[np.float64]
Link = tuple[int, int]

_MIN_SUCCESS = 0.25
"""Below this chance for each try, more than an eighth of the frames are lost in spite of all retries."""
_MIN_CAPACITY_MBPS = 0.01


class RatedLinks(NamedTuple):
    """Each link's two directions, one after the other."""

    capacity_mbps: Floats
    datagram_share: Floats
    """What the inventory's datagram size leaves of that, for UDP."""
    is_lossy: NDArray[np.bool_]


def rate_links(
    inventory: Inventory, band: Band, reception: Reception | None, links: Sequence[Link]
) -> RatedLinks:
    ends = np.array(links, np.int64).reshape(-1, 2)
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    back = np.arange(len(tails)) ^ 1
    names = list(inventory.nodes)
    known = {(quality.source, quality.target): quality for quality in band.link_quality}
    measured_mbps, delivery = np.full((2, len(tails)), np.nan)
    for arc in range(len(tails) if known else 0):
        if quality := known.get((names[tails[arc]], names[heads[arc]])):
            measured_mbps[arc], delivery[arc] = quality.capacity_mbps, quality.delivery
    delivery = np.nan_to_num(delivery, nan=1)
    success = delivery * delivery[back]  # the frame, and its acknowledgement
    capacity_mbps = band.capacity_mbps * share_left(band.phy, success)
    if reception is None:
        shares = np.full(len(tails), datagram_share(band.phy, band.rts_threshold, band.datagram_bytes))
        measured_mbps = np.where(np.isnan(measured_mbps), measured_mbps[back], measured_mbps)
    else:
        cautious, expected = reception.hop_rates(tails, heads), reception.hop_rates(tails, heads, margin_db=0)
        capacity_mbps = np.minimum(capacity_mbps, cautious.capacity_mbps)
        success, shares = np.minimum(success, expected.success), cautious.datagram_share
        # A measurement holds for the signal of its day, so it gets the same margin for drift.
        measured_mbps *= np.clip(cautious.capacity_mbps / expected.capacity_mbps.clip(1e-9), 0.5, 1)
    is_measured = ~np.isnan(measured_mbps)
    capacity_mbps = np.where(
        is_measured, measured_mbps.clip(max=band.capacity_mbps), capacity_mbps.clip(_MIN_CAPACITY_MBPS)
    )
    return RatedLinks(capacity_mbps, shares, (success < _MIN_SUCCESS) & ~is_measured)


def channels_worth_using(
    nodes: int, channels_of: Mapping[Link, int], bands: Sequence[tuple[int, RatedLinks]]
) -> list[int]:
    """Return each link's channels, less the bands on which it is lossy, if other links join its ends."""
    channels = np.array(list(channels_of.values()), np.int64)
    sound = channels.copy()
    for band_channels, rated in bands:
        sound[rated.is_lossy.reshape(-1, 2).any(axis=1)] &= ~band_channels
    a, b = np.array(list(channels_of), np.int64).reshape(-1, 2).T
    joined = sparse.csr_array(
        (np.ones(np.count_nonzero(sound)), (a[sound > 0], b[sound > 0])), (nodes, nodes)
    )
    _, island = connected_components(joined, directed=False)
    return list(np.where(island[a] == island[b], sound, channels).tolist())
