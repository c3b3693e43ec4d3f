"""Latitude and longitude, turned into metres and back."""

import math
import re
from statistics import median_low

from inventories.base.errors import quoted
from inventories.base.units import parse_quantity

EARTH_RADIUS_M = 6_371_008.8

_ANGLE = re.compile(
    r"""([NSEW])?\s*([-+−]?)([\d.]+(?:e[-+]?\d+)?)\s*(?:(?:°|º|deg)\s*(?:([\d.]+)\s*['\u2032\u2019]\s*"""
    r"""(?:([\d.]+)\s*(?:"|″|”|''))?)?)?\s*([NSEW])?""",
    re.I,
)


def parse_degrees(text: str, axis: str) -> float:
    """Read `-8.72`, `8,72° W` or `8°43'12"W`."""
    if not (found := _ANGLE.fullmatch(text[:60].replace(",", "."))):
        raise ValueError(f"{quoted(text)} is not an angle such as 51.34 or 51°20'24\"N.")
    before, sign, *parts, after = found.groups("")
    degrees = sum(parse_quantity(part or "0") / 60**power for power, part in enumerate(parts))
    bound, sides = (90, "NS") if axis == "latitude" else (180, "EW")
    side = (before + after).upper()
    if degrees > bound or side not in sides:
        raise ValueError(f"{quoted(text)} is no {axis}. Are the columns swapped, or in metres (x and y)?")
    return -degrees if sign in ("-", "−") or side in ("S", "W") else degrees


def middle_of(places: dict[str, tuple[float, float]]) -> tuple[float, float]:
    """A median keeps one misplaced node from moving the middle."""
    latitude, longitude = map(median_low, zip(*places.values(), strict=True))
    return latitude, longitude


def degrees_at(position: tuple[float, float], origin: tuple[float, float]) -> tuple[float, float]:
    """Return the latitude and longitude of a position in metres: the inverse of `project`."""
    middle, meridian = map(math.radians, origin)
    angle, bearing = math.hypot(*position) / EARTH_RADIUS_M, math.atan2(*position)
    east, north, up = (
        math.sin(angle) * math.sin(bearing),
        math.sin(angle) * math.cos(bearing),
        math.cos(angle),
    )
    along = math.cos(middle) * up - math.sin(middle) * north
    latitude = math.atan2(math.sin(middle) * up + math.cos(middle) * north, math.hypot(along, east))
    return math.degrees(latitude), (math.degrees(meridian + math.atan2(east, along)) + 180) % 360 - 180


def project(
    places: dict[str, tuple[float, float]], origin: tuple[float, float]
) -> dict[str, tuple[float, float]]:
    """Turn (latitude, longitude) into metres east and north of the origin: azimuthal equidistant."""
    middle, meridian = map(math.radians, origin)
    positions = {}
    for name, place in places.items():
        latitude, turn = math.radians(place[0]), math.radians(place[1]) - meridian
        along = math.cos(latitude) * math.cos(turn)
        east = math.cos(latitude) * math.sin(turn)
        north = math.cos(middle) * math.sin(latitude) - math.sin(middle) * along
        up = math.sin(middle) * math.sin(latitude) + math.cos(middle) * along
        distance_m = EARTH_RADIUS_M * math.atan2(math.hypot(east, north), up)
        bearing = math.atan2(east, north)
        positions[name] = round(distance_m * math.sin(bearing), 2), round(distance_m * math.cos(bearing), 2)
    return positions
