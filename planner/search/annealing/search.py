"""Running annealing chains on all cores, within a budget."""

import copy
import logging
import math
import random
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.model.budget import Budget, usable_cores
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.rate_lp import best_rates
from planner.model.reachability import candidate, must_connect
from planner.model.solution import FlowPath, Solution
from planner.search.annealing import moves
from planner.search.annealing.arrays import (
    as_lists,
    chain_tables,
    problem_tables,
    read_routes,
    write_routes,
)
from planner.search.annealing.moves import CoolingSchedule, Loop
from planner.search.annealing.state import Chain

log = logging.getLogger("testbed.plan")

_SMALL_NODES = 16
_RESTARTED_NODES = 40
_SLOW_NODES = 300
_PATHS_PER_FLOW = 3
_MAX_SHARE = 0.9
"""The scale follows the carried share only while some demand is left over. Floors stand for the rest."""
_CHAINS_FOR_FIXED_WORK = 2
_MAX_CHAINS = 32
_CHECKPOINTS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0)
_TRIAL_SHARES = (0.003, 0.04)
"""Short runs come first, so that an easy optimum ends the search early."""


def is_small(network: Network) -> bool:
    """Say whether a mesh is to be planned without waiting for a compile."""
    return len(network.names) <= _SMALL_NODES


def is_slow_to_rate(network: Network) -> bool:
    """Say whether rating a mesh's routes takes seconds in all."""
    return network.is_directed and len(network.names) > _SLOW_NODES


class Tuning(NamedTuple):
    temperatures: tuple[float, float]
    """At the start of a run, and at its end."""
    penalty_weights: tuple[float, float]
    runs: int
    compile_above_nodes: int
    trial_shares: tuple[float, ...] = _TRIAL_SHARES
    paths_per_flow: int = _PATHS_PER_FLOW


def _tuning(network: Network) -> Tuning:
    """Signals make some hops many times dearer than others, and a cool search soon sticks between them."""
    if not network.is_directed:
        return Tuning((0.07, 0.005), (1.0, 6.0), 1, _SMALL_NODES)
    if len(network.names) <= _RESTARTED_NODES:
        return Tuning((0.12, 0.04), (3.0, 10.0), 3, _SMALL_NODES // 2)
    large = Tuning((0.12, 0.012), (1.3, 10.0), 1, _SMALL_NODES // 2)
    # Rating the routes of a very large mesh takes longer than a short run, the more so if flows split.
    return large._replace(trial_shares=(), paths_per_flow=1) if is_slow_to_rate(network) else large


@dataclass(frozen=True)
class SwitchCost:
    """Channels that nodes should keep, and what leaving one costs, in units of a flow's mean rate."""

    assigned: Sequence[int]
    price: float


class Annealer:
    def __init__(
        self, network: Network, objective: Objective, seed: int, switch_cost: SwitchCost | None = None
    ) -> None:
        self.network, self.objective, self.switch_cost = network, objective, switch_cost
        self.rng = random.Random(seed)
        self.tuning = _tuning(network)
        self.problem = problem_tables(network, switch_cost.assigned if switch_cost else None)
        self.demands = network.demands_mbps[network.radio_flows] / network.max_capacity_mbps
        self.ceilings = np.full(len(self.demands), math.inf)
        self.share, self.floor_share = 0.0, objective.min_share
        if objective.saturate:
            share = (
                objective.saturate * network.demands_mbps.sum() / network.demands_mbps[network.routable].sum()
            )
            self.share = min(share, _MAX_SHARE)
            self.floor_share = max(objective.min_share, (share - _MAX_SHARE) / (1 - _MAX_SHARE)) * _MAX_SHARE
        self.loop: Loop | None = None

    def most(self, budget: Budget, start: Solution | None, bound_mbps: float = math.inf) -> Solution | None:
        """Return the best solution found for the objective."""
        found = []
        runs = self.tuning.runs
        # Time that one run leaves goes to the next, but steps are shared out beforehand.
        shares = [1 / (runs if budget.steps else runs - done) for done in range(runs)]
        for share in (*(self.tuning.trial_shares if bound_mbps < math.inf else ()), *shares):
            found += self._cool(budget.part(share), start)
            best = self.objective.best_of(self.network, (solution for solution, _ in found))
            if best and best.goodput_mbps >= bound_mbps * (1 - TOLERANCE):
                break
        found.sort(key=lambda pair: -self._value(pair[0]))
        leaders = [routes for _, routes in found[: 3 if must_connect(self.network, self.objective) else 1]]
        return self.objective.best_of(
            self.network, (candidate(self.network, routes, self.objective) for routes in leaders)
        )

    def levelled(self, budget: Budget, start: Solution) -> list[FlowPath]:
        """Return routes on which all flows can have the same high rate, or their demand if that is less."""
        self.demands, self.ceilings = np.full(len(self.demands), self.demands.mean()), self.demands
        self.share = self.floor_share = _MAX_SHARE
        return self._cool(budget, replace(start, scale=0.1), rated=False)[-1][1]

    def _cool(
        self, budget: Budget, start: Solution | None, *, rated: bool = True
    ) -> list[tuple[Solution | None, list[FlowPath]]]:
        """Anneal from hot to cold. At each checkpoint, the leading chain replaces the worse half."""
        budget.clock.settle_for_less()
        first = self._chain(start)
        with budget.clock.stopped():
            loop = self._load(first)
        count = _CHAINS_FOR_FIXED_WORK if budget.steps else 1 if loop is moves.run else _cores()
        chains = [self._branch(as_lists(first) if loop is moves.run else first) for _ in range(count)]
        cooling = Cooling(self, loop, budget, count)
        found = []
        with ThreadPoolExecutor(min(count, _cores())) as pool:
            try:
                for since, until in zip((0, *_CHECKPOINTS), _CHECKPOINTS, strict=False):
                    list(pool.map(cooling.advance, chains, [since] * count, [until] * count))
                    routes = [read_routes(self.network, chain) for chain in chains]
                    rates = [best_rates(self.network, r, self.objective) if rated else None for r in routes]
                    order = sorted(
                        range(count), key=lambda i: (self._value(rates[i]), chains[i].status[0]["scale"])
                    )
                    found.append((rates[order[-1]], routes[order[-1]]))
                    for index in order[: count // 2]:
                        chains[index] = self._branch(chains[order[-1]])
                    if not budget.left_s:
                        break
            finally:
                cooling.stopping.set()
        return found

    def _value(self, solution: Solution | None) -> float:
        return self.objective.value(solution) if solution else -1

    def _chain(self, start: Solution | None) -> Chain:
        network, floors_mbps = self.network, self.objective.floors_mbps
        capacity_mbps = network.max_capacity_mbps
        least = (
            np.zeros(len(self.demands))
            if floors_mbps is None
            else floors_mbps[network.radio_flows] / capacity_mbps
        )
        each = 1 if self.objective.single_path else self.tuning.paths_per_flow
        scale = start.scale if start and self.objective.saturate else 1
        chain = chain_tables(network, each, scale, demand=self.demands, ceiling=self.ceilings, least=least)
        status = chain.status[0]
        status["scale"] = (start and start.scale) or 1 / self.demands.max() if self.share else 1
        status["unit"] = min(1, status["scale"] * self.demands.mean())
        write_routes(network, chain, start.rates_mbps if start else {})
        return chain

    def _branch(self, chain: Chain) -> Chain:
        branch = copy.deepcopy(chain)
        branch.status[0]["random"] = self.rng.randrange(1, 2**31 - 1)
        return branch

    def _load(self, chain: Chain) -> Loop:
        if self.loop is None:
            from planner.search.annealing.jit import cached_loop, compiled_loop

            example = (self.problem, chain, self.schedule(0), 0)
            self.loop = cached_loop(*example)
            if self.loop is None and len(self.network.names) <= self.tuning.compile_above_nodes:
                self.loop, self.problem = moves.run, as_lists(self.problem)
            elif self.loop is None:
                log.info("Compiling the search, once for this installation")
                self.loop = compiled_loop(*example)
        return self.loop

    def schedule(self, progress: float) -> CoolingSchedule:
        def between(hot: float, cold: float) -> float:
            return hot * math.pow(cold / hot, progress)

        return CoolingSchedule(
            temperature=between(*self.tuning.temperatures),
            penalty_weight=between(*self.tuning.penalty_weights),
            hop_price=0.002,
            air_price=between(0.012, 0.002),
            switch_price=float(self.switch_cost.price if self.switch_cost else 0),
            share=float(self.share),
            floor_share=float(self.floor_share),
        )


class Cooling:
    """One run from hot to cold, whose progress is the share of its time or steps that has gone."""

    def __init__(self, annealer: Annealer, loop: Loop, budget: Budget, chains: int) -> None:
        self.annealer, self.loop, self.budget = annealer, loop, budget
        self.seconds = budget.left_s
        self.steps = (budget.steps or 0) / chains
        self.stopping = threading.Event()

    def advance(self, chain: Chain, since: float, until: float) -> None:
        progress = since
        while progress < until and not self.stopping.is_set():
            if self.steps:
                steps = min(2000, math.ceil(self.steps / 100))
            else:
                steps = 50 if self.loop is moves.run else 2000
            self.loop(self.annealer.problem, chain, self.annealer.schedule(progress), steps)
            if self.steps:
                progress += steps / self.steps
            else:
                progress = 1 - self.budget.left_s / self.seconds if self.seconds else 1


def _cores() -> int:
    return min(usable_cores(), _MAX_CHAINS)
