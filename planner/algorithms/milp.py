"""Channels, paths and rates together as one mixed-integer program."""

from collections import defaultdict
from itertools import accumulate, product

import numpy as np

from planner.model.cliques import cover, grow_clique, overlap_groups
from planner.model.conflict_graph import ConflictGraph
from planner.model.highs import IntegerProgram
from planner.model.network import Floats, Network, members
from planner.model.objective import Objective
from planner.model.solution import FlowPath, decompose


def size(network: Network) -> int:
    """Return the number of choices of a flow, an arc and a channel."""
    return len(network.routable) * len(network.tails) * len(network.channels)


class JointMilp:
    def __init__(self, network: Network, objective: Objective, *, any_labels: bool = True) -> None:
        """With `any_labels`, plans that differ only by swapping like channels count as one."""
        self.network, self.objective = network, objective
        self.program = program = IntegerProgram()
        self.rates, self.scale = objective.add_to(program, network)
        usable = _first_labels(network) if any_labels else network.usable
        self.assigned = [
            dict(zip(members(mask), program.binaries(mask.bit_count()), strict=True)) for mask in usable
        ]
        """For each node and channel, the column that says whether a radio is on it."""
        cells = [
            (link, c)
            for link, (a, b) in enumerate(network.links)
            for c in members(network.common_channels(usable, a, b))
        ]
        self.used = dict(zip(cells, program.binaries(len(cells)), strict=True))
        self.airtime = dict(zip(cells, program.columns(len(cells), 0, 1), strict=True))
        self.loads: dict[int, dict[tuple[int, int], int]] = {}
        """For each flow, arc and channel, the column of its rate there."""
        self._limit_radios()
        for flow in network.routable:
            self._carry(flow)
        self._sum_airtime()
        self._share_channels()
        if objective.connected:
            self._connect()

    def routes(self, values: Floats) -> list[FlowPath]:
        # A load where `used` is 0 is within the solver's tolerance, and may lack radios.
        return [
            route
            for flow, loads in self.loads.items()
            for route in self._routes_of(flow, {hop: values[column] for hop, column in loads.items()}, values)
        ]

    def _routes_of(self, flow: int, loads: dict[tuple[int, int], float], values: Floats) -> list[FlowPath]:
        assigned = {
            (arc, c): mbps for (arc, c), mbps in loads.items() if values[self.used[arc // 2, c]] > 0.5
        }
        return list(decompose(self.network, flow, assigned))[: 1 if self.objective.single_path else None]

    def channels(self, values: Floats) -> list[int]:
        return [sum(1 << c for c, column in node.items() if values[column] > 0.5) for node in self.assigned]

    def _limit_radios(self) -> None:
        for assigned, limits in zip(self.assigned, self.network.limits, strict=True):
            for group, most in limits:
                self.program.row([column for c, column in assigned.items() if group >> c & 1], high=most)
        for (link, channel), used in self.used.items():
            self.program.row([self.airtime[link, channel], used], [1, -1], high=0)
            for node in self.network.links[link]:
                self.program.row([used, self.assigned[node][channel]], [1, -1], high=0)

    def _carry(self, flow: int) -> None:
        network, program = self.network, self.program
        source, target = network.ends[flow]
        hops = [
            (arc, channel)
            for link, channel in self.used
            for arc in (2 * link, 2 * link + 1)
            if network.heads[arc] != source and network.tails[arc] != target
        ]
        self.loads[flow] = loads = dict(zip(hops, program.columns(len(hops)), strict=True))
        balance: dict[int, dict[int, int]] = defaultdict(dict, {source: {self.rates[flow]: -1}})
        for (arc, _), column in loads.items():
            balance[network.tails[arc]][column] = 1
            balance[network.heads[arc]][column] = -1
        for node, terms in balance.items():
            if node != target:
                program.row(list(terms), list(terms.values()), 0, 0)
        if self.objective.single_path:
            demand_mbps = np.inf if self.objective.saturate else network.demands_mbps[flow]
            leaving = defaultdict(list)
            for (arc, channel), taken in zip(hops, program.binaries(len(hops)), strict=True):
                max_mbps = min(demand_mbps, network.capacity_mbps[arc, channel])
                program.row([loads[arc, channel], taken], [1, -max_mbps], high=0)
                leaving[network.tails[arc]].append(taken)
            for choices in leaving.values():
                program.row(choices, high=1)

    def _sum_airtime(self) -> None:
        terms = {cell: {column: -1.0} for cell, column in self.airtime.items()}
        for loads in self.loads.values():
            for (arc, channel), column in loads.items():
                terms[arc // 2, channel][column] = 1 / self.network.capacity_mbps[arc, channel]
        for row in terms.values():
            self.program.row(list(row), list(row.values()), 0, 0)

    def _around(self, links: list[int], channels: list[int]) -> list[int]:
        return [self.airtime[cell] for cell in product(links, channels) if cell in self.airtime]

    def _share_channels(self) -> None:
        """State the airtime constraint, and what follows for each node and clique, to speed the proof."""
        network, program = self.network, self.program
        at_node = [[arc // 2 for arc, _ in leaving] for leaving in network.leaving]
        for node, assigned in enumerate(self.assigned):
            for channel, column in assigned.items():
                own = self._around(at_node[node], [channel])
                program.row([*own, column], [1] * len(own) + [-1], high=0)
        for graph in network.graphs:
            self._limit_neighbourhoods(graph, at_node)

    def _limit_neighbourhoods(self, graph: ConflictGraph, at_node: list[list[int]]) -> None:
        network, program = self.network, self.program
        covers = [cover(graph, links) for links in graph.neighbourhoods[: len(network.links)]]
        cliques = {clique for cliques in covers for clique in cliques}
        cliques |= {grow_clique(graph, link, np.zeros(len(covers))) for link in range(len(covers))}
        groups = overlap_groups(network, graph.channels)
        for clique, group in product(sorted(cliques), groups):
            available = network.available_airtime[np.ix_(clique, group)].max()
            program.row(self._around(list(clique), group), high=available)
        for (link, channel), used in self.used.items():
            if channel not in graph.channels:
                continue
            overlapping = np.flatnonzero(network.overlaps[channel]).tolist()
            weights = dict.fromkeys(self._around(graph.neighbourhoods[link].tolist(), overlapping), 1.0)
            most = float(len(covers[link]) * sum(not set(group).isdisjoint(overlapping) for group in groups))
            for node in network.links[link]:
                if leak := network.min_coupling[node]:
                    most += leak * len(network.radios[node])
                    for column in self._around(
                        at_node[node], [c for c in self.assigned[node] if c != channel]
                    ):
                        weights[column] = max(weights.get(column, 0), leak)
            program.row(
                [*weights, used],
                [*weights.values(), most - network.available_airtime[link, channel]],
                high=most,
            )

    def _connect(self) -> None:
        """Send a token from one node to each of the others, over links that are in use."""
        network, program = self.network, self.program
        working = [node for node, name in enumerate(network.names) if name not in network.failed]
        tokens = program.columns(len(network.tails))
        shared = defaultdict(list)
        for link, channel in self.used:
            shared[link].append(both := int(program.columns(1)[0]))
            for node in network.links[link]:
                program.row([both, self.assigned[node][channel]], [1, -1], high=0)
        for arc, column in enumerate(tokens):
            program.row([column, *shared[arc // 2]], [1] + [-len(working)] * len(shared[arc // 2]), high=0)
        for node in working[1:]:
            arcs = np.array([arc for arc, _ in network.leaving[node]], dtype=np.int64)
            program.row([*tokens[arcs ^ 1], *tokens[arcs]], [1] * len(arcs) + [-1] * len(arcs), 1, 1)


def _channels_alike(network: Network, band: int) -> bool:
    """Say whether any two of a band's channels can be swapped in any plan."""
    channels = list(members(band))
    available = network.available_airtime[:, channels]
    return (
        all(radio and radio & band in (0, band) for radios in network.radios for radio in radios)
        and network.overlaps[channels].sum() == len(channels)
        and bool((available == available[:, :1]).all())
    )


def _first_labels(network: Network) -> list[int]:
    """Number a band's like channels in the order in which nodes first use them: no plan is lost."""
    usable = list(network.usable)
    for band in network.band_channels:
        if _channels_alike(network, band):
            counts = [sum(bool(radio & band) for radio in radios) for radios in network.radios]
            shareable = max(1, sum(counts) // 2)
            for node, radios in enumerate(accumulate(counts)):
                usable[node] &= ~sum(1 << c for c in list(members(band))[min(radios, shareable) :])
    return usable
