"""Logs of streams that never ran, with figures that are easy to check by hand."""

from measurements.parsers.iperf3.result import Interval, Iperf3Result
from measurements.sampling.schedule import SampleSchedule
from measurements.sampling.stream_logs import Iperf3Process, StreamLog
from measurements.store.readings import Ping
from measurements.store.samples import Stream
from measurements.store.settings import TrafficSettings

UDP = SampleSchedule(TrafficSettings(duration_s=4, warmup_s=1))
TCP = SampleSchedule(TrafficSettings(protocol="tcp", duration_s=4, warmup_s=1))
PORT = 20001
PINGS = [(-1, 2, "idle"), (0.5, 5, "warmup"), (1, 10, "loaded"), (2, None, "loaded"), (3, 30, "loaded")]


def seconds(megabytes, **counts):
    return tuple(Interval(at, at + 1, round(mb * 1e6), **counts) for at, mb in enumerate(megabytes))


def stream_log(
    received=(1, 1, 1, 1),
    *,
    sent=(1, 1, 1, 1),
    offered_mbps=8,
    nodes="ab",
    lost=0,
    resent=0,
    sender=(0, None),
    receiver=(0, None),
    connected=True,
):
    """Take the megabytes of each second, and each end's exit status and cause of failure."""
    stream = Stream(
        flow=0, path=0, nodes=tuple(nodes), channels=(1, 6)[: len(nodes) - 1], offered_mbps=offered_mbps
    )
    sending = Iperf3Result(cause=sender[1], intervals=seconds(sent, retransmits=resent))
    receiving = Iperf3Result(cause=receiver[1], intervals=seconds(received, lost_packets=lost, jitter_ms=6))
    return StreamLog(
        stream,
        PORT,
        Iperf3Process("sender", nodes[0], sending, sender[0]),
        Iperf3Process("receiver", nodes[-1], receiving, receiver[0]),
        [Ping(time_s=at_s, rtt_ms=ms, load=load) for at_s, ms, load in PINGS],
        connected,
    )
