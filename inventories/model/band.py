"""An inventory's bands with every default filled in. An inventory without `bands` has one."""

import re
from dataclasses import dataclass, replace
from typing import Any

from inventories.model.capacity import default_capacity_mbps
from inventories.model.fields import BandSettings, InventoryFields, LinkQuality, Propagation, Range, Signal
from inventories.model.node import Radio
from inventories.model.phy import DATAGRAM_BYTES, STANDARDS, Ghz, PhyMode, center_mhz, ghz_of, overlap

DEFAULT_STANDARD = "802.11b"
DEFAULT_NOISE_DBM = -94.0
DEFAULT_TX_POWER_DBM = 16
"""What a radio is taken to send with where the inventory does not say."""
_NEIGHBOUR_GAP_MHZ = 15


@dataclass(frozen=True)
class Band:
    name: str
    phy: PhyMode
    """At the narrowest of `widths_mhz`."""
    widths_mhz: tuple[int, ...]
    """More than one only until a plan has chosen: see `at_widths`."""
    channels: tuple[int, ...]
    given_capacity_mbps: float | None
    range_m: Range | None
    links: tuple[tuple[str, str], ...] | None
    hears: tuple[tuple[str, str], ...] | None
    link_quality: tuple[LinkQuality, ...]
    rts_threshold: int | None = None
    noise_dbm: float = DEFAULT_NOISE_DBM
    """In 20 MHz."""
    signals: tuple[Signal, ...] | None = None
    propagation: Propagation | None = None
    datagram_bytes: int = DATAGRAM_BYTES
    adjacent_leakage: float | None = None

    @property
    def has_signals(self) -> bool:
        """Whether signals, measured or made up, decide who reaches and disturbs whom."""
        return self.signals is not None or self.propagation is not None

    @property
    def fading_db(self) -> float:
        return (self.propagation or Propagation()).fading_db

    @property
    def capacity_mbps(self) -> float:
        return self.given_capacity_mbps or default_capacity_mbps(self.phy, self.rts_threshold)


def bands_of(inventory: InventoryFields) -> dict[str, Band]:
    """Return the bands that plans may use, by name."""
    bands = declared_bands(inventory)
    if inventory.bands and inventory.channels:
        for name, band in bands.items():
            bands[name] = replace(band, channels=tuple(c for c in band.channels if c in inventory.channels))
    return {name: band for name, band in bands.items() if band.channels}


def declared_bands(inventory: InventoryFields) -> dict[str, Band]:
    """Return the bands as written, before the inventory's own `channels` narrow them."""
    if not inventory.bands:
        band = _resolve(inventory, "", BandSettings())
        return {band.name: band}
    return {name: _resolve(inventory, name, settings) for name, settings in inventory.bands.items()}


def band_of(inventory: InventoryFields, channel: int) -> Band:
    """Return the band that lists a channel, or else the first in the channel's frequency band."""
    bands = list(declared_bands(inventory).values())
    return max(bands, key=lambda band: (channel in band.channels, band.phy.ghz == ghz_of(channel)))


def channels_overlap(inventory: InventoryFields, first: int, second: int) -> bool:
    """Say whether two channels share airtime, at the widths of their bands."""
    return overlap_on(band_of(inventory, first), first, band_of(inventory, second), second)


def overlap_on(first_band: Band, first: int, second_band: Band, second: int) -> bool:
    a, b = first_band.phy, second_band.phy
    return overlap(first, second, a.width_mhz, b.width_mhz, is_ofdm="DSSS" not in (a.kind, b.kind))


def are_neighbours(first_band: Band, first: int, second_band: Band, second: int) -> bool:
    """Say whether two channels do not overlap, but lie so close that a node's radios leak into each other."""
    a_mhz, b_mhz = first_band.phy.width_mhz, second_band.phy.width_mhz
    gap_mhz = abs(center_mhz(first, a_mhz) - center_mhz(second, b_mhz)) - (a_mhz + b_mhz) / 2
    return gap_mhz < _NEIGHBOUR_GAP_MHZ and not overlap_on(first_band, first, second_band, second)


def channels_of_band(inventory: InventoryFields, radio: Radio) -> tuple[int, ...]:
    """Return the inventory's channels on the band that a radio is tied to."""
    if radio.band is None:
        return inventory.channels
    band = bands_of(inventory).get(radio.band)
    return band.channels if band else ()


def setting(inventory: InventoryFields, settings: BandSettings, key: str) -> Any:
    """Return a band's own value for a key, or else the inventory's."""
    own = getattr(settings, key)
    return getattr(inventory, key) if own is None else own


def _resolve(inventory: InventoryFields, name: str, settings: BandSettings) -> Band:
    def given(key: str) -> Any:
        return setting(inventory, settings, key)

    standard_name = given("standard") or DEFAULT_STANDARD
    standard = STANDARDS[standard_name]
    ghz = _frequency_band(name, standard_name, settings.channels or (() if name else inventory.channels))
    width = given("width_mhz") or 20
    widths = width if isinstance(width, tuple) else (width,)
    mcs, streams = given("mcs"), given("streams") or 1
    if standard.rates_mbps:
        rate_mbps = None if mcs == "auto" else given("rate_mbps") or standard.default_rate_mbps
        phy = PhyMode(standard_name, ghz, rate_mbps=rate_mbps)
    else:
        if standard.phy == "HT" and isinstance(mcs, int) and mcs > 7:
            streams, mcs = mcs // 8 + 1, mcs % 8
        phy = PhyMode(standard_name, ghz, widths[0], streams, mcs=None if mcs == "auto" else mcs)
    # Linux shortens the slot as it peers in 802.11s, but not where wpa_supplicant does the peering.
    if ghz == "2.4" and standard.phy != "DSSS" and inventory.mode == "mesh" and inventory.encryption != "sae":
        # An inventory that was saved with the long slot's capacity keeps that slot, in the lab too.
        is_valid = phy.mcs in (None, *phy.valid_mcs)
        was_long = is_valid and given("capacity_mbps") == default_capacity_mbps(phy, inventory.rts_threshold)
        phy = replace(phy, has_short_slot=not was_long)
    shared = tuple(c for c in inventory.channels if not name or ghz_of(c) == ghz)
    return Band(
        name or f"{ghz}GHz",
        phy,
        widths,
        settings.channels or shared or standard.default_channels(ghz, widths[0]),
        given("capacity_mbps"),
        given("range_m"),
        given("links"),
        given("hears"),
        given("link_quality"),
        inventory.rts_threshold,
        given("noise_dbm") or DEFAULT_NOISE_DBM,
        given("signals"),
        given("propagation"),
        inventory.datagram_bytes or DATAGRAM_BYTES,
        given("adjacent_leakage"),
    )


def _frequency_band(name: str, standard: str, channels: tuple[int, ...]) -> Ghz:
    """Go by the channels, then by a name such as 5GHz, as far as the standard works there."""
    possible = list(STANDARDS[standard].widths_mhz)
    hints = [ghz_of(channel) for channel in channels[:1]]
    hints += [ghz for ghz in possible if re.match(rf"{ghz[0]}([._]4)?\s*g", name, re.IGNORECASE)]
    return next(ghz for ghz in (*hints, *possible) if ghz in possible)
