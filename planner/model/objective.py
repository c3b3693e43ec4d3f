"""What a plan must achieve, and which of two solutions is better."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.model.highs import LinearProgram
from planner.model.network import Floats, Ints, Network
from planner.model.solution import Solution

TOLERANCE = 1e-5
"""Figures within this share of each other count as equal."""


@dataclass(frozen=True)
class Objective:
    saturate: float | None = None
    """Scale the demands as high as this share of their total can be carried."""
    min_share: float = 0
    """The share of its (scaled) demand that each flow must get."""
    floors_mbps: Floats | None = None
    """The rate that each flow must get."""
    connected: bool = False
    reach_gateways: bool = True
    """Whether every node must reach a gateway, and nodes with clients each other."""
    survivable: bool = False
    """Whether the channels must leave a way round any one failure, where links and radios allow one."""
    single_path: bool = False
    headroom: float = 0
    """The share of airtime to leave idle where senders contend."""

    @property
    def scale_first(self) -> bool:
        """Whether the highest scale may mean less goodput, so that it must be sought in its own right."""
        return self.saturate is not None and self.min_share > 0

    def value(self, solution: Solution) -> float:
        return solution.scale if self.scale_first else solution.goodput_mbps

    def is_exhausted_by(self, network: Network, solution: Solution) -> bool:
        """Say whether every flow that can be routed gets all that it asks for, at a scale that is fixed."""
        offered_mbps = network.demands_mbps[network.routable].sum()
        return self.saturate is None and bool(solution.goodput_mbps >= offered_mbps * (1 - TOLERANCE))

    def add_to(self, program: LinearProgram, network: Network) -> tuple[Ints, int]:
        """Add and constrain a column for each flow's rate, and one for the scale of the demands."""
        demands = network.demands_mbps
        reach = np.zeros(len(demands))
        reach[network.routable] = math.inf
        floors = 0 if self.floors_mbps is None else self.floors_mbps
        rates = program.columns(len(demands), floors, reach)
        scale = int((program.columns(1) if self.saturate else program.columns(1, 1, 1))[0])
        for flow in network.routable:
            program.row([rates[flow], scale], [1, -demands[flow]], high=0)
            if self.min_share:
                program.row([rates[flow], scale], [1, -self.min_share * demands[flow]], low=0)
        if self.saturate:
            program.row([*rates, scale], [*np.ones(len(rates)), -self.saturate * demands.sum()], low=0)
        return rates, scale

    def best_of(self, network: Network, solutions: Iterable[Solution | None]) -> Solution | None:
        """Prefer more goodput, then fewer split flows, then fairness, then less airtime."""
        found = [solution for solution in solutions if solution is not None]
        for figure in (self.value, lambda solution: solution.goodput_mbps):
            most = max(map(figure, found), default=0)
            found = [solution for solution in found if figure(solution) >= most * (1 - TOLERANCE)]
        return max(
            found,
            key=lambda solution: (
                -solution.splits,
                max_min_key(network, solution),
                -sum(len(route.hops) * mbps for route, mbps in solution.rates_mbps.items()),
            ),
            default=None,
        )


def max_min_key(network: Network, solution: Solution) -> list[float]:
    """Return a key that is greater for the fairer of two solutions, in the max-min sense."""
    return sorted(solution.flow_mbps(network).round(4).tolist())
