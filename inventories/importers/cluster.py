"""Cutting one connected part out of an imported mesh."""

import logging

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology

log = logging.getLogger("testbed.import")

_ISLANDS_NAMED = 5


def around(inventory: Inventory, node: str, hops: int | None) -> set[str]:
    """Return the nodes that can reach a node, in at most `hops` hops."""
    linked = topology(inventory).linked
    if not linked[node]:
        raise InputError(f"--around: {node} has no usable wireless link.")
    reached = edge = {node}
    for _ in range(len(linked) if hops is None else min(hops, len(linked))):
        edge = {near for name in edge for near in linked[name]} - reached
        reached = reached | edge if edge else reached
    return reached


def largest_island(inventory: Inventory, origin: str, *, is_wanted: bool) -> set[str]:
    """Return the nodes of the largest connected part. If it is not wanted, return all, and warn of others."""
    if not has_topology(inventory):
        log.warning("The file does not say which nodes link. Give --range, or run `testbed survey`.")
        return set(inventory.nodes)
    islands = topology(inventory).islands()
    if len(islands[0]) < 2 and inventory.signals:
        log.warning("No two nodes hear each other well enough for a link at this standard's usual rate.")
        return set(inventory.nodes)
    if len(islands[0]) < 2:
        raise InputError(f"{origin}: there are no wireless links: no two nodes are within --range.")
    if len(islands) > 1 and not is_wanted:
        log.warning(
            "The mesh falls into %d islands, and no flow can cross between them. --largest-island keeps only "
            "the largest, and --around NODE any other. Nodes: %s.",
            len(islands),
            ", ".join(f"{len(island)} around {island[0]}" for island in islands[:_ISLANDS_NAMED]),
        )
    return set(islands[0] if is_wanted else inventory.nodes)
