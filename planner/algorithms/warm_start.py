"""What `exact` and `best` do first: run load-aware, which they must not fall below, and compute a bound."""

from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.bounds.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.reachability import candidate
from planner.search.result import SearchResult

_LOAD_AWARE_GRACE_S = 3.0
"""Under a shorter time limit, load-aware may still take this long."""
_MIN_BOUND_S = 0.3
_MIN_SEARCH_SHARE = 0.3


def warm_start(
    network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget
) -> tuple[SearchResult, Budget]:
    """Return load-aware's solution with a bound, and the budget that is left for the search."""
    if not network.radio_flows:
        solution = candidate(network, [], objective)
        return SearchResult(solution, solution.goodput_mbps if solution else 0, proved=True), budget
    search_s = _MIN_SEARCH_SHARE * budget.left_s
    greedy = RaniwalaAlgorithm(network, options).solve(objective, budget.at_least(_LOAD_AWARE_GRACE_S))
    if greedy and objective.is_exhausted_by(network, greedy):
        return SearchResult(greedy, greedy.goodput_mbps, proved=True), budget
    bound_mbps = upper_bound_mbps(network, objective, budget.part(0.1).at_least(_MIN_BOUND_S))
    return SearchResult(greedy, bound_mbps), budget.at_least(search_s)
