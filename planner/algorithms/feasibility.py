"""The reasons why no plan can be made."""

import math

from inventories.base.errors import InputError, TestbedError
from planner.algorithms.exact import SolveResult
from planner.algorithms.milp import size
from planner.model.connectivity import left_out
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.model.to_plan import why_unrouted

_MOST_EXACT_CHOICES = 150_000


def require_possible(network: Network, goal: Objective) -> None:
    if goal.saturate:
        _require_routes_for(network, goal.saturate)
    if goal.connected and (apart := left_out(network, network.usable)):
        names = ", ".join(network.names[node] for node in apart)
        raise TestbedError(f"the mesh cannot be connected: no usable link joins {names} to the rest.")


def _require_routes_for(network: Network, share: float) -> None:
    demands = network.demands_mbps
    if not demands.sum():
        raise InputError(f"{network.inventory.name} has no demands for --saturate to scale: add flows.")
    routed = demands[network.routable].sum() / demands.sum()
    if routed < share * (1 - 1e-9):
        largest = max(set(range(len(demands))) - set(network.routable), key=demands.__getitem__)
        flow = network.inventory.flows[largest]
        raise TestbedError(
            f"{share:.0%} of the demand can never be carried: only {math.floor(100 * routed)}% of it has a "
            f"route. Flow {flow.source} -> {flow.target} has none: {why_unrouted(network, largest)}."
        )


def require_small_enough_for_exact(network: Network) -> None:
    if size(network) > _MOST_EXACT_CHOICES:
        raise InputError(f"{network.inventory.name} is far too large for exact. Use --algorithm best.")


def require_found(goal: Objective, outcome: SolveResult) -> Solution:
    if outcome.solution is not None and (outcome.solution.rates_mbps or not goal.saturate):
        return outcome.solution
    wishes = []
    if goal.saturate:
        wishes.append(f"carries {goal.saturate:.0%} of the demand at any scale")
    if goal.min_share:
        wishes.append(f"gives every flow {goal.min_share:.0%} of its demand")
    if goal.connected:
        wishes.append("joins every node")
    verdict = "there is" if outcome.proved else "found"
    message = f"{verdict} no plan that {' and '.join(wishes)}."
    if goal.min_share and not goal.saturate:
        message += " Lower --min-share, or add --saturate to scale the demands."
    raise TestbedError(message)
