"""What one link carries alone, from the timing of its standard."""

import math
from functools import cache

from inventories.model.phy import DATAGRAM_BYTES, PhyMode

_FRAME_BYTES = DATAGRAM_BYTES + 64  # UDP, IP, LLC and 802.11 headers, and the checksum
_SUBFRAME_BYTES = _FRAME_BYTES + 6  # the QoS field, and the delimiter within an aggregate
_MAX_AGGREGATE_BYTES = 65535
_MAX_PPDU_US = 5484
_SERVICE_AND_TAIL_BITS = 22

_OVERHEAD_US = {
    "802.11a": 34 + 67.5 + 20 + 16 + 44,
    "802.11b": 50 + 310 + 192 + 10 + 304,
    "802.11g": 50 + 150 + 26 + 10 + 50,
}
"""DIFS, mean backoff, preamble, SIFS and the slowest ACK."""
_MEASURED_MBPS = {("802.11b", 11.0): 5.94, ("802.11a", 6.0): 5.26}


def overhead_us(phy: PhyMode) -> float:
    """Return what one transmission costs beside its bits."""
    if phy.standard in _OVERHEAD_US:
        return _OVERHEAD_US[phy.standard]
    training_fields = phy.streams + (phy.streams == 3)
    preamble_us = {"HT": 32, "VHT": 36, "HE": 36}[phy.kind] + training_fields * (8 if phy.kind == "HE" else 4)
    # AIFS, mean backoff, SIFS, and a block acknowledgement at 24 Mbit/s.
    return 43 + 67.5 + preamble_us + 16 + 32


@cache
def default_capacity_mbps(phy: PhyMode) -> float:
    """Return the UDP goodput of one link alone: measured in ns-3 for the paper's rates, else from timing."""
    rate_mbps = phy.data_rate_mbps
    if (phy.standard, rate_mbps) in _MEASURED_MBPS:
        return _MEASURED_MBPS[phy.standard, rate_mbps]
    frames, bits = 1, 8 * _FRAME_BYTES
    if phy.kind not in ("DSSS", "OFDM"):
        longest_bytes = min(_MAX_AGGREGATE_BYTES, (_MAX_PPDU_US - 60) * rate_mbps / 8)
        frames = max(1, int(longest_bytes // _SUBFRAME_BYTES))
        bits = 8 * frames * _SUBFRAME_BYTES
    if phy.kind == "DSSS":
        data_us = bits / rate_mbps
    else:
        data_us = phy.symbol_us * math.ceil((bits + _SERVICE_AND_TAIL_BITS) / (phy.symbol_us * rate_mbps))
    return round(8 * DATAGRAM_BYTES * frames / (overhead_us(phy) + data_us), 2)
