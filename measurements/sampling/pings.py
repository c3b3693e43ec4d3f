"""The pings beside a sample's streams, which measure delay.

A delay sample needs several a second. BusyBox's ping, and that of a user without privileges, may wait only
whole seconds, so several pings run side by side, each a part of a second after the one before.
"""

import math
import random
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from measurements.sampling.remote_jobs import Jobs
from measurements.sampling.schedule import SampleSchedule
from measurements.store.readings import Load, Ping
from measurements.store.samples import Stream
from playbooks.deploy.session import MeshSession

PAYLOAD_BYTES = 100
"""This makes an IP packet of 128 bytes. `--enforce` lets smaller pings pass their flow's queue."""
LAST_MARGIN_S = 0.5
"""No ping of a series starts later before the end, so that its answer meets the full queues too."""

FIND_OPTIONS = "ping -V >/dev/null 2>&1 && ping_options=-D"
"""Shell text for each node that pings. Only the ping of iputils tells when each answer came."""

# iputils counts from icmp_seq=1, and BusyBox from seq=0. A duplicate's line goes on after the time.
_ANSWER = re.compile(
    r"^(?:\[(?P<stamp>[\d.]+)\])?.*?(?P<from_one>icmp_)?seq=(?P<number>\d+) .*time[=<](?P<ms>[\d.]+) ?ms$",
    re.MULTILINE,
)
_MIN_GAP_S = 0.5
_MARGIN_S = 0.2
_MAX_PINGS = 40
_MAX_AIRTIME_SHARE = 0.015
_ANSWER_S = 10


@dataclass(frozen=True)
class PingSeries:
    """One run of the ping program, on the wall clock."""

    stream: Stream
    at_s: float
    count: int = 1
    gap_s: int = 1


class PingAnswer(NamedTuple):
    rtt_ms: float
    sent_at_s: float | None
    """On the node's clock."""


class Pinger:
    """Starts pings along the streams' paths, and remembers when, as a lost one leaves no trace."""

    def __init__(self, mesh: MeshSession, jobs: Jobs, slowdown: float) -> None:
        self._mesh, self._jobs, self._slowdown = mesh, jobs, slowdown
        self._started: dict[Stream, dict[str, PingSeries]] = defaultdict(dict)

    def start(self, name: str, series: PingSeries) -> str:
        """Return the name of the job. `series.at_s` is the time now."""
        stream = series.stream
        source, target = self._mesh.path_addresses(stream.flow, stream.path)
        options = f"-c {series.count}" + (f" -i {series.gap_s}" if series.count > 1 else "")
        options += f" -W {math.ceil(_ANSWER_S * self._slowdown)} -s {PAYLOAD_BYTES}"
        job = f"{stream.name}-{name}"
        self._jobs.tell(stream.nodes[0], f"launch {job} ping $ping_options {options} -I {source} {target}")
        self._started[stream][job] = series
        return job

    def output(self, stream: Stream, outputs: Mapping[str, str]) -> str:
        return "".join(
            outputs.get(job, "") + outputs.get(f"{job}-errors", "") for job in self._started[stream]
        )

    def pings(
        self, stream: Stream, outputs: Mapping[str, str], origin_s: float, schedule: SampleSchedule
    ) -> list[Ping]:
        """Return a stream's pings in order, timed from `origin_s`."""
        due = []
        for job, series in self._started[stream].items():
            answers, first_s = answers_in(outputs.get(job, "")), series.at_s - origin_s
            due += [(first_s + number * series.gap_s, answers.get(number)) for number in range(series.count)]
        return timed_pings(due, schedule)


def timed_pings(due: Sequence[tuple[float, PingAnswer | None]], schedule: SampleSchedule) -> list[Ping]:
    """Return pings at the times when they left, given the times when they were due.

    If the node's own queue is full, iputils sends a ping later, and all that follow. One that left only
    after the load counts as lost, or it would report an idle path's delay.
    """
    # The nodes' clocks need not agree. The most punctual ping gives the difference.
    offset_s = min((one.sent_at_s - at_s for at_s, one in due if one and one.sent_at_s), default=0)
    found = []
    for due_s, answer in due:
        time_s = answer.sent_at_s - offset_s if answer and answer.sent_at_s and due_s >= 0 else due_s
        if time_s > schedule.duration_s:
            time_s, answer = due_s, None
        load: Load = "idle" if due_s < 0 else "warmup" if time_s < schedule.warmup_s else "loaded"
        found.append(Ping(time_s=time_s, rtt_ms=answer.rtt_ms if answer else None, load=load))
    return sorted(found, key=lambda ping: ping.time_s)


def answers_in(output: str) -> dict[int, PingAnswer]:
    """Return the answers in the output of one ping program, by their number from 0."""
    answers = {}
    for line in _ANSWER.finditer(output):
        rtt_ms, number = float(line["ms"]), int(line["number"]) - bool(line["from_one"])
        answers[number] = PingAnswer(rtt_ms, float(line["stamp"]) - rtt_ms / 1000 if line["stamp"] else None)
    return answers


def longest_round_trip_ms(output: str) -> float:
    return max((float(line["ms"]) for line in _ANSWER.finditer(output)), default=0)


def feasible_rate(pings_per_s: float) -> float:
    """Round down to a rate that ping programs reach: whole pings a second, or one in whole seconds."""
    return float(math.floor(pings_per_s)) if pings_per_s >= 1 else 1 / math.ceil(1 / pings_per_s)


def dense_series(streams: Sequence[Stream], schedule: SampleSchedule) -> list[PingSeries]:
    """Return the series of a delay sample in the order of their starts, which count from the release.

    Each starts at random within its own part of the second. Pings that set out together would collide,
    and evenly spaced ones might keep step with a flow's datagrams.
    """

    def of(stream: Stream, rate: float) -> Iterator[PingSeries]:
        parts, gap_s = max(1, round(rate)), round(max(1, 1 / rate) * schedule.slowdown)
        last_s = schedule.duration_s - LAST_MARGIN_S * schedule.slowdown
        for part in range(parts):
            at_s = (part + random.random()) * gap_s / parts
            count = 1 + math.floor((last_s - at_s) / gap_s)
            if stream.is_held_back:
                # Its queue refuses many pings at first, and in a series each would delay all later ones.
                yield from (PingSeries(stream, at_s + number * gap_s) for number in range(count))
            elif count > 0:
                yield PingSeries(stream, at_s, count, gap_s)

    series = [one for stream in streams if stream.pings_per_s for one in of(stream, stream.pings_per_s)]
    return sorted(series, key=lambda one: one.at_s)


def loaded_span_s(schedule: SampleSchedule) -> tuple[float, float]:
    """Return two times after the release between which all streams are sure to run at their full load."""
    margin_s = _MARGIN_S * schedule.slowdown
    last_s = schedule.duration_s - margin_s
    return min(last_s, schedule.round_trip_s + schedule.warmup_s + margin_s), last_s


def ping_times_s(schedule: SampleSchedule) -> list[float]:
    """Return the times after the release at which a ping of a goodput sample may go out."""
    first_s, last_s = loaded_span_s(schedule)
    gap_s = max(_MIN_GAP_S * schedule.slowdown, (last_s - first_s) / _MAX_PINGS)
    return [first_s + number * gap_s for number in range(1 + int((last_s - first_s) / gap_s))]


def affordable_pings(schedule: SampleSchedule, small_packet_airtime_s: float) -> int:
    """Return how many pings each stream may have, at most one a second, before they cost goodput."""
    window_s = schedule.settings.duration_s - schedule.settings.warmup_s
    # TCP's jitter is the change from one round trip to the next.
    min_pings = 2 if schedule.protocol == "tcp" else 1
    return max(min_pings, int(min(window_s, _MAX_AIRTIME_SHARE * window_s / (2 * small_packet_airtime_s))))
