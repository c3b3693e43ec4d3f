"""The `run` command."""

import shlex
import sys
from dataclasses import asdict
from typing import Annotated

import typer

import testbed
from inventories.base.errors import InputError
from testbed.cli.options import AcceptNewKeysOption, InventoryArgument, JsonOption, LabOption, ViaOption
from testbed.cli.output import note, print_json, say

COMMAND_HELP = "The command, after `--`: one quoted piece of shell text, or a program and its arguments."


def run(
    inventory: InventoryArgument,
    command: Annotated[list[str], typer.Argument(help=COMMAND_HELP)],
    nodes: Annotated[
        list[str] | None, typer.Option("--nodes", metavar="NODE,…", help="Run on these nodes only.")
    ] = None,
    root: Annotated[bool, typer.Option("--root", help="Run as root, with sudo if needed.")] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="How long each node may take.")] = 600,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a command on the nodes, all at once."""
    from inventories.load import load_inventory

    loaded = load_inventory(inventory)
    if nodes and "--" in sys.argv:
        # In `--nodes n1 n2 -- COMMAND`, the parser gives n2 to the command.
        strays = len(command) - len(sys.argv[sys.argv.index("--") + 1 :])
        nodes, command = nodes + command[:strays], command[strays:]
    if not command:
        raise InputError("give a command after `--`")
    names = [name for text in nodes or () for name in ([text] if text in loaded.nodes else text.split(","))]
    results = testbed.run(
        loaded,
        script_from(command),
        nodes=names,
        root=root,
        timeout_s=timeout,
        lab=lab,
        accept_new_keys=accept_new_keys,
        via=via,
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


def script_from(words: list[str]) -> str:
    return words[0] if len(words) == 1 else shlex.join(words)
