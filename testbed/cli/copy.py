"""The `copy` command."""

from typing import Annotated

import typer

import testbed
from testbed.cli.options import AcceptNewKeysOption, InventoryArgument, JsonOption, LabOption, ViaOption
from testbed.cli.output import print_json, say


def copy(
    inventory: InventoryArgument,
    source: Annotated[str, typer.Argument(help="A file here, or NODE:PATH. '*:PATH' means every node.")],
    target: Annotated[str, typer.Argument(help="NODE:PATH or '*:PATH', or else a file or folder here.")],
    root: Annotated[bool, typer.Option("--root", help="Read or write as root, with sudo if needed.")] = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Copy a file to or from the nodes."""
    copies = testbed.copy(
        inventory, source, target, root=root, lab=lab, accept_new_keys=accept_new_keys, via=via
    )
    if as_json:
        print_json(copies)
    else:
        say("\n".join(copies))
