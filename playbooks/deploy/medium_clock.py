"""Slow motion: how many seconds of the wall clock one second of an emulated mesh takes.

A session that changes the factor holds the medium's `slowdown` FIFO open (see testbed/lab/medium/live.cc).
When the session ends, however it ends, the lab returns to the factor that it started with.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from inventories.model.inventory import at_widths
from playbooks.deploy.medium_load import PathTraffic, medium_load
from playbooks.deploy.session import MeshSession
from playbooks.drivers.emulated import FOLDER, MediumClock
from playbooks.ssh.connection import Process

MAX_SLOWDOWN = 64
_STEP = 1.6

_FORWARD_REQUESTS = f"""exec 3>{FOLDER}/slowdown 4<{FOLDER}/slowdown.done
while read -r request; do echo "$request" >&3; read -r factor <&4; echo "$factor"; done"""


@dataclass
class _Lease:
    process: Process
    load: float = 0
    """The highest so far, so that the samples of a run are taken at one factor where they can be."""
    floor: int = 1
    """The least factor that overruns have asked for."""
    calm_samples: int = 0
    patience: int = 2
    """The samples without an overrun after which the floor falls by a step."""
    has_fallen: bool = False


_leases: WeakKeyDictionary[MeshSession, _Lease] = WeakKeyDictionary()


def slowdown(session: MeshSession, traffic: Iterable[PathTraffic] | None = None) -> float:
    """Return the wall seconds for each second of the mesh: a whole number, and 1 on hardware.

    Given the traffic that is about to run, the lab first picks a factor that suits it. What overruns
    have added to it is taken back step by step, or one stall of the machine would slow all later samples.
    """
    factor = _read_factor(session)
    if factor is None:
        return 1.0
    if traffic is None:
        return float(factor)
    inventory = at_widths(session.inventory, session.plan.widths_mhz if session.plan else {})
    lease = _lease(session)
    lease.load = max(lease.load, medium_load(inventory, traffic))
    if lease.floor > 1 and lease.calm_samples >= lease.patience:
        lease.floor, lease.calm_samples, lease.has_fallen = math.floor(lease.floor / _STEP), 0, True
    lease.calm_samples += 1
    return float(_request(session))


def slow_down(session: MeshSession) -> bool:
    """Raise the factor after an overrun. Return False on hardware, or if it is at its limit."""
    factor = _read_factor(session)
    if factor is None or factor >= MAX_SLOWDOWN:
        return False
    lease = _lease(session)
    if lease.has_fallen:  # the machine is still as busy, so the next try at a lower factor comes later
        lease.patience *= 2
    lease.floor, lease.calm_samples, lease.has_fallen = min(MAX_SLOWDOWN, math.ceil(_STEP * factor)), 0, False
    return _request(session) > factor


def _read_factor(session: MeshSession) -> int | None:
    if not session.emulated:
        return None
    node = next(iter(session.nodes.values()))
    return MediumClock.parse(node.rollback.read(f'echo "@@ clock"; {MediumClock.probe}')["clock"]).slowdown


def _lease(session: MeshSession) -> _Lease:
    if session not in _leases:
        _leases[session] = _Lease(session.start(next(iter(session.nodes)), _FORWARD_REQUESTS))
    return _leases[session]


def _request(session: MeshSession) -> int:
    lease = _lease(session)
    lease.process.write(f"{lease.load:.3f} {lease.floor}\n")
    factor = int(lease.process.readline(30))
    session.follow_slowdown(factor)
    return factor
