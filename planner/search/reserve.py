"""Where all demand can be met, choosing the channels and paths that leave the most airtime to spare.

The first plan that meets the demand may fill a weak link to the brim, and fail as soon as a signal drifts.
"""

from dataclasses import replace

from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.model.reachability import candidate
from planner.model.solution import Solution
from planner.search.annealing.search import Annealer

_ENOUGH = 2.0
"""Paths that could carry this multiple of the demand need no more."""
_SEARCH_SHARE = 0.3
_MAX_SEARCH_S = 1.0


def with_reserve(
    network: Network, objective: Objective, solution: Solution, budget: Budget, seed: int
) -> Solution:
    """Return a solution that also meets all demand, and whose paths could carry as much more as was found."""
    scaling = replace(objective, saturate=1, min_share=1, floors_mbps=None)
    routed = len(network.routable) == (network.demands_mbps > 0).sum()
    now = best_rates(network, solution.rates_mbps, scaling) if routed and network.radio_flows else None
    if now is None or now.scale >= _ENOUGH:
        return solution
    annealer = Annealer(network, replace(scaling, single_path=True), seed)
    share = budget.part(_SEARCH_SHARE)
    roomier = annealer.most(replace(share, until_s=min(share.until_s, share.clock() + _MAX_SEARCH_S)), now)
    if roomier is None or roomier.scale <= now.scale:
        return solution
    rated = candidate(network, roomier.rates_mbps, objective, roomier.assigned)
    return rated if rated and objective.is_exhausted_by(network, rated) else solution
