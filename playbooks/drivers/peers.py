"""What a radio tells of its peers, and what two such readings say of a link. None means "not known"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from inventories.model.phy import PhyMode

_LOWEST_DBM = -120  # drivers print -127 or -128 where they have no reading
_HIGHEST_NOISE_DBM = -50


@dataclass(frozen=True)
class Station:
    """What a radio knows of one peer. Rates are those of the last frame, and counts are running totals."""

    signal_dbm: int | None = None
    """Of the last frame from the peer."""
    tx_rate_mbps: float | None = None
    peering: str | None = None
    """The state of an 802.11s link, such as ESTAB or BLOCKED."""
    tx_kind: str | None = None
    """HT, VHT, HE or EHT, and None for a rate of 802.11a, b or g."""
    tx_mcs: int | None = None
    """For each stream: 802.11n's index 15 is MCS 7 with two streams."""
    tx_streams: int | None = None
    tx_width_mhz: int = 20
    tx_packets: int | None = None
    tx_failed: int | None = None
    protected: bool = False
    """Whether management frames are protected (MFP), as they are on a link that SAE has secured."""
    mean_signal_dbm: int | None = None
    """The driver's moving average, over the last eight frames or so."""
    inactive_ms: int | None = None
    """How long ago the peer was last heard. An entry outlasts its peer by up to 30 minutes."""
    rx_packets: int | None = None
    """Real radios count beacons and broadcasts too."""
    rx_rate_mbps: float | None = None
    tx_retries: int | None = None
    tx_airtime_us: int | None = None
    rx_airtime_us: int | None = None
    tx_bytes: int | None = None

    @property
    def typical_signal_dbm(self) -> int | None:
        """The moving average, or else the last frame's signal."""
        return self.signal_dbm if self.mean_signal_dbm is None else self.mean_signal_dbm

    @property
    def secured(self) -> bool:
        return self.peering == "ESTAB" and self.protected

    @property
    def tx_rate(self) -> str:
        if self.tx_mcs is None:
            return f"{self.tx_rate_mbps or 0:g} Mbit/s"
        streams = self.tx_streams or 1
        return f"{self.tx_kind} MCS {self.tx_mcs} with {streams} stream{'s' * (streams > 1)}"

    def ignores(self, phy: PhyMode) -> bool:
        """Say whether the peer was last sent to at another rate than the fixed one."""
        if not phy.is_fixed or self.tx_rate_mbps is None:
            return False
        if phy.mcs is None:
            return self.tx_mcs is not None or self.tx_rate_mbps != phy.rate_mbps
        # A rate mask fixes neither the width nor the guard interval, so Mbit/s say nothing here.
        return (self.tx_kind, self.tx_mcs, self.tx_streams) != (phy.kind, phy.mcs, phy.streams)


@dataclass(frozen=True)
class LinkCounters:
    """What one direction of a link did between two readings."""

    frames: int | None = None
    """Those that the source sent to the target, each counted once."""
    retries: int | None = None
    failed: int | None = None
    """Frames that the source gave up on."""
    tx_rate_mbps: float | None = None
    """Of the last frame."""
    airtime_us: int | None = None
    received: int | None = None
    """The frames that the target got from the source. Real radios count beacons and broadcasts too."""
    signal_dbm: int | None = None
    """At the target, if it heard the source between the readings."""
    sent_bytes: int | None = None
    """The size of `frames`."""


Readings = tuple[Station | None, Station | None]
"""One station's entry, earlier and later. None while the radio does not list it."""


def link_counters(at_source: Readings, at_target: Readings, elapsed_s: float) -> LinkCounters:
    """Join the source's entries for the target, and the target's entries for the source."""
    frames, received = _rise(at_source, "tx_packets"), _rise(at_target, "rx_packets")
    sent_to, heard = at_source[1] or Station(), at_target[1] or Station()
    if received is None:
        is_fresh = heard.inactive_ms is not None and heard.inactive_ms <= 1000 * elapsed_s
    else:
        # An entry that is new may still be old: the earlier reading may have been cut short.
        is_fresh = received > 0 and (at_target[0] is not None or (heard.inactive_ms or 0) <= 1000 * elapsed_s)
    return LinkCounters(
        frames=frames,
        retries=_rise(at_source, "tx_retries"),
        failed=_rise(at_source, "tx_failed"),
        tx_rate_mbps=None if frames == 0 else sent_to.tx_rate_mbps,
        airtime_us=_rise(at_source, "tx_airtime_us"),
        received=received,
        signal_dbm=heard.typical_signal_dbm if is_fresh else None,
        sent_bytes=_rise(at_source, "tx_bytes"),
    )


def _rise(readings: Readings, counter: str) -> int | None:
    """A count that fell belongs to an entry that was dropped and made anew, so part of it is lost."""
    old: int = getattr(readings[0], counter, None) or 0
    new: int | None = getattr(readings[1], counter, None)
    return None if new is None or new < old else new - old


def without_idle_counters(stations: Mapping[str, Station]) -> dict[str, Station]:
    """Return one radio's peers without the counts that are 0 for all: firmware may never fill those in.

    A radio that counts retries is taken to count failures too.
    """
    groups = (("tx_retries", "tx_failed"), ("tx_airtime_us",), ("rx_airtime_us",))
    idle = [
        counter
        for group in groups
        for counter in group
        if not any(getattr(station, sign) for station in stations.values() for sign in (group[0], counter))
    ]
    return {mac: replace(station, **dict.fromkeys(idle)) for mac, station in stations.items()}  # type: ignore[arg-type]


def plausible_signal_dbm(dbm: int | None) -> int | None:
    """Some drivers report 0 or +75 dBm, which no receiver sees."""
    return dbm if dbm is not None and _LOWEST_DBM <= dbm < 0 else None


def plausible_noise_dbm(dbm: int | None) -> int | None:
    return dbm if dbm is not None and _LOWEST_DBM <= dbm <= _HIGHEST_NOISE_DBM else None
