"""Another tool's topology, made into an inventory."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

from inventories.base.encodings import read_text
from inventories.base.errors import InputError, counted, did_you_mean, quoted
from inventories.base.validation_errors import ValidationIssuesError
from inventories.importers.entries import ParsedGraph, chosen_columns
from inventories.importers.graphs.graphml import read_graphml
from inventories.importers.graphs.json_formats import read_graph_json
from inventories.importers.graphs.links import Links, usable_links
from inventories.importers.graphs.nodes import collect_nodes
from inventories.importers.result import Dropped, Imported, summarise
from inventories.importers.tabular.tables import read_table
from inventories.model.field_types import printable_name
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology

log = logging.getLogger("testbed.import")

_POOR_QUALITY = 0.5


@dataclass(frozen=True, kw_only=True)
class TopologyOptions:
    columns: Sequence[str] = ()
    """For each file in turn, the roles of its columns: `from=src,to=4`."""
    where: Mapping[str, str] = field(default_factory=dict)
    """The value that rows must have in a column. Each holds in the first table that has the column."""
    min_quality: float = 0
    range_m: float | None = None
    largest_island: bool = False
    use_names: bool | None = None
    standard: str = "802.11b"
    radios: int = 2


def read_topology(paths: Sequence[Path], options: TopologyOptions) -> Imported:
    if not 0 <= options.min_quality <= 1:
        raise InputError(f"--min-quality is a share from 0 to 1, such as 0.7, not {options.min_quality:g}.")
    origin = ", ".join(map(str, paths))
    listings = _read_files(paths, options)
    nodes = collect_nodes(listings, options.use_names)
    dropped = [entry for listing in listings for entry in listing.dropped]
    about_links = [listing for listing in listings if listing.links is not None]
    if len(about_links) > 1:
        raise InputError(
            f"{origin}: more than one file lists links. Give one, and any that describe its nodes."
        )
    links = Links()
    if about_links:
        links = usable_links(about_links[0], nodes.names, nodes.offline, options.min_quality, dropped)
    is_placed = any("position" in settings for settings in nodes.settings.values())
    by_range = options.range_m is not None and not any(listing.links for listing in listings)
    if not links.usable and not (is_placed and by_range) and (about_links or not listings[0].is_typed):
        causes = "".join(f"\n  dropped {line}" for line in summarise(dropped))
        hint = " To link the nodes by distance, give --range." if is_placed and not causes else ""
        raise InputError(f"{origin}: there are no usable wireless links.{hint}{causes}")

    linked = {name for pair in links.usable for name in pair}
    kept = {}
    for name, settings in nodes.settings.items():
        if name in nodes.offline:
            dropped.append(Dropped("node", name, "offline"))
        elif linked and name not in linked:
            dropped.append(Dropped("node", name, "no usable wireless link"))
        elif options.range_m is not None and "position" not in settings:
            dropped.append(Dropped("node", name, "no position, which --range needs"))
        else:
            kept[name] = {"radios": options.radios} | settings
    title = listings[0].title[:100] or printable_name(paths[0].stem)[:100] or None
    try:
        inventory = _inventory(title, kept, links, options)
        if not has_topology(inventory):
            log.warning("The table does not say which nodes link. Give --range, or run `testbed survey`.")
            return Imported(inventory, tuple(dropped))
        islands = topology(inventory).islands()
        if len(islands[0]) < 2:
            raise InputError(f"{origin}: there are no wireless links: no two nodes are within --range.")
        if options.largest_island:
            dropped += [Dropped("node", n, "outside the largest island") for i in islands[1:] for n in i]
            inventory = _inventory(title, {name: kept[name] for name in islands[0]}, links, options)
        elif len(islands) > 1:
            log.warning(
                "The mesh falls into %d islands, and no flow can cross between them. "
                "--largest-island keeps only the one of %d nodes.",
                len(islands),
                len(islands[0]),
            )
    except ValidationIssuesError as error:
        raise error.in_file(origin) from None
    _warn_of_poor_links(inventory, options)
    return Imported(inventory, tuple(dropped))


def _read_files(paths: Sequence[Path], options: TopologyOptions) -> list[ParsedGraph]:
    if len(options.columns) > len(paths) or not paths:
        raise InputError("give at least one file, and --columns at most once for each.")
    listings, headings, unused = [], [], dict(options.where)
    for path, spec in zip_longest(paths, options.columns):
        text, chosen = read_text(path), chosen_columns(spec or "", ("link", "node"))
        start = text.lstrip()[:1]
        if start == "{" or path.suffix.lower() == ".json":
            listings.append(read_graph_json(text, str(path), chosen))
        elif start == "<":
            listings.append(read_graphml(text, str(path), chosen))
        else:
            table = read_table(text, str(path), ("link", "node"), chosen)
            listing = ParsedGraph(is_typed=True, prefers_names=table.kind == "node", may_be_directed=True)
            records = table.records(unused, listing.dropped)
            listing.nodes, listing.links = (records, None) if table.kind == "node" else ([], records)
            listings.append(listing)
            headings += table.headings
            unused = {name: value for name, value in unused.items() if table.index_of(name) is None}
    for name in unused:
        raise InputError(f"--where: no table has a column {quoted(name)}. {did_you_mean(name, headings)}")
    return listings


def _inventory(title: str | None, nodes: dict[str, Any], links: Links, options: TopologyOptions) -> Inventory:
    readings = [reading for reading in links.usable.values() if set(reading.ends) <= nodes.keys()]
    qualities = [
        {"from": source, "to": target, "delivery": _rounded(share), "capacity_mbps": reading.capacity_mbps}
        for reading in readings
        for (source, target), share in (
            (reading.ends, reading.forward),
            (reading.ends[::-1], reading.reverse),
        )
        if reading.capacity_mbps or _rounded(share)
    ]
    range_m = options.range_m
    inventory = Inventory.model_validate(
        {
            "name": title,
            "standard": options.standard,
            "range_m": None if range_m is None else {"communication": range_m, "interference": 2 * range_m},
            "nodes": nodes,
            "links": [reading.ends for reading in readings] or None,
            "link_quality": qualities,
        }
    )
    if not (faint := [(a, b) for a, b in links.faint if a in nodes and b in nodes]):
        return inventory
    # A link too weak to use still interferes. `hears` replaces the usual rule, so it repeats that too.
    usual = topology(inventory)
    unheard = [(a, b) for a, b in faint if b not in usual.heard[a]]
    heard = [(a, b) for a in nodes for b in sorted(usual.heard[a] - usual.linked[a]) if a < b]
    return inventory.replace(hears=heard + unheard) if unheard else inventory


def _rounded(share: float | None) -> float | None:
    """A link that loses nothing needs no entry."""
    return None if share is None or share > 0.9995 else float(f"{share:.3g}")


def _warn_of_poor_links(inventory: Inventory, options: TopologyOptions) -> None:
    poor = {
        frozenset((q.source, q.target)) for q in inventory.link_quality if (q.delivery or 1) < _POOR_QUALITY
    }
    if poor and not options.min_quality:
        log.warning(
            "Keeping %s on which more than half of the frames are lost. --min-quality 0.5 drops such links.",
            counted(len(poor), "link"),
        )
