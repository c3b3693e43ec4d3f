"""The `restore` command."""

from typing import Annotated

import typer

import testbed
from inventories.base.errors import counted
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
    ViaOption,
)
from testbed.cli.output import print_json, say


def restore(
    inventory: InventoryArgument,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    allow_management_radio: Annotated[
        bool, typer.Option("--allow-management-radio", help="With --via: go on, though nodes are cut off.")
    ] = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Put back what was on the nodes before the first deploy."""
    from testbed.api.lab import reach

    with reach(inventory, lab) as live:
        steps = testbed.restore(
            live, accept_new_keys=accept_new_keys, via=via, allow_management_radio=allow_management_radio
        )
    changed = sum(map(len, steps.values()))
    if as_json:
        print_json({"changed": changed, "steps": steps})
    elif changed:
        say(f"Restored {counted(sum(map(bool, steps.values())), 'node')} in {counted(changed, 'step')}.")
    else:
        say("Nothing was deployed, so nothing changed.")
