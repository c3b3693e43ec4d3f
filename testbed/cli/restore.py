"""The `restore` command."""

from typing import TYPE_CHECKING

import testbed
from inventories.base.errors import counted
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
)
from testbed.cli.output import print_json, say

if TYPE_CHECKING:
    pass


def restore(
    inventory: InventoryArgument,
    accept_new_keys: AcceptNewKeysOption = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Put back what was on the nodes before the first deploy."""
    from testbed.api.lab import reach

    with reach(inventory, lab) as live:
        steps = testbed.restore(live, accept_new_keys=accept_new_keys)
    changed = sum(map(len, steps.values()))
    if as_json:
        print_json({"changed": changed, "steps": steps})
    elif changed:
        say(f"Restored {counted(sum(map(bool, steps.values())), 'node')} in {counted(changed, 'step')}.")
    else:
        say("Nothing was deployed, so nothing changed.")
