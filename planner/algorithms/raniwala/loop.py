"""The paper's loop of channel assignment and routing (section IV.E), and its search for saturation."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.raniwala.channel_assignment import assign_by_load, assign_within
from planner.algorithms.raniwala.load_estimation import path_count_loads, pooled_capacities, shared_capacities
from planner.algorithms.raniwala.routing import MULTIPATH_PARTS, RoutedFlow, requests, route
from planner.model.budget import Budget
from planner.model.network import Floats, Ints, Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.model.reachability import candidate
from planner.model.solution import FlowPath, Solution

_PATIENCE = 3
"""Explorations in a row that may find nothing better."""
_MAX_ROUNDS = 40
_SATURATION_TRIALS = 7


@dataclass(frozen=True)
class Configuration:
    channels: Ints
    capacities_mbps: Floats
    grants: list[RoutedFlow]

    @property
    def goodput_mbps(self) -> float:
        """What the links' shares of their channels grant. It steers the loop, but may not fit on the air."""
        return sum(grant.granted_mbps for grant in self.grants)

    @property
    def routes(self) -> list[FlowPath]:
        channels = self.channels.tolist()
        return [
            FlowPath(g.flow, tuple((arc, channels[arc // 2]) for arc in g.arcs))
            for g in self.grants
            if g.arcs
        ]


class RaniwalaAlgorithm:
    """The loop on one network. Without fixed channels, it is the paper's load-aware algorithm."""

    def __init__(
        self, network: Network, options: AlgorithmOptions, assigned: list[int] | None = None
    ) -> None:
        """With `assigned`, only route: the radios stay on those channels."""
        self.network, self.options = network, options
        self.assigned = assigned
        self.assign: Callable[[Network, Floats], Ints] = (
            assign_by_load if assigned is None else partial(assign_within, assigned)
        )
        self.multipath = options.routing == "multipath"
        self.rng = random.Random(options.seed) if self.multipath else None
        self.scatter = True
        """See `route`."""
        self.spread_mbps = path_count_loads(network)

    def solve(self, objective: Objective, budget: Budget) -> Solution | None:
        """Return the scheme's routes with the rates that they can carry."""
        scaling = objective.saturate and self.network.radio_flows
        configuration = self.saturated(objective, budget) if scaling else self.configure(1, budget)
        return candidate(self.network, configuration.routes, objective, self.assigned)

    def saturated(self, objective: Objective, budget: Budget) -> Configuration:
        """The loop ends differently at each load, so bisect for the highest that its own routes can bear."""
        scale = self.network.max_capacity_mbps / self.spread_mbps.max()
        low, high, trials = 0.0, math.inf, []
        for _ in range(_SATURATION_TRIALS):
            configuration = self.configure(scale, budget)
            solution = best_rates(self.network, configuration.routes, objective)
            borne = solution.scale if solution else 0
            trials.append((borne, configuration))
            low, high = max(low, borne), high if borne >= scale else scale
            scale = 1.5 * low if high <= low or high == math.inf else (low + high) / 2
            if not budget.left_s or not scale:
                break
        return max(trials, key=lambda trial: trial[0])[1]

    def configure(self, scale: float, budget: Budget) -> Configuration:
        """Explore by rerouting every flow; from each new best, converge by rerouting only those that lack."""
        wanted = requests(self.network, scale, MULTIPATH_PARTS if self.multipath else 1)
        if self.options.initial_loads == "paths":
            loads = scale * self.spread_mbps
        else:
            loads = self.loads_mbps(
                route(self.network, wanted, pooled_capacities(self.network), self.rng, scatter=self.scatter)
            )
        best = latest = self._round(loads, wanted)
        converging, stale = True, 0
        for _ in range(_MAX_ROUNDS):
            if all(g.conforms for g in best.grants) or stale == _PATIENCE or not budget.left_s:
                break
            latest = self._round(self.loads_mbps(latest.grants), latest.grants if converging else wanted)
            if latest.goodput_mbps > best.goodput_mbps * 1.001:
                best, converging, stale = latest, True, 0
            else:
                converging, stale = False, stale + (not converging)
        return best

    def loads_mbps(self, grants: list[RoutedFlow]) -> Floats:
        """Return each link's expected load: what the flows routed over it ask for."""
        links = np.array([arc // 2 for grant in grants for arc in grant.arcs], dtype=np.int64)
        wanted = [grant.wanted_mbps for grant in grants for _ in grant.arcs]
        return np.bincount(links, wanted, len(self.network.links)).astype(float)

    def _round(self, loads_mbps: Floats, grants: list[RoutedFlow]) -> Configuration:
        channels = self.assign(self.network, loads_mbps)
        capacities = shared_capacities(self.network, channels, loads_mbps)
        routed = route(self.network, grants, capacities, self.rng, scatter=self.scatter)
        return Configuration(channels, capacities, routed)
