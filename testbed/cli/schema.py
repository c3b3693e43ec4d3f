"""The `schema` command."""

import testbed
from testbed.cli.output import print_json


def schema() -> None:
    """Print the JSON Schema of inventories, for an editor."""
    print_json(testbed.schema())
