"""Reading what a card can do from `iw phy`. That is no stable interface, so every field may be absent."""

import re
from dataclasses import dataclass

from inventories.model.phy import Ghz, channel_at, frequency_mhz, ghz_of
from playbooks.drivers.base import RADAR_DETECTION, BandCapabilities
from playbooks.drivers.iw_parser import MODES, NUMBER, blocks, field

_FORBIDDEN = {
    "disabled": "disabled",
    "radar": RADAR_DETECTION,
    "no ir": "no IR",
    "no ibss": "no IR",
    "passive": "no IR",
}
_MAX_STREAMS = 4
_FREQUENCY_RANGE = re.compile(r"(\d{1,6})(?:\.\d+)? MHz - (\d{1,6})(?:\.\d+)? MHz")


@dataclass(frozen=True)
class Wiphy:
    modes: frozenset[str]
    channels: dict[int, str | None]
    """Each channel, with what forbids starting a network there."""
    limits_dbm: dict[int, float]
    rates_mbps: frozenset[float]
    rts_threshold: int | None
    coverage_class: int | None
    commands: frozenset[str]
    """Empty if the listing has none."""
    bands: dict[Ghz, BandCapabilities]
    has_he: bool
    """Whether it has 802.11ax in any mode."""
    has_6ghz: bool
    radio_ranges_mhz: dict[int, list[tuple[int, int]]]
    """By index, what each of several radios under this wiphy covers. Empty for an ordinary card."""
    meshes_beside_access_point: bool
    radar_widths_mhz: frozenset[int]
    """The widths at which a mesh point can detect radar."""

    def offers(self, command: str) -> bool:
        return not self.commands or command in self.commands

    def channels_of(self, radio_index: int | None) -> dict[int, str | None]:
        if radio_index is None or not (ranges := self.radio_ranges_mhz.get(radio_index)):
            return self.channels
        return {
            channel: why
            for channel, why in self.channels.items()
            if any(low <= frequency_mhz(channel) <= high for low, high in ranges)
        }


def parse_phys(text: str) -> dict[str, Wiphy]:
    """Read `iw phy`."""
    return {name: _wiphy(block) for name, block in blocks(r"^Wiphy (\S+)", text)}


def _wiphy(block: str) -> Wiphy:
    channels, limits_dbm = {}, {}
    for channel, rest in _channels(block):
        channels[channel] = next((why for flag, why in _FORBIDDEN.items() if flag in rest.lower()), None)
        if limit := field(rf"({NUMBER}) dBm", rest):
            limits_dbm[channel] = float(limit)
    rts = field(r"RTS threshold: (\d{1,9})", block)
    coverage_class = field(r"Coverage class: (\d{1,3})", block)
    return Wiphy(
        modes=frozenset(MODES.get(mode, mode) for mode in _bullets("Supported interface modes", block)),
        channels=channels,
        limits_dbm=limits_dbm,
        rates_mbps=frozenset(map(float, re.findall(rf"\* ({NUMBER}) Mbps", block))),
        rts_threshold=int(rts) if rts else None,
        coverage_class=int(coverage_class) if coverage_class else None,
        commands=frozenset(_bullets("Supported commands", block)),
        bands={
            ghz_of(found[0][0]): _band(text, ghz_of(found[0][0]), block)
            for _, text in blocks(r"^\s*Band (\d+):", block)
            if (found := _channels(text))
        },
        has_he="HE Iftypes" in block,
        has_6ghz=bool(re.search(r"\* 6\d{3}(\.\d)? MHz \[\d+\](?! \(disabled)", block)),
        radio_ranges_mhz={
            int(index): [(int(a), int(b)) for a, b in _FREQUENCY_RANGE.findall(text)]
            # The second heading is that of OpenWrt's iw.
            for index, text in blocks(r"^\s*(?:\* Idx|wiphy radio) (\d{1,3}):", block)
        },
        meshes_beside_access_point=any(
            _holds_both(groups, int(total))
            for groups, total in re.findall(r"\* (#\{.*)\s+total <= (\d{1,9})", block)
        ),
        radar_widths_mhz=frozenset(
            int(width_mhz)
            for widths in re.findall(r"\* #\{[^*]*mesh point[^*]*radar detect widths: \{(.*)\}", block)
            for width_mhz in re.findall(r"(\d{1,3}) MHz", widths)
        ),
    )


def _channels(text: str) -> list[tuple[int, str]]:
    rows = re.findall(rf"\* ({NUMBER}) MHz \[\d+\](.*)", text)
    return [(channel, rest) for mhz, rest in rows if (channel := channel_at(float(mhz))) is not None]


def _band(text: str, ghz: Ghz, whole: str) -> BandCapabilities:
    rates = set(map(float, re.findall(rf"\* ({NUMBER}) Mbps", text)))
    has_ht = bool(re.search(r"^\s*HT20", text, re.MULTILINE))
    has_vht = "VHT Capabilities" in text
    offered = {
        "802.11b": ghz == "2.4" and (not rates or 11 in rates),
        "802.11g": ghz == "2.4" and (not rates or 54 in rates),
        "802.11a": ghz == "5",
        "802.11n": has_ht,
        "802.11ac": has_vht and ghz == "5",
        "802.11ax": has_ht and bool(re.search(r"HE Iftypes:.*mesh", text, re.IGNORECASE)),
    }
    standards = tuple(name for name, has in offered.items() if has)
    # The kernel has no 802.11ax in IBSS, and the two before it only where the driver says so.
    # OpenWrt's small iw prints no rates, no commands and no HT-IBSS, so there its absence tells nothing.
    is_small = not rates and "Supported commands" not in whole
    in_ibss = {
        "802.11n": is_small or "HT-IBSS" in whole,
        "802.11ac": "VHT_IBSS" in whole
        or "VHT-IBSS" in whole
        or (is_small and "extended features" not in whole),
    }
    top_mcs = field(r"HT (?:TX/RX|RX) MCS rate indexes supported: 0-(\d{1,3})", text)
    return BandCapabilities(
        standards,
        max_width_mhz=80 if offered["802.11ac"] else 40 if "HT20/HT40" in text else 20,
        streams=min(_MAX_STREAMS, int(top_mcs or 0) // 8 + 1),
        not_in_ibss=frozenset({"802.11ax", *(name for name, has in in_ibss.items() if not has)}),
        has_vht=has_vht,
    )


def _holds_both(groups: str, total: int) -> bool:
    """Say whether one valid combination of interfaces has room for an access point and a mesh point."""
    limits = [
        (set(kinds.split(", ")), int(n)) for kinds, n in re.findall(r"#\{ (.*?) \} <= (\d{1,9})", groups)
    ]
    both = {"AP", "mesh point"}
    fits = all(len(kinds & both) <= limit for kinds, limit in limits)
    return total > 1 and fits and all(any(kind in kinds for kinds, _ in limits) for kind in both)


def _bullets(title: str, block: str) -> list[str]:
    return re.findall(r"\* (.*\S)", field(rf"{title}:\s*\n((?:[ \t]*\* .*\n?)*)", block) or "")
