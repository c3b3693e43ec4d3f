"""The form in which the planner calls every algorithm, and loading one in that form."""

from functools import partial
from importlib import import_module
from typing import Protocol

from planner.algorithms.custom.solve import solve_with
from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.registry import AlgorithmEntry, find_algorithm
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search.result import SearchResult


class Solver(Protocol):
    """Chooses channels, paths and rates on one network. Widths, backups and replanning are done around it."""

    def __call__(
        self, network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget, /
    ) -> SearchResult: ...


def load_solver(algorithm: str | AlgorithmEntry) -> Solver:
    entry = find_algorithm(algorithm)
    function = entry.source
    if isinstance(function, str):
        module, _, name = function.partition(":")
        function = getattr(import_module(f".{module}", __package__), name)
    assert callable(function)
    return partial(solve_with, function) if entry.takes_topology else function
