"""Giving radios and traffic to the offline medium (medium/offline.cc), and reading what it counted."""

import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inventories.base.errors import TestbedError
from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from playbooks.drivers.emulated import medium_settings
from testbed.lab.build import compiled
from testbed.lab.medium_config import describe_medium, radio_indices
from testbed.lab.physics import Physics


class PathCounts(NamedTuple):
    sent_bytes: int
    delivered_bytes: int
    delays_ms: NDArray[np.float64]


class SentFrames(NamedTuple):
    """The unicast data of one radio to another."""

    frames: int
    """Those that were tried at least once."""
    retries: int
    failed: int
    """Those that were given up after trying."""
    queue_drops: int
    """Those that were never tried, as the queue was full or they grew too old in it."""
    mean_rate_mbps: float
    """Over all tries."""
    airtime_s: float

    @property
    def attempts(self) -> int:
        return self.frames + self.retries


class HeardFrames(NamedTuple):
    frames: int
    dbm: float | None
    """The mean over the decoded frames, and None on a band without signals."""


@dataclass
class Counts:
    """What one run counted after its warm-up. Pairs are the sender's and the receiver's radio."""

    paths: list[PathCounts] = field(default_factory=list)
    sent: dict[tuple[int, int], SentFrames] = field(default_factory=dict)
    heard: dict[tuple[int, int], HeardFrames] = field(default_factory=dict)


class OfflineMedium:
    """Collects settings and runs in their order, until `play` does them all."""

    def __init__(self, inventory: Inventory, physics: Physics) -> None:
        self._inventory = inventory
        self._indices = radio_indices(inventory)
        self._lines = [describe_medium(inventory, physics).rstrip()]

    def tune(self, node: str, radio: str, channel: int, rts_threshold: int | None) -> int:
        """Set a radio as a deploy would, and return its index."""
        (own_dbm,) = (each.tx_power_dbm for each in self._inventory.nodes[node].radios if each.name == radio)
        power_dbm = self._inventory.tx_power_dbm if own_dbm is None else own_dbm
        settings = medium_settings(channel, band_of(self._inventory, channel).phy, rts_threshold, power_dbm)
        self._lines.append(f"radio {self._indices[node, radio]} {settings}")
        return self._indices[node, radio]

    def turn_off(self, radio: int) -> None:
        self._lines.append(f"radio {radio} 0 0 0")

    def add_udp(self, radios: Iterable[int], mbps: float, datagram_bytes: int) -> None:
        """Add a stream to the next run. `radios` has the sender and the receiver of each hop in turn."""
        self._lines.append(f"udp {mbps} {datagram_bytes} {' '.join(map(str, radios))}")

    def add_tcp(self, radios: Iterable[int], mbps: float) -> None:
        self._lines.append(f"tcp {mbps} {' '.join(map(str, radios))}")

    def add_broadcasts(self, radio: int, frames: int, size_bytes: int, start_s: float, gap_s: float) -> None:
        self._lines.append(f"broadcast {radio} {frames} {size_bytes} {start_s} {gap_s}")

    def add_run(self, warmup_s: float, duration_s: float) -> None:
        self._lines.append(f"run {warmup_s} {duration_s}")

    def play(self, seed: int) -> list[Counts]:
        """Return what each run counted."""
        done = subprocess.run(
            [compiled("offline"), str(seed % 2**31 + 1)],
            input="\n".join([*self._lines, ""]),
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise TestbedError(f"ns-3 stopped with status {done.returncode}: {done.stderr.strip()[-500:]}")
        return [_read_counts(text.splitlines()) for text in done.stdout.split("run\n")[1:]]


def _read_counts(lines: Sequence[str]) -> Counts:
    counts = Counts()
    for kind, first, second, *rest in map(str.split, lines):
        if kind == "path":
            counts.paths.append(PathCounts(int(first), int(second), np.array(rest, float) / 1000))
        elif kind == "sent":
            frames, retries, failed, drops = map(int, rest[:4])
            counts.sent[int(first), int(second)] = SentFrames(
                frames, retries, failed, drops, *map(float, rest[4:])
            )
        else:
            dbm = float(rest[1]) if rest[1:] else None
            counts.heard[int(second), int(first)] = HeardFrames(int(rest[0]), dbm)
    return counts
