"""A sample's times on the wall clock, stretched for slow motion and for paths with a long round trip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from inventories.model.band import band_of
from inventories.model.capacity import overhead_us
from inventories.model.inventory import Inventory
from measurements.store.samples import Stream
from measurements.store.settings import Protocol, TrafficSettings

# Long enough for TCP to repeat a lost SYN three times.
_HANDSHAKE_STEP_S = 8
_CLOSING_S = 6
# A handshake step takes up to two round trips and the exchange of results three. The rest is for repeats.
_DEADLINE_ROUND_TRIPS = 10
_SLOW_START_ROUND_TRIPS = 8
_MAX_STARTUP_SHARE = 0.25


@dataclass(frozen=True)
class SampleSchedule:
    settings: TrafficSettings
    """What was asked for, in the mesh's time."""
    slowdown: float = 1
    round_trip_s: float = 0
    """Of the slowest path while it is idle."""
    ssh_round_trip_s: float = 0
    """To the node that takes longest to answer."""
    has_tcp_flows: bool = False

    @property
    def protocol(self) -> Protocol:
        """The one whose needs set the times."""
        return "tcp" if self.has_tcp_flows else self.settings.protocol

    def protocol_of(self, stream: Stream) -> Protocol:
        return stream.protocol or self.settings.protocol

    @property
    def warmup_s(self) -> float:
        slow_start_s = _SLOW_START_ROUND_TRIPS * self.round_trip_s if self.protocol == "tcp" else 0
        return max(self.settings.warmup_s * self.slowdown, slow_start_s if self._is_slow_path else 0)

    @property
    def duration_s(self) -> int:
        """The first data arrives one round trip after the start, so a slow path gets that much longer."""
        startup_s = self.round_trip_s if self._is_slow_path else 0
        return math.ceil(round(startup_s + self.warmup_s + self._window_s, 6))

    @property
    def min_window_s(self) -> float:
        return self._window_s / 2

    @property
    def handshake_step_s(self) -> float:
        return _HANDSHAKE_STEP_S * self.slowdown + self._delays_s

    @property
    def closing_s(self) -> float:
        """How long after the duration the two ends may take to exchange their results."""
        return _CLOSING_S * self.slowdown + self._delays_s

    @property
    def _window_s(self) -> float:
        return (self.settings.duration_s - self.settings.warmup_s) * self.slowdown

    @property
    def _is_slow_path(self) -> bool:
        round_trips = _SLOW_START_ROUND_TRIPS if self.protocol == "tcp" else 1
        return round_trips * self.round_trip_s > _MAX_STARTUP_SHARE * self._window_s

    @property
    def _delays_s(self) -> float:
        return _DEADLINE_ROUND_TRIPS * (self.round_trip_s + self.ssh_round_trip_s)


def small_packet_airtime_s(inventory: Inventory, streams: Sequence[Stream]) -> float:
    """Return the airtime of one small packet along every stream, in the mesh's time."""
    channels = [channel for stream in streams for *_, channel in stream.radio_hops]
    per_hop_us = {channel: overhead_us(band_of(inventory, channel).phy) for channel in set(channels)}
    return sum(per_hop_us[channel] for channel in channels) / 1e6
