"""How much of its promise each flow uses, from the counters of the queues that hold it to its rate."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from playbooks.features.enforce.feature import Enforce
from playbooks.features.enforce.shaping import FlowKey
from playbooks.net import htb


@dataclass(frozen=True)
class FlowUse:
    """One flow's part in `status` and `monitor`. Flows with the same ends and protocol count as one."""

    source: str
    target: str
    protocol: str
    promised_mbps: float
    used_mbps: float | None
    """What entered the mesh, without headers. None if the node at which it enters has no queue for it."""
    dropped_packets: int | None
    """What was offered beyond the promise, and did not fit into the queue."""


class QueueWindow(NamedTuple):
    """Two readings of a node's queues, each by interface and class."""

    first: Mapping[str, Mapping[str, htb.Sent]]
    last: Mapping[str, Mapping[str, htb.Sent]]
    elapsed_s: float


def flow_use(enforce: Enforce, windows: Mapping[str, QueueWindow]) -> tuple[FlowUse, ...]:
    shaping = enforce.shaping
    used_mbps: dict[FlowKey, float] = {}
    dropped: Counter[FlowKey] = Counter()
    for name, window in windows.items():
        class_ids = shaping.class_ids(name)
        for interface, last in window.last.items():
            first = window.first.get(interface, {})
            for key, class_id in class_ids.items():
                if class_id in first and class_id in last and shaping.counts_at(key, name):
                    size_bytes, packets, lost = (
                        b - a for a, b in zip(first[class_id], last[class_id], strict=True)
                    )
                    if min(size_bytes, packets, lost) < 0:  # a deploy has made the queue anew
                        continue
                    payload_bytes = max(0, size_bytes - packets * htb.HEADER_BYTES[key.protocol])
                    used_mbps[key] = used_mbps.get(key, 0) + 8e-6 * payload_bytes / window.elapsed_s
                    dropped[key] += lost
    return tuple(
        FlowUse(*key, mbps, used_mbps.get(key), dropped.get(key))
        for key, mbps in shaping.promised_mbps.items()
    )
