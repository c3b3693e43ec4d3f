"""An upper bound on goodput, from a mesh whose radios could hop between channels at will.

Flows split freely, and the channels of each band are pooled. Three limits remain: a node has only its
radios' airtime, a clique of conflicting links only the airtime of the band's channels, and an uplink only its
rate. A flow may use several gateways. Paths and cliques enter the linear program as they are needed. Any dual
solution is a valid upper bound, so stopping early only loosens it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from planner.model.budget import Budget
from planner.model.cliques import grow_clique, overlap_groups
from planner.model.gateways import UplinkDirection
from planner.model.highs import LinearProgram
from planner.model.network import Floats, Network
from planner.model.objective import TOLERANCE, Objective

_MAX_ROUNDS = 200
_SLACK_FOR_CLIQUES = 0.2
"""Cliques are slow to find, and those that early, crude paths overfill seldom matter in the end."""


def upper_bound_mbps(network: Network, objective: Objective, budget: Budget) -> float:
    """Return a goodput that no plan exceeds."""
    # Floors that do not scale are left out, as the first few paths might not meet them.
    min_share = objective.min_share if objective.saturate else 0
    relaxed = Relaxation(network, Objective(objective.saturate, min_share, single_path=objective.single_path))
    prices = np.ones(len(relaxed.capacities))
    bound_mbps = math.inf
    for _ in range(_MAX_ROUNDS):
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
    """The linear program. Each link is in it once for each conflict graph, at `graph * links + link`."""

    def __init__(self, network: Network, objective: Objective) -> None:
        self.network, self.objective = network, objective
        self.group_airtime = [
            np.column_stack(
                [
                    network.available_airtime[:, group].max(axis=1)
                    for group in overlap_groups(network, graph.channels)
                ]
            )
            for graph in network.graphs
        ]
        """For each graph, links by groups of overlapping channels: the airtime that other networks leave."""
        tables = [network.capacity_mbps, *([network.tcp_capacity_mbps] if network.is_tcp.any() else [])]
        working_mbps = np.array(tables) * network.works_on.repeat(2, axis=0)
        self.capacity_mbps = np.stack([working_mbps[..., g.channels].max(axis=2) for g in network.graphs], 1)
        """UDP and TCP, by graphs, by arcs: the capacity on the fastest channel, or 0 where none works."""
        groups = [airtime.shape[1] for airtime in self.group_airtime]
        is_radio = [1 << graph.channels[0] != network.cable for graph in network.graphs]
        radios = np.minimum([len(radios) for radios in network.radios], np.dot(groups, is_radio))
        coupled = radios / (1 + network.min_coupling * np.maximum(radios - 1, 0))
        self.node_airtime = np.maximum(coupled, np.minimum(radios, 1))
        self.program = LinearProgram()
        self.program.set(presolve="off", simplex_strategy=4)  # primal, as new columns keep it feasible
        self.rates = self._add_rates(self.program)
        self.carried = [self.program.row([rate], -1, 0, 0) for rate in self.rates]
        self.capacities: list[float] = self.node_airtime.tolist()
        # A cable takes no radio's time. It is a clique of its own.
        at_node = [network.link_ends.T.astype(float) * float(counts) for counts in is_radio]
        self.members = sparse.csr_array(sparse.hstack(at_node))
        """Rows by the links of all graphs: which count in each row."""
        if len(groups) > 1:  # on each band, a node has only the radios that can use it
            self.members = sparse.csr_array(sparse.vstack([self.members, sparse.block_diag(at_node)]))
            for graph, count in zip(network.graphs, groups, strict=True):
                band = sum(1 << channel for channel in graph.channels)
                self.capacities += [min(count, sum(bool(r & band) for r in own)) for own in network.radios]
        self.uplinks: dict[UplinkDirection, int] = {}
        """The place among the rows of each uplink that has a limit. Like airtime, it comes in shares."""
        for gateway, outbound in product(network.uplink_mbps, (False, True)):
            if network.uplink_mbps[gateway] < math.inf:
                self.uplinks[UplinkDirection(gateway, outbound)] = len(self.capacities)
                self.capacities.append(1)
        self.members.resize((len(self.capacities), self.members.shape[1]))
        self.rows = [self.program.row([], high=airtime) for airtime in self.capacities]
        self.paths: dict[tuple[int, ...], int] = {}
        """The column of each flow and its arcs, which are numbered `graph * arcs + arc`."""
        self.cliques: set[tuple[int, ...]] = set()

    def _add_rates(self, program: LinearProgram) -> list[int]:
        rates, _ = self.objective.add_to(program, self.network)
        at_once = self.node_airtime + self.network.cable_counts
        fastest_mbps = self.capacity_mbps.max(initial=self.network.max_capacity_mbps)
        for flow in self.network.radio_flows:
            most = max(at_once[list(ends)].min() for ends in self.network.end_choices[flow])
            paths = 1 if self.objective.single_path else most
            program.bound_column(rates[flow], 0, paths * fastest_mbps)
        return list(rates)

    def add_cheapest_paths(self, prices: Floats) -> Floats:
        """Offer each flow its cheapest path at these prices, and return what 1 Mbit/s costs on it."""
        network = self.network
        lengths = np.zeros(len(network.ends))
        by_link = sparse.csc_array(self.members)
        for tcp, capacities_mbps in enumerate(self.capacity_mbps):
            costs = np.full(capacities_mbps.shape, math.inf)
            arc_prices = np.repeat(prices @ self.members, 2).reshape(costs.shape)
            np.divide(arc_prices, capacities_mbps, out=costs, where=capacities_mbps > 0)
            arc_costs = costs.min(axis=0)
            cheapest = costs.argmin(axis=0) * len(network.tails) + np.arange(len(network.tails))
            flows = [flow for flow in network.routable if network.is_tcp[flow] == tcp]
            for flow, arcs, uplink in self._cheapest_paths(flows, arc_costs, prices):
                lengths[flow] = arc_costs[arcs].sum() + sum(prices[row] * share for row, share in uplink)
                arcs = cheapest[arcs].tolist()
                if (flow, *arcs) not in self.paths:
                    weights: dict[int, float] = defaultdict(float, {self.carried[flow]: 1})
                    for arc in arcs:
                        for row in by_link.indices[by_link.indptr[arc // 2] : by_link.indptr[arc // 2 + 1]]:
                            weights[self.rows[row]] += 1 / capacities_mbps.flat[arc]
                    weights |= {self.rows[row]: share for row, share in uplink}
                    self.paths[flow, *arcs] = self.program.column_in(list(weights), list(weights.values()))
        return lengths

    def _cheapest_paths(
        self, flows: list[int], arc_costs: Floats, prices: Floats
    ) -> Iterator[tuple[int, list[int], list[tuple[int, float]]]]:
        """Yield each flow with the arcs of its cheapest path by way of any gateway, and its `_uplink_use`."""
        network = self.network
        size = len(network.names)
        ends = np.array([network.tails, network.heads], dtype=np.int32)
        # The trace keeps free arcs in the sparse graph, and prefers few hops.
        graph = sparse.csr_array((arc_costs + 1e-10, tuple(ends)), shape=(size, size))
        sources = sorted({source for flow in flows for source, _ in network.end_choices[flow]})
        costs, before = (
            dict(zip(sources, table, strict=True))
            for table in dijkstra(graph, indices=sources, return_predecessors=True)
        )
        for flow in flows:
            uses = {ends: self._uplink_use(flow, ends) for ends in network.end_choices[flow]}
            _, (source, target) = min(
                (costs[a][b] + sum(prices[row] * share for row, share in use), (a, b))
                for (a, b), use in uses.items()
            )
            nodes = [target]
            while before[source][nodes[-1]] >= 0:
                nodes.append(int(before[source][nodes[-1]]))
            yield flow, [network.arc[tail, head] for head, tail in pairwise(nodes)], uses[source, target]

    def _uplink_use(self, flow: int, ends: tuple[int, int]) -> list[tuple[int, float]]:
        """Return the row of the uplink that limits a path, if one does, and the share that 1 Mbit/s takes."""
        outside = self.network.internet_flows.get(flow)
        if outside is None or (uplink := outside.uplink(ends)) not in self.uplinks:
            return []
        return [(self.uplinks[uplink], 1 / self.network.uplink_mbps[uplink.gateway])]

    def proved_by(self, prices: Floats, lengths: Floats) -> float:
        """Return the most that the flows can carry if all airtime is sold at these prices."""
        program = LinearProgram()
        rates = self._add_rates(program)
        program.row(rates, lengths, high=float(prices @ self.capacities))
        values = program.maximise(rates)
        return math.inf if values is None else float(values[rates].sum())

    def add_overfull_cliques(self, values: Floats, *, thoroughly: bool) -> bool:
        """Grow a clique from each crowded link; unless `thoroughly`, only from those in none so far."""
        paths, arcs = np.array([(index, arc) for index, path in enumerate(self.paths) for arc in path[1:]]).T
        columns = np.array(list(self.paths.values()))
        tcp = self.network.is_tcp[[path[0] for path in self.paths]].astype(int)[paths]
        airtime = sparse.csr_array(
            (1 / self.capacity_mbps.reshape(len(self.capacity_mbps), -1)[tcp, arcs], (arcs // 2, paths)),
            shape=(self.members.shape[1], len(columns)),
        )
        found = []
        for index, loads in enumerate((airtime @ values[columns]).reshape(len(self.group_airtime), -1)):
            found += self._overfull_cliques(index, loads, thoroughly=thoroughly)
        if found:
            rows = [row for row, clique in enumerate(found) for _ in clique]
            members = sparse.csr_array(
                (np.ones(len(rows)), (rows, np.concatenate(found))), shape=(len(found), airtime.shape[0])
            )
            limits = np.array(self.capacities[-len(found) :])
            self.rows += self.program.rows(sparse.csr_array(members @ airtime), columns, limits).tolist()
            self.members = sparse.csr_array(sparse.vstack([self.members, members]))
        return bool(found)

    def _overfull_cliques(self, index: int, loads: Floats, *, thoroughly: bool) -> list[tuple[int, ...]]:
        """Record and return the new cliques of one graph that these loads overfill."""
        graph, group_airtime = self.network.graphs[index], self.group_airtime[index]
        crowded = np.flatnonzero((loads > 0) & (graph.conflicts @ loads > group_airtime.sum(axis=1)))
        found = []
        covered: set[int] = set()
        for link in crowded[np.argsort(-loads[crowded], kind="stable")].tolist():
            if link in covered:
                continue
            links = list(grow_clique(graph, link, loads))
            clique = tuple(index * len(loads) + member for member in links)
            available = group_airtime[links].max(axis=0).sum()
            overfull = clique not in self.cliques and loads[links].sum() > available * (1 + TOLERANCE)
            if overfull or not thoroughly:
                covered.update(links)
            if overfull:
                self.cliques.add(clique)
                found.append(clique)
                self.capacities.append(available)
        return found
