"""Asking a deployed node's kernel which way it sends a packet."""

import re
import shlex
from collections.abc import Collection

from playbooks.net.policy_routing import RoutedPacket, decide
from playbooks.node.checks.owners_setup import owners_rules
from playbooks.node.connected import ConnectedNode


def wrong_turn(node: ConnectedNode, packet: RoutedPacket, expected: Collection[str]) -> str | None:
    """Say what the node does with a packet, if its routes do not lead to any of the expected interfaces."""
    words = ["ip", "route", "get", packet.destination, "from", packet.source]
    words += [] if packet.inbound == "lo" else ["iif", packet.inbound]
    said = node.rollback.read(f'echo "@@ route"; {shlex.join(words)}')["route"].strip()
    interface = found[1] if (found := re.search(r" dev (\S+)", said)) else None
    if not said or interface in expected:
        return None
    if interface:
        outcome = f"{node.name} routes it through {interface}"
    else:
        outcome = f"the routes of {node.name} refuse it ({said.splitlines()[0].rpartition(': ')[2]})"
    for rule in owners_rules(node.facts):
        taken = decide(node.facts.ip_listing, packet, range(rule.priority, rule.priority + 1))
        if taken and taken.interface == interface:
            return f"{outcome}, by its rule {taken.rule}"
    return outcome
