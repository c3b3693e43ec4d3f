"""Turning a sample of goodput into one of delay: the same load for longer, with many pings.

A ping takes nearly as much airtime as a full datagram, and near a plan's peak a few percent more load
multiply the delay. So each stream gives up as much airtime as its pings take.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import Field

from inventories.model.band import Band, band_of
from inventories.model.capacity import datagram_share, overhead_us
from inventories.model.inventory import Inventory, at_widths
from inventories.model.topology import has_topology, topology
from measurements.sampling.pings import LAST_MARGIN_S, PAYLOAD_BYTES, feasible_rate
from measurements.store.samples import Stream
from measurements.store.settings import TrafficSettings
from planner.plan import Plan

_MAX_AIRTIME_SHARE = 0.13
# Where a queue holds a flow to its rate, offering less frees no airtime.
_MAX_AIRTIME_SHARE_ON_TOP = 0.04
# This keeps such a queue full too. Under a heavier load, hardly any ping would find room in it.
_MAX_OVER_ENFORCED = 1.1
_MAX_PINGS_PER_S = 14
_MAX_PING_PROGRAMS_PER_NODE = 32
_MIN_KEPT_SHARE = 0.5
# Contending senders share their backoff, which is more of a short frame's airtime than of a long one's.
_CONTENDED_SHARE = 0.95
_HEADER_BYTES = 64


class DelaySettings(TrafficSettings):
    pings: int = Field(0, ge=0, le=100_000, alias="pings")
    """For each flow in a delay sample. With 0 there is none, as in the runs of earlier releases."""
    settle_s: float = Field(3.5, ge=0, le=3600, alias="settle_s")
    """How long the load of a delay sample runs before its pings count."""


@dataclass(frozen=True)
class DelaySample:
    """The streams of a sample with as many pings as the air allows."""

    streams: list[Stream]
    pings_per_s: float

    @classmethod
    def of(
        cls,
        inventory: Inventory,
        plan: Plan,
        streams: Sequence[Stream],
        datagram_bytes: int,
        *,
        enforced: bool,
    ) -> "DelaySample":
        inventory = at_widths(inventory, plan.widths_mhz)
        share = _MAX_AIRTIME_SHARE_ON_TOP if enforced else _MAX_AIRTIME_SHARE
        programs = max(1, _MAX_PING_PROGRAMS_PER_NODE // max(Counter(s.nodes[0] for s in streams).values()))
        rate = feasible_rate(min(_MAX_PINGS_PER_S, programs, share / _busiest_airtime_s(inventory, streams)))
        pinged = []
        for stream in streams:
            mbps, planned_mbps = stream.offered_mbps, plan.flows[stream.flow].paths[stream.path].mbps
            is_held_back = enforced and (mbps or 0) > planned_mbps > 0
            if mbps is not None and is_held_back:
                mbps = min(mbps, _MAX_OVER_ENFORCED * planned_mbps)
            elif mbps is not None:
                mbps = max(
                    _MIN_KEPT_SHARE * mbps, mbps - rate * _ping_megabits(inventory, stream, datagram_bytes)
                )
            changes = {"offered_mbps": mbps, "pings_per_s": rate, "is_held_back": is_held_back}
            pinged.append(stream.model_copy(update=changes))
        return cls(pinged, rate)

    def lengthened(self, settings: DelaySettings, more_settle_s: float = 0) -> TrafficSettings:
        """Return settings under which each stream has its pings after the queues had time to fill."""
        warmup_s = max(settings.warmup_s, settings.settle_s) + more_settle_s
        # A series may just miss either end of the window.
        pinging_s = (settings.pings + 2) / self.pings_per_s + LAST_MARGIN_S
        window_s = max(settings.duration_s - settings.warmup_s, pinging_s)
        return settings.model_copy(
            update={"warmup_s": warmup_s, "duration_s": math.ceil(warmup_s + window_s)}
        )


def _ping_megabits(inventory: Inventory, stream: Stream, datagram_bytes: int) -> float:
    """Return how much of a stream takes as much airtime as one ping along it."""
    if not stream.radio_hops:
        return 0
    slowest = min((band_of(inventory, channel) for *_, channel in stream.radio_hops), key=_capacity_mbps)
    share = datagram_share(slowest.phy, slowest.rts_threshold, datagram_bytes)
    return _CONTENDED_SHARE * _hop_airtime_s(slowest) * slowest.capacity_mbps * share


def _capacity_mbps(band: Band) -> float:
    return band.capacity_mbps


def _hop_airtime_s(band: Band) -> float:
    """Return what a ping and its answer take on one hop."""
    return 2 * (overhead_us(band.phy) + 8 * (PAYLOAD_BYTES + _HEADER_BYTES) / band.phy.data_rate_mbps) / 1e6


def _busiest_airtime_s(inventory: Inventory, streams: Sequence[Stream]) -> float:
    """Return the airtime that one ping along each stream takes where most of them are heard."""
    hops = [hop for stream in streams for hop in stream.radio_hops]
    most_s = 0.0
    for channel in {channel for *_, channel in hops}:
        band, own = band_of(inventory, channel), [{a, b} for a, b, c in hops if c == channel]
        nodes = set[str]().union(*own)
        heard = topology(inventory, band).heard if has_topology(inventory) else dict.fromkeys(nodes, nodes)
        near = max(sum(not ends.isdisjoint({node, *heard[node]}) for ends in own) for node in nodes)
        most_s = max(most_s, near * _hop_airtime_s(band))
    return most_s
