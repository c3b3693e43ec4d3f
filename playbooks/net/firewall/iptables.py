"""Rules in iptables: a gateway's at the head of the built-in chains, and accept rules at their end."""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import product

from playbooks.net.firewall.rule_set import MARK_PREFIX, RuleSet, mark_for
from playbooks.net.firewall.rules import FirewallRule

_MATCHES = {
    "reply": "-m conntrack --ctstate ESTABLISHED,RELATED",
    "unsolicited": "-m conntrack ! --ctstate ESTABLISHED,RELATED,DNAT",
    "invalid": "-m conntrack --ctstate INVALID",
    "icmp": "-p icmp",
}
_DROPS_ALL = re.compile(r'-A \w+ (-m comment --comment ("[^"]*"|\S+) )?-j (DROP|REJECT|reject)\b')


def dropping_hooks(listing: str) -> Iterator[tuple[str, bool]]:
    """Yield each hook whose chain drops whatever no rule accepts, and whether its last rule does that."""
    for hook in ("input", "forward"):
        rules = re.findall(rf"^-A {hook.upper()} .*", listing, re.MULTILINE)
        by_last_rule = any(map(_DROPS_ALL.match, [rule for rule in rules if MARK_PREFIX not in rule][-1:]))
        if by_last_rule or f"-P {hook.upper()} DROP" in listing:
            yield hook, by_last_rule


def rejecting_jumps(listing: str) -> Iterator[tuple[str, str]]:
    """Yield each jump of all packets from a built-in chain to one that ends by dropping them."""
    for name, target in re.findall(r"^-A (INPUT|FORWARD) -[jg] (\S+)$", listing, re.MULTILINE):
        rules = re.findall(rf"^-A {re.escape(target)} (.*)", listing, re.MULTILINE)
        if rules and _DROPS_ALL.match(f"-A chain {rules[-1]}") and not any("RETURN" in r for r in rules):
            yield name, target


def at_head(program: str, rules: Sequence[FirewallRule], title: str) -> RuleSet:
    return _rule_set(program, rules, title, "-I {chain}")


def at_end(program: str, rules: Sequence[FirewallRule], *, before_last_rule: bool) -> RuleSet:
    position = (
        f"-I {{chain}} $({program} -w -S {{chain}} | grep -c '^-A')" if before_last_rule else "-A {chain}"
    )
    return _rule_set(program, rules, f"the mesh's accept rules in {rules[0].hook.upper()}", position)


def _rule_set(program: str, rules: Sequence[FirewallRule], title: str, position: str) -> RuleSet:
    mark = mark_for(program, rules, position)
    commands, count = [], 0
    for rule in rules:
        for inbound, outbound in product(rule.inbound or [""], rule.outbound or [""]):
            given = {
                "-i": inbound,
                "-o": outbound,
                "-s": ",".join(rule.sources),
                "-d": ",".join(rule.destinations),
            }
            words = [word for option, value in given.items() if value for word in (option, value)]
            words += _MATCHES[rule.match].split() if rule.match else []
            words += ["-m", "comment", "--comment", mark, "-j", rule.verdict.upper()]
            place = position.format(chain=rule.hook.upper())
            commands.append(f"{program} -w -t {_table(rule)} {place} {shlex.join(words)}")
            count += (len(rule.sources) or 1) * (len(rule.destinations) or 1)
    remove = "; ".join(
        f"{program} -w -t {table} -S | sed -n '/{mark}/s/^-A/-D/p' | "
        f"while read -r rule; do {program} -w -t {table} $rule; done"
        for table in dict.fromkeys(map(_table, rules))
    )
    return RuleSet(f"{title} ({program})", mark, program, count, f"{remove}; {' && '.join(commands)}", remove)


def _table(rule: FirewallRule) -> str:
    return "nat" if rule.hook == "postrouting" else "filter"
