"""What is asked of the mesh in one sample, and what comes back.

Every rate and time is in the mesh's time, also if the lab ran in slow motion.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import Literal, Self

from pydantic import Field

from inventories.model.cable import CABLE
from measurements.store.readings import GoodputInterval, LinkReading, Ping, RadioReading
from measurements.store.settings import Protocol
from measurements.store.stored_model import StoredModel
from planner.plan import Plan


class Fault(StrEnum):
    """Why a sample was rejected. The values are what run folders store."""

    EMULATOR_OVERRUN = "lagged"
    """The lab's medium could not keep up with the clock."""
    CONTROL_LOST = "starved"
    """iperf3's control messages did not get through in time."""
    COUNTER_MISMATCH = "miscounted"
    """The nodes' counters contradict the measurement."""


class Stream(StoredModel):
    """One iperf3 test, along one path of one flow of the deployed plan."""

    flow: int = Field(alias="flow")
    path: int = Field(alias="path")
    nodes: tuple[str, ...] = Field(alias="nodes")
    channels: tuple[int, ...] = Field(alias="channels")
    offered_mbps: float | None = Field(alias="offered_mbps")
    """None lets TCP take what it can."""
    protocol: Protocol | None = Field(None, alias="protocol", exclude_if=lambda protocol: protocol is None)
    """Set for a flow that is TCP whatever the sample's own protocol."""
    pings_per_s: float | None = Field(None, alias="pings_per_s", exclude_if=lambda rate: rate is None)
    """Set in a delay sample. Other samples have only the few pings that cost no goodput."""
    is_held_back: bool = Field(False, alias="held_back", exclude_if=lambda is_held_back: not is_held_back)
    """Set in a delay sample if the stream offers more than its enforced rate."""

    @property
    def radio_hops(self) -> list[tuple[str, str, int]]:
        """The sender, receiver and channel of each hop that is not over a cable."""
        hops = zip(self.nodes, self.nodes[1:], self.channels, strict=False)
        return [hop for hop in hops if hop[2] != CABLE]

    @property
    def name(self) -> str:
        return f"flow{self.flow + 1}-path{self.path + 1}"

    @property
    def ends(self) -> str:
        return f"{self.nodes[0]} -> {self.nodes[-1]}"


class StreamResult(StoredModel):
    """What a stream sent and what its receiver got, while all streams ran."""

    stream: Stream = Field(alias="stream")
    goodput_mbps: float = Field(alias="goodput_mbps")
    loss_percent: float | None = Field(alias="loss_percent")
    """UDP: the share of the offered load that did not arrive, sent or not. TCP: the share sent again."""
    jitter_ms: float | None = Field(alias="jitter_ms")
    latency_ms: float | None = Field(alias="latency_ms")
    sent_mbps: float | None = Field(None, alias="sent_mbps")
    """What the sender handed to its kernel."""
    unsent_percent: float | None = Field(None, alias="unsent_percent")
    """The share of the offered load that was never sent."""
    queued_percent: float | None = Field(None, alias="queued_percent")
    """UDP: how much the queues on the path grew, as a share of what was sent. Below 0, they drained."""
    pings: tuple[Ping, ...] = Field((), alias="pings")
    intervals: tuple[GoodputInterval, ...] = Field((), alias="intervals")


class SampleKey(StoredModel):
    """A sample's place in its run. A resumed run takes samples only for the keys that have none yet."""

    phase: str = Field(alias="phase")
    plan: str = Field("", alias="plan")
    case: str = Field("", alias="case")
    scale: float | None = Field(None, alias="scale")
    repeat: int = Field(1, alias="repeat")


class Sample(StoredModel):
    number: int = Field(0, alias="number")
    key: SampleKey = Field(SampleKey(phase="single"), alias="condition")
    taken_at: datetime = Field(default_factory=lambda: datetime.now(UTC), alias="taken_at")
    status: Literal["ok", "rejected", "failed"] = Field("ok", alias="status")
    """A rejected sample may be taken again; a failed one ends the run. Neither has results."""
    reason: str | None = Field(None, alias="reason")
    fault: Fault | None = Field(None, alias="fault")
    traffic_s: float = Field(0, alias="traffic_s")
    window_s: float | None = Field(None, alias="window_s")
    results: tuple[StreamResult, ...] = Field((), alias="deliveries")
    figures: dict[str, dict[str, float]] = Field({}, alias="figures")
    """Per quantity and node, for the samples that do not use iperf3."""
    slowdown: float = Field(1, gt=0, alias="slowdown")
    """Seconds on the wall clock for each second of the mesh. Above 1, the lab ran in slow motion."""
    cpu_limited: tuple[str, ...] = Field((), alias="cpu_limited")
    """The nodes whose processor limited the traffic, so that the radios might have carried more."""
    links: tuple[LinkReading, ...] = Field((), alias="links")
    radios: tuple[RadioReading, ...] = Field((), alias="radios")
    raw: dict[str, str] = Field({}, exclude=True)
    """The tools' own output, by file name."""

    @property
    def goodput_mbps(self) -> float:
        return sum(result.goodput_mbps for result in self.results)

    @property
    def other_mbps(self) -> float | None:
        """The most that any one radio sent beside the flows. Older runs did not measure it."""
        return max((radio.other_mbps for radio in self.radios), default=None)

    def rejected(self, fault: Fault, reason: str) -> Self:
        return self.model_copy(update={"status": "rejected", "fault": Fault(fault), "reason": reason})

    def flow_figures(self, flow: int) -> dict[str, float | None]:
        """Add up a flow's paths. A flow that has no path gets a goodput of 0."""
        paths = [result for result in self.results if result.stream.flow == flow]
        offers = [path.stream.offered_mbps for path in paths]
        weights = [offer or path.goodput_mbps or 1e-9 for offer, path in zip(offers, paths, strict=True)]
        return {
            "offered_mbps": _known_sum(offers),
            "goodput_mbps": _known_sum([path.goodput_mbps for path in paths]),
            "loss_percent": known_mean([path.loss_percent for path in paths], weights),
            "jitter_ms": known_mean([path.jitter_ms for path in paths], weights),
            "latency_ms": known_mean([path.latency_ms for path in paths], weights),
            "sent_mbps": _known_sum([path.sent_mbps for path in paths]),
            "unsent_percent": known_mean([path.unsent_percent for path in paths], weights),
            "queued_percent": known_mean([path.queued_percent for path in paths], weights),
        }


def _known_sum(values: Sequence[float | None]) -> float | None:
    return None if None in values else sum(filter(None, values), 0.0)


def known_mean(values: Sequence[float | None], weights: Sequence[float] | None = None) -> float | None:
    """Return the mean of the values that are known, or None."""
    pairs = zip(values, weights or [1.0] * len(values), strict=True)
    known = [(value, weight) for value, weight in pairs if value is not None]
    return sum(v * w for v, w in known) / sum(w for _, w in known) if known else None


def streams_of(plan: Plan, offered_mbps: Sequence[float | None]) -> list[Stream]:
    """Share each flow's offered load among its paths, as the plan shares its rate.

    A path without a hop, as from a gateway to its own uplink, has nothing to measure.
    """
    streams = []
    for index, (flow, mbps) in enumerate(zip(plan.flows, offered_mbps, strict=True)):
        for number, path in enumerate(flow.paths):
            share = path.mbps / flow.mbps if flow.mbps else 1 / len(flow.paths)
            if share and mbps != 0 and path.hops:
                offer = None if mbps is None else mbps * share
                streams.append(
                    Stream(
                        flow=index,
                        path=number,
                        nodes=path.nodes,
                        channels=path.channels,
                        offered_mbps=offer,
                        protocol="tcp" if flow.protocol == "tcp" else None,
                    )
                )
    return streams
