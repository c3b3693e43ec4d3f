"""Building the annealer's tables from a network, and reading routes back from them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from planner.algorithms.annealing import state
from planner.algorithms.annealing.state import WORD_BITS, Chain, Mesh
from planner.model.network import Floats, Network
from planner.model.solution import FlowPath

_SAVED_PATHS = 24
_ROWS_AT_ONCE = 500

Tables = TypeVar("Tables", Mesh, Chain)


def records(kind: type, shape: int | tuple[int, int], **fields: Any) -> Any:
    table = np.zeros(shape, [(name, np.dtype(hint)) for name, hint in get_type_hints(kind).items()])
    for name, values in fields.items():
        table[name] = values
    return table


def as_lists(tables: Tables) -> Tables:
    """Return a copy in Python's own types, which it handles several times faster than numpy's."""

    def plain(table: Any) -> Any:
        if not isinstance(table, np.ndarray):
            return table
        if table.dtype.names is None:
            return table.tolist()
        if table.ndim > 1:
            return [plain(row) for row in table]
        return [dict(zip(table.dtype.names, row, strict=True)) for row in table.tolist()]

    return type(tables)(*map(plain, tables))


def mesh_tables(network: Network, tuned_before: Sequence[int] | None) -> Mesh:
    tails, heads = np.array(network.tails), np.array(network.heads)
    arcs = np.arange(len(tails))
    zones = _zones(network)
    occupied = zones["conflicting"] != 0
    exits = np.cumsum([0, *map(len, network.leaving)])
    limits = np.cumsum([0, *map(len, network.limits)])
    groups = np.array([limit for node in network.limits for limit in node], np.int64).reshape(-1, 2)
    plain: list[Any] = [
        np.array([arc for leaving in network.leaving for arc, _ in leaving]),
        network.overlaps @ (1 << np.arange(len(network.channels))),
        _distances(network),
    ]
    return Mesh(
        channels=len(network.channels),
        arcs=records(
            state.Arc,
            len(arcs),
            tail=tails,
            head=heads,
            airtime=network.inventory.capacity_mbps / network.capacity_mbps,
            word=arcs // WORD_BITS,
            bit=1 << arcs % WORD_BITS,
            first_word=occupied.argmax(axis=1),
            end_word=occupied.shape[1] - occupied[:, ::-1].argmax(axis=1),
            leaks=network.least_coupling[tails] + network.least_coupling[heads] > 0,
        ),
        zones=zones,
        sites=records(
            state.Site,
            len(network.names),
            first_exit=exits[:-1],
            end_exit=exits[1:],
            first_limit=limits[:-1],
            end_limit=limits[1:],
            usable=network.usable,
            free=tuned_before or network.usable,
            coupling=network.least_coupling,
        ),
        exits=plain[0],
        limits=records(state.Limit, len(groups), group=groups[:, 0], most=groups[:, 1]),
        overlapping=plain[1],
        distance=plain[2],
    )


def _zones(network: Network) -> Any:
    tails, heads = np.array(network.tails), np.array(network.heads)
    hears = network.hears.toarray()
    zones = records(state.Zone, (len(tails), len(tails) // WORD_BITS + 1))
    for first in range(0, len(network.links), _ROWS_AT_ONCE):
        pairs = sparse.kron(network.conflicts[first : first + _ROWS_AT_ONCE], np.ones((2, 2), bool)).tocoo()
        own, other = pairs.row + 2 * first, pairs.col.astype(np.int64)
        for name, chosen in (
            ("conflicting", pairs.data.astype(bool)),
            ("hidden", hears[heads[own], tails[other]] & ~hears[tails[own], tails[other]]),
            ("hiding", hears[heads[other], tails[own]] & ~hears[tails[own], tails[other]]),
        ):
            np.add.at(zones[name], (own[chosen], other[chosen] // WORD_BITS), 1 << other[chosen] % WORD_BITS)
    return zones


def _distances(network: Network) -> NDArray[np.int16]:
    graph = sparse.csr_array(network.touches.T @ network.touches)
    size = len(network.names)
    distances = np.empty((size, size), np.int16)
    for first in range(0, size, _ROWS_AT_ONCE):
        rows = np.arange(first, min(size, first + _ROWS_AT_ONCE))
        distances[rows] = np.minimum(shortest_path(graph, "D", unweighted=True, indices=rows), size)
    return distances


def chain_tables(network: Network, paths_per_flow: int, **flow_fields: Floats) -> Chain:
    """Return a chain with no paths, for the routable flows."""
    nodes, channels, flows = len(network.names), len(network.channels), network.routable
    longest = max(network.hops_to_target[flow][network.ends[flow][0]] for flow in flows)
    most_hops = min(nodes - 1, 2 * longest + 12)
    paths = len(flows) * paths_per_flow + _SAVED_PATHS
    sources, targets = np.array(network.ends)[flows].T
    zone = 2 * int(np.diff(network.conflicts.indptr).max())

    def integers(*shape: int) -> Any:
        return np.zeros(shape, np.int64)

    return Chain(
        now=records(state.Now, 1),
        cells=records(state.Cell, len(network.tails) * channels, room=network.room.repeat(2, axis=0).ravel()),
        busy=integers(channels, len(network.tails) // WORD_BITS + 1),
        nodes=records(state.Node, nodes),
        node_paths=integers(nodes * channels),
        flows=records(state.Flow, len(flows), source=sources, target=targets, **flow_fields),
        paths=records(state.Path, paths),
        hops=integers(paths, most_hops),
        saved=integers(_SAVED_PATHS),
        changes=records(state.Change, 2 * _SAVED_PATHS * most_hops),
        near=records(state.Near, zone * channels),
        labels=records(state.Label, 2 * nodes),
        queue=integers(2 * nodes),
    )


def write_routes(network: Network, chain: Chain, rates_mbps: Mapping[FlowPath, float]) -> None:
    """Enter the widest routes of each flow as its paths, for `moves.lay_all` to lay."""
    each = state.paths_per_flow(chain)
    of_flow = defaultdict(list)
    for route in sorted(rates_mbps, key=lambda route: -rates_mbps[route]):
        if len(route.hops) <= len(chain.hops[0]):
            of_flow[route.flow].append(route)
    for index, flow in enumerate(network.routable):
        for path, route in enumerate(of_flow[flow][:each], index * each):
            chain.paths[path]["length"] = len(route.hops)
            chain.hops[path][: len(route.hops)] = [arc << 6 | channel for arc, channel in route.hops]
            state.grant(chain, path, rates_mbps[route] / network.inventory.capacity_mbps)


def read_routes(network: Network, chain: Chain) -> list[FlowPath]:
    each = state.paths_per_flow(chain)
    return [
        FlowPath(flow, tuple((int(hop) >> 6, int(hop) & 63) for hop in chain.hops[path][:length]))
        for index, flow in enumerate(network.routable)
        for path in range(index * each, (index + 1) * each)
        if (length := chain.paths[path]["length"])
    ]
