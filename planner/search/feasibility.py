"""The reasons why no plan can be made."""

import math

from inventories.base.errors import InputError, TestbedError
from planner.model.connectivity import disconnected_nodes
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.model.to_plan import why_unrouted
from planner.search.result import SearchResult


class ImpossibleError(TestbedError):
    """No plan can meet the options, however long the search."""


def require_possible(network: Network, objective: Objective) -> None:
    if objective.saturate:
        _require_routes_for(network, objective.saturate)
    if objective.connected and (apart := disconnected_nodes(network, network.usable)):
        names = ", ".join(network.names[node] for node in apart)
        raise ImpossibleError(f"the mesh cannot be connected: no usable link connects {names} to the rest.")


def _require_routes_for(network: Network, share: float) -> None:
    demands = network.demands_mbps
    if not demands.sum():
        raise InputError(f"{network.inventory.name} has no demands for --saturate to scale: add flows.")
    unlimited = [f for f in network.uplink_flows if network.uplink_mbps[network.ends[f][0]] == math.inf]
    if demands[unlimited].sum() >= share * demands.sum() * (1 - 1e-9):
        raise InputError(
            f"--saturate finds no limit to the flows between {network.names[network.ends[unlimited[0]][0]]} "
            "and the internet, as they need no radio. Give that gateway its uplink_mbps."
        )
    routed = demands[network.routable].sum() / demands.sum()
    if routed < share * (1 - 1e-9):
        largest = max(set(range(len(demands))) - set(network.routable), key=demands.__getitem__)
        flow = network.inventory.flows[largest]
        raise ImpossibleError(
            f"{share:.0%} of the demand can never be carried: only {math.floor(100 * routed)}% of it has a "
            f"route. Flow {flow.source} -> {flow.target} has none: {why_unrouted(network, largest)}."
        )


def require_found(objective: Objective, outcome: SearchResult) -> Solution:
    if outcome.solution is not None and (outcome.solution.rates_mbps or not objective.saturate):
        return outcome.solution
    wishes = []
    if objective.saturate:
        wishes.append(f"carries {objective.saturate:.0%} of the demand at any scale")
    if objective.min_share:
        wishes.append(f"gives every flow {objective.min_share:.0%} of its demand")
    if objective.connected:
        wishes.append("connects every node")
    if objective.survivable:
        wishes.append("survives any one failure")
    verdict = "there is" if outcome.proved else "found"
    message = f"{verdict} no plan that {' and '.join(wishes)}."
    if objective.min_share and not objective.saturate:
        message += " Lower --min-share, or add --saturate to scale the demands."
    raise (ImpossibleError if outcome.proved else TestbedError)(message)
