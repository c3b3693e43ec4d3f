"""From pings to figures: percentiles, the idle baseline, and whether the queues had stopped filling."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import NamedTuple

from measurements.store.readings import Load
from measurements.store.samples import Sample, StreamResult
from measurements.store.summary import Row

PERCENTILES = (50, 95, 99)

_MIN_PINGS_FOR_TREND = 30
_MIN_RISE, _MIN_RISE_MS = 1.25, 10
_MIN_QUEUED_SHARE = 0.01
# Either end of the window may cut off a datagram at the sender, and one at the receiver.
_QUEUED_SLACK_DATAGRAMS = 2


class RoundTrip(NamedTuple):
    ms: float
    weight: float


def round_trips_ms(result: StreamResult, load: Load = "loaded") -> list[float]:
    return [ping.rtt_ms for ping in result.pings if ping.load == load and ping.rtt_ms is not None]


def distribution(results: Iterable[StreamResult], load: Load = "loaded") -> list[RoundTrip]:
    """Return the answered pings in rising order. Flows weigh alike, and a flow's paths by their loads."""
    results = list(results)
    flow_mbps = dict.fromkeys((result.stream.flow for result in results), 0.0)
    for result in results:
        flow_mbps[result.stream.flow] += _load_mbps(result)
    found = []
    for result in results:
        own, share = round_trips_ms(result, load), _load_mbps(result) / flow_mbps[result.stream.flow]
        found += [RoundTrip(ms, share / len(own)) for ms in own]
    return sorted(found)


def percentile_ms(rising: Sequence[RoundTrip], percent: float) -> float | None:
    """Return the least round trip that this share of the pings did not exceed: the nearest rank."""
    left = sum(trip.weight for trip in rising) * (percent / 100 - 1e-9)
    for trip in rising:
        if (left := left - trip.weight) <= 0:
            return trip.ms
    return None


def latency_figures(results: Sequence[StreamResult]) -> Row:
    """Return the columns on delay of some streams together. `pings` counts the answers under load."""
    loaded = distribution(results)
    return {
        **{f"latency_p{percent}_ms": percentile_ms(loaded, percent) for percent in PERCENTILES},
        "idle_latency_ms": percentile_ms(distribution(results, "idle"), 50),
        "pings": len(loaded) if any(result.pings for result in results) else None,
    }


def filling_sign(samples: Sequence[Sample], datagram_bytes: int) -> str | None:
    """Return what shows that the queues were still filling in samples of one load, if anything does."""
    results = [result for sample in samples for result in sample.results]
    if rise := _rise_ms(results):
        return f"the delay on one path rose from {rise[0]:.0f} to {rise[1]:.0f} ms during the sample"
    windows_s = [sample.window_s for sample in samples if sample.window_s]
    if windows_s and (percent := _piling_up_percent(results, fmean(windows_s), datagram_bytes)):
        return f"{percent:.1f}% of the load piled up in them, and is lost once they are full"
    return None


def _rise_ms(results: Iterable[StreamResult]) -> tuple[float, float] | None:
    """Return the median delay in the first and in the last third of the window, where it rose most.

    None if it rose on no path. TCP is left out, as it fills and drains a queue in turns.
    """
    rises = []
    for result in results:
        own = round_trips_ms(result)
        if result.queued_percent is not None and len(own) >= _MIN_PINGS_FOR_TREND:
            early, late = median(own[: len(own) // 3]), median(own[-(len(own) // 3) :])
            if late > max(_MIN_RISE * early, early + _MIN_RISE_MS):
                rises.append((early, late))
    return max(rises, key=lambda rise: rise[1] - rise[0], default=None)


def _piling_up_percent(results: Iterable[StreamResult], window_s: float, datagram_bytes: int) -> float | None:
    """Return the share of the UDP load that went into growing queues, or None if they did not grow."""
    known = [(one.sent_mbps, one.queued_percent) for one in results if one.queued_percent is not None]
    sent_mbps = sum(mbps or 0 for mbps, _ in known)
    queued_mbps = sum((mbps or 0) * percent / 100 for mbps, percent in known)
    slack_mbps = _QUEUED_SLACK_DATAGRAMS * len(known) ** 0.5 * 8 * datagram_bytes / 1e6 / window_s
    if queued_mbps <= max(slack_mbps, _MIN_QUEUED_SHARE * sent_mbps):
        return None
    return 100 * queued_mbps / sent_mbps


def _load_mbps(result: StreamResult) -> float:
    return result.stream.offered_mbps or result.goodput_mbps or 1e-9
