"""Names for a lab's hosts and interfaces, which allow fewer characters than an inventory does."""

import re

from inventories.model.inventory import Inventory


def node_aliases(inventory: Inventory) -> list[str]:
    return plain_names(list(inventory.nodes), r"\w[\w.-]{0,62}", "node")


def plain_names(names: list[str], pattern: str, stem: str) -> list[str]:
    """Keep the names that fit a pattern, and number the others."""
    spare = (name for number in range(2 * len(names)) if (name := f"{stem}{number}") not in names)
    return [name if re.fullmatch(pattern, name) else next(spare) for name in names]
