"""The `lab` commands."""

from pathlib import Path
from typing import Annotated

import typer

from testbed.cli.options import InventoryArgument, JsonOption
from testbed.cli.output import print_json, say

commands = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Keep an emulated lab running.")

_LiveArgument = Annotated[Path, typer.Argument(metavar="LIVE", help="The inventory that `lab up` wrote.")]
_NodesArgument = Annotated[list[str], typer.Argument(help="Nodes, or the lab's client and internet hosts.")]


@commands.command()
def up(
    inventory: InventoryArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="LIVE", help="The inventory to write.")],
    slowdown: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Make one second of the mesh take N seconds. By default the lab picks N."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Start a lab, and write the inventory through which other commands reach it."""
    from testbed.api.lab import lab_slowdown, start_lab

    live = start_lab(inventory, output, slowdown=slowdown)
    factor = lab_slowdown(live)
    if as_json:
        print_json({"inventory": str(output), "ssh_config": str(live.ssh_config), "slowdown": factor})
    else:
        say(f"An emulated lab of {len(live.nodes)} nodes is up. Use {output} as the inventory.")
        if factor > 1:
            say(f"It runs in slow motion, by a factor of {factor}. Measuring commands allow for that.")
            say(f"If you run iperf3 or ping yourself, offer 1/{factor} of the rate you mean.")
            say(f"Then multiply the rates that you read by {factor}, and divide the times by {factor}.")
        say(f"End it with: testbed lab down {output}")


@commands.command()
def wire(
    live: _LiveArgument,
    nodes: Annotated[list[str] | None, typer.Argument(help="The nodes that keep it. By default all.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Unplug the management wire from all but some nodes, to try --via."""
    from inventories.load import load_inventory
    from testbed.api.lab import wire_lab

    wire_lab(live, nodes or None)
    if as_json:
        print_json({"wired": nodes or list(load_inventory(live).nodes)})
    else:
        say(f"The wire reaches only {', '.join(nodes)}." if nodes else "The wire reaches every node.")


@commands.command()
def kill(live: _LiveArgument, nodes: _NodesArgument, as_json: JsonOption = False) -> None:
    """Cut the power of some nodes."""
    from testbed.api.lab import kill_nodes

    _report("killed", kill_nodes(live, nodes), nodes, "Dead already", as_json)


@commands.command()
def revive(live: _LiveArgument, nodes: _NodesArgument, as_json: JsonOption = False) -> None:
    """Boot killed nodes. They keep only their /etc, and with it a plan of `deploy --persist`."""
    from testbed.api.lab import revive_nodes

    _report("revived", revive_nodes(live, nodes), nodes, "Running already", as_json)


@commands.command()
def reboot(live: _LiveArgument, nodes: _NodesArgument, as_json: JsonOption = False) -> None:
    """Kill some nodes and revive them at once."""
    from testbed.api.lab import reboot_nodes

    _report("rebooted", reboot_nodes(live, nodes), nodes, "Running already", as_json)


def _report(verb: str, changed: list[str], asked: list[str], otherwise: str, as_json: bool) -> None:
    if as_json:
        print_json({verb: changed})
        return
    unchanged = [name for name in dict.fromkeys(asked) if name not in changed]
    for heading, names in ((verb.capitalize(), changed), (otherwise, unchanged)):
        if names:
            say(f"{heading}: {', '.join(names)}.")


@commands.command()
def down(
    live: _LiveArgument,
    as_json: JsonOption = False,
) -> None:
    """End a lab and every process in it."""
    from testbed.api.lab import stop_lab

    was_running = stop_lab(live)
    if as_json:
        print_json({"was_running": was_running})
    else:
        say("The lab is down." if was_running else "The lab was down already.")
