"""The `nft` program of a modelled host, and what its rules do to a packet."""

import copy
import re
from dataclasses import dataclass, field

from tests.sequences.model.kernel import covers
from tests.sequences.model.scheduler import NotModelledError

_MATCH = re.compile(r"(iifname|oifname|ip [sd]addr|ct state|ct status|meta nfproto) (!= )?(\{.*?\}|\S+) ")
_VERDICT = re.compile(r'(?:counter )?(accept|drop|masquerade)( comment ".*")?')
_CHAIN = re.compile(r"\{ (type \w+ hook (input|forward|postrouting) priority (-?\d+);) \}")


@dataclass
class Chain:
    head: str
    hook: str
    priority: int
    rules: dict = field(default_factory=dict)
    """The packets that each has matched, by its place and its text."""


def nft(shell, *words):
    kernel = shell.host.kernel
    text = " ".join(word for word in words if word not in ("-c", "-s", "-st"))
    if text == "list ruleset":
        return shell.say("".join(_listed(name, chains, False) for name, chains in kernel.tables.items()))
    tables = copy.deepcopy(kernel.tables)
    for command in re.findall(r"(?:\{.*?\}|[^;\n])+", text):
        rest = " ".join(command.split()[5:])
        match command.split()[:5]:
            case ["add", "table", "ip", table]:
                tables.setdefault(table, {})
            case [_, _, "ip", table, *_] if table not in tables:
                shell.complain("Error: No such file or directory")
                return 1
            case ["list", "table", "ip", table]:
                shell.say(_listed(table, tables[table], True))
            case ["list", "chain", "ip", table, chain]:
                if chain not in tables[table]:
                    return 1
                shell.say(_listed(table, {chain: tables[table][chain]}, True))
            case ["delete", "table", "ip", table]:
                del tables[table]
            case ["add", "chain", "ip", table, chain] if head := _CHAIN.fullmatch(rest):
                tables[table][chain] = Chain(head[1], head[2], int(head[3]))
            case ["add", "rule", "ip", table, chain] if _VERDICT.fullmatch(_MATCH.sub("", rest)):
                rules = tables[table][chain].rules
                rules[len(rules), rest] = 0
            case _:
                raise NotModelledError(f"nft {command}")
    if "-c" not in words:
        kernel.tables = tables
    return 0


def _listed(table, chains, has_counts):
    lines = [f"table ip {table} {{"]
    for name, chain in chains.items():
        lines += [f"\tchain {name} {{", f"\t\t{chain.head} policy accept;"]
        for (_, rule), count in chain.rules.items():
            lines.append(
                "\t\t" + (rule.replace("counter", f"counter packets {count}") if has_counts else rule)
            )
        lines.append("\t}")
    return "\n".join([*lines, "}\n"])


def lets_through(kernel, hook, packet, inbound=None, outbound=None):
    """Pass a packet through the chains at a hook, which may count it and change its source."""
    is_known = packet.is_reply and kernel in packet.connections
    state = "established" if is_known else "invalid" if packet.is_reply else "new"
    fields = {"iifname": inbound, "oifname": outbound, "ct state": state, "meta nfproto": "ipv4"}

    def holds(key, negation, listed):
        values = re.findall(r'[^{}", ]+', listed)
        if address := {"ip saddr": packet.source, "ip daddr": packet.destination}.get(key):
            return any(covers(value, address) for value in values) != bool(negation)
        return (fields.get(key) in values) != bool(negation)

    chains = [chain for table in kernel.tables.values() for chain in table.values() if chain.hook == hook]
    for chain in sorted(chains, key=lambda chain: chain.priority):
        for place, rule in chain.rules:
            if all(holds(*match) for match in _MATCH.findall(rule)):
                chain.rules[place, rule] += 1
                verdict = _VERDICT.fullmatch(_MATCH.sub("", rule))[1]
                if verdict == "drop":
                    return False
                if verdict == "masquerade" and not packet.is_reply:
                    packet.source = kernel.ports[outbound].addresses[0]
                break
    return True
