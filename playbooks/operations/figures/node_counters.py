"""One node's running totals: of its radios, their peers, its cables and its queues."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from inventories.model.inventory import Inventory
from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.emulated import MediumClock
from playbooks.drivers.peers import Station
from playbooks.features.enforce.feature import Enforce
from playbooks.members.stored_plan import stored_on
from playbooks.net import htb
from playbooks.node.connected import ConnectedNode
from playbooks.shell.parallel import try_each
from playbooks.shell.sections import ProbeOutput, in_one_write

_WINDOW_S = 1


@dataclass(frozen=True)
class NodeCounters:
    uptime_s: float
    slowdown: int
    surveys: dict[str, ChannelSurvey]
    """By radio, where it counts its airtime."""
    stations: dict[str, dict[str, Station]]
    """By radio, and the peer's MAC address."""
    cable_bytes: dict[str, int]
    """What was sent, by the node at the cable's other end."""
    classes: dict[str, dict[str, htb.Sent]]
    """Those of `--enforce`, by interface and class."""


class CounterWindow(NamedTuple):
    """Two readings of one node."""

    first: NodeCounters
    last: NodeCounters

    @property
    def elapsed_s(self) -> float:
        """In the mesh's time, which in a lab may pass more slowly than the wall clock's."""
        return (self.last.uptime_s - self.first.uptime_s) / self.last.slowdown


def window_between(first: NodeCounters | None, last: NodeCounters | None) -> CounterWindow | None:
    """Return None if no rate can be worked out from the two."""
    if first and last and first.uptime_s < last.uptime_s and first.slowdown == last.slowdown:
        return CounterWindow(first, last)
    return None


def counters_probe(inventory: Inventory, node: ConnectedNode, when: str) -> str:
    """Return shell text for `parse_counters`. Each of its headings starts with the word `when`."""
    stored, probes = stored_on(node.facts), {}
    if node.is_emulated:
        probes["medium clock"] = MediumClock.probe
    for index, radio in enumerate(node.listed.values()):
        if radio.state.bss:
            probes[f"survey {index}"] = radio.driver.survey_probe(radio)
            probes[f"peers {index}"] = radio.driver.stations_probe(radio)
            if stored and Enforce.name in stored.features:
                probes[radio.interface] = f"tc -s class show dev {shlex.quote(radio.interface)}"
    for port in _own_ports(inventory, node.name).values():
        probes[f"cable {port}"] = "cat " + shlex.quote(f"/sys/class/net/{port}/statistics/tx_bytes")
    lines = (f"echo {shlex.quote(f'@@ {when} {heading}')}; {probe}" for heading, probe in probes.items())
    return "\n".join([f'echo "@@ {when}"; cat /proc/uptime', *lines])


def parse_counters(
    inventory: Inventory, node: ConnectedNode, sections: ProbeOutput, when: str
) -> NodeCounters | None:
    """Return None if the node did not tell the time."""
    if not (uptime := re.match(r"\d+(\.\d+)?", sections[when])):
        return None
    own, radios = ProbeOutput(""), list(enumerate(node.listed.items()))
    own |= sections.under(when)
    slowdown = max((radio.slowdown for radio in node.listed.values()), default=1)
    if own["medium clock"].startswith("medium "):
        slowdown = MediumClock.parse(own["medium clock"]).slowdown or 1
    surveys = {name: radio.driver.parse_survey(radio, own[f"survey {i}"]) for i, (name, radio) in radios}
    sent = {far: own[f"cable {port}"].strip() for far, port in _own_ports(inventory, node.name).items()}
    return NodeCounters(
        float(uptime[0]),
        slowdown,
        {name: survey for name, survey in surveys.items() if survey},
        {name: radio.driver.parse_stations(own[f"peers {i}"]) for i, (name, radio) in radios},
        {far: int(text) for far, text in sent.items() if text.isdecimal()},
        {radio.interface: htb.parse_sent(own[radio.interface]) for radio in node.listed.values()},
    )


def read_windows(inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> dict[str, CounterWindow]:
    """Read each node that is in a mesh twice, a second apart. One that fails to answer is left out."""

    def read(name: str) -> CounterWindow | None:
        node = nodes[name]
        first, last = (counters_probe(inventory, node, when) for when in ("first", "last"))
        sections = node.rollback.read(in_one_write(f"{first}\nsleep {_WINDOW_S}\n{last}"))
        return window_between(
            *(parse_counters(inventory, node, sections, when) for when in ("first", "last"))
        )

    tuned = [
        name
        for name, node in nodes.items()
        if node.state.plan or any(radio.state.bss for radio in node.listed.values())
    ]
    return {name: window for name, window in try_each(tuned, read)[0].items() if window}


def _own_ports(inventory: Inventory, node: str) -> dict[str, str]:
    """Return the port towards each cabled neighbour. One that leads to several cannot tell them apart."""
    ports = {far: cable.interface_at(node) for far, cable in inventory.cables_at(node).items()}
    return {far: port for far, port in ports.items() if port and [*ports.values()].count(port) == 1}
