"""A snapshot as Prometheus metrics. A figure that is not known has no sample."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import get_args

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from inventories.model.cable import CABLE
from playbooks.operations.status import State
from testbed.monitoring.flows import flows_of
from testbed.monitoring.snapshot import Snapshot

_BYTES_PER_MBIT = 125_000
_LINK_FIGURES = {
    "used_bytes_per_second": ("used_mbps", _BYTES_PER_MBIT, "What the source sent, with headers."),
    "planned_bytes_per_second": ("planned_mbps", _BYTES_PER_MBIT, "The payload that the plan sends."),
    "tx_rate_bytes_per_second": ("tx_rate_mbps", _BYTES_PER_MBIT, "The bit rate of the last frame."),
    "signal_dbm": ("signal_dbm", 1, "The source's signal at the target."),
    "airtime_ratio": ("airtime_percent", 0.01, "The share of time in which the source sent to the target."),
    "busy_ratio": ("busy_percent", 0.01, "The share of time in which the source found the channel busy."),
}
_FLOW_FIGURES = {
    "promised_bytes_per_second": ("promised_mbps", _BYTES_PER_MBIT, "The payload that the plan promises."),
    "used_bytes_per_second": ("used_mbps", _BYTES_PER_MBIT, "The payload that entered the mesh."),
    "dropped_packets": ("dropped_packets", 1, "What the flow's queue dropped in the last interval."),
}

Samples = Iterable[tuple[Sequence[str], float | None]]


def metrics_text(snapshot: Snapshot) -> bytes:
    registry = CollectorRegistry()
    registry.register(_SnapshotCollector(snapshot))
    return generate_latest(registry)


class _SnapshotCollector(Collector):
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for part in (_of_mesh, _of_nodes, _of_links, _of_flows):
            yield from part(self._snapshot)


def _of_mesh(snapshot: Snapshot) -> Iterator[GaugeMetricFamily]:
    is_emulated = snapshot.is_emulated if snapshot.ages_s else None
    yield _gauge("emulated", "1 if the figures are a lab's.", "", [((), is_emulated)])
    yield _gauge("monitor_interval_seconds", "The time between readings.", "", [((), snapshot.interval_s)])
    is_faulty = snapshot.fault is not None
    yield _gauge("monitor_fault", "1 if the nodes cannot be compared with their plan.", "", [((), is_faulty)])


def _of_nodes(snapshot: Snapshot) -> Iterator[GaugeMetricFamily]:
    def by_node(values: Mapping[str, float]) -> Samples:
        return (([name], value) for name, value in values.items())

    nodes = snapshot.status.nodes
    yield _gauge("node_up", "1 if the node answers.", "node", by_node(snapshot.is_up))
    yield _gauge("node_age_seconds", "The time since it last answered.", "node", by_node(snapshot.ages_s))
    states = (([n.node, state], n.state == state) for n in nodes for state in get_args(State))
    yield _gauge("node_state", "1 for the node's state, as `testbed status` names it.", "node state", states)
    steps = {n.node: len(n.drift) for n in nodes if n.drift or n.state == "deployed"}
    yield _gauge(
        "node_drift_steps", "The steps that would bring it back to the plan.", "node", by_node(steps)
    )
    channels = (([n.node, radio], channel) for n in nodes for radio, channel in n.channels.items())
    yield _gauge("radio_channel", "The channel that the radio is on.", "node radio", channels)


def _of_links(snapshot: Snapshot) -> Iterator[GaugeMetricFamily]:
    def labels(source: str, target: str | None, channel: int | None) -> list[str]:
        return [source, target or "", {None: "uplink", CABLE: "cable"}.get(channel, str(channel))]

    links, names = snapshot.status.links, "source target channel"
    for name, (field, factor, meaning) in _LINK_FIGURES.items():
        samples = ((labels(k.source, k.target, k.channel), getattr(k, field)) for k in links)
        yield _gauge(f"link_{name}", meaning, names, samples, factor)
    detours = ((labels(d.source, d.target, d.channel), 1) for d in snapshot.status.detours)
    yield _gauge("detour", "1 for each link or uplink that healing routes round.", names, detours)


def _of_flows(snapshot: Snapshot) -> Iterator[GaugeMetricFamily]:
    flows = flows_of(snapshot)
    for name, (field, factor, meaning) in _FLOW_FIGURES.items():
        samples = (([use.source, use.target, use.protocol], getattr(use, field)) for use, _ in flows)
        yield _gauge(f"flow_{name}", meaning, "source target protocol", samples, factor)
    silent = (([use.source, use.target, use.protocol], len(names)) for use, names in flows)
    yield _gauge("flow_silent_nodes", "Those on its planned paths.", "source target protocol", silent)


def _gauge(name: str, meaning: str, labels: str, samples: Samples, factor: float = 1) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"mesh_{name}", meaning, labels=labels.split())
    for values, figure in samples:
        if figure is not None:
            family.add_metric(values, round(factor * figure, 6))
    return family
