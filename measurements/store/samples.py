"""What is asked of the mesh in one sample, and what comes back."""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from inventories.base.errors import InputError
from planner.plan import Plan

log = logging.getLogger("testbed.measure")

_TCP_DURATION_S = 8

Protocol = Literal["udp", "tcp"]
Fault = Literal["lagged", "starved", "miscounted"]
"""The lab's medium fell behind; iperf3's own messages did not get through in time; or counts disagree."""
Repeats = Annotated[int, Field(ge=1, le=10_000)]


class StoredModel(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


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

    protocol: Protocol = "udp"
    duration_s: Annotated[int, Field(ge=1, le=3600)] = 3
    """How long the streams run, warm-up included. iperf3 takes whole seconds."""
    warmup_s: Annotated[float, Field(ge=0)] = 0.5
    congestion: Annotated[str, Field(pattern=r"^\w{1,16}$")] = "reno"
    """Reno is the one congestion control that every Linux kernel has, and lets every user choose."""

    @classmethod
    def given(cls, **options: Any) -> Self:
        method = super().given(**options)
        if method.protocol == "tcp" and method.duration_s < _TCP_DURATION_S:
            log.warning(
                "TCP takes seconds to settle on a loaded mesh, so samples under %d s may read far too low",
                _TCP_DURATION_S,
            )
        return method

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

    flow: int
    path: int
    nodes: tuple[str, ...]
    channels: tuple[int, ...]
    offered_mbps: float | None
    """None lets TCP take what it can."""

    @property
    def name(self) -> str:
        return f"flow{self.flow + 1}-path{self.path + 1}"

    @property
    def ends(self) -> str:
        return f"{self.nodes[0]} -> {self.nodes[-1]}"


class StreamResult(StoredModel):
    """What a stream's receiver got while all streams ran."""

    stream: Stream
    goodput_mbps: float
    loss_percent: float | None
    jitter_ms: float | None
    latency_ms: float | None


class SampleKey(StoredModel):
    """A sample's place in its run. A resumed run takes only the conditions that have no sample yet."""

    phase: str
    plan: str = ""
    case: str = ""
    scale: float | None = None
    repeat: int = 1


class Sample(StoredModel):
    number: int = 0
    condition: SampleKey = SampleKey(phase="single")
    taken_at: datetime = Field(default_factory=lambda: datetime.now(UTC))
    status: Literal["ok", "rejected", "failed"] = "ok"
    """A rejected sample may be taken again; a failed one ends the run. Neither has deliveries."""
    reason: str | None = None
    fault: Fault | None = None
    """The kind of reason for a rejection."""
    traffic_s: float = 0
    window_s: float | None = None
    deliveries: tuple[StreamResult, ...] = ()
    figures: dict[str, dict[str, float]] = {}
    """Per quantity and node, for the samples that do not use iperf3."""
    raw: dict[str, str] = Field({}, exclude=True)
    """The tools' own output, by file name."""

    @property
    def goodput_mbps(self) -> float:
        return sum(delivery.goodput_mbps for delivery in self.deliveries)

    def rejected(self, fault: Fault, reason: str) -> Self:
        return self.model_copy(update={"status": "rejected", "fault": fault, "reason": reason})

    def flow_figures(self, flow: int) -> dict[str, float | None]:
        """Add up a flow's paths. A flow that had none to send on gets nothing."""
        paths = [delivery for delivery in self.deliveries if delivery.stream.flow == flow]
        offers = [path.stream.offered_mbps for path in paths]
        weights = [offer or path.goodput_mbps or 1e-9 for offer, path in zip(offers, paths, strict=True)]
        return {
            "offered_mbps": None if None in offers else sum(filter(None, offers), 0.0),
            "goodput_mbps": sum((path.goodput_mbps for path in paths), 0.0),
        } | {
            figure: known_mean([getattr(path, figure) for path in paths], weights)
            for figure in ("loss_percent", "jitter_ms", "latency_ms")
        }


def known_mean(values: Sequence[float | None], weights: Sequence[float] | None = None) -> float | None:
    """Return the mean of the values that are known, or None."""
    pairs = zip(values, weights or [1.0] * len(values), strict=True)
    known = [(value, weight) for value, weight in pairs if value is not None]
    return sum(v * w for v, w in known) / sum(w for _, w in known) if known else None


def streams_of(plan: Plan, offered_mbps: Sequence[float | None]) -> list[Stream]:
    """Share each flow's offered load among its paths, as the plan shares its rate."""
    streams = []
    for index, (flow, mbps) in enumerate(zip(plan.flows, offered_mbps, strict=True)):
        for number, path in enumerate(flow.paths):
            share = path.mbps / flow.mbps if flow.mbps else 1 / len(flow.paths)
            if share and mbps != 0:
                offer = None if mbps is None else mbps * share
                streams.append(
                    Stream(
                        flow=index, path=number, nodes=path.nodes, channels=path.channels, offered_mbps=offer
                    )
                )
    return streams
