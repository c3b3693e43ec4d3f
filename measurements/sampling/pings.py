"""The pings beside a sample's streams, which measure latency."""

import math
import re

from measurements.sampling.schedule import Schedule

_ROUND_TRIP = re.compile(r"time[=<](\d+(?:\.\d+)?) ?ms$", re.MULTILINE)
_MIN_GAP_S = 0.5
_MARGIN_S = 0.2
_MAX_PINGS = 40
_MAX_AIRTIME_SHARE = 0.015
_ANSWER_S = 10


def ping_command(source: str, target: str, slowdown: float) -> str:
    return f"ping -c 1 -W {math.ceil(_ANSWER_S * slowdown)} -s 16 -I {source} {target}"


def round_trips_ms(output: str) -> list[float]:
    return [float(ms) for ms in _ROUND_TRIP.findall(output)]


def loaded_span_s(schedule: Schedule) -> tuple[float, float]:
    """Return two times after the release between which all streams are sure to run at their full load."""
    margin_s = _MARGIN_S * schedule.slowdown
    last_s = schedule.duration_s - margin_s
    return min(last_s, schedule.round_trip_s + schedule.warmup_s + margin_s), last_s


def ping_times_s(schedule: Schedule) -> list[float]:
    """Return the times after the release at which a ping may go out."""
    first_s, last_s = loaded_span_s(schedule)
    gap_s = max(_MIN_GAP_S * schedule.slowdown, (last_s - first_s) / _MAX_PINGS)
    return [first_s + number * gap_s for number in range(1 + int((last_s - first_s) / gap_s))]


def affordable_pings(schedule: Schedule, small_packet_airtime_s: float) -> int:
    """Return how many pings each stream may have, at most one a second, before they cost goodput."""
    window_s = schedule.settings.duration_s - schedule.settings.warmup_s
    # TCP's jitter is the change from one round trip to the next.
    min_pings = 2 if schedule.protocol == "tcp" else 1
    return max(min_pings, int(min(window_s, _MAX_AIRTIME_SHARE * window_s / (2 * small_packet_airtime_s))))
