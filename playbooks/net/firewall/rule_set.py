"""Firewall rules that are added and removed together, and found again by a mark that they carry."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from playbooks.shell.steps import Script, Step

MARK_PREFIX = "mesh_testbed_"
_RELOAD_S = 20


@dataclass(frozen=True)
class RuleSet:
    title: str
    mark: str
    program: str
    count: int
    """How often the mark shows in the program's listing while all rules are in place."""
    add: str
    """Shell text, like `remove`. Both work whatever part of the rules is in place."""
    remove: str
    is_whole: bool = True


def mark_for(*contents: object) -> str:
    return MARK_PREFIX + hashlib.sha256(repr(contents).encode()).hexdigest()[:8]


def in_place(saved: Iterable[RuleSet], listings: Mapping[str, str]) -> tuple[RuleSet, ...]:
    """Return those of the sets of which anything is left."""
    counts = {rules: listings.get(rules.program, "").count(rules.mark) for rules in saved}
    return tuple(replace(rules, is_whole=count == rules.count) for rules, count in counts.items() if count)


def adding_steps(old: Sequence[RuleSet], new: Sequence[RuleSet]) -> Iterator[Step]:
    present = {rules.mark: rules for rules in old}
    for rules in new:
        if rules.mark not in present:
            yield _step(rules.add, rules.remove, f"add {rules.title}")
        elif rules.is_whole and not present[rules.mark].is_whole:
            # Taking it out again would leave a gateway more open than it was found.
            yield _step(rules.add, "true", f"repair {rules.title}")


def removing_steps(old: Sequence[RuleSet], new: Sequence[RuleSet]) -> Iterator[Step]:
    wanted = {rules.mark for rules in new}
    for rules in reversed(old):
        if rules.mark not in wanted:
            yield _step(rules.remove, rules.add, f"remove {rules.title}")


def _step(command: str, undo: str, label: str) -> Step:
    return Step(Script(command), Script(undo), label=label, wait_s=_RELOAD_S)
