"""What the receivers got in the window in which all streams ran."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from inventories.model.phy import DATAGRAM_BYTES
from measurements.parsers.iperf3.result import Interval
from measurements.sampling.iperf3_runner import StreamLog, StreamLogs
from measurements.store.samples import StreamResult, TrafficSettings, known_mean

_TCP_SEGMENT_BYTES = 1448


@dataclass(frozen=True)
class Window:
    """A span on every receiver's own clock."""

    start_s: float
    end_s: float

    @property
    def seconds(self) -> float:
        return max(0.0, self.end_s - self.start_s)

    def shares(self, intervals: Sequence[Interval]) -> Iterator[tuple[Interval, float]]:
        """Yield the intervals that touch the window, each with the share of it that lies inside."""
        for interval in intervals:
            inside_s = min(interval.end_s, self.end_s) - max(interval.start_s, self.start_s)
            if inside_s > 0:
                yield interval, inside_s / (interval.end_s - interval.start_s)


def shared_window(traffic: StreamLogs, method: TrafficSettings) -> Window:
    """Return the span from the end of the last stream's warm-up until the first stream may have stopped."""
    latest_s = max(_latest_start_s(log, method) for log in traffic.logs)
    return Window(latest_s + traffic.skew_s + method.warmup_s, method.duration_s - traffic.skew_s)


def _latest_start_s(log: StreamLog, method: TrafficSettings) -> float:
    """A sender started before its first data arrived, and a test's length before its last word did."""
    intervals = log.receiver.reading.intervals
    first_data_s = next((interval.end_s for interval in intervals if interval.bytes), method.duration_s)
    last_word_s = intervals[-1].end_s if intervals else 2 * method.duration_s
    return max(0.0, min(first_data_s, last_word_s - method.duration_s))


def delivery(log: StreamLog, window: Window, method: TrafficSettings) -> StreamResult:
    sent = list(window.shares(log.sender.reading.intervals))
    received = list(window.shares(log.receiver.reading.intervals))
    received_bytes = sum(share * interval.bytes for interval, share in received)
    if method.protocol == "udp":
        arrived = received_bytes / DATAGRAM_BYTES
        lost = max(0.0, sum(share * interval.lost_packets for interval, share in received))
        if not arrived:  # A receiver sees a gap only when a datagram follows it.
            lost = sum(interval.packets for interval, _ in sent)
        jitter_ms = known_mean([interval.jitter_ms for interval, _ in received if interval.bytes])
    else:
        arrived = received_bytes / _TCP_SEGMENT_BYTES
        lost = sum(share * interval.retransmits for interval, share in sent)
        jitter_ms = known_mean([abs(later - earlier) for earlier, later in pairwise(log.round_trips_ms)])
    return StreamResult(
        stream=log.stream,
        goodput_mbps=8 * received_bytes / window.seconds / 1e6,
        loss_percent=100 * lost / (lost + arrived) if lost + arrived else None,
        jitter_ms=jitter_ms,
        latency_ms=known_mean(log.round_trips_ms),
    )
