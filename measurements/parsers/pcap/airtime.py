"""How long a frame is on the air, by the timing of each 802.11 physical layer."""

import math
from functools import lru_cache
from typing import NamedTuple

# Data bits on one subcarrier in one symbol, for MCS 0 to 11.
_MCS_BITS = (1 / 2, 1, 3 / 2, 2, 3, 4, 9 / 2, 5, 6, 20 / 3, 15 / 2, 25 / 3)
_SUBCARRIERS = {20: 52, 40: 108, 80: 234, 160: 468}
_HE_SUBCARRIERS = {20: 234, 40: 468, 80: 980, 160: 1960}
_SERVICE_AND_TAIL_BITS = 16 + 6


class Modulation(NamedTuple):
    preamble_us: float
    symbol_us: float
    symbol_bits: float
    extra_bits: int = _SERVICE_AND_TAIL_BITS
    symbols_at_once: int = 1
    """Space-time block coding sends symbols in pairs."""
    is_always_aggregate: bool = False

    @property
    def rate_mbps(self) -> float:
        return self.symbol_bits / self.symbol_us

    def airtime_us(self, length_bytes: int) -> float:
        """Return the time from the preamble to the last bit, with no backoff or gaps between frames."""
        groups = math.ceil((8 * length_bytes + self.extra_bits) / (self.symbol_bits * self.symbols_at_once))
        return self.preamble_us + groups * self.symbols_at_once * self.symbol_us


@lru_cache(maxsize=1024)
def legacy(rate_mbps: float, *, short_preamble: bool, slowdown: int = 1) -> Modulation:
    """802.11a, b or g. A channel of 10 or 5 MHz slows every time down by 2 or 4."""
    if rate_mbps in (1, 2, 5.5, 11, 22) and slowdown == 1:
        return Modulation(96 if short_preamble and rate_mbps > 1 else 192, 1, rate_mbps, extra_bits=0)
    return Modulation(20 * slowdown, 4 * slowdown, 4 * slowdown * rate_mbps)


def ht(
    mcs: int, width_mhz: int, *, short_guard: bool, greenfield: bool, stbc_streams: int
) -> Modulation | None:
    """802.11n. The unequal modulations above MCS 31 are unknown here."""
    if mcs > 31:
        return None
    streams = mcs // 8 + 1
    return Modulation(
        (20 if greenfield else 32) + 4 * _training_fields(streams + stbc_streams),
        3.6 if short_guard else 4,
        streams * _SUBCARRIERS[width_mhz] * _MCS_BITS[mcs % 8],
        symbols_at_once=2 if stbc_streams else 1,
    )


def vht(mcs: int, streams: int, width_mhz: int, *, short_guard: bool, stbc: bool) -> Modulation | None:
    """802.11ac."""
    if mcs >= len(_MCS_BITS) or not streams:
        return None
    return Modulation(
        36 + 4 * _training_fields(streams * (1 + stbc)),
        3.6 if short_guard else 4,
        streams * _SUBCARRIERS[width_mhz] * _MCS_BITS[mcs],
        symbols_at_once=1 + stbc,
        is_always_aggregate=True,
    )


def he(mcs: int, streams: int, width_mhz: int, *, guard_us: float, training_us: float) -> Modulation | None:
    """802.11ax from a single user."""
    if mcs >= len(_MCS_BITS):
        return None
    return Modulation(
        36 + _training_fields(streams) * (training_us + guard_us),
        12.8 + guard_us,
        streams * _HE_SUBCARRIERS[width_mhz] * _MCS_BITS[mcs],
        is_always_aggregate=True,
    )


def _training_fields(streams: int) -> int:
    return streams if streams == 1 else streams + streams % 2
