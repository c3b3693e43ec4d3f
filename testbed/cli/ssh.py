"""The `ssh` command."""

import subprocess
from contextlib import ExitStack
from typing import Annotated

import typer

from inventories.base.errors import InputError
from testbed.cli.options import InventoryArgument, LabOption, NodeArgument, ViaOption
from testbed.cli.run import COMMAND_HELP, script_from


def ssh(
    inventory: InventoryArgument,
    node: NodeArgument,
    command: Annotated[list[str] | None, typer.Argument(help=COMMAND_HELP)] = None,
    lab: LabOption = False,
    via: ViaOption = None,
) -> None:
    """Open a shell on a node. Exits with the shell's status."""
    from inventories.load import load_inventory
    from playbooks.ssh.config import ssh_arguments
    from testbed.api.lab import reach, with_lab_hosts
    from testbed.api.node_names import require_nodes
    from testbed.lab.dependencies import require_programs

    loaded = load_inventory(inventory)
    require_nodes(with_lab_hosts(loaded, lab), [node])
    words = require_programs("ssh")
    with reach(loaded, lab) as live, ExitStack() as opened:
        if (destination := with_lab_hosts(live, lab).nodes[node].ssh) is None:
            raise InputError(f"node {node} has no `ssh` address. Add one, or pass --lab.")
        if via is not None and via != node:
            from playbooks.via.stock_ssh import options_through_mesh

            words += opened.enter_context(options_through_mesh(live, via, node))
        words += ssh_arguments(live.ssh_config, destination)
        status = subprocess.call([*words, *([script_from(command)] if command else [])])
    raise typer.Exit(status)
