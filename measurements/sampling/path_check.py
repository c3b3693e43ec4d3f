"""Checking with interface counters that traffic took its planned radios."""

from collections import Counter
from collections.abc import Sequence

from measurements.sampling.stream_logs import StreamLog
from planner.plan import Plan
from playbooks.deploy.counters import Counters, InterfaceCounters
from playbooks.deploy.session import MeshSession

_MIN_COUNTED_SHARE = 0.95
# Headers add 3% to 5%, and TCP sends again what was lost, which a sender's log does not count.
_MAX_SENT_PER_BYTE = 1.7
_MAX_ACKS_PER_BYTE = 0.15
_BACKGROUND_BYTES_PER_S = 12_500
_MAX_SENT_PER_LOGIN_BYTE = 2  # its packets are small

Radio = tuple[str, str]
"""A node, and one of its radios."""


def path_mismatch(
    mesh: MeshSession, logs: Sequence[StreamLog], before: Counters, after: Counters
) -> str | None:
    """Return what the counters show that the plan does not allow, if anything."""
    assert mesh.plan is not None
    sent: Counter[Radio] = Counter()
    received: Counter[Radio] = Counter()
    idle = InterfaceCounters(0, 0, 0, 0)
    for node, radios in mesh.plan.radios.items():
        for radio in (radio for radio, channel in radios.items() if channel is not None):
            interface = mesh.interface(node, radio)
            old, new = (counters.interfaces[node].get(interface, idle) for counters in (before, after))
            sent[node, radio] = new.tx_bytes - old.tx_bytes
            received[node, radio] = new.rx_bytes - old.rx_bytes
    beside_logins = sent.copy()
    for (node, channel), count in (after.login_bytes - before.login_bytes).items():
        for radio in (radio for radio, tuned in mesh.plan.radios[node].items() if tuned == channel):
            beside_logins[node, radio] -= _MAX_SENT_PER_LOGIN_BYTE * count
    elapsed_s = after.asked_at_s - before.asked_at_s
    return _shortfall(mesh.plan, logs, sent, received) or _excess(mesh.plan, logs, beside_logins, elapsed_s)


def _hops(plan: Plan, log: StreamLog) -> list[tuple[Radio, Radio]]:
    """Return the sending and the receiving radio of each hop."""
    hops = plan.flows[log.stream.flow].paths[log.stream.path].hops
    return [((a, plan.radio_on(a, channel)), (b, plan.radio_on(b, channel))) for a, b, channel in hops]


def _shortfall(
    plan: Plan, logs: Sequence[StreamLog], sent: Counter[Radio], received: Counter[Radio]
) -> str | None:
    """Whatever arrived must have crossed every hop."""
    for verb, end, counted in (("sent", 0, sent), ("received", 1, received)):
        needed: Counter[Radio] = Counter()
        for log in logs:
            for hop in _hops(plan, log):
                node, name = radio = hop[end]
                needed[radio] += log.receiver.result.counted_bytes
                if counted[radio] < _MIN_COUNTED_SHARE * needed[radio]:
                    return (
                        f"flow {log.stream.ends} did not take its planned radios: {name} of node {node} "
                        f"{verb} {counted[radio] // 1000} kB of the {needed[radio] // 1000} kB that arrived"
                    )
    return None


def _excess(plan: Plan, logs: Sequence[StreamLog], sent: Counter[Radio], elapsed_s: float) -> str | None:
    """No radio may have sent much more than its flows offered."""
    allowed = dict.fromkeys(sent, _BACKGROUND_BYTES_PER_S * (1 + elapsed_s))
    for log in logs:
        for sender, receiver in _hops(plan, log):
            allowed[sender] += _MAX_SENT_PER_BYTE * log.sender.result.counted_bytes
            allowed[receiver] += _MAX_ACKS_PER_BYTE * log.sender.result.counted_bytes
    for (node, name), sent_bytes in sent.items():
        if sent_bytes > allowed[node, name]:
            return f"{name} of node {node} sent {sent_bytes // 1000} kB, more than its planned flows explain"
    return None
