"""Graphs in JSON: NetJSON NetworkGraph, Freifunk meshviewer, and the node-link form of NetworkX and D3."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from inventories.base.errors import InputError, quoted
from inventories.base.yaml_json import parse_json
from inventories.importers.columns import Column, squeezed
from inventories.importers.entries import Entry, ParsedGraph, entry_of
from inventories.model.field_types import printable_name

# The objects within a node or link whose attributes count as its own.
_INNER = ("properties", "data", "location", "position", "coordinates", "geometry", "nodeinfo", "flags")
_TUNNELS = ("openvpn", "wireguard", "zerotier")


def read_graph_json(text: str, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    document = _folded(parse_json(text, origin))
    graphs = [_folded(graph) for graph in _list(document.get("collection"))] or [
        _folded(document.get("batadv")) or document
    ]
    graphs = [graph for graph in graphs if graph.keys() & {"nodes", "links", "edges"}]
    if not graphs:
        kind = f"NetJSON {quoted(document['type'])}" if "type" in document else "JSON"
        raise InputError(
            f"{origin}: this {kind} has no nodes and links. Give a NetJSON NetworkGraph or a meshviewer.json."
        )
    title = graphs[0].get("label")
    listing = ParsedGraph(title=printable_name(title) if isinstance(title, str) else "")
    for graph in graphs:
        nodes = [_node(place, node, chosen) for place, node in _entries(graph, "nodes", origin)]
        listing.nodes += nodes
        listing.prefers_names |= any(
            node.cells["id"][0].heading == "node_id" for node in nodes if node.text("id")
        )
        if key := next((key for key in ("links", "edges") if key in graph), None):
            listing.links = (listing.links or []) + _links(
                graph, key, nodes, origin, chosen, "batadv" in document
            )
    return listing


def _node(place: str, node: object, chosen: Mapping[str, str]) -> Entry:
    attributes = _attributes(node) if isinstance(node, dict) else {"id": _text(node)}
    addresses = [*_list(_folded(node).get("localaddresses")), *_list(_folded(node).get("macs"))]
    if "node_id" in attributes and "id" in attributes:
        addresses.append(attributes.pop("id"))
    record = entry_of(place, attributes, "node", chosen)
    record.aliases = tuple(map(_text, addresses))
    return record


def _links(
    graph: dict[str, Any],
    key: str,
    nodes: list[Entry],
    origin: str,
    chosen: Mapping[str, str],
    is_old_map: bool,
) -> list[Entry]:
    # D3 and the old meshviewer give a node's place in the list instead of its id.
    by_index = is_old_map or not any(node.text("id").isdecimal() for node in nodes)
    protocol = squeezed(_text(graph.get("protocol")))
    links, costs = [], []
    for place, link in _entries(graph, key, origin):
        is_pair = isinstance(link, list) and len(link) == 2
        attributes = _attributes(dict(zip(("source", "target"), link, strict=True)) if is_pair else link)
        for end in ("source", "target"):
            index = _folded(link).get(end)
            if by_index and type(index) is int and 0 <= index < len(nodes):
                attributes[end] = nodes[index].text("id") or nodes[index].text("name")
        if is_old_map and "tq" in attributes:
            attributes["etx"] = attributes.pop("tq")
        if protocol in _TUNNELS:
            attributes["vpn"] = "true"
        links.append(entry_of(place, attributes, "link", chosen))
        costs.append(_folded(link).get("cost"))
    _read_costs(links, [_cost(cost) for cost in costs], squeezed(_text(graph.get("metric"))), protocol)
    return links


def _read_costs(links: list[Entry], costs: list[float | None], metric: str, protocol: str) -> None:
    """NetJSON leaves the meaning of `cost` to the routing protocol, and exporters differ in its scale."""
    known = [cost for cost in costs if cost]
    least, most = min(known, default=1), max(known, default=1)
    if metric.startswith("etx") or (not metric and protocol in ("olsr", "olsrd", "olsrv1")):
        role, scale = "etx", 1024 if 1024 <= least < 4096 else 1
    elif metric in ("tq", "lq", "quality", "pdr"):
        # B.A.T.M.A.N.'s visualisation data has 255/TQ, which reads like ETX.
        role, scale = "etx" if 1 <= least < 2 and most > 1 else "tq" if metric == "tq" else "quality", 1
    else:
        return
    for link, cost in zip(links, costs, strict=True):
        if cost is not None:
            link.cells.setdefault(role, (Column("cost", role, 0), repr(cost / scale)))
            if cost == 0.1 and role == "etx":  # olsrd's mark for Ethernet
                link.cells.setdefault("type", (Column("cost", "type", 0), "ethernet"))


def _cost(value: object) -> float | None:
    try:
        return float(_text(value).lower().replace("infinite", "inf"))
    except ValueError:
        return None


def _entries(graph: dict[str, Any], key: str, origin: str) -> Iterator[tuple[str, Any]]:
    entries = graph.get(key) or []
    if isinstance(entries, dict):
        for name, entry in entries.items():
            yield f"{origin}: {key}.{name[:60]}", {"id": name, **entry} if isinstance(entry, dict) else entry
    elif isinstance(entries, list):
        yield from ((f"{origin}: {key}[{index}]", entry) for index, entry in enumerate(entries))
    else:
        raise InputError(f"{origin}: {key} must be a list, not {quoted(entries)}.")


def _attributes(entry: object) -> dict[str, str]:
    """Flatten a node or link. What stands on the outside wins."""
    if not isinstance(entry, dict):
        return {}
    attributes = {key.lower(): _text(value) for key, value in entry.items() if _text(value)}
    for key, value in entry.items():
        inner = {}
        if isinstance(value, dict) and key.lower() in _INNER:
            inner = _attributes(value)
        elif isinstance(value, dict) and key in ("source", "target"):
            inner = {key: _text(value.get("id"))}
        elif isinstance(value, list) and (axes := _axes(key.lower())):
            inner = dict(zip(axes, map(_text, value), strict=False))
        if key.lower() in ("location", "geometry"):
            inner = {axis: text for axis, text in inner.items() if re.match("lat|lo?n|[xy]$", axis)}
        attributes = inner | attributes
    return attributes


def _axes(key: str) -> tuple[str, str] | None:
    if key in ("position", "pos", "position_m"):
        return "x", "y"
    if key == "coordinates":  # GeoJSON's order
        return "longitude", "latitude"
    return ("latitude", "longitude") if key in ("latlng", "geo") else None


def _text(value: object) -> str:
    return "" if value is None or isinstance(value, dict | list) else str(value)


def _list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _folded(value: object) -> dict[str, Any]:
    return (
        {key.lower().replace("_", ""): part for key, part in value.items()} if isinstance(value, dict) else {}
    )
