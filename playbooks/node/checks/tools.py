"""The programs that a feature's script needs on a node."""

from collections.abc import Iterator

from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts


def nft_and_ping_problems(facts: Facts, option: str) -> Iterator[Problem]:
    if "nft" not in facts.tools:
        yield Problem(f"{option} needs nft", "Install nftables (on OpenWrt: firewall4).")
    if "ping" not in facts.tools:
        yield Problem(f"{option} needs ping", "Install it.")
