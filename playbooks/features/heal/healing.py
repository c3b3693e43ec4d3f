"""What one node does when a hop is dead: the packets that it sends by babeld's routes, and how.

A node uses Babel's route only when the rest of the packet's planned path has a dead hop. So once one node
sends a packet by the plan, all later nodes do too. A packet follows Babel's routes, which have no loop, and
then the plan's, which have none. docs/unattended.md covers the seconds in which the nodes disagree.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from inventories.model.cable import medium_name
from inventories.model.inventory import Inventory
from playbooks.features.heal.onward_hops import DEFAULT, OnwardHops, TrafficGroup, uplink_hop
from playbooks.net.iproute import BABEL_TABLE, MAIN_TABLE, NEAREST_GATEWAY_TABLE
from playbooks.net.next_hops import Hop
from playbooks.net.ports import Ports
from playbooks.net.prefixes import ANYWHERE, mesh_prefixes, prefixes_of
from playbooks.net.static_routes import StaticRoutes
from playbooks.node.services.babeld import (
    FIRST_PRIORITY,
    LAST_PRIORITY,
    STATIC,
    BabelService,
    Detours,
    Timers,
    WatchedHop,
    make_service,
    nft_names,
)

# A full queue drops most hellos, so it takes many of them to tell load from death.
TIMERS = Timers(hello_s=0.25, update_s=2, smoothing_s=4)
# A node that was cut off comes back with alarms of its own, which take a few ticks to clear.
_RETURN_TICKS, _RETURN_TICKS_PER_HOP = 4, 2
_MEMORY_S = 2
_MARK = 0x7700
_TABLE = "mesh_testbed_detours"
_MULTICAST = "224.0.0.0/3"
_PRIVATE = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16")
# The id, which some senders leave at 0, and the 8 bytes after the header, with a checksum or sequence number.
# They pass through the mark, as nft 1.0.6 crashes when it lists a set of raw bytes.
_DIGEST = "jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1"
_PACKET = "ip saddr . ip daddr . meta mark"


class Healing:
    def __init__(
        self,
        inventory: Inventory,
        routing: StaticRoutes,
        onward: OnwardHops,
        node: str,
        interfaces: Mapping[int, str],
        ports: Ports,
    ) -> None:
        """`interfaces` is by channel."""
        self._node, self._ports, self._onward = node, ports, onward
        self._radios = [interfaces[channel] for channel in sorted(interfaces)]
        self._links = [*self._radios, *ports.cables]
        self._mesh = mesh_prefixes(inventory)
        self._own = prefixes_of(inventory, node, routing.addressing)
        # The only gateway is never given up: its provider may just have stopped answering pings.
        self._watches_uplink = ports.uplink is not None and len(inventory.gateways) > 1
        self.hops = {
            (far, channel): WatchedHop(
                number,
                routing.interface(node, far, channel),
                routing.addressing.of_node[far],
                *(routing.radio_address(end, channel) for end in (node, far)),
            )
            for (near, far, channel), number in onward.ids.items()
            if near == node and far
        }

    def describe(self, dead_ids: Iterable[str]) -> str | None:
        """Say which of its own hops the node has found dead."""
        named = [
            f"its link to {far} on {medium_name(channel)}" if far else "its uplink"
            for (near, far, channel), number in self._onward.ids.items()
            if near == self._node and str(number) in dead_ids
        ]
        return f"the mesh routes round {' and '.join(named)}" if named else None

    def service(self, slowdown: int) -> BabelService:
        needing: dict[Hop, list[TrafficGroup]] = defaultdict(list)
        delays: dict[int, int] = defaultdict(int)
        for traffic, hops in self._onward.at[self._node].items():
            for hop, distance in hops.items():
                needing[hop].append(traffic)
                number = self._onward.ids[hop]
                delays[number] = max(delays[number], _RETURN_TICKS + _RETURN_TICKS_PER_HOP * distance)
        rules = {str(self._onward.ids[hop]): [*self._diverting(each)] for hop, each in needing.items()}
        uplink, uplink_id = self._ports.uplink, self._onward.ids.get(uplink_hop(self._node), 0)
        if uplink and uplink.nat and self._watches_uplink:
            rules[str(uplink_id)] += self._untracking(self._mesh)
            rules["none"] = self._untracking(self._onward.passing[self._node])
        detours = Detours(
            hops=[*self.hops.values()],
            uplink=(uplink.interface, uplink_id) if uplink and self._watches_uplink else None,
            table=_TABLE,
            ruleset=self._ruleset(slowdown),
            rules={name: [f"add rule ip {_TABLE} {rule}" for rule in each] for name, each in rules.items()},
            return_ticks=delays,
        )
        announced = [*self._own, *([ANYWHERE] if uplink and not self._watches_uplink else [])]
        return make_service(self._links, announced, [*self._entries()], TIMERS, slowdown, detours)

    def _entries(self) -> Iterator[str]:
        # Without these, a packet for a dead node would follow the default route.
        yield from (f"route unreachable {prefix} table {BABEL_TABLE} {STATIC}" for prefix in self._mesh)
        clients, actions = self._ports.clients, [f"table {BABEL_TABLE} suppress_prefixlength 0"]
        if clients and clients.forwarded_before:
            actions.append(f"iif {clients.interface} table {MAIN_TABLE} suppress_prefixlength 0")
        actions.append(f"table {BABEL_TABLE}")
        if self._ports.uplink:
            actions += [f"table {NEAREST_GATEWAY_TABLE}", f"table {MAIN_TABLE}"]
            # The way back that rp_filter asks for, once the uplink's default route is gone.
            yield f"rule priority {LAST_PRIORITY} table {BABEL_TABLE}"
        for priority, action in enumerate([*actions, "type unreachable"], FIRST_PRIORITY):
            yield f"rule priority {priority} fwmark {_MARK:#x} {action}"

    def _ruleset(self, slowdown: int) -> str:
        radios = nft_names(self._links)
        parts = {
            "set sent": [
                "type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;",
                f"timeout {_MEMORY_S * slowdown}s;",
            ],
            "chain babel": [f"meta mark set {_MARK:#x} accept"],
            "chain divert": [],
            # After NAT has given a reply its real destination.
            "chain arriving": [
                "type filter hook prerouting priority -90;",
                "fib daddr type unicast jump divert",
            ],
            "chain own": ["type route hook output priority -90;", 'oifname != "lo" jump divert'],
            "chain once": [
                f"meta mark set {_DIGEST}",
                f"{_PACKET} @sent counter drop",
                f"add @sent {{ {_PACKET} }}",
                f"meta mark set {_MARK:#x}",
            ],
            "chain leaving": [
                "type filter hook postrouting priority 90;",
                f"meta mark {_MARK:#x} oifname {radios} jump once",
            ],
        }
        if self._ports.uplink:
            parts["chain leaving"].append(self._dropping_unplanned(radios))
        if self._ports.uplink and self._ports.uplink.nat:
            parts["chain untrack"] = [
                "type filter hook prerouting priority -300;",
                *(
                    f"{way} ip saddr != {_set(self._mesh)} ip daddr != {self._own[0]} notrack"
                    for way in self._arriving("daddr")
                ),
            ]
        bodies = ("\n".join([f"{name} {{", *lines, "}"]) for name, lines in parts.items())
        return "\n".join([f"table ip {_TABLE} {{", *bodies, "}"])

    def _dropping_unplanned(self, radios: str) -> str:
        """Return a rule that drops the internet traffic that a gateway would send back into the mesh.

        Without its default route, the gateway falls back on Babel's route to another one. Neighbours that
        have not yet heard of the loss would return those packets, in a loop.
        """
        passing = self._onward.passing[self._node]
        senders = f"ip saddr {_set(self._mesh)}" + (f" ip saddr != {_set(passing)}" if passing else "")
        outside = f"ip daddr != {_set(self._mesh)} ip daddr != {_MULTICAST}"
        return f"meta mark != {_MARK:#x} oifname {radios} {senders} {outside} counter drop"

    def _diverting(self, traffic: Iterable[TrafficGroup]) -> Iterator[str]:
        """Yield the rules for this traffic, which end in the verdict that watcher.sh gives them."""
        destinations: dict[str, list[str]] = defaultdict(list)
        for destination, sources, is_all_others in traffic:
            negation = "!= " if is_all_others else ""
            match = f"ip saddr {negation}{_set(sources)} " if sources else ""
            if destination == DEFAULT:
                yield from (f"divert {match}{outside} $2" for outside in self._bound_outside())
            else:
                destinations[match].append(destination)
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

    def _untracking(self, sources: Iterable[str]) -> list[str]:
        """Return a rule that keeps internet traffic which this gateway only relays out of conntrack.

        NAT is decided at a connection's first packet. One that was tracked while it passed by would later
        leave through this uplink with its private address.
        """
        outside = f"ip daddr != {_set(self._mesh)} ip daddr != {_set(_PRIVATE)}"
        return [f"untrack ip saddr {_set(sources)} {outside} notrack"] if sources else []


def _set(prefixes: Iterable[str]) -> str:
    return "{ " + ", ".join(prefixes) + " }"
