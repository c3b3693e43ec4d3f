"""The algorithm `best`: the strongest search, and fair to every flow unless it is told otherwise."""

from dataclasses import replace

from planner.algorithms.max_min import search_fairly
from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.warm_start import warm_start
from planner.bounds import radio_bound
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.search.annealing.search import is_small
from planner.search.joint_search import search
from planner.search.reserve import with_reserve
from planner.search.result import SearchResult

_BOUND_SHARE = 0.2


def solve(network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget) -> SearchResult:
    return improve(network, objective, options, budget, None)


def improve(
    network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget, given: Solution | None
) -> SearchResult:
    """Search from load-aware's solution, or from a given one if that is better."""
    found = _most(network, objective, options, budget, given)
    if network.is_directed and found.solution and objective.is_exhausted_by(network, found.solution):
        return replace(found, solution=with_reserve(network, objective, found.solution, budget, options.seed))
    return found


def _most(
    network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget, given: Solution | None
) -> SearchResult:
    start, budget = warm_start(network, objective, options, budget)
    if start.proved:
        return start
    start = replace(start, solution=objective.best_of(network, [start.solution, given]))
    # Branch and bound has no measure of work that would keep its time short, and ignores hidden senders.
    is_tightened = len(network.names) <= radio_bound.MAX_NODES and not (budget.steps or network.is_directed)
    whole, budget = budget, budget.part(1 - _BOUND_SHARE) if is_tightened else budget
    known = [start.solution] if start.solution else []
    if options.saturate is None and options.min_share is None:
        found, unfair_mbps = search_fairly(network, objective, budget, options.seed, known, start.bound_mbps)
        if found.solution and found.objective:
            found = replace(found, fairness_mbps=(unfair_mbps, found.solution.goodput_mbps))
    else:
        found = search(network, objective, budget, options.seed, known, start.bound_mbps)
    if is_tightened and found.solution and not found.proved:
        bound_mbps = radio_bound.radio_bound_mbps(network, objective, whole, found.solution.goodput_mbps)
        found = replace(found, bound_mbps=min(found.bound_mbps, bound_mbps))
    if found.proved or is_small(network):
        return found
    return replace(found, to_beat=start.solution or Solution(scale=0))
