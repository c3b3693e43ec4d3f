"""Channels, paths and rates together as one mixed-integer program."""

from collections import defaultdict
from itertools import accumulate, product

import numpy as np

from planner.model.cliques import cover, grow_clique, overlap_groups
from planner.model.conflict_graph import ConflictGraph
from planner.model.gateways import UplinkDirection
from planner.model.highs import IntegerProgram
from planner.model.network import Floats, Network, members
from planner.model.objective import Objective
from planner.model.reachability import Requirement, requirements
from planner.model.solution import FlowPath, decompose
from planner.search.milp_directed import limit_directed_neighbourhoods

_INTERNET = -1
"""The node beyond the gateways, in the balance of a flow."""


def size(network: Network) -> int:
    """Return the number of choices of a flow, an arc and a channel."""
    return len(network.radio_flows) * len(network.tails) * len(network.channels)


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
        self.gateways: dict[int, dict[int, int]] = {}
        """For each node with internet flows, the column that says whether it uses a gateway."""
        self._on_uplink: dict[UplinkDirection, list[int]] = defaultdict(list)
        self._in_use = {
            (2 * link + back, c): used for (link, c), used in self.used.items() for back in (0, 1)
        }
        self._limit_radios()
        for flow in network.radio_flows:
            self._carry(flow)
        self._limit_uplinks()
        self._sum_airtime()
        self._share_channels()
        if network.is_directed:
            self._in_use = limit_directed_neighbourhoods(program, network, self.loads, self.used)
        if required := requirements(network, objective):
            self._connect(required)

    def routes(self, values: Floats) -> list[FlowPath]:
        # A load where `used` is 0 is within the solver's tolerance, and may lack radios.
        return [
            route
            for flow, loads in self.loads.items()
            for route in self._routes_of(flow, {hop: values[column] for hop, column in loads.items()}, values)
        ]

    def _routes_of(self, flow: int, loads: dict[tuple[int, int], float], values: Floats) -> list[FlowPath]:
        assigned = {hop: mbps for hop, mbps in loads.items() if values[self._in_use[hop]] > 0.5}
        ends = self.network.ends[flow]
        if outside := self.network.internet_flows.get(flow):
            chosen = self.gateways[outside.node]
            ends = outside.ends(max(chosen, key=lambda gateway: values[chosen[gateway]]))
        return list(decompose(self.network, flow, assigned, ends))[
            : 1 if self.objective.single_path else None
        ]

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
        if outside := network.internet_flows.get(flow):
            source, target = outside.ends(_INTERNET)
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
        if outside:
            for gateway, column in self._choose_gateway(flow).items():
                tail, head = (gateway, _INTERNET) if outside.outbound else (_INTERNET, gateway)
                balance[tail][column], balance[head][column] = 1, -1
        for node, terms in balance.items():
            if node != target:
                program.row(list(terms), list(terms.values()), 0, 0)
        if self.objective.single_path:
            demand_mbps = np.inf if self.objective.saturate else network.demands_mbps[flow]
            leaving = defaultdict(list)
            for (arc, channel), taken in zip(hops, program.binaries(len(hops)), strict=True):
                max_mbps = min(demand_mbps, network.capacity_for(flow)[arc, channel])
                program.row([loads[arc, channel], taken], [1, -max_mbps], high=0)
                leaving[network.tails[arc]].append(taken)
            for choices in leaving.values():
                program.row(choices, high=1)

    def _choose_gateway(self, flow: int) -> dict[int, int]:
        """Return the column of a flow's rate on each uplink, of which only its node's choice is open."""
        network, program = self.network, self.program
        node, outbound = network.internet_flows[flow]
        if node not in self.gateways:
            choices = network.gateways_of(node)
            self.gateways[node] = dict(zip(choices, program.binaries(len(choices)), strict=True))
            program.row(list(self.gateways[node].values()), low=1, high=1)
        max_mbps = (len(network.radios[node]) + network.cable_counts[node]) * network.capacity_for(flow).max()
        if not self.objective.saturate:
            max_mbps = min(max_mbps, network.demands_mbps[flow])
        rates = dict(zip(self.gateways[node], program.columns(len(self.gateways[node])), strict=True))
        for gateway, chosen in self.gateways[node].items():
            program.row([rates[gateway], chosen], [1, -min(max_mbps, network.uplink_mbps[gateway])], high=0)
            self._on_uplink[UplinkDirection(gateway, outbound)].append(rates[gateway])
        return rates

    def _limit_uplinks(self) -> None:
        for flow in self.network.uplink_flows:
            self._on_uplink[UplinkDirection(*self.network.internet_flows[flow])].append(self.rates[flow])
        for uplink, columns in self._on_uplink.items():
            self.program.row(columns, high=self.network.uplink_mbps[uplink.gateway])

    def _sum_airtime(self) -> None:
        terms = {cell: {column: -1.0} for cell, column in self.airtime.items()}
        for flow, loads in self.loads.items():
            for (arc, channel), column in loads.items():
                terms[arc // 2, channel][column] = 1 / self.network.capacity_for(flow)[arc, channel]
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
                if 1 << channel != network.cable:  # a node's cables can all be busy at once
                    own = self._around(at_node[node], [channel])
                    program.row([*own, column], [1] * len(own) + [-1], high=0)
        for graph in network.graphs:
            self._limit_neighbourhoods(graph, at_node)

    def _limit_neighbourhoods(self, graph: ConflictGraph, at_node: list[list[int]]) -> None:
        network, program = self.network, self.program
        covers = [cover(graph, links) for links in graph.exclusions[: len(network.links)]]
        cliques = {clique for cliques in covers for clique in cliques}
        cliques |= {grow_clique(graph, link, np.zeros(len(covers))) for link in range(len(covers))}
        groups = overlap_groups(network, graph.channels)
        for clique, group in product(sorted(cliques), groups):
            available = network.available_airtime[np.ix_(clique, group)].max()
            program.row(self._around(list(clique), group), high=available)
        for (link, channel), used in self.used.items():
            if channel not in graph.channels or network.is_directed:
                continue
            overlapping = np.flatnonzero(network.overlaps[channel]).tolist()
            weights = dict.fromkeys(self._around(graph.neighbourhoods[link].tolist(), overlapping), 1.0)
            most = float(len(covers[link]) * sum(not set(group).isdisjoint(overlapping) for group in groups))
            for node in network.links[link]:
                if (leak := network.min_coupling[node]) and not network.is_cable(link):
                    most += leak * len(network.radios[node])
                    for column in self._around(
                        at_node[node],
                        [c for c in self.assigned[node] if c != channel and 1 << c != network.cable],
                    ):
                        weights[column] = max(weights.get(column, 0), leak)
            program.row(
                [*weights, used],
                [*weights.values(), most - network.available_airtime[link, channel]],
                high=most,
            )

    def _connect(self, required: list[Requirement]) -> None:
        """For each requirement, send a token from its roots to each of its nodes, over shared channels."""
        network, program = self.network, self.program
        working = [node for node, name in enumerate(network.names) if name not in network.failed]
        all_tokens = [program.columns(len(network.tails)) for _ in required]
        shared = defaultdict(list)
        for link, channel in self.used:
            shared[link].append(both := int(program.columns(1)[0]))
            for node in network.links[link]:
                program.row([both, self.assigned[node][channel]], [1, -1], high=0)
        for (roots, nodes, failed), tokens in zip(required, all_tokens, strict=True):
            for arc, column in enumerate(tokens):
                both_on = [] if failed in network.links[arc // 2] else shared[arc // 2]
                program.row([column, *both_on], [1] + [-len(working)] * len(both_on), high=0)
            for node in sorted(set(working).difference(roots)):
                arcs = np.array([arc for arc, _ in network.leaving[node]], dtype=np.int64)
                kept = int(node in nodes)
                program.row(
                    [*tokens[arcs ^ 1], *tokens[arcs]], [1] * len(arcs) + [-1] * len(arcs), kept, kept
                )


def _channels_alike(network: Network, band: int) -> bool:
    """Say whether any two of a band's channels can be swapped in any plan."""
    channels = list(members(band))
    available = network.available_airtime[:, channels]
    return (
        all(radio and radio & band in (0, band) for radios in network.radios for radio in radios)
        and network.overlaps[channels].sum() == len(channels)
        and not network.leaks[channels].any()
        and bool((network.capacity_mbps[:, channels] == network.capacity_mbps[:, channels[:1]]).all())
        and bool((network.works_on[:, channels] == network.works_on[:, channels[:1]]).all())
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
