"""What one link carries alone, from the timing of its standard.

The link uses the long preamble and guard interval. From 802.11n on it sends best-effort traffic in
aggregates (A-MPDUs) of up to 64 KiB, which every such radio can receive.
"""

import math
from functools import cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from inventories.model.phy import DATAGRAM_BYTES, PhyMode

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Chance = TypeVar("Chance", float, "NDArray[np.float64]")

_UDP_HEADER_BYTES = 64  # UDP, IP, LLC and 802.11 headers, and the checksum
_AGGREGATION_BYTES = 6  # the QoS field, and the delimiter within an aggregate
_SUBFRAME_BYTES = DATAGRAM_BYTES + _UDP_HEADER_BYTES + _AGGREGATION_BYTES
_SEGMENT_BYTES = 1448  # what is left of an MTU of 1500 after IP, and TCP with timestamps
_TCP_HEADER_BYTES = 88  # those two, LLC, 802.11 and the checksum: all that an acknowledgement holds
_SEGMENTS_PER_TCP_ACK = 2  # RFC 5681, section 4.2
_ACK_BYTES, _CTS_BYTES, _RTS_BYTES, _BLOCK_ACK_BYTES = 14, 14, 20, 32
_MAX_AGGREGATE_BYTES = 65535
_MAX_AGGREGATE_FRAMES = 64
_MAX_PPDU_US = 5484
_SERVICE_AND_TAIL_BITS = 22
_TRIES = 7
_CW_MAX = 1023
_MEASURED_MBPS = {("802.11b", 11.0): 5.94, ("802.11a", 6.0): 5.26}
"""The paper's two rates, measured in ns-3 without RTS/CTS. The timing gives 0.01 less or more."""


@cache
def default_capacity_mbps(phy: PhyMode, rts_threshold: int | None = None) -> float:
    """Return the UDP goodput of one link alone, at the fixed rate or else at the highest."""
    full = exchange(phy, rts_threshold)
    measured_mbps = None if full.is_protected else _MEASURED_MBPS.get((phy.standard, phy.data_rate_mbps))
    return measured_mbps or round(full.goodput_mbps, 2)


class Exchange(NamedTuple):
    """One try at sending, on a link that is kept full."""

    exposed_us: float
    """How long an overlap can ruin it: the data frame or aggregate."""
    total_us: float
    """From the wait for the channel to the end of the acknowledgement."""
    is_protected: bool
    """Whether it begins with RTS and CTS."""
    goodput_mbps: float


@cache
def exchange(
    phy: PhyMode, rts_threshold: int | None = None, datagram_bytes: int = DATAGRAM_BYTES
) -> Exchange:
    frame_bytes = datagram_bytes + _UDP_HEADER_BYTES + (_AGGREGATION_BYTES if _aggregates(phy) else 0)
    frames = _frames_per_transmission(phy, frame_bytes)
    size_bytes = frames * frame_bytes
    is_protected = rts_threshold is not None and size_bytes > rts_threshold
    total_us = overhead_us(phy) + _payload_us(phy, size_bytes) + (_handshake_us(phy) if is_protected else 0)
    exposed_us = _preamble_us(phy) + _payload_us(phy, size_bytes)
    return Exchange(exposed_us, total_us, is_protected, 8 * datagram_bytes * frames / total_us)


def datagram_share(phy: PhyMode, rts_threshold: int | None, datagram_bytes: int) -> float:
    """Return a link's goodput with datagrams of this size, as a share of that with full ones."""
    return (
        exchange(phy, rts_threshold, datagram_bytes).goodput_mbps / exchange(phy, rts_threshold).goodput_mbps
    )


def share_left(phy: PhyMode, success: Chance) -> Chance:
    """Return the share of its capacity that a link keeps if each try succeeds with this chance.

    A frame is tried up to seven times, and the backoff doubles each time.
    """
    first_us, failure = exchange(phy).total_us, 1 - success
    spent_us = first_us + 0 * success
    for tried in range(1, _TRIES):
        window = min((_cw_min(phy) + 1 << tried) - 1, _CW_MAX)
        spent_us = spent_us + failure**tried * (first_us + _slot_us(phy) * (window - _cw_min(phy)) / 2)
    return first_us * (1 - failure**_TRIES) / spent_us


class TcpAirtime(NamedTuple):
    """The airtime of 1 Mbit/s of TCP goodput on a link, as a multiple of that of 1 Mbit/s of UDP."""

    forward: float
    reverse: float


@cache
def tcp_airtime(phy: PhyMode, rts_threshold: int | None = None) -> TcpAirtime:
    """Return what a TCP flow's segments take, and what its acknowledgements take on the way back.

    Every second segment is acknowledged. Where frames are aggregated, one aggregate of acknowledgements
    answers each aggregate of segments. The receiver now contends for the channel too: each of its
    transmissions meets one of the sender's with a probability of 2 / (CWmin + 2) (Bianchi 2000, for a
    constant window). That wastes the sender's frame, or only its RTS, and doubles the next backoff.
    """

    def is_protected(size_bytes: int) -> bool:
        return rts_threshold is not None and size_bytes > rts_threshold

    def exchange_us(size_bytes: int) -> float:
        return overhead_us(phy) + _payload_us(phy, size_bytes) + is_protected(size_bytes) * _handshake_us(phy)

    frames = _frames_per_transmission(phy)
    # Subframes are padded to four bytes.
    header_bytes = _TCP_HEADER_BYTES + (4 * math.ceil(_AGGREGATION_BYTES / 4) if _aggregates(phy) else 0)
    data_bytes = frames * (_SEGMENT_BYTES + header_bytes)
    acks = math.ceil(frames / _SEGMENTS_PER_TCP_ACK)
    wasted_us = _wait_us(phy) + _handshake_us(phy) if is_protected(data_bytes) else exchange_us(data_bytes)
    collision_us = 2 / (_cw_min(phy) + 2) * (wasted_us + _slot_us(phy) * (_cw_min(phy) + 1) / 2)
    answer_us = (exchange_us(acks * header_bytes) + collision_us) * min(1, frames / _SEGMENTS_PER_TCP_ACK)
    udp_us = 8 * _SEGMENT_BYTES * frames / default_capacity_mbps(phy, rts_threshold)
    return TcpAirtime(exchange_us(data_bytes) / udp_us, answer_us / udp_us)


def overhead_us(phy: PhyMode) -> float:
    """Return what one transmission costs beside its bits: the wait, the preamble and the acknowledgement."""
    if _aggregates(phy):
        # A response goes at the fastest mandatory rate whose modulation and coding the data frame had.
        mcs = phy.valid_mcs[-1] if phy.mcs is None else phy.mcs
        ack_us = _control_us(phy, _BLOCK_ACK_BYTES, 6 if mcs == 0 else 12 if mcs < 3 else 24)
    else:
        ack_us = _control_us(phy, _ACK_BYTES)
    return _wait_us(phy) + _preamble_us(phy) + _sifs_us(phy) + ack_us


def _wait_us(phy: PhyMode) -> float:
    """Return DIFS, or best effort's AIFS, and the mean backoff."""
    return _sifs_us(phy) + ((3 if _aggregates(phy) else 2) + _cw_min(phy) / 2) * _slot_us(phy)


def _handshake_us(phy: PhyMode) -> float:
    return sum(_control_us(phy, size) + _sifs_us(phy) for size in (_RTS_BYTES, _CTS_BYTES))


def _slot_us(phy: PhyMode) -> int:
    return 20 if phy.ghz == "2.4" and not phy.has_short_slot else 9


def _cw_min(phy: PhyMode) -> int:
    return 31 if phy.kind == "DSSS" else 15


def _aggregates(phy: PhyMode) -> bool:
    return phy.kind not in ("DSSS", "OFDM")


def _frames_per_transmission(phy: PhyMode, subframe_bytes: int = _SUBFRAME_BYTES) -> int:
    if not _aggregates(phy):
        return 1
    most = min(_MAX_AGGREGATE_BYTES // subframe_bytes, _MAX_AGGREGATE_FRAMES)
    room_us = _MAX_PPDU_US - _preamble_us(phy)
    return next(n for n in range(most, 0, -1) if _payload_us(phy, n * subframe_bytes) <= room_us)


def _sifs_us(phy: PhyMode) -> int:
    return 10 if phy.ghz == "2.4" else 16


def _preamble_us(phy: PhyMode) -> int:
    """Return the preamble and PHY header, with the silence that follows an OFDM frame in 2.4 GHz."""
    if phy.kind == "DSSS":
        return 192
    training_fields = phy.streams + (phy.streams == 3)
    fixed_us = {"OFDM": 20, "HT": 32, "VHT": 36, "HE": 36}[phy.kind]
    training_us = training_fields * int(phy.symbol_us) if _aggregates(phy) else 0
    return fixed_us + training_us + (6 if phy.ghz == "2.4" else 0)


def _payload_us(phy: PhyMode, size_bytes: int) -> float:
    if phy.kind == "DSSS":
        return 8 * size_bytes / phy.data_rate_mbps
    bits = 8 * size_bytes + _SERVICE_AND_TAIL_BITS
    return phy.symbol_us * math.ceil(bits / (phy.symbol_us * phy.data_rate_mbps))


def _control_us(phy: PhyMode, size_bytes: int, rate_mbps: float | None = None) -> float:
    standard = "802.11b" if phy.kind == "DSSS" else "802.11g" if phy.ghz == "2.4" else "802.11a"
    control = PhyMode(standard, phy.ghz, rate_mbps=rate_mbps or phy.lowest_rate_mbps)
    return _preamble_us(control) + _payload_us(control, size_bytes)
