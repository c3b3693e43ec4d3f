"""The `prepare` command."""

from typing import Annotated

import typer

import testbed
from testbed.cli.deploy import channels_text
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    PasswordlessRootOption,
    ViaOption,
)
from testbed.cli.output import print_json, say


def prepare(
    inventory: InventoryArgument,
    node: Annotated[str, typer.Argument(help="The new node. It needs a wire, and need not be in range.")],
    allow_passwordless_root: PasswordlessRootOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    as_json: JsonOption = False,
) -> None:
    """Ready a new node on a desk, so that the mesh finds it on its roof."""
    channels = testbed.prepare(
        inventory,
        node,
        accept_new_keys=accept_new_keys,
        via=via,
        allow_passwordless_root=allow_passwordless_root,
    )
    if as_json:
        print_json({"node": node, "channels": channels})
    else:
        say(f"{node} will boot with {channels_text(channels)}. The mesh was not changed.")
        say("Switch it on at its place, and deploy with --via.")
