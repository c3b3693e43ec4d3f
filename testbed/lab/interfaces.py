"""A lab host's network: its radios, its cables, and a management link to the hub, which is the controller."""

import ctypes
import fcntl
import socket
import struct
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

from pyroute2 import IPRoute

from playbooks.emulation.token_bucket import token_bucket
from testbed.lab import namespaces

MANAGEMENT_INTERFACE = "mgmt0"
_MANAGEMENT_START = IPv4Address("198.18.0.0")  # set aside for tests by RFC 2544
# The medium knows a radio by the index of its interface in the hub, so a reboot must not change that.
_FIRST_AIR_INDEX = 1_000_000

# What distributions ship, and what a mesh must overcome. A new namespace would inherit the host's.
_STOCK_SETTINGS = {
    "ipv4/ip_forward": "0",
    "ipv4/conf/all/rp_filter": "1",
    "ipv4/conf/default/rp_filter": "1",
    "ipv4/ping_group_range": f"{namespaces.LAB_UID} {namespaces.LAB_UID}",
    "ipv6/conf/default/disable_ipv6": "1",
}
# A radio has its link-local address, as on hardware, but sends nothing for it once it has come up.
_LINK_LOCAL_ONLY = {
    "router_solicitations": "0",
    "accept_dad": "0",
    "mldv2_unsolicited_report_interval": "1",
    "disable_ipv6": "0",
}


@dataclass(frozen=True)
class LabRadio:
    interface: str
    index: int
    mac: str


@dataclass(frozen=True)
class VethEnd:
    host: int
    interface: str
    prefix: str | None
    """None on a cable between two nodes, which is as bare as a radio until a deploy."""
    routes: list[str]
    """The destinations that lie beyond the other end."""
    loopback_address: str | None = None


@dataclass(frozen=True)
class VethPair:
    near: VethEnd
    far: VethEnd
    rate_mbps: float | None = None


def management_address(node_index: int) -> str:
    return str(_MANAGEMENT_START + 4 * node_index + 2)


def apply_stock_settings() -> None:
    _write_settings(_STOCK_SETTINGS)


def _write_settings(settings: dict[str, str]) -> None:
    for key, value in settings.items():
        setting = Path("/proc/sys/net", key)
        if setting.exists():
            setting.write_text(value)


def wire_node(hub: IPRoute, node_index: int, radios: list[LabRadio], *, default_route: bool) -> int:
    """Make a node's network namespace and return its descriptor."""
    network = namespaces.new_network()
    with namespaces.inside(network):
        apply_stock_settings()

    address = management_address(node_index)
    gateway = str(IPv4Address(address) - 1)
    uplink = _join(hub, f"node{node_index}", {"ifname": MANAGEMENT_INTERFACE, "net_ns_fd": network})
    hub.addr("add", index=uplink, address=gateway, prefixlen=30)
    for radio in radios:
        peer = {"ifname": radio.interface, "address": radio.mac, "net_ns_fd": network}
        _join(hub, f"air{radio.index}", peer, index=_FIRST_AIR_INDEX + radio.index)

    with namespaces.inside(network), IPRoute() as node:
        management = socket.if_nametoindex(MANAGEMENT_INTERFACE)
        node.link("set", index=socket.if_nametoindex("lo"), state="up")
        node.addr("add", index=management, address=address, prefixlen=30)
        node.link("set", index=management, state="up")
        if default_route:
            node.route("add", dst="default", gateway=gateway)
        for radio in radios:
            _stop_offloading(radio.interface)
            _write_settings({f"ipv6/conf/{radio.interface}/{key}": v for key, v in _LINK_LOCAL_ONLY.items()})
    return network


def set_hub_links(names: list[str], state: str) -> None:
    """Plug in (`up`) or unplug (`down`) the hub's end of management links (`nodeN`) or radios (`airN`)."""
    with IPRoute() as hub:
        for name in names:
            hub.link("set", index=socket.if_nametoindex(name), state=state)


def lay_cable(hub: IPRoute, networks: list[int], cable: VethPair, slowdown: int) -> None:
    near, far = cable.near, cable.far
    peer = {"ifname": far.interface, "net_ns_fd": networks[far.host]}
    hub.link("add", ifname=near.interface, net_ns_fd=networks[near.host], kind="veth", peer=peer)
    for end in (near, far):
        set_up_cable_end(networks[end.host], cable, end, slowdown)


def set_up_cable_end(network: int, cable: VethPair, end: VethEnd, slowdown: int) -> None:
    """Give one end of a cable the settings with which its host boots."""
    other = cable.far if end == cable.near else cable.near
    with namespaces.inside(network), IPRoute() as host:
        index = socket.if_nametoindex(end.interface)
        if end.prefix:
            address = IPv4Interface(end.prefix)
            host.addr("add", index=index, address=str(address.ip), prefixlen=address.network.prefixlen)
        else:
            _write_settings({f"ipv6/conf/{end.interface}/{key}": v for key, v in _LINK_LOCAL_ONLY.items()})
        host.link("set", index=index, state="up")
        _stop_offloading(end.interface)
        for destination in end.routes:
            host.route("add", dst=destination, gateway=str(IPv4Interface(other.prefix).ip))
        if end.loopback_address:
            host.addr(
                "replace", index=socket.if_nametoindex("lo"), address=end.loopback_address, prefixlen=32
            )
        if cable.rate_mbps:
            host.tc("add", "tbf", index, 0x10000, **token_bucket(cable.rate_mbps, slowdown))


def _join(hub: IPRoute, name: str, peer: dict[str, object], index: int = 0) -> int:
    hub.link("add", index=index, ifname=name, kind="veth", peer=peer, state="up")
    return socket.if_nametoindex(name)


def _stop_offloading(interface: str) -> None:
    """Make the kernel fill in checksums and cut packets to size, as it does for a radio."""
    siocethtool, ethtool_stxcsum = 0x8946, 0x17
    request = (ctypes.c_uint32 * 2)(ethtool_stxcsum, 0)
    with socket.socket() as handle:
        fcntl.ioctl(
            handle, siocethtool, struct.pack("16sP16x", interface.encode(), ctypes.addressof(request))
        )
