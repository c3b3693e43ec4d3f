"""The form in which the planner calls every algorithm, and loading one in that form."""

from functools import partial
from typing import Protocol

from planner.algorithms.best_routing import route_as_best
from planner.algorithms.custom.solve import solve_with
from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.registry import find_algorithm
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search.result import SearchResult


class Solver(Protocol):
    """Chooses channels, paths and rates on one network. Widths, backups and replanning are done around it."""

    def __call__(
        self, network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget, /
    ) -> SearchResult: ...


def load_solver(options: AlgorithmOptions) -> Solver:
    entry = find_algorithm(options.algorithm)
    solve: Solver = partial(solve_with, entry.function()) if entry.takes_topology else entry.function()
    return partial(route_as_best, solve) if options.routing == "best" and entry.takes_routing else solve
