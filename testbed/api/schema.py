"""The JSON Schema of inventories."""

from typing import Any

from inventories.model.schema import inventory_schema


def schema() -> dict[str, Any]:
    """Return the JSON Schema of inventories, with which an editor completes and checks them.

    Example:
        >>> import testbed
        >>> testbed.schema()["required"]
        ['nodes']
    """
    return inventory_schema()
