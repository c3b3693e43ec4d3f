"""The queues on a node's radios: ours under `--enforce`, and the owner's own before and after."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from playbooks.net import htb, tc
from playbooks.net.tc import Queues
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Step, shell_text

QueuesByInterface = Mapping[str, Queues]

INSTALL_TC = "Install iproute2, or tc-tiny and kmod-sched-core on OpenWrt."


def probe(*, wanted: bool) -> str:
    """Unless they are `wanted`, queues are read only where the record in $saved says that they changed."""
    if wanted:
        return tc.PROBE
    return f"case $saved in *queues_before*)\n{tc.PROBE}\nesac"


def observe_queues(sections: ProbeOutput, interfaces: Iterable[str]) -> dict[str, Queues]:
    if not tc.is_installed(sections):
        return {}
    found = {interface: tc.parse_queues(sections, interface).entries for interface in interfaces}
    return {name: htb.without_loans(each) if are_ours(each) else each for name, each in found.items()}


def owners(now: QueuesByInterface, before: QueuesByInterface, interfaces: Iterable[str]) -> dict[str, Queues]:
    """Return the owner's queues: those from before the deploy, unless the owner has replaced ours since."""
    return {
        name: now[name] if now.get(name) and not are_ours(now[name]) else before.get(name, ())
        for name in interfaces
    }


def keeping_earlier_form(now: QueuesByInterface, wanted: QueuesByInterface) -> dict[str, Queues]:
    """Return the wanted queues, but with the leaves that an earlier version has made for the same rates."""
    return {
        name: tuple(replace(new, settings=old.settings) for old, new in zip(now[name], queues, strict=True))
        if queues and htb.limited_in_bytes(now.get(name, ())) == queues
        else queues
        for name, queues in wanted.items()
    }


def to_rebuild(old: QueuesByInterface, new: QueuesByInterface, remade: set[str]) -> list[str]:
    # Our filters name every radio, by an index that changes when its interface is made anew.
    return sorted(name for name, q in new.items() if old.get(name, ()) != q or (remade and are_ours(q)))


def adding_steps(queues: QueuesByInterface, interfaces: Iterable[str]) -> Iterator[Step]:
    for name in filter(queues.get, interfaces):
        whose = "hold the flows to their rates" if are_ours(queues[name]) else "put back its own queues"
        yield Step(tc.adding(name, queues[name]), tc.removing(name), label=f"tc on {name}: {whose}")


def replay_commands(queues: QueuesByInterface) -> Iterator[str]:
    for name in sorted(name for name in queues if are_ours(queues[name])):
        yield from (shell_text(tc.removing(name)), tc.adding(name, queues[name]))


def are_ours(queues: Queues) -> bool:
    return bool(queues) and queues[0].name == htb.ROOT
