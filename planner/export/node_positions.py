"""Where to draw each node."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import orthogonal_procrustes
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from planner.export.plan_view import PlanView

Floats = NDArray[np.float64]
Point = tuple[float, float]
Link = tuple[str, str]

_CLOSE = 0.9
_MAX_AREA_PER_NODE = 4
_HEAPED_SHARE = 0.35
"""Of nodes scattered at random, about a fifth have a neighbour within half of the room that they need."""


def known_links(plan: PlanView, inventory: Inventory | None) -> list[Link]:
    """Return the inventory's links where they are known, and otherwise those that the plan uses."""
    if inventory is not None and has_topology(inventory):
        return topology(inventory).links
    return list(plan.link_loads_mbps())


class NodeLayout(NamedTuple):
    places: dict[str, Point]
    """From [0, 0] up, in units of the room that a node and its name need. No two are much closer than 1."""
    remark: str = ""
    """How the layout departs from the nodes' positions."""


def node_places(plan: PlanView, inventory: Inventory | None = None) -> dict[str, Point]:
    """Return each node's place in the unit square."""
    places = node_layout(plan, inventory).places
    side = max((max(place) for place in places.values()), default=0) or 1
    return {node: (x / side, y / side) for node, (x, y) in places.items()}


def node_layout(plan: PlanView, inventory: Inventory | None = None) -> NodeLayout:
    """Go by the positions if all nodes have one and they form no heaps. Otherwise go by the links."""
    links = known_links(plan, inventory)
    fitted = inventory.nodes if inventory else {}
    nodes = list(dict.fromkeys([*plan.radios, *fitted, *(node for link in links for node in link)]))
    if len(nodes) < 2:
        return NodeLayout(dict.fromkeys(nodes, (0, 0)))
    positions = {name: node.position for name, node in fitted.items() if node.position} or plan.positions
    known = np.array([node in positions for node in nodes])
    true = np.array([positions[node] for node in nodes if node in positions], float).reshape(-1, 2)
    places = _enlarged(true) if known.all() else None
    if places is None or np.mean(_nearest(places) < 0.5) > _HEAPED_SHARE:
        places = _enlarged(_turned(_by_hops(nodes, links), known, true))
        remark = "Not to scale: nodes are placed by their links." if known.any() else ""
    else:
        remark = "Nodes that stand close are drawn apart." if _nearest(places).min() < _CLOSE else ""
    places = _pushed_apart(places)
    places -= places.min(axis=0)
    return NodeLayout({node: (x, y) for node, (x, y) in zip(nodes, places.tolist(), strict=True)}, remark)


def _nearest(places: Floats) -> Floats:
    return np.asarray(KDTree(places).query(places, k=2)[0][:, 1], float)


def _enlarged(places: Floats) -> Floats:
    """Scale until the closest nodes are 1 apart, or until the picture has taken all the room it may."""
    width, height = np.ptp(places, axis=0)
    if not width + height:
        return places
    area = _MAX_AREA_PER_NODE * len(places)
    most = min(math.sqrt(area / max(width * height, 1e-300)), max(len(places), 4) / max(width, height))
    return np.asarray(places * min(most, 1 / max(_nearest(places).min(), 1e-300)), float)


def _turned(places: Floats, known: NDArray[np.bool_], true: Floats) -> Floats:
    """Turn and mirror a layout so that it agrees best with the positions that are known."""
    if len(true) < 2 or not np.ptp(true, axis=0).any():
        return places
    rotation, _ = orthogonal_procrustes(places[known] - places[known].mean(axis=0), true - true.mean(axis=0))
    return np.asarray(places @ rotation, float)


def _pushed_apart(places: Floats) -> Floats:
    places = places.copy()
    for _ in range(200):
        if not len(KDTree(places).query_pairs(_CLOSE)):
            break
        first, second = KDTree(places).query_pairs(1, output_type="ndarray").T
        # The offset gives nodes on one spot a direction to part in.
        apart = places[first] - places[second] + 1e-3 * np.column_stack([np.cos(second), np.sin(second)])
        distances = np.linalg.norm(apart, axis=1, keepdims=True)
        steps = 0.4 * (1.05 - distances) * apart / distances
        np.add.at(places, first, steps)
        np.add.at(places, second, -steps)
    return places


def _by_hops(nodes: list[str], links: list[Link]) -> Floats:
    """Place nodes so that their distances follow their hop counts: stress majorisation from a few pivots."""
    index = {node: number for number, node in enumerate(nodes)}
    graph = sparse.dok_array((len(nodes), len(nodes)))
    for a, b in links:
        graph[index[a], index[b]] = 1
    turn = np.arange(len(nodes)) * math.pi * (3 - math.sqrt(5))
    places: Floats = np.sqrt(np.arange(1, len(nodes) + 1))[:, None] * np.column_stack(
        [np.cos(turn), np.sin(turn)]
    )
    if not links:
        return places
    pivots = np.unique(np.linspace(0, len(nodes) - 1, 150).astype(int))
    hops = shortest_path(graph.tocsr(), directed=False, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = hops**2 - (hops**2).mean(axis=0) - (hops**2).mean(axis=1, keepdims=True) + (hops**2).mean()
    places = np.linalg.svd(centred, full_matrices=False)[0][:, :2] * hops.max() + 0.01 * places
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)[..., None]
    for _ in range(100):
        apart = places[:, None] - places[pivots]
        unit = apart / (np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9)
        wanted = (weights * (places[pivots] + hops[..., None] * unit)).sum(axis=1) / weights.sum(axis=1)
        places = (places + wanted) / 2
    return places
