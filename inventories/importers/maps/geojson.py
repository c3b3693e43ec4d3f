"""GeoJSON (RFC 7946)."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from inventories.base.errors import InputError, quoted
from inventories.importers.entries import ParsedGraph
from inventories.importers.graphs.json_values import as_list, as_text, folded
from inventories.importers.maps.features import MapFeature, map_graph


def is_geojson(document: object) -> bool:
    first = next(iter(as_list(document)), document)
    return as_text(folded(first).get("type")).lower() in ("featurecollection", "feature")


def read_geojson(document: object, origin: str, chosen: Mapping[str, str]) -> ParsedGraph:
    top = folded(document)
    system = as_text(folded(folded(top.get("crs")).get("properties")).get("name"))
    if system and not re.search(r"CRS:?84|\b(4326|4258|4269|4979)$", system):
        raise InputError(f"{origin}: the coordinates are in {quoted(system)}. Export them as WGS 84 degrees.")
    listed = as_list(document) or (as_list(top["features"]) if "features" in top else [document])
    features = (
        feature
        for index, member in enumerate(listed)
        for feature in _features(folded(member), f"{origin}: features[{index}]")
    )
    return map_graph(features, origin, chosen)


def _features(feature: dict[str, Any], place: str) -> Iterator[MapFeature]:
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    attributes = {key: as_text(value) for key, value in properties.items() if value is not None}
    # A list or an object has no role, whatever its name.
    attributes = {
        key if text or properties[key] == "" else f"nested {key}": text for key, text in attributes.items()
    }
    if as_text(feature.get("id")):
        attributes.setdefault("id", as_text(feature["id"]))
    geometry = folded(feature.get("geometry"))
    shape, coordinates = as_text(geometry.get("type")), as_list(geometry.get("coordinates"))
    if shape == "MultiLineString" or (shape == "MultiPoint" and len(coordinates) == 1):
        shape, parts = shape.removeprefix("Multi"), coordinates
    else:
        parts = [coordinates]
    for part in parts:
        positions = [as_list(part)] if shape == "Point" else map(as_list, as_list(part))
        points = [(as_text(position[0]), as_text(position[1])) for position in positions if position[1:]]
        yield MapFeature(place, shape, points, attributes)
