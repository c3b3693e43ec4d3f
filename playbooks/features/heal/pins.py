"""Keeping a node at the gateway that has stood in for its own, for as long as it has connections there.

A connection through NAT breaks when it leaves by another gateway. So the stand-in pins the node: it announces
an alarm that every node treats as it would a dead uplink at the node's own gateway, for that node alone.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from inventories.model.inventory import Inventory

QUIET_TICKS = 30
"""A pin ends after so long without a packet of a lasting connection."""
GUARD_TICKS = 20
"""Long enough for a deploy through the mesh to have changed every node."""
_GUARD_TABLE = "mesh_testbed_strays"
_LASTING_S = 2
"""Connections that end sooner, as lookups and most requests do, pin no node."""
_SEEN_S = 4
"""Longer than from one look to the next, also on a busy node."""
_CONNECTION = "ip saddr . th sport"


class Pins:
    def __init__(self, inventory: Inventory, planned: Mapping[str, str], free_ids: range) -> None:
        """`planned` is each node's gateway. If the ids run out, the last nodes get no pins."""
        with_nat = {name for name, node in inventory.nodes.items() if node.gateway and node.gateway.nat}
        pairs = [
            (node, stand_in)
            for node in sorted(planned)
            for stand_in in sorted(planned.keys() & inventory.gateways)
            if stand_in != planned[node] and with_nat & {stand_in, planned[node]}
        ]
        self._first_id = free_ids.start
        self.ids = dict(zip(pairs, free_ids, strict=False))
        """By node and stand-in."""
        self.of_node: dict[str, list[int]] = defaultdict(list)
        for (node, _), number in self.ids.items():
            self.of_node[node].append(number)

    def lines(self, numbers: Mapping[str, int]) -> Iterator[str]:
        """Yield the map's lines."""
        return (f"pin {pin} {numbers[node]} {numbers[gateway]}" for (node, gateway), pin in self.ids.items())

    def settings(self, node: str, uplink: str | None, mesh_set: str) -> dict[str, object]:
        """Return those of pins.sh."""
        return {
            "first_pin": self._first_id,
            "may_pin": "yes" if self.may_stand_in(node) else "",
            "quiet_ticks": QUIET_TICKS,
            "guard": _stray_guard(uplink, mesh_set) if uplink and self.ids else "",
            "guard_table": _GUARD_TABLE,
            "guard_ticks": GUARD_TICKS,
        }

    def may_stand_in(self, gateway: str) -> bool:
        return any(stand_in == gateway for _, stand_in in self.ids)

    def stand_in_of(self, node: str, raised_ids: Collection[str]) -> str | None:
        pinning = (gateway for (n, gateway), pin in self.ids.items() if n == node and str(pin) in raised_ids)
        return next(pinning, None)


def noting_connections(slowdown: int) -> dict[str, list[str]]:
    """Return the parts of a gateway's ruleset by which the chain `connections` fills the set `lasting`."""
    dynamic = "size 65535; flags dynamic, timeout;"
    return {
        "set young": [f"type ipv4_addr . inet_service; {dynamic} timeout {_LASTING_S * slowdown}s;"],
        "set lasting": [f"type ipv4_addr; {dynamic} timeout {_SEEN_S * slowdown}s;"],
        "chain connections": [
            "meta l4proto != { tcp, udp } return",
            f"ct state new update @young {{ {_CONNECTION} }}",
            f"ct state established {_CONNECTION} != @young update @lasting {{ ip saddr }}",
        ],
    }


def _stray_guard(uplink: str, mesh_set: str) -> str:
    """Return the ruleset by which a gateway drops the TCP packets of connections that it has never seen.

    While a deploy restarts healing, a pinned node's packets reach other gateways for a moment. The server
    would answer one that left there with a reset, which ends the connection.
    """
    return f"""table ip {_GUARD_TABLE} {{
chain leaving {{
type filter hook postrouting priority 90;
oifname "{uplink}" ip saddr {mesh_set} tcp flags & syn == 0 ct state != established drop
}}
}}"""
