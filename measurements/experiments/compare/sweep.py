"""Choosing the offered loads at which to look for a plan's peak goodput.

A load is a scale: the factor on all of the inventory's demands.
"""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise

_LADDER_STEP = 2.0
_OUTWARD_STEP = 1.25
_RESOLUTION = 1.09
# A peak is narrow only where most of the load still arrives.
_OVERLOAD_RESOLUTION = 1.45
_OVERLOAD_SHARE = 0.6
# Twice the load must carry 3.5% more, or a lucky sample would pull a flat peak far into overload.
_LOAD_PENALTY = 0.05
_MOST_SCALES = 12
_NOISE = 0.02


def ladder(knees: Iterable[float]) -> list[float]:
    """Return the scales that every plan gets: where each should saturate, and steps between."""
    rungs: list[float] = []
    for knee in sorted(knees):
        if not rungs or knee / rungs[-1] > _RESOLUTION:
            rungs.append(knee)
    scales = rungs[:1]
    for low, high in pairwise(rungs):
        steps = math.ceil(math.log(high / low, _LADDER_STEP) - 0.05)
        scales += [low * (high / low) ** (step / steps) for step in range(1, steps + 1)]
    return [_rounded(scale) for scale in scales]


def peak(goodput_mbps: Mapping[float, float | None]) -> float:
    """Return the scale with the most goodput. None stands for a load at which iperf3 itself starved."""
    return max(sorted(goodput_mbps), key=lambda scale: (goodput_mbps[scale] or 0.0) / scale**_LOAD_PENALTY)


def next_scale(goodput_mbps: Mapping[float, float | None], demand_mbps: float) -> float | None:
    """Return the scale to try next, or None once the peak is hemmed in.

    `demand_mbps` is what the plan is offered at scale 1.
    """
    if len(goodput_mbps) >= _MOST_SCALES:
        return None
    best = peak(goodput_mbps)
    most_mbps = goodput_mbps[best] or 0.0
    below = max((scale for scale in goodput_mbps if scale < best), default=None)
    above = min((scale for scale in goodput_mbps if scale > best), default=None)
    # No load that offers less than the best goodput so far can beat it.
    floor = most_mbps / demand_mbps
    lossless = floor >= best * (1 - _NOISE)

    # Goodput often peaks just where loss begins, however far from there the best sample so far lies.
    lossy = [s for s, mbps in goodput_mbps.items() if (mbps or 0.0) < s * demand_mbps * (1 - _NOISE)]
    if lossy and (first_loss := min(lossy)) != best:
        start = max([floor, *(scale for scale in goodput_mbps if scale < first_loss)])
        if 0 < start < first_loss / _RESOLUTION:
            return _rounded(math.sqrt(start * first_loss))
    if above is None:
        before_mbps = 0.0 if below is None else goodput_mbps[below] or 0.0
        if lossless or most_mbps > before_mbps * (1 + _NOISE):
            return _rounded(best * _OUTWARD_STEP)
    lowest = max(below or best / _LADDER_STEP**2, floor)
    gaps = [] if lossless else [(lowest, best)]
    if above is not None:
        gaps.append((best, above))
    low, high = max(gaps, key=lambda gap: gap[1] / gap[0])
    resolution = _OVERLOAD_RESOLUTION if floor < _OVERLOAD_SHARE * best else _RESOLUTION
    return _rounded(math.sqrt(low * high)) if high / low > resolution else None


def _rounded(scale: float) -> float:
    return float(f"{scale:.3g}")
