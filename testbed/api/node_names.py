"""Checking the names of nodes that a caller has given."""

from collections.abc import Sequence

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory


def require_nodes(inventory: Inventory, names: Sequence[str]) -> list[str]:
    """Return each name once. A lone string is one name, not a sequence of letters."""
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in listed:
        if name not in inventory.nodes:
            raise InputError(f"{inventory.name} has no node {name!r}. {did_you_mean(name, inventory.nodes)}")
    return listed
