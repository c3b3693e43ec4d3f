"""The paper's schemes, as the registry runs them. Each runs to its end, whatever the budget."""

from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.algorithms.raniwala.static_schemes import identical_assignment, partition_assignment
from planner.model.budget import Budget
from planner.model.network import Ints, Network
from planner.model.objective import TOLERANCE, Objective
from planner.search.result import SearchResult


def identical(
    network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget
) -> SearchResult:
    return route_on(identical_assignment(network), network, objective, options)


def partition(
    network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget
) -> SearchResult:
    return route_on(partition_assignment(network, options.seed), network, objective, options)


def load_aware(
    network: Network, objective: Objective, options: AlgorithmOptions, budget: Budget
) -> SearchResult:
    solution = RaniwalaAlgorithm(network, options).solve(objective, Budget())
    if options.routing == "multipath":
        # Scattered parts give the rates more paths to choose from, which pays on a small mesh. On a large
        # one they load nearly every link, and the radios then leave little choice of channels.
        scheme = RaniwalaAlgorithm(network, options)
        scheme.scatter = False
        other = scheme.solve(objective, Budget())
        if other and (not solution or objective.value(other) > objective.value(solution) * (1 + TOLERANCE)):
            solution = other
    return SearchResult(solution)


def route_on(
    assigned: list[int],
    network: Network,
    objective: Objective,
    options: AlgorithmOptions,
    link_channels: Ints | None = None,
) -> SearchResult:
    """Route and rate the flows as the paper does, on a given set of channels for each node.

    With `link_channels`, each link keeps the channel given there, and one without is not used.
    """
    scheme = RaniwalaAlgorithm(network, options, assigned)
    if link_channels is not None:
        scheme.assign = lambda _network, _loads_mbps: link_channels
    return SearchResult(scheme.solve(objective, Budget()))
