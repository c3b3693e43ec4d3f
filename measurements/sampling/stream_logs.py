"""What the tools reported about the streams of one sample. Times and rates are on the wall clock."""

from dataclasses import dataclass, field
from typing import Literal

from measurements.parsers.iperf3.result import Iperf3Result
from measurements.sampling.node_load import NodeLoad
from measurements.sampling.schedule import SampleSchedule
from measurements.store.readings import Ping
from measurements.store.samples import Stream

Role = Literal["sender", "receiver"]


@dataclass(frozen=True)
class Iperf3Process:
    """One of a stream's two iperf3 processes."""

    role: Role
    node: str
    result: Iperf3Result
    status: int | None
    """None if it had to be stopped."""


@dataclass(frozen=True)
class StreamLog:
    stream: Stream
    port: int
    sender: Iperf3Process
    receiver: Iperf3Process
    pings: list[Ping]
    connected: bool
    """Whether its handshake got through."""

    @property
    def round_trips_ms(self) -> list[float]:
        """Of the pings that were answered under load."""
        return [ping.rtt_ms for ping in self.pings if ping.load == "loaded" and ping.rtt_ms is not None]


@dataclass(frozen=True)
class StreamLogs:
    logs: list[StreamLog]
    schedule: SampleSchedule
    skew_s: float
    """No two receivers started their clocks further apart."""
    loads: dict[str, tuple[NodeLoad, NodeLoad]] = field(default_factory=dict)
    """Each node's processors and sockets, at the start and at the end of the window."""
    raw: dict[str, str] = field(default_factory=dict)
    """The tools' own output, by file name."""


def node_of(stream: Stream, role: Role) -> str:
    return stream.nodes[0 if role == "sender" else -1]
