"""The rates that fixed routes can carry: one small linear program.

It keeps the airtime constraint: the links in the interference neighbourhood of a link in use
together take no more than the airtime that is available on its channel. A TCP flow's
acknowledgements count on the links of its path. No uplink carries more than its rate.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.model.highs import LinearProgram
from planner.model.network import Floats, Ints, Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.radio_assignment import coupling, map_to_radios
from planner.model.solution import (
    NEGLIGIBLE_MBPS,
    FlowPath,
    Solution,
    on_one_gateway,
    uplink_of,
    without_cycles,
)

_SLACK = 1e-9
_TIE_BREAK_LEVELS = 30
_FEW_TIE_BREAK_LEVELS, _MANY_HOPS = 1, 1000
"""With signals the rows are dense, and each level of so large a plan takes a twentieth of a second."""


class Neighbourhoods(NamedTuple):
    """The interference neighbourhood of each link and channel in use: with signals, of each direction."""

    used: list[tuple[int, int]]
    """The link and channel of each. With signals a link can stand twice, once for each direction."""
    airtime: sparse.csr_array
    """Neighbourhoods by routes: what 1 Mbit/s on the route takes there."""
    count_senders: Callable[[], Ints]
    """Returns how many nodes send in each. Most ratings do without that."""


def neighbourhoods_of(network: Network, routes: Sequence[FlowPath]) -> Neighbourhoods:
    hops = [(column, arc, channel) for column, route in enumerate(routes) for arc, channel in route.hops]
    columns, arcs, on = np.array(hops, dtype=np.int64).reshape(-1, 3).T
    airtime = 1 / network.capacity_mbps[arcs, on]
    tcp = network.is_tcp[[route.flow for route in routes]][columns]
    if tcp.any():
        airtime[tcp] = 1 / network.tcp_capacity_mbps[arcs[tcp], on[tcp]]
        reverse = airtime[tcp] * network.tcp_reverse_share[arcs[tcp], on[tcp]]
        airtime[tcp] -= reverse
        airtime, arcs = np.append(airtime, reverse), np.append(arcs, arcs[tcp] ^ 1)
        columns, on = np.append(columns, columns[tcp]), np.append(on, on[tcp])
    position: dict[tuple[int, int], int] = {}
    places = zip((arcs if network.is_directed else arcs & ~1).tolist(), on.tolist(), strict=True)
    rows = np.array([position.setdefault(place, len(position)) for place in places], np.int64)
    own = sparse.csr_array((airtime, (rows, columns)), (len(position), len(routes)))
    used = [(arc // 2, channel) for arc, channel in position]
    weights = network.weights(*np.array(list(position), dtype=np.int64).reshape(-1, 2).T)
    if any(network.couplings) or network.leaks.any():
        weights = weights.maximum(_inter_radio_weights(network, used))

    def count_senders() -> Ints:
        tails = np.array(network.tails, np.int64)[arcs]
        sending = sparse.csr_array((np.ones(len(tails)), (rows, tails)), (len(used), len(network.names)))
        return np.asarray(np.diff(sparse.csr_array(weights @ sending).indptr), np.int64)

    return Neighbourhoods(used, sparse.csr_array(weights @ own), count_senders)


def _inter_radio_weights(network: Network, used: list[tuple[int, int]]) -> sparse.csr_array:
    at_node = defaultdict(list)
    for row, (link, channel) in enumerate(used):
        if not network.is_cable(link):
            for node in network.links[link]:
                at_node[node].append((row, channel))
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for node, here in at_node.items():
        channels = sum({1 << channel for _, channel in here})
        radio = map_to_radios(network, node, channels) if network.couplings[node] else None
        for (row, channel), (column, other) in product(here, here):
            coupled = coupling(network, node, radio[channel], radio[other]) if radio else 0
            if weight := max(coupled, network.leaks[channel, other]):
                weights[row, column] = max(weights[row, column], weight)
    places = tuple(np.array(list(weights), np.int64).reshape(-1, 2).T)
    return sparse.csr_array((list(weights.values()), places), (len(used), len(used)))


class RateProgram:
    def __init__(self, network: Network, routes: Iterable[FlowPath], objective: Objective) -> None:
        self.network, self.objective = network, objective
        at_gateways = (FlowPath(flow, ()) for flow in network.uplink_flows)
        self.routes = on_one_gateway(network, dict.fromkeys([*routes, *at_gateways]))
        self.program = program = LinearProgram()
        program.set(presolve="off")
        self.rates, self.scale = objective.add_to(program, network)
        self.columns = program.columns(len(self.routes))
        self.used, airtime, count_senders = neighbourhoods_of(network, self.routes)
        available = np.array([network.available_airtime[used] for used in self.used])
        if objective.headroom:
            available *= 1 - objective.headroom * (count_senders() > 1)
        self.airtime_rows = program.lazy_rows(airtime, self.columns, available, eager=not network.is_directed)
        of_flow, of_uplink = defaultdict(list), defaultdict(list)
        for route, column in zip(self.routes, self.columns, strict=True):
            of_flow[route.flow].append(column)
            if (uplink := uplink_of(network, route)) and network.uplink_mbps[uplink.gateway] < math.inf:
                of_uplink[uplink].append(column)
        for uplink, columns in of_uplink.items():
            program.row(columns, high=network.uplink_mbps[uplink.gateway])
        self.flows = sorted(of_flow)
        for flow, rate in enumerate(self.rates):
            program.row([rate, *of_flow[flow]], [-1] + [1] * len(of_flow[flow]), 0, 0)

    def most(self) -> Floats | None:
        """Find the most goodput."""
        if self.objective.scale_first:
            if (values := self.program.maximise([self.scale])) is None:
                return None
            self.program.bound_column(self.scale, values[self.scale] * (1 - _SLACK))
        return self.program.maximise(self.rates)

    def hold(self, values: Floats) -> None:
        """Allow from now on only what carries as much as these values."""
        self.program.row(self.rates, low=values[self.rates].sum() * (1 - _SLACK))
        scale = values[self.scale] * (1 - _SLACK if self.objective.saturate else 1)
        self.program.bound_column(self.scale, scale, scale)

    def unsplit(self, values: Floats) -> Floats:
        """Close every extra path of a flow that the goodput can do without, thinnest first."""
        open_paths = np.bincount([route.flow for route in self.routes])
        for index in np.argsort(values[self.columns], kind="stable"):
            flow, column = self.routes[index].flow, self.columns[index]
            if open_paths[flow] > 1:
                self.program.bound_column(column, 0, 0)
                if (fewer := self.program.maximise(self.rates)) is None:
                    self.program.bound_column(column, 0)
                else:
                    values = fewer
                    open_paths[flow] -= 1
        return values

    def level(self, values: Floats, max_levels: float = math.inf) -> Floats:
        """Raise the lowest rates together, fixing each as it can rise no further: max-min fairness."""
        program = self.program
        demands = self.network.demands_mbps * values[self.scale]
        level = int(program.columns(1)[0])
        rising = {flow: program.row([self.rates[flow], level], [1, -1], low=0) for flow in self.flows}
        while rising and max_levels > 0 and (found := program.maximise([level])) is not None:
            values, prices = found, program.prices
            max_levels -= 1
            stuck = [f for f, row in rising.items() if prices[row] > 1e-7 or demands[f] <= found[level]]
            for flow in stuck or list(rising):
                program.bound_row(rising.pop(flow))
                program.row([self.rates[flow]], low=found[level] * (1 - _SLACK) - _SLACK)
        return values

    def solution(self, values: Floats) -> Solution:
        rates = zip(self.routes, values[self.columns].tolist(), strict=True)
        return Solution({r: mbps for r, mbps in rates if mbps > NEGLIGIBLE_MBPS}, float(values[self.scale]))


def best_rates(network: Network, routes: Iterable[FlowPath], objective: Objective) -> Solution | None:
    """Return the most that these routes can carry, or None if they cannot meet the objective."""
    found = _solve(network, routes, objective)
    return found and found[0].solution(found[1])


def final_rates(network: Network, routes: Iterable[FlowPath], objective: Objective) -> Solution | None:
    """Return the most that these routes can carry, on as few of them and as fairly as that allows."""
    if (found := _solve(network, routes, objective)) is None:
        return None
    program, values = found
    program.hold(values)
    is_slow = network.is_directed and len(program.used) > _MANY_HOPS
    levels = _FEW_TIE_BREAK_LEVELS if is_slow else _TIE_BREAK_LEVELS
    solution = program.solution(program.level(program.unsplit(values), levels))
    redrawn = without_cycles(network, solution.rates_mbps)
    if redrawn.keys() == solution.rates_mbps.keys():
        return solution
    return final_rates(network, redrawn, objective) or replace(solution, rates_mbps=redrawn)


def fair_rates(network: Network, routes: Iterable[FlowPath]) -> Solution:
    """Return the max-min fair rates of these routes."""
    program = RateProgram(network, routes, Objective())
    values = program.most()
    assert values is not None  # nothing at all always fits
    return program.solution(program.level(values))


def _solve(
    network: Network, routes: Iterable[FlowPath], objective: Objective
) -> tuple[RateProgram, Floats] | None:
    # The constraint holds only for links in use, so closing idle routes can free airtime for the others.
    best = None
    while True:
        program = RateProgram(network, routes, objective)
        if (values := program.most()) is None:
            return best
        solution = program.solution(values)
        if best and objective.value(solution) <= objective.value(best[0].solution(best[1])) * (1 + TOLERANCE):
            return best
        best, routes = (program, values), solution.rates_mbps
        if len(routes) == len(program.routes):
            return best
