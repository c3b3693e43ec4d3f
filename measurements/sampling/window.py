"""What was sent and received in the window in which all streams ran."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from measurements.parsers.iperf3.result import Interval
from measurements.sampling.iperf3_runner import TCP_BLOCK_BYTES
from measurements.sampling.radio_bytes import TCP_SEGMENT_BYTES
from measurements.sampling.schedule import SampleSchedule
from measurements.sampling.stream_logs import StreamLog, StreamLogs
from measurements.store.readings import GoodputInterval, Ping
from measurements.store.samples import StreamResult, known_mean

# A sender that keeps its pace may still be this far behind at the moment when it is asked.
_PACING_SLACK_BLOCKS, _PACING_SLACK_SHARE = 2, 0.01


@dataclass(frozen=True)
class Window:
    """A span of wall-clock seconds, counted by each iperf3 from its own start."""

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

    def bytes_in(self, intervals: Sequence[Interval]) -> float:
        return sum(share * interval.bytes for interval, share in self.shares(intervals))


def shared_window(traffic: StreamLogs) -> Window:
    """Return the span from the end of the last stream's warm-up until the first stream may have stopped."""
    schedule = traffic.schedule
    latest_s = max(_latest_start_s(log, schedule.duration_s) for log in traffic.logs)
    return Window(latest_s + traffic.skew_s + schedule.warmup_s, schedule.duration_s - traffic.skew_s)


def _latest_start_s(log: StreamLog, duration_s: int) -> float:
    """Return the latest time at which the sender can have started.

    That is the earlier of two times: when the first data was received, and the test's end less its duration.
    """
    intervals = log.receiver.result.intervals
    first_data_s = next((interval.end_s for interval in intervals if interval.bytes), duration_s)
    ended_s = intervals[-1].end_s if intervals else 2 * duration_s
    return max(0.0, min(first_data_s, ended_s - duration_s))


def stream_result(log: StreamLog, window: Window, schedule: SampleSchedule) -> StreamResult:
    """Return a stream's figures in the mesh's time."""
    sent, received = log.sender.result.intervals, log.receiver.result.intervals
    unsent = _unsent_share(log, window, schedule)
    queued = None
    if schedule.protocol_of(log.stream) == "udp":
        loss = _udp_loss_share(log, window, schedule.settings.datagram_bytes)
        queued = _queued_share(log, window, schedule.settings.datagram_bytes)
        if unsent:
            loss = unsent + (1 - unsent) * (loss or 0)
        jitter_ms = known_mean([one.jitter_ms for one, _ in window.shares(received) if one.bytes])
    else:
        resent = sum(share * interval.retransmits for interval, share in window.shares(sent))
        loss = _share(resent, window.bytes_in(received) / TCP_SEGMENT_BYTES)
        jitter_ms = known_mean([abs(later - earlier) for earlier, later in pairwise(log.round_trips_ms)])
    latency_ms = known_mean(log.round_trips_ms)
    mbps_per_byte = 8 / 1e6 / (window.seconds / schedule.slowdown)
    return StreamResult(
        stream=log.stream,
        goodput_mbps=window.bytes_in(received) * mbps_per_byte,
        loss_percent=None if loss is None else 100 * loss,
        jitter_ms=None if jitter_ms is None else jitter_ms / schedule.slowdown,
        latency_ms=None if latency_ms is None else latency_ms / schedule.slowdown,
        sent_mbps=window.bytes_in(sent) * mbps_per_byte if sent else None,
        unsent_percent=None if unsent is None else 100 * unsent,
        queued_percent=None if queued is None else 100 * queued,
        pings=tuple(_in_mesh_time(ping, schedule.slowdown) for ping in log.pings),
        intervals=tuple(_goodput_over_time(received, schedule.slowdown)),
    )


def _in_mesh_time(ping: Ping, slowdown: float) -> Ping:
    rtt_ms = None if ping.rtt_ms is None else round(ping.rtt_ms / slowdown, 4)
    return Ping(time_s=round(ping.time_s / slowdown, 4), rtt_ms=rtt_ms, load=ping.load)


def _goodput_over_time(received: Sequence[Interval], slowdown: float) -> Iterator[GoodputInterval]:
    for one in received:
        if (seconds := (one.end_s - one.start_s) / slowdown) > 0:
            mbps = 8 * one.bytes / 1e6 / seconds
            yield GoodputInterval(time_s=round(one.end_s / slowdown, 4), goodput_mbps=round(mbps, 4))


def _queued_share(log: StreamLog, window: Window, datagram_bytes: int) -> float | None:
    """Return the share of the datagrams sent that neither arrived nor were missed: they are on their way."""
    sent_bytes, received = window.bytes_in(log.sender.result.intervals), log.receiver.result.intervals
    if not sent_bytes or not (arrived_bytes := window.bytes_in(received)):
        return None
    return 1 - (arrived_bytes + _lost_datagrams(log, window) * datagram_bytes) / sent_bytes


def _lost_datagrams(log: StreamLog, window: Window) -> float:
    # A datagram that arrives out of order takes back a loss of an earlier interval.
    shares = window.shares(log.receiver.result.intervals)
    return max(0.0, sum(share * one.lost_packets for one, share in shares))


def _udp_loss_share(log: StreamLog, window: Window, datagram_bytes: int) -> float | None:
    """Return the share of the datagrams sent that did not arrive."""
    if arrived := window.bytes_in(log.receiver.result.intervals) / datagram_bytes:
        return _share(_lost_datagrams(log, window), arrived)
    # A receiver sees a gap only when a datagram follows it.
    return _share(window.bytes_in(log.sender.result.intervals), 0)


def _unsent_share(log: StreamLog, window: Window, schedule: SampleSchedule) -> float | None:
    """Return the share of the offered load that the sender did not send in the window, nor later."""
    sent = log.sender.result.intervals
    if log.stream.offered_mbps is None or not sent:
        return None
    bytes_per_s = log.stream.offered_mbps * 1e6 / 8 / schedule.slowdown
    due = bytes_per_s * window.seconds
    missing = min(due - window.bytes_in(sent), bytes_per_s * schedule.duration_s - sum(i.bytes for i in sent))
    is_udp = schedule.protocol_of(log.stream) == "udp"
    block = schedule.settings.datagram_bytes if is_udp else TCP_BLOCK_BYTES
    return missing / due if missing > max(_PACING_SLACK_BLOCKS * block, _PACING_SLACK_SHARE * due) else 0.0


def _share(part: float, rest: float) -> float | None:
    return part / (part + rest) if part + rest else None
