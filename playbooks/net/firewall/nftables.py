"""Rules in nftables: a table of the mesh's own, and accept rules in the owner's chains."""

import re
import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from playbooks.net.firewall.rule_set import MARK_PREFIX, RuleSet, mark_for
from playbooks.net.firewall.rules import FirewallRule

_MATCHES = {
    "reply": "ct state established,related",
    "unsolicited": "ct state invalid,new,untracked",
    "invalid": "ct state invalid",
    "icmp": "ip protocol icmp",
}
_CHAIN_TYPES = {
    "input": "filter hook input priority -1",
    "forward": "filter hook forward priority -1",
    "postrouting": "nat hook postrouting priority 99",
}
_DROPS_ALL = re.compile(r'(counter |log (prefix "[^"]*" |(level|flags|group) \w+ )*)*(drop|reject)\b')

NAT_TRIAL = (
    "nft -c 'add table ip trial; add chain ip trial trial { type nat hook postrouting priority 99; }; "
    "add rule ip trial trial ct state new masquerade'"
)
"""Succeeds if the kernel has what a gateway needs, and changes nothing."""


class DroppingChain(NamedTuple):
    """One of the owner's base chains that drops whatever no rule accepts."""

    family: str
    table: str
    name: str
    hook: str
    by_last_rule: bool


def dropping_chains(ruleset: str) -> Iterator[DroppingChain]:
    for family, table, body in re.findall(r"^table (ip|inet) (\S+) \{(.*?)^\}", ruleset, re.M | re.S):
        for name, text in re.findall(r"^\tchain (\S+) \{(.*?)^\t\}", body, re.M | re.S):
            base = re.search(r"type filter hook (input|forward) .*policy (\w+);", text)
            last = [line.strip() for line in text.strip().splitlines() if MARK_PREFIX not in line][-1:]
            by_last_rule = any(map(_DROPS_ALL.match, last))
            if base and (base[2] == "drop" or by_last_rule) and not table.startswith(MARK_PREFIX):
                yield DroppingChain(family, table, name, base[1], by_last_rule)


def owned_tables(ruleset: str) -> set[tuple[str, str]]:
    """Return the family and name of each table that only the process which made it may change."""
    return set(re.findall(r"^table (\S+) (\S+) \{.*\n\s*flags .*\bowner\b", ruleset, re.M))


def rule_text(rule: FirewallRule, mark: str, family: str = "inet") -> str:
    fields = {
        "iifname": [f'"{name}"' for name in rule.inbound],
        "oifname": [f'"{name}"' for name in rule.outbound],
        "ip saddr": rule.sources,
        "ip daddr": rule.destinations,
    }
    words = ["meta nfproto ipv4"] if rule.verdict == "accept" and family == "inet" else []
    words += [f"{key} {{ {', '.join(values)} }}" for key, values in fields.items() if values]
    return " ".join(
        [*words, *([_MATCHES[rule.match]] if rule.match else []), rule.verdict, f'comment "{mark}"']
    )


def table_text(rules: Sequence[FirewallRule], mark: str) -> str:
    """Return the commands that make a table of these rules anew."""
    lines = [f"add table ip {mark}", f"delete table ip {mark}", f"add table ip {mark}"]
    for hook, kind in _CHAIN_TYPES.items():
        if own := [rule for rule in rules if rule.hook == hook]:
            lines.append(f"add chain ip {mark} {hook} {{ type {kind}; }}")
            if any(rule.match == "unsolicited" for rule in own):
                # The match leaves out what the owner forwards from a port, which one rule cannot say.
                lines.append(f"add rule ip {mark} {hook} ct status dnat accept")
            lines += [f"add rule ip {mark} {hook} {rule_text(rule, mark)}" for rule in own]
    return "\n".join(lines)


def own_table(rules: Sequence[FirewallRule], title: str, mark: str | None = None) -> RuleSet:
    mark = mark or mark_for("nft", rules)
    add, remove = table_text(rules, mark), f"add table ip {mark}; delete table ip {mark}"
    return RuleSet(f"{title} (nftables)", mark, "nft", 1 + len(rules), _nft(add), _nft(remove))


def accepted_in(chain: DroppingChain, rules: Sequence[FirewallRule]) -> RuleSet:
    """An accept in one table does not hold in another. These go last, so the owner's rules come first."""
    mark, place = mark_for(chain, rules), f"{chain.family} {chain.table} {chain.name}"
    words = shlex.join(place.split())
    listing = f"nft -a list chain {words} 2>/dev/null"
    handles = f"$({listing} | sed -n 's/.*\"{mark}\" # handle //p')"
    remove = f"for handle in {handles}; do nft delete rule {words} handle $handle; done"
    if chain.by_last_rule:
        last = f"handle=$({listing} | sed -n 's/.* # handle //p' | tail -n 1); "
        start = f"{shlex.quote(f'insert rule {place} position ')}$handle"
    else:
        last, start = "", shlex.quote(f"add rule {place}")
    commands = " ".join(f"{start} {shlex.quote(f'{rule_text(rule, mark, chain.family)};')}" for rule in rules)
    title = f"the mesh's accept rules in {place} (nftables)"
    return RuleSet(title, mark, "nft", len(rules), f"{remove}; {last}nft {commands}", remove)


def load_trial(commands: str) -> str:
    """Return shell text that has the kernel try the commands, and then take them back."""
    return f"nft -c {shlex.quote(commands)}"


def _nft(commands: str) -> str:
    return f"nft {shlex.quote(commands)}"
