"""Reading what `iw` prints. Its output is no stable interface, so every field may be absent."""

import re
from dataclasses import dataclass

from inventories.model.phy import channel_at
from playbooks.drivers.base import ChannelSurvey, Station

_MODES = {"IBSS": "ibss", "mesh point": "mesh"}
_FORBIDDEN = {
    "disabled": "disabled",
    "radar": "radar detection",
    "no ir": "no IR",
    "no ibss": "no IR",
    "passive": "no IR",
}


@dataclass(frozen=True)
class Wiphy:
    modes: frozenset[str]
    channels: dict[int, str | None]
    """Each channel, with what forbids starting a cell there."""
    limits_dbm: dict[int, float]
    rates_mbps: frozenset[float]
    rts_threshold: int | None
    joins_ibss: bool
    """False for a driver that lists IBSS but takes it only through Wireless Extensions, such as orinoco."""


@dataclass(frozen=True)
class Device:
    phy: str
    mode: str
    ssid: str | None
    mhz: int | None
    tx_power_dbm: float | None


def parse_phys(text: str) -> dict[str, Wiphy]:
    """Read `iw phy`."""
    return {name: _phy(block) for name, block in _blocks(r"^Wiphy (\S+)", text)}


def _phy(block: str) -> Wiphy:
    channels, limits_dbm = {}, {}
    for mhz, rest in re.findall(r"\* ([\d.]+) MHz \[\d+\](.*)", block):
        if (channel := channel_at(float(mhz))) is None:
            continue
        channels[channel] = next((why for flag, why in _FORBIDDEN.items() if flag in rest.lower()), None)
        if limit := _field(r"([\d.]+) dBm", rest):
            limits_dbm[channel] = float(limit)
    commands = _bullets("Supported commands", block)
    rts = _field(r"RTS threshold: (\d+)", block)
    return Wiphy(
        modes=frozenset(_MODES.get(mode, mode) for mode in _bullets("Supported interface modes", block)),
        channels=channels,
        limits_dbm=limits_dbm,
        rates_mbps=frozenset(map(float, re.findall(r"\* ([\d.]+) Mbps", block))),
        rts_threshold=int(rts) if rts else None,
        joins_ibss=not commands or "join_ibss" in commands,
    )


def parse_devices(text: str) -> dict[str, Device]:
    """Read `iw dev` or `iw dev NAME info`, leaving out devices that have no network interface."""
    devices, phy = {}, ""
    for heading, block in _blocks(r"^[ \t]*(phy#\d+$|Interface \S+$|Unnamed/non-netdev)", text):
        if heading.startswith("phy#"):
            phy = heading[4:]
        elif heading.startswith("Interface"):
            mode = _field(r"^\s*type (.*\S)", block) or ""
            ssid = _field(r"^\s*(?:ssid|meshid) (.*)", block)
            mhz = _field(r"^\s*channel \d+ \(([\d.]+) MHz", block)
            power = _field(r"^\s*txpower (-?[\d.]+) dBm", block)
            devices[heading.split()[1]] = Device(
                phy="phy#" + (_field(r"^\s*wiphy (\d+)", block) or phy),
                mode=_MODES.get(mode, mode),
                ssid=ssid and unescape(ssid),
                mhz=round(float(mhz)) if mhz else None,
                tx_power_dbm=float(power) if power else None,
            )
    return devices


def parse_stations(text: str) -> dict[str, Station]:
    """Read `iw dev NAME station dump`, by MAC address."""
    stations = {}
    for mac, block in _blocks(r"^Station (\S+)", text):
        # Some drivers report a signal above 0 dBm, which no receiver sees.
        signal = _field(r"^\s*signal:\s*(-\d+)", block)
        rate = _field(r"tx bitrate:\s*([\d.]+) MBit", block)
        peering = _field(r"mesh plink:\s*(\S+)", block)
        stations[mac] = Station(int(signal) if signal else None, float(rate) if rate else None, peering)
    return stations


def parse_survey(text: str) -> ChannelSurvey | None:
    """Read the channel in use from `iw dev NAME survey dump`, if the radio counts its time."""
    for _, block in _blocks(r"^(Survey data)", text):
        active, busy, transmit = (
            _field(rf"channel {kind} time:\s*(\d+)", block) for kind in ("active", "busy", "transmit")
        )
        if "[in use]" in block and active and busy:
            return ChannelSurvey(int(active), int(busy), int(transmit or 0))
    return None


def parse_countries(text: str) -> dict[str, str]:
    """Read `iw reg get`: the domain under "global", and under "phy#N" those of radios that have their own."""
    found = re.findall(r"^(?:(global|phy#\d+).*\n)?country (\w\w)", text, re.MULTILINE)
    return {scope or "global": country for scope, country in found}


def unescape(ssid: str) -> str:
    raw = re.sub(rb"\\x([0-9a-fA-F]{2})", lambda found: bytes([int(found[1], 16)]), ssid.encode())
    return raw.decode(errors="surrogateescape")


def _blocks(heading: str, text: str) -> list[tuple[str, str]]:
    parts = re.split(heading, text.replace("\r\n", "\n"), flags=re.MULTILINE)
    return list(zip(parts[1::2], parts[2::2], strict=True))


def _bullets(title: str, block: str) -> list[str]:
    return re.findall(r"\* (.*\S)", _field(rf"{title}:\s*\n((?:[ \t]*\* .*\n?)*)", block) or "")


def _field(pattern: str, block: str) -> str | None:
    found = re.search(pattern, block, re.MULTILINE)
    return found[1] if found else None
