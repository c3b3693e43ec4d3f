"""A node's interfaces, addresses, routes and rules: reading them from `ip`, and the words that add them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from playbooks.drivers.base import Interface

MESH_TABLE = 700
"""Holds the shortest routes. The table of the flows from node number N is MESH_TABLE + N."""
NODE_TABLES = 4096
FLOW_PRIORITY, MESH_PRIORITY = 7700, 7701
# The rest are used only in a mesh with gateways or clients.
MAIN_TABLE, NEAREST_GATEWAY_TABLE = 254, 699
OWN_NETWORKS_PRIORITY, GATEWAY_PRIORITY, NEAREST_GATEWAY_PRIORITY = 7702, 7703, 7704
LAST_RESORT_PRIORITY = 32800
"""After the main table, so a default route of the node's own comes first."""
WIRED_PRIORITIES = (OWN_NETWORKS_PRIORITY, GATEWAY_PRIORITY, NEAREST_GATEWAY_PRIORITY, LAST_RESORT_PRIORITY)
BABEL_TABLE, ANNOUNCED_TABLE = 177, 178
"""What babeld has learnt, and what it announces. It keeps only 8 bits of a table's number."""
DETOUR_TABLES = range(570, NEAREST_GATEWAY_TABLE)
"""Under `--heal`, one for each of a node's links."""

PROBE = """echo "@@ ip"
ip -o -4 -batch - 2>/dev/null <<END ||
link show
addr show
rule show
route show table all
neigh show nud permanent
END
{ echo "@@ small ip"; ip -o link show; ip -o -4 addr show; ip -4 rule show; ip -4 route show table all; }"""

_OWN_RULE = re.compile(
    rf"({'|'.join(map(str, (FLOW_PRIORITY, MESH_PRIORITY, *WIRED_PRIORITIES)))}): (?:from all )?"
    r"((?:(?:from|to|iif) \S+ )*)(?:\[detached\] )?lookup (\d+|main)( suppress_prefixlength 0)?"
)
ROUTE_FLAGS = {"linkdown", "dead", "offload", "trap", "rt_offload", "rt_trap"}


class Address(NamedTuple):
    interface: str
    prefix: str

    def words(self, verb: str) -> list[str]:
        return ["ip", "addr", verb, self.prefix, "dev", self.interface]


class Neighbour(NamedTuple):
    interface: str
    address: str
    mac: str

    def words(self, verb: str) -> list[str]:
        verb = "replace" if verb == "add" else verb  # the kernel may have learnt the entry meanwhile
        return [
            "ip",
            "neigh",
            verb,
            self.address,
            "lladdr",
            self.mac,
            "dev",
            self.interface,
            "nud",
            "permanent",
        ]


class NextHop(NamedTuple):
    gateway: str
    interface: str
    weight: int = 1


class KernelRoute(NamedTuple):
    table: int
    destination: str
    hops: tuple[NextHop, ...] = ()
    """None at all makes the destination unreachable."""
    source: str = ""

    def words(self, verb: str) -> list[str]:
        if not self.hops:
            return ["ip", "route", verb, "unreachable", self.destination, "table", str(self.table)]
        words = ["ip", "route", verb, self.destination, "table", str(self.table)]
        if verb == "del":
            return words
        if self.source:
            words += ["src", self.source]
        if not self.hops[0].gateway:
            return [*words, "dev", self.hops[0].interface]
        if len(self.hops) == 1:
            return [*words, "via", self.hops[0].gateway, "dev", self.hops[0].interface, "onlink"]
        for hop in self.hops:
            words += [
                "nexthop",
                "via",
                hop.gateway,
                "dev",
                hop.interface,
                "weight",
                str(hop.weight),
                "onlink",
            ]
        return words


class Rule(NamedTuple):
    priority: int
    selector: str
    """Such as "from 10.77.0.1" or "iif lo", or nothing."""
    table: int
    skips_default: bool = False
    """Whether the table's default route is passed over."""

    def words(self, verb: str) -> list[str]:
        return [
            "ip",
            "rule",
            verb,
            *self.selector.split(),
            "priority",
            str(self.priority),
            "table",
            str(self.table),
            *(["suppress_prefixlength", "0"] if self.skips_default else []),
        ]


class ForeignRoute(NamedTuple):
    """Someone else's route, kept as `ip` printed it. The kernel drops it when its interface goes down."""

    interface: str
    text: str

    def words(self, verb: str) -> list[str]:
        return ["ip", "route", verb, *self.text.split()]


@dataclass
class IpState:
    interfaces: dict[str, Interface] = field(default_factory=dict)
    addresses: set[Address] = field(default_factory=set)
    neighbours: set[Neighbour] = field(default_factory=set)
    rules: set[Rule] = field(default_factory=set)
    """Those at the harness's priorities."""
    routes: set[KernelRoute] = field(default_factory=set)
    """Those in the harness's tables."""
    other_routes: set[ForeignRoute] = field(default_factory=set)
    uses_babel_tables: bool = False


def parse_ip_state(text: str) -> IpState:
    """Read the lines of PROBE, each of which shows by its shape which query it answers."""
    kernel = IpState()
    for line in text.splitlines():
        words = line.replace("\\", " ").split()
        if len(words) < 3:
            continue
        if not words[0].endswith(":"):
            if "lladdr" in words:
                kernel.neighbours.add(Neighbour(_after("dev", words), words[0], _after("lladdr", words)))
            elif words[0] not in ("local", "broadcast"):
                _add_route(kernel, words)
        elif words[2].startswith("<"):
            name = words[1].removesuffix(":").partition("@")[0]
            mac = next((words[i + 1] for i, word in enumerate(words[:-1]) if word.startswith("link/")), "")
            up = "UP" in words[2].strip("<>").split(",")
            bridge = _after("master", words) or None
            kernel.interfaces[name] = Interface(name, _after("permaddr", words) or mac, mac, up, bridge)
        elif words[2] == "inet":
            kernel.addresses.add(Address(words[1], words[3] if "/" in words[3] else f"{words[3]}/32"))
        elif rule := _OWN_RULE.fullmatch(" ".join(words)):
            selector, table = rule[2].replace("/32 ", " ").strip(), rule[3].replace("main", str(MAIN_TABLE))
            kernel.rules.add(Rule(int(rule[1]), selector, int(table), bool(rule[4])))
    return kernel


def _add_route(kernel: IpState, words: list[str]) -> None:
    table = _after("table", words)
    if table.isdecimal() and NEAREST_GATEWAY_TABLE <= int(table) < MESH_TABLE + NODE_TABLES:
        kernel.routes.add(_route(int(table), words))
    elif table.isdecimal() and (int(table) in (BABEL_TABLE, ANNOUNCED_TABLE) or int(table) in DETOUR_TABLES):
        kernel.uses_babel_tables = True
    elif _after("proto", words) != "kernel" and "dev" in words:
        kept = " ".join(word for word in words if word not in ROUTE_FLAGS)
        kernel.other_routes.add(ForeignRoute(_after("dev", words), kept))


def _route(table: int, words: list[str]) -> KernelRoute:
    if words[0] == "unreachable":
        return KernelRoute(table, words[1])
    parts = " ".join(words).split(" nexthop ")[1:] if "nexthop" in words else []
    hops = tuple(
        NextHop(_after("via", part), _after("dev", part), int(_after("weight", part) or 1))
        for part in [part.split() for part in parts] or [words]
    )
    return KernelRoute(table, words[0], hops, _after("src", words))


def _after(key: str, words: list[str]) -> str:
    try:
        return words[words.index(key) + 1]
    except (ValueError, IndexError):
        return ""
