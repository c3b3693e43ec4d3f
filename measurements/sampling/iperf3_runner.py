"""Running streams at once with iperf3, with pings beside them."""

import math
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from operator import contains

from measurements.parsers.iperf3.read import read_log
from measurements.sampling import pings
from measurements.sampling.handshake import MESSAGES, Handshakes
from measurements.sampling.node_load import load_order, parse_load
from measurements.sampling.remote_jobs import JobExit, Jobs
from measurements.sampling.schedule import SampleSchedule, small_packet_airtime_s
from measurements.sampling.stream_logs import Iperf3Process, Role, StreamLog, StreamLogs, node_of
from measurements.store.samples import Stream
from measurements.store.settings import TrafficSettings
from playbooks.deploy.session import MeshSession

# iperf3's default block of 128 KiB makes a slow receiver's intervals lumpy.
TCP_BLOCK_BYTES = 8192

_MIN_INTERVAL_S, _MAX_INTERVAL_S = 0.1, 60
_MAX_INTERVALS = 100
_MAX_ROUND_TRIP_S = 3
_IDLE_PINGS, _MAX_IDLE_S = 10, 20


def run_streams(
    mesh: MeshSession, streams: Sequence[Stream], settings: TrafficSettings, slowdown: float
) -> StreamLogs:
    """Run streams whose rates and times are given in the mesh's time."""
    schedule = SampleSchedule(settings, slowdown, has_tcp_flows=any(s.protocol == "tcp" for s in streams))
    slowest = replace(schedule, round_trip_s=_MAX_ROUND_TRIP_S * slowdown)
    busy_s = (MESSAGES + 1) * slowest.handshake_step_s + slowest.duration_s + slowest.closing_s
    if any(stream.pings_per_s for stream in streams):
        busy_s += _MAX_IDLE_S * slowdown
    nodes = {node: "" for stream in streams for node in stream.nodes}
    nodes |= {stream.nodes[0]: pings.FIND_OPTIONS for stream in streams}
    with Jobs.started(mesh, nodes, busy_s) as jobs:
        return _StreamRun(mesh, streams, schedule, jobs).run()


class _StreamRun:
    def __init__(
        self, mesh: MeshSession, streams: Sequence[Stream], schedule: SampleSchedule, jobs: Jobs
    ) -> None:
        self.mesh, self.streams, self.schedule, self.jobs = mesh, streams, schedule, jobs
        # Fresh ports keep out late packets of the sample before.
        self.ports = {stream: port for port, stream in enumerate(streams, 20000 + secrets.randbelow(10000))}
        self.nodes = list(dict.fromkeys(node for stream in streams for node in stream.nodes))
        self.iperf3s = [f"{stream.name}-{role}" for stream in streams for role in ("sender", "receiver")]
        self.handshakes = Handshakes(jobs, self.ports, self._has_failed)
        self.small_packet_airtime_s = small_packet_airtime_s(mesh.inventory, streams)
        self.pinger = pings.Pinger(mesh, jobs, schedule.slowdown)
        self.is_delay_sample = any(stream.pings_per_s for stream in streams)
        self.released_at_s = self.ends_at_s = math.inf

    def run(self) -> StreamLogs:
        skew_s = 0.0
        if self._connect():
            self.released_at_s = time.monotonic()
            skew_s = self.handshakes.release(self.small_packet_airtime_s * self.schedule.slowdown)
            self.ends_at_s = self.released_at_s + self.schedule.duration_s
            self._watch()
            deadline_s = self.ends_at_s + self.schedule.closing_s
            self.jobs.wait_until(lambda: self._is_over() or self._has_failed(), deadline_s)
        # When one end is killed, the other end's complaint may be the first to arrive.
        self.jobs.wait_until(self._is_over, time.monotonic() + 0.3 + self.schedule.ssh_round_trip_s)
        ended = dict(self.jobs.ended)
        if not self._is_over():
            self.jobs.have_obeyed("stop TERM")
            self.jobs.wait_until(self._is_over, time.monotonic() + 2)
        return self._logs(self.jobs.collect(), ended, skew_s)

    def _connect(self) -> bool:
        self._launch("receiver")
        for stream in self.streams:
            self._ping(stream, "idle")
        self._fit_schedule_to_paths()
        if self.is_delay_sample:
            self._ping_idle_paths()
        step_s = self.schedule.handshake_step_s
        return self.handshakes.await_listening(step_s) and self.handshakes.exchange(
            lambda: self._launch("sender"), self.schedule.round_trip_s, step_s
        )

    def _fit_schedule_to_paths(self) -> None:
        """A path that does not answer its ping in time is taken to be a fast one that lost the ping."""
        self.jobs.await_obeyed()
        ssh_round_trip_s = max(self.jobs.round_trips_s.values())
        names = {f"{stream.name}-idle" for stream in self.streams}
        self.jobs.wait_until(
            lambda: self.jobs.ended.keys() >= names or self._has_failed(),
            time.monotonic() + _MAX_ROUND_TRIP_S * self.schedule.slowdown + ssh_round_trip_s,
        )
        outputs = self.jobs.ask({stream.nodes[0]: "show_output '*-idle'" for stream in self.streams})
        round_trip_ms = pings.longest_round_trip_ms("\n".join(outputs.values()))
        self.schedule = replace(
            self.schedule, round_trip_s=round_trip_ms / 1000, ssh_round_trip_s=ssh_round_trip_s
        )

    def _launch(self, role: Role) -> None:
        schedule = self.schedule
        interval_s = min(_MAX_INTERVAL_S, max(_MIN_INTERVAL_S, schedule.duration_s / _MAX_INTERVALS))
        for stream, port in self.ports.items():
            source, target = self.mesh.path_addresses(stream.flow, stream.path)
            if role == "receiver":
                options = f"-s -1 -B {target}"
            else:
                options = f"-c {target} -B {source} {load_options(stream, schedule)}"
            command = f"iperf3 -J -p {port} -i {interval_s:g} {options}"
            if role == "sender" and schedule.protocol_of(stream) == "tcp":
                # It spins while its receiver is paused. Later the kernel's buffer sets its pace.
                command = f"at_low_priority {command}"
            self.jobs.tell(node_of(stream, role), f"launch {stream.name}-{role} {command}")

    def _ping_idle_paths(self) -> None:
        """Ping one path at a time, so that no ping waits for another."""
        schedule = self.schedule
        deadline_s = time.monotonic() + _MAX_IDLE_S * schedule.slowdown
        for number, stream in product(range(1, _IDLE_PINGS), self.streams):
            if time.monotonic() > deadline_s or self._has_failed():
                return
            has_ended = partial(contains, self.jobs.ended, self._ping(stream, f"idle{number}"))
            patience_s = 2 * (schedule.round_trip_s + schedule.ssh_round_trip_s) + 0.05 * schedule.slowdown
            self.jobs.wait_until(has_ended, time.monotonic() + patience_s)

    def _watch(self) -> None:
        """Start the pings, and note each node's load at the start and at the end of the window."""
        first_s, last_s = pings.loaded_span_s(self.schedule)
        events: list[tuple[float, Callable[[], object]]] = [(first_s, partial(self._note_load, "before"))]
        if self.is_delay_sample:
            series = enumerate(pings.dense_series(self.streams, self.schedule))
            events += [(one.at_s, partial(self._start_series, number, one)) for number, one in series]
        else:
            times_s = enumerate(pings.ping_times_s(self.schedule))
            events += [(at_s, partial(self._ping_if_due, number)) for number, at_s in times_s]
        events.append((last_s, partial(self._note_load, "after")))
        for at_s, act in sorted(events, key=lambda event: event[0]):
            if self.jobs.wait_until(self._has_failed, self.released_at_s + at_s):
                return
            act()

    def _start_series(self, number: int, series: pings.PingSeries) -> None:
        self.pinger.start(f"ping{number}", replace(series, at_s=time.monotonic()))

    def _ping_if_due(self, number: int) -> None:
        """Spread the few pings of a goodput sample over its window. A lost ping is sent again."""
        affordable = pings.affordable_pings(self.schedule, self.small_packet_airtime_s)
        for stream in self.streams:
            earlier = (self.jobs.ended.get(f"{stream.name}-ping{n}") for n in range(number))
            answered = sum(ending is not None and ending.status == 0 for ending in earlier)
            if answered <= number * affordable // len(pings.ping_times_s(self.schedule)):
                self._ping(stream, f"ping{number}")

    def _ping(self, stream: Stream, name: str) -> str:
        return self.pinger.start(name, pings.PingSeries(stream, time.monotonic()))

    def _note_load(self, moment: str) -> None:
        for index, node in enumerate(self.nodes):
            ports = [port for stream, port in self.ports.items() if node in stream.nodes]
            self.jobs.tell(node, f"keep load{index}-{moment} {load_order(ports)}")

    def _is_over(self) -> bool:
        return all(name in self.jobs.ended for name in self.iperf3s)

    def _has_failed(self) -> bool:
        # iperf3 may fail with status 0, but no good test ends early.
        endings = (self.jobs.ended[name] for name in self.iperf3s if name in self.jobs.ended)
        return any(ending.status or ending.at_s < self.ends_at_s - 0.1 for ending in endings)

    def _logs(self, outputs: dict[str, str], ended: dict[str, JobExit], skew_s: float) -> StreamLogs:
        raw: dict[str, str] = {}

        def process(stream: Stream, role: Role) -> Iperf3Process:
            job = f"{stream.name}-{role}"
            log, errors = outputs.get(job, ""), outputs.get(f"{job}-errors", "")
            raw[f"{job}.json"] = log
            if errors:
                raw[f"{job}-errors.txt"] = errors
            status = ended[job].status if job in ended else None
            return Iperf3Process(role, node_of(stream, role), read_log(f"{log}\n{errors}")[0], status)

        logs = []
        origin_s = min(self.released_at_s, time.monotonic())
        for stream, port in self.ports.items():
            raw[f"{stream.name}-ping.txt"] = self.pinger.output(stream, outputs)
            pinged = self.pinger.pings(stream, outputs, origin_s, self.schedule)
            ends = process(stream, "sender"), process(stream, "receiver")
            connected = stream not in self.handshakes.stuck
            logs.append(StreamLog(stream, port, *ends, pinged, connected))
        loads = {}
        for index, node in enumerate(self.nodes):
            before, after = (outputs.get(f"load{index}-{moment}", "") for moment in ("before", "after"))
            loads[node] = parse_load(before), parse_load(after)
            raw["load.txt"] = f"{raw.get('load.txt', '')}# {node}, before\n{before}# {node}, after\n{after}"
        return StreamLogs(logs, self.schedule, skew_s, loads, raw)


def load_options(stream: Stream, schedule: SampleSchedule) -> str:
    """Return the client's options that set the load. Defaults differ between versions, so none is used."""
    # To iperf3, a rate of 0 means no limit.
    rate = 0 if stream.offered_mbps is None else max(1, round(stream.offered_mbps * 1e6 / schedule.slowdown))
    if schedule.protocol_of(stream) == "udp":
        return f"-t {schedule.duration_s} -b {rate} -u -l {schedule.settings.datagram_bytes}"
    return f"-t {schedule.duration_s} -b {rate} -l {TCP_BLOCK_BYTES} -C {schedule.settings.congestion}"
