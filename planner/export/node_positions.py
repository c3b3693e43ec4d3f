"""Where to draw each node."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from planner.export.plan_view import PlanView

Floats = NDArray[np.float64]
Point = tuple[float, float]
Link = tuple[str, str]


def known_links(plan: PlanView, inventory: Inventory | None) -> list[Link]:
    """Return the inventory's links where they are known, and otherwise those that the plan uses."""
    if inventory is not None and has_topology(inventory):
        return topology(inventory).links
    return list(plan.link_loads_mbps())


def node_places(plan: PlanView, inventory: Inventory | None = None) -> dict[str, Point]:
    """Return each node's place in the unit square: from positions if all have one, else from the links."""
    links = known_links(plan, inventory)
    fitted = inventory.nodes if inventory else {}
    nodes = list(dict.fromkeys([*plan.radios, *fitted, *(node for link in links for node in link)]))
    if not nodes:
        return {}
    positions = {name: node.position for name, node in fitted.items() if node.position} or plan.positions
    placed = all(node in positions for node in nodes) and len(set(positions.values())) > 1
    places = np.array([positions[node] for node in nodes]) if placed else _by_hops(nodes, links)
    places = places - places.min(axis=0)
    return {node: (x, y) for node, (x, y) in zip(nodes, (places / (places.max() or 1)).tolist(), strict=True)}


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
