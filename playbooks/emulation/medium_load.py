"""An estimate of how much processor time the lab's medium needs for some traffic."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from inventories.model.band import Band, band_of
from inventories.model.cable import CABLE
from inventories.model.capacity import datagram_share, default_capacity_mbps, overhead_us
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from playbooks.deploy.clock import PathTraffic

# Processor time on the reference machine: a fixed part, and one for each other radio in range.
_DATAGRAM_US = (22, 6)
_TRANSMISSION_US = (45, 30)
_BLOCK_ACK_FACTOR = 1.5
_RTS_FACTOR = 1.8
_SIGNALS_FACTOR = 1.25
"""For retries, and for the error model."""
_FAINT_LISTENER = 0.5
"""What a radio costs that a signal only disturbs, against one that decodes it."""


def medium_load(inventory: Inventory, traffic: Iterable[PathTraffic]) -> float:
    """Return the processor seconds that one second of this traffic takes on the reference machine."""
    paths = [path for path in traffic if set(path.channels) - {CABLE}]
    channels = {channel for path in paths for channel in path.channels} - {CABLE}
    bands = {channel: band_of(inventory, channel) for channel in channels}
    capacity_mbps = {channel: _capacity_mbps(band) for channel, band in bands.items()}
    airtime: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for path in paths:
        hops_on = Counter(channel for channel in path.channels if channel != CABLE)
        mbps = min(capacity_mbps[channel] / min(hops, 3) for channel, hops in hops_on.items())
        if path.offered_mbps is not None:
            mbps = min(mbps, path.offered_mbps)
        for (sender, receiver), channel in zip(pairwise(path.nodes), path.channels, strict=True):
            if channel != CABLE:
                airtime[channel][sender] += mbps / capacity_mbps[channel]
                airtime[channel][receiver] += 0

    used = {band.name: band for band in bands.values()} if has_topology(inventory) else {}
    heard = {name: topology(inventory, band).heard for name, band in used.items()}
    reached = {name: _reached(inventory, band) for name, band in used.items() if band.has_signals}
    load = 0.0
    for channel, shares in airtime.items():
        band = bands[channel]
        for node, share in shares.items():
            near = heard[band.name][node] & shares.keys() if heard else set(shares)
            faint = (reached[band.name][node] & shares.keys()) - near if band.name in reached else set()
            listeners = len(near) - 1 + _FAINT_LISTENER * len(faint)
            if share and (asked := sum(shares[other] for other in near)):
                load += share / asked * _channel_load(band, min(1.0, asked), listeners)
    return load


def _capacity_mbps(band: Band) -> float:
    """The medium carries what the standard allows, whatever capacity the inventory claims."""
    return default_capacity_mbps(band.phy) * datagram_share(band.phy, band.rts_threshold, band.datagram_bytes)


def _reached(inventory: Inventory, band: Band) -> dict[str, set[str]]:
    """Return the nodes at which each node's frames arrive, however weakly."""
    from inventories.model.signals import signal_table  # loads NumPy

    names, table = list(inventory.nodes), signal_table(inventory, band)
    reached: dict[str, set[str]] = {name: set() for name in names}
    for sender, receiver in zip(table.senders.tolist(), table.receivers.tolist(), strict=True):
        reached[names[sender]].add(names[receiver])
    return reached


def _channel_load(band: Band, share: float, listeners: float) -> float:
    """Return the load of radios that all hear each other, and together send a share of a link's capacity."""
    datagrams_per_us = share * _capacity_mbps(band) / (8 * band.datagram_bytes)
    # Radios aggregate only once they have a backlog, so until then transmissions fill all spare airtime.
    spare_airtime = 1 - share * _capacity_mbps(band) / band.phy.data_rate_mbps
    transmissions_per_us = min(datagrams_per_us, spare_airtime / overhead_us(band.phy))
    transmission_us = float(_TRANSMISSION_US[0] + listeners * _TRANSMISSION_US[1])
    if band.phy.valid_mcs:
        transmission_us *= _BLOCK_ACK_FACTOR
    if band.rts_threshold is not None:
        transmission_us *= _RTS_FACTOR
    if band.has_signals:
        transmission_us *= _SIGNALS_FACTOR
    datagram_us = _DATAGRAM_US[0] + listeners * _DATAGRAM_US[1]
    return datagrams_per_us * datagram_us + transmissions_per_us * transmission_us
