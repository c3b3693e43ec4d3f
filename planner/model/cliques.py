"""Sets of links that all conflict with one another, and so can never be busy together on one channel."""

from collections.abc import Iterable

import numpy as np

from planner.model.network import Floats, Network


def grow_clique(network: Network, link: int, weights: Floats) -> tuple[int, ...]:
    """Return a maximal clique around a link, taking the heaviest links first."""
    clique, open_links = [], np.zeros(len(network.links), bool)
    zone = network.zones[link]
    open_links[zone] = True
    for other in (link, *zone[np.argsort(-weights[zone], kind="stable")].tolist()):
        if open_links[other]:
            clique.append(other)
            near = network.zones[other]
            still = near[open_links[near]]
            open_links[zone] = False
            open_links[still] = True
            open_links[other] = False
    return tuple(sorted(clique))


def cover(network: Network, links: Iterable[int]) -> list[tuple[int, ...]]:
    """Return cliques that together hold all of these links."""
    uncovered = np.zeros(len(network.links))
    uncovered[list(links)] = 1
    cliques = []
    while uncovered.any():
        cliques.append(grow_clique(network, int(uncovered.argmax()), uncovered))
        uncovered[list(cliques[-1])] = 0
    return cliques


def bands(network: Network) -> list[list[int]]:
    """Split the channels into the fewest groups within which all overlap."""
    groups: list[list[int]] = []
    for channel in sorted(range(len(network.channels)), key=network.channels.__getitem__):
        if groups and network.overlaps[channel, groups[-1]].all():
            groups[-1].append(channel)
        else:
            groups.append([channel])
    return groups
