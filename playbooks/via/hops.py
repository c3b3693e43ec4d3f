"""The links over which one node can pass a login on to the next, and the addresses to use there."""

import re
import shlex
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from ipaddress import IPv4Network
from typing import NamedTuple

from inventories.model.cable import CABLE, CABLE_END
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from inventories.model.topology import has_topology, topology
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.drivers.base import DetectedRadio
from playbooks.errors import NodeError
from playbooks.members.membership import Membership
from playbooks.net.addressing import node_address, radio_address
from playbooks.net.link_local import link_local_address
from playbooks.net.links import tuned_links
from playbooks.net.next_hops import Hop
from playbooks.node.reading.facts import Facts
from playbooks.ssh.connection import Connection


class LinkEnd(NamedTuple):
    """What a node has at its end of a link."""

    node_address: str
    radio_address: str | None
    radio: Radio | None = None
    port: str | None = None
    """The interface, at the end of a cable."""


class Hops:
    def __init__(self, facts: Mapping[str, Facts]) -> None:
        """`facts` may fill up as nodes are reached. It needs a hop's sender before that hop is used."""
        self._facts = facts
        self.to: dict[str, list[Hop]] = defaultdict(list)
        """The hops that lead to each node."""
        self.tried: set[Hop] = set()
        self._ends: dict[Hop, tuple[LinkEnd, LinkEnd]] = {}
        self._heard: dict[Hop, list[str]] = defaultdict(list)
        self.guesses: set[tuple[Hop, str]] = set()
        """The addresses at which something answered that may or may not be the hop's receiver."""

    @classmethod
    def under(cls, configs: NodeConfigs, links: Iterable[Hop]) -> "Hops":
        """Return the hops that will exist once a plan is in place."""
        hops = cls({name: node.facts for name, node in configs.nodes.items()})
        inventory, addressing = configs.inventory, configs.addressing

        def end(node: str, far: str, channel: int) -> LinkEnd:
            name = configs.plan.radio_on(node, channel)
            radio = next((radio for radio in inventory.nodes[node].radios if radio.name == name), None)
            port = inventory.cables_at(node)[far].interface_at(node) if channel == CABLE else None
            return LinkEnd(addressing.of_node[node], addressing.of_radio[node, name], radio, port)

        for a, b, channel in links:
            hops._add_link((a, b, channel), end(a, b, channel), end(b, a, channel))
        return hops

    def add_deployed(self, inventory: Inventory, membership: Membership) -> None:
        """Add the links of the plan that the mesh runs, between its members under today's names."""
        if (stored := membership.stored) is None or membership.network is None:
            return
        plan, members, names = stored.plan, membership.held.by_name, membership.name_today
        network = IPv4Network(membership.network)
        cables = {frozenset(cable["ends"]): cable for cable in (stored.settings or {}).get("cables", ())}

        def end(node: str, far: str, channel: int) -> LinkEnd:
            member, name = members[node], CABLE_END if channel == CABLE else plan.radio_on(node, channel)
            number = member.radios.get(name)
            addresses = (
                node_address(network, member.number),
                radio_address(network, number) if number else None,
            )
            if channel == CABLE:
                cable = cables[frozenset((node, far))]
                return LinkEnd(*addresses, port=cable["interfaces"][cable["ends"].index(node)])
            listed = inventory.nodes[names[node]].radios if names[node] in inventory.nodes else ()
            radio = next((radio for radio in listed if radio.name == name), Radio(name=name))
            return LinkEnd(*addresses, radio.model_copy(update={"mac": member.macs.get(name, radio.mac)}))

        links = stored.links
        for a, b, channel in _links_of_earlier_release(inventory, membership) if links is None else links:
            if a in names and b in names:
                self._add_link((names[a], names[b], channel), end(a, b, channel), end(b, a, channel))

    def add_heard(self, hop: Hop, address: str, *, is_guess: bool) -> None:
        """Add a link-local address that has answered the hop's sender."""
        if address not in self._heard[hop]:
            self._heard[hop].append(address)
            self._add(hop)
        self.tried.discard(hop)
        if is_guess:
            self.guesses.add((hop, address))

    def copy(self) -> "Hops":
        return self.with_swapped((), 0, 0)

    def with_swapped(self, nodes: Collection[str], one: int, other: int) -> "Hops":
        """Return the hops that there will be when these nodes have exchanged two channels."""
        swapped = Hops(self._facts)
        for hop in (hop for hops in self.to.values() for hop in hops):
            near, far, channel = hop
            new = near, far, {one: other, other: one}.get(channel, channel) if near in nodes else channel
            swapped._add(new)
            swapped._heard[new] = [a for a in self._heard[hop] if (hop, a) not in self.guesses]
            if hop in self._ends:
                swapped._ends[new] = self._ends[hop]
        return swapped

    def is_linked(self, name: str) -> bool:
        """Whether a plan gives the node a link, or a neighbour has heard it for certain."""
        heard = ((hop, address) for hop in self.to[name] for address in self._heard[hop])
        return any(hop in self._ends for hop in self.to[name]) or not self.guesses.issuperset(heard)

    def routes_from(self, wired: Iterable[str], among: Collection[str]) -> dict[str, list[str]]:
        """Return the nodes on a shortest way to each node that can be reached, ending with that node."""
        routes, onward = {name: [name] for name in wired}, defaultdict(list)
        for near, far, _ in (hop for hops in self.to.values() for hop in hops):
            onward[near].append(far)
        frontier = deque(routes)
        while frontier:
            node = frontier.popleft()
            for neighbour in onward[node]:
                if neighbour in among and neighbour not in routes:
                    routes[neighbour] = [*routes[node], neighbour]
                    frontier.append(neighbour)
        return routes

    def addresses(self, hop: Hop, sender: Connection) -> Iterator[str]:
        """Yield the receiver's addresses as the sender sees them.

        The link-local one needs no route. The radio's IPv4 address serves where IPv6 is off or firewalled.
        """
        yield from self._heard.get(hop, ())
        if hop not in self._ends:
            return
        own, far = self._ends[hop]
        radio = self._radio(hop[0], own)
        if interface := own.port or (radio and radio.interface):
            for mac in self._macs(hop, interface, sender):
                yield f"{link_local_address(mac)}%{interface}"
        if far.radio_address:
            yield far.radio_address

    def _add_link(self, link: Hop, at_a: LinkEnd, at_b: LinkEnd) -> None:
        a, b, channel = link
        for hop, ends in (((a, b, channel), (at_a, at_b)), ((b, a, channel), (at_b, at_a))):
            self._ends[hop] = ends
            self._add(hop)

    def _add(self, hop: Hop) -> None:
        if hop not in self.to[hop[1]]:
            self.to[hop[1]].append(hop)

    def _macs(self, hop: Hop, interface: str, sender: Connection) -> list[str]:
        (near, far, _), (_, end) = hop, self._ends[hop]
        if radio := self._radio(far, end):
            return [self._facts[far].current_mac(radio)]
        if far in self._facts and (port := self._facts[far].kernel.interfaces.get(end.port or "")):
            return [port.current_mac]
        macs = [n.mac for n in self._facts[near].kernel.neighbours if n[:2] == (interface, end.node_address)]
        macs += [end.radio.mac] if end.radio and end.radio.mac else []
        return macs or _ask_by_arp(sender, interface, end.node_address)

    def _radio(self, node: str, end: LinkEnd) -> DetectedRadio | None:
        return self._facts[node].find_radio(end.radio) if end.radio and node in self._facts else None


def _links_of_earlier_release(inventory: Inventory, membership: Membership) -> list[Hop]:
    """It stored none, so today's topology stands in. Those that it lacks are found by listening."""
    assert membership.stored is not None
    then = {today: name for name, today in membership.name_today.items()}
    pairs = topology(inventory).links if has_topology(inventory) else ()
    # A node that the plan does without keeps its channels, and may be back.
    plan = membership.stored.plan.model_copy(update={"failed": ()})
    return tuned_links(plan, [(then[a], then[b]) for a, b in pairs if a in then and b in then])


def _ask_by_arp(sender: Connection, interface: str, address: str) -> list[str]:
    """A ping that is bound to an interface needs no route, and leaves the answer in the ARP table."""
    script = f"ping -c 1 -W 1 -I {shlex.quote(interface)} {address} >/dev/null; cat /proc/net/arp"
    with suppress(NodeError):
        entry = rf"(?m)^{re.escape(address)} +\S+ +0x[26] +(\S+) +\S+ +{re.escape(interface)}$"
        return re.findall(entry, sender.run(script, root=True).stdout)
    return []
