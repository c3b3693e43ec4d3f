"""What is asked of the mesh in one sample, and what comes back.

Each field names its stored key as an alias, so renaming an attribute never changes a file. A field that is
added later needs a default that is true of older samples, and a reader skips keys that it does not know.
Every rate and time is in the mesh's time, also if the lab ran in slow motion.
"""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from inventories.base.errors import InputError
from planner.plan import Plan

log = logging.getLogger("testbed.measure")

_TCP_DURATION_S = 8

Protocol = Literal["udp", "tcp"]
Repeats = Annotated[int, Field(ge=1, le=10_000)]


class Fault(StrEnum):
    """Why a sample was rejected. The values are what run folders store."""

    EMULATOR_OVERRUN = "lagged"
    """The lab's medium could not keep up with the clock."""
    CONTROL_LOST = "starved"
    """iperf3's control messages did not get through in time."""
    COUNTER_MISMATCH = "miscounted"
    """The nodes' counters contradict the measurement."""


class StoredModel(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        extra="ignore",
        validate_by_name=True,
        serialize_by_alias=True,
    )


class Settings(StoredModel):
    """A measurement's options, as a run folder stores them."""

    @classmethod
    def given(cls, **options: Any) -> Self:
        """Build settings from a caller's options, where None stands for the default."""
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            if not first["loc"]:
                raise InputError(first["msg"].removeprefix("Value error, ")) from None
            option = str(first["loc"][0]).removesuffix("_s").replace("_", " ")
            raise InputError(f"{option} {first['input']!r}: {first['msg'].lower()}.") from None


class TrafficSettings(Settings):
    """How each sample is taken."""

    protocol: Protocol = Field("udp", alias="protocol")
    duration_s: int = Field(3, ge=1, le=3600, alias="duration_s")
    """How long the streams run, warm-up included. iperf3 takes whole seconds."""
    warmup_s: float = Field(0.5, ge=0, alias="warmup_s")
    congestion: str = Field("reno", pattern=r"^\w{1,16}$", alias="congestion")
    """Reno is the one congestion control that every Linux kernel has, and lets every user choose."""

    @classmethod
    def given(cls, **options: Any) -> Self:
        settings = super().given(**options)
        if settings.protocol == "tcp" and settings.duration_s < _TCP_DURATION_S:
            log.warning(
                "TCP takes seconds to settle on a loaded mesh, so samples under %d s may read far too low",
                _TCP_DURATION_S,
            )
        return settings

    @staticmethod
    def for_tcp_flows(options: dict[str, Any]) -> dict[str, Any]:
        """Return options with TCP's default times, for samples in which only some flows are TCP."""
        times = {key: options.get(key) for key in ("duration_s", "warmup_s")}
        tcp = TrafficSettings.given(protocol="tcp", **times)
        return options | {"duration_s": tcp.duration_s, "warmup_s": tcp.warmup_s}

    @model_validator(mode="before")
    @classmethod
    def _default_times(cls, options: dict[str, Any]) -> dict[str, Any]:
        tcp = options.get("protocol") == "tcp"
        duration_s = options.get("duration_s", _TCP_DURATION_S if tcp else 3)
        if not isinstance(duration_s, int | float):
            return options
        warmup_s = min(2.0, duration_s / 4) if tcp else min(1.0, round(duration_s / 6, 1))
        return {"duration_s": duration_s, "warmup_s": max(0.0, warmup_s)} | options

    @model_validator(mode="after")
    def _leave_a_window(self) -> Self:
        if self.duration_s - self.warmup_s < 0.7:
            raise ValueError(
                f"a warm-up of {self.warmup_s:g} s leaves too little of a {self.duration_s} s sample."
            )
        return self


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
    raw: dict[str, str] = Field({}, exclude=True)
    """The tools' own output, by file name."""

    @property
    def condition(self) -> SampleKey:
        return self.key

    @property
    def deliveries(self) -> tuple[StreamResult, ...]:
        return self.results

    @property
    def goodput_mbps(self) -> float:
        return sum(result.goodput_mbps for result in self.results)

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
