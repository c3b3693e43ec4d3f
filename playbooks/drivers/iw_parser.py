"""Reading a radio's state from `iw`. Its output is no stable interface, so every field may be absent."""

import re
from dataclasses import dataclass

from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.peers import (
    Station,
    plausible_noise_dbm,
    plausible_signal_dbm,
    without_idle_counters,
)

MODES = {"IBSS": "ibss", "mesh point": "mesh"}
NUMBER = r"\d{1,9}(?:\.\d+)?"


@dataclass(frozen=True)
class Device:
    phy: str
    mode: str
    ssid: str | None
    mhz: int | None
    tx_power_dbm: float | None
    width_mhz: int | None = None
    """None on a channel without HT."""
    center_mhz: int | None = None
    radio_indexes: tuple[int, ...] = ()
    """The radios that it may use, where a wiphy has several."""


def parse_devices(text: str) -> dict[str, Device]:
    """Read `iw dev` or `iw dev NAME info`, leaving out devices that have no network interface."""
    devices, phy = {}, ""
    for heading, block in blocks(r"^[ \t]*(phy#\d+$|Interface \S+$|Unnamed/non-netdev)", text):
        if heading.startswith("phy#"):
            phy = heading[4:]
        elif heading.startswith("Interface"):
            mode = field(r"^\s*type (.*\S)", block) or ""
            ssid = field(r"^\s*(?:ssid|meshid) (.*)", block)
            channel = field(r"^\s*(channel \d+ \(.*)", block) or ""
            power = field(rf"^\s*txpower (-?{NUMBER}) dBm", block)
            width_mhz = None if "no HT" in channel else _integer(rf"width: ({NUMBER})", channel)
            devices[heading.partition(" ")[2]] = Device(
                phy="phy#" + (field(r"^\s*wiphy (\d+)", block) or phy),
                mode=MODES.get(mode, mode),
                ssid=ssid and unescape(ssid),
                mhz=_integer(rf"\(({NUMBER}) MHz", channel),
                tx_power_dbm=float(power) if power else None,
                width_mhz=width_mhz,
                center_mhz=_integer(rf"center1: ({NUMBER})", channel) if (width_mhz or 0) > 20 else None,
                radio_indexes=tuple(map(int, re.findall(r"\d{1,3}", field(r"^\s*Radios:(.*)", block) or ""))),
            )
    return devices


def parse_stations(text: str, *, trust_zeros: bool = False) -> dict[str, Station]:
    """Read `iw dev NAME station dump`, by MAC address. Give `trust_zeros` if the radio counts everything."""
    stations = {mac: _station(block) for mac, block in blocks(r"^Station (\S+)", text)}
    return stations if trust_zeros else without_idle_counters(stations)


def _station(block: str) -> Station:
    bitrate = field(r"tx bitrate:(.*)", block) or ""
    rate = field(rf"({NUMBER}) MBit", bitrate)
    kind, streams = field(r"\b(VHT|HE|EHT)-MCS", bitrate), _integer(r"-NSS (\d{1,2})", bitrate)
    mcs = _integer(r"MCS (\d{1,3})", bitrate)
    if kind is None and mcs is not None:
        kind, streams, mcs = "HT", mcs // 8 + 1, mcs % 8
    last_dbm, mean_dbm = (_integer(rf"^\s*{key}:\s*(-?\d{{1,3}})", block) for key in ("signal", "signal avg"))
    if last_dbm and last_dbm > 0:
        mean_dbm = None  # it is an average of such readings
    rx_rate = field(rf"rx bitrate:\s*({NUMBER}) MBit", block)

    def count(key: str) -> int | None:
        return _integer(rf"^\s*{key}:\s*(\d{{1,20}})", block)

    return Station(
        signal_dbm=plausible_signal_dbm(last_dbm),
        tx_rate_mbps=float(rate) if rate else None,
        peering=field(r"mesh plink:\s*(\S+)", block),
        tx_kind=kind,
        tx_mcs=mcs,
        tx_streams=streams,
        tx_width_mhz=_integer(r"(\d{2,3})MHz", bitrate) or 20,
        tx_packets=count("tx packets"),
        tx_failed=count("tx failed"),
        protected=field(r"MFP:\s*(\S+)", block) == "yes",
        mean_signal_dbm=plausible_signal_dbm(mean_dbm),
        inactive_ms=count("inactive time"),
        rx_packets=count("rx packets"),
        rx_rate_mbps=float(rx_rate) if rx_rate else None,
        tx_retries=count("tx retries"),
        tx_airtime_us=count("tx duration"),
        rx_airtime_us=count("rx duration"),
        tx_bytes=count("tx bytes"),
    )


def parse_survey(text: str, mhz: int | None = None) -> ChannelSurvey | None:
    """Read one channel from `iw dev NAME survey dump`, if the card counts its time.

    Give the frequency where it is known: rt2800 marks every channel as the one in use.
    """
    for block in _channel_blocks(text, mhz):
        active, busy, transmit = (
            _integer(rf"^\s*channel {kind} time:\s*(\d{{1,20}})", block)
            for kind in ("active", "busy", "transmit")
        )
        if active is not None and busy is not None:
            # mt7915's busy time can jump above its active time, and then means nothing.
            return ChannelSurvey(active, busy, transmit or 0) if busy <= active else None
    return None


def parse_noise(text: str, mhz: int | None = None) -> int | None:
    """Read one channel's noise floor in dBm from `iw dev NAME survey dump`."""
    block = "".join(_channel_blocks(text, mhz))
    return plausible_noise_dbm(_integer(r"^\s*noise:\s*(-?\d{1,3}) dBm", block))


def _channel_blocks(text: str, mhz: int | None) -> list[str]:
    return [
        block
        for _, block in blocks(r"^(Survey data)", text)
        if ("[in use]" in block if mhz is None else _integer(rf"frequency:\s*({NUMBER})", block) == mhz)
    ]


def parse_countries(text: str) -> dict[str, str]:
    """Read `iw reg get`: the domain under "global", and under "phy#N" those of cards that have their own."""
    found = re.findall(r"^(?:(global|phy#\d+).*\n)?country (\w\w)", text, re.MULTILINE)
    return {scope or "global": country for scope, country in found}


def unescape(ssid: str) -> str:
    escaped = ssid.encode(errors="replace")
    raw = re.sub(rb"\\x([0-9a-fA-F]{2})", lambda found: bytes([int(found[1], 16)]), escaped)
    return raw.decode(errors="surrogateescape")


def blocks(heading: str, text: str) -> list[tuple[str, str]]:
    """Split text at each heading. Return what the heading's group matched, and the text below it."""
    parts = re.split(heading, text.replace("\r\n", "\n"), flags=re.MULTILINE)
    return list(zip(parts[1::2], parts[2::2], strict=True))


def field(pattern: str, block: str) -> str | None:
    found = re.search(pattern, block, re.MULTILINE)
    return found[1] if found else None


def _integer(pattern: str, block: str) -> int | None:
    found = field(pattern, block)
    return None if found is None else int(found.partition(".")[0])
