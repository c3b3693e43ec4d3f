"""Made-up meshes and traffic."""

from pathlib import Path

from inventories import generators
from inventories.load import load_inventory
from inventories.model.inventory import Inventory


def generate_mesh(
    shape: generators.Shape = "square",
    *,
    rows: int = 10,
    columns: int = 10,
    radios: int = 2,
    missing: float = 0.2,
    flows: int = 20,
    max_mbps: float = 3,
    seed: int = 0,
) -> Inventory:
    """Return a connected 802.11a mesh with 12 channels and random flows. The defaults are the paper's.

    Args:
        shape: `square` or `hexagonal` for a grid, `incomplete` for a square grid with holes,
            or `scattered` for as many nodes at random places.
        rows: The grid's height in nodes.
        columns: Its width.
        radios: The radios in each node.
        missing: The share of an incomplete grid's nodes that are absent.
        flows: How many pairs of nodes have traffic, or all pairs if there are fewer.
        max_mbps: Each flow asks for a random rate up to this.
        seed: Seeds every random choice.

    Example:
        >>> import testbed
        >>> grid = testbed.generate_mesh("square", rows=3, columns=4, flows=5)
        >>> len(grid.nodes), len(grid.flows)
        (12, 5)
    """
    mesh = generators.generate_mesh(shape, rows, columns, radios=radios, missing=missing, seed=seed)
    count = min(flows, len(mesh.nodes) * (len(mesh.nodes) - 1))
    return generate_flows(mesh, flows=count, max_mbps=max_mbps, seed=seed)


def generate_flows(
    inventory: Inventory | str | Path, *, flows: int = 20, max_mbps: float = 3, seed: int = 0
) -> Inventory:
    """Return the inventory with random flows in place of its own, between nodes that can reach each other.

    If it has gateways, half of the flows are to or from `internet`.

    Example:
        >>> import testbed
        >>> evening = testbed.generate_flows("lab4", flows=6, max_mbps=2, seed=1)
        >>> len(evening.flows), max(flow.mbps for flow in evening.flows) <= 2
        (6, True)
    """
    loaded = load_inventory(inventory)
    return loaded.replace(flows=generators.random_flows(loaded, flows, max_mbps, seed))


def generate_downloads(inventory: Inventory | str | Path, *, mbps: float = 10) -> Inventory:
    """Return the inventory with a download to every node that reaches a gateway, in place of its flows.

    Each asks for `mbps` times the node's `client_count`, or for `mbps` if it has none.

    Example:
        >>> import testbed
        >>> nodes = {"hall": {"gateway": True}, "mast": {"client_count": 3}}
        >>> mesh = testbed.Inventory(nodes=nodes, links=[("hall", "mast")])
        >>> [(flow.target, flow.mbps) for flow in testbed.generate_downloads(mesh, mbps=2).flows]
        [('mast', 6.0)]
    """
    loaded = load_inventory(inventory)
    return loaded.replace(flows=generators.download_flows(loaded, mbps))
