"""A radio of an OpenWrt router, and the addresses that it is given."""

from collections.abc import Mapping
from dataclasses import dataclass

from playbooks.drivers.base import DetectedRadio


@dataclass(frozen=True, kw_only=True)
class UciRadio(DetectedRadio):
    """A radio, with its place in OpenWrt's wireless configuration."""

    device: str
    """Its section in /etc/config/wireless, such as radio0."""
    overrides: Mapping[str, str]
    """The changes to the owner's interfaces that any mesh on it needs."""
    has_earlier_script: bool = False
    """Whether the router's hotplug script is a released one, which gives way at the next change."""


def radio_address(mac: str, index: int) -> str:
    """Return a local address that stands for a further radio of a wiphy, which has only one of its own."""
    return f"{(int(mac[:2] or '0', 16) | 2) ^ (index << 5 & 0xE0):02x}{mac[2:]}"


def mesh_address(mac: str) -> str:
    """Return a fixed address for the mesh, of the form that OpenWrt gives a radio's seventh interface.

    netifd's own choice depends on the other interfaces, and the peers' ARP entries would go stale.
    """
    return f"{(int(mac[:2] or '0', 16) | 2) ^ 6 << 2:02x}{mac[2:]}"
