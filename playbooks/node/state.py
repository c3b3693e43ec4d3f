"""The part of a node that the harness sets, and the steps from one such state to another."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Network
from socket import inet_aton
from typing import TypeVar

from playbooks.drivers.base import DetectedRadio, link_step
from playbooks.drivers.radio_state import RadioState
from playbooks.net.iproute import Address, ForeignRoute, KernelRoute, Neighbour, Rule
from playbooks.node.facts import SYSCTLS, Facts
from playbooks.node.network_managers import ManagerRelease
from playbooks.node.saved_state import PLAN_FILE, RECORD_FILE
from playbooks.shell.steps import Script, Step, write_line

Entry = TypeVar("Entry", Address, Neighbour, KernelRoute, Rule, ForeignRoute)


@dataclass(frozen=True)
class NodeState:
    radios: Mapping[str, RadioState] = field(default_factory=dict)
    """By MAC address."""
    claims: tuple[ManagerRelease, ...] = ()
    country: str | None = None
    sysctls: Mapping[str, str] = field(default_factory=dict)
    addresses: frozenset[Address] = frozenset()
    neighbours: frozenset[Neighbour] = frozenset()
    routes: frozenset[KernelRoute] = frozenset()
    rules: frozenset[Rule] = frozenset()
    other_routes: frozenset[ForeignRoute] = frozenset()
    """Those through the radios."""
    record: str | None = None
    plan: str | None = None

    def with_radios(
        self, radios: Mapping[str, RadioState], cards: Mapping[str, DetectedRadio]
    ) -> "NodeState":
        """Return the state with these radios, and without the others' routes that a radio takes down."""
        down = {cards[mac].interface for mac, radio in radios.items() if not radio.up}
        kept = frozenset(route for route in self.other_routes if route.interface not in down)
        return replace(self, radios=radios, other_routes=kept)


def observe(facts: Facts, cards: Mapping[str, DetectedRadio]) -> NodeState:
    """Return a node's present state, for the given cards. Entries outside the mesh's network are others'."""
    interfaces = {card.interface for card in cards.values()}
    kernel, record = facts.kernel, facts.record
    state = NodeState(
        radios={mac: card.state for mac, card in cards.items()},
        country=facts.country,
        sysctls=facts.sysctls,
        other_routes=frozenset(route for route in kernel.other_routes if route.interface in interfaces),
    )
    if record is None:
        return state
    network = IPv4Network(record.network)
    first, last = network.network_address.packed, network.broadcast_address.packed

    def inside(prefix: str) -> bool:
        return prefix[:1].isdecimal() and first <= inet_aton(prefix.partition("/")[0]) <= last

    return replace(
        state,
        claims=record.claims,
        addresses=frozenset(
            a
            for a in kernel.addresses
            if a.interface in {"lo", *interfaces} and inside(a.prefix) and "/32" in a.prefix
        ),
        neighbours=frozenset(n for n in kernel.neighbours if n.interface in interfaces and inside(n.address)),
        routes=frozenset(route for route in kernel.routes if inside(route.destination)),
        rules=frozenset(kernel.rules),
        record=facts.files[RECORD_FILE],
        plan=facts.files.get(PLAN_FILE),
    )


def transition(old: NodeState, new: NodeState, cards: Mapping[str, DetectedRadio]) -> Iterator[Step]:
    """Yield only the steps that are needed. Undoing them in reverse order gives `old` again."""
    tuning = [
        step
        for mac, radio in new.radios.items()
        if mac in old.radios and mac in cards
        for step in cards[mac].driver.steps(cards[mac], old.radios[mac], radio)
    ]
    # The kernel drops what leads through an interface that goes down or loses its address. Taking those
    # entries away first, in steps of their own, lets an undo put them back.
    flushed = {card.interface for card in cards.values() if link_step(card, up=False) in tuning}
    flushed |= {address.interface for address in old.addresses - new.addresses} - {"lo"}
    routes = {
        r for r in old.routes & new.routes if not flushed or flushed.isdisjoint(h.interface for h in r.hops)
    }
    neighbours = {n for n in old.neighbours & new.neighbours if n.interface not in flushed}
    others = {r for r in old.other_routes & new.other_routes if r.interface not in flushed}

    if new.record is not None:
        yield from _file(RECORD_FILE, old.record, new.record)
    yield from _removing(old.rules - new.rules)
    yield from _removing(old.routes - routes)
    yield from _removing(old.neighbours - neighbours)
    yield from reversed([*_others(old.other_routes - others, "del", "add")])
    yield from _removing(old.addresses - new.addresses)

    yield from (claim.taking() for claim in new.claims if claim not in old.claims)
    if new.country not in (None, old.country):
        yield Step(_country(new.country), _country(old.country), label=f"iw reg set {new.country}")
    yield from tuning
    for key, value in new.sysctls.items():
        if old.sysctls.get(key, value) != value:
            path = f"{SYSCTLS}/{key}"
            label = f"sysctl net/ipv4/{key}={value}"
            yield Step(write_line(path, value), write_line(path, old.sysctls[key]), label=label)

    yield from _adding(new.addresses - old.addresses)
    yield from _others(new.other_routes - others, "add", "del")
    yield from _adding(new.neighbours - neighbours)
    yield from _adding(new.routes - routes)
    yield from _adding(new.rules - old.rules)
    yield from (claim.giving_back() for claim in reversed(old.claims) if claim not in new.claims)
    yield from _file(PLAN_FILE, old.plan, new.plan)
    if new.record is None:
        yield from _file(RECORD_FILE, old.record, None)


def _adding(entries: Iterable[Entry]) -> Iterator[Step]:
    return (Step(entry.words("add"), entry.words("del")) for entry in sorted(entries))


def _removing(entries: Iterable[Entry]) -> Iterator[Step]:
    return (Step(entry.words("del"), entry.words("add")) for entry in sorted(entries))


def _others(routes: Iterable[ForeignRoute], verb: str, opposite: str) -> Iterator[Step]:
    # A route through a gateway needs the direct route to that gateway first.
    for route in sorted(routes, key=lambda route: (" via " in route.text, route)):
        yield Step(route.words(verb), route.words(opposite), may_fail=True)


def _country(code: str | None) -> Script:
    # The kernel applies a domain a moment after it has agreed to.
    return Script(f"iw reg set {shlex.quote(code or '00')} && sleep 1")


def _file(path: str, old: str | None, new: str | None) -> Iterator[Step]:
    def holding(text: str | None) -> Script:
        return Script(f"rm -f {path}") if text is None else write_line(path, text)

    if old != new:
        yield Step(holding(new), holding(old), bookkeeping=True, label=f"write {path}")
