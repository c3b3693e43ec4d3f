"""What keeps a node from running babeld."""

from collections.abc import Iterable, Iterator

from playbooks.net.iproute import ANNOUNCED_TABLE, BABEL_TABLE, DETOUR_TABLES
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts

INSTALL_BABELD = "Install babeld; its own service need not run."


def babeld_problems(facts: Facts, interfaces: Iterable[str], option: str) -> Iterator[Problem]:
    """`option` is the one that the messages blame."""
    if "babeld" not in facts.tools:
        yield Problem(f"{option} needs babeld", INSTALL_BABELD)
    for interface in interfaces:
        if facts.files.get(f"/proc/sys/net/ipv6/conf/{interface}/disable_ipv6") == "1":
            yield Problem(
                f"{option} needs IPv6 on {interface}, as babeld talks over link-local addresses",
                f"Run `sysctl net/ipv6/conf/{interface}/disable_ipv6=0`.",
            )
    if facts.kernel.uses_babel_tables and "babel script" not in facts.sections:
        yield Problem(
            f"{option} needs the routing tables {BABEL_TABLE}, {ANNOUNCED_TABLE} and "
            f"{DETOUR_TABLES[0]} to {DETOUR_TABLES[-1]}, which are in use",
            "Move those routes to another table.",
        )
