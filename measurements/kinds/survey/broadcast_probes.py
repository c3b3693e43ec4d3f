"""Learning which nodes receive and which only sense each other, from broadcasts and the radios' counters.

A broadcast is never repeated, so the share that arrives is a link's packet delivery ratio at the first try.
"""

import math
import shlex
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, islice, permutations, product
from typing import NamedTuple

from inventories.model.band import DEFAULT_TX_POWER_DBM, Band, are_neighbours, band_of
from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES
from measurements.kinds.survey.signal_readings import Figures, read_while_sending, signal_figures
from measurements.sampling.link_test import Assignment, one_hop_plan
from measurements.sampling.sample import after_overrun
from measurements.store.samples import Sample
from playbooks.deploy.counters import Counters
from playbooks.deploy.session import MeshSession
from playbooks.drivers.iw_commands import multicast_rate
from playbooks.drivers.iw_parser import parse_devices
from playbooks.errors import NodeError

_BATCH_FRAMES = 10
_LEAK_NODES = 3
_MAX_POWER_DBM = 36
_PACKET_BYTES = DATAGRAM_BYTES + 28
# A driver rounds each counter to milliseconds by itself.
_ROUNDING_MS = 2


class _Airtime(NamedTuple):
    active_ms: int
    sensing_ms: int
    """Busy with the frames of others."""
    transmit_ms: int


def listening_rounds(inventory: Inventory) -> Iterator[Assignment]:
    """Yield channel assignments until each node has had a radio on every channel that it can use."""
    waiting = {name: list(inventory.channels) for name in inventory.nodes}
    while True:
        assignment: dict[str, dict[str, int]] = {}
        for name, node in inventory.nodes.items():
            for radio in node.radios:
                if usable := [c for c in waiting[name] if c in inventory.usable_channels(radio)]:
                    assignment.setdefault(name, {})[radio.name] = usable[0]
                    waiting[name].remove(usable[0])
        if not assignment:
            return
        yield assignment


def probing_rounds(
    inventory: Inventory, band: Band, busy: Mapping[int, float]
) -> Iterator[tuple[int, Assignment]]:
    """Yield channels of a band until every two nodes that have one in common have met.

    The channels that most nodes can use come first, and among them the quietest.
    """
    able: dict[int, dict[str, dict[str, int]]] = {channel: {} for channel in band.channels}
    for name, node in inventory.nodes.items():
        for radio in node.radios:
            for channel in able.keys() & inventory.usable_channels(radio):
                able[channel].setdefault(name, {radio.name: channel})
    met: set[tuple[str, str]] = set()
    for channel in sorted(able, key=lambda channel: (-len(able[channel]), round(busy.get(channel, 0), 2))):
        if pairs := set(combinations(able[channel], 2)) - met:
            met |= pairs
            yield channel, able[channel]


def neighbouring_radios(inventory: Inventory, band: Band) -> Assignment:
    """Put two radios each of a few nodes on the band's closest neighbouring channels, if it has any."""
    pairs = [(a, b) for a, b in combinations(band.channels, 2) if are_neighbours(band, a, band, b)]
    pairs.sort(key=lambda pair: abs(pair[0] - pair[1]))
    assignment: dict[str, dict[str, int]] = {}
    for name, node in inventory.nodes.items():
        for (a, b), (first, second) in product(pairs, permutations(node.radios, 2)):
            if a in inventory.usable_channels(first) and b in inventory.usable_channels(second):
                assignment[name] = {first.name: a, second.name: b}
                break
    return dict(islice(assignment.items(), _LEAK_NODES))


def listen(mesh: MeshSession, assignment: Assignment, seconds: float) -> Sample:
    """Measure, per channel and node, the share of time for which others keep the channel busy."""
    _assign(mesh, assignment)
    factor = mesh.slowdown()
    before = mesh.read_counters()
    time.sleep(seconds * factor)
    after = mesh.read_counters()
    figures: dict[str, dict[str, float]] = {}
    for node, radios in assignment.items():
        for radio, channel in radios.items():
            if times := _airtime(node, radio, before, after):
                figures.setdefault(str(channel), {})[node] = min(1.0, times.sensing_ms / times.active_ms)
    return _judged(mesh, Sample(figures=figures, slowdown=factor), before, after)


def broadcast(
    mesh: MeshSession, assignment: Assignment, sender: str, frames: int, busy: Mapping[str, float]
) -> Sample:
    """Have one node broadcast. Measure what share each other node receives and senses, and how strongly.

    Each node has one radio in `assignment`. `busy` is the share of the channel that others use at each node.
    """
    _assign(mesh, assignment)
    radios = {node: next(iter(own)) for node, own in assignment.items()}
    channel, interface = assignment[sender][radios[sender]], mesh.interface(sender, radios[sender])
    factor = mesh.slowdown()
    pause_s = _pause_s(mesh.inventory, channel, busy.get(sender, 0)) * factor
    readings = [before := mesh.read_counters()]
    if mesh.in_band:
        # Lists of peers would cross the air, and count among the frames that arrived.
        before = mesh.read_counters(with_airtime=True, with_stations=False)
        errors = _send(mesh, sender, interface, frames, pause_s)
        after = mesh.read_counters(with_airtime=True, with_stations=False)
        readings.append(mesh.read_counters())
    else:
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(_send, mesh, sender, interface, frames, pause_s)
            readings += read_while_sending(mesh, sending, pause_s * frames / _BATCH_FRAMES)
        errors = sending.result()
        readings.append(after := mesh.read_counters())

    def count(node: str, way: str) -> int:
        new, old = (c.interfaces[node][mesh.interface(node, radios[node])] for c in (after, before))
        packets, size = (
            getattr(new, f"{way}_{unit}") - getattr(old, f"{way}_{unit}") for unit in ("packets", "bytes")
        )
        # Small packets, such as neighbour discovery, are not ours.
        return int(min(packets, size // _PACKET_BYTES))

    if (sent := min(frames, count(sender, "tx"))) < frames / 2:
        raise NodeError(sender, f"only {sent} of {frames} broadcasts left {radios[sender]}. {errors}".strip())
    listeners = [node for node in radios if node != sender]
    figures = {"delivery": {node: min(1.0, count(node, "rx") / sent) for node in listeners}, "sensed": {}}
    own = _airtime(sender, radios[sender], before, after)
    for node in listeners:
        if (
            share := _sensed(own, _airtime(node, radios[node], before, after), busy.get(node, 0))
        ) is not None:
            figures["sensed"][node] = share
    figures |= signal_figures(readings, sender, channel, radios)
    if "signal_dbm" in figures:
        figures |= _how_sent(mesh, sender, radios[sender], band_of(mesh.inventory, channel))
    return _judged(mesh, Sample(figures=figures, slowdown=factor), before, after)


def leak(
    mesh: MeshSession, assignment: Assignment, node: str, frames: int, busy: Mapping[int, Mapping[str, float]]
) -> Sample:
    """Have a node's first radio in `assignment` broadcast, and measure what share its second senses."""
    _assign(mesh, assignment)
    (radio, channel), (sibling, beside) = assignment[node].items()
    factor = mesh.slowdown()
    pause_s = _pause_s(mesh.inventory, channel, busy.get(channel, {}).get(node, 0)) * factor
    before = mesh.read_counters(with_stations=False)
    _send(mesh, node, mesh.interface(node, radio), frames, pause_s)
    after = mesh.read_counters(with_stations=False)
    own, other = (_airtime(node, name, before, after) for name in (radio, sibling))
    share = _sensed(own, other, busy.get(beside, {}).get(node, 0))
    figures = {} if share is None else {"leak": {node: min(1.0, max(0.0, share))}}
    return _judged(mesh, Sample(figures=figures, slowdown=factor), before, after)


def _sensed(sender: _Airtime | None, listener: _Airtime | None, foreign_share: float) -> float | None:
    """Return the share of the sender's airtime for which the listener found its channel busy."""
    if sender is None or listener is None or not sender.transmit_ms:
        return None
    sensed_ms = listener.sensing_ms - foreign_share * listener.active_ms
    return sensed_ms / (sender.transmit_ms * max(0.1, 1 - foreign_share))


def _pause_s(inventory: Inventory, channel: int, foreign_share: float) -> float:
    """Return how long to wait after a batch, so that it has left before the next."""
    airtime_s = _BATCH_FRAMES * 8 * _PACKET_BYTES / 1e6 / band_of(inventory, channel).phy.lowest_rate_mbps
    return max(0.05, 1.6 * airtime_s / max(0.2, 1 - foreign_share))


def _how_sent(mesh: MeshSession, node: str, radio: str, band: Band) -> Figures:
    """Return the sender's power, and the rate of its broadcasts, as far as they are known."""
    known = {
        "tx_power_dbm": _power_dbm(mesh, node, radio, band),
        "broadcast_mbps": multicast_rate(mesh.nodes[node].listed[radio].state),
    }
    return {quantity: {node: float(figure)} for quantity, figure in known.items() if figure is not None}


def _power_dbm(mesh: MeshSession, node: str, radio: str, band: Band) -> float | None:
    """The inventory's power comes first: if a card sends less, that must not pass for a later change."""
    (own_dbm,) = (one.tx_power_dbm for one in mesh.inventory.nodes[node].radios if one.name == radio)
    if (given_dbm := mesh.inventory.tx_power_dbm if own_dbm is None else own_dbm) is not None:
        return given_dbm
    if mesh.emulated:
        return DEFAULT_TX_POWER_DBM if band.signals is None else None
    device = parse_devices(mesh.nodes[node].facts.sections["iw dev"]).get(mesh.interface(node, radio))
    shown_dbm = device.tx_power_dbm if device else None
    return shown_dbm if shown_dbm and 0 < shown_dbm <= _MAX_POWER_DBM else None


def _assign(mesh: MeshSession, assignment: Assignment) -> None:
    if mesh.plan != (plan := one_hop_plan(mesh.inventory, assignment)):
        mesh.apply(plan, verify=False, links=[])


def _send(mesh: MeshSession, node: str, interface: str, frames: int, pause_s: float) -> str:
    """Broadcast in batches with pauses between them. Return the first line of any error output."""
    whole_s = math.ceil(pause_s)
    # One ping a frame, because neither BusyBox nor an ordinary user may repeat a broadcast quickly.
    script = f"""sent=0
        while [ $sent -lt {frames} ]; do
            ping -c 1 -W {whole_s} -s {DATAGRAM_BYTES} -I {shlex.quote(interface)} 224.0.0.1 >/dev/null &
            sent=$((sent + 1))
            [ $((sent % {_BATCH_FRAMES})) != 0 ] || sleep {pause_s:.2f} 2>/dev/null || sleep {whole_s}
        done
        wait"""
    timeout_s = 30 + 2 * whole_s * (1 + frames / _BATCH_FRAMES)
    return mesh.run(node, script, timeout_s=timeout_s, root=True).stderr.partition("\n")[0]


def _airtime(node: str, radio: str, before: Counters, after: Counters) -> _Airtime | None:
    """Return what a radio counted between two readings, or None if it counts nothing or the impossible."""
    new, old = (counters.airtime[node].get(radio) for counters in (after, before))
    if new is None or old is None:
        return None
    active_ms, busy_ms = new.active_ms - old.active_ms, new.busy_ms - old.busy_ms
    transmit_ms = new.transmit_ms - old.transmit_ms
    # Counters restart or wrap, and mt7915's busy time can jump far above its active time.
    if active_ms <= 0 or not all(0 <= ms <= active_ms + _ROUNDING_MS for ms in (busy_ms, transmit_ms)):
        return None
    return _Airtime(active_ms, max(0, busy_ms - transmit_ms), transmit_ms)


def _judged(mesh: MeshSession, sample: Sample, before: Counters, after: Counters) -> Sample:
    after.require_planned_channels(before)
    overrun = after.fault_since(before)
    return after_overrun(mesh, sample, overrun) if overrun else sample
