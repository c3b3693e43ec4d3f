"""Another tool's topology, made into an inventory."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inventories.base.errors import InputError, counted, did_you_mean, quoted
from inventories.base.validation_errors import ValidationIssuesError
from inventories.importers import cluster
from inventories.importers.bands import band_settings, radios_on_bands
from inventories.importers.entries import ParsedGraph
from inventories.importers.formats import read_graphs
from inventories.importers.graphs.cables import on_one_roof, warn_of_tunnels
from inventories.importers.graphs.links import ImportedLinks, read_links
from inventories.importers.graphs.nodes import ImportedNodes, collect_nodes
from inventories.importers.result import Dropped, Imported, some, summarise
from inventories.importers.today import given_channels, with_channels_from_map
from inventories.model.field_types import printable_name
from inventories.model.inventory import Inventory
from inventories.model.phy import RADAR_CHANNELS
from inventories.model.topology import topology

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
    around: str | None = None
    """The node whose connected part is kept."""
    hops: int | None = None
    gateways: Sequence[str] = ()
    bands: Mapping[str, str] = field(default_factory=dict)
    """The standard on each band."""
    channels: Sequence[int | str] = ()
    country: str | None = None
    outdoor: bool = False
    radar: bool = False
    today: Sequence[int | str] = ()
    """The channels of the nodes for which the files give none."""

    def __post_init__(self) -> None:
        if not 0 <= self.min_quality <= 1:
            raise InputError(f"--min-quality is a share from 0 to 1, such as 0.7, not {self.min_quality:g}.")
        if self.noise_dbm is not None and not -130 <= self.noise_dbm <= -30:
            raise InputError(f"--noise is a noise floor in dBm, such as -94, not {self.noise_dbm:g}.")
        if self.hops is not None and (self.around is None or self.hops < 1):
            raise InputError("--hops is a number from 1 up, and goes with --around NODE.")
        if self.around is not None and self.largest_island:
            raise InputError("give --around or --largest-island, not both.")
        if self.bands and self.standard != TopologyOptions.standard:
            raise InputError("--band names each band's standard, so leave --standard out.")


def read_topology(paths: Sequence[Path], options: TopologyOptions) -> Imported:
    origin = ", ".join(map(str, paths))
    graphs = read_graphs(paths, options.columns, options.where, options.matrix)
    nodes = collect_nodes(graphs, options.use_names, bool(options.bands))
    dropped = [entry for graph in graphs for entry in graph.dropped]
    links = _links(graphs, nodes, options, origin, dropped)
    kept = _kept_nodes(nodes, links, options, dropped)
    general = {
        "name": graphs[0].title[:100] or printable_name(paths[0].stem)[:100] or None,
        "origin": nodes.origin and dict(zip(("latitude", "longitude"), nodes.origin, strict=True)),
        **_radio_settings(options),
    }
    try:
        inventory = _inventory(general, kept, links, options)
        inside = _cut_out(inventory, nodes, options, origin)
        if len(inside) < len(kept):
            reason = "outside the largest island" if options.around is None else "outside the cluster"
            dropped += [Dropped("node", name, reason) for name in kept if name not in inside]
            inventory = _inventory(general, {n: kept[n] for n in kept if n in inside}, links, options)
        if gateways := {_node_named(name, "--gateway", nodes, inventory) for name in options.gateways}:
            marked = {n: kept[n] | ({"gateway": True} if n in gateways else {}) for n in inventory.nodes}
            inventory = inventory.replace(nodes=marked, channels=inventory.channels)
        inventory = with_channels_from_map(inventory, nodes.channels, given_channels(options.today))
    except ValidationIssuesError as error:
        raise error.in_file(origin) from None
    _warn_of_poor_links(inventory, options)
    warn_of_tunnels(inventory, links.cables.values())
    _advise_on_gateways(nodes, inventory)
    if options.radar and RADAR_CHANNELS.isdisjoint(inventory.channels):
        log.warning("--radar: no radar channel is listed. Name them, as in --channels 1,5,9,13,100,108,116.")
    if len(options.bands) > 1:
        log.warning(
            "Taking each link to work on every band that both ends have. `testbed survey` measures it."
        )
    elif not options.bands and options.standard == TopologyOptions.standard:
        log.info(
            "Assuming %s, since no standard is read from files. --standard sets another.", options.standard
        )
    return Imported(inventory, tuple(dropped))


def _radio_settings(options: TopologyOptions) -> dict[str, Any]:
    return {
        "standard": None if options.bands else options.standard,
        "bands": band_settings(options.bands),
        "channels": options.channels or None,
        "country": options.country,
        "outdoor": options.outdoor or None,
        "radar": options.radar or None,
    }


def _links(
    graphs: list[ParsedGraph],
    nodes: ImportedNodes,
    options: TopologyOptions,
    origin: str,
    dropped: list[Dropped],
) -> ImportedLinks:
    """Return the usable links. There may be none only if the nodes are to be linked in another way."""
    about_links = [graph for graph in graphs if graph.links is not None]
    if len(about_links) > 1:
        for drawn in (graph for graph in about_links if graph.is_map):
            log.warning("%s: its lines are not read, since another file lists the links.", drawn.origin)
        about_links = [graph for graph in about_links if not graph.is_map] or about_links
    if len(about_links) > 1:
        raise InputError(
            f"{origin}: more than one file lists links. Give one, and any that describe its nodes."
        )
    graph = (about_links or graphs)[0]
    if not about_links and (graph.is_typed or graph.is_map):
        links = ImportedLinks()
    else:
        links = read_links(graph, nodes, options.min_quality, options.noise_dbm, dropped)
        is_placed = any("position" in settings for settings in nodes.settings.values())
        by_range = is_placed and options.range_m is not None and not any(graph.links for graph in graphs)
        if not (links.usable or links.signals.readings or by_range):
            causes = "".join(f"\n  dropped {line}" for line in summarise(dropped))
            hint = (
                "To link the nodes by distance, give --range." if is_placed and not causes else graph.advice
            )
            raise InputError(f"{origin}: there are no usable wireless links. {hint}".rstrip() + causes)
    if graph.advice:
        log.info("%s", graph.advice)
    linked = {name for pair in links.usable for name in pair}
    if unheard := [nodes.names[id_] for id_ in graph.lacks_reports if nodes.names.get(id_) in linked]:
        log.warning(
            "No file comes from %s (%s), so links between such nodes are missing. Give one from each router.",
            counted(len(unheard), "node"),
            some(unheard),
        )
    return links


def _kept_nodes(
    nodes: ImportedNodes, links: ImportedLinks, options: TopologyOptions, dropped: list[Dropped]
) -> dict[str, Any]:
    linked = {name for pair in links.usable or links.signals.readings for name in pair}
    cabled = {name for pair in links.cables for name in pair}
    kept = {}
    for name, settings in nodes.settings.items():
        if name in nodes.offline:
            dropped.append(Dropped("node", name, "offline"))
        elif linked and name not in linked and name not in cabled:
            dropped.append(Dropped("node", name, "no usable wireless link"))
        elif linked and name not in linked and not (nodes.bands.get(name) or "radios" in settings):
            kept[name] = settings | {"radios": 0}  # it may be a server, and no radio of it has a link
        elif options.range_m is not None and "position" not in settings:
            dropped.append(Dropped("node", name, "no position, which --range needs"))
        elif options.bands:
            count = settings.get("radios", "" if options.radios == TopologyOptions.radios else options.radios)
            bands = list(band_settings(options.bands))
            kept[name] = settings | {
                "radios": radios_on_bands(name, nodes.bands.get(name, ""), bands, str(count))
            }
        else:
            kept[name] = {"radios": options.radios} | settings
    return kept


def _cut_out(inventory: Inventory, nodes: ImportedNodes, options: TopologyOptions, origin: str) -> set[str]:
    if options.around is None:
        return cluster.largest_island(inventory, origin, is_wanted=options.largest_island)
    return cluster.around(inventory, _node_named(options.around, "--around", nodes, inventory), options.hops)


def _node_named(typed: str, option: str, nodes: ImportedNodes, inventory: Inventory) -> str:
    """Find a node by its name, id or address."""
    name = nodes.names.get(typed, typed)
    if name in inventory.nodes:
        return name
    if name in nodes.settings:
        raise InputError(f"{option}: {name} was dropped: it is offline, or has no link to the nodes kept.")
    raise InputError(f"{option}: there is no node {quoted(typed)}. {did_you_mean(typed, inventory.nodes)}")


def _inventory(
    general: dict[str, Any], nodes: dict[str, Any], links: ImportedLinks, options: TopologyOptions
) -> Inventory:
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
    cables = [
        {"ends": cable.ends, "mbps": cable.capacity_mbps}
        for cable in links.cables.values()
        if set(cable.ends) <= nodes.keys()
    ]
    range_m = options.range_m
    inventory = Inventory.model_validate(
        {
            **general,
            "range_m": None if range_m is None else {"communication": range_m, "interference": 2 * range_m},
            "nodes": nodes,
            "links": [link.ends for link in usable] or ([] if links.usable else None),
            "cables": cables,
            "link_quality": qualities,
            "noise_dbm": links.signals.noise_dbm or options.noise_dbm,
            "signals": signals or None,
        }
    )
    faint = [(a, b) for a, b in links.faint if a in nodes and b in nodes]
    faint += [pair for pair in on_one_roof(inventory) if {pair, pair[::-1]}.isdisjoint(faint)]
    if signals or not faint:
        return inventory
    # A link too weak to use still interferes. `hears` replaces the usual rule, so it repeats that too.
    usual = topology(inventory.model_copy(update={"cables": ()}))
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


def _advise_on_gateways(nodes: ImportedNodes, inventory: Inventory) -> None:
    if inventory.gateways:
        log.info("There are gateways and no flows. `testbed generate downloads` lets every node download.")
        return
    if marked := [name for name, settings in nodes.settings.items() if "gateway" in settings]:
        log.warning(
            "Every gateway was dropped (%s). --gateway NODE marks a node with an uplink.", some(marked)
        )
    if likely := [name for name in inventory.nodes if name in nodes.with_uplink]:
        log.warning(
            "These nodes seem to have an uplink, and --gateway marks one: %s.", ", ".join(likely[:20])
        )
