"""Running streams at once with iperf3, with a few pings beside them for latency."""

import math
import re
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from inventories.model.band import band_of
from inventories.model.capacity import overhead_us
from inventories.model.phy import DATAGRAM_BYTES
from measurements.parsers.iperf3.read import read_log
from measurements.parsers.iperf3.result import Iperf3Result
from measurements.sampling.remote_jobs import JobExit, Jobs
from measurements.store.samples import Stream, TrafficSettings
from playbooks.deploy.session import MeshSession

Role = Literal["sender", "receiver"]

_HANDSHAKE_S = 8
_GRACE_S = 6
# The receiver's answer, two changes of state, and their acknowledgements.
_LAST_FRAMES = 5
_REPORT_S = 0.1
_MOST_REPORTS = 100
# iperf3's default block of 128 KiB makes a slow receiver's intervals lumpy.
_TCP_BLOCK_BYTES = 8192
_PING_GAP_S = 0.5
_MOST_PINGS = 40
_PING_AIRTIME = 0.015
_ROUND_TRIP = re.compile(r"time[=<](\d+(?:\.\d+)?) ?ms$", re.MULTILINE)

# Lines of /proc/net/tcp and /proc/net/udp, for a port in hexadecimal.
_LISTENING = ":{:04X} 0+:0+ 0A"
_UNREAD = ":{:04X} ([0-9A-F:]+ )?0[17] [0-9A-F]+:0*[1-9A-F]"


@dataclass(frozen=True)
class Iperf3Process:
    """One of a stream's two iperf3 processes."""

    role: Role
    node: str
    reading: Iperf3Result
    status: int | None
    """None if it had to be stopped."""


@dataclass(frozen=True)
class StreamLog:
    stream: Stream
    sender: Iperf3Process
    receiver: Iperf3Process
    round_trips_ms: list[float]
    connected: bool
    """Whether its handshake got through."""


@dataclass(frozen=True)
class StreamLogs:
    logs: list[StreamLog]
    skew_s: float
    """No two receivers started their clocks further apart."""
    raw: dict[str, str]
    """The tools' own output, by file name."""


def run_streams(mesh: MeshSession, streams: Sequence[Stream], method: TrafficSettings) -> StreamLogs:
    ends = {stream.nodes[end]: "" for stream in streams for end in (0, -1)}
    with Jobs.started(mesh, ends, _HANDSHAKE_S + method.duration_s + _GRACE_S) as jobs:
        return _Session(mesh, streams, method, jobs).run()


class _Session:
    def __init__(
        self, mesh: MeshSession, streams: Sequence[Stream], method: TrafficSettings, jobs: Jobs
    ) -> None:
        self.mesh, self.streams, self.method, self.jobs = mesh, streams, method, jobs
        # Fresh ports keep out the stragglers of the sample before.
        self.ports = {stream: port for port, stream in enumerate(streams, 20000 + secrets.randbelow(10000))}
        self.iperf3s = [f"{stream.name}-{role}" for stream in streams for role in ("sender", "receiver")]
        self.unconnected: list[Stream] = []
        self.ends_at_s = math.inf

    def run(self) -> StreamLogs:
        skew_s = 0.0
        if self._shake_hands():
            released_at_s = time.monotonic()
            self._release()
            skew_s = time.monotonic() - released_at_s
            self.ends_at_s = released_at_s + self.method.duration_s
            self._ping(released_at_s)
            self.jobs.wait_until(lambda: self._is_over() or self._is_broken(), self.ends_at_s + _GRACE_S)
        # When one end is killed, the other end's complaint may be the first to arrive.
        self.jobs.wait_until(self._is_over, time.monotonic() + 0.3)
        ended = dict(self.jobs.ended)
        if not self._is_over():
            self.jobs.have_obeyed("stop TERM")
            self.jobs.wait_until(self._is_over, time.monotonic() + 2)
        return self._traffic(self.jobs.collect(), ended, skew_s)

    def _shake_hands(self) -> bool:
        """Bring every stream to the last message of its handshake, and leave its receiver paused there.

        The handshake crosses the mesh. Left alone, the streams on short paths would finish theirs first
        and fill the queues, and the others would start late or never. So only one end runs at a time,
        until the paused end has a message waiting: the cookie, the request for the parameters, the
        parameters, the request for the stream, and the stream's first packet.
        """
        deadline_s = time.monotonic() + _HANDSHAKE_S
        self._launch("receiver")
        if not self._await_sockets("listen", "receiver", _LISTENING, deadline_s):
            return False
        running: Role = "sender"
        paused: Role = "receiver"
        for turn in range(5):
            self._signal("STOP", paused)
            if turn == 0:
                self._launch("sender")
            else:
                self._signal("CONT", running)
            if not self._await_sockets(f"turn{turn}", paused, _UNREAD, deadline_s):
                return False
            running, paused = paused, running
        return True

    def _release(self) -> None:
        """Let the receivers answer, those on long paths first: a UDP answer that is lost is not repeated."""
        lengths = sorted({len(stream.channels) for stream in self.streams}, reverse=True)
        head_start_s = _LAST_FRAMES * _frame_round_s(self.mesh, self.streams) / lengths[0]
        for hops, next_hops in zip(lengths, [*lengths[1:], lengths[-1]], strict=True):
            for stream in self.streams:
                if len(stream.channels) == hops:
                    self.jobs.tell(stream.nodes[-1], f"signal CONT {stream.name}-receiver")
            time.sleep((hops - next_hops) * head_start_s)
        self.jobs.await_obeyed()

    def _launch(self, role: Role) -> None:
        report_s = max(_REPORT_S, self.method.duration_s / _MOST_REPORTS)
        for stream, port in self.ports.items():
            source, target = self.mesh.path_addresses(stream.flow, stream.path)
            if role == "receiver":
                options = f"-s -1 -B {target}"
            else:
                options = f"-c {target} -B {source} {_load_options(stream, self.method)}"
            command = f"iperf3 -J -p {port} -i {report_s:g} {options}"
            if role == "sender" and self.method.protocol == "tcp":
                # It spins while its receiver is paused. Later the kernel's buffer sets its pace.
                command = f"nice -n 19 {command}"
            self.jobs.tell(_node(stream, role), f"launch {stream.name}-{role} {command}")

    def _signal(self, signal: str, role: Role) -> None:
        nodes = {_node(stream, role) for stream in self.streams}
        self.jobs.have_obeyed(f"signal {signal} '*-{role}'", nodes)

    def _await_sockets(self, step: str, role: Role, line: str, deadline_s: float) -> bool:
        for stream, port in self.ports.items():
            order = f"launch {stream.name}-{step} await_socket '{line.format(port)}'"
            self.jobs.tell(_node(stream, role), order)

        def waiting() -> list[Stream]:
            return [stream for stream in self.streams if f"{stream.name}-{step}" not in self.jobs.ended]

        self.jobs.wait_until(lambda: not waiting() or self._is_broken(), deadline_s)
        self.unconnected = waiting()
        return not self.unconnected and not self._is_broken()

    def _ping(self, released_at_s: float) -> None:
        """Spread a few pings over the window. One that gets no answer is made up for."""
        first_s, last_s = self.method.warmup_s + 0.2, self.method.duration_s - 0.2
        gap_s = max(_PING_GAP_S, (last_s - first_s) / _MOST_PINGS)
        chances = 1 + int((last_s - first_s) / gap_s)
        affordable = _affordable_pings(self.mesh, self.streams, self.method)
        for number in range(chances):
            if self.jobs.wait_until(self._is_broken, released_at_s + first_s + number * gap_s):
                return
            due = 1 + number * affordable // chances
            for stream in self.streams:
                earlier = (self.jobs.ended.get(f"{stream.name}-ping{n}") for n in range(number))
                if sum(ending is not None and ending.status == 0 for ending in earlier) < due:
                    source, target = self.mesh.path_addresses(stream.flow, stream.path)
                    command = f"ping -c 1 -s 16 -I {source} {target}"
                    self.jobs.tell(stream.nodes[0], f"launch {stream.name}-ping{number} {command}")

    def _is_over(self) -> bool:
        return all(name in self.jobs.ended for name in self.iperf3s)

    def _is_broken(self) -> bool:
        # Exit statuses mislead, but no good test ends early.
        endings = (self.jobs.ended[name] for name in self.iperf3s if name in self.jobs.ended)
        return any(ending.status or ending.at_s < self.ends_at_s - 0.1 for ending in endings)

    def _traffic(self, outputs: dict[str, str], ended: dict[str, JobExit], skew_s: float) -> StreamLogs:
        raw: dict[str, str] = {}

        def end(stream: Stream, role: Role) -> Iperf3Process:
            job = f"{stream.name}-{role}"
            log, errors = outputs.get(job, ""), outputs.get(f"{job}-errors", "")
            raw[f"{job}.json"] = log
            if errors:
                raw[f"{job}-errors.txt"] = errors
            status = ended[job].status if job in ended else None
            return Iperf3Process(role, _node(stream, role), read_log(errors + log)[0], status)

        logs = []
        for stream in self.streams:
            pings = "".join(text for job, text in outputs.items() if job.startswith(f"{stream.name}-ping"))
            raw[f"{stream.name}-ping.txt"] = pings
            round_trips_ms = [float(ms) for ms in _ROUND_TRIP.findall(pings)]
            connected = stream not in self.unconnected
            logs.append(
                StreamLog(stream, end(stream, "sender"), end(stream, "receiver"), round_trips_ms, connected)
            )
        return StreamLogs(logs, skew_s, raw)


def _node(stream: Stream, role: Role) -> str:
    return stream.nodes[0 if role == "sender" else -1]


def _load_options(stream: Stream, method: TrafficSettings) -> str:
    # To iperf3, a rate of 0 means no limit.
    rate = 0 if stream.offered_mbps is None else max(1, round(stream.offered_mbps * 1e6))
    if method.protocol == "udp":
        return f"-t {method.duration_s} -b {rate} -u -l {DATAGRAM_BYTES}"
    return f"-t {method.duration_s} -b {rate} -l {_TCP_BLOCK_BYTES} -C {method.congestion}"


def _frame_round_s(mesh: MeshSession, streams: Sequence[Stream]) -> float:
    """Return the airtime of one small packet along every stream."""
    hops = sum(len(stream.channels) for stream in streams)
    return hops * overhead_us(band_of(mesh.inventory, mesh.inventory.channels[0]).phy) / 1e6


def _affordable_pings(mesh: MeshSession, streams: Sequence[Stream], method: TrafficSettings) -> int:
    """Return how many pings each stream may have, at most one a second, before they cost goodput."""
    window_s = method.duration_s - method.warmup_s
    round_s = 2 * _frame_round_s(mesh, streams)
    # TCP's jitter is the change from one round trip to the next.
    fewest = 2 if method.protocol == "tcp" else 1
    return max(fewest, int(min(window_s, _PING_AIRTIME * window_s / round_s)))
