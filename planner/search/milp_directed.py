"""The airtime constraint of the mixed-integer program, where each direction of a link has its own weights."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from planner.model.highs import IntegerProgram
from planner.model.network import Network
from planner.model.solution import NumberedHop


def limit_directed_neighbourhoods(
    program: IntegerProgram,
    network: Network,
    loads: Mapping[int, Mapping[NumberedHop, int]],
    used_links: Mapping[tuple[int, int], int],
) -> dict[NumberedHop, int]:
    """Take the columns of each flow's loads and of the links in use. Return those of the hops in use."""
    hops = [(2 * link + back, channel) for link, channel in used_links for back in (0, 1)]
    in_use = dict(zip(hops, program.binaries(len(hops)), strict=True))
    airtime = program.columns(len(hops), 0, 1)
    terms: dict[NumberedHop, dict[int, float]] = defaultdict(dict)
    for flow, columns in loads.items():
        for (arc, channel), column in columns.items():
            whole = 1 / network.capacity_for(flow)[arc, channel]
            reverse = network.tcp_reverse_share[arc, channel] if network.is_tcp[flow] else 0
            terms[arc, channel][column] = whole * (1 - reverse)
            if reverse:
                terms[arc ^ 1, channel][column] = whole * reverse
    for hop, own, row, most in zip(hops, airtime, *_weights(network, hops), strict=True):
        arc, channel = hop
        program.row([own, *terms[hop]], [-1, *terms[hop].values()], 0, 0)
        program.row([own, in_use[hop]], [1, -1], high=0)
        program.row([in_use[hop], used_links[arc // 2, channel]], [1, -1], high=0)
        slack = most - network.available_airtime[arc // 2, channel]
        program.row([*airtime[row > 0], in_use[hop]], [*row[row > 0], slack], high=most)
    return in_use


def _weights(network: Network, hops: list[NumberedHop]) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights among the hops, and the most that each one's neighbourhood can add up to."""
    arcs, channels = np.array(hops, np.int64).reshape(-1, 2).T
    weights = network.weights(arcs, channels).toarray()
    tails, heads = np.array(network.tails, np.int64)[arcs], np.array(network.heads, np.int64)[arcs]
    for node, coupling in enumerate(network.min_coupling):
        here = np.flatnonzero(((tails == node) | (heads == node)) & (1 << channels != network.cable))
        on = channels[here]
        leaks = np.maximum(network.leaks[np.ix_(on, on)], coupling * (on[:, None] != on))
        weights[np.ix_(here, here)] = np.maximum(weights[np.ix_(here, here)], leaks)
    # Each radio sends at most all the time.
    most = np.zeros(len(hops))
    for node in np.unique(tails):
        heaviest = [
            weights[:, (tails == node) & (channels == c)].max(axis=1, initial=0) for c in set(channels)
        ]
        most += np.sort(heaviest, axis=0)[-len(network.radios[node]) :].sum(axis=0)
    return weights, most
