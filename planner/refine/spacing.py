"""Renaming channels so that the radios of one node are far apart in frequency, at no cost in goodput.

A sending radio leaks into the channels beside its own, and drowns what the node's other radios receive
there. The radios that are linked on one channel form a group, which must move as one. Groups that would
interfere stay on channels that do not overlap, so a move swaps two channels along a Kempe chain of groups.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from inventories.model.band import are_neighbours
from inventories.model.phy import RADAR_CHANNELS, bonded_channels, center_mhz
from planner.algorithms.registry import AlgorithmEntry
from planner.model.connectivity import channel_component
from planner.model.network import Floats, Ints, Network, members
from planner.model.objective import TOLERANCE, Objective
from planner.model.radio_assignment import map_to_radios
from planner.model.rate_lp import final_rates, neighbourhoods_of
from planner.model.solution import FlowPath, Solution, channels_in_use

_FALL_MHZ = 5
"""A gap of this much between two channels cuts the cost of having both to a quarter."""
_NO_LEAK_MHZ = 100
_IDLE_WEIGHT = 0.2
"""What a pair of radios counts for if the plan sends nothing through one of them."""
_EFFORT = 6000
"""Passes over all pairs of channels, times the number of groups."""
_MIN_PASSES, _MAX_PASSES = 4, 40


def crowded_nodes(network: Network, assigned: Sequence[int]) -> list[int]:
    """Return the nodes that have radios on neighbouring or overlapping channels."""
    placed = [
        (network.bands[band], c) for band, c in zip(network.band_of, network.radio_channels, strict=False)
    ]
    return _nodes_with(
        network.overlaps[: len(placed), : len(placed)]
        | [[are_neighbours(*a, *b) for b in placed] for a in placed],
        assigned,
    )


def _nodes_with(pairs: NDArray[np.bool_], assigned: Sequence[int]) -> list[int]:
    return [node for node, own in enumerate(assigned) if any(pairs[p] for p in combinations(members(own), 2))]


def spaced(
    network: Network, solution: Solution, algorithm: AlgorithmEntry, kept: Sequence[int] | None
) -> Solution:
    """Return the same paths and rates on other channels. Each node stays on its channels in `kept`."""
    # A paper's scheme keeps the paper's channels, such as 1 and 6, unless some have no gap between them.
    if not (algorithm.searches or _nodes_with(_gaps_mhz(network) <= 0, solution.channels(network))):
        return solution
    renamed = _renamed(network, solution, algorithm, kept)
    # Less coupling and leakage on the whole may still be more for one link.
    return renamed if _excess(network, renamed) <= _excess(network, solution) + 1e-7 else solution


def with_less_leakage(
    network: Network, objective: Objective, solution: Solution, algorithm: AlgorithmEntry
) -> Solution:
    """Where leakage takes airtime, renaming may raise the rates. Return the better of the two solutions."""
    renamed = _renamed(network, solution, algorithm, None) if network.leaks.any() else solution
    rated = None if renamed is solution else final_rates(network, renamed.rates_mbps, objective)
    if rated is None or objective.value(rated) <= objective.value(solution) * (1 + TOLERANCE):
        return solution
    return replace(renamed, rates_mbps=rated.rates_mbps, scale=rated.scale)


def _renamed(
    network: Network, solution: Solution, algorithm: AlgorithmEntry, kept: Sequence[int] | None
) -> Solution:
    if algorithm.renaming == "none":
        return solution
    groups = _Groups(network, solution, kept, algorithm.renaming == "locally")
    if not (any(groups.beside) and groups.spread()):
        return solution
    assigned = [0] * len(network.names)
    for (node, _), group in groups.of.items():
        assigned[node] |= 1 << groups.channel[group]

    def renamed(arc: int, channel: int) -> int:
        return (
            channel if network.is_cable(arc // 2) else groups.channel[groups.of[network.tails[arc], channel]]
        )

    rates_mbps = {
        FlowPath(flow, tuple((arc, renamed(arc, channel)) for arc, channel in hops)): mbps
        for (flow, hops), mbps in solution.rates_mbps.items()
    }
    return replace(solution, rates_mbps=rates_mbps, assigned=assigned)


def _excess(network: Network, solution: Solution) -> float:
    used, airtime, _ = neighbourhoods_of(network, list(solution.rates_mbps))
    available = np.array([network.available_airtime[place] for place in used])
    return float((airtime @ np.array(list(solution.rates_mbps.values())) - available).max(initial=0))


def _gaps_mhz(network: Network) -> Floats:
    """Channels by channels: the distance between their edges, which is negative where they overlap."""
    widths = np.array(network.widths_mhz, float)
    centres = np.array(list(map(center_mhz, network.radio_channels, network.widths_mhz)))
    gaps: Floats = np.abs(np.subtract.outer(centres, centres)) - np.add.outer(widths, widths) / 2
    return gaps


def _leaks(network: Network) -> list[list[float]]:
    """Channels by channels: the cost of having both in one node. It falls steeply with their distance."""
    gaps_mhz = _gaps_mhz(network)
    leaks = (1 + np.maximum(gaps_mhz, 0) / _FALL_MHZ) ** -2 + np.maximum(-gaps_mhz, 0) / 10
    table: list[list[float]] = np.where(gaps_mhz < _NO_LEAK_MHZ, leaks, 0).tolist()
    return table


def _shunned(network: Network, assigned: list[int]) -> int:
    """Return the radar channels if the solution does without them, as real nodes may refuse them."""
    sized = enumerate(zip(network.radio_channels, network.widths_mhz, strict=True))
    radar = sum(1 << c for c, at in sized if RADAR_CHANNELS.intersection(bonded_channels(*at)))
    return 0 if any(channels & radar for channels in assigned) else radar


class _Groups:
    """The groups of a solution's radios, and a channel for each."""

    def __init__(
        self, network: Network, solution: Solution, kept: Sequence[int] | None, locally: bool
    ) -> None:
        self.network, self.leaks = network, _leaks(network)
        assigned, busy = solution.channels(network), channels_in_use(network, solution.rates_mbps)
        self.of: dict[tuple[int, int], int] = {}
        """For each node and channel of the solution, the group of the radio."""
        self.channel: list[int] = []
        for node, channels in enumerate(assigned):
            for channel in members(channels):
                if (node, channel) not in self.of:
                    if locally:
                        nodes = channel_component(network, assigned, node, channel)
                    else:
                        nodes = {other for other, own in enumerate(assigned) if own >> channel & 1}
                    self.of |= {(member, channel): len(self.channel) for member in nodes}
                    self.channel.append(channel)
        self.beside: list[dict[int, float]] = [defaultdict(float) for _ in self.channel]
        """For each group, those with which it shares nodes, and how much that counts."""
        shunned = _shunned(network, assigned)
        self.allowed = [network.band_channels[network.band_of[c]] & ~shunned for c in self.channel]
        """For each group, the channels on which it would do as well."""
        for node, channels in enumerate(assigned):
            for channel, radio in map_to_radios(network, node, busy[node], channels).items():
                is_kept = kept and kept[node] >> channel & 1
                self.allowed[self.of[node, channel]] &= (
                    1 << channel if is_kept else network.radios[node][radio]
                )
            for a, b in combinations(members(channels), 2):
                weight = 1 if busy[node] >> a & busy[node] >> b & 1 else _IDLE_WEIGHT
                self.beside[self.of[node, a]][self.of[node, b]] += weight
                self.beside[self.of[node, b]][self.of[node, a]] += weight
        self.interfering = [set(near) for near in self.beside]
        if network.links:
            self._note_interference(*self._suit_links(assigned), solution.rates_mbps)

    def _suit_links(self, assigned: list[int]) -> tuple[Ints, Ints, Ints]:
        """Narrow `allowed` to what suits each group's links. Return all links, with channel and group."""
        network = self.network
        live = [
            (link, channel, self.of[a, channel])
            for link, (a, b) in enumerate(network.links)
            for channel in members(network.common_channels(assigned, a, b) & ~network.cable)
        ]
        links, channels, groups = np.array(live, np.int64).reshape(-1, 3).T
        suits = network.works_on[links]
        for table, rows in (
            (network.available_airtime, links),
            (network.capacity_mbps, 2 * links),
            (network.capacity_mbps, 2 * links + 1),
        ):
            suits = suits & (table[rows] >= table[rows, channels][:, None])
        for group, mask in zip(
            groups.tolist(), (suits @ (1 << np.arange(suits.shape[1]))).tolist(), strict=True
        ):
            self.allowed[group] &= mask
        return links, channels, groups

    def _note_interference(
        self, links: Ints, channels: Ints, groups: Ints, routes: Iterable[FlowPath]
    ) -> None:
        """Idle links count too, as backups, default paths and a routing daemon use them."""
        network = self.network
        for graph in network.graphs:
            if 1 << graph.channels[0] == network.cable:
                continue
            on = np.isin(channels, graph.channels)
            self._note(groups[on], graph.conflicts[links[on]][:, links[on]])
            # With signals, weights that are too small to be conflicts still take from the rates.
            busy = sorted({(arc // 2, c) for route in routes for arc, c in route.hops if c in graph.channels})
            if network.is_directed and busy:
                arcs = np.array([2 * link + end for link, _ in busy for end in (0, 1)])
                owners = [self.of[network.links[link][0], channel] for link, channel in busy]
                on_one_channel = np.full(len(arcs), graph.channels[0])
                self._note(np.repeat(owners, 2), network.weights(arcs, on_one_channel))

    def _note(self, groups: Ints, weights: sparse.csr_array) -> None:
        places = (groups, np.arange(len(groups)))
        own = sparse.csr_array((np.ones(len(groups)), places), (len(self.channel), len(groups)))
        for a, b in np.transpose((own @ weights @ own.T).nonzero()).tolist():
            if a != b:
                self.interfering[a].add(b)
                self.interfering[b].add(a)

    def spread(self) -> bool:
        """Anneal over swaps of two channels, and say whether that found something better."""
        rng, cost, least, best = random.Random(0), 0.0, 0.0, list(self.channel)
        pairs = [pair for band in self.network.band_channels for pair in combinations(members(band), 2)]
        on: list[set[int]] = [set() for _ in self.leaks]
        for group, channel in enumerate(self.channel):
            on[channel].add(group)
        passes = min(max(_EFFORT // len(self.channel), _MIN_PASSES), _MAX_PASSES, 2 + len(pairs))
        for number in range(passes):
            temperature = 0.3 * max(0.0, 1 - number / (0.7 * passes)) ** 3
            for a, b in rng.sample(pairs, len(pairs)):
                for moves in self._chains(on, a, b):
                    change = self._change(moves)
                    if change < temperature * rng.expovariate(1) - 1e-9 and self._is_free(moves, on):
                        for group, channel in moves.items():
                            on[self.channel[group]].remove(group)
                            on[channel].add(group)
                            self.channel[group] = channel
                        cost += change
                if cost < least - 1e-9:
                    least, best = cost, list(self.channel)
        self.channel = best
        return least < 0

    def _chains(self, on: list[set[int]], a: int, b: int) -> Iterator[dict[int, int]]:
        """Yield the sets of groups that must swap two channels together, with each group's new channel."""
        waiting = {a: set(on[a]), b: set(on[b])}
        for start in sorted(on[a] | on[b]):
            if start in waiting[self.channel[start]]:
                waiting[self.channel[start]].remove(start)
                chain = [start]
                for group in chain:
                    others = waiting[a + b - self.channel[group]]
                    chain += (joined := self.interfering[group] & others)
                    others -= joined
                moves = {group: a + b - self.channel[group] for group in chain}
                if all(self.allowed[group] >> channel & 1 for group, channel in moves.items()):
                    yield moves

    def _change(self, moves: dict[int, int]) -> float:
        return sum(
            weight
            * (self.leaks[new][self.channel[other]] - self.leaks[self.channel[group]][self.channel[other]])
            for group, new in moves.items()
            for other, weight in self.beside[group].items()
            if other not in moves
        )

    def _is_free(self, moves: dict[int, int], on: list[set[int]]) -> bool:
        """Say whether no group comes to overlap an interfering one, on a channel other than the two."""
        overlaps = self.network.overlaps
        return not any(
            other not in moves
            for group, new in moves.items()
            for channel in np.flatnonzero(overlaps[new] & ~overlaps[self.channel[group]]).tolist()
            for other in self.interfering[group] & on[channel]
        )
