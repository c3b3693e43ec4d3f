"""Sets of links that all conflict with one another, and so can never be busy together on one channel."""

from collections.abc import Iterable

import numpy as np

from planner.model.conflict_graph import ConflictGraph
from planner.model.network import Floats, Network


def grow_clique(graph: ConflictGraph, link: int, weights: Floats) -> tuple[int, ...]:
    """Return a maximal clique that holds a link, taking the heaviest links first."""
    clique, open_links = [], np.zeros(len(weights), bool)
    neighbourhood = graph.exclusions[link]
    open_links[neighbourhood] = True
    for other in (link, *neighbourhood[np.argsort(-weights[neighbourhood], kind="stable")].tolist()):
        if open_links[other]:
            clique.append(other)
            near = graph.exclusions[other]
            still = near[open_links[near]]
            open_links[neighbourhood] = False
            open_links[still] = True
            open_links[other] = False
    return tuple(sorted(clique))


def cover(graph: ConflictGraph, links: Iterable[int]) -> list[tuple[int, ...]]:
    """Return cliques that together hold all of these links."""
    uncovered = np.zeros(len(graph.exclusions))
    uncovered[list(links)] = 1
    cliques = []
    while uncovered.any():
        cliques.append(grow_clique(graph, int(uncovered.argmax()), uncovered))
        uncovered[list(cliques[-1])] = 0
    return cliques


def overlap_groups(network: Network, channels: Iterable[int]) -> list[list[int]]:
    """Split channels into the fewest groups within which all overlap."""
    groups: list[list[int]] = []
    for channel in sorted(channels, key=network.channels.__getitem__):
        if groups and network.overlaps[channel, groups[-1]].all():
            groups[-1].append(channel)
        else:
            groups.append([channel])
    return groups
