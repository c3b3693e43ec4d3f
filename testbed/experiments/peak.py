"""Finding the load at which a simulated plan delivers the most.

A plan that promises too much loses frames to collisions, and then delivers less than it would at a lighter
load. To compare another plan with that figure would overstate the gain.
"""

from collections.abc import Callable

_CARRIED = 0.95
"""A plan that delivers this share of its load is not overloaded."""
_LOADS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)


def is_overloaded(delivered_mbps: float, offered_mbps: float) -> bool:
    return delivered_mbps < _CARRIED * offered_mbps


def find_peak(goodput_mbps: Callable[[float], float], at_plan_mbps: float, planned_mbps: float) -> float:
    """Return the share of the planned rates at which the most arrives. `goodput_mbps` tries a share."""
    peak, most_mbps = 1.0, at_plan_mbps
    if not is_overloaded(at_plan_mbps, planned_mbps):
        return peak
    for load in _LOADS:
        if load * planned_mbps <= most_mbps:
            break
        if (mbps := goodput_mbps(load)) > most_mbps:
            peak, most_mbps = load, mbps
        elif mbps < 0.97 * most_mbps:  # past the peak, by more than chance
            break
    return peak
