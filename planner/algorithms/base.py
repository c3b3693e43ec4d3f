"""What an algorithm is given, and what it returns."""

import math
from dataclasses import dataclass
from typing import Protocol

from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.options import PlanOptions


@dataclass(frozen=True)
class SearchResult:
    solution: Solution | None
    """None if nothing was found that meets the objective."""
    bound_mbps: float = math.inf
    """A goodput that no solution exceeds."""
    proved: bool = False
    """Whether nothing better exists, or, without a solution, nothing at all."""
    objective: Objective | None = None
    """The objective that the solution meets, if the algorithm added to the one that it was given."""
    notes: tuple[str, ...] = ()
    to_beat: Solution | None = None
    """If given, the rates may be derated for collisions, as long as they still beat this solution."""
    radio_of: list[dict[int, int]] | None = None
    """For each node, the radio on which the algorithm wants a channel."""


class Algorithm(Protocol):
    """Chooses channels, paths and rates on one network. Widths, backups and replanning are done around it."""

    def __call__(
        self, network: Network, objective: Objective, options: PlanOptions, budget: Budget, /
    ) -> SearchResult: ...
