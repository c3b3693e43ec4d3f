"""What one node does when a link is dead: the packets that it diverts, and how.

A node diverts a packet only when the rest of its planned path has a dead link. So once one node sends a
packet by the plan, all later nodes do too. A packet follows a shortest path, and then the plan's, and neither
has a loop. babeld only sends the hellos and spreads the alarms. Its own routes would not do: they lead to the
nearest gateway, and once it has lost a request for a sequence number, it passes on no other for 65 s.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from inventories.model.cable import medium_name
from inventories.model.inventory import Inventory
from playbooks.features.heal.link_map import LinkMap
from playbooks.features.heal.onward_hops import DEFAULT, OnwardHops, TrafficGroup, uplink_hop
from playbooks.features.heal.pins import noting_connections
from playbooks.net.iproute import BABEL_TABLE, DETOUR_TABLES, MAIN_TABLE, NEAREST_GATEWAY_TABLE
from playbooks.net.next_hops import Hop
from playbooks.net.ports import Ports
from playbooks.net.prefixes import mesh_prefixes, prefixes_of
from playbooks.net.static_routes import StaticRoutes
from playbooks.node.rollback import script_text
from playbooks.node.services.babeld import (
    FIRST_PRIORITY,
    LAST_PRIORITY,
    STATIC,
    Extension,
    Timers,
    make_service,
    nft_names,
)
from playbooks.node.services.service import Service, quoted

# watcher.sh counts on four hellos to its tick.
TIMERS = Timers(hello_s=0.25, update_s=2, smoothing_s=4)
# A node that was cut off comes back with alarms of its own, which take a few ticks to clear.
_RETURN_TICKS, _RETURN_TICKS_PER_HOP = 2, 2
_MARGIN_S = 0.4
_MEMORY_S = 2
# A mark's last byte is the number of the link that the packet takes.
_NO_WAY_MARK, _UPLINK_MARK, _OUTSIDE_MARKS = 0x7700, 0x77FF, 0x7800
_MARKS = f"{_NO_WAY_MARK:#x}-{_OUTSIDE_MARKS + 0xFF:#x}"
_TABLE = "mesh_testbed_detours"
_MULTICAST = "224.0.0.0/3"
_PRIVATE = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16")
# The id, which some senders leave at 0, and the 8 bytes after the header, with a checksum or sequence number.
# They pass through the mark, as nft 1.0.6 crashes when it lists a set of raw bytes.
_DIGEST = "jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1"
_PACKET = "ip saddr . ip daddr . meta mark"


class WatchedHop(NamedTuple):
    id: int
    interface: str
    far_node: int
    far_address: str
    own_radio_address: str
    far_radio_address: str


class Healing:
    def __init__(
        self,
        inventory: Inventory,
        routing: StaticRoutes,
        onward: OnwardHops,
        link_map: LinkMap,
        node: str,
        interfaces: Mapping[int, str],
        ports: Ports,
    ) -> None:
        """`interfaces` is by channel."""
        self._node, self._ports, self._onward, self._map = node, ports, onward, link_map
        self._radios = [interfaces[channel] for channel in sorted(interfaces)]
        self._links = [*self._radios, *ports.cables]
        self._routes = sorted(routing.of_node[node].routes)
        self._mesh = mesh_prefixes(inventory)
        self._own = prefixes_of(inventory, node, routing.addressing)
        # The only gateway is never given up: its provider may just have stopped answering pings.
        self._watches_uplink = ports.uplink is not None and len(inventory.gateways) > 1
        self._outside_marks = (
            _OUTSIDE_MARKS if ports.clients and ports.clients.forwarded_before else _NO_WAY_MARK
        )
        self.hops = {
            (far, channel): WatchedHop(
                number,
                routing.interface(node, far, channel),
                link_map.numbers[far],
                routing.addressing.of_node[far],
                *(routing.radio_address(end, channel) for end in (node, far)),
            )
            for (near, far, channel), number in link_map.ids.items()
            if near == node and far
        }

    def own_hops(self, ids: Collection[str]) -> list[Hop]:
        """Return those of the links and uplinks with these ids that start at the node."""
        return [hop for hop, number in self._map.ids.items() if hop[0] == self._node and str(number) in ids]

    def describe(self, dead_ids: Collection[str]) -> str | None:
        """Say which of its own links the node routes round, and whether a gateway has pinned it."""
        named = [
            f"its link to {far} on {medium_name(channel)}" if far else "its uplink"
            for _, far, channel in self.own_hops(dead_ids)
        ]
        said = [f"the mesh routes round {' and '.join(named)}"] if named else []
        if gateway := self.stand_in(dead_ids):
            said.append(f"it keeps the gateway {gateway} while it has connections there")
        return "; ".join(said) or None

    def stand_in(self, dead_ids: Collection[str]) -> str | None:
        return self._map.pins.stand_in_of(self._node, dead_ids)

    def service(self, slowdown: int) -> Service:
        uplink, hops = self._ports.uplink, self.hops.values()
        ways = {"none": 0, **{str(hop.id): number for number, hop in enumerate(hops, 1)}}
        marks = [f"hop {way} {_NO_WAY_MARK + n:#x} {self._outside_marks + n:#x}" for way, n in ways.items()]
        marks.append(f"hop here {_UPLINK_MARK:#x} {_UPLINK_MARK:#x}")
        settings = {
            "self": self._map.numbers[self._node],
            "prefix": self._map.prefix,
            "address": self._own[0],
            "radios": " ".join(self._links),
            "hops": "\n".join(" ".join(map(str, hop)) for hop in hops),
            "uplink": uplink.interface if uplink and self._watches_uplink else "",
            "uplink_id": self._map.ids.get(uplink_hop(self._node), 0),
            "planned": "\n".join(self._planned_routes()),
            "table": _TABLE,
            "ruleset": self._ruleset(slowdown),
            "untrack": self._untracking() if uplink and uplink.nat else "",
            "map": "\n".join([*self._map.lines, *marks]),
            "last_return": _return_ticks(self._onward.farthest) + _RETURN_TICKS_PER_HOP,
            "margin_s": f"{_MARGIN_S * slowdown:g}",
            **self._map.pins.settings(self._node, uplink.interface if uplink else None, _set(self._mesh)),
            "read_pins": _text("read_pins.awk"),
            "read_tables": _text("read_tables.awk"),
            "shortest_paths": _text("shortest_paths.awk"),
        }
        script = "\n".join([*self._functions(), _text("watcher.sh"), _text("pins.sh")])
        filters = [f"in ip {self._map.prefix}::/48 allow", "in deny"]
        extension = Extension(settings, script, filters)
        return make_service(self._links, [], [*self._entries()], TIMERS, slowdown, extension)

    def _functions(self) -> Iterator[str]:
        needing: dict[int, list[TrafficGroup]] = defaultdict(list)
        distances: dict[int, int] = defaultdict(int)
        for traffic, hops in self._onward.at[self._node].items():
            for hop, distance in hops.items():
                number = self._map.ids[hop]
                needing[number].append(traffic)
                distances[number] = max(distances[number], distance)
        pins = {
            "|".join(map(str, ids)): self._onward.to_uplink(self._node, source)
            for source, ids in self._map.pins.of_node.items()
        }
        if pins:
            yield f"divert_sender() {{ {self._echo_rules([TrafficGroup(DEFAULT, ('$1',))])}; }}"
        yield "detour() { case $1 in"
        for number, traffic_groups in needing.items():
            yield f"{number}) {self._echo_rules(traffic_groups)} ;;"
        for ids, (sources, _) in pins.items():
            yield f'{ids}) divert_sender \'{", ".join(sources)}\' "$2" "$3" ;;'
        yield "esac; }; return_ticks() { case $1 in"
        yield from (f"{number}) delay={_return_ticks(distance)} ;;" for number, distance in distances.items())
        yield from (f"{ids}) delay={_return_ticks(distance)} ;;" for ids, (_, distance) in pins.items())
        yield "esac; }"

    def _echo_rules(self, traffic: Iterable[TrafficGroup]) -> str:
        rules = quoted("\n".join(f"add rule ip {_TABLE} {rule}" for rule in self._diverting(traffic)))
        for argument in ("$1", "$2", "$3"):
            rules = rules.replace(f" {argument}", f" '\"{argument}\"'")
        return f"echo '{rules}'"

    def _planned_routes(self) -> Iterator[str]:
        for route in self._routes:
            if any(hop.interface in self._links for hop in route.hops):
                is_healed = route.destination in self._onward.destinations
                yield " ".join([str(int(is_healed)), *route.words("add")[3:]])

    def _entries(self) -> Iterator[str]:
        """Yield a table for each link, with a default route over it, and the rules for its marks."""
        clients = self._ports.clients
        # What the owner's router sent to its other networks before still goes there.
        to_own_networks = (
            [f"iif {clients.interface} table {MAIN_TABLE} suppress_prefixlength 0"]
            if clients and clients.forwarded_before
            else []
        )
        actions = {_NO_WAY_MARK: ["type unreachable"]}
        if to_own_networks:
            actions[_OUTSIDE_MARKS] = [*to_own_networks, "type unreachable"]
        for number, (hop, table) in enumerate(zip(self.hops.values(), DETOUR_TABLES, strict=False), 1):
            yield f"route default via {hop.far_address} dev {hop.interface} onlink table {table} {STATIC}"
            actions[self._outside_marks + number] = [*to_own_networks, f"table {table}"]
            actions[_NO_WAY_MARK + number] = [f"table {table}"]
        if self._ports.uplink:
            actions[_UPLINK_MARK] = [f"table {NEAREST_GATEWAY_TABLE}", f"table {MAIN_TABLE}"]
            # Sockets and rp_filter ask for a default route, also once that of the uplink is gone.
            for hop in [*self.hops.values()][:1]:
                way = f"via {hop.far_address} dev {hop.interface} onlink src {self._own[0]}"
                yield f"route default {way} table {BABEL_TABLE} {STATIC}"
            yield f"rule priority {LAST_PRIORITY} table {BABEL_TABLE}"
        for mark, each in actions.items():
            for priority, action in enumerate(each, FIRST_PRIORITY):
                yield f"rule priority {priority} fwmark {mark:#x} {action}"

    def _ruleset(self, slowdown: int) -> str:
        radios = nft_names(self._links)
        parts = {
            "set sent": [
                "type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;",
                f"timeout {_MEMORY_S * slowdown}s;",
            ],
            "chain inside": [],
            "chain outside": [],
            "chain divert": [],
            # After NAT has given a reply its real destination.
            "chain arriving": [
                "type filter hook prerouting priority -90;",
                "fib daddr type unicast jump divert",
            ],
            "chain own": ["type route hook output priority -90;", 'oifname != "lo" jump divert'],
            "chain u_turns": [],
            "chain passing": [
                "type filter hook forward priority -90;",
                # The owner's port forwarding may send a packet back into the mesh.
                *(["ct status dnat accept"] if self._ports.uplink else []),
                f"iifname {radios} oifname {radios} jump u_turns",
            ],
            "chain once": [
                f"meta mark set {_DIGEST}",
                f"{_PACKET} @sent counter drop",
                f"add @sent {{ {_PACKET} }}",
                f"meta mark set {_NO_WAY_MARK:#x}",
            ],
            "chain leaving": [
                "type filter hook postrouting priority 90;",
                f"meta mark {_MARKS} oifname {radios} jump once",
            ],
        }
        if uplink := self._ports.uplink:
            parts["chain leaving"].append(self._dropping_unplanned(radios))
        if uplink and self._map.pins.may_stand_in(self._node):
            parts = noting_connections(slowdown) | parts
            standing_in = f'meta mark {_UPLINK_MARK:#x} oifname "{uplink.interface}"'
            parts["chain leaving"].append(f"{standing_in} jump connections")
        if uplink and uplink.nat:
            parts["chain untrack"] = [
                "type filter hook prerouting priority -300;",
                *(
                    f"{way} ip saddr != {_set(self._mesh)} ip daddr != {self._own[0]} notrack"
                    for way in self._arriving("daddr")
                ),
            ]
            # While the nodes disagree, a packet may reach the wrong gateway.
            leaving = f'oifname "{uplink.interface}" ip saddr {_set(self._mesh)}'
            parts["chain leaving"].append(f"{leaving} ct state untracked counter drop")
        bodies = ("\n".join([f"{name} {{", *lines, "}"]) for name, lines in parts.items())
        return "\n".join([f"table ip {_TABLE} {{", *bodies, "}"])

    def _dropping_unplanned(self, radios: str) -> str:
        """Return a rule that drops the internet traffic that a gateway would send back into the mesh.

        Without its uplink's default route, the gateway falls back on one to a neighbour. If that has not yet
        heard of the loss, it would return those packets, in a loop.
        """
        passing = [
            source
            for traffic, hops in self._onward.at[self._node].items()
            if traffic.destination == DEFAULT and any(hop[0] == self._node and hop[1] for hop in hops)
            for source in traffic.sources
        ]
        senders = f"ip saddr {_set(self._mesh)}" + (f" ip saddr != {_set(passing)}" if passing else "")
        outside = f"ip daddr != {_set(self._mesh)} ip daddr != {_MULTICAST}"
        return f"meta mark != {_MARKS} oifname {radios} {senders} {outside} counter drop"

    def _diverting(self, traffic: Iterable[TrafficGroup]) -> Iterator[str]:
        """Yield the rules for this traffic, which end in the verdicts that watcher.sh gives them."""
        destinations: dict[str, list[str]] = defaultdict(list)
        outbound: list[str] = []
        for destination, sources, is_all_others in traffic:
            if destination == DEFAULT:
                outbound += sources
            else:
                negation = "!= " if is_all_others else ""
                destinations[f"ip saddr {negation}{_set(sources)} " if sources else ""].append(destination)
        if outbound:
            yield from (f"divert ip saddr {_set(outbound)} {each} $3" for each in self._bound_outside())
        yield from (f"divert {match}ip daddr {_set(each)} $2" for match, each in destinations.items())

    def _bound_outside(self) -> Iterator[str]:
        """Yield matches for what the mesh's default routes carry, and not for the node's other traffic."""
        origins = [*self._arriving("saddr"), f"ip saddr {self._own[0]}"]
        if clients := self._ports.clients:
            origins.append(f'iifname "{clients.interface}" ip saddr {clients.subnet}')
        return (f"{origin} ip daddr != {_set(self._mesh)}" for origin in origins)

    def _arriving(self, end: str) -> Iterator[str]:
        """Yield matches for what other nodes send. On a cable, its `end` tells that from the owner's."""
        if self._radios:
            yield f"iifname {nft_names(self._radios)}"
        if self._ports.cables:
            yield f"iifname {nft_names(self._ports.cables)} ip {end} {_set(self._mesh)}"

    def _untracking(self) -> str:
        """Return the end of a rule that keeps internet traffic out of conntrack if it only passes by.

        NAT is decided at a connection's first packet. One that was tracked while it passed by would later
        leave through this uplink with its private address.
        """
        return f"ip daddr != {_set(self._mesh)} ip daddr != {_set(_PRIVATE)} notrack"


def _return_ticks(distance: int) -> int:
    return _RETURN_TICKS + _RETURN_TICKS_PER_HOP * distance


def _text(name: str) -> str:
    return script_text(Path(__file__).with_name(name))


def _set(prefixes: Iterable[str]) -> str:
    return "{ " + ", ".join(prefixes) + " }"
