"""The paper's two schemes that assign channels without regard to load (section III.B)."""

import random
from itertools import zip_longest

import numpy as np

from planner.algorithms.raniwala.channel_assignment import Assignment
from planner.model.breadth_first import breadth_first
from planner.model.network import Network, members


def identical_assignment(network: Network) -> list[int]:
    """Put every node's first radio on one channel, its second on the next, and so on."""
    order = _apart_first(network)
    assigned = [0] * len(network.names)
    for node in range(len(assigned)):
        for channel in order:
            if network.fits(node, assigned[node] | 1 << channel):
                assigned[node] |= 1 << channel
    return assigned


def partition_assignment(network: Network, seed: int) -> list[int]:
    """Give each radio of a node a group of its neighbours."""
    return _rows_and_columns(network) or _random_partition(network, random.Random(seed))


def _apart_first(network: Network) -> list[int]:
    """Return the channels, led by a run of them that do not overlap and that takes turns among the bands."""
    apart: list[int] = []
    for channel in sorted(range(len(network.radio_channels)), key=network.radio_channels.__getitem__):
        if not network.overlaps[channel, apart].any():
            apart.append(channel)
    in_bands = [[c for c in sorted(apart) if band >> c & 1] for band in _bands_by_reach(network)]
    leading = [channel for turn in zip_longest(*in_bands) for channel in turn if channel is not None]
    return leading + [channel for channel in range(len(network.radio_channels)) if channel not in apart]


def _bands_by_reach(network: Network) -> list[int]:
    """Return each band's channels: first the band with the most links, and among equals the fastest."""
    merits = [
        (sum(bool(channels & band) for channels in network.link_channels), settings.capacity_mbps, band)
        for settings, band in zip(network.bands, network.band_channels, strict=True)
    ]
    return [band for *_, band in sorted(merits, key=lambda merit: merit[:2], reverse=True)]


def _rows_and_columns(network: Network) -> list[int] | None:
    """Return Figure 4's pattern of four channels, if every link runs along a row or a column of a grid."""
    positions = [node.position for node in network.inventory.nodes.values() if node.position is not None]
    if len(positions) < len(network.names) or len(network.radio_channels) < 2:
        return None
    places = np.round(positions, 3)
    columns, rows = (np.unique(axis, return_inverse=True)[1].tolist() for axis in places.T)
    steps = {(abs(columns[a] - columns[b]), abs(rows[a] - rows[b])) for a, b in network.links}
    if steps != {(0, 1), (1, 0)}:
        return None
    order = _apart_first(network)[:4]
    for_rows, for_columns = order[::2], order[1::2]
    assigned = [
        1 << for_rows[row % len(for_rows)] | 1 << for_columns[column % len(for_columns)] if radios else 0
        for row, column, radios in zip(rows, columns, network.radios, strict=True)
    ]
    fitting = all(network.fits(node, channels) for node, channels in enumerate(assigned))
    return (
        assigned
        if fitting and all(network.common_channels(assigned, a, b) for a, b in network.links)
        else None
    )


def _random_partition(network: Network, rng: random.Random) -> list[int]:
    """Spread from a node: each deals its open links to its radios at random, keeping earlier groups."""
    assignment = Assignment(network, np.ones(len(network.links)))
    order: dict[int, int] = {}
    for start in rng.sample(range(len(network.names)), len(network.names)):
        if start not in order:
            order |= network.hops_from(start)
    for node in order:
        links = [arc // 2 for arc, _ in network.leaving[node]]
        for link in rng.sample(links, len(links)):
            if assignment.channels[link] >= 0:
                continue
            if choices := assignment.choices(link):
                sizes = {c: sum(assignment.channels[own] == c for own in links) for c in members(choices)}
                smallest = sum(1 << channel for channel, size in sizes.items() if size == min(sizes.values()))
                assignment.put(link, assignment.quietest(link, smallest))
    # Groups of neighbours leave some links without a channel, but must not cut the mesh apart.
    for link, (a, b) in enumerate(network.links):
        if assignment.channels[link] < 0 and not _connected(assignment, a, b):
            assignment.merge(link)
    return assignment.assigned


def _connected(assignment: Assignment, start: int, target: int) -> bool:
    network = assignment.network

    def linked(node: int) -> list[int]:
        return [
            near
            for _, near in network.leaving[node]
            if network.common_channels(assignment.assigned, node, near)
        ]

    return any(node == target for node, _ in breadth_first([start], linked))
