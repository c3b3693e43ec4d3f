"""The running totals of every interface and radio in a mesh."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.emulated import MediumClock
from playbooks.node.connected import ConnectedNode
from playbooks.shell.parallel import on_each
from playbooks.shell.sections import ProbeOutput

_MAX_OVERFLOW_SHARE = 0.01


@dataclass(frozen=True)
class InterfaceCounters:
    rx_bytes: int
    rx_packets: int
    tx_bytes: int
    tx_packets: int


@dataclass(frozen=True)
class DatagramCounters:
    read: int
    overflowed: int
    """Those that arrived, and were lost because their socket's buffer was full."""


@dataclass(frozen=True)
class Counters:
    interfaces: dict[str, dict[str, InterfaceCounters]]
    """By node and interface, the management interfaces included."""
    airtime: dict[str, dict[str, ChannelSurvey]]
    """By node and radio, where the radio counts it."""
    medium: MediumClock | None
    asked_at_s: float
    answered_at_s: float
    datagrams: DatagramCounters = DatagramCounters(0, 0)
    """Of all nodes together, and only in the lab."""
    login_bytes: Counter[tuple[str, int]] = field(default_factory=Counter)
    """What logins through the mesh have carried, by node and channel."""

    def fault_since(self, before: "Counters") -> str | None:
        """Return why figures taken between two readings cannot be trusted, if the lab fell behind."""
        if self.medium is None or before.medium is None:
            return None
        if fault := self.medium.fault_since(before.medium, self.asked_at_s - before.answered_at_s):
            return fault
        # A lab's nodes share one machine, so this loss would not happen between real ones.
        lost = self.datagrams.overflowed - before.datagrams.overflowed
        if lost > _MAX_OVERFLOW_SHARE * (self.datagrams.read - before.datagrams.read):
            return f"the emulated nodes lagged: {lost} datagrams arrived faster than they were read"
        return None


def read_counters(nodes: Mapping[str, ConnectedNode], *, with_airtime: bool) -> Counters:
    def ask(name: str) -> ProbeOutput:
        radios = nodes[name].listed.values()
        probes = ['echo "@@ interfaces"; cat /proc/net/dev']
        if with_airtime:
            probes += [f'echo "@@ radio {i}"; {r.driver.survey_probe(r)}' for i, r in enumerate(radios)]
        if any(radio.driver.emulated for radio in radios):
            probes.append(f'echo "@@ medium"; {MediumClock.probe}')
            probes.append('echo "@@ udp"; grep ^Udp: /proc/net/snmp')
        return nodes[name].rollback.read("\n".join(probes))

    asked_at_s = time.monotonic()
    replies = on_each(nodes, ask)
    answered_at_s = time.monotonic()
    airtime = {
        name: {
            radio: totals
            for index, (radio, detected) in enumerate(nodes[name].listed.items())
            if with_airtime and (totals := detected.driver.parse_survey(detected, sections[f"radio {index}"]))
        }
        for name, sections in replies.items()
    }
    medium = next((MediumClock.parse(s["medium"]) for s in replies.values() if "medium" in s), None)
    interfaces = {name: _traffic(sections["interfaces"]) for name, sections in replies.items()}
    datagrams = _datagrams([sections["udp"] for sections in replies.values() if "udp" in sections])
    return Counters(interfaces, airtime, medium, asked_at_s, answered_at_s, datagrams)


def _datagrams(texts: list[str]) -> DatagramCounters:
    tables = [dict(zip(*map(str.split, text.strip().splitlines()), strict=True)) for text in texts]
    return DatagramCounters(*(sum(int(t[key]) for t in tables) for key in ("InDatagrams", "RcvbufErrors")))


def _traffic(text: str) -> dict[str, InterfaceCounters]:
    rows = (line.rpartition(":") for line in text.splitlines() if "|" not in line and ":" in line)
    return {
        name.strip(): InterfaceCounters(*(int(row.split()[i]) for i in (0, 1, 8, 9))) for name, _, row in rows
    }
