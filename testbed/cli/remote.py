"""The commands that work on a node's own system: run, ssh and capture."""

import shlex
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from inventories.errors import InputError
from testbed.cli.options import AcceptNewKeysOption, InventoryArgument, JsonOption, LabOption
from testbed.cli.output import note, print_json, say

NodeArgument = Annotated[str, typer.Argument(help="A node's name in the inventory.")]
_COMMAND_HELP = "After `--`. One word is shell text; several are a program and its arguments."


def run(
    inventory: InventoryArgument,
    command: Annotated[list[str], typer.Argument(help=_COMMAND_HELP)],
    nodes: Annotated[
        list[str] | None, typer.Option("--nodes", metavar="NODE,…", help="Only these. Default: all.")
    ] = None,
    root: Annotated[bool, typer.Option("--root", help="Use sudo where the login needs it.")] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Give up on a node after this.")] = 600,
    accept_new_keys: AcceptNewKeysOption = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a command on the nodes, all at once."""
    from inventories.loading import load_inventory
    from testbed.api import nodes as api

    loaded = load_inventory(inventory)
    if nodes and "--" in sys.argv:
        # In `--nodes n1 n2 -- COMMAND`, the parser gives n2 to the command.
        strays = len(command) - len(sys.argv[sys.argv.index("--") + 1 :])
        nodes, command = nodes + command[:strays], command[strays:]
    if not command:
        raise InputError("give a command after `--`")
    names = [name for text in nodes or () for name in ([text] if text in loaded.nodes else text.split(","))]
    results = api.run(
        loaded,
        _script(command),
        nodes=names,
        root=root,
        timeout_s=timeout,
        lab=lab,
        accept_new_keys=accept_new_keys,
    )
    if as_json:
        print_json([asdict(result) for result in results])
    else:
        for result in results:
            for show, text in ((say, result.stdout), (note, result.stderr)):
                for line in text.splitlines():
                    show(f"{result.node}: {line}")
            if result.status:
                note(f"{result.node}: exit status {result.status}")
    raise typer.Exit(0 if all(result.status == 0 for result in results) else 1)


def ssh(
    inventory: InventoryArgument,
    node: NodeArgument,
    command: Annotated[list[str] | None, typer.Argument(help=_COMMAND_HELP)] = None,
    lab: LabOption = False,
) -> None:
    """Open a shell on a node. Exits with the shell's status."""
    from inventories.loading import load_inventory
    from inventories.values import parse_ssh
    from testbed.api.lab import reach
    from testbed.api.nodes import require_nodes
    from testbed.lab.programs import require_programs

    loaded = load_inventory(inventory)
    require_nodes(loaded, [node])
    words = require_programs("ssh")
    with reach(loaded, lab) as live:
        if (destination := live.nodes[node].ssh) is None:
            raise InputError(f"node {node} has no `ssh` address. Add one, or pass --lab.")
        user, host, port = parse_ssh(destination)
        for flag, value in (("-F", live.ssh_config), ("-l", user), ("-p", port)):
            words += [flag, str(value)] if value else []
        status = subprocess.call([*words, "--", host, *([_script(command)] if command else [])])
    raise typer.Exit(status)


def capture(
    inventory: InventoryArgument,
    node: NodeArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="The pcap file to make.")],
    radio: Annotated[str | None, typer.Option(help="Default: the node's first.")] = None,
    channel: Annotated[int | None, typer.Option(help="For a radio that is on no channel.")] = None,
    seconds: Annotated[int, typer.Option(help="How long to record.")] = 10,
    accept_new_keys: AcceptNewKeysOption = False,
    as_json: JsonOption = False,
) -> None:
    """Record what a radio hears, and sum it up by channel and sender."""
    from testbed.api import capturing
    from testbed.cli.pcap import print_capture

    senders = capturing.capture(
        inventory,
        node,
        output,
        radio=radio,
        channel=channel,
        seconds=seconds,
        accept_new_keys=accept_new_keys,
    )
    print_capture(senders, as_json=as_json)


def _script(words: list[str]) -> str:
    return words[0] if len(words) == 1 else shlex.join(words)
