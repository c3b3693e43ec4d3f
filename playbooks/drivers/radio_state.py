"""The settings of one radio: those that a plan asks for, and those that it has."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from inventories.model.phy import PhyMode, center_mhz, frequency_mhz
from playbooks.drivers.mesh_key import MeshKey


@dataclass(frozen=True)
class Bss:
    """The network that a radio is in, and its channel."""

    ssid: str
    mhz: int
    """The primary channel's frequency."""
    bssid: str | None = None
    width_mhz: int | None = None
    """None for the plain 20 MHz channel of 802.11a, b and g, which `iw` calls NOHT."""
    center_mhz: int | None = None
    """The middle of a channel of 40 MHz or more."""


@dataclass(frozen=True)
class RadarWatch:
    """What the node's script needs to run a radio on a channel that is shared with radar."""

    country: str
    fallback: Bss
    peers: tuple[tuple[str, str], ...] = ()
    """The node and the MAC address at the far end of each of its links."""
    returns: int = 0
    """How often a deploy has taken the radio back from its fallback. Raising this does so."""


@dataclass(frozen=True)
class RadioState:
    up: bool = False
    mode: str = "managed"
    """`ibss`, `mesh`, `managed`, or whatever else the radio was doing."""
    bss: Bss | None = None
    rate_mbps: float | None = None
    """The fixed rate of 802.11a, b or g."""
    tx_power_dbm: int | None = None
    """None unless a deploy has fixed it."""
    rts_threshold: int | None = None
    power_save: bool | None = None
    """None where the radio does not say."""
    forwarding: bool = False
    """Whether 802.11s forwards frames itself, past the planned routes."""
    standard: str | None = None
    """802.11n, ac or ax if a deploy has asked for one of them."""
    mcs: int | None = None
    """The fixed MCS of each stream. With neither this nor `rate_mbps`, rate control is on."""
    streams: int | None = None
    """The spatial streams of the fixed MCS, or those that the plan expects of rate control."""
    basic_rates_mbps: tuple[float, ...] = ()
    """Empty for the default of the program that joins."""
    coverage_class: int | None = None
    """None unless a deploy has set it, for a long link."""
    key: MeshKey | None = None
    """The key of a mesh that is secured with SAE."""
    radar: RadarWatch | None = None
    """Set on a radar channel. `bss` is then the planned one, also while the radio uses its fallback."""
    driver_data: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """A driver's own part of the state, as JSON values. It is compared and saved like the rest."""
    own_power_dbm: int | None = field(default=None, compare=False)
    """The power that the radio was seen to use, if below its limit. Unfixing the power returns to it."""
    own_coverage_class: int = field(default=0, compare=False)
    """The class that the radio had before a deploy set one."""

    @property
    def has_fixed_rate(self) -> bool:
        return self.rate_mbps is not None or self.mcs is not None

    def disabled(self) -> "RadioState":
        """Return this state with the radio down, and in no network."""
        return replace(
            self,
            up=False,
            bss=None,
            rate_mbps=None,
            forwarding=False,
            standard=None,
            mcs=None,
            streams=None,
            basic_rates_mbps=(),
            key=None,
            radar=None,
        )

    def __str__(self) -> str:
        bss = self.bss
        facts = [
            "" if self.up and bss else "up" if self.up else "down",
            f"{self.mode} {bss.ssid!r} on {bss.mhz} MHz" if bss else f"{self.mode}, in no network",
            f"{bss.width_mhz} MHz wide" if bss and bss.width_mhz else "",
            f"centre {bss.center_mhz} MHz" if bss and bss.center_mhz else "",
            bss.bssid if bss else "",
            self.standard,
            f"{self.rate_mbps:g} Mbit/s" if self.rate_mbps else "",
            "" if self.mcs is None else f"MCS {self.mcs}",
            f"{self.streams} stream{'s' * (self.streams > 1)}" if self.streams else "",
            "SAE" if self.key else "",
            f"fallback on {self.radar.fallback.mhz} MHz" if self.radar else "",
            "" if self.tx_power_dbm is None else f"{self.tx_power_dbm} dBm",
            "" if self.rts_threshold is None else f"RTS at {self.rts_threshold} bytes",
            "" if self.coverage_class is None else f"coverage class {self.coverage_class}",
            "power save on" if self.power_save else "",
            "802.11s forwarding on" if self.forwarding else "",
        ]
        return ", ".join(filter(None, facts))


@dataclass(frozen=True)
class RadioConfig:
    """What the inventory and the plan ask of one radio."""

    mode: str
    ssid: str
    channel: int
    phy: PhyMode
    """The standard, width and rate of the channel's band."""
    tx_power_dbm: int | None = None
    rts_threshold: int | None = None
    key: MeshKey | None = None
    access_point: bool = False
    """Whether an access point on the same radio must stay up."""
    country: str | None = None
    basic_rates_mbps: tuple[float, ...] = ()
    """Empty for the kernel's own. Peers in 802.11s must all have the same."""
    distance_m: float = 0
    """The length of its longest link, if that is a long one."""
    radar: RadarWatch | None = None

    @property
    def uses_mcs(self) -> bool:
        """Whether the standard is 802.11n or later."""
        return self.phy.kind not in ("DSSS", "OFDM")

    def bss(self, *, fixed_bssid: bool = False) -> Bss:
        # A name and a BSSID for each channel keep networks from merging, even if a radio ignores one.
        suffix, width_mhz = f"-{self.channel}", self.phy.width_mhz
        return Bss(
            self.ssid.encode()[: 32 - len(suffix)].decode(errors="ignore") + suffix,
            frequency_mhz(self.channel),
            bssid_of(self.channel) if fixed_bssid else None,
            width_mhz if self.uses_mcs else None,
            center_mhz(self.channel, width_mhz) if width_mhz > 20 else None,
        )

    def state(self, now: RadioState, bss: Bss) -> RadioState:
        """Return the state of a radio that does all that is asked. `now` is its present state."""
        return RadioState(
            up=True,
            mode=self.mode,
            bss=bss,
            rate_mbps=self.phy.rate_mbps,
            tx_power_dbm=self.tx_power_dbm,
            rts_threshold=self.rts_threshold,
            power_save=None if now.power_save is None else False,
            standard=self.phy.standard if self.uses_mcs else None,
            mcs=self.phy.mcs,
            streams=self.phy.streams if self.uses_mcs else None,
            basic_rates_mbps=self.basic_rates_mbps,
            key=self.key,
            radar=self.radar,
            own_power_dbm=now.own_power_dbm,
        )


def bssid_of(channel: int) -> str:
    return f"02:77:ce:11:00:{channel:02x}"
