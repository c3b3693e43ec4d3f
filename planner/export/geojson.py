"""A plan as GeoJSON (RFC 7946), for a community's map."""

import logging
from typing import Any

from inventories.base.coordinates import degrees_at
from inventories.base.errors import InputError, counted
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from planner.export.plan_view import PlanView
from planner.export.svg import channel_styles

log = logging.getLogger("testbed.plan")

_IDLE_COLOUR = "#bbbbbb"
_DIGITS = 7
"""Of a degree: about a centimetre."""


def feature_collection(plan: PlanView, inventory: Inventory) -> dict[str, Any]:
    """Return a point for each node with its channels, and a line for each link with its load on each.

    A node with no position, and each of its links, is a feature with no geometry.
    """
    places = longitudes_and_latitudes(inventory)
    if unplaced := [name for name in inventory.nodes if name not in places]:
        log.warning(
            "The map cannot show %s with no position, such as %s.",
            counted(len(unplaced), "node"),
            unplaced[0],
        )
    features, gains = [], {place.node: place.gain for place in plan.next_gateways}
    for name, node in inventory.nodes.items():
        radios = dict(plan.radios.get(name, {}))
        properties = {
            "name": name,
            "gateway": node.gateway is not None,
            "online": name not in plan.failed,
            "radios": radios,
            "channels": sorted(filter(None, radios.values())),
        }
        if plan.today:
            properties["radios_today"] = dict(plan.today.radios.get(name, {}))
            properties["changed_radios"] = list(plan.today.changed.get(name, ()))
        if name in gains:
            properties["gain_as_gateway"] = gains[name]
        features.append(_feature("Point", places.get(name), properties) | {"id": name})
    loads = plan.link_loads_mbps()
    styles = channel_styles(channel for on_link in loads.values() for channel in on_link)
    known = topology(inventory).links if has_topology(inventory) else []
    cables = dict.fromkeys(frozenset(cable.ends) for cable in inventory.cables)
    for a, b in dict.fromkeys([*loads, *((min(link), max(link)) for link in (*known, *cables))]):
        on_link = loads.get((a, b), {})
        properties = {
            "source": a,
            "target": b,
            "type": "ethernet" if frozenset((a, b)) in cables else "wireless",
            "channels": sorted(on_link.keys() - {CABLE}),
            "mbps": [round(on_link[channel], 6) for channel in sorted(on_link)],
            "stroke": styles[max(on_link, key=on_link.__getitem__)][0] if on_link else _IDLE_COLOUR,
        }
        line = [places[a], places[b]] if a in places and b in places else None
        features.append(_feature("LineString", line, properties))
    collection: dict[str, Any] = {"type": "FeatureCollection", "features": features}
    if today := plan.today:
        figures = {"goodput_mbps": today.goodput_mbps, "planned_mbps": today.planned_mbps, "gain": today.gain}
        collection["today"] = figures
    return collection


def longitudes_and_latitudes(inventory: Inventory) -> dict[str, list[float]]:
    """Return the place of each node that has a position, or refuse an inventory that is tied to no map."""
    if inventory.origin is None:
        raise InputError(
            f"{inventory.name}: GeoJSON needs degrees. Import positions in degrees, or say where "
            "the position [0, 0] lies, as in `origin: {latitude: 51.34, longitude: 12.37}`."
        )
    origin = inventory.origin.latitude, inventory.origin.longitude
    return {
        name: [round(degrees, _DIGITS) for degrees in degrees_at(node.position, origin)[::-1]]
        for name, node in inventory.nodes.items()
        if node.position is not None
    }


def _feature(shape: str, coordinates: list[Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}
