"""The algorithm `exact`: the optimum with one path for each flow."""

from inventories.base.errors import InputError
from planner import notes
from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.warm_start import warm_start
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search.milp import size
from planner.search.milp_search import optimum
from planner.search.result import SearchResult

_MAX_CHOICES = 150_000


def solve(network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget) -> SearchResult:
    if size(network) > _MAX_CHOICES:
        raise InputError(f"{network.inventory.name} is far too large for exact. Use --algorithm best.")
    start, budget = warm_start(network, objective, options, budget)
    if start.proved:
        return start
    found = optimum(network, objective, budget)
    return SearchResult(
        objective.best_of(network, [found.solution, start.solution]),
        min(start.bound_mbps, found.bound_mbps),
        found.proved,
        notes=() if found.proved else (notes.UNPROVED,),
    )
