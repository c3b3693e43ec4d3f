"""Checking with interface counters that traffic took its planned radios."""

from collections import Counter
from collections.abc import Sequence

from measurements.sampling.radio_bytes import RadioBytes, RadioName, hop_radios, most_bytes
from measurements.sampling.stream_logs import StreamLog, StreamLogs
from planner.plan import Plan

_MIN_COUNTED_SHARE = 0.95
# Less than this is measured as other traffic, and the sample is kept.
_MAX_SENT_PER_BYTE = 1.65
_MAX_ANSWERED_PER_BYTE = 0.14
_BACKGROUND_BYTES_PER_S = 12_500
_MAX_SENT_PER_DECLARED_BYTE = 2  # its packets may be small, and be answered


def path_mismatch(plan: Plan, traffic: StreamLogs, counted: RadioBytes) -> str | None:
    """Return what the counters show that the plan does not allow, if anything."""
    return _shortfall(plan, traffic.logs, counted) or _excess(plan, traffic, counted)


def _shortfall(plan: Plan, logs: Sequence[StreamLog], counted: RadioBytes) -> str | None:
    """Whatever arrived must have crossed every hop."""
    for verb, end, counts in (("sent", 0, counted.sent), ("received", 1, counted.received)):
        needed: Counter[RadioName] = Counter()
        for log in logs:
            for hop in hop_radios(plan, log):
                node, name = radio = hop[end]
                needed[radio] += log.receiver.result.counted_bytes
                if counts[radio] < _MIN_COUNTED_SHARE * needed[radio]:
                    return (
                        f"flow {log.stream.ends} did not take its planned radios: {name} of node {node} "
                        f"{verb} {counts[radio] // 1000} kB of the {needed[radio] // 1000} kB that arrived"
                    )
    return None


def _excess(plan: Plan, traffic: StreamLogs, counted: RadioBytes) -> str | None:
    """No radio may have sent much more than its flows offered and the user declared."""
    declared_per_s = traffic.schedule.settings.own_traffic_mbps * 1e6 / 8 / traffic.schedule.slowdown
    beside_per_s = _BACKGROUND_BYTES_PER_S + _MAX_SENT_PER_DECLARED_BYTE * declared_per_s
    allowed = dict.fromkeys(counted.sent, beside_per_s * (1 + counted.elapsed_s))
    for log in traffic.logs:
        forwards, backwards = most_bytes(traffic, log)
        for sender, receiver in hop_radios(plan, log):
            allowed[sender] += _MAX_SENT_PER_BYTE * forwards
            allowed[receiver] += max(backwards, _MAX_ANSWERED_PER_BYTE * forwards)
    for (node, name), sent_bytes in counted.sent_beside_logins.items():
        if sent_bytes > allowed[node, name]:
            return (
                f"{name} of node {node} sent {sent_bytes // 1000} kB, more than its planned flows explain "
                "(--own-traffic declares traffic of your own)"
            )
    return None
