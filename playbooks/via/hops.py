"""The radio links over which one node can pass a login on to the next, and the addresses to use there."""

import re
import shlex
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from ipaddress import IPv6Address

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.drivers.base import DetectedRadio
from playbooks.errors import NodeError
from playbooks.net.addressing import Addressing
from playbooks.net.next_hops import Hop
from playbooks.node.reading.facts import Facts
from playbooks.ssh.connection import Connection


class Hops:
    def __init__(
        self, inventory: Inventory, plan: Plan, links: Iterable[Hop], facts: Mapping[str, Facts]
    ) -> None:
        """`facts` may fill up as nodes are reached. It needs a hop's sender before that hop is used."""
        self._inventory, self._plan, self._facts = inventory, plan, facts
        self._addressing = Addressing(inventory)
        self.to: dict[str, list[Hop]] = defaultdict(list)
        """The hops that lead to each node."""
        for a, b, channel in links:
            if self._radio_name(a, channel) and self._radio_name(b, channel):
                self.to[b].append((a, b, channel))
                self.to[a].append((b, a, channel))

    def routes_from(self, first: str, among: Collection[str]) -> dict[str, list[str]]:
        """Return the nodes on a shortest way to each node that can be reached, ending with that node."""
        routes, frontier = {first: [first]}, deque([first])
        while frontier:
            node = frontier.popleft()
            for neighbour, _, _ in self.to[node]:
                if neighbour in among and neighbour not in routes:
                    routes[neighbour] = [*routes[node], neighbour]
                    frontier.append(neighbour)
        return routes

    def addresses(self, hop: Hop, sender: Connection) -> Iterator[str]:
        """Yield the receiver's addresses as the sender sees them.

        The link-local one needs no route. The radio's IPv4 address serves where IPv6 is off or firewalled.
        """
        near, far, channel = hop
        if radio := self._radio(near, channel):
            for mac in dict.fromkeys(self._macs(hop, radio.interface, sender)):
                yield f"{link_local_address(mac)}%{radio.interface}"
        yield self._addressing.of_radio[far, self._plan.radio_on(far, channel)]

    def _macs(self, hop: Hop, interface: str, sender: Connection) -> list[str]:
        near, far, channel = hop
        if radio := self._radio(far, channel):
            return [self._facts[far].current_mac(radio)]
        address, name = self._addressing.of_node[far], self._radio_name(far, channel)
        macs = [r.mac for r in self._inventory.nodes[far].radios if r.name == name and r.mac]
        macs += [n.mac for n in self._facts[near].kernel.neighbours if n[:2] == (interface, address)]
        return macs or _ask_by_arp(sender, interface, address)

    def _radio_name(self, node: str, channel: int) -> str | None:
        """The deployed plan may name nodes and radios that the inventory no longer has."""
        tuned = self._plan.radios.get(node, {})
        radios = self._inventory.nodes[node].radios if node in self._inventory.nodes else ()
        return next((radio.name for radio in radios if tuned.get(radio.name) == channel), None)

    def _radio(self, node: str, channel: int) -> DetectedRadio | None:
        name = self._radio_name(node, channel)
        radio = next(radio for radio in self._inventory.nodes[node].radios if radio.name == name)
        return self._facts[node].find_radio(radio) if node in self._facts else None


def link_local_address(mac: str) -> IPv6Address:
    """Return the address that the kernel derives from a MAC address (RFC 4291, appendix A).

    >>> str(link_local_address("02:77:00:00:00:02"))
    'fe80::77:ff:fe00:2'
    """
    octets = bytes.fromhex(mac.replace(":", ""))
    return IPv6Address(
        b"\xfe\x80" + bytes(6) + bytes([octets[0] ^ 2]) + octets[1:3] + b"\xff\xfe" + octets[3:]
    )


def _ask_by_arp(sender: Connection, interface: str, address: str) -> list[str]:
    """A ping that is bound to an interface needs no route, and leaves the answer in the ARP table."""
    script = f"ping -c 1 -W 1 -I {shlex.quote(interface)} {address} >/dev/null; cat /proc/net/arp"
    with suppress(NodeError):
        entry = rf"(?m)^{re.escape(address)} +\S+ +0x[26] +(\S+) +\S+ +{re.escape(interface)}$"
        return re.findall(entry, sender.run(script, root=True).stdout)
    return []
