"""An upper bound on goodput, from a mesh whose radios could hop between channels at will.

Flows split freely and channels are pooled. What remains: a node has only its radios' airtime, and
a clique of conflicting links only the channels' airtime. Paths and cliques enter the linear program
as they are needed. Any prices on its rows prove a bound, so stopping early only makes it looser.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from planner.model.budget import Budget
from planner.model.cliques import bands, grow_clique
from planner.model.highs import LinearProgram
from planner.model.network import Floats, Network
from planner.model.objective import TOLERANCE, Objective

_MOST_ROUNDS = 200
_SLACK_FOR_CLIQUES = 0.2
"""Cliques are slow to find, and those that early, crude paths overfill seldom matter in the end."""


def upper_bound_mbps(network: Network, goal: Objective, budget: Budget) -> float:
    """Return a goodput that no plan exceeds."""
    # Floors that do not scale are left out, as the first few paths might not meet them.
    min_share = goal.min_share if goal.saturate else 0
    relaxed = Relaxation(network, Objective(goal.saturate, min_share, single_path=goal.single_path))
    prices = np.ones(len(relaxed.capacities))
    bound_mbps = math.inf
    for _ in range(_MOST_ROUNDS):
        lengths = relaxed.add_cheapest_paths(prices)
        bound_mbps = min(bound_mbps, relaxed.proved_by(prices, lengths))
        values = relaxed.program.maximise(relaxed.rates)
        if values is None or not budget.left_s:
            break
        prices = relaxed.program.prices[relaxed.rows]
        slack = bound_mbps / max(values[relaxed.rates].sum(), 1e-12) - 1
        settling = slack <= TOLERANCE / 10
        if slack < _SLACK_FOR_CLIQUES and relaxed.add_overfull_cliques(values, thoroughly=settling):
            prices = np.pad(prices, (0, len(relaxed.rows) - len(prices)))
        elif settling:
            break
    return bound_mbps


class Relaxation:
    def __init__(self, network: Network, goal: Objective) -> None:
        self.network, self.goal = network, goal
        self.band_room = np.column_stack([network.room[:, band].max(axis=1) for band in bands(network)])
        """Links by bands of overlapping channels: the airtime that other networks leave."""
        radios = np.minimum([len(radios) for radios in network.radios], self.band_room.shape[1])
        coupled = radios / (1 + network.least_coupling * np.maximum(radios - 1, 0))
        self.node_airtime = np.maximum(coupled, np.minimum(radios, 1))
        self.program = LinearProgram()
        self.program.set(presolve="off", simplex_strategy=4)  # primal, as new columns keep it feasible
        self.rates = self._add_rates(self.program)
        self.carried = [self.program.row([rate], -1, 0, 0) for rate in self.rates]
        self.capacities: list[float] = self.node_airtime.tolist()
        self.rows = [self.program.row([], high=airtime) for airtime in self.capacities]
        self.members = sparse.csr_array(network.touches.T.astype(float))
        """Rows by links: which links count in each row."""
        self.paths: dict[tuple[int, ...], int] = {}
        self.cliques: set[tuple[int, ...]] = set()

    def _add_rates(self, program: LinearProgram) -> list[int]:
        rates, _ = self.goal.add_to(program, self.network)
        for flow in self.network.routable:
            paths = 1 if self.goal.single_path else self.node_airtime[list(self.network.ends[flow])].min()
            program.bound_column(rates[flow], 0, paths * self.network.inventory.capacity_mbps)
        return list(rates)

    def add_cheapest_paths(self, prices: Floats) -> Floats:
        """Offer each flow its cheapest path at these prices, and return what 1 Mbit/s costs on it."""
        network = self.network
        arc_costs = np.repeat(prices @ self.members, 2) / network.capacity_mbps
        size = len(network.names)
        ends = np.array([network.tails, network.heads], dtype=np.int32)
        # The trace keeps free arcs in the sparse graph, and prefers few hops.
        graph = sparse.csr_array((arc_costs + 1e-10, tuple(ends)), shape=(size, size))
        sources = [network.ends[flow][0] for flow in network.routable]
        before = dijkstra(graph, indices=sources, return_predecessors=True)[1]
        by_link = sparse.csc_array(self.members)
        lengths = np.zeros(len(network.ends))
        for flow, steps in zip(network.routable, before, strict=True):
            nodes = [network.ends[flow][1]]
            while steps[nodes[-1]] >= 0:
                nodes.append(int(steps[nodes[-1]]))
            arcs = [network.arc[tail, head] for head, tail in pairwise(nodes)]
            lengths[flow] = arc_costs[arcs].sum()
            if (flow, *arcs) not in self.paths:
                weights: dict[int, float] = defaultdict(float, {self.carried[flow]: 1})
                for arc in arcs:
                    for row in by_link.indices[by_link.indptr[arc // 2] : by_link.indptr[arc // 2 + 1]]:
                        weights[self.rows[row]] += 1 / network.capacity_mbps[arc]
                self.paths[flow, *arcs] = self.program.column_in(list(weights), list(weights.values()))
        return lengths

    def proved_by(self, prices: Floats, lengths: Floats) -> float:
        """Return the most that the flows can carry if all airtime is sold at these prices."""
        program = LinearProgram()
        rates = self._add_rates(program)
        program.row(rates, lengths, high=float(prices @ self.capacities))
        values = program.maximise(rates)
        return math.inf if values is None else float(values[rates].sum())

    def add_overfull_cliques(self, values: Floats, *, thoroughly: bool) -> bool:
        """Grow a clique from each crowded link; unless `thoroughly`, only from those in none so far."""
        network = self.network
        paths, arcs = np.array([(index, arc) for index, path in enumerate(self.paths) for arc in path[1:]]).T
        columns = np.array(list(self.paths.values()))
        airtime = sparse.csr_array(
            (1 / network.capacity_mbps[arcs], (arcs // 2, paths)), shape=(len(network.links), len(columns))
        )
        loads = airtime @ values[columns]
        crowded = np.flatnonzero((loads > 0) & (network.conflicts @ loads > self.band_room.sum(axis=1)))
        found = []
        covered: set[int] = set()
        for link in crowded[np.argsort(-loads[crowded], kind="stable")].tolist():
            if link in covered:
                continue
            clique = grow_clique(network, link, loads)
            room = self.band_room[list(clique)].max(axis=0).sum()
            overfull = clique not in self.cliques and loads[list(clique)].sum() > room * (1 + TOLERANCE)
            if overfull or not thoroughly:
                covered.update(clique)
            if overfull:
                self.cliques.add(clique)
                found.append(clique)
                self.capacities.append(room)
        if found:
            rows = [row for row, clique in enumerate(found) for _ in clique]
            members = sparse.csr_array(
                (np.ones(len(rows)), (rows, np.concatenate(found))), shape=(len(found), len(network.links))
            )
            rooms = np.array(self.capacities[-len(found) :])
            self.rows += self.program.rows(sparse.csr_array(members @ airtime), columns, rooms).tolist()
            self.members = sparse.csr_array(sparse.vstack([self.members, members]))
        return bool(found)
