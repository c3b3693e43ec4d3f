"""What keeps a node from running babeld."""

from collections.abc import Iterable, Iterator

from playbooks.net.iproute import ANNOUNCED_TABLE, BABEL_TABLE
from playbooks.node.facts import Facts
from playbooks.node.problem import Problem

INSTALL_BABELD = "Install babeld; its own service need not run."


def babel_problems(facts: Facts, interfaces: Iterable[str], *, heals: bool) -> Iterator[Problem]:
    option = "--heal" if heals else "--against babel"
    if "babeld" not in facts.tools:
        yield Problem(f"{option} needs babeld", INSTALL_BABELD)
    if heals and "nft" not in facts.tools:
        yield Problem("--heal needs nft", "Install nftables (on OpenWrt: firewall4).")
    if heals and "ping" not in facts.tools:
        yield Problem("--heal needs ping", "Install it.")
    for interface in interfaces:
        if facts.files.get(f"/proc/sys/net/ipv6/conf/{interface}/disable_ipv6") == "1":
            yield Problem(
                f"{option} needs IPv6 on {interface}, as babeld talks over link-local addresses",
                f"Run `sysctl net/ipv6/conf/{interface}/disable_ipv6=0`.",
            )
    if facts.kernel.uses_babel_tables and "babel script" not in facts.sections:
        yield Problem(
            f"{option} needs the routing tables {BABEL_TABLE} and {ANNOUNCED_TABLE}, which are in use",
            "Move those routes to another table.",
        )
