"""What a radio is, and the interface through which it is driven."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from inventories.model.phy import frequency_mhz
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Step


@dataclass(frozen=True)
class Bss:
    ssid: str
    mhz: int
    bssid: str | None = None


@dataclass(frozen=True)
class RadioState:
    up: bool = False
    mode: str = "managed"
    """`ibss`, `mesh`, `managed`, or whatever else the card was doing."""
    cell: Bss | None = None
    rate_mbps: float | None = None
    """None leaves the rate to the card."""
    tx_power_dbm: int | None = None
    """None unless this harness has fixed it."""
    rts_threshold: int | None = None
    power_save: bool | None = None
    """None where the card does not say."""
    forwarding: bool = False
    """Whether 802.11s forwards frames itself, past the planned routes."""
    own_power_dbm: int | None = field(default=None, compare=False)
    """The power that the card was seen to use, if below its limit. Unfixing the power returns to it."""

    def silenced(self) -> "RadioState":
        return replace(self, up=False, cell=None, rate_mbps=None, forwarding=False)

    def __str__(self) -> str:
        cell = self.cell
        facts = [
            "" if self.up and cell else "up" if self.up else "down",
            f"{self.mode} {cell.ssid!r} on {cell.mhz} MHz" if cell else f"{self.mode}, in no cell",
            cell.bssid if cell else "",
            f"{self.rate_mbps:g} Mbit/s" if self.rate_mbps else "",
            "" if self.tx_power_dbm is None else f"{self.tx_power_dbm} dBm",
            "" if self.rts_threshold is None else f"RTS at {self.rts_threshold} bytes",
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
    rate_mbps: float
    tx_power_dbm: int | None
    rts_threshold: int | None

    def cell(self, *, fixed_bssid: bool) -> Bss:
        # A name and BSSID per channel keep cells from merging, also on cards that ignore one of the two.
        suffix = f"-{self.channel}"
        ssid = self.ssid.encode()[: 32 - len(suffix)].decode(errors="ignore") + suffix
        return Bss(ssid, frequency_mhz(self.channel), bssid_of(self.channel) if fixed_bssid else None)

    def state(self, card: "DetectedRadio", cell: Bss) -> RadioState:
        return RadioState(
            up=True,
            mode=self.mode,
            cell=cell,
            rate_mbps=self.rate_mbps,
            tx_power_dbm=self.tx_power_dbm,
            rts_threshold=self.rts_threshold,
            power_save=None if card.state.power_save is None else False,
            own_power_dbm=card.state.own_power_dbm,
        )


@dataclass(frozen=True)
class Interface:
    name: str
    mac: str
    """The card's own address, which NetworkManager may hide behind a random one."""
    current_mac: str
    up: bool
    bridge: str | None = None


@dataclass(frozen=True)
class DetectedRadio:
    interface: str
    mac: str
    driver: "Driver"
    state: RadioState
    handle: str = ""
    """What the driver calls the hardware, such as phy0."""
    modes: frozenset[str] = frozenset({"ibss"})
    channels: Mapping[int, str | None] | None = None
    """The channels that the card knows, each with what forbids a cell there. None if it does not say."""
    rates_mbps: frozenset[float] | None = None
    bare: bool = False
    """The card has no interface yet, as OpenWrt leaves a disabled radio. `interface` is a name for one."""

    def forbids(self, channel: int) -> str | None:
        return None if self.channels is None else self.channels.get(channel, "not supported")


@dataclass(frozen=True)
class ChannelSurvey:
    """A radio's running totals on its channel. `busy_ms` includes `transmit_ms`."""

    active_ms: int
    busy_ms: int
    transmit_ms: int


class Driver(Protocol):
    name: str
    probe: str
    """Shell text that prints the sections from which `cards` reads."""

    def cards(
        self, sections: ProbeOutput, interfaces: Mapping[str, Interface], told: Mapping[str, RadioState]
    ) -> Iterator[DetectedRadio]:
        """Yield the cards that this driver can drive.

        `told` holds, by MAC address, what the last deploy set. It fills in what a card cannot be asked.
        """

    def wanted(self, card: DetectedRadio, tuning: RadioConfig) -> RadioState: ...

    def steps(self, card: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        """Yield the steps from one state to another, and none if they are equal."""

    def airtime_probe(self, card: DetectedRadio) -> str:
        """Return shell text whose output `airtime` reads."""

    def airtime(self, card: DetectedRadio, text: str) -> ChannelSurvey | None: ...


def bssid_of(channel: int) -> str:
    return f"02:77:ce:11:00:{channel:02x}"


def switch(card: DetectedRadio, up: bool) -> Step:
    def link(state: bool) -> list[str]:
        return ["ip", "link", "set", "dev", card.interface, "up" if state else "down"]

    return Step(link(up), link(not up))
