"""A modelled host's network stack: what it holds, what it refuses and drops, and where it routes a packet."""

import socket
import zlib
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from tests.sequences.model.files import File

LOCAL, MAIN = 255, 254
_SYSCTLS = {"forwarding": 0, "rp_filter": 1, "send_redirects": 1, "accept_redirects": 1}
_SYSCTLS |= {"arp_ignore": 0, "arp_announce": 0, "arp_filter": 0}


class RefusedError(Exception):
    """What a program prints when the kernel says no."""


@cache
def _number_and_length(prefix):
    address, _, length = prefix.replace("default", "0.0.0.0/0").partition("/")
    return int.from_bytes(socket.inet_aton(address)), int(length or 32)


def length_of(prefix):
    return _number_and_length(prefix)[1]


def covers(prefix, address):
    number, length = _number_and_length(prefix)
    return (number ^ _number_and_length(address)[0]) >> (32 - length) == 0


def network_of(prefix):
    """Return a prefix as `ip` prints it in a route."""
    number, length = _number_and_length(prefix)
    address = socket.inet_ntoa((number >> (32 - length) << (32 - length)).to_bytes(4))
    return {0: "default", 32: address}.get(length, f"{address}/{length}")


@dataclass(eq=False)
class Port:
    host: object
    name: str
    mac: str
    is_up: bool = False
    prefixes: list = field(default_factory=list)
    neighbours: dict = field(default_factory=dict)
    """The permanent entries. `learnt` has the others."""
    learnt: dict = field(default_factory=dict)
    queues: list = field(default_factory=list)
    channel: int | None = None
    """That of a radio, which is 0 until it is tuned."""

    @property
    def addresses(self):
        return [prefix.partition("/")[0] for prefix in self.prefixes]

    @property
    def link_local(self):
        a, b, c, d, e, f = bytes.fromhex(self.mac.replace(":", ""))
        packed = b"\xfe\x80" + bytes(6) + bytes([a ^ 2, b, c, 0xFF, 0xFE, d, e, f])
        return socket.inet_ntop(socket.AF_INET6, packed)


class NextHop(NamedTuple):
    port: str
    gateway: str | None = None
    weight: int = 1
    is_onlink: bool = False


class Route(NamedTuple):
    table: int
    prefix: str
    hops: tuple = ()
    kind: str = ""
    source: str | None = None
    metric: int = 0
    protocol: str | None = None


class PolicyRule(NamedTuple):
    priority: int
    table: int
    source: str = "default"
    destination: str = "default"
    inbound: str | None = None
    skips_default: bool = False


class Kernel:
    def __init__(self, ports):
        self.ports = {port.name: port for port in ports}
        self.routes, self.tables = [], {}
        self.rules = [PolicyRule(0, LOCAL), PolicyRule(32766, MAIN), PolicyRule(32767, 253)]
        settings = {
            name: {key: File(f"{value}\n") for key, value in _SYSCTLS.items()}
            for name in ("all", "default", *self.ports)
        }
        whole = ("ip_forward", "fib_multipath_hash_policy", "fib_multipath_hash_seed")
        self.sysctls = {"conf": settings} | {key: File("0\n") for key in whole}

    def sysctl(self, port, key):
        conf = self.sysctls["conf"]
        return (
            int(conf[port][key].text)
            if key == "forwarding"
            else max(int(conf[n][key].text) for n in (port, "all"))
        )

    def port(self, name):
        if name not in self.ports:
            raise RefusedError(f'Cannot find device "{name}"')
        return self.ports[name]

    def owns(self, address):
        return any(address in port.addresses for port in self.ports.values())

    def set_link(self, port, is_up):
        if port.is_up and not is_up:
            self._flush(port)
        port.is_up = is_up

    def add_address(self, port, prefix):
        if prefix in port.prefixes:
            raise RefusedError("Error: ipv4: Address already assigned.")
        port.prefixes.append(prefix)

    def delete_address(self, port, prefix):
        if prefix not in port.prefixes:
            raise RefusedError("Error: ipv4: Address not found.")
        port.prefixes.remove(prefix)
        if not port.prefixes:
            self._flush(port)
        self.routes = [r for r in self.routes if r.table != MAIN or not r.source or self.owns(r.source)]

    def _flush(self, port):
        port.neighbours, port.learnt = {}, {}
        self.routes = [r for r in self.routes if not r.hops or any(hop.port != port.name for hop in r.hops)]

    def add_route(self, route, *, replaces=False):
        if route.source and not self.owns(route.source):
            raise RefusedError("Error: Invalid prefsrc address.")
        for hop in route.hops:
            if not self.port(hop.port).is_up:
                raise RefusedError("Error: Nexthop device is not up.")
            is_direct = not hop.gateway or any(
                covers(prefix, hop.gateway) for prefix in self.ports[hop.port].prefixes
            )
            if not (is_direct or hop.is_onlink) or (hop.gateway and self.owns(hop.gateway)):
                raise RefusedError("Error: Nexthop has invalid gateway.")
        others = [r for r in self.routes if (*r[:2], r.metric) != (*route[:2], route.metric)]
        if len(others) < len(self.routes) and not replaces:
            raise RefusedError("RTNETLINK answers: File exists")
        self.routes = [*others, route]

    def all_routes(self):
        """Return the routes, with those that the kernel makes for its addresses."""
        routes = list(self.routes)
        for port in self.ports.values():
            for prefix, address in zip(port.prefixes, port.addresses, strict=True):
                own = {"hops": (NextHop(port.name),), "source": address, "protocol": "kernel"}
                routes.append(Route(LOCAL, address, kind="local", **own))
                if port.is_up and port.name != "lo" and length_of(prefix) < 32:
                    routes.append(Route(MAIN, network_of(prefix), **own))
        return routes

    def look_up(self, source, destination, inbound="lo", outbound=None):
        """Return the route that a packet takes, or None."""
        fitting = [
            route
            for route in self.all_routes()
            if covers(route.prefix, destination)
            and (not outbound or route.kind or any(hop.port == outbound for hop in route.hops))
        ]
        for rule in self.rules:
            is_met = covers(rule.source, source or "0.0.0.0") and covers(rule.destination, destination)
            if is_met and rule.inbound in (None, inbound):
                in_table = (route for route in fitting if route.table == rule.table)
                best = min(in_table, key=lambda r: (-length_of(r.prefix), r.metric), default=None)
                if best and best.kind != "throw" and not (rule.skips_default and best.prefix == "default"):
                    return best if best.hops else None
        return None

    def hop_of(self, route, source, destination):
        return route.hops[zlib.crc32(f"{source} {destination}".encode()) % len(route.hops)]

    def source_for(self, route, port):
        addresses = [*port.addresses, *(a for each in self.ports.values() for a in each.addresses)]
        return (route and route.source) or next(a for a in addresses if a != "127.0.0.1")

    def accepts_source(self, source, destination, port):
        """The reverse-path filter, and the refusal of a packet that bears one of the host's own addresses."""
        back, mode = self.look_up(destination, source), self.sysctl(port.name, "rp_filter")
        if back and back.kind == "local":
            return False
        return not mode or bool(back and (mode == 2 or any(hop.port == port.name for hop in back.hops)))
