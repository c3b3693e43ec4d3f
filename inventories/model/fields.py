"""The keys of an inventory. A field's docstring is what an editor shows for it."""

from ipaddress import IPv4Network
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    WithJsonSchema,
    field_validator,
)

from inventories.base import size_limits
from inventories.model import field_types
from inventories.model.cable import Cable, CableOrPair
from inventories.model.field_types import (
    Channel,
    Keyword,
    Name,
    NamePair,
    Rate,
    Share,
)
from inventories.model.keys import FAIL_FAST, OMIT_UNSET, InventoryModel
from inventories.model.node import Node
from inventories.model.phy import STANDARDS

INTERNET = "internet"
Mode = Literal["auto", "ibss", "mesh"]
StandardName = Annotated[str, field_types.one_of(STANDARDS), WithJsonSchema({"enum": list(STANDARDS)})]


class Range(InventoryModel):
    """How far a radio reaches, in metres."""

    communication: field_types.Distance
    """Nodes this close are linked."""
    interference: field_types.Distance
    """Nodes this close hear each other."""


class Origin(InventoryModel):
    """A place on the earth, in degrees."""

    latitude: field_types.Latitude
    longitude: field_types.Longitude


class LinkQuality(InventoryModel):
    """What was measured on one direction of a link."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    delivery: Share | None = None
    """The share of frames that arrive at the first try."""
    capacity_mbps: Rate | None = None
    """What the link carries alone, where that is less than the inventory's capacity."""


class Signal(InventoryModel):
    """How strongly one node receives another."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    dbm: field_types.ReceivedPower
    """The mean received power."""
    delivery: Annotated[Share | None, OMIT_UNSET] = None
    """The share of broadcasts at the lowest rate that arrived."""
    tx_power_dbm: Annotated[field_types.Power | None, OMIT_UNSET] = None
    """The sender's power when this was measured. If the inventory gives it another, the signal moves too."""


class Propagation(InventoryModel):
    """Makes up signals from positions. Beside `signals`, only `fading_db` counts."""

    exponent: field_types.Exponent = 3
    """The path-loss exponent: 2 in free space, 3 to 4 among walls."""
    shadowing_db: field_types.Deviation = 6
    """The standard deviation from pair to pair."""
    fading_db: field_types.Deviation = 2
    """The standard deviation from frame to frame."""
    seed: field_types.Seed = 1
    """Decides which pairs are shadowed."""


class Flow(InventoryModel):
    """Traffic from one node to another. `internet` at one end stands for any gateway."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    mbps: field_types.Demand
    """The demand: a number of Mbit/s, or a rate such as 500 kbit/s."""
    protocol: Annotated[Annotated[Literal["udp", "tcp"], Keyword] | None, OMIT_UNSET] = None
    """`tcp` is planned with the airtime of its acknowledgements. `udp` by default."""

    @property
    def is_tcp(self) -> bool:
        return self.protocol == "tcp"


class BandSettings(InventoryModel):
    """One band. A key that is left out here is taken from the top of the inventory."""

    standard: StandardName | None = None
    """802.11a, b, g, n, ac or ax."""
    channels: Annotated[tuple[Channel, ...], FAIL_FAST, Field(min_length=1)] | None = None
    """The primary channels that a plan may use."""
    width_mhz: field_types.Widths | None = None
    """20, 40 or 80, or a list of them from which the planner chooses."""
    rate_mbps: Rate | None = None
    """For 802.11a, b and g, the link rate that radios are held to."""
    mcs: field_types.Mcs | None = None
    """For 802.11n, ac and ax, the MCS that radios are held to. `auto` leaves rate control on."""
    streams: field_types.Streams | None = None
    """The number of spatial streams."""
    capacity_mbps: Rate | None = None
    """What one link carries alone."""
    range_m: Range | None = None
    """With positions, decides which nodes link and which interfere on this band."""
    links: Annotated[tuple[NamePair, ...], FAIL_FAST] | None = None
    """The pairs that can talk on this band."""
    hears: Annotated[tuple[NamePair, ...], FAIL_FAST] | None = None
    """The pairs that interfere on this band."""
    link_quality: Annotated[tuple[LinkQuality, ...], FAIL_FAST] | None = None
    """What was measured on single links of this band."""
    noise_dbm: Annotated[field_types.NoisePower | None, OMIT_UNSET] = None
    """The noise floor in 20 MHz on this band. Defaults to -94."""
    signals: Annotated[Annotated[tuple[Signal, ...], FAIL_FAST] | None, OMIT_UNSET] = None
    """Each direction in which anything was decoded on this band. Interference then follows from these."""
    propagation: Annotated[Propagation | None, OMIT_UNSET] = None
    """Makes up signals from positions on this band."""
    adjacent_leakage: Annotated[Share | None, OMIT_UNSET] = None
    """The share of a radio's frames that disturb another radio of its node on the neighbouring channel."""


class InventoryFields(InventoryModel):
    """An inventory's keys, each checked alone. `Inventory` adds the defaults and rules that span several."""

    name: Name = "mesh"
    """Shown in tables and reports."""
    standard: StandardName | None = None
    """802.11a, b, g, n, ac or ax. Defaults to 802.11b."""
    channels: Annotated[tuple[Channel, ...], FAIL_FAST] = Field((), min_length=1)
    """The primary channels that a plan may use. Defaults to ones that do not overlap."""
    width_mhz: Annotated[field_types.Widths | None, OMIT_UNSET] = None
    """20, 40 or 80, or a list of them from which the planner chooses. Defaults to 20."""
    rate_mbps: Rate | None = None
    """For 802.11a, b and g, the link rate that radios are held to. Has a default per standard."""
    mcs: Annotated[field_types.Mcs | None, OMIT_UNSET] = None
    """For 802.11n, ac and ax, the MCS that radios are held to. `auto` leaves rate control on."""
    streams: Annotated[field_types.Streams | None, OMIT_UNSET] = None
    """The number of spatial streams. Defaults to 1."""
    capacity_mbps: Rate | None = None
    """What one link carries alone. The default follows from the standard, the width and the rate."""
    bands: Annotated[dict[Name, BandSettings], OMIT_UNSET] = {}
    """Each band under its name, such as 2.4GHz or 5GHz. A key that a band lacks is the inventory's."""
    range_m: Range | None = None
    """With positions, decides which nodes link and which hear each other."""
    ssh_config: Path | None = None
    """Used instead of the user's own. A relative path starts at the inventory's folder."""
    sudo: Annotated[Literal["auto", "always", "never"], Keyword] = "auto"
    """Whether to run `sudo -n`; `auto` does so where the login may not configure the network."""
    mode: Annotated[Mode, Keyword] = "auto"
    """IBSS or 802.11s; `auto` takes IBSS if every card has it."""
    ssid: field_types.Ssid = "mesh-testbed"
    """The name of the cells, or the mesh ID."""
    encryption: Annotated[Annotated[Literal["none", "sae"], Keyword] | None, OMIT_UNSET] = None
    """`sae` secures every link with the passphrase in `key_file`. It needs 802.11s."""
    key_file: Annotated[Path | None, OMIT_UNSET] = None
    """A file that holds the passphrase. A relative path starts at the inventory's folder."""
    allow_passwordless_root: Annotated[bool | None, OMIT_UNSET] = None
    """Lets every command run an open mesh on nodes whose root has no password."""
    country: field_types.Country | None = None
    """The regulatory domain, such as DE. Plans keep to its rules, and deploys set it on the nodes."""
    outdoor: Annotated[bool | None, OMIT_UNSET] = None
    """Whether the nodes stand outdoors, where the country may allow fewer channels."""
    radar: Annotated[bool | None, OMIT_UNSET] = None
    """Lets real nodes use channels that need radar detection, each with a fallback. It needs `country`."""
    country_rules: Annotated[str | None, OMIT_UNSET] = None
    """What `iw reg get` prints for the country on the nodes. It stands in for our wireless-regdb."""
    network: field_types.Network = IPv4Network("10.77.0.0/16")
    """The addresses of the mesh, a /20 or more. Nothing else on the nodes may use them."""
    tx_power_dbm: field_types.Power | None = None
    """The transmit power of every radio. Left alone by default."""
    rts_threshold: field_types.RtsThreshold = None
    """Frames longer than this many bytes use RTS/CTS. Off by default."""
    foreign_load: field_types.ChannelShares = {}
    """Per channel, the share of airtime that other networks take."""
    origin: Annotated[Origin | None, OMIT_UNSET] = None
    """Where the position [0, 0] lies. Positions then count east and north from there."""
    nodes: dict[Name, Node] = Field(min_length=1)
    """Each node under its name."""
    links: Annotated[tuple[NamePair, ...], FAIL_FAST] | None = None
    """The pairs that can talk. Otherwise from positions and range."""
    hears: Annotated[tuple[NamePair, ...], FAIL_FAST] | None = None
    """The pairs that interfere. Otherwise from positions and range; with neither, those within two hops."""
    cables: Annotated[tuple[CableOrPair, ...], FAIL_FAST, Field(exclude_if=lambda cables: not cables)] = ()
    """The pairs that a wire joins. It takes no airtime."""
    link_quality: Annotated[tuple[LinkQuality, ...], FAIL_FAST] = ()
    """What was measured on single links."""
    noise_dbm: Annotated[field_types.NoisePower | None, OMIT_UNSET] = None
    """The noise floor in 20 MHz. Defaults to -94."""
    signals: Annotated[Annotated[tuple[Signal, ...], FAIL_FAST] | None, OMIT_UNSET] = None
    """Each direction in which anything was decoded. Interference then follows from these."""
    propagation: Annotated[Propagation | None, OMIT_UNSET] = None
    """Makes up signals from positions."""
    adjacent_leakage: Annotated[Share | None, OMIT_UNSET] = None
    """The share of a radio's frames that disturb another radio of its node on the neighbouring channel."""
    flows: Annotated[tuple[Flow, ...], FAIL_FAST] = ()
    """The traffic to plan for."""
    datagram_bytes: Annotated[field_types.DatagramBytes | None, OMIT_UNSET] = None
    """The payload of the UDP flows' datagrams. Defaults to 1470, for which all capacities are given."""

    @property
    def gateways(self) -> tuple[str, ...]:
        return tuple(name for name, node in self.nodes.items() if node.gateway)

    def cables_at(self, node: str) -> dict[str, Cable]:
        """Return a node's cables, each under the node at its far end."""
        return {c.ends[c.ends[0] == node]: c for c in self.cables if node in c.ends}

    def is_internet(self, name: str) -> bool:
        """Whether this end of a flow stands for any gateway, and not for a node."""
        return name == INTERNET and name not in self.nodes

    @field_validator("sudo", mode="before")
    @classmethod
    def _read_yes_or_no(cls, sudo: Any) -> Any:
        answers = {"true": "always", "yes": "always", "false": "never", "no": "never"}
        return answers.get(str(sudo).lower(), sudo) if isinstance(sudo, str | bool) else sudo

    @field_validator("flows", mode="before")
    @classmethod
    def _count_flows(cls, flows: Any) -> Any:
        if isinstance(flows, list | tuple) and len(flows) > size_limits.FLOWS:
            raise ValueError(f"{len(flows):,} flows are more than the limit of {size_limits.FLOWS:,}.")
        return flows

    @field_validator("nodes", mode="before")
    @classmethod
    def _count_nodes(cls, nodes: Any) -> Any:
        if not isinstance(nodes, dict):
            raise ValueError("must map each node's name to its settings, such as `n1: {radios: 2}`.")
        if len(nodes) > size_limits.NODES:
            raise ValueError(f"{len(nodes):,} nodes are more than the limit of {size_limits.NODES:,}.")
        field_types.refuse_repeats(nodes, field_types.tidy_text)
        return nodes
