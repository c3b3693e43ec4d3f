"""Graphs in DOT: anyone's, and those that batadv-vis and olsrd's dot_draw print."""

import logging
import re
from collections.abc import Mapping

from inventories.importers.entries import Entry, ParsedGraph, entry_of
from inventories.importers.graphs.costs import DEFAULT_ROUTES, is_ethernet_cost
from inventories.importers.graphs.dot_syntax import DotEdge, DotGraph, parse_dot
from inventories.importers.graphs.json_values import as_cost

log = logging.getLogger("testbed.import")

_MAC = re.compile(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", re.I)
_IP = re.compile(r"\d+(\.\d+){3}|[0-9a-f]*:[0-9a-f]*:[0-9a-f:.]+", re.I)
_ANNOUNCEMENTS = ("HNA", "TT")
"""The labels of edges that lead to a prefix or a client, and not to a router."""


def read_dot(text: str, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    *earlier, dot = parse_dot(text, origin)
    if earlier:  # dot_draw prints the whole graph again at each change.
        log.warning("%s: of its %d graphs, the last one counts.", origin, len(earlier) + 1)
    edges = [edge for edge in dot.edges if edge.attributes.get("label") not in _ANNOUNCEMENTS]
    announced = [edge for edge in dot.edges if edge.attributes.get("label") in _ANNOUNCEMENTS]
    gateways = {edge.tail for edge in announced if edge.head in DEFAULT_ROUTES}
    interfaces = _interfaces(dot)
    ends = {end for edge in edges for end in (edge.tail, edge.head)}
    no_routers = {edge.head for edge in announced} - ends - interfaces.keys()
    no_routers |= {other for others in interfaces.values() for other in others}
    role = "" if "label" in chosen else _label_role(dot, edges, bool(interfaces))
    if role:
        log.info("%s: reading the labels as %s.", origin, "ETX" if role == "etx" else "255/TQ")
    graph = ParsedGraph(may_be_directed=dot.is_directed)
    graph.links = [_link(edge, origin, role, chosen) for edge in edges]
    for name, attributes in dot.nodes.items():
        if name not in no_routers:
            fields = {key: value for key, value in attributes.items() if value != "\\N"} | {"id": name}
            fields |= {"gateway": "true"} if name in gateways else {}
            graph.nodes.append(entry_of(f"{origin}: {name[:60]}", fields, "node", chosen))
            graph.nodes[-1].aliases = tuple(interfaces.get(name, ()))
    graph.prefers_names = all(name.isdecimal() for name in dot.nodes)
    return graph


def _interfaces(dot: DotGraph) -> dict[str, list[str]]:
    """batadv-vis puts each router's interfaces in a cluster, which it names after the primary one."""
    return {
        primary: [member for member in members if member != primary]
        for name, members in dot.subgraphs.items()
        if (primary := name.removeprefix("cluster_")) in members
        and (_MAC.fullmatch(primary) or any("peripheries" in dot.nodes[member] for member in members))
    }


def _label_role(dot: DotGraph, edges: list[DotEdge], has_interfaces: bool) -> str:
    """Return what the edges' labels are in a routing daemon's graph. In any other they may be anything."""
    costs = [as_cost(edge.attributes.get("label")) for edge in edges]
    if not dot.is_directed or not edges or any(cost is None or cost < 0 for cost in costs):
        return ""
    if has_interfaces or all(_MAC.fullmatch(edge.tail) for edge in edges):
        role = "inverse_tq"
    else:
        role = "etx" if all(_IP.fullmatch(edge.tail) for edge in edges) else ""
    return "" if any(cost and cost < 0.99 and not is_ethernet_cost(cost) for cost in costs) else role


def _link(edge: DotEdge, origin: str, label_role: str, chosen: Mapping[str, str]) -> Entry:
    ends = {"from": edge.tail, "to": edge.head}
    fields = ends | edge.attributes | ends
    if label_role:
        label = fields.pop("label")
        fields |= (
            {"type": "ethernet"} if is_ethernet_cost(float(as_cost(label) or 0)) else {label_role: label}
        )
    return entry_of(f"{origin}:{edge.line}", fields, "link", chosen)
