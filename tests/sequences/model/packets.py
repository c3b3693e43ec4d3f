"""A packet's way through modelled hosts and back, by their rules, routes, neighbours, filters and NAT."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.sequences.model.kernel import MAIN, covers
from tests.sequences.model.nft import lets_through

_TTL = 16


@dataclass
class Packet:
    source: str
    destination: str
    is_reply: bool = False
    connections: dict = field(default_factory=dict)
    """The kernels that have seen the request, each with the address that it came from before any NAT."""
    trail: list = field(default_factory=list)
    """The ports by which it has left."""
    is_filtered: bool = False


class Answer(NamedTuple):
    port: object
    """Where the request arrived."""
    source: str
    """The sender's address, as it was seen there."""
    trail: list


def round_trip(host, destination, source=None, outbound=None):
    """Return a list of the answers to one request. A link-local destination has its `%INTERFACE`."""
    kernel = host.kernel
    if ":" in destination:
        address, _, name = destination.partition("%")
        port = kernel.port(name or outbound)
        heard = [
            far
            for far in (*host.peers_of(port), port)
            if far.is_up and address in ("ff02::1", far.link_local)
        ]
        return [Answer(far, f"{port.link_local}%{far.name}", [port, far]) for far in heard]
    if source and not kernel.owns(source):
        return []
    route = kernel.look_up(source, destination, outbound=outbound)
    if route and route.kind == "local":
        return [Answer(kernel.ports["lo"], destination, [])]
    if not route and not outbound:
        return []
    source = source or kernel.source_for(route, kernel.port(outbound or route.hops[0].port))
    request = Packet(source, destination)
    if not (arrival := _travel(host, request, outbound)):
        return []
    reply = Packet(destination, request.source, True, request.connections, request.trail)
    back = _travel(arrival.host, reply)
    return [Answer(arrival, request.source, reply.trail)] if back and back.host is host else []


def _travel(host, packet, outbound=None):
    """Return the port at which a packet is delivered, if it is."""
    arrival, visited = None, []
    for _ in range(_TTL):
        visited.append((host, arrival, len(packet.trail), packet.source, packet.destination))
        outcome = _pass(host, arrival, packet, outbound)
        if outcome is None:
            break
        if outcome is arrival:
            return arrival
        host, arrival, outbound = outcome.host, outcome, None
    for host, arrival, length, packet.source, packet.destination in visited:
        if host.is_healing and not packet.is_filtered:
            del packet.trail[length:]
            return _detour(host, arrival, packet)
    return None


def _pass(host, arrival, packet, outbound):
    """Return the port at which the packet arrives next, `arrival` if it is for this host, or None."""
    kernel, inbound = host.kernel, arrival.name if arrival else "lo"
    if packet.is_reply:
        packet.destination = (
            packet.connections.get(kernel, packet.destination) if arrival else packet.destination
        )
    route = kernel.look_up(packet.source, packet.destination, inbound, outbound)
    if arrival and not kernel.accepts_source(packet.source, packet.destination, arrival):
        return None
    if route and route.kind == "local":
        return arrival if lets_through(kernel, "input", packet, inbound) else None
    if not route:
        # A socket that is bound to an interface takes its destination to be on that link.
        return outbound and _send(host, kernel.ports[outbound], packet.destination, packet, arrival)
    hop = kernel.hop_of(route, packet.source, packet.destination)
    return _send(host, kernel.ports[hop.port], hop.gateway or packet.destination, packet, arrival)


def _send(host, port, next_hop, packet, arrival):
    kernel = host.kernel
    if arrival and not kernel.sysctl(arrival.name, "forwarding"):
        return None
    if arrival and not lets_through(kernel, "forward", packet, arrival.name, port.name):
        return None
    if not packet.is_reply:
        packet.connections[kernel] = packet.source
    if not lets_through(kernel, "postrouting", packet, outbound=port.name):
        packet.is_filtered = True
        return None
    packet.trail.append(port)
    for far in host.peers_of(port):
        if next_hop in port.neighbours:
            if port.neighbours[next_hop] == far.mac:
                return far
        elif next_hop in far.addresses or (
            far.host.kernel.owns(next_hop) and not far.host.kernel.sysctl(far.name, "arp_ignore")
        ):
            port.learnt[next_hop] = far.mac
            return far
    return None


def _detour(host, arrival, packet):
    """Healing as it should be: a shortest way over the radios of the nodes on which its service runs."""
    if packet.is_reply and arrival:
        packet.destination = packet.connections.get(host.kernel, packet.destination)
    ways, frontier = {host: (arrival, [])}, deque([host])
    while frontier:
        arrival, trail = ways[near := frontier.popleft()]
        for port in near.radios:
            for far in near.peers_of(port):
                if far.host.is_healing and far.host not in ways:
                    ways[far.host] = (far, [*trail, port])
                    frontier.append(far.host)
    for near, (arrival, trail) in ways.items():
        kernel = near.kernel
        if kernel.owns(packet.destination):
            packet.trail += trail
            return arrival
        for route in kernel.all_routes():
            is_announced = (
                route.table == MAIN and route.hops and kernel.sysctl(route.hops[0].port, "forwarding")
            )
            is_outside = not any(
                r.kind == "unreachable" and covers(r.prefix, packet.destination) for r in kernel.routes
            )
            is_inside = any(covers(p, packet.destination) for other in ways for p in other.client_prefixes)
            if (
                is_announced
                and covers(route.prefix, packet.destination)
                and (route.prefix != "default" or (is_outside and not is_inside))
            ):
                packet.trail += trail
                hop = route.hops[0]
                far = _send(near, kernel.ports[hop.port], hop.gateway or packet.destination, packet, arrival)
                return far if far and _pass(far.host, far, packet, None) is far else None
    return None
