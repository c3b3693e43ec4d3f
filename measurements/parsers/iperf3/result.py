"""What an iperf3 log says about one test, whichever layout it has."""

from dataclasses import dataclass
from typing import Literal

Basis = Literal["receiver", "derived", "sender"]
Direction = Literal["client_to_server", "server_to_client"]

NOTHING_ARRIVED = "the receiver reported no data"
SENDER_ONLY = "the log has only the sender's side of a UDP test, so what arrived is unknown"
NEVER_STARTED = "the test never started"
CUT_SHORT = "the log ends before the test did"
IPERF2 = "this is the output of iperf 2, which is another program than iperf3"


@dataclass(frozen=True)
class Interval:
    start_s: float
    end_s: float
    bytes: int
    packets: int = 0
    """For a UDP receiver, the datagrams that were due: those that came and those that were lost."""
    lost_packets: int = 0
    jitter_ms: float | None = None
    retransmits: int = 0


@dataclass(frozen=True)
class Iperf3Result:
    """One direction of one test. It has either a goodput or the cause of its failure."""

    goodput_mbps: float | None = None
    cause: str | None = None
    basis: Basis | None = None
    """Counted by the receiver, derived from the offered rate and the loss, or counted by the sender."""
    protocol: str | None = None
    version: str | None = None
    seconds: float | None = None
    loss_percent: float | None = None
    jitter_ms: float | None = None
    intervals: tuple[Interval, ...] = ()
    """What the end that wrote the log counted."""
    direction: Direction | None = None

    @property
    def counted_bytes(self) -> int:
        return sum(interval.bytes for interval in self.intervals)
