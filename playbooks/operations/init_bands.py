"""Choosing an inventory's bands from what the radios can do."""

from collections.abc import Sequence
from dataclasses import dataclass

from inventories.model.band import DEFAULT_STANDARD
from inventories.model.phy import CHANNELS, RADAR_CHANNELS, STANDARDS, Ghz, bonded_channels, ghz_of, overlap
from playbooks.drivers.base import DetectedRadio


@dataclass(frozen=True)
class BandChoice:
    ghz: Ghz
    standard: str
    channels: tuple[int, ...]
    width_mhz: int
    streams: int
    fixes_rate: bool

    @property
    def name(self) -> str:
        return f"{self.ghz}GHz"

    def channels_for(self, radio: DetectedRadio, mode: str) -> list[int]:
        offered = radio.standards(self.ghz, mode)
        if offered is not None and self.standard not in offered:
            return []
        return [channel for channel in self.channels if not radio.forbids(channel, self.width_mhz)]


def choose_bands(radios: Sequence[DetectedRadio], mode: str, standard: str | None) -> list[BandChoice]:
    """Return each band that some radio may use, at the most that all of its radios can do."""
    if standard is None and not any(radio.bands for radio in radios):
        standard = DEFAULT_STANDARD
    possible = [ghz for ghz in CHANNELS if standard is None or ghz in STANDARDS[standard].widths_mhz]
    bands = [band for ghz in possible if (band := _band(radios, ghz, mode, standard))]
    if bands:
        return bands
    standard = standard or DEFAULT_STANDARD
    channels = STANDARDS[standard].default_channels(possible[0], 20)
    return [BandChoice(possible[0], standard, channels, 20, 1, bool(STANDARDS[standard].rates_mbps))]


def _band(radios: Sequence[DetectedRadio], ghz: Ghz, mode: str, asked: str | None) -> BandChoice | None:
    able = [
        radio
        for radio in radios
        if _channels([radio], ghz, asked or "802.11n", 20)
        and (asked is None or asked in (radio.standards(ghz, mode) or [asked]))
    ]
    listings = [offered for radio in able if (offered := radio.standards(ghz, mode))]
    # A radio that does not say what it has is an old one, and would hold the band to the oldest standard.
    if not able or (asked is None and not listings and ghz == "5"):
        return None
    oldest = DEFAULT_STANDARD if ghz == "2.4" else "802.11a"
    shared = [name for name in (listings or [()])[0] if all(name in offered for offered in listings)]
    standard = asked or (shared[-1] if shared and len(listings) == len(able) else oldest)
    capabilities = [radio.bands[ghz] for radio in able if radio.bands and ghz in radio.bands]
    is_legacy = bool(STANDARDS[standard].rates_mbps)
    width_mhz = _width(able, ghz, standard, min((can.max_width_mhz for can in capabilities), default=20))
    return BandChoice(
        ghz,
        standard,
        _channels(able, ghz, standard, width_mhz),
        width_mhz,
        1 if is_legacy else min((can.streams for can in capabilities), default=1),
        is_legacy and standard in (asked, DEFAULT_STANDARD) and not any(r.rate_limit for r in able),
    )


def _width(radios: Sequence[DetectedRadio], ghz: Ghz, standard: str, max_width_mhz: int) -> int:
    """Return the widest width that leaves two channels to plan with, and one for every radio."""
    if ghz == "2.4":
        return 20
    for width_mhz in sorted(STANDARDS[standard].widths_mhz[ghz], reverse=True):
        channels = _channels(radios, ghz, standard, width_mhz)
        fits_all = all(any(not radio.forbids(c, width_mhz) for c in channels) for radio in radios)
        blocks = {bonded_channels(channel, width_mhz) for channel in channels}
        if width_mhz <= max_width_mhz and len(blocks) > 1 and fits_all:
            return width_mhz
    return 20


def _channels(radios: Sequence[DetectedRadio], ghz: Ghz, standard: str, width_mhz: int) -> tuple[int, ...]:
    """Return the channels of access points that cannot move, and those of the usual ones that are free."""
    pinned = {channel for radio in radios if (channel := radio.pinned_channel) and ghz_of(channel) == ghz}
    usual = STANDARDS[standard].default_channels(ghz, width_mhz)
    if ghz == "5":
        # A radio forbids these, unless it is to detect radar.
        with_radar = (*range(52, 65, width_mhz // 5), *range(100, 145, width_mhz // 5))
        usual += tuple(c for c in with_radar if any(r.radar_widths_mhz and not r.forbids(c) for r in radios))
    apart = {c for c in usual if ghz == "2.4" or not any(overlap(c, p, width_mhz, width_mhz) for p in pinned)}
    return tuple(
        channel
        for channel in sorted(pinned.intersection(STANDARDS[standard].channels(ghz)) | apart)
        if any(_may_use(radio, channel, width_mhz) for radio in radios)
    )


def _may_use(radio: DetectedRadio, channel: int, width_mhz: int) -> bool:
    # An emulated radio names no channels, and no radar can disturb it.
    has_radar = channel in RADAR_CHANNELS and not (radio.driver.emulated or radio.radar_widths_mhz)
    return not has_radar and not radio.forbids(channel, width_mhz)
