"""Planning again, so that as few radios as possible switch channel."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from planner.algorithms.max_min import fairly_rated
from planner.algorithms.raniwala.schemes import route_on
from planner.algorithms.registry import find_algorithm
from planner.model.budget import Budget
from planner.model.connectivity import channel_component, renamed_at, renamed_route
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.model.reachability import candidate, must_connect
from planner.model.solution import FlowPath, Solution, as_route, channels_in_use
from planner.options import PlanOptions
from planner.plan import Plan, PlannedPath
from planner.search import milp_search
from planner.search.annealing.search import Annealer, SwitchCost
from planner.search.joint_search import is_provable

KEPT_SHARE = 0.97
"""A plan that carries this share of a fresh one is good enough to be judged by its channel switches alone."""
_SWITCH_PRICES = (5.0, 0.1, 0.03, 0.01)
_MAX_RENAMINGS = 60


def require_common_nodes(inventory: Inventory, plan: Plan) -> None:
    if inventory.nodes.keys().isdisjoint(plan.radios):
        raise InputError(f"the old plan has no node in common with {inventory.name}.")


class OldPlan:
    """What is left of an earlier plan in today's network."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network = network
        self.radio_of: list[dict[int, int]] = [{} for _ in network.names]
        """For each node, the radio that had each channel."""
        for node, (name, fitted) in enumerate(network.inventory.nodes.items()):
            for index, (radio, usable) in enumerate(zip(fitted.radios, network.radios[node], strict=False)):
                for channel in members(usable):
                    if network.channels[channel] == plan.radios.get(name, {}).get(radio.name):
                        self.radio_of[node].setdefault(channel, index)
        self.assigned = [sum(1 << channel for channel in radio_of) for radio_of in self.radio_of]
        paths: dict[tuple[str, str], list[PlannedPath]] = defaultdict(list)
        for flow in plan.flows:
            paths[flow.source, flow.target] += flow.paths
        routes = (
            as_route(network, flow, path)
            for flow in network.radio_flows
            for path in paths[network.inventory.flows[flow].source, network.inventory.flows[flow].target]
        )
        self.routes = [route for route in routes if route and self._still_works(route)]

    def _still_works(self, route: FlowPath) -> bool:
        network = self.network
        nodes = [network.tails[arc] for arc, _ in route.hops[:1]]
        nodes += [network.heads[arc] for arc, _ in route.hops]
        return (
            len(set(nodes)) == len(nodes) > 1
            and (nodes[0], nodes[-1]) in network.end_choices[route.flow]
            and not any(
                used & ~old
                for used, old in zip(channels_in_use(network, [route]), self.assigned, strict=True)
            )
        )

    def switches(self, solution: Solution) -> int:
        assigned = solution.channels(self.network)
        return sum((new & ~old).bit_count() for new, old in zip(assigned, self.assigned, strict=True))

    def with_idle_radios(self, channels: list[int]) -> list[int]:
        """Leave the radios that are not needed where they were."""
        assigned = list(channels)
        for node, old in enumerate(self.assigned):
            for channel in members(old):
                if self.network.fits(node, assigned[node] | 1 << channel):
                    assigned[node] |= 1 << channel
        return assigned


def replan(
    old: OldPlan, objective: Objective, options: PlanOptions, budget: Budget, fresh: Solution
) -> Solution:
    """Return the solution with the fewest channel switches among those nearly as good as the fresh one."""
    network = old.network
    enough = objective.value(fresh) * KEPT_SHARE
    fair = objective.floors_mbps is not None
    if objective.floors_mbps is not None:
        # Only the lowest fair rate is a property of the mesh. The higher ones vary from plan to plan.
        held_back = objective.floors_mbps[
            (objective.floors_mbps > 0) & (objective.floors_mbps < 0.499 * network.demands_mbps)
        ]
        objective = replace(
            objective, floors_mbps=np.minimum(objective.floors_mbps, held_back.min(initial=np.inf))
        )

    def rate(routes: list[FlowPath]) -> Solution | None:
        connecting = must_connect(network, objective)
        assigned = old.with_idle_radios(channels_in_use(network, routes)) if connecting else None
        solution = candidate(network, routes, objective, assigned)
        return fairly_rated(network, objective, solution)[0] if solution and fair else solution

    found = [fresh]
    for routes in _attempts(old, objective, options, budget, fresh, enough):
        whole = not objective.single_path or len({route.flow for route in routes}) == len(routes)
        if whole and (solution := rate(routes)) and objective.value(solution) >= enough * (1 - 1e-5):
            found.append(solution)
            if not old.switches(solution) or len(found) > 2:
                break
    best = min(
        found, key=lambda solution: (old.switches(solution), solution is fresh, -objective.value(solution))
    )
    return replace(best, assigned=old.with_idle_radios(best.channels(network)))


def _attempts(
    old: OldPlan, objective: Objective, options: PlanOptions, budget: Budget, fresh: Solution, enough: float
) -> Iterator[list[FlowPath]]:
    """Yield routes, roughly those with the fewest channel switches first."""
    network = old.network
    yield old.routes
    algorithm = find_algorithm(options.algorithm)
    rerouted = route_on(
        old.assigned, network, objective, options if algorithm.takes_routing else PlanOptions()
    ).solution
    if rerouted:
        yield list(rerouted.rates_mbps)
    yield _relabelled(old, objective, fresh, enough)
    if not algorithm.searches or not network.radio_flows:
        return
    if is_provable(network):
        outcome = milp_search.fewest_switches(network, objective, budget.part(0.6), old.assigned, enough)
        if outcome.solution:
            yield list(outcome.solution.rates_mbps)
        if outcome.proved:
            return
    start = best_rates(network, old.routes, replace(objective, floors_mbps=None, min_share=0))
    for index, price in enumerate(_SWITCH_PRICES):
        annealer = Annealer(network, objective, options.seed, SwitchCost(old.assigned, price))
        if solution := annealer.most(budget.part(1 / (len(_SWITCH_PRICES) - index)), start):
            yield list(solution.rates_mbps)


def _relabelled(old: OldPlan, objective: Objective, fresh: Solution, enough: float) -> list[FlowPath]:
    """Rename the fresh solution's channels to match the old ones: all at once, then by component."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and only needed here

    network = old.network

    def acceptable(routes: list[FlowPath]) -> bool:
        fitting = all(network.fits(node, used) for node, used in enumerate(channels_in_use(network, routes)))
        fitting &= all(network.has_hops(route.hops) for route in routes)
        rated = best_rates(network, routes, objective) if fitting else None
        return rated is not None and objective.value(rated) >= enough

    routes = list(fresh.rates_mbps)
    agreement = np.zeros(network.overlaps.shape)
    for used, before in zip(channels_in_use(network, routes), old.assigned, strict=True):
        agreement[np.ix_(list(members(used)), list(members(before)))] += 1
    agreement[np.not_equal.outer(network.band_of, network.band_of)] = -np.inf
    label = linear_sum_assignment(agreement, maximize=True)[1].tolist()
    renamed = [FlowPath(flow, tuple((arc, label[channel]) for arc, channel in hops)) for flow, hops in routes]
    routes = renamed if acceptable(renamed) else routes
    tries = _MAX_RENAMINGS
    assigned = channels_in_use(network, routes)
    for node, before in enumerate(old.assigned):
        for new, wanted in product(members(assigned[node] & ~before), members(before & ~assigned[node])):
            nodes = channel_component(network, assigned, node, new)
            gain = sum((old.assigned[n] >> wanted & 1) - (old.assigned[n] >> new & 1) for n in nodes)
            if assigned[node] >> new & 1 and gain > 0 and (tries := tries - 1) >= 0:
                renamed = [renamed_route(network, route, nodes, new, wanted) for route in routes]
                if acceptable(renamed):
                    routes, assigned = renamed, renamed_at(assigned, nodes, new, wanted)
    return routes
