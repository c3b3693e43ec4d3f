"""The list of a mesh's members, which every node holds in plan.json. It is what makes addresses last."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from planner.plan import Plan
from playbooks.net.addressing import Numbers, path_number


@dataclass(frozen=True)
class Member:
    """A machine that has been given a number. It keeps that until it is retired."""

    name: str
    number: int
    ssh: str | None = None
    radios: Mapping[str, int] = field(default_factory=dict)
    """Each radio's number, by its name."""
    macs: Mapping[str, str] = field(default_factory=dict)
    """By the radio's name, as far as they are known. They identify the machine."""
    boots_on: tuple[int, ...] = ()
    """The channels of the plan that it has stored for a reboot."""
    boot_paths: tuple[int, ...] = ()
    """The path addresses that it holds under that plan, as `path_ends` counts them."""
    is_away: bool = False
    """Whether it missed the last deploy, and so may run an older plan."""
    left_on: tuple[int, ...] = ()
    """The channels of that older plan."""
    left_near: tuple[int, ...] = ()
    """The numbers of the members that it had links to under that plan."""
    paths: tuple[int, ...] = ()
    """The path addresses that it holds under that plan."""

    def document(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value}

    @classmethod
    def parse(cls, stored: Mapping[str, Any]) -> "Member":
        known = {key: value for key, value in stored.items() if key in cls.__dataclass_fields__}
        lists: dict[str, Any] = {key: tuple(value) for key, value in known.items() if isinstance(value, list)}
        return cls(**known | lists)


@dataclass(frozen=True)
class Roster:
    members: tuple[Member, ...] = ()
    """In the order of their numbers."""
    highest_node: int = 0
    """The highest number ever given. A retired node may be switched on again, so none is reused early."""
    highest_radio: int = 0
    reserved_paths: frozenset[int] = frozenset()
    """The path numbers that the plan passes over, as a node may hold their addresses under another plan."""
    retired_paths: frozenset[int] = frozenset()
    """Those among them that were a retired node's."""
    generation: int = field(default=0, compare=False)
    """Rises whenever the rest changes. 0 for a roster that no node has stored."""

    @property
    def by_name(self) -> dict[str, Member]:
        return {member.name: member for member in self.members}

    def numbers(self, names: Iterable[str]) -> Numbers:
        by_name = self.by_name
        members = [by_name[name] for name in names]
        radios = {(member.name, radio): n for member in members for radio, n in member.radios.items()}
        return Numbers({member.name: member.number for member in members}, radios, self.reserved_paths)

    def with_members(self, members: Iterable[Member]) -> "Roster":
        members = tuple(sorted(members, key=lambda member: member.number))
        return replace(
            self,
            members=members,
            highest_node=max([self.highest_node, *(member.number for member in members)]),
            highest_radio=max([self.highest_radio, *(n for m in members for n in m.radios.values())]),
        )

    def document(self) -> dict[str, Any]:
        paths = {"reserved_paths": sorted(self.reserved_paths), "retired_paths": sorted(self.retired_paths)}
        return vars(self) | paths | {"members": [member.document() for member in self.members]}

    @classmethod
    def parse(cls, stored: Mapping[str, Any]) -> "Roster":
        return cls(
            tuple(map(Member.parse, stored["members"])),
            int(stored["highest_node"]),
            int(stored["highest_radio"]),
            frozenset(stored["reserved_paths"]),
            frozenset(stored["retired_paths"]),
            int(stored["generation"]),
        )


def channels_of(plan: Plan, node: str) -> tuple[int, ...]:
    return tuple(sorted({channel for channel in plan.radios.get(node, {}).values() if channel}))


def path_ends(plan: Plan, reserved: frozenset[int]) -> dict[str, tuple[int, ...]]:
    """Return each node's path addresses: twice a path's number at its source, one more at its target."""
    ends: dict[str, list[int]] = {}
    for flow_index, flow in enumerate(plan.flows):
        for path_index, path in enumerate(flow.paths):
            number = path_number(flow_index, path_index, len(plan.flows), reserved)
            ends.setdefault(path.nodes[0], []).append(2 * number)
            ends.setdefault(path.nodes[-1], []).append(2 * number + 1)
    return {node: tuple(sorted(own)) for node, own in ends.items()}
