"""Telling whether a node's processor, and not the radios, limited a sample.

A busy processor alone proves nothing: iperf3 3.16 and 3.17 use a whole core just to wait between packets.
So a node is named only if traffic was really held back or dropped there.
"""

from collections.abc import Iterator, Sequence

from measurements.sampling.node_load import NodeLoad
from measurements.sampling.schedule import SampleSchedule
from measurements.sampling.stream_logs import StreamLog, StreamLogs
from measurements.store.samples import StreamResult
from measurements.store.settings import Protocol

Readings = tuple[NodeLoad, NodeLoad]

_BUSY_SHARE = 0.8
_SHORTFALL_PERCENT = 3
_DROPPED_SHARE = 0.01
# A sender that waits for its radio keeps its socket's buffer at least half full, which is more than this.
_BACKLOG_BYTES: dict[Protocol, int] = {"udp": 64_000, "tcp": 16_000}
_UNREAD_BYTES = 64_000


def cpu_limited_nodes(traffic: StreamLogs, results: Sequence[StreamResult]) -> tuple[str, ...]:
    pairs = zip(traffic.logs, results, strict=True)
    return tuple(dict.fromkeys(node for log, result in pairs for node in _limiting(traffic, log, result)))


def _limiting(traffic: StreamLogs, log: StreamLog, result: StreamResult) -> Iterator[str]:
    protocol, loads = traffic.schedule.protocol_of(log.stream), traffic.loads
    offered_mbps = log.stream.offered_mbps
    if offered_mbps is not None and result.goodput_mbps >= (1 - _SHORTFALL_PERCENT / 100) * offered_mbps:
        return
    sender, receiver = loads.get(log.sender.node), loads.get(log.receiver.node)
    fell_behind = offered_mbps is None or (result.unsent_percent or 0) > _SHORTFALL_PERCENT
    if sender and fell_behind and _is_busy(sender) and not _waits_for_radio(sender, log.port, protocol):
        yield log.sender.node
    if receiver and _reads_too_slowly(receiver, log, traffic.schedule):
        yield log.receiver.node
    yield from (node for node in log.stream.nodes if node in loads and _is_full_of_interrupts(loads[node]))


def _waits_for_radio(readings: Readings, port: int, protocol: Protocol) -> bool:
    queues = [socket.send_queue_bytes for load in readings for socket in load.on_port(port)]
    return not queues or max(queues) >= _BACKLOG_BYTES[protocol]


def _reads_too_slowly(readings: Readings, log: StreamLog, schedule: SampleSchedule) -> bool:
    if schedule.protocol_of(log.stream) == "udp":
        before, after = (sum(one.dropped_datagrams for one in load.on_port(log.port)) for load in readings)
        arrived = log.receiver.result.counted_bytes / schedule.settings.datagram_bytes
        return after - before > _DROPPED_SHARE * arrived
    unread = (sum(socket.receive_queue_bytes for socket in load.on_port(log.port)) for load in readings)
    return min(unread) >= _UNREAD_BYTES and _is_busy(readings)


def _is_busy(readings: Readings) -> bool:
    """Say whether the node did about one core's work, which is all that one stream of iperf3 can use."""
    return sum(1 - idle for idle, _ in _core_shares(readings)) >= _BUSY_SHARE


def _is_full_of_interrupts(readings: Readings) -> bool:
    return any(interrupts >= _BUSY_SHARE for _, interrupts in _core_shares(readings))


def _core_shares(readings: Readings) -> Iterator[tuple[float, float]]:
    """Yield the shares of time that each core spent idle and in interrupts."""
    before, after = readings
    for name in before.cores.keys() & after.cores.keys():
        old, new = before.cores[name], after.cores[name]
        if (ticks := new.total - old.total) > 0:
            yield (new.idle - old.idle) / ticks, (new.interrupts - old.interrupts) / ticks
