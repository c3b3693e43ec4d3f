"""Planning again while retuning as few radios as can be."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from inventories.base.errors import InputError
from planner.algorithms import exact
from planner.algorithms.annealing.search import Annealer, RetuneCost
from planner.algorithms.best import is_provable
from planner.algorithms.max_min import fairly_rated
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.model.budget import Budget
from planner.model.connectivity import candidate, cell, renamed_at, renamed_route
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.model.solution import FlowPath, Solution, as_route, channels_in_use
from planner.options import PAPER_ALGORITHMS, PlanOptions
from planner.plan import Plan, PlannedPath

KEPT_SHARE = 0.97
"""A plan that carries this share of a fresh one is good enough to be judged by its retuning alone."""
_RETUNE_PRICES = (5.0, 0.1, 0.03, 0.01)
_MOST_RENAMINGS = 60


class OldPlan:
    """What is left of an earlier plan in today's network."""

    def __init__(self, network: Network, plan: Plan) -> None:
        if network.index.keys().isdisjoint(plan.radios):
            raise InputError(f"the old plan has no node in common with {network.inventory.name}.")
        self.network = network
        self.seats: list[dict[int, int]] = [{} for _ in network.names]
        """For each node, the radio that had each channel."""
        for node, (name, fitted) in enumerate(network.inventory.nodes.items()):
            for index, (radio, usable) in enumerate(zip(fitted.radios, network.radios[node], strict=False)):
                for channel in members(usable):
                    if network.channels[channel] == plan.radios.get(name, {}).get(radio.name):
                        self.seats[node].setdefault(channel, index)
        self.tuned = [sum(1 << channel for channel in seats) for seats in self.seats]
        paths: dict[tuple[str, str], list[PlannedPath]] = defaultdict(list)
        for flow in plan.flows:
            paths[flow.source, flow.target] += flow.paths
        routes = (
            as_route(network, flow, path)
            for flow in network.routable
            for path in paths[network.inventory.flows[flow].source, network.inventory.flows[flow].target]
        )
        self.routes = [route for route in routes if route and self._still_works(route)]

    def _still_works(self, route: FlowPath) -> bool:
        network = self.network
        nodes = [network.tails[arc] for arc, _ in route.hops[:1]]
        nodes += [network.heads[arc] for arc, _ in route.hops]
        return (
            len(set(nodes)) == len(nodes) > 1
            and (nodes[0], nodes[-1]) == network.ends[route.flow]
            and not any(
                used & ~old for used, old in zip(channels_in_use(network, [route]), self.tuned, strict=True)
            )
        )

    def retuned(self, solution: Solution) -> int:
        tuned = solution.channels(self.network)
        return sum((new & ~old).bit_count() for new, old in zip(tuned, self.tuned, strict=True))

    def with_idle_radios(self, channels: list[int]) -> list[int]:
        """Leave the radios that are not needed where they were."""
        tuned = list(channels)
        for node, old in enumerate(self.tuned):
            for channel in members(old):
                if self.network.fits(node, tuned[node] | 1 << channel):
                    tuned[node] |= 1 << channel
        return tuned


def replan(old: OldPlan, goal: Objective, options: PlanOptions, budget: Budget, fresh: Solution) -> Solution:
    """Return the solution found that retunes the fewest radios and is nearly as good as the fresh one."""
    network = old.network
    enough = goal.worth(fresh) * KEPT_SHARE
    fair = goal.floors_mbps is not None
    if goal.floors_mbps is not None:
        # Only the lowest fair rate is a property of the mesh. The higher ones vary from plan to plan.
        held_back = goal.floors_mbps[
            (goal.floors_mbps > 0) & (goal.floors_mbps < 0.499 * network.demands_mbps)
        ]
        goal = replace(goal, floors_mbps=np.minimum(goal.floors_mbps, held_back.min(initial=np.inf)))

    def rate(routes: list[FlowPath]) -> Solution | None:
        tuned = old.with_idle_radios(channels_in_use(network, routes)) if goal.connected else None
        solution = candidate(network, routes, goal, tuned)
        return fairly_rated(network, goal, solution)[0] if solution and fair else solution

    found = [fresh]
    for routes in _attempts(old, goal, options, budget, fresh, enough):
        whole = not goal.single_path or len({route.flow for route in routes}) == len(routes)
        if whole and (solution := rate(routes)) and goal.worth(solution) >= enough * (1 - 1e-5):
            found.append(solution)
            if not old.retuned(solution) or len(found) > 2:
                break
    best = min(found, key=lambda solution: (old.retuned(solution), solution is fresh, -goal.worth(solution)))
    return replace(best, tuned=old.with_idle_radios(best.channels(network)))


def _attempts(
    old: OldPlan, goal: Objective, options: PlanOptions, budget: Budget, fresh: Solution, enough: float
) -> Iterator[list[FlowPath]]:
    """Yield routes, roughly those that retune the least first."""
    network = old.network
    yield old.routes
    scheme = RaniwalaAlgorithm(
        network, options if options.algorithm in PAPER_ALGORITHMS else PlanOptions(), old.tuned
    )
    rerouted = scheme.solve(goal, Budget())
    if rerouted:
        yield list(rerouted.rates_mbps)
    yield _relabelled(old, goal, fresh, enough)
    if options.algorithm in PAPER_ALGORITHMS:
        return
    if is_provable(network):
        outcome = exact.fewest_retuned(network, goal, budget.part(0.6), old.tuned, enough)
        if outcome.solution:
            yield list(outcome.solution.rates_mbps)
        if outcome.proved:
            return
    start = best_rates(network, old.routes, replace(goal, floors_mbps=None, min_share=0))
    for index, price in enumerate(_RETUNE_PRICES):
        annealer = Annealer(network, goal, options.seed, RetuneCost(old.tuned, price))
        if solution := annealer.most(budget.part(1 / (len(_RETUNE_PRICES) - index)), start):
            yield list(solution.rates_mbps)


def _relabelled(old: OldPlan, goal: Objective, fresh: Solution, enough: float) -> list[FlowPath]:
    """Rename the fresh solution's channels to match the old ones: all at once, then cell by cell."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and only needed here

    network = old.network

    def acceptable(routes: list[FlowPath]) -> bool:
        fitting = all(network.fits(node, used) for node, used in enumerate(channels_in_use(network, routes)))
        rated = best_rates(network, routes, goal) if fitting else None
        return rated is not None and goal.worth(rated) >= enough

    routes = list(fresh.rates_mbps)
    agreement = np.zeros(network.overlaps.shape)
    for used, before in zip(channels_in_use(network, routes), old.tuned, strict=True):
        agreement[np.ix_(list(members(used)), list(members(before)))] += 1
    label = linear_sum_assignment(agreement, maximize=True)[1].tolist()
    renamed = [FlowPath(flow, tuple((arc, label[channel]) for arc, channel in hops)) for flow, hops in routes]
    routes = renamed if acceptable(renamed) else routes
    tries = _MOST_RENAMINGS
    tuned = channels_in_use(network, routes)
    for node, before in enumerate(old.tuned):
        for new, wanted in product(members(tuned[node] & ~before), members(before & ~tuned[node])):
            nodes = cell(network, tuned, node, new)
            gain = sum((old.tuned[n] >> wanted & 1) - (old.tuned[n] >> new & 1) for n in nodes)
            if tuned[node] >> new & 1 and gain > 0 and (tries := tries - 1) >= 0:
                renamed = [renamed_route(network, route, nodes, new, wanted) for route in routes]
                if acceptable(renamed):
                    routes, tuned = renamed, renamed_at(tuned, nodes, new, wanted)
    return routes
