"""The default guarantee of `best`: every flow gets at least half of its max-min fair rate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.algorithms.raniwala.static_schemes import identical_assignment
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective, max_min_key
from planner.model.rate_lp import fair_rates
from planner.model.reachability import candidate, must_connect
from planner.model.solution import FlowPath, Solution
from planner.search import milp_search
from planner.search.annealing.search import Annealer
from planner.search.joint_search import is_provable, search
from planner.search.result import SearchResult

_SURVIVING_SHARE = 0.01


def search_fairly(
    network: Network,
    objective: Objective,
    budget: Budget,
    seed: int,
    known: Sequence[Solution],
    bound_mbps: float,
) -> tuple[SearchResult, float]:
    """Grant every flow half of its max-min fair rate. Also return the goodput without that."""
    free = search(network, objective, budget.part(0.3), seed, known, bound_mbps)
    if free.solution is None or objective.is_exhausted_by(network, free.solution):
        return free, free.solution.goodput_mbps if free.solution else 0
    fair = _fairest(network, objective, budget.part(0.35), seed, [*known, free.solution])
    floors = fair.flow_mbps(network) / 2
    floored = replace(objective, floors_mbps=floors)
    if (free.solution.flow_mbps(network) >= floors * (1 - TOLERANCE)).all() and free.proved:
        kept = free
    else:
        kept = search(network, floored, budget, seed, [*known, free.solution, fair], free.bound_mbps)
    solution, floored = fairly_rated(network, floored, kept.solution or fair)
    solution = replace(solution, unmerged_mbps=(kept.solution or fair).unmerged_mbps)
    unfair = candidate(network, solution.rates_mbps, objective, solution.assigned) or solution
    return replace(kept, solution=solution, objective=floored), max(
        free.solution.goodput_mbps, unfair.goodput_mbps
    )


def fairly_rated(network: Network, objective: Objective, solution: Solution) -> tuple[Solution, Objective]:
    """Raise the floors to half of the fair rates of the solution's own paths, which may be higher."""
    assert objective.floors_mbps is not None
    own = fair_rates(network, solution.rates_mbps).flow_mbps(network) / 2
    if (solution.flow_mbps(network) >= own * (1 - TOLERANCE)).all():
        floors = np.minimum(np.maximum(objective.floors_mbps, own), solution.flow_mbps(network))
        return solution, replace(objective, floors_mbps=floors)
    for floors in (np.maximum(objective.floors_mbps, own), own):
        raised = replace(objective, floors_mbps=floors)
        if rated := candidate(network, solution.rates_mbps, raised, solution.assigned):
            # Paths that fell idle are gone, which may change the fair rates again.
            fewer = len(rated.rates_mbps) < len(solution.rates_mbps)
            return fairly_rated(network, raised, rated) if fewer else (rated, raised)
    return solution, objective


def _fairest(
    network: Network, objective: Objective, budget: Budget, seed: int, known: list[Solution]
) -> Solution:
    """Return the max-min fair rates of the fairest channels and paths found."""
    proof = (
        milp_search.fairest(network, objective, budget.part(0.6))
        if is_provable(network)
        else SearchResult(None)
    )
    layouts = [(list(s.rates_mbps), s.assigned) for s in (*known, proof.solution) if s]
    if not proof.proved:
        serving_all = RaniwalaAlgorithm(network, AlgorithmOptions(), identical_assignment(network)).configure(
            1, Budget(0)
        )
        routes = Annealer(network, objective, seed).levelled(budget.part(0.8), known[0])
        layouts += [(routes, None), (serving_all.routes, None)]
    if must_connect(network, objective) and not objective.connected:
        layouts = [
            (list(s.rates_mbps), s.assigned) for s in _connected(network, objective, layouts)
        ] or layouts
    most_served = max(len({route.flow for route in routes if route.hops}) for routes, _ in layouts)
    rated = [
        replace(fair_rates(network, routes), assigned=assigned)
        for routes, assigned in layouts
        if len({route.flow for route in routes if route.hops}) == most_served
    ]
    return max(rated, key=lambda solution: max_min_key(network, solution))


def _connected(
    network: Network, objective: Objective, layouts: list[tuple[list[FlowPath], list[int] | None]]
) -> Iterator[Solution]:
    """Merge channels in each layout until it connects the nodes that it must. No flow may lose its path."""
    for routes, assigned in layouts:
        floors_mbps = _SURVIVING_SHARE * fair_rates(network, routes).flow_mbps(network)
        if solution := candidate(network, routes, replace(objective, floors_mbps=floors_mbps), assigned):
            yield solution
