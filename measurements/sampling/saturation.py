"""Raising the load on links until they are full. A link that carried all it was offered may carry more."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from inventories.model.band import band_of
from inventories.model.capacity import datagram_share, default_capacity_mbps
from measurements.sampling.rate_mask import with_tx_rates
from measurements.sampling.recorder import Recorder
from measurements.store.samples import Sample, SampleKey, Stream, StreamResult
from measurements.store.settings import TrafficSettings
from planner.plan import Plan

# Short preambles and fast ACKs give real radios up to a quarter more than the default capacity.
_FIRST_LOAD = 1.3
# A link that is not full loses next to nothing, because its radio repeats lost frames.
_MAX_CARRIED_SHARE = 0.85
_MAX_DOUBLINGS = 9


def is_full(result: StreamResult) -> bool:
    offered_mbps = result.stream.offered_mbps
    return offered_mbps is None or result.goodput_mbps <= _MAX_CARRIED_SHARE * offered_mbps


def at_highest_load(samples: Iterable[Sample]) -> list[Sample]:
    """Leave out the samples that were taken again with a higher load."""
    highest = {}
    for sample in sorted(samples, key=lambda sample: sample.key.scale or 1):
        highest[sample.key.model_copy(update={"scale": None})] = sample
    return sorted(highest.values(), key=lambda sample: sample.number)


@dataclass
class LinkSaturator:
    """Measures the flows of a plan, each of one hop, and remembers the load that filled each."""

    recorder: Recorder
    plan: Plan
    settings: TrafficSettings
    deploy: Callable[[], object]
    _doublings: dict[int, int] = field(default_factory=dict)

    def record(
        self, key: SampleKey, title: str, flows: Sequence[int], *, may_lose_control: bool = False
    ) -> None:
        """Record some flows at once, and again with twice the load on each one whose link was not full.

        The key's `scale` becomes the total load as a multiple of the first.
        """
        first_mbps = sum(self._stream(flow, 0).offered_mbps or 0 for flow in flows)
        while True:
            streams = [self._stream(flow, self._doublings.get(flow, 0)) for flow in flows]
            offered_mbps = sum(stream.offered_mbps or 0 for stream in streams)
            is_raised = offered_mbps > first_mbps
            sample = self.recorder.record_streams(
                key.model_copy(update={"scale": round(offered_mbps / first_mbps, 4) if is_raised else None}),
                f"{title} at {offered_mbps:.0f} Mbit/s offered" if is_raised else title,
                streams,
                self.settings,
                self.deploy,
                may_lose_control=may_lose_control,
                amend=partial(with_tx_rates, self.recorder.mesh),
            )
            unfilled = [result.stream.flow for result in sample.results if not is_full(result)]
            raisable = [flow for flow in unfilled if self._doublings.get(flow, 0) < _MAX_DOUBLINGS]
            if not raisable or sample.cpu_limited:
                return
            for flow in raisable:
                self._doublings[flow] = self._doublings.get(flow, 0) + 1

    def _stream(self, flow: int, doublings: int) -> Stream:
        path = self.plan.flows[flow].paths[0]
        band = band_of(self.recorder.run.inventory, path.channels[0])
        first_mbps = _FIRST_LOAD * max(default_capacity_mbps(band.phy), band.capacity_mbps)
        first_mbps *= datagram_share(band.phy, band.rts_threshold, self.settings.datagram_bytes)
        mbps = round(first_mbps, 3) * 2**doublings
        return Stream(flow=flow, path=0, nodes=path.nodes, channels=path.channels, offered_mbps=mbps)
