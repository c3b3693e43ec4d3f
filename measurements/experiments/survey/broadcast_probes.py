"""Learning who receives and who senses whom, from broadcasts and the cards' own counters.

A broadcast is never retried, so the share that arrives is a link's delivery at the first try.
"""

import shlex
import time
from collections.abc import Iterator, Mapping
from itertools import combinations

from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES, STANDARDS
from measurements.sampling.link_test import one_hop_plan
from measurements.store.samples import Sample
from playbooks.deploy.counters import Counters
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError

Tuned = Mapping[str, Mapping[str, int]]
"""Per node, the channel of each radio in use."""

_BATCH_FRAMES = 10
_PACKET_BYTES = DATAGRAM_BYTES + 28


def listening_rounds(inventory: Inventory) -> Iterator[Tuned]:
    """Yield tunings until each node has had a radio on every channel that it can use."""
    waiting = {name: list(inventory.channels) for name in inventory.nodes}
    while True:
        tuned: dict[str, dict[str, int]] = {}
        for name, node in inventory.nodes.items():
            for radio in node.radios:
                if usable := [c for c in waiting[name] if c in inventory.usable_channels(radio)]:
                    tuned.setdefault(name, {})[radio.name] = usable[0]
                    waiting[name].remove(usable[0])
        if not tuned:
            return
        yield tuned


def probing_rounds(inventory: Inventory, busy: Mapping[int, float]) -> Iterator[tuple[int, Tuned]]:
    """Yield as few and as quiet channels as bring together every two nodes that have one in common."""
    able: dict[int, dict[str, dict[str, int]]] = {channel: {} for channel in inventory.channels}
    for name, node in inventory.nodes.items():
        for radio in node.radios:
            for channel in inventory.usable_channels(radio):
                able[channel].setdefault(name, {radio.name: channel})
    met: set[tuple[str, str]] = set()
    for channel in sorted(able, key=lambda channel: (-len(able[channel]), round(busy.get(channel, 0), 2))):
        if pairs := set(combinations(able[channel], 2)) - met:
            met |= pairs
            yield channel, able[channel]


def tune(mesh: MeshSession, tuned: Tuned) -> None:
    if mesh.plan != (plan := one_hop_plan(mesh.inventory, tuned)):
        mesh.apply(plan, verify=False, links=[])


def listen(mesh: MeshSession, tuned: Tuned, seconds: float) -> Sample:
    """Measure, per channel and node, the share of time that others keep the air busy."""
    tune(mesh, tuned)
    before = mesh.read_counters()
    time.sleep(seconds)
    after = mesh.read_counters()
    figures: dict[str, dict[str, float]] = {}
    for node, radios in tuned.items():
        for radio, channel in radios.items():
            if times := _airtime(node, radio, before, after):
                active_ms, sensing_ms, _ = times
                figures.setdefault(str(channel), {})[node] = min(1.0, sensing_ms / active_ms)
    return _judged(figures, before, after)


def broadcast(mesh: MeshSession, tuned: Tuned, sender: str, frames: int, busy: Mapping[str, float]) -> Sample:
    """Have one node broadcast. Measure what share each other node receives, and what share it senses.

    `busy` is each node's foreign load on the channel.
    """
    tune(mesh, tuned)
    radios = {node: next(iter(own)) for node, own in tuned.items()}
    before = mesh.read_counters()
    said = _send(mesh, sender, mesh.interface(sender, radios[sender]), frames, busy.get(sender, 0))
    after = mesh.read_counters()

    def count(node: str, way: str) -> int:
        new, old = (c.interfaces[node][mesh.interface(node, radios[node])] for c in (after, before))
        packets, size = (
            getattr(new, f"{way}_{unit}") - getattr(old, f"{way}_{unit}") for unit in ("packets", "bytes")
        )
        # Small packets, such as neighbour discovery, are not ours.
        return int(min(packets, size // _PACKET_BYTES))

    if (sent := min(frames, count(sender, "tx"))) < frames / 2:
        raise NodeError(sender, f"only {sent} of {frames} broadcasts left {radios[sender]}. {said}".strip())
    listeners = [node for node in radios if node != sender]
    figures = {"delivery": {node: min(1.0, count(node, "rx") / sent) for node in listeners}, "sensed": {}}
    own = _airtime(sender, radios[sender], before, after)
    for node in listeners:
        if own and own[2] and (times := _airtime(node, radios[node], before, after)):
            foreign = busy.get(node, 0)
            figures["sensed"][node] = (times[1] - foreign * times[0]) / (own[2] * max(0.1, 1 - foreign))
    return _judged(figures, before, after)


def _send(mesh: MeshSession, node: str, interface: str, frames: int, busy: float) -> str:
    slowest_mbps = min(STANDARDS[mesh.inventory.standard].rates_mbps)
    pause_s = max(0.05, 1.6 * _BATCH_FRAMES * 8 * _PACKET_BYTES / 1e6 / slowest_mbps / max(0.2, 1 - busy))
    # One ping a frame, because neither BusyBox nor an ordinary user may repeat a broadcast quickly.
    script = f"""sent=0
        while [ $sent -lt {frames} ]; do
            ping -c 1 -W 1 -s {DATAGRAM_BYTES} -I {shlex.quote(interface)} 224.0.0.1 >/dev/null &
            sent=$((sent + 1))
            [ $((sent % {_BATCH_FRAMES})) != 0 ] || sleep {pause_s:.2f} 2>/dev/null || sleep 1
        done
        wait"""
    return mesh.run(node, script, timeout_s=30 + frames / 5, root=True).stderr.partition("\n")[0]


def _airtime(node: str, radio: str, before: Counters, after: Counters) -> tuple[int, int, int] | None:
    """Return the milliseconds for which a radio was on, sensed others and sent, if its card counts them."""
    new, old = (c.airtime[node].get(radio) for c in (after, before))
    if new is None or old is None or new.active_ms <= old.active_ms:
        return None
    transmit_ms = new.transmit_ms - old.transmit_ms
    return new.active_ms - old.active_ms, max(0, new.busy_ms - old.busy_ms - transmit_ms), transmit_ms


def _judged(figures: dict[str, dict[str, float]], before: Counters, after: Counters) -> Sample:
    if reason := after.fault_since(before):
        return Sample(status="rejected", fault="lagged", reason=reason, figures=figures)
    return Sample(figures=figures)
