"""What is known of a radio, and the protocol of a driver that configures it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from inventories.model.phy import Ghz, bonded_channels, channel_at
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Step

RADAR_DETECTION = "radar detection"
"""What a radio's `channels` give for one that is shared with radar."""


@dataclass(frozen=True)
class Interface:
    name: str
    mac: str
    """The radio's own address, which NetworkManager may hide behind a random one."""
    current_mac: str
    up: bool
    bridge: str | None = None


@dataclass(frozen=True)
class BandCapabilities:
    """What a radio can do in one frequency band."""

    standards: tuple[str, ...]
    """The oldest first."""
    max_width_mhz: int = 20
    streams: int = 1
    not_in_ibss: frozenset[str] = frozenset()
    """The standards that it has only in 802.11s."""
    has_vht: bool = False
    """Whether it can send at the rates of 802.11ac, as some do in 2.4 GHz too."""


@dataclass(frozen=True)
class AccessPoint:
    """An access point that runs on a radio."""

    interface: str
    channel: int | None
    movable: bool = False
    """Whether the driver can move it to the mesh's channel. If not, the mesh must use its channel."""
    beacon_interval_tu: int = 100
    allows_mesh: bool = True
    """Whether the radio can run a mesh point at the same time."""


@dataclass(frozen=True)
class RadarStatus:
    """What the node's script says of a radio that is planned on a radar channel."""

    phase: str
    """`joining`, which includes listening; `joined`; `silent`, with both channels barred; or `failed`."""
    channel: int | None = None
    is_on_fallback: bool = False
    saw_radar: bool = False
    """Whether its last move was for radar that it met itself, and not after its peers."""
    barred_s: int = 0
    """How much longer the planned channel is barred."""
    failure: str = ""


@dataclass(frozen=True)
class DetectedRadio:
    interface: str
    mac: str
    driver: "Driver"
    state: RadioState
    handle: str = ""
    """What the driver calls the hardware, such as phy#0."""
    modes: frozenset[str] = frozenset({"ibss"})
    channels: Mapping[int, str | None] | None = None
    """The channels that the radio knows, each with what forbids a network there. None if it does not say."""
    limits_dbm: Mapping[int, float] = field(default_factory=dict)
    """The most power that each channel allows, as far as the radio says."""
    rates_mbps: frozenset[float] | None = None
    lacks_interface: bool = False
    """The radio has no interface for the mesh yet, and `interface` is the name that it will get."""
    bands: Mapping[Ghz, BandCapabilities] | None = None
    """None if the radio does not say, and then no standard or width is refused."""
    radio_index: int | None = None
    """Which one it is, where several radios share one wiphy."""
    kernel_driver: str = ""
    access_point: AccessPoint | None = None
    """One that stays up beside the mesh."""
    aliases: frozenset[str] = field(default_factory=frozenset)
    """Other interface names and MAC addresses by which an inventory may mean this radio."""
    rate_limit: str | None = None
    """Why the radio cannot be held to one rate, if it cannot: words that follow its name in a sentence."""
    own_country: str | None = None
    """The regulatory domain of a card that does not simply follow the node's."""
    has_6ghz: bool = False
    radar_widths_mhz: frozenset[int] = frozenset()
    """The widths at which it can detect radar as a mesh point."""
    radar: RadarStatus | None = None
    always_uses_supplicant: bool = False
    """Whether wpa_supplicant joins even an open mesh for it."""
    air_mac: str | None = None
    """The address that it has or will have on the air, where its interface cannot show that yet."""
    remarks: tuple[str, ...] = ()
    """What `check` should say about it."""
    slowdown: int = 1
    """How many seconds of the wall clock one second on the air takes."""

    @property
    def hardware(self) -> tuple[str, int | None]:
        """The same for all interfaces that must share one channel."""
        return self.handle or self.mac, self.radio_index

    def standards(self, ghz: Ghz, mode: str) -> tuple[str, ...] | None:
        """Return its standards in a band and a mode, the oldest first. None if it does not say."""
        if self.bands is None:
            return None
        band = self.bands.get(ghz, BandCapabilities(()))
        return tuple(name for name in band.standards if mode != "ibss" or name not in band.not_in_ibss)

    @property
    def pinned_channel(self) -> int | None:
        """The channel of an access point that cannot move."""
        beside = self.access_point
        return None if beside is None or beside.movable else beside.channel

    @property
    def channel(self) -> int | None:
        """The channel that it is on now, which after radar is not that of its state."""
        if self.radar:
            return self.radar.channel
        return channel_at(self.state.bss.mhz) if self.state.bss and self.state.up else None

    def needs_radar_detection(self, channel: int, width_mhz: int = 20) -> bool:
        return RADAR_DETECTION in map((self.channels or {}).get, bonded_channels(channel, width_mhz))

    def forbids(self, channel: int, width_mhz: int = 20, *, radar: bool = False) -> str | None:
        """Return why the radio may not start a network on a channel, or None if it may.

        With `radar`, it may use a radar channel if it can detect radar at that width.
        """
        lifted = RADAR_DETECTION if radar and width_mhz in self.radar_widths_mhz else None
        if self.pinned_channel not in (None, channel):
            return f"its access point is on channel {self.pinned_channel}"
        if self.channels is None:
            return None
        for part in (channel, *bonded_channels(channel, width_mhz)):
            if (why := self.channels.get(part, "not supported")) not in (None, lifted):
                return why if part == channel else f"{width_mhz} MHz takes in channel {part}: {why}"
        return None


@dataclass(frozen=True)
class ChannelSurvey:
    """A radio's running totals on its channel. `busy_ms` includes `transmit_ms`."""

    active_ms: int
    busy_ms: int
    transmit_ms: int


class Driver(Protocol):
    """One way to configure radios. A subclass needs `name`, `probe` and the first three methods."""

    name: str
    """What an inventory gives as a radio's `driver`."""
    probe: str
    """Shell text that runs on every node, and prints the sections that `detect` reads."""
    emulated: bool = False
    replaces: str | None = None
    """Another driver's name. Where both detect the same `handle`, this one acts for both."""
    interface_owner: str | None = None
    """The daemon that makes the mesh's interface anew at each change, and deletes it when the mesh ends.

    None if the interface lasts. A deploy then takes it from its network manager, and saves its sysctls.
    """
    has_mcs: bool = True
    """False for a driver that knows only 802.11a, b and g."""
    sets_basic_rates: bool = False
    """Whether it follows `RadioConfig.basic_rates_mbps`."""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        """Yield the radios that this driver can configure, each with its present state.

        `last_applied` holds, by MAC address, what the last deploy set. It fills in what cannot be read back.
        """

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        """Return the state that `detect` must find once the radio is configured."""

    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        """Yield the steps from one state to another, and none if they are equal."""

    def unused_state(self, found: RadioState) -> RadioState:
        """Return the state to which `restore` takes a radio that the first deploy found like this."""
        return found

    def acts_as(self, name: str) -> bool:
        """Say whether an inventory that gives this `driver` may get this one."""
        return name in ("auto", self.name, self.replaces)

    def encryption_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        """Say what keeps the radio from joining a mesh with SAE, and how to fix it. None if nothing does."""
        return f"its driver, {self.name}, has no encryption"

    def radar_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        """Say what keeps a card that detects radar from following `RadioConfig.radar`, if anything."""
        return f"its driver, {self.name}, cannot start it"

    def survey_probe(self, radio: DetectedRadio) -> str:
        """Return shell text whose output `parse_survey` and `parse_noise` read."""
        return ":"

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        return None

    def parse_noise(self, radio: DetectedRadio, text: str) -> int | None:
        """Return the noise floor of the radio's channel, in dBm."""
        return None

    def stations_probe(self, radio: DetectedRadio) -> str:
        """Return shell text whose output `parse_stations` reads."""
        return ":"

    def parse_stations(self, text: str) -> dict[str, Station]:
        """Return the radio's peers, by MAC address."""
        return {}


def link_step(radio: DetectedRadio, up: bool) -> Step:
    """Return the step that brings a radio's interface up or down."""

    def link(state: bool) -> list[str]:
        return ["ip", "link", "set", "dev", radio.interface, "up" if state else "down"]

    return Step(link(up), link(not up))
