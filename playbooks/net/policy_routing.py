"""Where the owner's policy rules and routes send a packet that has no mark, as `ip` lists them."""

import re
from ipaddress import IPv4Network
from typing import NamedTuple

_RULE = re.compile(
    r"^(\d+):\s+((?:from all|not from all fwmark \S+) lookup (\S+)(?: suppress_prefixlength (\d+))?)"
    r"(?: proto \S+)? *$",
    re.MULTILINE,
)
_ROUTE = re.compile(
    r"^(?:(throw|unreachable|blackhole|prohibit) )?(default|\d+\.\d+\.\d+\.\d+/\d+) (.*)", re.MULTILINE
)


class DecidingRule(NamedTuple):
    priority: int
    rule: str
    table: str
    interface: str | None
    """None if the packet is refused."""


def decide(listing: str, destination: IPv4Network, priorities: range) -> DecidingRule | None:
    """Return the first rule that routes a whole network. Rules for only some packets are passed over."""
    for priority, rule, table, suppressed in _RULE.findall(listing):
        if int(priority) not in priorities:
            continue
        matches = []
        for kind, prefix, rest in _ROUTE.findall(listing):
            values = dict(re.findall(r"\b(dev|table|metric) (\S+)", rest))
            network = IPv4Network(prefix.replace("default", "0.0.0.0/0"), strict=False)
            if values.get("table", "main") == table and destination.subnet_of(network):
                metric = int(values.get("metric", 0)) % 2**32  # BusyBox prints it with a sign
                matches.append((-network.prefixlen, metric, kind, values.get("dev", "")))
        if matches:
            shortness, _, kind, interface = min(matches)
            if kind != "throw" and -shortness > int(suppressed or -1):
                return DecidingRule(int(priority), rule, table, None if kind else interface)
    return None
