"""Running the algorithm that was chosen."""

from dataclasses import replace
from typing import NamedTuple

from planner import notes
from planner.algorithms import exact, feasibility
from planner.algorithms.annealing.search import is_small
from planner.algorithms.best import search
from planner.algorithms.exact import SolveResult
from planner.algorithms.max_min import search_fairly
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.algorithms.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.connectivity import candidate
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.options import PAPER_ALGORITHMS, PlanOptions

_LOAD_AWARE_GRACE_S = 3.0
"""The searches promise no less than load-aware, so under a shorter limit it may still take this long."""
_LEAST_BOUND_S = 0.3


class SearchResult(NamedTuple):
    outcome: SolveResult
    goal: Objective
    """What was asked for, to which `best` may have added its floors."""
    notes: tuple[str, ...] = ()
    to_beat: Solution | None = None
    """Given where rates may be eased for collisions: they must still beat this."""


def run_algorithm(network: Network, goal: Objective, options: PlanOptions, budget: Budget) -> SearchResult:
    if options.algorithm in PAPER_ALGORITHMS:
        return SearchResult(SolveResult(RaniwalaAlgorithm(network, options).solve(goal, Budget())), goal)
    if not network.routable:
        return SearchResult(SolveResult(candidate(network, [], goal), 0, proved=True), goal)
    if options.algorithm == "exact":
        feasibility.require_small_enough_for_exact(network)

    scheme = RaniwalaAlgorithm(network, replace(options, algorithm="load-aware"))
    greedy = scheme.solve(goal, budget.at_least(_LOAD_AWARE_GRACE_S))
    if greedy and goal.is_exhausted_by(network, greedy):
        return SearchResult(SolveResult(greedy, greedy.goodput_mbps, proved=True), goal)
    bound_mbps = upper_bound_mbps(network, goal, budget.part(0.1).at_least(_LEAST_BOUND_S))
    budget = budget.at_least(0.3 * options.time_limit_s)
    if options.algorithm == "exact":
        return _exact(network, goal, budget, greedy, bound_mbps)

    known = [greedy] if greedy else []
    if options.saturate is None and options.min_share is None:
        outcome, goal, unfair_mbps = search_fairly(network, goal, budget, options.seed, known, bound_mbps)
        found = SearchResult(outcome, goal)
        if outcome.solution and goal.floors_mbps is not None:
            what = "Granting every flow half of its max-min fair rate costs"
            found = SearchResult(
                outcome, goal, (notes.cost(what, unfair_mbps, outcome.solution.goodput_mbps),)
            )
    else:
        found = SearchResult(search(network, goal, budget, options.seed, known, bound_mbps), goal)
    if found.outcome.proved or is_small(network):
        return found
    return found._replace(to_beat=greedy or Solution(scale=0))


def _exact(
    network: Network, goal: Objective, budget: Budget, greedy: Solution | None, bound_mbps: float
) -> SearchResult:
    found = exact.optimum(network, goal, budget)
    best = goal.best_of(network, [found.solution, greedy])
    outcome = SolveResult(best, min(bound_mbps, found.bound_mbps), found.proved)
    return SearchResult(outcome, goal, () if found.proved else (notes.UNPROVED,))
