"""Slow motion: how many seconds of the wall clock one second of an emulated mesh takes.

A session that changes the factor holds the medium's `slowdown` FIFO open (see testbed/lab/medium/live.cc).
When the session ends, however it ends, the lab returns to the factor that it started with.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from inventories.model.inventory import Inventory
from playbooks.deploy.clock import Clock, LagCounter, PathTraffic
from playbooks.drivers.emulated import FOLDER, MediumClock
from playbooks.emulation.cable_rates import CableRates
from playbooks.emulation.medium_load import medium_load
from playbooks.node.connected import ConnectedNode
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Process

MAX_SLOWDOWN = 64
_STEP = 1.6
_MAX_OVERFLOW_SHARE = 0.01

_FORWARD_REQUESTS = f"""exec 3>{FOLDER}/slowdown 4<{FOLDER}/slowdown.done
while read -r request; do echo "$request" >&3; read -r factor <&4; echo "$factor"; done"""


class LabClock(Clock):
    is_emulated = True

    def __init__(self, nodes: Mapping[str, ConnectedNode]) -> None:
        self._nodes, self._node = nodes, next(iter(nodes.values()))
        self._cables: CableRates | None = None
        factors = (radio.slowdown for node in nodes.values() for radio in node.listed.values())
        self.slowdown = self.usual_slowdown = max(factors)
        self._load = 0.0
        """The highest so far, so that the samples of a run are taken at one factor where they can be."""
        self._floor = 1
        """The least factor that overruns have asked for."""
        self._calm_samples = 0
        self._patience = 2
        """The samples without an overrun after which the floor falls by a step."""
        self._has_fallen = False

    def read_slowdown(self) -> int:
        return self._read_factor() or 1

    def fit_to(self, inventory: Inventory, traffic: Iterable[PathTraffic]) -> None:
        """What overruns have added is taken back step by step, or one stall would slow all later samples."""
        if self._read_factor() is None:
            return
        self._cables = self._cables or CableRates(inventory, self._nodes, self.usual_slowdown)
        self._load = max(self._load, medium_load(inventory, traffic))
        if self._floor > 1 and self._calm_samples >= self._patience:
            self._floor, self._calm_samples, self._has_fallen = math.floor(self._floor / _STEP), 0, True
        self._calm_samples += 1
        self._request()

    def slow_down(self) -> bool:
        factor = self._read_factor()
        if factor is None or factor >= MAX_SLOWDOWN:
            return False
        if self._has_fallen:  # the machine is still as busy, so the next try at a lower factor comes later
            self._patience *= 2
        self._floor = min(MAX_SLOWDOWN, math.ceil(_STEP * factor))
        self._calm_samples, self._has_fallen = 0, False
        self._request()
        return self.slowdown > factor

    def lag_probe(self, node: ConnectedNode) -> str:
        if not node.is_emulated:
            return ""
        return f'echo "@@ medium"; {MediumClock.probe}\necho "@@ udp"; grep ^Udp: /proc/net/snmp'

    def parse_lag(self, replies: Sequence[ProbeOutput]) -> tuple[LagCounter | None, LagCounter | None]:
        own = [sections for sections in replies if "medium" in sections]
        return MediumClock.parse(own[0]["medium"]), DatagramCounters.parse([each["udp"] for each in own])

    def _read_factor(self) -> int | None:
        """Return None in a lab that an earlier release started, which knows only real time."""
        clock = self._node.rollback.read(f'echo "@@ clock"; {MediumClock.probe}')["clock"]
        return MediumClock.parse(clock).slowdown

    @cached_property
    def _requests(self) -> Process:
        return self._node.connection.start(_FORWARD_REQUESTS)

    def _request(self) -> None:
        self._requests.write(f"{self._load:.3f} {self._floor}\n")
        self.slowdown = int(self._requests.readline(30))
        if self._cables:
            self._cables.follow(self.slowdown)


@dataclass(frozen=True)
class DatagramCounters:
    """The UDP totals of all nodes together."""

    read: int
    overflowed: int
    """Those that arrived, and were lost because their socket's buffer was full."""

    @classmethod
    def parse(cls, texts: list[str]) -> "DatagramCounters":
        """Read each node's two Udp: lines of /proc/net/snmp."""
        tables = [dict(zip(*map(str.split, text.strip().splitlines()), strict=True)) for text in texts]
        return cls(*(sum(int(table[key]) for table in tables) for key in ("InDatagrams", "RcvbufErrors")))

    def fault_since(self, before: "DatagramCounters", elapsed_s: float) -> str | None:
        # A lab's nodes share one machine, so this loss would not happen between real ones.
        lost = self.overflowed - before.overflowed
        if lost > _MAX_OVERFLOW_SHARE * (self.read - before.read):
            return f"the emulated nodes lagged: {lost} datagrams arrived faster than they were read"
        return None
