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

_FORWARD_REQUESTS = f"""exec 3>{FOLDER}/slowdown 4<{FOLDER}/slowdown.done
while read -r request; do echo "$request" >&3; read -r factor <&4; echo "$factor"; done"""


@dataclass
class _Lease:
    process: Process
    factor: int = 1


_leases: WeakKeyDictionary[MeshSession, _Lease] = WeakKeyDictionary()


def slowdown(session: MeshSession, traffic: Iterable[PathTraffic] | None = None) -> float:
    """Return the wall seconds for each second of the mesh: a whole number, and 1 on hardware.

    Given the traffic that is about to run, the lab first picks a factor that suits it. Once picked,
    the factor never falls within a session.
    """
    factor = _read_factor(session)
    if factor is None:
        return 1.0
    if traffic is None:
        return float(factor)
    inventory = at_widths(session.inventory, session.plan.widths_mhz if session.plan else {})
    return float(_request(session, medium_load(inventory, traffic), at_least=1))


def slow_down(session: MeshSession) -> bool:
    """Raise the factor after an overrun. Return False on hardware, or if it is at its limit."""
    factor = _read_factor(session)
    if factor is None or factor >= MAX_SLOWDOWN:
        return False
    return _request(session, 0, at_least=min(MAX_SLOWDOWN, math.ceil(1.6 * factor))) > factor


def _read_factor(session: MeshSession) -> int | None:
    if not session.emulated:
        return None
    return MediumClock.parse(session.run(next(iter(session.nodes)), MediumClock.probe).stdout).slowdown


def _request(session: MeshSession, load: float, *, at_least: int) -> int:
    if session not in _leases:
        _leases[session] = _Lease(session.start(next(iter(session.nodes)), _FORWARD_REQUESTS))
    lease = _leases[session]
    lease.process.write(f"{load:.3f} {max(at_least, lease.factor)}\n")
    lease.factor = int(lease.process.readline(30))
    return lease.factor
