"""The `plan` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import testbed
from planner.options import Algorithm, InitialLoads, Routing
from testbed.cli.options import InventoryArgument, JsonOption, SeedOption
from testbed.cli.output import note, print_json, print_table, say

if TYPE_CHECKING:
    from inventories.model.inventory import Inventory
    from planner.plan import Plan, PlannedPath


def plan(
    inventory: InventoryArgument,
    algorithm: Annotated[Algorithm, typer.Option(help="The first four are the paper's schemes.")] = "best",
    routing: Annotated[Routing, typer.Option(help="How the paper's schemes route.")] = "shortest",
    initial_loads: Annotated[
        InitialLoads, typer.Option(help="Their first estimate: paths is equation 3, capacity equation 2.")
    ] = "paths",
    saturate: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Scale all demands as high as this share of them is carried."),
    ] = None,
    min_share: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The share of its demand that each flow must get.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for exact and best to search.")
    ] = 10,
    work: Annotated[
        int | None, typer.Option(metavar="STEPS", help="Search this many steps instead: repeatable.")
    ] = None,
    seed: SeedOption = 0,
    single_path: Annotated[bool, typer.Option("--single-path", help="Never split a flow.")] = False,
    connected: Annotated[bool, typer.Option("--connected", help="Require every node to be joined.")] = False,
    backup: Annotated[
        bool, typer.Option("--backup", help="Add a node-disjoint backup to each flow.")
    ] = False,
    without: Annotated[
        list[str] | None, typer.Option(metavar="NODES", help="Failed nodes, separated by commas.")
    ] = None,
    fail_worst: Annotated[
        int, typer.Option(metavar="N", help="Fail the busiest relay and plan again, N times.")
    ] = 0,
    previous: Annotated[
        Path | None, typer.Option("--from", metavar="OLD_PLAN", help="Retune as few of its radios as can be.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the plan.")
    ] = None,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the mesh.")] = None,
    netjson: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a NetJSON NetworkGraph.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan channels, paths and rates."""
    from inventories.base.atomic_write import refuse_overwrite, save_text
    from inventories.load import load_inventory

    files = [file for file in (output, svg, netjson) if file]
    for index, file in enumerate(files):
        refuse_overwrite(file, Path(inventory), *files[:index])
        if previous and file is not output:  # a new plan may replace the old one, as in a periodic loop
            refuse_overwrite(file, previous)
    loaded = load_inventory(inventory)
    made = testbed.plan(
        loaded,
        algorithm=algorithm,
        routing=routing,
        initial_loads=initial_loads,
        saturate=saturate,
        min_share=min_share,
        time_limit_s=time_limit,
        work=work,
        seed=seed,
        single_path=single_path,
        connected=connected,
        backup=backup,
        without=[
            name
            for names in without or ()
            for name in ([names] if names in loaded.nodes else names.split(","))
        ],
        fail_worst=fail_worst,
        previous=previous,
    )
    if output:
        made.save(output)
    if svg:
        save_text(svg, made.svg(loaded))
    if netjson:
        save_text(netjson, json.dumps(made.netjson(), indent=2) + "\n")
    if as_json:
        print_json(made.document())
    else:
        print_plan(loaded, made)
    for file in files:
        note(f"wrote {file}")


def print_plan(inventory: "Inventory", made: "Plan") -> None:
    rows = []
    for wanted, flow in zip(inventory.flows, made.flows, strict=True):
        paths = [(_route(path), f"{path.mbps:.2f}") for path in flow.paths] or [("none", "0.00")]
        paths += [(_route(flow.backup), "backup")] if flow.backup else []
        name, demand = f"{flow.source} -> {flow.target}", f"{wanted.mbps * made.demand_scale:.2f}"
        rows += [
            ("" if index else name, route, "" if index else demand, mbps)
            for index, (route, mbps) in enumerate(paths)
        ]
    offered_mbps = made.demand_scale * sum(flow.mbps for flow in inventory.flows)
    rows.append(("Total", "", f"{offered_mbps:.2f}", f"{made.goodput_mbps:.2f}"))
    print_table(("Flow", "Path (channels)", "Demand", "Mbit/s"), rows, text_columns=2, totals=1)
    say()
    summary = f"{made.algorithm}: {made.goodput_mbps:.2f} Mbit/s"
    if made.demand_scale != 1:
        summary += f" with demands scaled by {made.demand_scale:.3g}"
    if made.gap is not None:
        summary += (
            f"; upper bound {made.bound_mbps:.2f}, gap {made.gap:.1%}" if made.gap else "; proved optimal"
        )
    say(f"{summary}.")
    for sentence in made.notes:
        say(sentence)
    for flow in made.flows:
        if flow.reason:
            say(f"Flow {flow.source} -> {flow.target} has no route: {flow.reason}.")
    if made.left_out:
        say(f"Not joined to the mesh: {', '.join(made.left_out)}.")


def _route(path: "PlannedPath") -> str:
    return path.nodes[0] + "".join(f" ({channel}) {receiver}" for _, receiver, channel in path.hops)
