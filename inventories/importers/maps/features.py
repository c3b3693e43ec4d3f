"""A map's points and lines, made into nodes and links."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

from inventories.base.errors import InputError
from inventories.importers.entries import Entry, ParsedGraph, entry_of, entry_with
from inventories.importers.result import Dropped

_SNAP_DEGREES = 0.0001
"""How far the end of a line may lie from its node: about 10 m."""


class MapFeature(NamedTuple):
    place: str
    shape: str
    """`Point`, `LineString`, another shape's name, or nothing for a feature with no place."""
    points: list[tuple[str, str]]
    """The longitude and latitude of each, as written."""
    attributes: dict[str, str]


def map_graph(features: Iterable[MapFeature], origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    graph, lines, ids = ParsedGraph(is_map=True, prefers_names=True), [], set()
    for feature in features:
        link = entry_of(feature.place, feature.attributes, "link", chosen)
        if feature.shape == "LineString" or (not feature.shape and link.text("from") and link.text("to")):
            lines.append((feature, link))
        elif feature.shape not in ("Point", ""):
            graph.dropped.append(Dropped("row", feature.place, f"a {feature.shape[:40]} is no node or link"))
        elif (id_ := _id(node := _node(feature, chosen))) and id_ in ids:
            graph.dropped.append(Dropped("node", f"{id_} at {feature.place}", "its name is repeated"))
        else:
            ids.add(id_)
            graph.nodes.append(node)
    if not lines and not any(ids):
        raise InputError(
            f"{origin}: the map has no point with a name. If the names stand under another heading, "
            "give it, as in --columns name=callsign."
        )
    squares = _by_square(graph.nodes)
    links = []
    for feature, link in lines:
        if not (link.text("from") and link.text("to")):
            ends = [_node_at(point, squares) for point in feature.points[:1] + feature.points[-1:]]
            if not ends or not all(ends):
                graph.dropped.append(Dropped("link", feature.place, "an end lies at no node, or at several"))
                continue
            link.cells |= entry_with(feature.place, {"from": ends[0], "to": ends[1]}).cells
        links.append(link)
    graph.links = links or None
    return graph


def _node(feature: MapFeature, chosen: Mapping[str, str]) -> Entry:
    node = entry_of(feature.place, feature.attributes, "node", chosen)
    for longitude, latitude in feature.points[:1]:
        node.cells |= entry_with(feature.place, {"longitude": longitude, "latitude": latitude}).cells
    return node


def _id(node: Entry) -> str:
    return node.text("id") or node.text("name")


_Squares = dict[tuple[int, ...], list[tuple[tuple[float, float], str]]]


def _degrees(point: tuple[str, str]) -> tuple[float, float] | None:
    try:
        longitude, latitude = map(float, point)
    except ValueError:
        return None
    return (longitude, latitude) if abs(longitude) <= 180 and abs(latitude) <= 90 else None


def _square(place: tuple[float, float]) -> tuple[int, int]:
    return round(place[0] / _SNAP_DEGREES), round(place[1] / _SNAP_DEGREES)


def _by_square(nodes: list[Entry]) -> _Squares:
    squares: _Squares = defaultdict(list)
    for node in nodes:
        if _id(node) and (place := _degrees((node.text("longitude"), node.text("latitude")))):
            squares[_square(place)].append((place, _id(node)))
    return squares


def _node_at(point: tuple[str, str], squares: _Squares) -> str:
    """Return the node at a line's end, if it is clearly the nearest."""
    if not (end := _degrees(point)):
        return ""
    around = product(*((index - 1, index, index + 1) for index in _square(end)))
    near = sorted((math.dist(end, place), id_) for square in around for place, id_ in squares.get(square, ()))
    if not near or near[0][0] > _SNAP_DEGREES or (len(near) > 1 and near[1][0] <= 2 * near[0][0]):
        return ""
    return near[0][1]
