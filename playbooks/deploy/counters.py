"""The running totals of every interface and radio in a mesh."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.emulated import MediumClock
from playbooks.node.connected import ConnectedNode
from playbooks.shell.parallel import on_each
from playbooks.shell.sections import ProbeOutput


@dataclass(frozen=True)
class InterfaceCounters:
    rx_bytes: int
    rx_packets: int
    tx_bytes: int
    tx_packets: int


@dataclass(frozen=True)
class Counters:
    interfaces: dict[str, dict[str, InterfaceCounters]]
    """By node and interface, the management interfaces included."""
    airtime: dict[str, dict[str, ChannelSurvey]]
    """By node and radio, where the card counts it."""
    medium: MediumClock | None
    asked_at_s: float
    answered_at_s: float

    def fault_since(self, before: "Counters") -> str | None:
        """Return why figures taken between two readings cannot be trusted, if the lab's medium lagged."""
        if self.medium is None or before.medium is None:
            return None
        return self.medium.fault_since(before.medium, self.asked_at_s - before.answered_at_s)


def read_counters(nodes: Mapping[str, ConnectedNode]) -> Counters:
    def ask(name: str) -> ProbeOutput:
        cards = nodes[name].listed.values()
        probes = ['echo "@@ interfaces"; cat /proc/net/dev']
        probes += [f'echo "@@ radio {index}"; {c.driver.survey_probe(c)}' for index, c in enumerate(cards)]
        if any(card.driver.emulated for card in cards):
            probes.append(f'echo "@@ medium"; {MediumClock.probe}')
        return nodes[name].guard.read("\n".join(probes))

    asked_at_s = time.monotonic()
    replies = on_each(nodes, ask)
    answered_at_s = time.monotonic()
    airtime = {
        name: {
            radio: totals
            for index, (radio, card) in enumerate(nodes[name].listed.items())
            if (totals := card.driver.parse_survey(card, sections[f"radio {index}"]))
        }
        for name, sections in replies.items()
    }
    medium = next((MediumClock.parse(s["medium"]) for s in replies.values() if "medium" in s), None)
    interfaces = {name: _traffic(sections["interfaces"]) for name, sections in replies.items()}
    return Counters(interfaces, airtime, medium, asked_at_s, answered_at_s)


def _traffic(text: str) -> dict[str, InterfaceCounters]:
    rows = (line.rpartition(":") for line in text.splitlines() if "|" not in line and ":" in line)
    return {
        name.strip(): InterfaceCounters(*(int(row.split()[i]) for i in (0, 1, 8, 9))) for name, _, row in rows
    }
