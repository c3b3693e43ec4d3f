"""The typed inventory."""

from ipaddress import IPv4Network
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from inventories.standards import STANDARDS, default_capacity_mbps

Mode = Literal["auto", "ibss", "mesh"]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
Percent = Annotated[float, Field(gt=0, le=100)]


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        use_attribute_docstrings=True,
    )


class Radio(Part):
    name: str
    """The radio's name in plans, and its network interface unless `mac` is given."""
    mac: str | None = None
    """Finds the card whatever its interface is called after a reboot."""
    driver: Literal["auto", "iw", "iwconfig", "emulated"] = "auto"
    channels: tuple[int, ...] | None = None
    """The channels that this card can use, if not all of the inventory's."""
    channel: int | None = None
    """Pins the radio to one channel."""
    tx_power_dbm: int | None = None
    card: str = ""
    """A label."""
    antenna: str = ""
    """A label, such as internal or external."""
    placement: str = ""
    """A label, such as stacked or side by side."""


class Coupling(Part):
    """How two radios of one node hinder each other: their joint goodput in percent of the maximum."""

    radios: tuple[str, str]
    send_send: Percent
    recv_send: Percent
    send_recv: Percent
    recv_recv: Percent


class Leakage(Part):
    """An input of the lab: the chance that a frame sent by one radio is noise at another in the node."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    probability: Share


class Node(Part):
    ssh: str | None = None
    """[user@]host[:port], or an ssh_config alias."""
    position: tuple[float, float] | None = None
    """Metres."""
    radios: tuple[Radio, ...] = (Radio(name="wlan0"), Radio(name="wlan1"))
    """A list, or a count that stands for wlan0, wlan1, and so on."""
    coupling: tuple[Coupling, ...] = ()
    leakage: tuple[Leakage, ...] = ()
    foreign_load: dict[int, Share] = {}
    """Per channel, the share of airtime that other networks take here. Overrides the inventory's."""

    @field_validator("radios", mode="before")
    @classmethod
    def _name_counted_radios(cls, radios: Any) -> Any:
        return [{"name": f"wlan{index}"} for index in range(radios)] if isinstance(radios, int) else radios


class Range(Part):
    communication: Positive
    interference: Positive


class LinkQuality(Part):
    """What was measured on one direction of a link."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    delivery: Share | None = None
    """The share of frames that arrive at the first try."""
    capacity_mbps: Positive | None = None
    """What the link carries alone, where that is less than the inventory's capacity."""


class Flow(Part):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    mbps: float = Field(ge=0)


class Inventory(Part):
    """A testbed: its nodes and radios, who reaches whom, and the traffic to carry."""

    name: str = "mesh"
    standard: Literal["802.11a", "802.11b", "802.11g"] = "802.11b"
    channels: tuple[int, ...] = ()
    """The channels that a plan may use. Defaults to the standard's non-overlapping ones."""
    rate_mbps: float = 0
    """The link rate that radios are held to. Has a default per standard."""
    capacity_mbps: float = 0
    """What one link carries alone. Has a default per standard and rate."""
    range_m: Range | None = None
    ssh_config: Path | None = None
    """Used instead of the user's own. A relative path starts at the inventory's folder."""
    sudo: Literal["auto", "always", "never"] = "auto"
    """Whether to run `sudo -n`; `auto` does so where the login may not configure the network."""
    mode: Mode = "auto"
    """IBSS or 802.11s; `auto` takes IBSS if every card has it."""
    ssid: str = "mesh-testbed"
    country: str | None = None
    """The regulatory domain to set on the nodes, such as DE."""
    network: IPv4Network = IPv4Network("10.77.0.0/16")
    """The addresses of the mesh. Nothing else on the nodes may use them."""
    tx_power_dbm: int | None = None
    rts_threshold: int | None = None
    """Frames longer than this many bytes use RTS/CTS. Off by default."""
    foreign_load: dict[int, Share] = {}
    """Per channel, the share of airtime that other networks take."""
    nodes: dict[str, Node]
    links: tuple[tuple[str, str], ...] | None = None
    hears: tuple[tuple[str, str], ...] | None = None
    link_quality: tuple[LinkQuality, ...] = ()
    flows: tuple[Flow, ...] = ()

    @model_validator(mode="after")
    def _default_from_standard(self) -> "Inventory":
        standard = STANDARDS[self.standard]
        values = self.__dict__
        values["channels"] = self.channels or standard.default_channels
        values["rate_mbps"] = self.rate_mbps or standard.default_rate_mbps
        values["capacity_mbps"] = self.capacity_mbps or default_capacity_mbps(self.standard, self.rate_mbps)
        return self

    def usable_channels(self, radio: Radio) -> tuple[int, ...]:
        """Return the channels that a plan may give this radio."""
        own = (radio.channel,) if radio.channel is not None else radio.channels
        return self.channels if own is None else tuple(c for c in self.channels if c in own)

    def foreign_share(self, node: str, channel: int) -> float:
        """Return the share of a channel's airtime that other networks take at a node."""
        return self.nodes[node].foreign_load.get(channel, self.foreign_load.get(channel, 0.0))
