"""Planning so that the channels leave a way round any one failed node, link or gateway."""

import math
from dataclasses import replace

from planner import notes
from planner.algorithms.registry import find_algorithm
from planner.algorithms.solver import load_solver
from planner.model.blocks import Blocks
from planner.model.budget import Budget
from planner.model.connectivity import Components
from planner.model.fixed_channels import carried_over, pinned_network
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.reachability import candidate
from planner.model.solution import Solution
from planner.options import PlanOptions
from planner.search import feasibility
from planner.search.joint_search import is_provable
from planner.search.result import SearchResult


def make_survivable(
    network: Network, asked: Objective, options: PlanOptions, budget: Budget, free: SearchResult
) -> SearchResult:
    """Take the result of a search without the requirement, and return one that meets it.

    The new bound holds for this network only.
    """
    before = feasibility.require_found(asked, free)
    wanted, objective = replace(asked, survivable=True), replace(free.objective or asked, survivable=True)
    merged = candidate(network, before.rates_mbps, objective, before.assigned)
    result = replace(free, solution=merged, objective=objective)
    if merged is None or objective.value(merged) < objective.value(before) * (1 - TOLERANCE):
        result = replace(result, proved=False)
        if find_algorithm(options.algorithm).searches:
            if is_provable(network):
                again = load_solver(options)(network, wanted, options, budget)
            else:
                start = merged or candidate(network, before.rates_mbps, Objective(survivable=True))
                assert start  # rates that may be 0 always fit
                again = _search_within(network, start.channels(network), asked, options, budget)
            if again.solution and (not merged or wanted.value(again.solution) > wanted.value(merged)):
                result = replace(again, objective=replace(again.objective or asked, survivable=True))
            result = replace(result, bound_mbps=min(free.bound_mbps, again.bound_mbps))
    after = feasibility.require_found(wanted, result)
    return replace(
        result,
        notes=(*result.notes, notes.survival(before.goodput_mbps, after.goodput_mbps)),
        to_beat=result.to_beat and Solution(scale=0),
    )


def _search_within(
    network: Network, assigned: list[int], objective: Objective, options: PlanOptions, budget: Budget
) -> SearchResult:
    """Search again with these channels pinned. The other radios, and all paths, are free."""
    pinned = pinned_network(network, assigned, spare_radios=True)
    found = load_solver(options)(pinned, objective, options, budget)
    if found.solution is None:
        return SearchResult(None)
    moved = carried_over(found.solution, pinned, network)
    channels = [own | new for own, new in zip(assigned, moved.channels(network), strict=True)]
    solution = replace(moved, assigned=channels)
    return replace(found, solution=solution, bound_mbps=math.inf, proved=False)


def single_points_of_failure(network: Network, assigned: list[int]) -> tuple[list[str], list[str]]:
    """Return the nodes, and the links, whose failure cuts working nodes off each other or the internet."""
    blocks, critical = Blocks(network, assigned), set()
    components = Components(network, assigned).of
    for gateway in network.uplink_mbps:
        if len(components[gateway]) > 1 and len(network.uplink_mbps.keys() & components[gateway]) == 1:
            critical.add(gateway)
    return (
        [network.names[node] for node in sorted(critical.union(blocks.cut_vertices))],
        [f"{network.names[a]}–{network.names[b]}" for a, b in blocks.bridges],
    )
