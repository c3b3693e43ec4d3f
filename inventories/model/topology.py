"""Which nodes link, and which only interfere."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from inventories.base import size_limits
from inventories.base.errors import InputError
from inventories.model.band import Band, bands_of
from inventories.model.inventory import Inventory


@dataclass(frozen=True)
class Adjacency:
    linked: dict[str, set[str]]
    """Each node's neighbours."""
    heard: dict[str, set[str]]
    """The nodes whose frames each node senses: its neighbours, those that only interfere, and itself."""

    @property
    def links(self) -> list[tuple[str, str]]:
        """Every link once, in the inventory's order of nodes."""
        rank = {node: index for index, node in enumerate(self.linked)}
        return [
            (a, b)
            for a, near in self.linked.items()
            for b in sorted(near, key=rank.__getitem__)
            if rank[a] < rank[b]
        ]

    def islands(self) -> list[list[str]]:
        """Return the groups of nodes that can reach each other, the largest first."""
        first_of: dict[str, str] = {}
        islands: dict[str, list[str]] = defaultdict(list)
        for node in self.linked:
            waiting = [node]
            while waiting:
                if (reached := waiting.pop()) not in first_of:
                    first_of[reached] = node
                    waiting += self.linked[reached]
            islands[first_of[node]].append(node)
        return sorted(islands.values(), key=len, reverse=True)


def has_topology(inventory: Inventory) -> bool:
    return all(
        band.links is not None or band.has_signals or _is_placed(inventory, band)
        for band in bands_of(inventory).values()
    )


def topology(inventory: Inventory, band: Band | None = None) -> Adjacency:
    """Return the topology on one band or, without one, on all bands and cables together."""
    if band is not None:
        return _on_band(inventory, band)
    whole, *others = (_on_band(inventory, band) for band in bands_of(inventory).values())
    for other, node in product(others, whole.linked):
        whole.linked[node] |= other.linked[node]
        whole.heard[node] |= other.heard[node]
    for a, b in (cable.ends for cable in inventory.cables):
        whole.linked[a].add(b)
        whole.linked[b].add(a)
    return whole


def _on_band(inventory: Inventory, band: Band) -> Adjacency:
    if band.has_signals:
        return _from_signals(inventory, band)
    ranges = band.range_m if _is_placed(inventory, band) else None
    if band.links is None and ranges is None:
        unplaced = [name for name, node in inventory.nodes.items() if node.position is None]
        lack = f"node {unplaced[0]} has no position" if band.range_m else "there is no range_m"
        where = f" on {band.name}" if inventory.bands else ""
        raise InputError(
            f"{inventory.name}: which nodes link{where} is unknown: there are no links, and {lack}. "
            "List the links, give range_m and every position, or measure them with `testbed survey`."
        )
    if _lists_links(inventory, band) or ranges is None:
        linked = _neighbours(inventory, band.links or ())
    else:
        linked = _neighbours(inventory, _pairs_within(inventory, ranges.communication))
    if band.hears is not None:
        heard = _neighbours(inventory, band.hears)
    elif ranges is not None:
        heard = _neighbours(inventory, _pairs_within(inventory, ranges.interference))
    else:
        heard = _within_two_hops(inventory, linked)
    return Adjacency(linked, {node: heard[node] | linked[node] | {node} for node in linked})


def _from_signals(inventory: Inventory, band: Band) -> Adjacency:
    from inventories.model.reception import Reception  # loads NumPy

    reception = Reception(inventory, band)
    linked = _neighbours(
        inventory, (band.links or ()) if _lists_links(inventory, band) else reception.links()
    )
    heard = _neighbours(inventory, reception.sensing_pairs())
    return Adjacency(linked, {node: heard[node] | linked[node] | {node} for node in linked})


def _lists_links(inventory: Inventory, band: Band) -> bool:
    """An empty list means no links within a band, but at the top of an inventory it says nothing."""
    is_own = band.name in inventory.bands and inventory.bands[band.name].links is not None
    return bool(band.links) or is_own


def _is_placed(inventory: Inventory, band: Band) -> bool:
    return band.range_m is not None and all(n.position is not None for n in inventory.nodes.values())


def _neighbours(inventory: Inventory, pairs: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    near: dict[str, set[str]] = {node: set() for node in inventory.nodes}
    for count, (a, b) in enumerate(pairs):
        if count == size_limits.PAIRS:
            raise _too_dense(inventory)
        near[a].add(b)
        near[b].add(a)
    return near


def _within_two_hops(inventory: Inventory, linked: dict[str, set[str]]) -> dict[str, set[str]]:
    heard, ends = {}, 0
    for node, neighbours in linked.items():
        heard[node] = set[str]().union(*(linked[near] for near in neighbours)) - {node}
        ends += len(heard[node])
        if ends > 2 * size_limits.PAIRS:
            raise _too_dense(inventory)
    return heard


def _too_dense(inventory: Inventory) -> InputError:
    return InputError(
        f"{inventory.name}: more pairs of nodes hear each other than the limit of {size_limits.PAIRS:,}. "
        "Check range_m, and that the positions are in metres."
    )


def _pairs_within(inventory: Inventory, range_m: float) -> Iterator[tuple[str, str]]:
    # Squares as wide as the range keep this linear in the number of nodes.
    reach_m = range_m + 1e-6
    squares: dict[tuple[float, float], list[tuple[str, tuple[float, float]]]] = defaultdict(list)
    for name, node in inventory.nodes.items():
        assert node.position is not None
        column, row = node.position[0] // reach_m, node.position[1] // reach_m
        for square in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for other, position in squares.get(square, ()):
                if math.dist(node.position, position) <= reach_m:
                    yield other, name
        squares[column, row].append((name, node.position))
