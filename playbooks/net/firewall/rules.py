"""The rules that a node needs, in no firewall's own words."""

from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import Literal

from playbooks.net.ports import ClientPort, Ports

Hook = Literal["input", "forward", "postrouting"]
Condition = Literal["reply", "unsolicited", "invalid", "icmp"]


@dataclass(frozen=True)
class FirewallRule:
    hook: Hook
    verdict: Literal["accept", "drop", "masquerade"]
    inbound: tuple[str, ...] = ()
    """Interfaces, like `outbound`. An empty field matches everything."""
    outbound: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    destinations: tuple[str, ...] = ()
    match: Condition | None = None
    """What the owner's port forwarding sends in does not count as unsolicited."""

    @property
    def is_within_mesh(self) -> bool:
        return self.hook == "input" or self.inbound == self.outbound


def gateway_rules(ports: Ports, radios: tuple[str, ...], mesh: tuple[str, ...]) -> Iterator[FirewallRule]:
    """Yield the rules that shut out the uplink's side, and NAT. `mesh` starts with the mesh's own network."""
    if (uplink := ports.uplink) is None:
        return
    wan, clients = (uplink.interface,), ports.clients
    inner = (*radios, clients.interface) if clients and not clients.forwarded_before else radios
    if not uplink.forwarded_before:
        yield FirewallRule("forward", "drop", wan, match="unsolicited")
    elif inner:
        yield FirewallRule("forward", "drop", wan, inner, match="unsolicited")
    if uplink.forwarded_before and ports.cables:
        yield FirewallRule("forward", "drop", wan, ports.cables, destinations=mesh, match="unsolicited")
    yield FirewallRule("input", "drop", wan, destinations=mesh[:1], match="unsolicited")
    if uplink.nat:
        # NAT passes over what belongs to no connection, which would leave with its private address.
        yield FirewallRule("forward", "drop", outbound=wan, sources=mesh, match="invalid")
        yield FirewallRule("postrouting", "masquerade", outbound=wan, sources=_translated(mesh, clients))


def _translated(mesh: tuple[str, ...], clients: ClientPort | None) -> tuple[str, ...]:
    """Leave out the gateway's address among its clients: NAT would break an SSH login to it."""
    if clients is None:
        return mesh
    others = IPv4Network(clients.subnet).address_exclude(IPv4Network(clients.address))
    return (*(prefix for prefix in mesh if prefix != clients.subnet), *map(str, sorted(others)))


def accept_rules(ports: Ports, radios: tuple[str, ...], mesh: tuple[str, ...]) -> Iterator[FirewallRule]:
    """Yield what a firewall that drops by default must let through."""
    clients, uplink = ports.clients, ports.uplink
    if radios:
        yield FirewallRule("input", "accept", radios, sources=mesh[:1])
        yield FirewallRule("input", "accept", radios, match="icmp")
        yield FirewallRule("forward", "accept", radios, radios)
    if radios and clients:
        yield FirewallRule("forward", "accept", radios, (clients.interface,), destinations=(clients.subnet,))
        yield FirewallRule("forward", "accept", (clients.interface,), radios, sources=(clients.subnet,))
    if uplink and (inner := (*radios, clients.interface) if clients else radios):
        yield FirewallRule("forward", "accept", inner, (uplink.interface,), sources=mesh)
        yield FirewallRule("forward", "accept", (uplink.interface,), inner, match="reply")
    if ports.cables:
        yield from _accepted_on_cables(ports, radios, mesh)


def _accepted_on_cables(
    ports: Ports, radios: tuple[str, ...], mesh: tuple[str, ...]
) -> Iterator[FirewallRule]:
    """Only the mesh's own addresses are let through, so the owner's rules decide all else on these ports."""
    cables, links = ports.cables, (*radios, *ports.cables)
    yield FirewallRule("input", "accept", cables, sources=mesh[:1])
    yield FirewallRule("input", "accept", cables, destinations=mesh[:1], match="icmp")
    yield FirewallRule("forward", "accept", links, links, sources=mesh)
    yield FirewallRule("forward", "accept", links, links, destinations=mesh)
    if clients := ports.clients:
        yield FirewallRule("forward", "accept", cables, (clients.interface,), destinations=(clients.subnet,))
        yield FirewallRule("forward", "accept", (clients.interface,), cables, sources=(clients.subnet,))
    if ports.uplink:
        yield FirewallRule("forward", "accept", cables, (ports.uplink.interface,), sources=mesh)
        yield FirewallRule(
            "forward", "accept", (ports.uplink.interface,), cables, destinations=mesh, match="reply"
        )
