"""Taking one sample, and judging whether its figures can be trusted."""

import re
from collections.abc import Sequence
from itertools import pairwise

from inventories.standards import DATAGRAM_BYTES
from measurements.iperf3_json import NOTHING_ARRIVED, Interval, Reading
from measurements.iperf3_log import read_log
from measurements.radio_proof import Carried, disproof
from measurements.samples import Delivery, Fault, Method, Sample, Stream, known_mean
from measurements.traffic import Traffic, run_streams
from playbooks.errors import NodeError
from playbooks.mesh import Mesh

# A busy machine usually calms down, but a wrong route stays wrong.
_ATTEMPTS: dict[Fault | None, int] = {"lagged": 20, "starved": 5, "miscounted": 3}

_ROLES = {"sender": 0, "receiver": -1}
_STARVATION = re.compile(f"timed out|temporarily unavailable|No route to host|{NOTHING_ARRIVED}")
_ROUND_TRIP = re.compile(r"time[=<](\d+(?:\.\d+)?) ?ms$", re.MULTILINE)
_TCP_SEGMENT_BYTES = 1448


def take_sample(mesh: Mesh, streams: Sequence[Stream], method: Method) -> Sample:
    """Run streams of the deployed plan at once. The result says so if it was rejected or failed."""
    try:
        before = mesh.read_counters()
        traffic = run_streams(mesh, streams, method)
        after = mesh.read_counters()
    except NodeError as error:
        return failure(error, streams)
    readings = {
        job: read_log(traffic.output.get(job, ""))[0]
        for job in (f"{stream.name}-{role}" for stream in streams for role in _ROLES)
    }
    raw = {f"{job}.{'json' if job in readings else 'txt'}": text for job, text in traffic.output.items()}
    sample = Sample(traffic_s=method.duration_s, raw=raw)

    fault = _iperf3_fault(streams, traffic, readings)
    if fault is None or fault["status"] == "rejected":
        # A lagging medium explains whatever else went wrong.
        fault = _rejection(after.fault_since(before), "lagged") or fault
    if fault:
        return sample.model_copy(update=fault)

    start_s, end_s = _shared_window(streams, traffic, readings, method)
    if end_s - start_s < (method.duration_s - method.warmup_s) / 2:
        reason = (
            f"the flows started so far apart that all ran together for only {max(0, end_s - start_s):.1f} s"
        )
        return sample.model_copy(update=_rejection(reason, "starved"))
    assert mesh.plan is not None
    carried = [
        Carried(s, *(_bytes(readings[f"{s.name}-{role}"].intervals) for role in _ROLES)) for s in streams
    ]
    if fault := _rejection(disproof(mesh, carried, before, after), "miscounted"):
        return sample.model_copy(update=fault)
    deliveries = tuple(_delivery(stream, traffic, readings, start_s, end_s) for stream in streams)
    return sample.model_copy(update={"window_s": round(end_s - start_s, 3), "deliveries": deliveries})


def hopeless(rejected: Sequence[Sample]) -> str | None:
    """Return why a sample that was rejected so often should not be tried again, if it should not."""
    last = rejected[-1]
    if sum(sample.fault == last.fault for sample in rejected) < _ATTEMPTS[last.fault]:
        return None
    advice = ". This machine is too busy, or the lab too large for it" if last.fault == "lagged" else ""
    return f"rejected {len(rejected)} times, last because {last.reason}{advice}."


def failure(error: NodeError, streams: Sequence[Stream]) -> Sample:
    """Return the sample of a node's failure, with the flows that needed the node."""
    needing = [stream for stream in streams if error.node in stream.nodes] or streams
    flows = list(dict.fromkeys(stream.ends for stream in needing))
    named = ", ".join(flows[:6]) + (f" and {len(flows) - 6} more" if len(flows) > 6 else "")
    reason = f"node {error.node} failed while measuring flow{'s' * (len(flows) > 1)} {named}: {error.cause}"
    return Sample(status="failed", reason=reason)


def _rejection(reason: str | None, fault: Fault) -> dict[str, object] | None:
    return None if reason is None else {"status": "rejected", "reason": reason, "fault": fault}


def _iperf3_fault(
    streams: Sequence[Stream], traffic: Traffic, readings: dict[str, Reading]
) -> dict[str, object] | None:
    """Return the fault to blame: one end's failure is usually followed by complaints from the others."""
    faults: list[tuple[int, str]] = []
    for stream in streams:
        for role, end in _ROLES.items():
            job = f"{stream.name}-{role}"
            ending, cause = traffic.ended.get(job), readings[job].cause
            if ending is None:
                rank, cause = 4, "it did not finish in time"
            elif ending.status == 127:
                rank, cause = 0, "iperf3 is not installed"
            elif ending.status > 128:
                rank, cause = 0, f"it was killed by signal {ending.status - 128}"
            elif cause is None and not ending.status:
                continue
            elif cause is None:
                rank, cause = 1, f"it ended with status {ending.status}"
            elif _STARVATION.search(cause) or "Address already in use" in cause:
                rank = 3
            else:
                rank = 2 if re.match(r"the \w+ has|control socket|unable to connect", cause) else 1
            faults.append(
                (
                    rank,
                    f"iperf3 failed on node {stream.nodes[end]}, the {role} of flow {stream.ends}: {cause}",
                )
            )
    if not faults:
        return None
    rank, reason = min(faults, key=lambda fault: fault[0])
    return {"status": "failed", "reason": reason} if rank < 3 else _rejection(reason, "starved")


def _shared_window(
    streams: Sequence[Stream], traffic: Traffic, readings: dict[str, Reading], method: Method
) -> tuple[float, float]:
    """Return a span of every receiver's own clock in which all streams were certainly running.

    No stream started before the order to, nor later than its end less its length.
    """
    late_s = max(
        min(
            traffic.ended[job].at_s - (readings[job].seconds or 0) - traffic.started_at_s
            for job in (f"{stream.name}-{role}" for role in _ROLES)
        )
        for stream in streams
    )
    late_s = max(0.0, late_s) if len(streams) > 1 else 0.0
    return late_s + method.warmup_s, method.duration_s - late_s


def _delivery(
    stream: Stream, traffic: Traffic, readings: dict[str, Reading], start_s: float, end_s: float
) -> Delivery:
    sent, received = (_inside(readings[f"{stream.name}-{role}"].intervals, start_s, end_s) for role in _ROLES)
    round_trips_ms = [float(ms) for ms in _ROUND_TRIP.findall(traffic.output.get(f"{stream.name}-ping", ""))]
    received_bytes = sum(share * interval.bytes for interval, share in received)
    if readings[f"{stream.name}-sender"].protocol == "udp":
        lost = max(0.0, sum(share * interval.lost_packets for interval, share in received))
        arrived = received_bytes / DATAGRAM_BYTES
        if not arrived:  # A receiver sees a gap only when a datagram follows it.
            lost = sum(interval.packets for interval, _ in sent)
        jitter_ms = known_mean([interval.jitter_ms for interval, _ in received if interval.bytes])
    else:
        lost = sum(share * (interval.retransmits or 0) for interval, share in sent)
        arrived = received_bytes / _TCP_SEGMENT_BYTES
        jitter_ms = known_mean([abs(later - earlier) for earlier, later in pairwise(round_trips_ms)])
    return Delivery(
        stream=stream,
        goodput_mbps=8 * received_bytes / (end_s - start_s) / 1e6,
        loss_percent=100 * lost / (lost + arrived) if lost + arrived else None,
        jitter_ms=jitter_ms,
        latency_ms=known_mean(round_trips_ms),
    )


def _inside(intervals: Sequence[Interval], start_s: float, end_s: float) -> list[tuple[Interval, float]]:
    """Return the intervals that touch a window, each with the share of it that lies inside."""
    overlaps = ((one, min(one.end_s, end_s) - max(one.start_s, start_s)) for one in intervals)
    return [(one, seconds / (one.end_s - one.start_s)) for one, seconds in overlaps if seconds > 0]


def _bytes(intervals: Sequence[Interval]) -> int:
    return sum(interval.bytes for interval in intervals)
