"""The running totals of every interface and radio in a mesh."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from inventories.model.phy import channel_at
from playbooks.deploy.clock import Clock, LagCounter
from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.peers import LinkCounters, Station, link_counters
from playbooks.drivers.radar import place_probe
from playbooks.errors import NodeError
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
    """By node and radio, where the radio counts it."""
    medium: LagCounter | None
    """None on hardware, like `datagrams`."""
    asked_at_s: float
    answered_at_s: float
    datagrams: LagCounter | None = None
    login_bytes: Counter[tuple[str, int]] = field(default_factory=Counter)
    """What logins through the mesh have carried, by node and channel."""
    stations: dict[tuple[str, str, int], Station] = field(default_factory=dict)
    """What each node's radios know of the mesh's other nodes: by node, peer and channel."""
    noise_dbm: dict[str, dict[str, int]] = field(default_factory=dict)
    """By node and radio, where the radio gives it."""
    off_plan: dict[str, str] = field(default_factory=dict)
    """By node, a radio that radar keeps off its planned channel."""

    def require_planned_channels(self, before: "Counters") -> None:
        """Raise NodeError if figures taken between two readings would be those of other channels."""
        for node, radio in (before.off_plan | self.off_plan).items():
            raise NodeError(node, f"radar keeps {radio} off its planned channel. `testbed status` tells more")

    def links_since(self, before: "Counters") -> dict[tuple[str, str, int], LinkCounters]:
        """Return what happened since an earlier reading, by source, target and channel."""
        directions = dict.fromkeys(way for a, b, c in self.stations for way in ((a, b, c), (b, a, c)))
        return {
            (a, b, c): link_counters(
                (before.stations.get((a, b, c)), self.stations.get((a, b, c))),
                (before.stations.get((b, a, c)), self.stations.get((b, a, c))),
                self.answered_at_s - before.asked_at_s,
            )
            for a, b, c in directions
        }

    def fault_since(self, before: "Counters") -> str | None:
        """Return why figures taken between two readings cannot be trusted, if the lab fell behind."""
        elapsed_s = self.asked_at_s - before.answered_at_s
        for now, earlier in ((self.medium, before.medium), (self.datagrams, before.datagrams)):
            if now and earlier and (fault := now.fault_since(earlier, elapsed_s)):
                return fault
        return None


def read_counters(
    nodes: Mapping[str, ConnectedNode], clock: Clock, *, with_airtime: bool, with_stations: bool = True
) -> Counters:
    """Stations are read only together with airtime. In a dense mesh they make most of the reply."""
    with_stations = with_airtime and with_stations

    def ask(name: str) -> ProbeOutput:
        radios = nodes[name].listed.values()
        probes = ['echo "@@ interfaces"; cat /proc/net/dev']
        if with_airtime:
            probes += [f'echo "@@ radio {i}"; {r.driver.survey_probe(r)}' for i, r in enumerate(radios)]
        if with_stations:
            probes += [f'echo "@@ peers {i}"; {r.driver.stations_probe(r)}' for i, r in enumerate(radios)]
        probes += [f'echo "@@ off plan {r.interface}"; {place_probe(r)}' for r in radios if r.radar]
        return nodes[name].rollback.read("\n".join([*probes, clock.lag_probe(nodes[name])]).strip())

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
    medium, datagrams = clock.parse_lag(list(replies.values()))
    interfaces = {name: parse_traffic(sections["interfaces"]) for name, sections in replies.items()}
    noise_dbm = {
        name: {
            radio: dbm
            for index, (radio, detected) in enumerate(nodes[name].listed.items())
            if (dbm := detected.driver.parse_noise(detected, sections[f"radio {index}"])) is not None
        }
        for name, sections in replies.items()
    }
    stations = _stations(nodes, replies) if with_stations else {}
    off_plan = {
        n: r for n, said in replies.items() for r, text in said.under("off plan").items() if text.strip()
    }
    return Counters(
        interfaces,
        airtime,
        medium,
        asked_at_s,
        answered_at_s,
        datagrams,
        Counter(),
        stations,
        noise_dbm,
        off_plan,
    )


def _stations(
    nodes: Mapping[str, ConnectedNode], replies: Mapping[str, ProbeOutput]
) -> dict[tuple[str, str, int], Station]:
    """Leave out strangers, and entries for radios that have since moved to another channel."""
    tuned = [
        (name, index, radio, channel)
        for name, node in nodes.items()
        for index, radio in enumerate(node.listed.values())
        if radio.state.bss and (channel := channel_at(radio.state.bss.mhz))
    ]
    owners = {(nodes[name].facts.current_mac(radio), channel): name for name, _, radio, channel in tuned}
    return {
        (name, owners[mac, channel], channel): station
        for name, index, radio, channel in tuned
        for mac, station in radio.driver.parse_stations(replies[name][f"peers {index}"]).items()
        if owners.get((mac, channel), name) != name
    }


def parse_traffic(text: str) -> dict[str, InterfaceCounters]:
    rows = (line.rpartition(":") for line in text.splitlines() if "|" not in line and ":" in line)
    return {
        name.strip(): InterfaceCounters(*(int(row.split()[i]) for i in (0, 1, 8, 9))) for name, _, row in rows
    }
