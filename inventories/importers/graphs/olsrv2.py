"""olsrd2's NetJSON, which has a graph for each IP version, and lists announced prefixes as nodes."""

import logging
from typing import Any

from inventories.base.errors import counted
from inventories.importers.graphs.costs import DEFAULT_ROUTES
from inventories.importers.graphs.json_values import as_list, as_text, folded
from inventories.importers.result import some

log = logging.getLogger("testbed.import")

JsonGraph = dict[str, Any]


def is_olsrv2(graph: JsonGraph) -> bool:
    return as_text(graph.get("protocol")).lower() in ("olsrv2", "olsr2", "olsrd2")


def routers_only(graphs: list[JsonGraph], origin: str) -> JsonGraph:
    """Return one graph, in which each router stands once and gateways are marked."""
    nodes = [folded(node) for graph in graphs for node in as_list(graph.get("nodes"))]
    prefixes = {_id(node) for node in nodes if _property(node, "type") in ("attached", "lan")}
    routers = [node for node in nodes if _id(node) not in prefixes]
    twins: dict[str, str] = {}
    for node in (*graphs, *routers):
        own, twin = as_text(node.get("id", node.get("routerid"))), _property(node, "dualstackid")
        if twin:
            twins |= {own: twin} if ":" in own else {twin: own}
    listed = set(map(_id, routers))
    twins = {six: four for six, four in twins.items() if four in listed}
    # olsrd2 may pair the addresses of only some routers. The others would be imported twice.
    smaller = min(six := {id_ for id_ in listed if ":" in id_}, listed - six, key=len)
    unmatched = sorted(smaller - twins.keys() - set(twins.values()))
    if unmatched:
        log.warning(
            "%s: the IPv4 and IPv6 graphs do not say which of their routers are the same. Leaving out %s of "
            "the smaller graph (%s).",
            origin,
            counted(len(unmatched), "router"),
            some(unmatched),
        )
    left_out = prefixes.union(unmatched)
    defaults = {id_ for id_ in prefixes if id_.rpartition("_")[2].split(" ")[0] in DEFAULT_ROUTES}
    links: dict[tuple[str, str], Any] = {}
    gateways = {_property(node, "routerid") for node in nodes if _id(node) in defaults}
    for link in (link for graph in graphs for link in as_list(graph.get("links")) if isinstance(link, dict)):
        source, target = (
            twins.get(end, end) for end in map(as_text, (link.get("source"), link.get("target")))
        )
        if target in defaults:
            gateways.add(source)
        elif not {source, target} & left_out:
            links.setdefault((source, target), link | {"source": source, "target": target})
    gateways = {twins.get(id_, id_) for id_ in gateways}
    kept = [
        {key: node[key] for key in ("id", "label", "properties") if key in node}
        | ({"gateway": True} if _id(node) in gateways else {})
        for node in routers
        if _id(node) not in twins and _id(node) not in left_out
    ]
    return graphs[0] | {"nodes": kept, "links": list(links.values())}


def _id(node: dict[str, Any]) -> str:
    return as_text(node.get("id"))


def _property(node: dict[str, Any], key: str) -> str:
    return as_text(folded(node.get("properties")).get(key))
