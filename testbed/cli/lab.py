"""The `lab` commands."""

from pathlib import Path
from typing import Annotated

import typer

from testbed.cli.options import InventoryArgument, JsonOption
from testbed.cli.output import print_json, say

commands = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Keep an emulated lab running.")


@commands.command()
def up(
    inventory: InventoryArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="LIVE", help="The inventory to write.")],
    as_json: JsonOption = False,
) -> None:
    """Start a lab, and write the inventory through which other commands reach it."""
    from contextlib import suppress

    from inventories.base.atomic_write import refuse_overwrite
    from inventories.base.errors import InputError
    from inventories.dump import write_inventory
    from inventories.load import load_inventory
    from testbed.lab.lifecycle import is_running, start_lab, stop_lab

    loaded, earlier = load_inventory(inventory), None
    refuse_overwrite(output, Path(inventory))
    with suppress(InputError):
        earlier = load_inventory(output) if output.exists() else None
    if earlier is not None and is_running(earlier):
        raise InputError(
            f"{output} belongs to a lab that is still up. End it with `testbed lab down {output}`."
        )
    live = start_lab(loaded)
    try:
        write_inventory(live, output, f"An emulated lab. End it with: testbed lab down {output}")
    except BaseException:
        stop_lab(live)
        raise
    if as_json:
        print_json({"inventory": str(output), "ssh_config": str(live.ssh_config)})
    else:
        say(f"An emulated lab of {len(live.nodes)} nodes is up. Use {output} as the inventory.")
        say(f"End it with: testbed lab down {output}")


@commands.command()
def down(
    live: Annotated[Path, typer.Argument(metavar="LIVE", help="The inventory that `lab up` wrote.")],
    as_json: JsonOption = False,
) -> None:
    """End a lab and every process in it."""
    from inventories.load import load_inventory
    from testbed.lab.lifecycle import stop_lab

    was_running = stop_lab(load_inventory(live))
    if as_json:
        print_json({"was_running": was_running})
    else:
        say("The lab is down." if was_running else "The lab was down already.")
