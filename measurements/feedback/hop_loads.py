"""Where on its path each flow lost traffic, from what arrived and what the radios counted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from measurements.store.readings import LinkReading

ChannelHop = tuple[str, str, int]
"""A sender, a receiver and their channel."""

MIN_FRAMES = 20
"""Shares of fewer frames are mostly chance."""


class PathLoad(NamedTuple):
    hops: tuple[ChannelHop, ...]
    offered_mbps: float
    """For TCP, what the path should have carried."""
    delivered_mbps: float
    is_tcp: bool = False


class HopLoad(NamedTuple):
    """One path's traffic on one of its hops."""

    hop: ChannelHop
    is_tcp: bool
    handed_mbps: float
    """What the hop's sender got for it, from the hop before or from the flow's source."""
    carried_mbps: float


def hop_loads(paths: Sequence[PathLoad], links: Mapping[ChannelHop, LinkReading]) -> list[HopLoad]:
    """Paths that share a hop are taken to lose alike there. TCP slows down, and so loses nowhere.

    A path is left out if any of its senders counts nothing, as its loss could be anywhere. So is one
    whose traffic arrived without crossing a hop: it took another way.
    """
    sent = _acknowledged(links)
    paths = [
        path
        for path in paths
        if path.hops and all(hop in sent and (sent[hop] or not path.delivered_mbps) for hop in path.hops)
    ]
    arrived_mbps: dict[ChannelHop, float] = defaultdict(float)
    for path in paths:
        for hop in path.hops:
            arrived_mbps[hop] += path.delivered_mbps
    # The counters span another time than the goodput. But no hop carries less than arrives over it,
    # and one after which nothing is lost carries just that.
    per_mbps = min(
        (
            sent[hop] / mbps
            for hop, mbps in arrived_mbps.items()
            if mbps and (links[hop].frames or 0) >= MIN_FRAMES and sent[hop]
        ),
        default=None,
    )
    passing = (
        dict.fromkeys(arrived_mbps, 1.0) if per_mbps else {hop: float(sent[hop] > 0) for hop in arrived_mbps}
    )
    for _ in range(max((len(path.hops) for path in paths), default=0) if per_mbps else 0):
        handed_mbps: dict[ChannelHop, float] = defaultdict(float)
        for path in paths:
            for load in _along(path, passing):
                handed_mbps[load.hop] += load.handed_mbps
        passing = {
            hop: min(1, sent[hop] / (per_mbps or 1) / mbps) if mbps else 1
            for hop, mbps in handed_mbps.items()
        }
    return [load for path in paths for load in _along(path, passing)]


def _acknowledged(links: Mapping[ChannelHop, LinkReading]) -> dict[ChannelHop, float]:
    """Return what got across each hop: in bytes if all radios count them, or else in frames."""
    counted = {hop: link for hop, link in links.items() if link.frames is not None}
    has_bytes = all(link.sent_bytes is not None for link in counted.values())
    return {
        hop: ((link.sent_bytes if has_bytes else link.frames) or 0)
        * max(0, 1 - (link.failed or 0) / (link.frames or 1))
        for hop, link in counted.items()
    }


def _along(path: PathLoad, passing: Mapping[ChannelHop, float]) -> list[HopLoad]:
    arrived_mbps = path.delivered_mbps if path.is_tcp else min(path.delivered_mbps, path.offered_mbps)
    mbps, loads = arrived_mbps if path.is_tcp else path.offered_mbps, []
    for hop in path.hops:
        carried_mbps = arrived_mbps if hop == path.hops[-1] else max(arrived_mbps, mbps * passing[hop])
        loads.append(HopLoad(hop, path.is_tcp, mbps, carried_mbps))
        mbps = carried_mbps
    return loads
