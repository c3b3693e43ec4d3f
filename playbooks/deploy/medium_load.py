"""An estimate of how much processor time the lab's medium needs for some traffic."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Protocol

from inventories.model.band import band_of
from inventories.model.capacity import default_capacity_mbps
from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES
from inventories.model.topology import has_topology, topology

# Processor time for one datagram over one hop, and for each radio in range, on the reference machine.
_SINGLE_FRAME_US = (60, 30)
_AGGREGATED_US = (20, 6)


class PathTraffic(Protocol):
    """Traffic along one path. An offered rate of None takes all that the path carries."""

    @property
    def nodes(self) -> Sequence[str]: ...
    @property
    def channels(self) -> Sequence[int]: ...
    @property
    def offered_mbps(self) -> float | None: ...


def medium_load(inventory: Inventory, traffic: Iterable[PathTraffic]) -> float:
    """Return the processor seconds that one second of this traffic takes on the reference machine."""
    paths = list(traffic)
    bands = {channel: band_of(inventory, channel) for channel in {c for p in paths for c in p.channels}}
    capacity_mbps = {channel: default_capacity_mbps(band.phy) for channel, band in bands.items()}
    airtime: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for path in paths:
        hops_on = Counter(path.channels)
        mbps = min(capacity_mbps[channel] / min(hops, 3) for channel, hops in hops_on.items())
        if path.offered_mbps is not None:
            mbps = min(mbps, path.offered_mbps)
        for (sender, receiver), channel in zip(pairwise(path.nodes), path.channels, strict=True):
            airtime[channel][sender] += mbps / capacity_mbps[channel]
            airtime[channel][receiver] += 0

    used = {band.name: band for band in bands.values()} if has_topology(inventory) else {}
    heard = {name: topology(inventory, band).heard for name, band in used.items()}
    load = 0.0
    for channel, shares in airtime.items():
        band = bands[channel]
        hop_us, listener_us = _AGGREGATED_US if band.phy.valid_mcs else _SINGLE_FRAME_US
        datagrams_per_us = capacity_mbps[channel] / (8 * DATAGRAM_BYTES)
        for node, share in shares.items():
            near = heard[band.name][node] & shares.keys() if heard else set(shares)
            granted = share / max(1.0, sum(shares[other] for other in near))
            load += granted * datagrams_per_us * (hop_us + listener_us * (len(near) - 1))
    return load
