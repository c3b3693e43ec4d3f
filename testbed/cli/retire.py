"""The `retire` command."""

from typing import Annotated

import typer

import testbed
from inventories.base.errors import counted
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    ManagementRadioOption,
    PasswordlessRootOption,
    ViaOption,
)
from testbed.cli.output import print_json, say


def retire(
    inventory: InventoryArgument,
    node: Annotated[str, typer.Argument(help="One that has left the inventory, as `status` names it.")],
    gone: Annotated[
        bool, typer.Option("--gone", help="It is dead or taken away: do not contact it.")
    ] = False,
    ssh: Annotated[
        str | None, typer.Option(metavar="HOST", help="Where it answers. Default: where it last did.")
    ] = None,
    allow_management_radio: ManagementRadioOption = False,
    allow_passwordless_root: PasswordlessRootOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    as_json: JsonOption = False,
) -> None:
    """Restore a node that has left the inventory, and have the mesh forget it."""
    steps = testbed.retire(
        inventory,
        node,
        gone=gone,
        ssh=ssh,
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
    )
    if as_json:
        print_json({"node": node, "changed": len(steps), "steps": steps})
    elif gone:
        say(f"{node} is retired. It was not contacted, so restore it before it is switched on again.")
    else:
        say(f"{node} is retired, and was restored in {counted(len(steps), 'step')}.")
