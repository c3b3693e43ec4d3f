"""Calling a function on the topology, then checking, routing and rating what it returns."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from inventories.base.errors import InputError, counted, did_you_mean
from planner import plan_format
from planner.algorithms.custom.assignment import ChannelAssignment, by_link, by_node
from planner.algorithms.custom.topology import Topology
from planner.algorithms.custom.whole_plan import is_whole_plan, read_routes
from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.raniwala.schemes import route_on
from planner.algorithms.registry import AlgorithmEntry
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.reachability import candidate
from planner.model.solution import FlowPath, Solution
from planner.plan import Plan
from planner.search.result import SearchResult


def solve_with(
    function: Callable[..., object],
    network: Network,
    objective: Objective,
    options: AlgorithmOptions,
    budget: Budget,
) -> SearchResult:
    result = function(Topology(network, options.seed, objective.single_path), **options.parameters)
    with _blaming(options.algorithm_name):
        assignment, routes = _read(network, result, single_path=objective.single_path)
    if routes is None:
        found = route_on(assignment.assigned, network, objective, options, assignment.link_channels)
    else:
        found = SearchResult(candidate(network, routes, objective, assignment.assigned), routing="own")
    changes = _changes(network, assignment, found.solution)
    link_channels = None if changes else assignment.link_channels
    return replace(found, radio_of=assignment.radio_of, link_channels=link_channels, notes=changes)


def _changes(network: Network, assignment: ChannelAssignment, solution: Solution | None) -> tuple[str, ...]:
    """Say so if the plan is not of the given channels, so that nobody takes its goodput for theirs."""
    final = solution.channels(network) if solution else assignment.assigned
    moved = [network.names[node] for node, given in enumerate(assignment.assigned) if given & ~final[node]]
    if not moved:
        return ()
    names = ", ".join(moved[:8]) + ", …" * (len(moved) > 8)
    count = counted(len(moved), "node")
    return (f"The assignment left nodes unconnected, so channels were changed at {count}: {names}.",)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        what = "assignment" if name == AlgorithmEntry.name else f"result from {name}"
        raise InputError(f"invalid {what}: {error}") from None


def _read(
    network: Network, result: object, *, single_path: bool
) -> tuple[ChannelAssignment, list[FlowPath] | None]:
    given: Mapping[Any, Any]
    if isinstance(result, Plan):
        given = result.document()
    elif isinstance(result, Mapping) and (result or not network.links):
        given = result
    else:
        shown = "empty" if isinstance(result, Mapping) else "None" if result is None else f"{result!r:.60}"
        raise InputError(f"it is {shown}. Return a mapping from nodes or from links to channels, or a plan.")
    if not is_whole_plan(network, given):
        by_links = any(isinstance(key, tuple | frozenset) for key in given)
        return (by_link if by_links else by_node)(network, given), None
    for key in given:
        if key not in plan_format.PLAN_KEYS:
            raise InputError(f"a plan has no key {key!r}. {did_you_mean(str(key), ('radios', 'flows'))}")
    assignment = by_node(network, given["radios"])
    if not given.get("flows"):
        return assignment, None
    return assignment, read_routes(network, given, assignment, single_path=single_path)
