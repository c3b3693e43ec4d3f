"""Tabu search for the colouring of links with the least interference.

Subramanian, Gupta, Das and Cao, "Minimum Interference Channel Assignment in Multiradio Wireless Mesh
Networks", IEEE Transactions on Mobile Computing, 2008.
"""

import random
from collections import deque
from collections.abc import Iterable
from itertools import permutations

from planner.algorithms.custom.topology import Link, Topology
from planner.algorithms.link_colouring import LinkColouring
from planner.algorithms.parameters import require_number


def tabu(topology: Topology, *, moves_drawn: int = 50, tabu_length: int = 20) -> dict[Link, int]:
    """Each step draws `moves_drawn` moves, and the last `tabu_length` moves may not be undone."""
    require_number("moves_drawn", moves_drawn, 1, 10_000, whole=True)
    require_number("tabu_length", tabu_length, 0, 10_000, whole=True)
    colouring = LinkColouring(topology)
    _search(colouring, random.Random(topology.seed), moves_drawn, tabu_length)
    excess = {node: _excess(topology, node, colouring.at[node]) for node in topology.nodes}
    while any(excess.values()):
        for link in _merge_at(colouring, max(excess, key=excess.__getitem__)):
            excess |= {node: _excess(topology, node, colouring.at[node]) for node in link}
    return colouring.channel


def _search(colouring: LinkColouring, rng: random.Random, moves_drawn: int, tabu_length: int) -> None:
    """The first phase, which ignores how many radios a node has."""
    links = colouring.topology.links
    allowed = {link: colouring.topology.link_channels(link) for link in links}
    pairs = fewest = sum(colouring.put(link, rng.choice(allowed[link])) for link in links)
    moves = [(link, channel) for link in links for channel in allowed[link]]
    # On a small mesh, a longer list would forbid every move.
    forbidden: deque[tuple[Link, int]] = deque(maxlen=min(tabu_length, (len(moves) - len(links)) // 2))
    best, stale, channel_of = dict(colouring.channel), 0, colouring.channel

    def change(move: tuple[Link, int]) -> int:
        return colouring.conflicts(*move) - colouring.conflicts(move[0], channel_of[move[0]])

    while stale < len(links):
        stale += 1
        drawn = [
            m for m in rng.choices(moves, k=moves_drawn) if m not in forbidden and m[1] != channel_of[m[0]]
        ]
        if drawn:
            link, channel = min(drawn, key=change)
            forbidden.append((link, channel_of[link]))
            pairs += colouring.put(link, channel)
            if pairs < fewest:
                best, fewest, stale = dict(channel_of), pairs, 0
    for link, channel in best.items():
        colouring.put(link, channel)


def _merge_at(colouring: LinkColouring, node: str) -> list[Link]:
    """A step of the second phase: free a radio by recolouring one channel to another. Return its links."""
    topology, own = colouring.topology, list(colouring.at[node])
    excess = _excess(topology, node, own)
    # Giving up a channel helps only in a band that lacks radios.
    parts = {
        old: colouring.component(node, old)
        for old in own
        if _excess(topology, node, set(own) - {old}) < excess
    }
    merges = []
    for old, new in permutations(own, 2):
        if old in parts and colouring.work_on(parts[old], new):
            added = colouring.put_all(parts[old], new)
            colouring.put_all(parts[old], old)
            same_band = any({old, new} <= set(band.channels) for band in topology.bands.values())
            merges.append((not same_band, added, old, new))
    if merges:
        *_, old, new = min(merges)
        colouring.put_all(parts[old], new)
        return parts[old]
    # The links have no channel in common, as they work on different bands. The fewest must go.
    old = min(parts, key=colouring.at[node].__getitem__)
    dropped = [link for link in colouring.links_of[node] if colouring.channel.get(link) == old]
    colouring.put_all(dropped, None)
    return dropped


def _excess(topology: Topology, node: str, channels: Iterable[int]) -> int:
    """Return how many of these channels would find no radio."""
    fitting: list[int] = []
    excess = 0
    for channel in channels:
        if topology.fits(node, [*fitting, channel]):
            fitting.append(channel)
        else:
            excess += 1
    return excess
