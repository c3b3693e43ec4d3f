"""Keeping the rates of a lab's cables in step with its slow motion."""

import shlex
from collections.abc import Mapping

from inventories.model.inventory import Inventory
from playbooks.emulation.token_bucket import frame_mbps, token_bucket
from playbooks.node.connected import ConnectedNode

# The lab's own rate returns when the session ends, as its slowdown does.
_FOLLOW = """limit() {{ tc qdisc change dev {interface} root handle 1: tbf "$@"; }}
trap 'limit {usual}' EXIT
while read -r settings; do limit $settings && echo done || exit; done"""


class CableRates:
    def __init__(self, inventory: Inventory, nodes: Mapping[str, ConnectedNode], usual_slowdown: int) -> None:
        self._slowdown = usual_slowdown
        self._ends = []
        for cable in inventory.cables:
            for name in nodes.keys() & cable.ends:
                if cable.mbps and (interface := cable.interface_at(name)):
                    usual = _words(cable.mbps, usual_slowdown)
                    script = _FOLLOW.format(interface=shlex.quote(interface), usual=usual)
                    self._ends.append((nodes[name].connection.start(script), cable.mbps))

    def follow(self, slowdown: int) -> None:
        if slowdown != self._slowdown:
            for process, mbps in self._ends:
                process.write(f"{_words(mbps, slowdown)}\n")
                process.readline(30)
        self._slowdown = slowdown


def _words(mbps: float, slowdown: int) -> str:
    return "rate {rate}bps burst {burst} limit {limit}".format(**token_bucket(frame_mbps(mbps), slowdown))
