"""The steps from one state of a node to another."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from playbooks.drivers.base import DetectedRadio, link_step
from playbooks.drivers.uci_hotplug import set_replay
from playbooks.net.firewall import rule_set
from playbooks.net.iproute import Address, KernelRoute, Neighbour, Rule
from playbooks.node.managers.netifd import with_waits
from playbooks.node.reading.facts import SYSCTLS
from playbooks.node.saved_state import PLAN_FILE, RECORD_FILE
from playbooks.node.services import queues
from playbooks.node.services.service import starting_steps, stopping_steps, to_restart
from playbooks.node.state.node_state import NodeState
from playbooks.shell.steps import Script, Step, shell_text, write_line

Entry = TypeVar("Entry", Address, Neighbour, KernelRoute, Rule)


def transition(old: NodeState, new: NodeState, radios: Mapping[str, DetectedRadio]) -> Iterator[Step]:
    """Yield only the steps that are needed. Undoing them in reverse order gives `old` again."""
    radio_steps = [
        step
        for mac, state in new.radios.items()
        if mac in old.radios and mac in radios
        for step in radios[mac].driver.steps(radios[mac], old.radios[mac], state)
    ]
    remade = {step.resets for step in radio_steps if step.resets}
    downed = {radio.interface for radio in radios.values() if link_step(radio, up=False) in radio_steps}
    kept = _undisturbed(old, new, remade, downed)
    requeued = queues.to_rebuild(old.queues, new.queues, remade)
    # The replay script would race with the steps, so it is off the node while they run.
    replay = old.replay if not radio_steps and old.replay == new.replay else None
    restarted = to_restart(old.services, new.services, radios_change=bool(radio_steps))

    # The record is the first thing on a node and the last thing off it.
    record = new.record or old.record
    yield from _file(RECORD_FILE, old.record, record)
    yield from _replay(old.replay, replay)
    yield from stopping_steps(old.services, restarted, new.services)
    yield from (step.reversed() for step in queues.adding_steps(old.queues, requeued))
    yield from (step.reversed() for step in reversed(list(_ip_steps(kept, old))))
    yield from _sysctls_lost(old, remade)

    yield from (with_waits(release).taking() for release in new.releases if release not in old.releases)
    if new.country not in (None, old.country):
        yield Step(_country(new.country), _country(old.country), label=f"iw reg set {new.country}")
    yield from radio_steps
    # An uplink forwards only while a filter stands before it.
    yield from rule_set.adding_steps(old.firewall, new.firewall)
    yield from _sysctl_steps(old, new, remade)
    yield from rule_set.removing_steps(old.firewall, new.firewall)

    yield from queues.adding_steps(new.queues, requeued)
    yield from _ip_steps(kept, new)
    yield from (
        with_waits(release).giving_back() for release in reversed(old.releases) if release not in new.releases
    )
    yield from starting_steps(new.services, restarted)
    yield from _replay(replay, new.replay)
    yield from _file(PLAN_FILE, old.plan, new.plan)
    yield from _file(RECORD_FILE, record, new.record)


def replay_script(state: NodeState) -> str:
    """Return one line of shell text that adds whatever part of a state's sysctls and routing is missing."""
    commands: list[str] = [_set_sysctl(key, value) for key, value in sorted(state.sysctls.items())]
    commands += queues.replay_commands(state.queues)
    return "; ".join([*commands, *(shell_text(step.command) for step in _ip_steps(NodeState(), state))])


def interface_of(sysctl: str) -> str:
    """Return the NAME in "conf/NAME/KEY"."""
    return sysctl.removeprefix("conf/").rpartition("/")[0]


def _undisturbed(old: NodeState, new: NodeState, remade: set[str], downed: set[str]) -> NodeState:
    """Return the entries that both states have, less those that the kernel would drop on the way.

    The kernel drops what leads through an interface that goes down or loses its address. Taking those
    entries away first, in steps of their own, lets an undo put them back.
    """
    addresses = frozenset(a for a in old.addresses & new.addresses if a.interface not in remade)
    flushed = remade | downed | {address.interface for address in old.addresses - addresses} - {"lo"}
    return NodeState(
        addresses=addresses,
        other_routes=frozenset(r for r in old.other_routes & new.other_routes if r.interface not in flushed),
        neighbours=frozenset(n for n in old.neighbours & new.neighbours if n.interface not in flushed),
        routes=frozenset(
            r
            for r in old.routes & new.routes
            if not flushed or flushed.isdisjoint(h.interface for h in r.hops)
        ),
        rules=old.rules & new.rules,
    )


def _ip_steps(part: NodeState, whole: NodeState) -> Iterator[Step]:
    """Yield the steps that add what `part` lacks, each after the entries that it depends on."""
    yield from _adding(whole.addresses - part.addresses)
    # A route through a gateway needs the direct route to that gateway first.
    for route in sorted(whole.other_routes - part.other_routes, key=lambda r: (" via " in r.text, r)):
        yield Step(route.words("add"), route.words("del"), may_fail=True)
    yield from _adding(whole.neighbours - part.neighbours)
    yield from _adding(whole.routes - part.routes)
    yield from _adding(whole.rules - part.rules)


def _adding(entries: Iterable[Entry]) -> Iterator[Step]:
    return (Step(entry.words("add"), entry.words("del")) for entry in sorted(entries))


def _sysctl_steps(old: NodeState, new: NodeState, remade: set[str]) -> Iterator[Step]:
    for key, value in new.sysctls.items():
        label = f"sysctl net/ipv4/{key}={value}"
        if interface_of(key) in remade:
            yield Step(_set_sysctl(key, value), label=label)
        elif old.sysctls.get(key, value) != value:
            yield Step(_set_sysctl(key, value), _set_sysctl(key, old.sysctls[key]), label=label)


def _sysctls_lost(old: NodeState, remade: set[str]) -> Iterator[Step]:
    """Yield steps that exist only for their undo, which sets the old sysctls of remade interfaces.

    Undoing a radio's change makes its interface anew once more, with the kernel's defaults.
    """
    for key, value in old.sysctls.items():
        if interface_of(key) in remade:
            yield Step(["true"], _set_sysctl(key, value), bookkeeping=True)


def _set_sysctl(key: str, value: str) -> Script:
    return write_line(f"{SYSCTLS}/{key}", value)


def _replay(old: str | None, new: str | None) -> Iterator[Step]:
    if old != new:
        yield Step(set_replay(new), set_replay(old), bookkeeping=True, label="write the replay script")


def _country(code: str | None) -> Script:
    # The kernel applies a domain a moment after it has agreed to.
    return Script(f"iw reg set {shlex.quote(code or '00')} && sleep 1")


def _file(path: str, old: str | None, new: str | None) -> Iterator[Step]:
    def holding(text: str | None) -> Script:
        return Script(f"rm -f {path}") if text is None else write_line(path, text)

    if old != new:
        yield Step(holding(new), holding(old), bookkeeping=True, label=f"write {path}")
