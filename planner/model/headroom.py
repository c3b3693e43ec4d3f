"""Leaving airtime for collisions, so that the mesh delivers the predicted goodput.

The airtime constraint lets several senders fill a channel as one alone would, but their frames collide.
"""

from dataclasses import replace

from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.rate_lp import final_rates
from planner.model.solution import Solution

HEADROOM = 0.02
"""The share of its airtime that is left idle in an interference neighbourhood with more than one sender."""


def with_headroom(
    network: Network, objective: Objective, solution: Solution, to_beat: Solution
) -> Solution | None:
    """Return the derated solution, or None if no rate changes or it would no longer beat `to_beat`."""
    if network.is_directed:  # the weights from signals count collisions themselves
        return None
    derated = final_rates(network, solution.rates_mbps, replace(objective, headroom=HEADROOM))
    if derated is None or derated.goodput_mbps >= solution.goodput_mbps * (1 - TOLERANCE):
        return None
    if objective.best_of(network, [to_beat, derated]) is to_beat:
        return None
    return replace(derated, assigned=solution.assigned)
