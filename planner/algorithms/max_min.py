"""The default promise of `best`: every flow gets at least half of its max-min fair rate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.algorithms import exact
from planner.algorithms.annealing.search import Annealer
from planner.algorithms.best import is_provable, search
from planner.algorithms.exact import SolveResult
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.model.budget import Budget
from planner.model.connectivity import candidate
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective, evenness
from planner.model.rate_lp import fair_rates
from planner.model.solution import Solution
from planner.options import PlanOptions


def search_fairly(
    network: Network, goal: Objective, budget: Budget, seed: int, known: Sequence[Solution], bound_mbps: float
) -> tuple[SolveResult, Objective, float]:
    """Grant every flow half of its max-min fair rate. Also return that goal, and the goodput without it."""
    free = search(network, goal, budget.part(0.3), seed, known, bound_mbps)
    if free.solution is None or goal.is_exhausted_by(network, free.solution):
        return free, goal, free.solution.goodput_mbps if free.solution else 0
    fair = _fairest(network, goal, budget.part(0.35), seed, [*known, free.solution])
    floors = fair.flow_mbps(network) / 2
    floored = replace(goal, floors_mbps=floors)
    if (free.solution.flow_mbps(network) >= floors * (1 - TOLERANCE)).all() and free.proved:
        kept = free
    else:
        kept = search(network, floored, budget, seed, [*known, free.solution, fair], free.bound_mbps)
    solution, floored = fairly_rated(network, floored, kept.solution or fair)
    unfair = candidate(network, solution.rates_mbps, goal, solution.tuned) or solution
    return replace(kept, solution=solution), floored, max(free.solution.goodput_mbps, unfair.goodput_mbps)


def fairly_rated(network: Network, goal: Objective, solution: Solution) -> tuple[Solution, Objective]:
    """Raise the floors to half of the fair rates of the solution's own paths, which may be higher."""
    assert goal.floors_mbps is not None
    own = fair_rates(network, solution.rates_mbps).flow_mbps(network) / 2
    if (solution.flow_mbps(network) >= own * (1 - TOLERANCE)).all():
        floors = np.minimum(np.maximum(goal.floors_mbps, own), solution.flow_mbps(network))
        return solution, replace(goal, floors_mbps=floors)
    for floors in (np.maximum(goal.floors_mbps, own), own):
        raised = replace(goal, floors_mbps=floors)
        if rated := candidate(network, solution.rates_mbps, raised, solution.tuned):
            # Paths that fell idle are gone, which may change the fair rates again.
            fewer = len(rated.rates_mbps) < len(solution.rates_mbps)
            return fairly_rated(network, raised, rated) if fewer else (rated, raised)
    return solution, goal


def _fairest(network: Network, goal: Objective, budget: Budget, seed: int, known: list[Solution]) -> Solution:
    """Return the max-min fair rates of the fairest channels and paths found."""
    proof = exact.fairest(network, goal, budget.part(0.6)) if is_provable(network) else SolveResult(None)
    layouts = [(list(s.rates_mbps), s.tuned) for s in (*known, proof.solution) if s]
    if not proof.proved:
        serving_all = RaniwalaAlgorithm(network, PlanOptions(algorithm="identical")).configure(1, Budget(0))
        routes = Annealer(network, goal, seed).levelled(budget.part(0.8), known[0])
        layouts += [(routes, None), (serving_all.routes, None)]
    most_served = max(len({route.flow for route in routes}) for routes, _ in layouts)
    rated = [
        replace(fair_rates(network, routes), tuned=tuned)
        for routes, tuned in layouts
        if len({route.flow for route in routes}) == most_served
    ]
    return max(rated, key=lambda solution: evenness(network, solution))
