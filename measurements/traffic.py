"""Running streams at once with iperf3, with a few pings beside them for latency."""

import secrets
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from inventories.standards import DATAGRAM_BYTES, STANDARDS
from measurements.jobs import Ending, Jobs
from measurements.samples import Method, Stream
from playbooks.mesh import Mesh

_GRACE_S = 6
_REPORT_S = 0.1
_MOST_REPORTS = 100
_PING_AIRTIME = 0.015
# iperf3's default block of 128 KiB makes a slow receiver's intervals lumpy.
_TCP_BLOCK_BYTES = 8192


@dataclass(frozen=True)
class Traffic:
    """What the tools left behind. A job is named after its stream and its role."""

    output: dict[str, str]
    ended: dict[str, Ending]
    """The jobs that ended by themselves."""
    started_at_s: float


def run_streams(mesh: Mesh, streams: Sequence[Stream], method: Method) -> Traffic:
    senders = [f"{stream.name}-sender" for stream in streams]
    iperf3s = senders + [f"{stream.name}-receiver" for stream in streams]
    with Jobs.started(mesh, _scripts(mesh, streams, method), method.duration_s + _GRACE_S) as jobs:
        started_at_s = time.monotonic()
        ends_at_s = started_at_s + method.duration_s

        def broken() -> bool:
            # Exit statuses mislead, but no good test ends early.
            endings = (jobs.ended[name] for name in iperf3s if name in jobs.ended)
            return any(ending.status or ending.at_s < ends_at_s - 0.1 for ending in endings)

        def over() -> bool:
            return all(name in jobs.ended for name in iperf3s)

        jobs.tell("send")
        if not jobs.wait_until(broken, started_at_s + method.warmup_s + 0.2):
            jobs.tell("probe")
        jobs.wait_until(lambda: over() or broken(), ends_at_s + _GRACE_S)
        # When one end is killed, the other end's complaint may be the first to arrive.
        jobs.wait_until(over, time.monotonic() + 0.3)
        ended = dict(jobs.ended)
        if not over():
            jobs.tell("stop TERM")
            jobs.wait_until(over, time.monotonic() + 2)
        return Traffic(jobs.collect(), ended, started_at_s)


def _scripts(mesh: Mesh, streams: Sequence[Stream], method: Method) -> dict[str, str]:
    # Fresh ports keep out the stragglers of the sample before.
    first_port = 20000 + secrets.randbelow(10000)
    report_s = max(_REPORT_S, method.duration_s / _MOST_REPORTS)
    pings = _ping_count(mesh, streams, method)
    steps: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for port, stream in enumerate(streams, first_port):
        source, target = mesh.path_addresses(stream.flow, stream.path)
        sender, receiver = steps[stream.nodes[0]], steps[stream.nodes[-1]]
        iperf3 = f"iperf3 -J -p {port} -i {report_s:g}"
        receiver["listen"].append(f"launch {stream.name}-receiver {iperf3} -s -1 -B {target}")
        receiver["settle"].append(f"listening {stream.name}-receiver {port:04X}")
        sender["send"].append(
            f"launch {stream.name}-sender {iperf3} -c {target} -B {source} {_load(stream, method)}"
        )
        sender["probe"].append(f"launch {stream.name}-ping ping -c {pings} -s 16 -I {source} {target}")
    return {
        node: "".join(
            f"{step}() {{ {'; '.join(own[step]) or ':'}; }}\n"
            for step in ("listen", "settle", "send", "probe")
        )
        + "listen; settle"
        for node, own in steps.items()
    }


def _load(stream: Stream, method: Method) -> str:
    # To iperf3, a rate of 0 means no limit.
    rate = 0 if stream.offered_mbps is None else max(1, round(stream.offered_mbps * 1e6))
    if method.protocol == "udp":
        return f"-t {method.duration_s} -b {rate} -u -l {DATAGRAM_BYTES}"
    return f"-t {method.duration_s} -b {rate} -l {_TCP_BLOCK_BYTES} -C {method.congestion}"


def _ping_count(mesh: Mesh, streams: Sequence[Stream], method: Method) -> int:
    """Return how many pings a stream may have, one a second, before they cost goodput."""
    window_s = method.duration_s - method.warmup_s
    frames = 2 * sum(len(stream.channels) for stream in streams)
    round_s = frames * STANDARDS[mesh.inventory.standard].overhead_us / 1e6
    return max(1, int(min(window_s, _PING_AIRTIME * window_s / round_s)))
