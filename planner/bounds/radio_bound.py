"""An upper bound that knows that a radio stays on one channel: a mixed-integer program without channels.

It chooses which radio talks to which. Every valid plan gives a solution of the same goodput. Give each
channel of a node to one radio that is on it, and call a link with a radio at each end a pairing. Then:

- A pairing has one channel, so its load takes no less airtime than on the fastest that both radios can use.
- The pairings of a radio share its channel and its node, so they interfere: their airtime is at most 1.
- If a pairing is in use, the pairings of both its radios lie in its interference neighbourhood, on its
  channel. So the airtime of the two radios, counting that pairing once, is at most 1.

The last is what radios that hop between channels escape. All other interference, other networks and coupling
only take airtime away, and are left out. Flows may split, and use several gateways.
"""

from collections import defaultdict
from itertools import product

import numpy as np

from planner.model.budget import Budget
from planner.model.gateways import UplinkDirection
from planner.model.highs import IntegerProgram
from planner.model.network import Network, members
from planner.model.objective import TOLERANCE, Objective

_INTERNET = -1
MAX_NODES = 25
"""Beyond this, seconds of branch and bound do not get below the linear program's bound."""


def radio_bound_mbps(
    network: Network, objective: Objective, budget: Budget, reached_mbps: float = 0
) -> float:
    """Return a goodput that no plan exceeds. That of a known plan, `reached_mbps`, speeds the proof."""
    model = PairingMilp(network, objective)
    model.program.row(model.rates, low=reached_mbps * (1 - 10 * TOLERANCE))
    model.program.budget = budget
    model.program.set(mip_heuristic_effort=0.0)
    model.program.maximise(model.rates)
    return max(model.program.bound, reached_mbps)


class PairingMilp:
    def __init__(self, network: Network, objective: Objective) -> None:
        self.network = network
        self.program = IntegerProgram()
        self.rates, _ = objective.add_to(self.program, network)
        self._on_link: list[dict[int, float]] = [{} for _ in network.links]
        """For each link, the airtime that each column takes on the fastest channel, or gives if negative."""
        self._on_uplink: dict[UplinkDirection, list[int]] = defaultdict(list)
        for flow in network.radio_flows:
            self._carry(flow)
        for flow in network.uplink_flows:
            self._on_uplink[UplinkDirection(*network.internet_flows[flow])].append(self.rates[flow])
        for uplink, columns in self._on_uplink.items():
            self.program.row(columns, high=network.uplink_mbps[uplink.gateway])
        self._pair_radios()
        for terms in self._on_link:
            self.program.row(list(terms), list(terms.values()), high=0)

    def _carry(self, flow: int) -> None:
        network, program = self.network, self.program
        outside = network.internet_flows.get(flow)
        source, target = outside.ends(_INTERNET) if outside else network.ends[flow]
        fastest_mbps = (network.capacity_for(flow) * network.works_on.repeat(2, axis=0)).max(axis=1)
        balance: dict[int, dict[int, int]] = defaultdict(dict, {source: {self.rates[flow]: -1}})

        def load(tail: int, head: int) -> int:
            column = int(program.columns(1)[0])
            balance[tail][column], balance[head][column] = 1, -1
            return column

        for (tail, head), arc in network.arc.items():
            if head != source and tail != target:
                self._on_link[arc // 2][load(tail, head)] = 1 / fastest_mbps[arc]
        if outside:
            for gateway in network.gateways_of(outside.node):
                ends = (gateway, _INTERNET) if outside.outbound else (_INTERNET, gateway)
                self._on_uplink[UplinkDirection(gateway, outside.outbound)].append(load(*ends))
        for node, terms in balance.items():
            if node != target:
                program.row(list(terms), list(terms.values()), 0, 0)

    def _pair_radios(self) -> None:
        network, program = self.network, self.program
        busy = [program.columns(len(radios), 0, 1) for radios in network.radios]
        of_radio = defaultdict(list)
        for link, (a, b) in enumerate(network.links):
            if network.is_cable(link):
                self._on_link[link][int(program.columns(1, 0, 1)[0])] = -1
            for (i, here), (j, there) in product(enumerate(network.radios[a]), enumerate(network.radios[b])):
                if channels := here & there & network.link_channels[link]:
                    airtime, used = int(program.columns(1)[0]), int(program.binaries(1)[0])
                    self._on_link[link][airtime] = -self._speed(link, channels)
                    program.row([airtime, used], [1, -1], high=0)
                    program.row([busy[a][i], busy[b][j], airtime, used], [1, 1, -1, 1], high=2)
                    of_radio[busy[a][i]].append(airtime)
                    of_radio[busy[b][j]].append(airtime)
        for radio, columns in of_radio.items():
            program.row([radio, *columns], [-1] + [1] * len(columns), 0, 0)

    def _speed(self, link: int, channels: int) -> float:
        """Return a link's capacity on these channels as a share of its best, in the most favourable case."""
        network = self.network
        tables = [network.capacity_mbps, *([network.tcp_capacity_mbps] if network.is_tcp.any() else [])]
        capacities_mbps = np.concatenate([table[2 * link : 2 * link + 2] for table in tables])
        these_mbps = capacities_mbps[:, list(members(channels))].max(axis=1)
        return float((these_mbps / capacities_mbps[:, network.works_on[link]].max(axis=1)).max())
