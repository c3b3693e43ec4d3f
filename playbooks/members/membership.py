"""Which of the inventory's nodes is which member of the running mesh, and the roster that a deploy stores."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from ipaddress import IPv4Network
from itertools import chain, count

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.members.held_numbers import held_number, roster_from_addresses
from playbooks.members.roster import Member, Roster, channels_of, path_ends
from playbooks.members.stored_plan import current_plan, stored_on
from playbooks.net.addressing import Addressing, node_address, radios_of
from playbooks.net.iproute import NODE_TABLES
from playbooks.node.reading.facts import Facts


class Membership:
    """Today's inventory beside what some of its nodes hold."""

    def __init__(self, inventory: Inventory, nodes: Mapping[str, Facts]) -> None:
        self._inventory, self._nodes = inventory, dict(nodes)
        self.stored = current_plan(nodes.values())
        """The plan that the mesh runs."""
        self.held = self._read_roster()
        """The roster as the nodes hold it, with the names of the last deploy."""
        self.member_of = self._recognise()
        """By today's name. A node that is new has no entry."""
        listed = {member.number for member in self.member_of.values()}
        taken = {*inventory.nodes, *self.held.by_name}
        self.departed = {
            _unlike(member, taken) if member.name in inventory.nodes else member.name: member
            for member in self.held.members
            if member.number not in listed
        }
        """The members that the inventory no longer lists. A name that another node has taken is changed."""

    @cached_property
    def network(self) -> str | None:
        """That of the running mesh."""
        holders = (node for node in self._nodes.values() if stored_on(node) == self.stored)
        return next((node.record.network for node in holders if node.record), None)

    @property
    def departed_addresses(self) -> dict[str, str]:
        network = IPv4Network(self.network or self._inventory.network)
        return {name: node_address(network, member.number) for name, member in self.departed.items()}

    @cached_property
    def name_today(self) -> dict[str, str]:
        """By the name in the last deploy."""
        return {member.name: name for name, member in (self.member_of | self.departed).items()}

    @cached_property
    def roster(self) -> Roster:
        """All members under today's names, with numbers for the nodes and radios that are new."""
        inventory, held = self._inventory, self.held
        quarter = inventory.network.num_addresses // 4
        node_numbers = _free({m.number for m in held.members}, held.highest_node, min(quarter, NODE_TABLES))
        taken = {number for member in held.members for number in member.radios.values()}
        radio_numbers = _free(taken, held.highest_radio, quarter)
        members = {
            name: self.member_of.get(name) or Member(name, next(node_numbers)) for name in inventory.nodes
        }
        macs = {name: self._macs(name) for name in inventory.nodes}
        radios: dict[str, dict[str, int]] = {name: {} for name in inventory.nodes}
        kept = {name: _radio_numbers(member, macs[name]) for name, member in members.items()}
        for name, radio in radios_of(inventory):
            radios[name][radio] = kept[name].get(radio) or next(radio_numbers)
        listed = [
            replace(
                member,
                name=name,
                ssh=inventory.nodes[name].ssh,
                radios=radios[name],
                macs={r: mac for r, mac in {**member.macs, **macs[name]}.items() if r in radios[name]},
            )
            for name, member in members.items()
        ]
        return held.with_members([*listed, *(replace(m, name=name) for name, m in self.departed.items())])

    @cached_property
    def addressing(self) -> Addressing:
        """The addresses of the inventory's nodes, and of the paths of the plan that they run."""
        return Addressing(self._inventory, self.roster.numbers(self._inventory.nodes))

    def after_deploy(
        self, plan: Plan, *, outlasts_reboot: bool = False, retired: Collection[str] = ()
    ) -> Roster:
        """Return the roster to store with a plan that goes to just those nodes which have answered."""
        present = [
            replace(member, is_away=False, left_on=(), left_near=(), paths=())
            for member in self.roster.members
            if member.name in self._nodes
        ]
        absent = [
            m if m.is_away else self._left_behind(m) for m in self.roster.members if m.name not in self._nodes
        ]
        retired_paths = self.held.retired_paths | _path_numbers(m for m in absent if m.name in retired)
        reserved = retired_paths | _path_numbers(absent)
        ends = path_ends(plan, reserved)
        if outlasts_reboot:
            present = [
                replace(m, boots_on=channels_of(plan, m.name), boot_paths=ends.get(m.name, ()))
                for m in present
            ]
        else:
            holders = {end: name for name, own in ends.items() for end in own}
            if any(holders.get(end, m.name) != m.name for m in present for end in m.boot_paths):
                reserved |= _path_numbers(present)
        roster = replace(
            self.roster.with_members([*present, *(m for m in absent if m.name not in retired)]),
            reserved_paths=reserved,
            retired_paths=retired_paths,
        )
        is_stored = self.stored is not None and roster == self.stored.roster
        return replace(roster, generation=max(1, self.held.generation + (not is_stored)))

    def _left_behind(self, member: Member) -> Member:
        """Note what a member that is about to miss a deploy goes on running."""
        held = self.held.by_name
        name = next((name for name, then in held.items() if then.number == member.number), None)
        if self.stored is None or name is None:
            return replace(member, is_away=True)
        plan, links = self.stored.plan, self.stored.links or ()
        near = {held[end].number for a, b, _ in links if name in (a, b) for end in {a, b} - {name}}
        return replace(
            member,
            is_away=True,
            left_on=channels_of(plan, name),
            left_near=tuple(sorted(near)),
            paths=path_ends(plan, self.held.reserved_paths).get(name, ()),
        )

    def _read_roster(self) -> Roster:
        """Add to the mesh's roster those members of other nodes' rosters that it has no reason to lack."""
        stored = {name: stored_on(node) for name, node in self._nodes.items()}
        roster = self.stored and self.stored.roster
        if not roster:
            # Where two nodes hold one address, the one that runs the mesh's plan keeps it.
            names = sorted(stored, key=lambda name: stored[name] != self.stored)
            unlisted = {name: self._nodes[name] for name in names if not ((s := stored[name]) and s.roster)}
            roster = roster_from_addresses(
                self._inventory, self.stored.plan if self.stored else None, unlisted
            )
        for name, own in stored.items():
            if own and own.roster and own != self.stored and not own.is_prepared:
                is_later = own.roster.generation > roster.generation
                macs = self._nodes[name].deployed_radios.keys()
                known = [m for m in own.roster.members if is_later or macs & m.macs.values()]
                roster = _joined(roster, known)
        return roster

    def _macs(self, name: str) -> dict[str, str]:
        radios = self._inventory.nodes[name].radios
        if name not in self._nodes:
            return {radio.name: radio.mac for radio in radios if radio.mac}
        return {radio.name: found.mac for radio in radios if (found := self._nodes[name].find_radio(radio))}

    def _recognise(self) -> dict[str, Member]:
        """Pair nodes and members, the surest pairs first."""
        index: dict[object, list[Member]] = defaultdict(list)
        for member in self.held.members:
            for key in (member.number, ("name", member.name), ("ssh", member.ssh), *member.macs.values()):
                index[key].append(member)
        pairs = []
        for name, node in self._inventory.nodes.items():
            facts, macs = self._nodes.get(name), set(self._macs(name).values())
            number = held_number(facts) if facts and stored_on(facts) == self.stored else None
            keys = (number, ("name", name), ("ssh", node.ssh or ""), *macs)
            for member in {m.number: m for key in keys for m in index.get(key, ())}.values():
                shared = len(macs & set(member.macs.values()))
                signs = (member.number == number, shared, node.ssh == member.ssh, name == member.name)
                # Other radios mean another machine, unless it has taken over both the name and the login.
                if any(signs[:2]) or all(signs[2:]) or not (facts and macs and member.macs):
                    pairs.append((signs, name, member))
        member_of: dict[str, Member] = {}
        taken = set()
        for _, name, member in sorted(pairs, key=lambda pair: pair[0], reverse=True):
            if name not in member_of and member.number not in taken:
                member_of[name] = member
                taken.add(member.number)
        return {name: member_of[name] for name in self._inventory.nodes if name in member_of}


def departure_text(name: str, address: str) -> str:
    return (
        f"{name} has left the inventory, but may still be running. "
        f"It keeps {address} until you retire it with `testbed retire`."
    )


def _path_numbers(members: Iterable[Member]) -> frozenset[int]:
    return frozenset(end // 2 for member in members for end in (*member.paths, *member.boot_paths))


def _radio_numbers(member: Member, macs: Mapping[str, str]) -> dict[str, int]:
    """Return a member's radio numbers by today's names. A card keeps its own; a new card inherits one."""
    name_then = {mac: radio for radio, mac in member.macs.items() if radio in member.radios}
    same = {radio: member.radios[name_then.pop(mac)] for radio, mac in macs.items() if mac in name_then}
    return {radio: n for radio, n in member.radios.items() if n not in same.values()} | same


def _joined(roster: Roster, others: Collection[Member]) -> Roster:
    def marks(member: Member) -> set[object]:
        radios = (("radio", number) for number in member.radios.values())
        return {member.number, ("name", member.name), *radios, *member.macs.values()}

    taken = {mark for member in roster.members for mark in marks(member)}
    return roster.with_members([*roster.members, *(m for m in others if taken.isdisjoint(marks(m)))])


def _free(taken: Collection[int], highest: int, limit: int) -> Iterator[int]:
    """Yield the numbers that were never given, and only then those of retired members."""
    retired = (number for number in range(1, min(highest + 1, limit)) if number not in taken)
    return chain(range(highest + 1, limit), retired, count(max(limit, highest + 1)))


def _unlike(member: Member, names: Collection[str]) -> str:
    name = f"{member.name}-{member.number}"
    while name in names:
        name += "'"
    return name
