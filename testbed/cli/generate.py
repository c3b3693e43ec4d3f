"""The `generate` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from inventories.base.atomic_write import refuse_overwrite
from testbed.cli.imports.inventories import Output
from testbed.cli.options import InventoryArgument, JsonOption, SeedOption
from testbed.cli.output import print_json, say

if TYPE_CHECKING:
    from inventories.model.inventory import Inventory

commands = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Make up a mesh or its traffic.")

Flows = Annotated[int, typer.Option(metavar="N", help="Random pairs of nodes with traffic.")]
MaxMbps = Annotated[float, typer.Option(metavar="RATE", help="Each asks for a random rate up to this.")]


@commands.command()
def mesh(
    shape: Annotated[Literal["square", "hexagonal", "incomplete", "scattered"], typer.Argument()] = "square",
    rows: Annotated[int, typer.Option(metavar="N", help="The height in nodes.")] = 10,
    columns: Annotated[int, typer.Option(metavar="N", help="The width in nodes.")] = 10,
    radios: Annotated[int, typer.Option(metavar="N", help="Radios in each node.")] = 2,
    missing: Annotated[float, typer.Option(metavar="SHARE", help="Holes in an incomplete grid.")] = 0.2,
    flows: Flows = 20,
    max_mbps: MaxMbps = 3,
    seed: SeedOption = 0,
    output: Output = None,
    as_json: JsonOption = False,
) -> None:
    """Make a grid, or scattered nodes, with random flows."""
    from testbed.api.generate import generate_mesh

    made = generate_mesh(
        shape,
        rows=rows,
        columns=columns,
        radios=radios,
        missing=missing,
        flows=flows,
        max_mbps=max_mbps,
        seed=seed,
    )
    _deliver(made, f"Generated with seed {seed}.", output, as_json)


@commands.command(name="flows")
def random_flows(
    inventory: InventoryArgument,
    flows: Flows = 20,
    max_mbps: MaxMbps = 3,
    seed: SeedOption = 0,
    output: Output = None,
    as_json: JsonOption = False,
) -> None:
    """Give an inventory random flows in place of its own."""
    from testbed.api.generate import generate_flows

    refuse_overwrite(output, inventory)
    made = generate_flows(inventory, flows=flows, max_mbps=max_mbps, seed=seed)
    _deliver(made, f"The flows were generated with seed {seed}.", output, as_json)


@commands.command()
def downloads(
    inventory: InventoryArgument,
    mbps: Annotated[
        float, typer.Option(metavar="RATE", help="For each client, or for a node with no client_count.")
    ] = 10,
    output: Output = None,
    as_json: JsonOption = False,
) -> None:
    """Let every node download from the internet, in place of the inventory's flows."""
    from testbed.api.generate import generate_downloads

    refuse_overwrite(output, inventory)
    made = generate_downloads(inventory, mbps=mbps)
    _deliver(made, f"Every node downloads {mbps:g} Mbit/s for each client.", output, as_json)


def _deliver(inventory: "Inventory", comment: str, output: Path | None, as_json: bool) -> None:
    from inventories.dump import inventory_yaml, write_inventory

    if output:
        write_inventory(inventory, output, comment)
    counts = {"nodes": len(inventory.nodes), "flows": len(inventory.flows)}
    if as_json:
        print_json(
            {"output": output, **counts}
            | ({} if output else {"inventory": inventory_yaml(inventory, comment)})
        )
    elif output:
        say(f"Wrote {output}. Nodes: {counts['nodes']}. Flows: {counts['flows']}.")
    else:
        say(inventory_yaml(inventory, comment).rstrip("\n"))
