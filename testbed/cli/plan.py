"""The `plan` command."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import testbed
from inventories.base.errors import InputError
from planner.algorithms.registry import ALGORITHMS
from planner.options import InitialLoads, Routing
from testbed.cli.options import InventoryArgument, JsonOption, KeepBandOption, SeedOption
from testbed.cli.output import note, print_json


def plan(
    inventory: InventoryArgument,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help=f"One of {', '.join(ALGORITHMS)}; or your own, as FILE.py:FUNCTION or an entry point's "
            "name. best is the strongest search. exact is optimal, up to about 9 nodes. The first four are "
            "from Raniwala et al. 2004.",
        ),
    ] = "best",
    routing: Annotated[
        Routing,
        typer.Option(
            help="How all but best and exact route: each flow on a shortest path, split, "
            "or by the search of best on the algorithm's channels."
        ),
    ] = "shortest",
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A parameter of hyacinth, tabu or your own algorithm."),
    ] = None,
    initial_loads: Annotated[
        InitialLoads,
        typer.Option(
            help="How load-aware first estimates link load: from shortest-path counts (paths), "
            "or from equal capacity shares (capacity)."
        ),
    ] = "paths",
    saturate: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Raise or lower all demands together until the mesh carries only this fraction of them, "
            "e.g. 0.75.",
        ),
    ] = None,
    min_share: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The share of its demand that each flow must get.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for exact and best to search.")
    ] = 10,
    work: Annotated[
        int | None,
        typer.Option(
            "--iterations",
            "--work",
            metavar="N",
            help="Search for this many iterations instead, so that a seed always gives the same plan.",
        ),
    ] = None,
    seed: SeedOption = 0,
    single_path: Annotated[bool, typer.Option("--single-path", help="Never split a flow.")] = False,
    connected: Annotated[
        bool, typer.Option("--connected", help="Connect every node, even if that costs goodput.")
    ] = False,
    backup: Annotated[
        bool, typer.Option("--backup", help="Add a node-disjoint backup to each flow.")
    ] = False,
    survivable: Annotated[
        bool,
        typer.Option(
            "--survivable",
            help="Choose channels that leave a way round any one failed node, link or gateway.",
        ),
    ] = False,
    without: Annotated[
        list[str] | None, typer.Option(metavar="NODES", help="Failed nodes, separated by commas.")
    ] = None,
    fail_worst: Annotated[
        int, typer.Option(metavar="N", help="Fail the busiest relay or gateway and plan again, N times.")
    ] = 0,
    previous: Annotated[
        Path | None,
        typer.Option("--from", metavar="OLD_PLAN", help="Switch as few of this plan's channels as possible."),
    ] = None,
    channels_only: Annotated[
        bool,
        typer.Option(
            "--channels-only", help="Choose channels for the paths of the nodes' own routing daemon."
        ),
    ] = False,
    keep_band: KeepBandOption = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the plan.")
    ] = None,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the mesh.")] = None,
    netjson: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a NetJSON NetworkGraph.")
    ] = None,
    geojson: Annotated[Path | None, typer.Option(metavar="FILE", help="Write GeoJSON, for maps.")] = None,
    uci: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write each node's channels as UCI commands.")
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Print every path and name, however wide or long that is.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Plan channels, paths and rates."""
    from inventories.base.atomic_write import refuse_overwrite, save_text
    from inventories.load import load_inventory
    from testbed.cli.plan_text import print_plan
    from testbed.cli.uci_folder import require_uci_folder, save_uci_scripts

    files = [file for file in (output, svg, netjson, geojson) if file]
    for index, file in enumerate(files):
        refuse_overwrite(file, Path(inventory), *files[:index])
        if previous and file is not output:  # a new plan may replace the old one, as in a periodic loop
            refuse_overwrite(file, previous)
    if uci:
        require_uci_folder(uci)
    loaded = load_inventory(inventory)
    if geojson:
        from planner.export.geojson import longitudes_and_latitudes

        longitudes_and_latitudes(loaded)  # a missing origin is told before the search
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
        survivable=survivable,
        without=[
            name
            for names in without or ()
            for name in ([names] if names in loaded.nodes else names.split(","))
        ],
        fail_worst=fail_worst,
        previous=previous,
        parameters=dict(map(_parameter, parameter or ())),
        channels_only=channels_only,
        keep_band=keep_band,
    )
    if output:
        made.save(output)
    if svg:
        save_text(svg, made.svg(loaded))
    if netjson:
        save_text(netjson, json.dumps(made.netjson(), indent=2) + "\n")
    if geojson:
        save_text(geojson, json.dumps(made.geojson(loaded), indent=2) + "\n")
    if uci:
        save_uci_scripts(uci, made.uci(loaded))
        files.append(uci)
    if as_json:
        print_json(made.document())
    else:
        print_plan(loaded, made, details=details)
    for file in files:
        note(f"wrote {file}")


def _parameter(text: str) -> tuple[str, Any]:
    """Read the value as JSON, or else as text."""
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise InputError(f"--parameter takes NAME=VALUE, such as tabu_length=10, not {text!r}.")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value
