"""KML, as Google Earth and map editors write it."""

import re
from collections.abc import Mapping

from inventories.importers.entries import ParsedGraph
from inventories.importers.graphs.xml_elements import XmlElement, walk_xml
from inventories.importers.maps.features import MapFeature, map_graph

_SHAPES = {"point": "Point", "linestring": "LineString", "linearring": "Polygon"}


def is_kml(text: str) -> bool:
    return bool(re.search(r"<(\w+:)?kml[\s>]", text[:5000], re.I))


def read_kml(text: str, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    features: list[MapFeature] = []
    shapes: list[tuple[str, str]] = []

    def visit(element: XmlElement, parents: list[XmlElement]) -> None:
        placemark = next((parent for parent in parents if parent.tag == "placemark"), None)
        if element.tag == "placemark":
            # A point beside a line or an outline only anchors its label.
            lines = [shape for shape in shapes if shape[0] == "LineString"]
            for shape, coordinates in lines or sorted(shapes)[:1] or [("", "")]:
                features.append(MapFeature(element.place, shape, _points(coordinates), element.data))
            shapes.clear()
        elif placemark is None:
            return
        elif element.tag in ("name", "description") and parents[-1] is placemark:
            placemark.data[element.tag] = element.text
        elif element.tag == "simpledata" or (element.tag == "value" and parents[-1].tag == "data"):
            named = element if element.tag == "simpledata" else parents[-1]
            placemark.data.setdefault(named.attributes.get("name", ""), element.text)
        elif element.tag == "coordinates" and parents[-1].tag in _SHAPES:
            shapes.append((_SHAPES[parents[-1].tag], element.text))

    walk_xml(text, origin, visit)
    return map_graph(features, origin, chosen)


def _points(coordinates: str) -> list[tuple[str, str]]:
    """Read `longitude,latitude[,altitude]`, with spaces between points and maybe after commas."""
    tuples = [part.split(",") for part in ",".join(map(str.strip, coordinates.split(","))).split()]
    return [(parts[0], parts[1] if parts[1:] else "") for parts in tuples]
