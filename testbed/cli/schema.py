"""The `schema` command."""

from typing import TYPE_CHECKING

from testbed.cli.output import print_json

if TYPE_CHECKING:
    pass


def schema() -> None:
    """Print the JSON Schema of inventories, for an editor."""
    from inventories.model.schema import inventory_schema

    print_json(inventory_schema())
