"""AREDN's sysinfo.json, in which one node describes itself and its links."""

import re
from collections.abc import Sequence
from typing import Any

from inventories.base.errors import InputError
from inventories.importers.entries import Entry, ParsedGraph, entry_with
from inventories.importers.graphs.json_values import as_list, as_text, folded

# All are seen from the node that reports: its link quality and signal are of what it receives.
_ROLES = {
    "linktype": "type",
    "linkquality": "quality",
    "neighborlinkquality": "reverse_quality",
    "linkcost": "cost",
    "signal": "signal",
    "noise": "noise",
}


def sysinfo_reports(document: object) -> list[dict[str, Any]]:
    """Return the reports in one node's answer, in a list of answers, or in a mesh map's collection."""
    listed = as_list(folded(document).get("nodeinfo", document)) or [document]
    reports = [folded(folded(member).get("data", member)) for member in listed]
    return [
        report
        for report in reports
        if as_text(report.get("node")) and report.keys() & {"apiversion", "linkinfo", "meshrf"}
    ]


def read_sysinfo(reports: Sequence[tuple[str, dict[str, Any]]]) -> ParsedGraph:
    """Join the reports of several nodes, each with its file's name. A neighbour needs none of its own."""
    graph, links, names = ParsedGraph(), [], dict[str, str]()
    for origin, report in reports:
        name = _own_name(report, names)
        texts = {
            "id": name,
            "latitude": as_text(report.get("lat")),
            "longitude": as_text(report.get("lon")),
            "gateway": as_text(folded(report.get("nodedetails")).get("meshgateway")),
        }
        if channel := as_text(folded(report.get("meshrf")).get("channel")):
            texts["channel"] = channel
        addresses = [as_text(folded(interface).get("ip")) for interface in as_list(report.get("interfaces"))]
        graph.nodes.append(entry_with(f"{origin}: {name[:60]}", texts, addresses))
    by_address = {address: node.text("id") for node in graph.nodes for address in node.aliases}
    for origin, report in reports:
        neighbours = report.get("linkinfo")
        for address, link in neighbours.items() if isinstance(neighbours, dict) else ():
            host = _host(as_text(folded(link).get("hostname")) or address)
            neighbour = names.get(host.casefold()) or by_address.get(address)
            if not neighbour:
                neighbour = names[host.casefold()] = host
                graph.nodes.append(entry_with(origin, {"id": host}))
            links.append(
                _link(f"{origin}: link_info.{address[:60]}", neighbour, _own_name(report, names), link)
            )
    if not any("linkinfo" in report for _, report in reports) and not any(
        node.text("latitude") for node in graph.nodes
    ):
        raise InputError(f"{reports[0][0]}: it lists no links. Ask the node for sysinfo.json?link_info=1.")
    graph.links = links or None
    graph.is_map = not links
    graph.lacks_reports = [node.text("id") for node in graph.nodes[len(reports) :]]
    graph.advice = "" if links else "AREDN lists links only if asked for sysinfo.json?link_info=1."
    return graph


def _own_name(report: dict[str, Any], names: dict[str, str]) -> str:
    name = _host(as_text(report["node"]))
    return names.setdefault(name.casefold(), name)


def _host(name: str) -> str:
    return re.sub(r"^(mid\d+|dtdlink|xlink\d+)\.|\.local\.mesh$", "", name.strip(), flags=re.I)


def _link(place: str, sender: str, receiver: str, link: object) -> Entry:
    figures = folded(link)
    texts = {role: as_text(figures[key]) for key, role in _ROLES.items() if key in figures}
    entry = entry_with(place, {"from": sender, "to": receiver} | texts)
    if isinstance(link, dict):
        entry.unread = tuple(key for key in link if not folded({key: 0}).keys() <= {*_ROLES, "hostname"})
    return entry
