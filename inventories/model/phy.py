"""The channels, rates and timing of each 802.11 standard."""

import math
from dataclasses import dataclass

DATAGRAM_BYTES = 1470
"""The UDP payload behind every capacity and goodput figure."""

_FRAME_BITS = 8 * (DATAGRAM_BYTES + 64)  # UDP, IP, LLC and 802.11 headers, and the checksum
_OFDM_RATES = (6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0)


@dataclass(frozen=True)
class Standard:
    band: str
    channels: tuple[int, ...]
    default_channels: tuple[int, ...]
    rates_mbps: tuple[float, ...]
    default_rate_mbps: float
    overhead_us: float
    """What a frame costs beside its bits: DIFS, mean backoff, preamble, SIFS and the slowest ACK."""


STANDARDS = {
    "802.11a": Standard(
        "5",
        (*range(36, 65, 4), *range(100, 145, 4), *range(149, 178, 4)),
        (*range(36, 65, 4), *range(149, 162, 4)),
        _OFDM_RATES,
        6.0,
        34 + 67.5 + 20 + 16 + 44,
    ),
    "802.11b": Standard(
        "2.4", tuple(range(1, 15)), (1, 6, 11), (1.0, 2.0, 5.5, 11.0), 11.0, 50 + 310 + 192 + 10 + 304
    ),
    "802.11g": Standard("2.4", tuple(range(1, 14)), (1, 6, 11), _OFDM_RATES, 54.0, 50 + 150 + 26 + 10 + 50),
}

_MEASURED_MBPS = {("802.11b", 11.0): 5.94, ("802.11a", 6.0): 5.26}


def default_capacity_mbps(standard: str, rate_mbps: float) -> float:
    """Return the UDP goodput of one link alone: measured in ns-3 for the paper's rates, else from timing."""
    if (standard, rate_mbps) in _MEASURED_MBPS:
        return _MEASURED_MBPS[standard, rate_mbps]
    if standard == "802.11b":
        frame_us = _FRAME_BITS / rate_mbps
    else:
        frame_us = 4 * math.ceil((_FRAME_BITS + 22) / (4 * rate_mbps))
    return round(8 * DATAGRAM_BYTES / (STANDARDS[standard].overhead_us + frame_us), 2)


def frequency_mhz(channel: int) -> int:
    if channel == 14:
        return 2484
    return (2407 if channel < 14 else 5000) + 5 * channel


def channel_at(mhz: float) -> int | None:
    """Return the 2.4 or 5 GHz channel centred on a frequency, or None in any other band."""
    if mhz == 2484:
        return 14
    if 2412 <= mhz <= 2472:
        return round((mhz - 2407) / 5)
    if 5160 <= mhz <= 5885:
        return round((mhz - 5000) / 5)
    return None


def overlap(first: int, second: int) -> bool:
    """Say whether two channels share airtime. In 2.4 GHz they do unless they are 25 MHz apart."""
    return abs(frequency_mhz(first) - frequency_mhz(second)) < (25 if first <= 14 else 20)
