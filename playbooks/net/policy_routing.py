"""Where the owner's policy rules and routes send a packet, going by what `ip` lists.

This needs nothing of a node, but cannot know which packets its firewall marks.
"""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

_RULE = re.compile(r"^(\d+):\s+((?:not )?from .*?)(?: proto \S+)? *$", re.MULTILINE)
_ACTION = re.compile(r" (?:lookup (\S+)|goto (\d+)|(unreachable|blackhole|prohibit))(?: |$)")
_ROUTE = re.compile(
    r"^(?:(throw|unreachable|blackhole|prohibit|local) )?(default|\d+\.\d+\.\d+\.\d+(?:/\d+)?) (.*)",
    re.MULTILINE,
)
_FOR_DOCUMENTATION = [IPv4Address(f"{network}.77") for network in ("198.51.100", "192.0.2", "203.0.113")]


class RoutedPacket(NamedTuple):
    source: str
    destination: str
    inbound: str = "lo"
    """The interface that it arrives on, or "lo" for one of the node's own."""
    mark: int = 0


class ListedRule(NamedTuple):
    priority: int
    text: str

    def __str__(self) -> str:
        return f"`{self.priority}: {self.text}`"

    @property
    def mark(self) -> int:
        """One that the rule asks for, or 0."""
        found = re.search(r"fwmark (\w+)", self.text)
        return int(found[1], 0) if found and not self.text.startswith("not") else 0


class DecidingRule(NamedTuple):
    rule: ListedRule
    interface: str | None
    """None if the packet is refused."""


def listed_rules(listing: str) -> list[ListedRule]:
    return [ListedRule(int(priority), text) for priority, text in _RULE.findall(listing)]


def decide(listing: str, packet: RoutedPacket, priorities: range) -> DecidingRule | None:
    """Return the rule among these priorities that routes a packet, or that leads it past all the rest."""
    skipped_until = 0
    for rule in listed_rules(listing):
        action = _ACTION.search(rule.text)
        if rule.priority not in priorities or rule.priority < skipped_until or not action:
            continue
        if not _selects(rule.text[: action.start()], packet):
            continue
        table, target, refusal = action.groups()
        if target and "[unresolved]" not in rule.text:
            skipped_until = int(target)
        elif refusal:
            return DecidingRule(rule, None)
        elif table and (route := min(_routes(listing, table, packet.destination), default=None)):
            shortness, _, kind, interface = route
            suppressed = re.search(r"suppress_prefixlength (\d+)", rule.text)
            if kind in ("unreachable", "blackhole", "prohibit"):
                return DecidingRule(rule, None)
            if kind != "throw" and -shortness > int(suppressed[1] if suppressed else -1):
                return DecidingRule(rule, interface)
    return None


def outside_address(listing: str) -> str:
    """Return an address that nobody has, and that the node routes as it does the internet."""
    networks = [_network(prefix) for _, prefix, _ in _ROUTE.findall(listing)]
    nearby = [network for network in networks if network.prefixlen >= 16]
    unrouted = (a for a in _FOR_DOCUMENTATION if not any(a in network for network in nearby))
    return str(next(unrouted, _FOR_DOCUMENTATION[0]))


def _selects(selector: str, packet: RoutedPacket) -> bool:
    """A selector for only some of a flow's packets, such as a port or a user, counts as not met."""
    is_met = True
    words = selector.removeprefix("not ").replace(" [detached]", "").split()
    for key, value in zip(words[::2], words[1::2], strict=False):
        if key in ("from", "to"):
            address = packet.source if key == "from" else packet.destination
            is_met &= IPv4Address(address) in _network(value)
        elif key == "fwmark":
            mark, _, mask = value.partition("/")
            is_met &= (packet.mark ^ int(mark, 0)) & int(mask or "-1", 0) == 0
        else:
            is_met &= (key, value) == ("iif", packet.inbound)
    return is_met != selector.startswith("not ")


def _routes(listing: str, table: str, destination: str) -> Iterator[tuple[int, int, str, str]]:
    """Yield a table's routes to an address, in a form that sorts the kernel's choice first."""
    for kind, prefix, rest in _ROUTE.findall(listing):
        values = dict(reversed(re.findall(r"\b(dev|table|metric) (\S+)", rest)))
        if values.get("table", "main") == table and IPv4Address(destination) in (network := _network(prefix)):
            metric = int(values.get("metric", 0)) % 2**32  # BusyBox prints it with a sign
            yield -network.prefixlen, metric, kind, values.get("dev", "")


def _network(prefix: str) -> IPv4Network:
    address, slash, length = prefix.partition("/")
    if address in ("default", "all", "0"):  # ip prints 0.0.0.0/1 in a rule as 0/1
        return IPv4Network(f"0.0.0.0/{length or 0}")
    return IPv4Network(f"{address}{slash}{length}", strict=False)
