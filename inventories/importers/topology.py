"""Another tool's topology, made into an inventory."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inventories.base.errors import InputError, counted
from inventories.base.validation_errors import ValidationIssuesError
from inventories.importers.entries import ParsedGraph
from inventories.importers.graphs.formats import read_graphs
from inventories.importers.graphs.links import Links, read_links
from inventories.importers.graphs.nodes import Nodes, collect_nodes
from inventories.importers.result import Dropped, Imported, some, summarise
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
    matrix: str = ""
    """What the figures of a matrix are, if it does not say."""
    noise_dbm: float | None = None
    min_quality: float = 0
    range_m: float | None = None
    largest_island: bool = False
    use_names: bool | None = None
    standard: str = "802.11b"
    radios: int = 2


def read_topology(paths: Sequence[Path], options: TopologyOptions) -> Imported:
    if not 0 <= options.min_quality <= 1:
        raise InputError(f"--min-quality is a share from 0 to 1, such as 0.7, not {options.min_quality:g}.")
    if options.noise_dbm is not None and not -130 <= options.noise_dbm <= -30:
        raise InputError(f"--noise is a noise floor in dBm, such as -94, not {options.noise_dbm:g}.")
    origin = ", ".join(map(str, paths))
    graphs = read_graphs(paths, options.columns, options.where, options.matrix)
    nodes = collect_nodes(graphs, options.use_names)
    dropped = [entry for graph in graphs for entry in graph.dropped]
    links = _links(graphs, nodes, options, origin, dropped)
    kept = _kept_nodes(nodes, links, options, dropped)
    title = graphs[0].title[:100] or printable_name(paths[0].stem)[:100] or None
    try:
        inventory = _inventory(title, kept, links, options)
        if outside := _outside_largest_island(inventory, options, origin):
            dropped += [Dropped("node", name, "outside the largest island") for name in outside]
            island = topology(inventory).islands()[0]
            inventory = _inventory(title, {name: kept[name] for name in island}, links, options)
    except ValidationIssuesError as error:
        raise error.in_file(origin) from None
    _warn_of_poor_links(inventory, options)
    _warn_of_lost_gateways(nodes, inventory)
    if options.standard == TopologyOptions.standard:
        log.info(
            "Assuming %s, since no standard is read from files. --standard sets another.", options.standard
        )
    return Imported(inventory, tuple(dropped))


def _links(
    graphs: list[ParsedGraph], nodes: Nodes, options: TopologyOptions, origin: str, dropped: list[Dropped]
) -> Links:
    """Return the usable links. There may be none only if the nodes are to be linked in another way."""
    about_links = [graph for graph in graphs if graph.links is not None]
    if len(about_links) > 1:
        raise InputError(
            f"{origin}: more than one file lists links. Give one, and any that describe its nodes."
        )
    if not about_links and graphs[0].is_typed:
        return Links()
    links = read_links((about_links or graphs)[0], nodes, options.min_quality, options.noise_dbm, dropped)
    is_placed = any("position" in settings for settings in nodes.settings.values())
    by_range = is_placed and options.range_m is not None and not any(graph.links for graph in graphs)
    if links.usable or links.signals.readings or by_range:
        return links
    causes = "".join(f"\n  dropped {line}" for line in summarise(dropped))
    hint = " To link the nodes by distance, give --range." if is_placed and not causes else ""
    raise InputError(f"{origin}: there are no usable wireless links.{hint}{causes}")


def _kept_nodes(
    nodes: Nodes, links: Links, options: TopologyOptions, dropped: list[Dropped]
) -> dict[str, Any]:
    linked = {name for pair in links.usable or links.signals.readings for name in pair}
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
    return kept


def _outside_largest_island(inventory: Inventory, options: TopologyOptions, origin: str) -> list[str]:
    """Return the nodes that --largest-island drops, or warn of them if it is not given."""
    if not has_topology(inventory):
        log.warning("The table does not say which nodes link. Give --range, or run `testbed survey`.")
        return []
    largest, *others = topology(inventory).islands()
    if len(largest) < 2:
        cause = "hear each other well enough" if inventory.signals else "are within --range"
        raise InputError(f"{origin}: there are no wireless links: no two nodes {cause}.")
    if others and not options.largest_island:
        log.warning(
            "The mesh falls into %d islands, and no flow can cross between them. "
            "--largest-island keeps only the one of %d nodes.",
            1 + len(others),
            len(largest),
        )
    return [name for island in others for name in island] if options.largest_island else []


def _inventory(title: str | None, nodes: dict[str, Any], links: Links, options: TopologyOptions) -> Inventory:
    usable = [link for link in links.usable.values() if set(link.ends) <= nodes.keys()]
    qualities = [
        {"from": source, "to": target, "delivery": _rounded(share), "capacity_mbps": link.capacity_mbps}
        for link in usable
        for (source, target), share in (
            (link.ends, link.forward),
            (link.ends[::-1], link.reverse),
        )
        if link.capacity_mbps or _rounded(share)
    ]
    signals = [
        {"from": source, "to": target, "dbm": reading.dbm, "delivery": reading.delivery}
        for (source, target), reading in links.signals.readings.items()
        if source in nodes and target in nodes
    ]
    range_m = options.range_m
    inventory = Inventory.model_validate(
        {
            "name": title,
            "standard": options.standard,
            "range_m": None if range_m is None else {"communication": range_m, "interference": 2 * range_m},
            "nodes": nodes,
            "links": [link.ends for link in usable] or None,
            "link_quality": qualities,
            "noise_dbm": links.signals.noise_dbm or options.noise_dbm,
            "signals": signals or None,
        }
    )
    if signals or not (faint := [(a, b) for a, b in links.faint if a in nodes and b in nodes]):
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


def _warn_of_lost_gateways(nodes: Nodes, inventory: Inventory) -> None:
    marked = [name for name, settings in nodes.settings.items() if "gateway" in settings]
    if marked and not inventory.gateways:
        log.warning(
            "Every gateway was dropped (%s). Give `gateway: true` to the nodes that have an uplink.",
            some(marked),
        )
