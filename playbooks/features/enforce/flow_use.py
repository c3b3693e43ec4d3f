"""How much of its promise each flow uses, from the counters of the queues that hold it to its rate."""

import shlex
from collections import Counter
from dataclasses import dataclass

from playbooks.deploy.node_configs import NodeConfigs
from playbooks.features.enforce.feature import Enforce
from playbooks.features.enforce.shaping import FlowKey
from playbooks.net import htb
from playbooks.shell.parallel import try_each
from playbooks.shell.sections import ProbeOutput

_WINDOW_S = 1


@dataclass(frozen=True)
class FlowUse:
    """One flow's part in `status`, over a second. Flows with the same ends and protocol count as one."""

    source: str
    target: str
    protocol: str
    promised_mbps: float
    used_mbps: float | None
    """What entered the mesh, without headers. None if the node at which it enters has no queue for it."""
    dropped_packets: int | None
    """What was offered beyond the promise, and did not fit into the queue."""


def read_flow_use(enforce: Enforce) -> list[FlowUse]:
    configs, shaping = enforce.configs, enforce.shaping
    class_ids = {name: ids for name in configs.nodes if (ids := shaping.class_ids(name))}
    used_mbps: dict[FlowKey, float] = {}
    dropped: Counter[FlowKey] = Counter()

    replies, _ = try_each(class_ids, lambda name: _read_twice(configs, name))
    for name, sections in replies.items():
        elapsed_s = (
            float(sections["last"].split()[0]) - float(sections["first"].split()[0])
        ) / enforce.clock.slowdown
        for interface, text in sections.under("last").items():
            first, last = htb.parse_sent(sections[f"first {interface}"]), htb.parse_sent(text)
            for key, class_id in class_ids[name].items():
                if class_id in first and class_id in last and shaping.counts_at(key, name):
                    size_bytes, packets, lost = (
                        b - a for a, b in zip(first[class_id], last[class_id], strict=True)
                    )
                    payload_bytes = max(0, size_bytes - packets * htb.HEADER_BYTES[key.protocol])
                    used_mbps[key] = used_mbps.get(key, 0) + 8e-6 * payload_bytes / elapsed_s
                    dropped[key] += lost
    return [
        FlowUse(*key, mbps, used_mbps.get(key), dropped.get(key))
        for key, mbps in shaping.promised_mbps.items()
    ]


def _read_twice(configs: NodeConfigs, node: str) -> ProbeOutput:
    def reading(when: str) -> str:
        return f'echo "@@ {when}"; cat /proc/uptime\n' + "\n".join(
            f"echo {shlex.quote(f'@@ {when} {name}')}; tc -s class show dev {shlex.quote(name)} 2>&1"
            for name in configs.interfaces[node].values()
        )

    return configs.nodes[node].rollback.read(f"{reading('first')}\nsleep {_WINDOW_S}\n{reading('last')}\n:")
