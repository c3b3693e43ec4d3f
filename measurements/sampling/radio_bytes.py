"""The bytes that each radio counted during a sample, and those that the sample's own traffic explains."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from measurements.sampling.pings import PAYLOAD_BYTES
from measurements.sampling.stream_logs import StreamLog, StreamLogs
from planner.plan import Plan
from playbooks.deploy.counters import Counters, InterfaceCounters
from playbooks.deploy.session import MeshSession

TCP_SEGMENT_BYTES = 1448

_UDP_HEADER_BYTES, _TCP_HEADER_BYTES, _TCP_ACK_BYTES = 42, 66, 94
# mac80211 may count a frame with its 802.11, mesh and LLC headers in place of Ethernet's.
_WIRELESS_HEADER_BYTES = 46
_IPERF3_CONTROL_BYTES = 4000
_MAX_SENT_PER_LOGIN_BYTE = 2  # its packets are small

RadioName = tuple[str, str]
"""A node, and one of its radios."""


@dataclass(frozen=True)
class RadioBytes:
    """What each tuned radio counted between two readings."""

    sent: Counter[RadioName]
    received: Counter[RadioName]
    sent_beside_logins: Counter[RadioName]
    """Without what logins through the mesh may have sent, and with Ethernet's headers at most."""
    elapsed_s: float
    cabled: frozenset[str] = frozenset()
    """The nodes that also relay what no radio of theirs has received."""

    @classmethod
    def between(cls, mesh: MeshSession, before: Counters, after: Counters) -> "RadioBytes":
        assert mesh.plan is not None
        cabled = frozenset(end for cable in mesh.inventory.cables for end in cable.ends)
        counted = cls(Counter(), Counter(), Counter(), after.asked_at_s - before.asked_at_s, cabled)
        idle, logins = InterfaceCounters(0, 0, 0, 0), after.login_bytes - before.login_bytes
        for (node, radio), channel in tuned_radios(mesh.plan).items():
            interface = mesh.interface(node, radio)
            old, new = (counters.interfaces[node].get(interface, idle) for counters in (before, after))
            counted.sent[node, radio] = new.tx_bytes - old.tx_bytes
            counted.received[node, radio] = new.rx_bytes - old.rx_bytes
            headers = 0 if mesh.emulated else _WIRELESS_HEADER_BYTES * (new.tx_packets - old.tx_packets)
            of_logins = _MAX_SENT_PER_LOGIN_BYTE * logins[node, channel]
            counted.sent_beside_logins[node, radio] = counted.sent[node, radio] - headers - of_logins
        return counted


def tuned_radios(plan: Plan) -> dict[RadioName, int]:
    """Return the channel of each radio that a plan uses."""
    return {
        (node, radio): channel
        for node, radios in plan.radios.items()
        for radio, channel in radios.items()
        if channel is not None
    }


def hop_radios(plan: Plan, log: StreamLog) -> Iterator[tuple[RadioName, RadioName]]:
    """Yield the sending and the receiving radio of each hop of a stream that crosses the air."""
    for a, b, channel in plan.flows[log.stream.flow].paths[log.stream.path].radio_hops:
        yield (a, plan.radio_on(a, channel)), (b, plan.radio_on(b, channel))


def most_bytes(traffic: StreamLogs, log: StreamLog) -> tuple[float, float]:
    """Return the most that a stream and its pings can have put on a hop: forwards, and backwards."""
    sent = log.sender.result
    beside = _IPERF3_CONTROL_BYTES + len(log.pings) * (PAYLOAD_BYTES + _UDP_HEADER_BYTES)
    if traffic.schedule.protocol_of(log.stream) == "udp":
        return beside + _with_udp_headers(traffic, sent.counted_bytes), beside
    segments = sent.counted_bytes / TCP_SEGMENT_BYTES + sum(one.retransmits for one in sent.intervals)
    return beside + segments * (TCP_SEGMENT_BYTES + _TCP_HEADER_BYTES), beside + segments * _TCP_ACK_BYTES


def other_bytes(
    plan: Plan, traffic: StreamLogs, counted: RadioBytes, *, on_plan: bool
) -> dict[RadioName, float]:
    """Return how much each radio has sent at least that did not belong to the sample.

    A radio sends no more of a stream than the stream's source did. That says little of a relay behind
    heavy loss, and nothing unless the streams are `on_plan`. So also, a node sends no more of the streams
    than it received and started. What it sent beyond that is laid on its busiest radio.
    """
    other = {radio: float(count) if on_plan else 0.0 for radio, count in counted.sent_beside_logins.items()}
    started = dict.fromkeys(plan.radios, 0.0)
    for radio, count in counted.sent_beside_logins.items():
        started[radio[0]] += count - counted.received[radio]
    for log in traffic.logs:
        forwards, backwards = most_bytes(traffic, log)
        arrived: float = log.receiver.result.counted_bytes
        if traffic.schedule.protocol_of(log.stream) == "udp":
            arrived = _with_udp_headers(traffic, arrived)
        started[log.sender.node] -= forwards
        started[log.receiver.node] -= backwards - arrived
        for sender, receiver in hop_radios(plan, log) if on_plan else ():
            other[sender] -= forwards
            other[receiver] -= backwards
    for node, surplus in started.items():
        if node not in counted.cabled and (own := [radio for radio in other if radio[0] == node]):
            busiest = max(own, key=lambda radio: (other[radio], counted.sent[radio]))
            other[busiest] = max(other[busiest], surplus - sum(max(0, other[r]) for r in own if r != busiest))
    return {radio: max(0.0, count) for radio, count in other.items()}


def _with_udp_headers(traffic: StreamLogs, payload_bytes: float) -> float:
    return payload_bytes * (1 + _UDP_HEADER_BYTES / traffic.schedule.settings.datagram_bytes)
