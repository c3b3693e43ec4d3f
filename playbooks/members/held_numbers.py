"""The numbers that a node's addresses show, and a roster made from them, as earlier releases stored none."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from itertools import count

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.members.roster import Member, Roster
from playbooks.net.iproute import MESH_TABLE
from playbooks.node.reading.facts import Facts

_NODES, _RADIOS = 0, 1


def number_at(address: str, node: Facts, quarter: int = _NODES) -> int | None:
    """Return the number behind an address, if it lies in that quarter of the node's mesh."""
    if node.record is None or not address[:1].isdecimal():
        return None
    network = IPv4Network(node.record.network)
    size = network.num_addresses // 4
    offset = int(IPv4Address(address.partition("/")[0])) - int(network.network_address) - quarter * size
    return offset if 0 < offset < size else None


def held_number(node: Facts) -> int | None:
    """Return the number of the node's own address, if it has one."""
    own = (a.prefix for a in node.kernel.addresses if a.interface == "lo" and a.prefix.endswith("/32"))
    return min(filter(None, (number_at(prefix, node) for prefix in own)), default=None)


def roster_from_addresses(inventory: Inventory, plan: Plan | None, nodes: Mapping[str, Facts]) -> Roster:
    """Each node that answers tells its own numbers. The others' follow from the order of the plan's nodes.

    A plan that was written by hand may have another order than its inventory had, so today's is tried too.
    """
    seen: dict[int, Member] = {}
    for name, node in nodes.items():
        if (number := held_number(node)) and number not in seen:
            seen[number] = _as_seen(inventory, name, number, node)
    if not seen:
        return Roster()
    listed = {name: [radio.name for radio in node.radios] for name, node in inventory.nodes.items()}
    guesses = [_in_order(plan.radios), _in_order(listed)] if plan else [_in_order(listed)]
    guessed = min(guesses, key=lambda guess: _contradictions(guess, seen))
    seen_names = {member.name for member in seen.values()}
    seen_radios = {number for member in seen.values() for number in member.radios.values()}
    members = []
    for number, member in (guessed | seen).items():
        guess = guessed.get(number, member)
        radios = {radio: n for radio, n in guess.radios.items() if n not in seen_radios}
        if number in seen:
            # A name that no node has any more was this one's, before it was renamed.
            name = member.name if guess.name in inventory.nodes else guess.name
            members.append(replace(member, name=name, radios=radios | dict(member.radios)))
        elif member.name not in seen_names:
            members.append(replace(member, radios=radios))
    routed = [(r.destination, node) for node in nodes.values() for r in node.kernel.routes]
    highest = [max((number_at(*each, part) or 0 for each in routed), default=0) for part in (_NODES, _RADIOS)]
    return Roster((), highest[0], highest[1]).with_members(members)


def _as_seen(inventory: Inventory, name: str, number: int, node: Facts) -> Member:
    """A radio's address is the source of the routes to its peers' radios. One with no link shows none."""
    found = {r.name: each for r in inventory.nodes[name].radios if (each := node.find_radio(r))}
    sources = {r.hops[0].interface: r.source for r in node.kernel.routes if _is_link(r.table, r.source, node)}
    numbers = {r: number_at(sources.get(each.interface, ""), node, _RADIOS) for r, each in found.items()}
    radios = {radio: n for radio, n in numbers.items() if n}
    return Member(name, number, inventory.nodes[name].ssh, radios, {r: each.mac for r, each in found.items()})


def _is_link(table: int, source: str, node: Facts) -> bool:
    return table == MESH_TABLE and number_at(source, node, _RADIOS) is not None


def _in_order(radios: Mapping[str, Iterable[str]]) -> dict[int, Member]:
    numbers = count(1)
    return {
        number: Member(name, number, radios={radio: next(numbers) for radio in own})
        for number, (name, own) in enumerate(radios.items(), 1)
    }


def _contradictions(guessed: Mapping[int, Member], seen: Mapping[int, Member]) -> int:
    places = {member.name: number for number, member in guessed.items()}
    return sum(
        number not in guessed
        or places.get(member.name, number) != number
        or any(guessed[number].radios.get(radio, n) != n for radio, n in member.radios.items())
        for number, member in seen.items()
    )
