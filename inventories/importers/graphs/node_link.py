"""Graphs in JSON: NetJSON NetworkGraph, Freifunk meshviewer, and the node-link form of NetworkX and D3."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from inventories.base.errors import InputError, quoted
from inventories.importers.columns import Column, squeezed
from inventories.importers.entries import Entry, ParsedGraph, entry_of
from inventories.importers.graphs.costs import (
    BABEL_INFINITY,
    BABEL_PERFECT_COST,
    OLSRV2_MAX_METRIC,
    is_ethernet_cost,
    is_infinite,
)
from inventories.importers.graphs.json_values import as_cost, as_list, as_text, folded
from inventories.importers.graphs.olsrv2 import is_olsrv2, routers_only
from inventories.importers.result import Dropped
from inventories.model.field_types import printable_name

# The objects within a node or link whose attributes count as its own.
_INNER = (
    "properties",
    "data",
    "location",
    "position",
    "coordinates",
    "geometry",
    "nodeinfo",
    "flags",
    "wireless",
    "statistics",
)
_TUNNELS = ("openvpn", "wireguard", "zerotier")
_WRAPPERS = ("collection", "batadv", "graph", "graphs", "elements", "data")


def read_node_link(document: object, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    parsed = ParsedGraph()
    graphs = list(_graphs(document, "", parsed.dropped))
    if not graphs:
        top = folded(document)
        kind = f"NetJSON {quoted(top['type'])}" if "type" in top else "JSON"
        raise InputError(
            f"{origin}: this {kind} has no nodes and links. Give a NetJSON NetworkGraph, a meshviewer.json, "
            "GeoJSON, or the output of batadv-vis, olsrd or AREDN."
        )
    if of_olsrv2 := [
        graph for _, graph in graphs if is_olsrv2(graph) and isinstance(graph.get("nodes"), list)
    ]:
        others = [(wrapper, graph) for wrapper, graph in graphs if all(graph is not g for g in of_olsrv2)]
        graphs = [("", routers_only(of_olsrv2, origin)), *others]
    title = graphs[0][1].get("label")
    parsed.title = printable_name(title) if isinstance(title, str) else ""
    for wrapper, graph in graphs:
        nodes = [_node(place, node, chosen) for place, node in _entries(graph, "nodes", origin)]
        parsed.nodes += nodes
        parsed.prefers_names |= any(
            node.cells["id"][0].heading == "node_id" for node in nodes if node.text("id")
        )
        parsed.may_be_directed |= graph.get("directed") is True
        for key in ("links", "edges"):
            if key in graph:
                links = _links(graph, key, nodes, origin, chosen, is_old_map=wrapper == "batadv")
                parsed.links = (parsed.links or []) + links
    return parsed


def _graphs(value: object, wrapper: str, dropped: list[Dropped]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield every graph, however deep in collections, with the key that it stands under."""
    for member in value if isinstance(value, list) else [value]:
        graph = folded(member)
        if graph.keys() & {"nodes", "links", "edges"}:
            yield wrapper, graph
        elif wrapper == "collection" and "collection" not in graph:
            dropped.append(Dropped("row", as_text(graph.get("type")) or "no type", "it is not a graph"))
        for key in _WRAPPERS:
            if key in graph:
                yield from _graphs(graph[key], key, dropped)


def _node(place: str, node: object, chosen: Mapping[str, str]) -> Entry:
    attributes = _attributes(node) if isinstance(node, dict) else {"id": as_text(node)}
    addresses = [*as_list(folded(node).get("localaddresses")), *as_list(folded(node).get("macs"))]
    if "node_id" in attributes and "id" in attributes:
        addresses.append(attributes.pop("id"))
    # batman-adv's next hop is the gateway itself where the node has a tunnel or a cable to it.
    has_uplink = "gateway" in attributes and attributes.get("gateway_nexthop") == attributes["gateway"]
    entry = entry_of(place, attributes, "node", chosen)
    entry.may_have_uplink = has_uplink
    entry.aliases = tuple(map(as_text, addresses))
    return entry


def _links(
    graph: dict[str, Any],
    key: str,
    nodes: list[Entry],
    origin: str,
    chosen: Mapping[str, str],
    *,
    is_old_map: bool,
) -> list[Entry]:
    # D3 and the old meshviewer give a node's place in the list instead of its id.
    by_index = is_old_map or not any(node.text("id").isdecimal() for node in nodes)
    protocol = squeezed(as_text(graph.get("protocol")))
    links, costs = [], []
    for place, link in _entries(graph, key, origin):
        is_pair = isinstance(link, list) and len(link) == 2
        attributes = _attributes(dict(zip(("source", "target"), link, strict=True)) if is_pair else link)
        for end in ("source", "target"):
            position = re.fullmatch(r"([0-9]{1,9})(\.0)?", as_text(folded(link).get(end)))
            is_number = is_old_map or not isinstance(folded(link).get(end), str)
            if by_index and is_number and position and (index := int(position[1])) < len(nodes):
                attributes[end] = nodes[index].text("id") or nodes[index].text("name")
        if is_old_map and "tq" in attributes:
            attributes["inverse_tq"] = attributes.pop("tq")
        if protocol in _TUNNELS:
            attributes["vpn"] = "true"
        if is_infinite(attributes.pop("cost_text", "")):
            attributes["cost"] = "inf"
        links.append(entry_of(place, attributes, "link", chosen))
        links[-1].unread += _nested_keys(link)
        costs.append(folded(link).get("cost"))
    _read_costs(links, [as_cost(cost) for cost in costs], squeezed(as_text(graph.get("metric"))), protocol)
    return links


def _read_costs(links: list[Entry], costs: list[float | None], metric: str, protocol: str) -> None:
    """NetJSON leaves the meaning of `cost` to the routing protocol, and exporters differ in its scale."""
    known = [cost for cost in costs if cost]
    lowest, highest = min(known, default=1), max(known, default=1)
    for link, cost in zip(links, costs, strict=True):
        if cost is not None and _is_dead_cost(cost, metric, protocol):
            link.cells["cost"] = Column("cost", "cost", 0), "inf"
    if metric.startswith("etx") and protocol.startswith("babel") and highest >= BABEL_PERFECT_COST:
        role, scale = "etx", BABEL_PERFECT_COST
    elif metric in ("rssi", "signal", "dbm", "snr"):
        role, scale = "snr" if metric == "snr" else "signal", 1
    elif metric.startswith("etx") or (not metric and protocol in ("olsr", "olsrd", "olsrv1")):
        over_radio = [cost for cost in known if not is_ethernet_cost(cost / 1024)]
        role, scale = "etx", 1024 if 1024 <= min(over_radio, default=1) < 4096 else 1
    elif metric in ("tq", "lq", "quality", "pdr"):
        # B.A.T.M.A.N.'s visualisation data has 255/TQ.
        is_inverse = 1 <= lowest < 2 and highest > 1
        role, scale = "inverse_tq" if is_inverse else "tq" if metric == "tq" else "quality", 1
    else:
        return
    for link, cost in zip(links, costs, strict=True):
        if cost is not None:
            link.cells.setdefault(role, (Column("cost", role, 0), repr(cost / scale)))
            if not is_infinite(link.text("cost")):
                link.cells.pop("cost", None)
            if role == "etx" and is_ethernet_cost(cost / scale):
                link.cells.setdefault("type", (Column("cost", "type", 0), "ethernet"))


def _is_dead_cost(cost: float, metric: str, protocol: str) -> bool:
    if protocol.startswith("babel"):
        return cost >= BABEL_INFINITY
    if re.search("throughput|bandwidth|capacity|rate|bps", metric):
        return cost == 0
    return cost > OLSRV2_MAX_METRIC and ("dat" in metric or protocol == "olsrv2")


def _nested_keys(link: object) -> tuple[str, ...]:
    """Return the keys of the lists and objects in a link that are not looked into."""
    keys: list[str] = []
    for key, value in link.items() if isinstance(link, dict) else ():
        if isinstance(value, dict) and key.lower() in _INNER:
            keys += _nested_keys(value)
        elif value and isinstance(value, dict | list) and key not in ("source", "target"):
            keys.append(key)
    return tuple(keys)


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
    attributes = {key.lower(): as_text(value) for key, value in entry.items() if as_text(value)}
    for key, value in entry.items():
        inner = {}
        if isinstance(value, dict) and key.lower() in _INNER:
            inner = _attributes(value)
        elif isinstance(value, dict) and key in ("source", "target"):
            inner = {key: as_text(value.get("id"))}
        elif isinstance(value, list) and (axes := _axes(key.lower())):
            inner = dict(zip(axes, map(as_text, value), strict=False))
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
