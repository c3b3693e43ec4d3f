"""The paths that a routing daemon takes on given channels.

Each node forwards to the neighbour with the lowest metric. Among next hops that are about equal, such as
two radios to one neighbour, it keeps the one that it happened to hear first, for all destinations alike.
So the paths are drawn many times: in half of the draws as babeld would, and in half as batman-adv would.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from planner.channels_only.metrics import daemon_metrics
from planner.model.network import Floats, Ints, Network
from planner.model.solution import FlowPath

# Together these stay below the cost of any hop under their metric, so no path has a loop.
_TIE = 0.2
"""Metrics that differ by less than this share of a hop may count as equal."""
_SAME_RADIO = 0.5


class Ties(NamedTuple):
    """What chance adds to the metrics in each draw."""

    of_hops: Floats
    """Draws by arcs by channels."""
    of_gateways: Floats
    """Draws by gateways by nodes."""


class DrawnPaths(NamedTuple):
    """Each flow's path in each draw. A path's number is its draw times the count of flows, plus its flow."""

    sources: Ints
    """Draws by flows, like the next. Both are -1 for a flow that has no path."""
    targets: Ints
    paths: Ints
    """For each hop of every path, the path's number. A path's hops are in order."""
    arcs: Ints
    channels: Ints

    def routes(self) -> list[list[FlowPath]]:
        """Return the routes of each draw."""
        count = self.sources.shape[1]
        hops: list[list[tuple[int, int]]] = [[] for _ in range(self.sources.size)]
        for path, arc, channel in np.stack([self.paths, self.arcs, self.channels], 1).tolist():
            hops[path].append((arc, channel))
        return [
            [FlowPath(flow, tuple(hops[draw * count + flow])) for flow in np.flatnonzero(row >= 0).tolist()]
            for draw, row in enumerate(self.sources)
        ]


class DaemonRouting:
    def __init__(self, network: Network) -> None:
        self.network, count = network, len(network.names)
        self._tails, self._heads = np.array(network.tails, np.int64), np.array(network.heads, np.int64)
        self._link_channels = np.repeat(np.array(network.link_channels, np.int64), 2)
        metrics = daemon_metrics(network)
        self._costs = np.stack([metric.cost for metric in metrics])
        self._same_radio = np.array([_SAME_RADIO * metric.alternates for metric in metrics])
        self._are_alike = bool(np.allclose(*self._costs))
        self._by_tail = np.lexsort((self._heads, self._tails))
        starts = np.searchsorted(self._tails[self._by_tail], np.arange(count + 1)).astype(np.int32)
        self._graph = sparse.csr_array(
            (np.ones(len(self._tails)), self._heads[self._by_tail].astype(np.int32), starts), (count, count)
        )
        self._ends = np.full((2, len(network.ends)), -1)
        for flow in network.routable:
            self._ends[:, flow] = network.ends[flow]
        self._gateways = np.array(list(network.uplink_mbps), np.int64)
        outside = [
            (f, *network.internet_flows[f]) for f in network.radio_flows if f in network.internet_flows
        ]
        self._outside = np.array(outside, np.int64).reshape(-1, 3).T
        self._roots = np.union1d(self._ends[1, network.routable], self._gateways)
        """The nodes to which distances are needed."""

    def draw_ties(self, draws: int, rng: np.random.Generator) -> Ties:
        """Take a multiple of four. Each draw has an opposite, so that few draws already show both ways."""

        def drawn(*shape: int) -> Floats:
            half = rng.random((draws // 2, *shape))
            return _TIE * np.concatenate([half, 1 - half])

        return Ties(drawn(*self._costs.shape[1:]), drawn(len(self._gateways), len(self.network.names)))

    def paths(self, assigned: Sequence[int], ties: Ties) -> DrawnPaths:
        """Take each node's channels."""
        own = np.array(assigned, np.int64)
        common = (own[self._tails] & own[self._heads] | self.network.cable) & self._link_channels
        works = common[:, None] >> np.arange(self._costs.shape[2]) & 1 > 0
        distances = self._distances(works)
        metric_of = np.arange(len(ties.of_hops)) % 2
        sources, targets = self._ends_in_each_draw(distances, metric_of, ties)

        # A row for each node lists the hops that leave it, and is filled up with a hop that leads nowhere.
        places, channels = works[self._by_tail].nonzero()
        arcs = self._by_tail[places]
        tails, heads = self._tails[arcs], np.append(self._heads[arcs], 0)
        slots = np.arange(len(arcs)) - np.searchsorted(tails, tails)
        leaving = np.full((len(own), slots.max(initial=0) + 1), len(arcs))
        leaving[tails, slots] = np.arange(len(arcs))
        costs = np.full((len(metric_of), len(heads)), np.inf)
        costs[:, :-1] = self._costs[:, arcs, channels][metric_of] + ties.of_hops[:, arcs, channels]
        channels = np.append(channels, -1)

        paths = np.flatnonzero(sources != targets)
        at, came_on = sources.ravel()[paths], np.full(len(paths), -1)
        taken = [(paths[:0], paths[:0])]
        while len(paths):
            draw, target, choices = paths // sources.shape[1], targets.ravel()[paths], leaving[at]
            metric, root = metric_of[draw, None], np.searchsorted(self._roots, target)[:, None]
            total = costs[draw[:, None], choices] + distances[metric, root, heads[choices]]
            total += self._same_radio[metric] * (channels[choices] == came_on[:, None])
            hops = choices[np.arange(len(paths)), total.argmin(axis=1)]
            taken.append((paths, hops))
            goes_on = heads[hops] != target
            paths, at, came_on = paths[goes_on], heads[hops[goes_on]], channels[hops[goes_on]]
        paths, hops = map(np.concatenate, zip(*taken, strict=True))
        return DrawnPaths(sources, targets, paths, arcs[hops], channels[hops])

    def _distances(self, works: np.ndarray) -> Floats:
        """Return metrics by roots by nodes."""
        distances = []
        for cost in self._costs[: 1 if self._are_alike else 2]:
            self._graph.data = np.where(works, cost, np.inf).min(axis=1)[self._by_tail]
            distances.append(dijkstra(self._graph, indices=self._roots))
        return np.stack([distances[0], distances[-1]])

    def _ends_in_each_draw(self, distances: Floats, metric_of: Ints, ties: Ties) -> tuple[Ints, Ints]:
        """A node takes the gateway with the lowest metric, however slow its uplink is."""
        ends = np.repeat(self._ends[:, None], len(metric_of), axis=1)
        flows, nodes, outbound = self._outside
        if len(flows):
            away = distances[:, np.searchsorted(self._roots, self._gateways)][metric_of] + ties.of_gateways
            ends[outbound, :, flows] = self._gateways[away[:, :, nodes].argmin(axis=1)].T
        if len(self._roots):
            roots = np.searchsorted(self._roots, ends[1])
            ends[:, np.isinf(distances[0, roots, ends[0]])] = -1
        return ends[0], ends[1]
