"""The algorithm `best`: the strongest search, and fair to every flow unless it is told otherwise."""

from dataclasses import replace

from planner import notes
from planner.algorithms.annealing.search import is_small
from planner.algorithms.base import SearchResult
from planner.algorithms.joint_search import search
from planner.algorithms.max_min import search_fairly
from planner.algorithms.warm_start import warm_start
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.options import PlanOptions


def solve(network: Network, objective: Objective, options: PlanOptions, budget: Budget) -> SearchResult:
    start, budget = warm_start(network, objective, options, budget)
    if start.proved:
        return start
    known = [start.solution] if start.solution else []
    if options.saturate is None and options.min_share is None:
        found, unfair_mbps = search_fairly(network, objective, budget, options.seed, known, start.bound_mbps)
        if found.solution and found.objective:
            found = replace(found, notes=(notes.fairness(unfair_mbps, found.solution.goodput_mbps),))
    else:
        found = search(network, objective, budget, options.seed, known, start.bound_mbps)
    if found.proved or is_small(network):
        return found
    return replace(found, to_beat=start.solution or Solution(scale=0))
