"""The typed inventory. A field's docstring is what an editor shows for it."""

from functools import cache
from ipaddress import IPv4Network
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    field_validator,
    model_validator,
)

from inventories.base import size_limits
from inventories.base.errors import did_you_mean, quoted
from inventories.base.units import parse_quantity
from inventories.base.validation_errors import BadKeyError, ValidationIssuesError, fold_key, issues_in
from inventories.base.yaml_json import Null
from inventories.model import field_types
from inventories.model.cross_checks import inconsistencies
from inventories.model.field_types import (
    Channel,
    Interface,
    Keyword,
    Label,
    Name,
    NamePair,
    Percent,
    Rate,
    Share,
)
from inventories.model.phy import STANDARDS, default_capacity_mbps

Mode = Literal["auto", "ibss", "mesh"]
# Without it, a million wrong entries would cost a million error records.
_FIRST_MISTAKE = Field(fail_fast=True)


class InventoryModel(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        use_attribute_docstrings=True,
        revalidate_instances="always",
    )

    @classmethod
    @cache
    def _keys(cls) -> dict[str, tuple[str, bool]]:
        """Map each spelling of a key to the one in files, and to whether it is required."""
        return {
            spelling: (field.alias or name, field.is_required())
            for name, field in cls.model_fields.items()
            for spelling in (name, field.alias or name)
        }

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, given: Any) -> Any:
        """Ignore the case of keys, and let an empty value stand for the default."""
        if given is None or isinstance(given, Null):
            return {}
        if not isinstance(given, dict):
            return given
        keys, seen, fields = cls._keys(), set(), {}
        for typed, value in given.items():
            if not (known := keys.get(typed) or keys.get(fold_key(typed))):
                raise BadKeyError(typed, cls._explain_key(str(typed)))
            key, is_required = known
            if key in seen:
                raise BadKeyError(typed, f"the key {key!r} is repeated. Remove one of them.")
            seen.add(key)
            if is_required or not (value is None or isinstance(value, Null)):
                fields[key] = value
        return fields

    @classmethod
    def _explain_key(cls, key: str) -> str:
        if key[:1].isdigit():
            hint = "Inside {…} a comma ends the value: write decimals with a point."
        elif ":" in key:
            hint = "Put a space after the colon."
        else:
            hint = did_you_mean(key, (known for known, _ in cls._keys().values()))
        return f"unknown key {quoted(key)}. {hint}"


class Radio(InventoryModel):
    """One wireless card."""

    name: Interface
    """The radio's name in plans, and its network interface unless `mac` is given."""
    mac: field_types.Mac | None = None
    """Finds the card whatever its interface is called after a reboot."""
    driver: Annotated[Literal["auto", "iw", "iwconfig", "emulated"], Keyword] = "auto"
    """The tool that configures the card."""
    channels: Annotated[tuple[Channel, ...], _FIRST_MISTAKE] | None = None
    """The channels that this card can use, if not all of the inventory's."""
    channel: Channel | None = None
    """Pins the radio to one channel."""
    tx_power_dbm: field_types.Power | None = None
    """Overrides the inventory's transmit power."""
    card: Label = ""
    """A label, such as the card's model."""
    antenna: Label = ""
    """A label, such as internal or external."""
    placement: Label = ""
    """A label, such as stacked or side by side."""


class Coupling(InventoryModel):
    """How two radios of one node hinder each other: their joint goodput in percent of the maximum."""

    radios: field_types.InterfacePair
    send_send: Percent
    recv_send: Percent
    send_recv: Percent
    recv_recv: Percent


class Leakage(InventoryModel):
    """An input of the lab: the chance that a frame sent by one radio is noise at another in the node."""

    source: Interface = Field(alias="from")
    target: Interface = Field(alias="to")
    probability: Share


class Node(InventoryModel):
    """One machine."""

    ssh: field_types.Ssh | None = None
    """[user@]host[:port], or an ssh_config alias."""
    position: field_types.Position | None = None
    """[x, y] in metres."""
    radios: tuple[Radio, ...] = Field((Radio(name="wlan0"), Radio(name="wlan1")), min_length=1)
    """A list, or a count that stands for wlan0, wlan1, and so on."""
    coupling: Annotated[tuple[Coupling, ...], _FIRST_MISTAKE] = ()
    """What `testbed interference` measured between this node's radios."""
    leakage: Annotated[tuple[Leakage, ...], _FIRST_MISTAKE] = ()
    """What the lab emulates between this node's radios."""
    foreign_load: field_types.ChannelShares = {}
    """Per channel, the share of airtime that other networks take here. Overrides the inventory's."""

    @field_validator("radios", mode="before")
    @classmethod
    def _name_radios(cls, radios: Any) -> Any:
        if isinstance(radios, dict):
            raise ValueError("must be a count, or a list such as [{name: wlan0}, {name: wlan1}].")
        is_listed = isinstance(radios, list | tuple)
        count = len(radios) if is_listed else parse_quantity(radios)
        if count not in range(1, size_limits.RADIOS + 1):
            raise ValueError(f"a node has from 1 to the limit of {size_limits.RADIOS} radios, not {count:g}.")
        return [_named(radios[index] if is_listed else {}, index) for index in range(int(count))]


def _named(radio: Any, index: int) -> Any:
    if isinstance(radio, str):
        return {"name": radio}
    if isinstance(radio, dict) and "name" not in map(fold_key, radio):
        return {"name": f"wlan{index}", **radio}
    return radio


class Range(InventoryModel):
    """How far a radio reaches, in metres."""

    communication: field_types.Distance
    """Nodes this close are linked."""
    interference: field_types.Distance
    """Nodes this close hear each other."""


class LinkQuality(InventoryModel):
    """What was measured on one direction of a link."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    delivery: Share | None = None
    """The share of frames that arrive at the first try."""
    capacity_mbps: Rate | None = None
    """What the link carries alone, where that is less than the inventory's capacity."""


class Flow(InventoryModel):
    """Traffic from one node to another."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    mbps: field_types.Demand
    """The demand: a number of Mbit/s, or a rate such as 500 kbit/s."""


class Inventory(InventoryModel):
    """A testbed: its nodes and radios, who reaches whom, and the traffic to carry."""

    name: Name = "mesh"
    """Shown in tables and reports."""
    standard: Annotated[Literal["802.11a", "802.11b", "802.11g"], Keyword] = "802.11b"
    """Sets the band and the rates."""
    channels: Annotated[tuple[Channel, ...], _FIRST_MISTAKE] = Field((), min_length=1)
    """The channels that a plan may use. Defaults to the standard's non-overlapping ones."""
    rate_mbps: Rate = 0
    """The link rate that radios are held to. Has a default per standard."""
    capacity_mbps: Rate = 0
    """What one link carries alone. Has a default per standard and rate."""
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
    country: field_types.Country | None = None
    """The regulatory domain to set on the nodes, such as DE."""
    network: field_types.Network = IPv4Network("10.77.0.0/16")
    """The addresses of the mesh, a /20 or more. Nothing else on the nodes may use them."""
    tx_power_dbm: field_types.Power | None = None
    """The transmit power of every radio. Left alone by default."""
    rts_threshold: field_types.FrameBytes | None = None
    """Frames longer than this many bytes use RTS/CTS. Off by default."""
    foreign_load: field_types.ChannelShares = {}
    """Per channel, the share of airtime that other networks take."""
    nodes: dict[Name, Node] = Field(min_length=1)
    """Each node under its name."""
    links: Annotated[tuple[NamePair, ...], _FIRST_MISTAKE] | None = None
    """The pairs that can talk. Otherwise from positions and range."""
    hears: Annotated[tuple[NamePair, ...], _FIRST_MISTAKE] | None = None
    """The pairs that interfere. Otherwise from positions and range; with neither, those within two hops."""
    link_quality: Annotated[tuple[LinkQuality, ...], _FIRST_MISTAKE] = ()
    """What was measured on single links."""
    flows: Annotated[tuple[Flow, ...], _FIRST_MISTAKE] = ()
    """The traffic to plan for."""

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

    @model_validator(mode="wrap")
    @classmethod
    def _complete_and_check(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            inventory = validate(given)
        except ValidationError as error:
            raise ValidationIssuesError(issues_in(error)) from None
        standard, fields = STANDARDS[inventory.standard], inventory.__dict__
        fields["channels"] = inventory.channels or standard.default_channels
        fields["rate_mbps"] = inventory.rate_mbps or standard.default_rate_mbps
        if (found := ValidationIssuesError(inconsistencies(inventory))).mistakes:
            raise found
        if not inventory.capacity_mbps:
            fields["capacity_mbps"] = default_capacity_mbps(inventory.standard, inventory.rate_mbps)
        return inventory

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with some fields changed. None puts a field back to its default."""
        return self.model_validate({**self.__dict__, **changes})

    def usable_channels(self, radio: Radio) -> tuple[int, ...]:
        """Return the channels that a plan may give this radio."""
        own = (radio.channel,) if radio.channel is not None else radio.channels
        return self.channels if own is None else tuple(c for c in self.channels if c in own)

    def foreign_share(self, node: str, channel: int) -> float:
        """Return the share of a channel's airtime that other networks take at a node."""
        return self.nodes[node].foreign_load.get(channel, self.foreign_load.get(channel, 0.0))
