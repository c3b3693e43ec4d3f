"""What each link carries, from two readings of the nodes at its ends."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from inventories.model.cable import CABLE
from planner.plan import Plan
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.peers import Readings, link_counters
from playbooks.net.next_hops import Hop
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.facts import Facts
from playbooks.operations.figures.node_counters import CounterWindow


@dataclass(frozen=True)
class LinkUse:
    """One direction of a link. A figure is None where the nodes do not give it."""

    source: str
    target: str
    channel: int
    """0 for a cable."""
    planned_mbps: float | None = None
    """The payload that the plan sends this way. None if the plan lacks the link, or sets only channels."""
    used_mbps: float | None = None
    """What the source sent to the target, with headers."""
    signal_dbm: int | None = None
    """At the target, if it has just heard the source."""
    tx_rate_mbps: float | None = None
    airtime_percent: float | None = None
    """The share of the time in which the source sent to the target."""
    busy_percent: float | None = None
    """The share of the time in which the source's radio found the channel busy, whoever sent."""


def planned_loads(plan: Plan, links: Iterable[Hop], name_today: Mapping[str, str]) -> dict[Hop, float]:
    """Return the plan's load on both directions of its links, between the nodes under today's names."""
    loads: dict[Hop, float] = defaultdict(float)
    for path in (path for flow in plan.flows for path in flow.paths):
        for hop in path.hops:
            loads[hop] += path.mbps
    return {
        (name_today.get(a, a), name_today.get(b, b), channel): loads[a, b, channel]
        for one, other, channel in [*links, *loads]
        for a, b in ((one, other), (other, one))
    }


class LinkGauges:
    """It covers the plan's links, and any other that carries something. Without a plan, all peers count."""

    def __init__(
        self,
        nodes: Mapping[str, ConnectedNode],
        planned_mbps: Mapping[Hop, float | None],
        mac_on_air: Callable[[Facts, DetectedRadio], str] = Facts.current_mac,
    ) -> None:
        self._planned_mbps = planned_mbps
        self._radios = {
            (name, radio.channel): (radio_name, mac_on_air(node.facts, radio))
            for name, node in nodes.items()
            for radio_name, radio in node.listed.items()
            if radio.channel
        }
        """The name and MAC address of each tuned radio, by node and channel."""
        self._owners = {(mac, channel): name for (name, channel), (_, mac) in self._radios.items()}

    def read(self, windows: Mapping[str, CounterWindow]) -> tuple[LinkUse, ...]:
        peers = [
            (name, self._owners[mac, channel], channel)
            for (name, channel), (radio, _) in self._radios.items()
            if name in windows
            for mac in windows[name].last.stations.get(radio, ())
            if self._owners.get((mac, channel), name) != name
        ]
        ways = {*self._planned_mbps, *peers, *((b, a, channel) for a, b, channel in peers)}
        uses = {way: self._use(way, windows) for way in sorted(ways)}
        return tuple(
            use
            for (a, b, channel), use in uses.items()
            if (a, b, channel) in self._planned_mbps
            or not self._planned_mbps
            or use.used_mbps
            or uses[b, a, channel].used_mbps
        )

    def _use(self, way: Hop, windows: Mapping[str, CounterWindow]) -> LinkUse:
        source, target, channel = way
        use, window = LinkUse(*way, self._planned_mbps.get(way)), windows.get(source)
        if channel == CABLE:
            old, new = (each.cable_bytes.get(target) for each in window) if window else (None, None)
            if window is None or old is None or new is None or new < old:
                return use
            return replace(use, used_mbps=round(8e-6 * (new - old) / window.elapsed_s, 4))
        counted = link_counters(
            self._entries(way, windows),
            self._entries((target, source, channel), windows),
            windows[target].elapsed_s if target in windows else 0,
        )
        use = replace(use, signal_dbm=counted.signal_dbm, tx_rate_mbps=counted.tx_rate_mbps)
        if window is None or (source, channel) not in self._radios:
            return use
        if counted.sent_bytes is not None:
            use = replace(use, used_mbps=round(8e-6 * counted.sent_bytes / window.elapsed_s, 4))
        if counted.airtime_us is not None:
            use = replace(use, airtime_percent=_percent(1e-6 * counted.airtime_us, window.elapsed_s))
        first, last = (each.surveys.get(self._radios[source, channel][0]) for each in window)
        if first and last and first.active_ms < last.active_ms and first.busy_ms <= last.busy_ms:
            busy_percent = _percent(last.busy_ms - first.busy_ms, last.active_ms - first.active_ms)
            use = replace(use, busy_percent=busy_percent)
        return use

    def _entries(self, way: Hop, windows: Mapping[str, CounterWindow]) -> Readings:
        """Return what the first node's radio knew of the second, earlier and later."""
        node, peer, channel = way
        own, far = self._radios.get((node, channel)), self._radios.get((peer, channel))
        if node not in windows or own is None or far is None:
            return None, None
        first, last = (each.stations.get(own[0], {}).get(far[1]) for each in windows[node])
        if first is None and last is not None:
            # The entry may be old, and the earlier reading cut short: its totals are no rate.
            last = replace(last, tx_bytes=None, tx_airtime_us=None)
        return first, last


def _percent(part: float, whole: float) -> float:
    return round(min(100.0, 100 * part / whole), 2)
