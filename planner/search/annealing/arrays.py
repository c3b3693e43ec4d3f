"""Building the annealer's tables from a network, and reading routes back from them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, get_type_hints
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from planner.model.conflict_graph import WEIGHT_STEPS
from planner.model.network import Floats, Network
from planner.model.solution import FlowPath, uplink_of
from planner.search.annealing import state
from planner.search.annealing.state import WORD_BITS, Chain, SearchProblem

_SAVED_PATHS = 24
_ROWS_AT_ONCE = 500

Table = TypeVar("Table")
Tables = TypeVar("Tables", SearchProblem, Chain)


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


def _once_for_each_network(build: Callable[[Network], Table]) -> Callable[[Network], Table]:
    """A plan takes several searches, and a large mesh's tables take a second each time."""
    built: WeakKeyDictionary[Network, Table] = WeakKeyDictionary()

    def table(network: Network) -> Table:
        if network not in built:
            built[network] = build(network)
        return built[network]

    return table


def problem_tables(network: Network, assigned_before: Sequence[int] | None) -> SearchProblem:
    tails, heads = np.array(network.tails), np.array(network.heads)
    arcs = np.arange(len(tails))
    conflicts, weights = _conflict_words(network)
    occupied = (conflicts["conflicting"] != 0).reshape(len(network.graphs), len(arcs), -1).any(axis=0)
    exits = np.cumsum([0, *map(len, network.leaving)])
    limits = np.cumsum([0, *map(len, network.limits)])
    groups = np.array([limit for node in network.limits for limit in node], np.int64).reshape(-1, 2)
    capacities_mbps = [network.capacity_mbps, *([network.tcp_capacity_mbps] if network.is_tcp.any() else [])]
    plain: list[Any] = [
        np.array([arc for leaving in network.leaving for arc, _ in leaving]),
        network.overlaps @ (1 << np.arange(len(network.channels))),
        _distances(network),
        (network.max_capacity_mbps / np.array(capacities_mbps)).ravel(),
        np.array([network.graphs.index(graph) * len(arcs) for graph in network.graph_of]),
        np.array([gateway for choices in _gateway_choices(network) for gateway in choices], np.int64),
        network.tcp_reverse_share.ravel() if network.is_tcp.any() else np.zeros(0),
        network.leaks.ravel(),
    ]
    return SearchProblem(
        channels=len(network.channels),
        arcs=records(
            state.Arc,
            len(arcs),
            tail=tails,
            head=heads,
            channels=np.repeat(network.link_channels, 2),
            word=arcs // WORD_BITS,
            bit=1 << arcs % WORD_BITS,
            first_word=occupied.argmax(axis=1),
            end_word=occupied.shape[1] - occupied[:, ::-1].argmax(axis=1),
            inter_radio=(network.min_coupling[tails] + network.min_coupling[heads] + network.leaks.max() > 0)
            & (np.repeat(network.link_channels, 2) != network.cable),
        ),
        airtime=plain[3],
        conflicts=conflicts,
        weights=weights,
        weight_step=1 / WEIGHT_STEPS,
        reverse_share=plain[6],
        first_row=plain[4],
        node_info=records(
            state.NodeInfo,
            len(network.names),
            first_exit=exits[:-1],
            end_exit=exits[1:],
            first_limit=limits[:-1],
            end_limit=limits[1:],
            usable=network.usable,
            free=np.array(assigned_before or network.usable) | network.cable,
            coupling=network.min_coupling,
        ),
        exits=plain[0],
        limits=records(state.Limit, len(groups), group=groups[:, 0], most=groups[:, 1]),
        overlapping=plain[1],
        leaks=plain[7],
        distance=plain[2],
        gateways=plain[5],
    )


@_once_for_each_network
def _conflict_words(network: Network) -> tuple[Any, Any]:
    """Return a row of words for each arc in each graph, and the weights of the arcs in them."""
    arcs = len(network.tails)
    conflicts = records(state.ConflictWord, (len(network.graphs) * arcs, arcs // WORD_BITS + 1))
    words = conflicts.reshape(-1)
    weights: list[NDArray[np.uint16]] = []
    for number, graph in enumerate(network.graphs):
        steps = graph.search_steps().astype(np.uint16)
        both = sparse.csr_array(steps + sparse.csr_array(steps.T) * np.uint16(256))
        for first in range(0, arcs, _ROWS_AT_ONCE):
            pairs = both[first : first + _ROWS_AT_ONCE].tocoo()
            word, place = np.divmod(pairs.col, WORD_BITS)
            word = (pairs.row.astype(np.int64) + number * arcs + first) * conflicts.shape[1] + word
            starts = np.flatnonzero(np.diff(word, prepend=-1))
            words["conflicting"][word[starts]] = np.bitwise_or.reduceat(1 << place.astype(np.int64), starts)
            words["first_weight"][word[starts]] = sum(map(len, weights)) + starts
            weights.append(pairs.data)
    return conflicts, np.concatenate(weights)


@_once_for_each_network
def _distances(network: Network) -> NDArray[np.int16]:
    graph = sparse.csr_array(network.link_ends.T @ network.link_ends)
    size = len(network.names)
    distances = np.empty((size, size), np.int16)
    for first in range(0, size, _ROWS_AT_ONCE):
        rows = np.arange(first, min(size, first + _ROWS_AT_ONCE))
        distances[rows] = np.minimum(shortest_path(graph, "D", unweighted=True, indices=rows), size)
    return distances


def _gateway_choices(network: Network) -> list[list[int]]:
    return [
        network.gateways_of(outside.node) if (outside := network.internet_flows.get(flow)) else []
        for flow in network.radio_flows
    ]


def _gateway_fields(network: Network) -> dict[str, Any]:
    """Return the fields of the flows that put each node on its nearest gateway."""
    choices = _gateway_choices(network)
    uplinks, siblings = np.full(len(choices), -1), np.arange(len(choices))
    of_node = defaultdict(list)
    for index, flow in enumerate(network.radio_flows):
        if outside := network.internet_flows.get(flow):
            uplinks[index] = 2 * choices[index][0] + outside.outbound
            of_node[outside.node].append(index)
    for ring in of_node.values():
        siblings[ring] = np.roll(ring, -1)
    counts = np.array(list(map(len, choices)))
    firsts = np.cumsum(counts) - counts
    return {"uplink": uplinks, "first_gateway": firsts, "gateway_count": counts, "sibling": siblings}


def _uplinks(network: Network, scale: float) -> Any:
    size = 2 * (max(network.uplink_mbps, default=0) + 1)
    rates_mbps, own_mbps = np.ones(size), np.zeros(size)
    for gateway, mbps in network.uplink_mbps.items():
        rates_mbps[2 * gateway : 2 * gateway + 2] = mbps
    for flow in network.uplink_flows:
        gateway, outbound = network.internet_flows[flow]
        own_mbps[2 * gateway + outbound] += scale * network.demands_mbps[flow]
    capacity, spare = np.array([rates_mbps, np.maximum(rates_mbps - own_mbps, 0)]) / network.max_capacity_mbps
    return records(state.UplinkState, size, capacity=capacity, spare=spare)


def chain_tables(network: Network, paths_per_flow: int, scale: float, **flow_fields: Floats) -> Chain:
    """Return a chain with no paths, for the flows that need hops. The gateways' own count at `scale`."""
    nodes, channels, flows = len(network.names), len(network.channels), network.radio_flows
    longest = max(network.hops_to(target)[source] for f in flows for source, target in network.end_choices[f])
    max_hops = min(nodes - 1, 2 * longest + 12)
    paths = len(flows) * paths_per_flow + _SAVED_PATHS
    sources, targets = np.array(network.ends)[flows].T
    first_airtime = np.pad(network.is_tcp[flows].repeat(paths_per_flow), (0, _SAVED_PATHS))
    flow_fields |= _gateway_fields(network)

    def integers(*shape: int) -> Any:
        return np.zeros(shape, np.int64)

    return Chain(
        status=records(state.ChainState, 1),
        cells=records(
            state.ArcChannel,
            len(network.tails) * channels,
            available=network.available_airtime.repeat(2, axis=0).ravel(),
        ),
        busy=integers(channels, len(network.tails) // WORD_BITS + 1),
        nodes=records(state.ChainNode, nodes),
        node_paths=integers(nodes * channels),
        flows=records(state.FlowState, len(flows), source=sources, target=targets, **flow_fields),
        uplinks=_uplinks(network, scale),
        paths=records(state.PathState, paths, first_airtime=first_airtime * network.capacity_mbps.size),
        hops=integers(paths, max_hops),
        saved=integers(_SAVED_PATHS),
        changes=records(state.Change, 4 * _SAVED_PATHS * max_hops),
        interferers=records(state.Interferer, 4 * paths * max_hops),
        labels=records(state.Label, 2 * nodes),
        queue=integers(2 * nodes),
    )


def write_routes(network: Network, chain: Chain, rates_mbps: Mapping[FlowPath, float]) -> None:
    """Enter the widest routes of each flow as its paths, for `moves.load_paths` to load."""
    each = state.paths_per_flow(chain)
    of_flow = defaultdict(list)
    for route in sorted(rates_mbps, key=lambda route: -rates_mbps[route]):
        if len(route.hops) <= len(chain.hops[0]):
            of_flow[route.flow].append(route)
    for index, flow in enumerate(network.radio_flows):
        for path, route in enumerate(of_flow[flow][:each], index * each):
            if uplink := uplink_of(network, route):
                state.set_gateway(chain, index, uplink.gateway)
            chain.paths[path]["length"] = len(route.hops)
            chain.hops[path][: len(route.hops)] = [arc << 6 | channel for arc, channel in route.hops]
            state.grant(chain, path, rates_mbps[route] / network.max_capacity_mbps)


def read_routes(network: Network, chain: Chain) -> list[FlowPath]:
    each = state.paths_per_flow(chain)
    return [
        FlowPath(flow, tuple((int(hop) >> 6, int(hop) & 63) for hop in chain.hops[path][:length]))
        for index, flow in enumerate(network.radio_flows)
        for path in range(index * each, (index + 1) * each)
        if (length := chain.paths[path]["length"])
    ]
