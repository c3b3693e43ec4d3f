"""Searching channels, paths and rates together: with proof on a small mesh, else by annealing."""

from collections.abc import Sequence
from dataclasses import replace

from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.reachability import candidate
from planner.model.solution import Solution
from planner.search import milp_search
from planner.search.annealing.search import Annealer, is_small
from planner.search.milp import size
from planner.search.result import SearchResult

_MAX_CHOICES = 6000
"""Beyond this, branch and bound proves nothing in seconds."""
_MAX_DIRECTED_CHOICES = 120
"""The same with signals, whose weights leave it fewer cliques to go by."""
_RATINGS_AFTER = 4
"""What follows the annealing takes about as long as rating a solution this often."""


def is_provable(network: Network) -> bool:
    return is_small(network) and size(network) <= (
        _MAX_DIRECTED_CHOICES if network.is_directed else _MAX_CHOICES
    )


def search(
    network: Network,
    objective: Objective,
    budget: Budget,
    seed: int,
    known: Sequence[Solution],
    bound_mbps: float,
) -> SearchResult:
    """Return the best solution found, which is no worse than any of the known ones for this objective."""
    started_s = budget.clock()
    found = [candidate(network, solution.rates_mbps, objective, solution.assigned) for solution in known]
    budget = budget.sparing(_RATINGS_AFTER * (budget.clock() - started_s) / max(1, len(known)))

    def outcome(proved: bool = False) -> SearchResult:
        best = objective.best_of(network, found)
        reached = (
            best is not None
            and not objective.scale_first
            and best.goodput_mbps >= bound_mbps * (1 - TOLERANCE)
        )
        return SearchResult(best, bound_mbps, proved or reached)

    leader = outcome().solution
    if leader and not leader.splits and objective.is_exhausted_by(network, leader):
        return outcome(proved=True)
    single = replace(objective, single_path=True)
    if is_provable(network):
        first = milp_search.optimum(network, objective, budget.part(0.5))
        found.append(first.solution)
        if objective.floors_mbps is None:
            bound_mbps = min(bound_mbps, first.bound_mbps)
        if first.proved or outcome().proved:
            leader = outcome().solution
            if leader and leader.splits:
                found.append(milp_search.optimum(network, single, budget.part(0.5), leader).solution)
            return outcome(proved=True)
    if not outcome().proved:
        share = 0.5 if is_provable(network) else 1
        found.append(
            Annealer(network, objective, seed).most(budget.part(share), outcome().solution, bound_mbps)
        )
    if is_provable(network) and budget.left_s:
        found.append(milp_search.optimum(network, single, budget, outcome().solution).solution)
    return outcome()
