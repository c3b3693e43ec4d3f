"""A node and its radios. A field's docstring is what an editor shows for it."""

from typing import Annotated, Any

from pydantic import (
    Field,
    field_validator,
)

from inventories.base import size_limits
from inventories.base.units import parse_quantity
from inventories.base.validation_errors import fold_key
from inventories.model import field_types
from inventories.model.field_types import (
    Channel,
    Interface,
    Keyword,
    Label,
    Name,
    Percent,
    Share,
)
from inventories.model.keys import FAIL_FAST, OMIT_UNSET, InventoryModel


class Radio(InventoryModel):
    """One 802.11 radio."""

    name: Interface
    """The radio's name in plans, and its network interface unless `mac` is given."""
    mac: field_types.Mac | None = None
    """Finds the radio whatever its interface is called after a reboot."""
    driver: Annotated[Name, Keyword] = "auto"
    """What configures the radio, such as iw or iwconfig. `auto` takes the first driver that can."""
    band: Annotated[Name | None, OMIT_UNSET] = None
    """The one of the inventory's `bands` that this radio works on. Any, by default."""
    channels: Annotated[tuple[Channel, ...], FAIL_FAST] | None = None
    """The channels that this radio can use, if not all of the inventory's."""
    channel: Channel | None = None
    """Pins the radio to one channel."""
    channel_today: Annotated[Channel | None, OMIT_UNSET] = None
    """The channel that the radio is on before any plan. Plans are compared with it, and may leave it."""
    access_point: Annotated[bool | None, OMIT_UNSET] = None
    """Whether an access point runs on this radio too. It stays up, on the same channel as the mesh."""
    access_point_load: Annotated[Share | None, OMIT_UNSET] = None
    """The share of airtime that the access point's clients take, on whichever channel the radio has."""
    tx_power_dbm: field_types.Power | None = None
    """Overrides the inventory's transmit power."""
    card: Label = ""
    """A label, such as the card's model."""
    antenna: Label = ""
    """A label, such as internal or external."""
    placement: Label = ""
    """A label, such as stacked or side by side."""


class Coupling(InventoryModel):
    """How two radios of one node interfere: their joint goodput in percent of the maximum."""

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


class Gateway(InventoryModel):
    """A node's way out of the mesh."""

    interface: Annotated[Interface | None, OMIT_UNSET] = None
    """The uplink. By default, the interface of the node's own default route."""
    uplink_mbps: Annotated[field_types.Rate | None, OMIT_UNSET] = None
    """What the uplink carries in each direction. No limit by default."""
    nat: bool = True
    """Whether traffic leaves under the uplink's address. If not, the uplink's side needs routes back."""


class Clients(InventoryModel):
    """The hosts behind a node."""

    subnet: field_types.Subnet
    """Their addresses."""
    interface: Annotated[Interface | None, OMIT_UNSET] = None
    """Where they are attached. By default, the interface that has an address in the subnet."""


class Node(InventoryModel):
    """One machine."""

    ssh: field_types.Ssh | None = None
    """[user@]host[:port], or an ssh_config alias."""
    position: field_types.Position | None = None
    """[x, y] in metres."""
    outdoor: Annotated[bool | None, OMIT_UNSET] = None
    """Whether this node stands outdoors. Overrides the inventory's."""
    radios: tuple[Radio, ...] = (Radio(name="wlan0"), Radio(name="wlan1"))
    """A list, or a count that stands for wlan0, wlan1, and so on. A node with a cable may have none."""
    coupling: Annotated[tuple[Coupling, ...], FAIL_FAST] = ()
    """What `testbed interference` measured between this node's radios."""
    leakage: Annotated[tuple[Leakage, ...], FAIL_FAST] = ()
    """What the lab emulates between this node's radios."""
    foreign_load: field_types.ChannelShares = {}
    """Per channel, the share of airtime that other networks take here. Overrides the inventory's."""
    gateway: Annotated[Gateway | None, OMIT_UNSET] = None
    """`true` if the node leads to the internet, or the uplink's settings."""
    clients: Annotated[Clients | None, OMIT_UNSET] = None
    """The subnet of the hosts behind the node, such as 192.168.5.0/24, or their settings."""
    client_count: Annotated[field_types.Count | None, OMIT_UNSET] = None
    """How many hosts use the node. `generate downloads` scales its demand by this."""

    @field_validator("gateway", mode="before")
    @classmethod
    def _read_yes_or_no(cls, gateway: Any) -> Any:
        if gateway is None or isinstance(gateway, dict | Gateway):
            return gateway
        answers: dict[str, Any] = {"true": {}, "yes": {}, "false": None, "no": None}
        if (word := str(gateway).strip().lower()) not in answers:
            raise ValueError("must be true, or settings such as {interface: eth0, uplink_mbps: 50}.")
        return answers[word]

    @field_validator("clients", mode="before")
    @classmethod
    def _read_subnet(cls, clients: Any) -> Any:
        return clients if clients is None or isinstance(clients, dict | Clients) else {"subnet": clients}

    @field_validator("radios", mode="before")
    @classmethod
    def _name_radios(cls, radios: Any) -> Any:
        if isinstance(radios, dict):
            raise ValueError("must be a count, or a list such as [{name: wlan0}, {name: wlan1}].")
        is_listed = isinstance(radios, list | tuple)
        count = len(radios) if is_listed else parse_quantity(radios)
        if count not in range(size_limits.RADIOS + 1):
            raise ValueError(f"a node has from 1 to the limit of {size_limits.RADIOS} radios, not {count:g}.")
        return [_named(radios[index] if is_listed else {}, index) for index in range(int(count))]


def _named(radio: Any, index: int) -> Any:
    if isinstance(radio, str):
        return {"name": radio}
    if isinstance(radio, dict) and "name" not in map(fold_key, radio):
        return {"name": f"wlan{index}", **radio}
    return radio
