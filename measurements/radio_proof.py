"""Proving from interface counters that traffic took its planned radios."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from measurements.samples import Stream
from playbooks.counters import Counters
from playbooks.mesh import Mesh

# Headers add 3% to 5%, and TCP's acknowledgements flow against the data.
_HEADERS = 1.15
_ACKNOWLEDGEMENTS = 0.1
_CHATTER_BYTES = 50_000


class Carried(NamedTuple):
    stream: Stream
    sent_bytes: int
    received_bytes: int


def disproof(mesh: Mesh, carried: Sequence[Carried], before: Counters, after: Counters) -> str | None:
    """Return what the counters show that the plan does not allow, if anything."""
    plan = mesh.plan
    assert plan is not None

    def counted(node: str, interface: str, way: str) -> int:
        new, old = (counters.interfaces[node].get(interface) for counters in (after, before))
        return int(getattr(new, f"{way}_bytes") - getattr(old, f"{way}_bytes")) if new and old else 0

    # Whatever arrived crossed every hop, and no hop saw more than was sent.
    least: Counter[tuple[str, str, str]] = Counter()
    most: Counter[tuple[str, str]] = Counter()
    users: dict[tuple[str, str, str], str] = {}
    for stream, sent_bytes, received_bytes in carried:
        for sender, receiver, channel in zip(stream.nodes, stream.nodes[1:], stream.channels, strict=False):
            for node, way, share in ((sender, "tx", _HEADERS), (receiver, "rx", _ACKNOWLEDGEMENTS)):
                radio = plan.radio_on(node, channel)
                least[node, radio, way] += received_bytes
                most[node, radio] += int(share * sent_bytes)
                users.setdefault((node, radio, way), stream.ends)

    for (node, radio, way), needed in least.items():
        if (seen := counted(node, mesh.interface(node, radio), way)) < 0.95 * needed:
            return (
                f"flow {users[node, radio, way]} did not take its planned radios: {radio} of node {node} "
                f"{'sent' if way == 'tx' else 'received'} {seen // 1000} kB of the {needed // 1000} kB that arrived"
            )
    for node, radios in plan.radios.items():
        for radio in (radio for radio, channel in radios.items() if channel is not None):
            # TCP sends again what was lost, and a sender's log does not count that.
            allowed = (
                1.5 * most[node, radio] + _CHATTER_BYTES * (1 + after.asked_at_s - before.asked_at_s) / 4
            )
            if (seen := counted(node, mesh.interface(node, radio), "tx")) > allowed:
                return f"{radio} of node {node} sent {seen // 1000} kB, more than its planned flows explain"
    return None
