"""How well channels serve the flows under a routing daemon, quickly enough for a search.

It works on all draws at once, and shares airtime only roughly. estimate.py has the figure that is shown.
"""

from collections.abc import Sequence

import numpy as np

from planner.channels_only.paths import DaemonRouting, DrawnPaths, Ties
from planner.model.conflict_graph import WEIGHT_STEPS
from planner.model.network import Floats, Ints

_ROUNDS = 3
_ROOM = 0.25
"""What room for more traffic counts for, beside the demand that is met."""
_RISK = 0.5
"""So many standard deviations over the draws are taken off: a daemon under load does not stay lucky."""
_MAX_DENSE_ARCS = 6000
_TINY = 1e-9


class DaemonScore:
    def __init__(self, routing: DaemonRouting) -> None:
        self._routing = routing
        self._network = network = routing.network
        steps = [graph.search_steps() for graph in network.graphs] if network.links else []
        self._steps = [each.toarray() if len(network.tails) <= _MAX_DENSE_ARCS else each for each in steps]
        self._graph_of = np.array([network.graphs.index(graph) for graph in network.graph_of])
        self._link_ends = np.array(network.links, np.int64).reshape(-1, 2)
        self._has_leaks = bool(network.leaks.any() or network.min_coupling.any())
        self._shares = network.demands_mbps / max(network.demands_mbps[network.routable].sum(), _TINY)
        self._uplink_mbps = np.full(len(network.names), np.inf)
        self._uplink_mbps[list(network.uplink_mbps)] = list(network.uplink_mbps.values())
        outside = [(flow, each.outbound) for flow, each in network.internet_flows.items()]
        self._outside = np.array(outside, np.int64).reshape(-1, 2).T

    def of(self, assigned: Sequence[int], ties: Ties) -> float:
        """Return a figure that is about 1 where the mesh just meets all demands."""
        drawn = self._routing.paths(assigned, ties)
        on_air = self._multiples_of_demand(drawn)
        met = np.minimum(on_air, self._left_by_uplinks(drawn, np.minimum(on_air, 1)))
        scores = (met + _ROOM * np.log1p(on_air)) @ self._shares
        return float(scores.mean() - _RISK * scores.std())

    def _multiples_of_demand(self, drawn: DrawnPaths) -> Floats:
        """Return draws by flows. All flows grow alike, each until a neighbourhood that it loads is full."""
        network, (draws, flows) = self._network, drawn.sources.shape
        multiples: Floats = ((drawn.sources == drawn.targets) & (drawn.sources >= 0)).astype(float).ravel()
        if not len(drawn.paths):
            return multiples.reshape(draws, flows)
        count = len(network.channels)
        used, hops = np.unique(drawn.arcs * count + drawn.channels, return_inverse=True)
        arcs, channels = np.divmod(used, count)
        weights = self._weights(arcs, channels)
        flow, places = drawn.paths % flows, drawn.paths // flows * len(used) + hops
        capacities_mbps = (network.tcp_capacity_mbps, network.capacity_mbps)
        airtime = network.demands_mbps[flow] / np.where(
            network.is_tcp[flow], *(mbps[drawn.arcs, drawn.channels] for mbps in capacities_mbps)
        )

        def felt(of_paths: Floats) -> Floats:
            own = np.bincount(places, airtime * of_paths[drawn.paths], draws * len(used))
            return own.reshape(draws, -1) @ weights.T

        left = np.full(draws * len(used), np.inf)
        left[places] = network.available_airtime[drawn.arcs // 2, drawn.channels]
        left = left.reshape(draws, -1)
        loaded, suffering = weights.T.nonzero()
        firsts = np.searchsorted(loaded, np.arange(len(used)))
        growing = np.zeros(multiples.shape)
        growing[drawn.paths] = 1
        for _ in range(_ROUNDS):
            room = left / np.maximum(felt(growing), _TINY)
            of_hops = np.minimum.reduceat(room[:, suffering], firsts, axis=1).ravel()
            growth = np.where(growing, np.inf, 0)
            np.minimum.at(growth, drawn.paths, of_hops[places])
            multiples += growth
            left = np.maximum(left - felt(growth), 0)
            is_full = np.logical_or.reduceat((left < _TINY)[:, suffering], firsts, axis=1).ravel()
            growing[drawn.paths[is_full[places]]] = 0
            if not growing.any():
                break
        return multiples.reshape(draws, flows)

    def _weights(self, arcs: Ints, channels: Ints) -> Floats:
        """Return hops by hops: the airtime that the one loses for each second that the other is busy."""
        network, weights = self._network, np.eye(len(arcs))
        for graph, steps in enumerate(self._steps):
            if len(here := np.flatnonzero(self._graph_of[channels] == graph)):
                among = steps[arcs[here][:, None], arcs[here]]
                among = among if isinstance(among, np.ndarray) else among.toarray()
                weights[here[:, None], here] = among / WEIGHT_STEPS
        weights *= network.overlaps[channels[:, None], channels]
        if self._has_leaks:
            on_air = np.array(network.channels)[channels] > 0
            for own in self._link_ends[arcs // 2].T:
                in_node = (own[:, None, None] == self._link_ends[arcs // 2]).any(axis=2)
                lost = np.maximum(network.leaks[channels[:, None], channels], network.min_coupling[own, None])
                weights = np.maximum(weights, lost * (in_node & on_air & on_air[:, None]))
        return np.maximum(weights, np.eye(len(arcs)))

    def _left_by_uplinks(self, drawn: DrawnPaths, met: Floats) -> Floats:
        """Return the share of each demand that is met, once the flows of a full uplink are cut alike."""
        flows, outbound = self._outside
        if not len(flows):
            return met
        gateways = np.where(outbound, drawn.targets[:, flows], drawn.sources[:, flows]).clip(0)
        uplinks = (np.arange(len(met))[:, None] * len(self._uplink_mbps) + gateways) * 2 + outbound
        carried_mbps = np.bincount(uplinks.ravel(), (met * self._network.demands_mbps)[:, flows].ravel())
        met[:, flows] *= np.minimum(1, self._uplink_mbps[gateways] / carried_mbps[uplinks].clip(_TINY))
        return met
