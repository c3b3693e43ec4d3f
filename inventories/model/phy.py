"""The 802.11 standards, their rates, and where their channels lie."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DATAGRAM_BYTES = 1470
"""The UDP payload behind every capacity and goodput figure."""

Ghz = Literal["2.4", "5"]

CHANNELS: dict[Ghz, tuple[int, ...]] = {
    "2.4": tuple(range(1, 15)),
    "5": (*range(36, 65, 4), *range(100, 145, 4), *range(149, 178, 4)),
}
RADAR_CHANNELS = frozenset((*range(52, 65, 4), *range(100, 145, 4)))

_OFDM_RATES = (6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0)
_BITS_PER_SUBCARRIER = (1 / 2, 1, 3 / 2, 2, 3, 4, 9 / 2, 5, 6, 20 / 3, 15 / 2, 25 / 3)
"""By MCS: the modulation's bits times the coding rate."""
_UNDEFINED_VHT = {(20, 9, 1), (20, 9, 2), (20, 9, 4), (80, 6, 3)}
"""Width, MCS and streams that 802.11ac leaves out."""


@dataclass(frozen=True)
class Standard:
    phy: Literal["DSSS", "OFDM", "HT", "VHT", "HE"]
    widths_mhz: Mapping[Ghz, tuple[int, ...]]
    """For each frequency band that it works in, the default one first."""
    rates_mbps: tuple[float, ...] = ()
    """Empty where an MCS sets the rate."""
    default_rate_mbps: float | None = None
    max_mcs: int | None = None
    """For one spatial stream."""

    def channels(self, ghz: Ghz) -> tuple[int, ...]:
        return tuple(channel for channel in CHANNELS[ghz] if channel != 14 or self.phy == "DSSS")

    def default_channels(self, ghz: Ghz, width_mhz: int) -> tuple[int, ...]:
        """Return channels that do not overlap. Only 802.11a, as in the paper, has radar channels too."""
        if ghz == "2.4":
            return (1, 6, 11) if width_mhz == 20 else (1,)
        step = width_mhz // 5
        return (*range(36, 65 if self.phy == "OFDM" else 49, step), *range(149, 162, step))


STANDARDS = {
    "802.11a": Standard("OFDM", {"5": (20,)}, _OFDM_RATES, 6.0),
    "802.11b": Standard("DSSS", {"2.4": (20,)}, (1.0, 2.0, 5.5, 11.0), 11.0),
    "802.11g": Standard("OFDM", {"2.4": (20,)}, _OFDM_RATES, 54.0),
    "802.11n": Standard("HT", {"2.4": (20, 40), "5": (20, 40)}, max_mcs=7),
    "802.11ac": Standard("VHT", {"5": (20, 40, 80)}, max_mcs=9),
    "802.11ax": Standard("HE", {"5": (20, 40, 80), "2.4": (20, 40)}, max_mcs=11),
}


@dataclass(frozen=True)
class PhyMode:
    """How the radios of one band send. With rate control on, neither `rate_mbps` nor `mcs` is set."""

    standard: str
    ghz: Ghz
    width_mhz: int = 20
    streams: int = 1
    rate_mbps: float | None = None
    """The fixed rate of 802.11a, b or g."""
    mcs: int | None = None
    """The fixed MCS of each stream: 802.11n's index 15 is MCS 7 with two streams."""
    has_short_slot: bool = field(default=False, repr=False)
    """Whether it waits in slots of 9 µs in 2.4 GHz too, and not of 20. Stored hashes lack it."""

    @property
    def kind(self) -> str:
        return STANDARDS[self.standard].phy

    @property
    def is_fixed(self) -> bool:
        return self.rate_mbps is not None or self.mcs is not None

    @property
    def valid_mcs(self) -> list[int]:
        return [
            mcs
            for mcs in range((STANDARDS[self.standard].max_mcs or -1) + 1)
            if self.kind != "VHT" or (self.width_mhz, mcs, self.streams) not in _UNDEFINED_VHT
        ]

    @property
    def symbol_us(self) -> float:
        """An OFDM symbol with the longest guard interval."""
        return 16.0 if self.kind == "HE" else 4.0

    @property
    def data_rate_mbps(self) -> float:
        """The rate on the air: the fixed one, or the highest that rate control can choose."""
        if rates := STANDARDS[self.standard].rates_mbps:
            return self.rate_mbps or max(rates)
        subcarriers = {20: 234, 40: 468, 80: 980} if self.kind == "HE" else {20: 52, 40: 108, 80: 234}
        bits = _BITS_PER_SUBCARRIER[self.valid_mcs[-1] if self.mcs is None else self.mcs]
        return subcarriers[self.width_mhz] * bits * self.streams / self.symbol_us

    @property
    def lowest_rate_mbps(self) -> float:
        """The lowest basic rate, at which broadcasts go unless told otherwise."""
        return 1.0 if self.kind == "DSSS" else 6.0

    def __str__(self) -> str:
        if STANDARDS[self.standard].rates_mbps:
            rate = f"at {self.rate_mbps:g} Mbit/s" if self.rate_mbps else "with rate control"
            return f"{self.standard} {rate}"
        rate = "rate control" if self.mcs is None else f"MCS {self.mcs}"
        return (
            f"{self.standard}, {self.width_mhz} MHz, {rate}, {self.streams} stream{'s' * (self.streams > 1)}"
        )


def ghz_of(channel: int) -> Ghz:
    return "2.4" if channel <= 14 else "5"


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


def bonded_channels(primary: int, width_mhz: int) -> tuple[int, ...]:
    """Return the 20 MHz channels that make up a wide one, lowest first.

    In 5 GHz the blocks are fixed. In 2.4 GHz the second channel lies above primaries 1 to 7, else below.
    """
    count = width_mhz // 20
    if count == 1:
        return (primary,)
    if ghz_of(primary) == "2.4":
        return (primary, primary + 4) if primary <= 7 else (primary - 4, primary)
    lowest = primary - (primary - (149 if primary >= 149 else 36)) % (4 * count)
    return tuple(range(lowest, lowest + 4 * count, 4))


def center_mhz(primary: int, width_mhz: int) -> int:
    bonded = bonded_channels(primary, width_mhz)
    return (frequency_mhz(bonded[0]) + frequency_mhz(bonded[-1])) // 2


def overlap(
    first: int, second: int, first_width_mhz: int = 20, second_width_mhz: int = 20, *, is_ofdm: bool = False
) -> bool:
    """Say whether two channels share airtime.

    802.11b is wider than its channel, so 2.4 GHz needs a gap of 5 MHz unless both channels carry OFDM.
    """
    apart_mhz = abs(center_mhz(first, first_width_mhz) - center_mhz(second, second_width_mhz))
    return apart_mhz < (first_width_mhz + second_width_mhz) / 2 + (
        5 if ghz_of(first) == "2.4" and not is_ofdm else 0
    )
