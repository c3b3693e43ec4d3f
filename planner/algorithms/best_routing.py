"""`--routing best`: an algorithm chooses the channels, and the search of `best` the paths on them."""

import math
from collections.abc import Callable
from dataclasses import replace

from planner.algorithms import best
from planner.algorithms.options import AlgorithmOptions
from planner.model.budget import Budget
from planner.model.connectivity import with_spare_radios
from planner.model.fixed_channels import carried_over, pinned_network
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.reachability import candidate
from planner.search.result import SearchResult


def route_as_best(
    assign: Callable[[Network, Objective, AlgorithmOptions, Budget], SearchResult],
    network: Network,
    objective: Objective,
    options: AlgorithmOptions,
    budget: Budget,
) -> SearchResult:
    """The result has no bound: one for these channels would pass for that of the mesh."""
    paper = replace(options, routing="shortest")
    with budget.clock.stopped():
        first = assign(network, objective, paper, budget)
        if first.solution is None:  # other paths on its channels may yet meet the shares
            first = assign(network, replace(objective, saturate=None, min_share=0), paper, budget)
    if first.solution is None:
        return first
    assigned = with_spare_radios(network, first.solution.channels(network))
    pinned = pinned_network(network, assigned, spare_radios=False, link_channels=first.link_channels)
    # The channels already connect what they must, whichever links the paths take.
    routed = replace(objective, connected=False, survivable=False, reach_gateways=False)
    moved = carried_over(first.solution, network, pinned)
    found = best.improve(pinned, routed, paper, budget, candidate(pinned, moved.rates_mbps, routed))
    if found.solution is None:
        return SearchResult(None)
    wanted = replace(objective, floors_mbps=found.objective.floors_mbps) if found.objective else objective
    routes = carried_over(found.solution, pinned, network).rates_mbps
    return replace(
        first,
        solution=candidate(network, routes, wanted, assigned),
        bound_mbps=math.inf,
        objective=wanted,
        fairness_mbps=found.fairness_mbps,
        to_beat=found.to_beat and carried_over(found.to_beat, pinned, network),
        routing="best",
    )
