"""What a search or an algorithm returns."""

import math
from dataclasses import dataclass

from planner.model.network import Ints
from planner.model.objective import Objective
from planner.model.solution import Solution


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
    fairness_mbps: tuple[float, float] | None = None
    """If the algorithm added floors for fairness: the goodput without them, and with them."""
    to_beat: Solution | None = None
    """If given, the rates may be derated for collisions, as long as they still beat this solution."""
    radio_of: list[dict[int, int]] | None = None
    """For each node, the radio on which the algorithm wants a channel."""
    link_channels: Ints | None = None
    """Each link's channel, or -1, if the algorithm allows a link no other."""
    routing: str | None = None
    """How the paths were chosen, if not as the options say."""
