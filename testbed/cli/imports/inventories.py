"""The commands that make inventories from other tools' files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import testbed
from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import InputError
from testbed.cli.options import JsonOption
from testbed.cli.output import note, print_json, say

if TYPE_CHECKING:
    from inventories.importers.result import Imported

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="INVENTORY", help="Write here instead of to standard output."),
]


def import_topology(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Links, nodes or both: NetJSON, meshviewer, GeoJSON, KML, GraphML, DOT, CSV, or the output "
            "of batadv-vis, olsrd, babeld or AREDN.",
        ),
    ],
    output: Output = None,
    min_quality: Annotated[
        float,
        typer.Option(metavar="SHARE", help="Drop links whose worse direction delivers less, as in 0.7."),
    ] = 0,
    range_m: Annotated[
        float | None,
        typer.Option(
            "--range", metavar="METRES", help="Link nodes this close. They interfere at twice that."
        ),
    ] = None,
    largest_island: Annotated[
        bool, typer.Option("--largest-island", help="Keep only the largest connected part.")
    ] = False,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=COLUMN,...",
            help="Columns by heading or number, once for each file in turn: from=4,to=5,quality=6 or "
            "id=1,latitude=2,longitude=3.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keep only such rows of a table. May be repeated."),
    ] = None,
    use_names: Annotated[
        bool | None,
        typer.Option("--names/--ids", help="Call nodes by their names or their ids.", show_default=False),
    ] = None,
    standard: Annotated[str, typer.Option(metavar="NAME", help="802.11a, b, g, n, ac or ax.")] = "802.11b",
    radios: Annotated[int, typer.Option(metavar="N", help="Radios in each node.")] = 2,
    matrix: Annotated[
        str,
        typer.Option(
            metavar="ROLE",
            help="What a matrix holds: signal (in dBm), snr, quality, loss, tq, etx or capacity.",
        ),
    ] = "",
    noise_dbm: Annotated[
        float | None,
        typer.Option("--noise", metavar="DBM", help="The noise floor. By default the file's, or else -94."),
    ] = None,
    around: Annotated[
        str | None, typer.Option(metavar="NODE", help="Keep only the nodes that can reach this one.")
    ] = None,
    hops: Annotated[int | None, typer.Option(metavar="N", help="With --around: in at most N hops.")] = None,
    gateways: Annotated[
        list[str] | None,
        typer.Option("--gateway", metavar="NODE", help="Mark a node as a gateway. May be repeated."),
    ] = None,
    bands: Annotated[
        list[str] | None,
        typer.Option(
            "--band",
            metavar="BAND=STANDARD",
            help="Give each node a radio on this band, as in 5GHz=802.11ac. May be repeated.",
        ),
    ] = None,
    channels: Annotated[
        str, typer.Option(metavar="N,...", help="The channels that plans may use: 1,5,9,13,100,116.")
    ] = "",
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="The country whose rules plans keep to, such as DE.")
    ] = None,
    outdoor: Annotated[bool, typer.Option("--outdoor", help="The nodes stand outdoors.")] = False,
    radar: Annotated[bool, typer.Option("--radar", help="Plans may use radar channels.")] = False,
    today: Annotated[
        str, typer.Option(metavar="N,...", help="The nodes' channels now, where the files do not say: 1,44.")
    ] = "",
    as_json: JsonOption = False,
) -> None:
    """Make an inventory from a map, a routing daemon, GraphML or CSV."""

    refuse_overwrite(output, *files)
    imported = testbed.import_topology(
        *files,
        columns=columns or (),
        where=_conditions(where or []),
        min_quality=min_quality,
        range_m=range_m,
        largest_island=largest_island,
        use_names=use_names,
        standard=standard,
        radios=radios,
        matrix=matrix,
        noise_dbm=noise_dbm,
        around=around,
        hops=hops,
        gateways=gateways or (),
        bands=_standards(bands or []),
        channels=channels.replace(",", " ").split(),
        country=country,
        outdoor=outdoor,
        radar=radar,
        today=[today] if today else (),
    )
    _deliver(imported, files, output, as_json)


def import_flows(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Rows of from, to and rate, or a matrix.")],
    into: Annotated[str, typer.Option(metavar="INVENTORY", help="The inventory whose flows are replaced.")],
    output: Output = None,
    columns: Annotated[
        str, typer.Option(metavar="ROLE=COLUMN,...", help="Columns by heading or number: from=1,to=2,mbps=4.")
    ] = "",
    unit: Annotated[
        str, typer.Option("--unit", metavar="UNIT", help="For rates with no unit, if not Mbit/s: kbit/s.")
    ] = "",
    as_json: JsonOption = False,
) -> None:
    """Give an inventory the flows of a CSV list or matrix."""

    refuse_overwrite(output, file, into)
    _deliver(testbed.import_flows(file, into=into, columns=columns, unit=unit), [file], output, as_json)


def import_hosts(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An Ansible inventory in INI or YAML, or a folder of them.")
    ],
    output: Output = None,
    group: Annotated[str, typer.Option(metavar="NAME", help="Take only this group's hosts.")] = "all",
    into: Annotated[
        str | None, typer.Option(metavar="INVENTORY", help="Give this inventory's nodes their SSH addresses.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make nodes of the hosts in an Ansible inventory."""

    refuse_overwrite(output, file, into)
    _deliver(testbed.import_hosts(file, group=group, into=into), [file], output, as_json)


def _conditions(where: list[str]) -> dict[str, str]:
    conditions: dict[str, str] = {}
    for condition in where:
        column, equals, value = (part.strip() for part in condition.partition("="))
        if not equals or not column:
            raise InputError(f"--where: write {condition!r} as COLUMN=VALUE, such as band=5 or 1=wifi.")
        conditions[column] = f"{conditions[column]}|{value}" if column in conditions else value
    return conditions


def _standards(bands: list[str]) -> dict[str, str]:
    standards = {}
    for typed in bands:
        band, _, standard = (part.strip() for part in typed.partition("="))
        if not standard or band in standards:
            raise InputError(f"--band: write {typed!r} as BAND=STANDARD, such as 5GHz=802.11ac, once a band.")
        standards[band] = standard
    return standards


def _deliver(imported: "Imported", sources: list[Path], output: Path | None, as_json: bool) -> None:
    from inventories.base.errors import counted
    from inventories.dump import inventory_yaml, write_inventory
    from inventories.importers.result import summarise
    from inventories.model.topology import has_topology, topology

    inventory = imported.inventory
    dropped = [f"Dropped {line}" for line in summarise(imported.dropped)]
    comment = "\n".join([f"Imported from {', '.join(source.name for source in sources)}.", *dropped])
    radios_only = inventory.model_copy(update={"cables": ()})
    counts = {
        "nodes": len(inventory.nodes),
        "links": len(topology(radios_only).links) if has_topology(inventory) else 0,
        **({"cables": len(inventory.cables)} if inventory.cables else {}),
        "flows": len(inventory.flows),
    } | ({"signals": len(inventory.signals)} if inventory.signals else {})
    if output:
        write_inventory(inventory, output, comment)
    if as_json:
        summary = {"output": output, **counts, "dropped": [entry._asdict() for entry in imported.dropped]}
        print_json(summary if output else summary | {"inventory": inventory_yaml(inventory, comment)})
    elif output:
        sizes = ", ".join(counted(count, noun[:-1]) for noun, count in counts.items())
        say("\n".join([*dropped, f"Wrote {output}: {sizes}."]))
    else:
        say(inventory_yaml(inventory, comment).rstrip())
        for line in dropped:
            note(line)
