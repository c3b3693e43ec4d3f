"""Where the page's map draws each node, link and label."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from inventories.model.cable import CABLE, medium_name
from inventories.model.inventory import Inventory
from planner.export.name_labels import NameLabel, name_labels
from planner.export.node_positions import Link, NodeLayout, Point, node_layout
from planner.export.svg import channel_styles
from planner.plan import Plan, PlannedFlow, PlannedPath
from playbooks.operations.figures.links import LinkUse
from testbed.monitoring.snapshot import Snapshot

_NAME_CHARACTERS = 14
_MOST_LINKS_WITH_FIGURES = 12
_SPACING, _SPACING_WITH_FIGURES = 64, 110
_LEAST_SIDE, _MARGIN = 230, 30
_LINE_HEIGHT, _CHARACTER_WIDTH = 12, 5.8


class MapNode(NamedTuple):
    name: str
    point: Point
    label: NameLabel
    state: str
    """That of `status`, or "dead" or "unread"."""
    is_gateway: bool


class MapLabel(NamedTuple):
    lines: list[str]
    x: float
    y: float
    """Of its middle."""

    @property
    def size(self) -> Point:
        return 4 + _CHARACTER_WIDTH * max(map(len, self.lines)), _LINE_HEIGHT * len(self.lines)

    def overlap(self, other: "MapLabel") -> float:
        across = (self.size[0] + other.size[0]) / 2 - abs(self.x - other.x)
        down = (self.size[1] + other.size[1]) / 2 - abs(self.y - other.y)
        return max(0, across) * max(0, down)


class MapLink(NamedTuple):
    start: Point
    end: Point
    channel: int
    width: float
    is_broken: bool
    """Whether an end is dead, or healing routes round it."""
    is_idle: bool
    label: MapLabel | None
    tip: str


class MeshMap(NamedTuple):
    width: float
    height: float
    nodes: list[MapNode]
    links: list[MapLink]
    styles: dict[int, tuple[str, tuple[int, ...]]]
    """Each channel's colour and dashes."""
    remark: str


class MapMaker:
    """It places the nodes anew only when there are links that it has not seen, so that they stay put."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._placed: tuple[set[Link], NodeLayout] | None = None

    def draw(self, snapshot: Snapshot) -> MeshMap:
        pairs: dict[Link, dict[int, list[LinkUse]]] = defaultdict(lambda: defaultdict(list))
        for link in snapshot.status.links:
            if link.source in self._inventory.nodes and link.target in self._inventory.nodes:
                pairs[min(link.source, link.target), max(link.source, link.target)][link.channel].append(link)
        in_use = sum(not _is_idle(ways) for channels in pairs.values() for ways in channels.values())
        has_figures = in_use <= _MOST_LINKS_WITH_FIGURES and len(self._inventory.nodes) <= 12
        layout = self._layout(set(pairs))
        short = {
            n: n if len(n) <= _NAME_CHARACTERS else n[: _NAME_CHARACTERS - 1] + "…" for n in layout.places
        }
        spans = [max(place[axis] for place in layout.places.values()) for axis in (0, 1)]
        scale = max(_SPACING_WITH_FIGURES if has_figures else _SPACING, _LEAST_SIDE / (max(spans) or 1))
        left = max(2 * _MARGIN, 16 + 7 * max(map(len, short.values())))
        points = {
            n: (left + scale * x, _MARGIN + scale * (spans[1] - y)) for n, (x, y) in layout.places.items()
        }
        names, states = name_labels(short, points, list(pairs)), node_states(self._inventory, snapshot)
        nodes = [MapNode(n, points[n], names[n], states[n], n in self._inventory.gateways) for n in points]
        links = _links(snapshot, pairs, nodes, has_figures=has_figures)
        styles = channel_styles(link.channel for link in links)
        width, height = 2 * left + scale * spans[0], 2 * _MARGIN + scale * spans[1]
        return MeshMap(width, height, nodes, links, styles, layout.remark)

    def _layout(self, pairs: set[Link]) -> NodeLayout:
        placed = self._placed
        if placed is None or not pairs <= placed[0]:
            pairs |= placed[0] if placed else set()
            flows = [
                PlannedFlow(source=a, target=b, paths=(PlannedPath(nodes=(a, b), channels=(1,), mbps=0),))
                for a, b in sorted(pairs)
            ]
            plan = Plan(goodput_mbps=0, radios={}, flows=tuple(flows))
            self._placed = placed = pairs, node_layout(plan, self._inventory)
        return placed[1]


def node_states(inventory: Inventory, snapshot: Snapshot) -> dict[str, str]:
    judged = {node.node: node.state for node in snapshot.status.nodes}
    return {n: "dead" if snapshot.is_up.get(n) is False else judged.get(n, "unread") for n in inventory.nodes}


def _links(
    snapshot: Snapshot,
    pairs: dict[Link, dict[int, list[LinkUse]]],
    nodes: list[MapNode],
    *,
    has_figures: bool,
) -> list[MapLink]:
    points, links = {node.name: node.point for node in nodes}, []
    taken = [MapLabel(["mmm"], *node.point) for node in nodes]
    taken += [MapLabel([node.label.text], node.label.x, node.label.y - 4) for node in nodes]
    detours = {(frozenset((d.source, d.target)), d.channel) for d in snapshot.status.detours}
    most_mbps = 2 * max([0.05, *(max(k.used_mbps or 0, k.planned_mbps or 0) for k in snapshot.status.links)])
    for (a, b), channels in pairs.items():
        (ax, ay), (bx, by) = points[a], points[b]
        for index, (channel, ways) in enumerate(sorted(channels.items())):
            aside = (index - (len(channels) - 1) / 2) * 8 / (math.dist(points[a], points[b]) or 1)
            dx, dy = (ay - by) * aside, (bx - ax) * aside
            is_dead = False in (snapshot.is_up.get(a), snapshot.is_up.get(b))
            is_detour = (frozenset((a, b)), channel) in detours
            figures, label = _figures(ways), None
            if is_detour or not _is_idle(ways):
                lines = ["cable" if channel == CABLE else f"ch {channel}" if has_figures else str(channel)]
                lines += ["detour"] if is_detour else figures if has_figures and not is_dead else []
                spots = [
                    MapLabel(lines, ax + dx + (bx - ax) * share, ay + dy + (by - ay) * share)
                    for share in (0.5, 0.38, 0.62, 0.27, 0.73)
                ]
                near = [other for other in taken if math.dist(other[1:], spots[0][1:]) < 300]
                label = min(spots, key=lambda spot: sum(map(spot.overlap, near)))
                taken.append(label)
            width = 2 + 5 * sum(way.used_mbps or 0 for way in ways) / most_mbps
            tip = ", ".join([f"{a} – {b} on {medium_name(channel)}", *figures])
            ends = (ax + dx, ay + dy), (bx + dx, by + dy)
            links.append(MapLink(*ends, channel, width, is_dead or is_detour, label is None, label, tip))
    return links


def _is_idle(ways: Sequence[LinkUse]) -> bool:
    """Whether the plan gives a link no load, and it carries no more than hellos."""
    return all(way.planned_mbps == 0 and (way.used_mbps or 0) < 0.05 for way in ways)


def _figures(ways: Sequence[LinkUse]) -> list[str]:
    """Return the use and airtime of both directions together, and the weaker signal."""
    used = [way.used_mbps for way in ways if way.used_mbps is not None]
    airtime = [way.airtime_percent for way in ways if way.airtime_percent is not None]
    signals = [way.signal_dbm for way in ways if way.signal_dbm is not None]
    return [
        *([f"{sum(used):.2f} Mbit/s"] if len(used) == len(ways) else []),
        *([f"{sum(airtime):.0f}% air"] if len(airtime) == len(ways) else []),
        *([f"{min(signals)} dBm"] if signals else []),
    ]
