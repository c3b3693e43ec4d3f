"""A plan as an SVG picture."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from html import escape
from itertools import cycle, product

from inventories.model.band import band_of
from inventories.model.cable import CABLE, medium_name
from inventories.model.inventory import Inventory
from inventories.model.phy import ghz_of
from planner.export.name_labels import NameLabel, name_labels
from planner.export.node_positions import Link, Point, known_links, node_layout
from planner.export.plan_view import PlanView

# Okabe and Ito's colours, less the yellow that vanishes on white. Dashes tell further channels apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ((), (9, 4), (2, 4), (9, 4, 2, 4))
_CABLE_COLOUR = "#8c8c8c"
_MARGIN = 44
_LABEL_ROOM = 20
_LEGEND_ENTRY = 132
_NODE_SPACING = 64
_NAME_CHARACTERS = 18
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def channel_styles(channels: Iterable[int]) -> dict[int, tuple[str, tuple[int, ...]]]:
    """Return a colour and a dash pattern for each channel."""
    patterns = cycle(product(_DASHES, _COLOURS))
    listed = set(channels)
    styles = {
        c: (colour, dash) for c, (dash, colour) in zip(sorted(listed - {CABLE}), patterns, strict=False)
    }
    return styles | ({CABLE: (_CABLE_COLOUR, ())} if CABLE in listed else {})


def plan_svg(plan: PlanView, inventory: Inventory | None = None) -> str:
    """Draw the mesh. Busy links are as wide as their load, and coloured and labelled by channel.

    With the inventory, its idle links are drawn too, in grey.
    """
    loads = plan.link_loads_mbps()
    layout = node_layout(plan, inventory)
    short = {n: n if len(n) <= _NAME_CHARACTERS else n[: _NAME_CHARACTERS - 1] + "…" for n in layout.places}
    points, width, height = _frame(layout.places, max(map(len, short.values()), default=0))
    names = name_labels(short, points, list(loads))
    channels = [channel for on_link in loads.values() for channel in on_link]
    styles = {
        channel: f'stroke="{colour}" stroke-dasharray="{" ".join(map(str, dash)) or "none"}"'
        for channel, (colour, dash) in channel_styles(channels).items()
    }
    shapes = [_line(points[a], points[b], 'stroke="#ddd"') for a, b in known_links(plan, inventory)]
    shapes += _busy_links(loads, points, styles)
    ends = {end for flow in plan.flows for end in (flow.source, flow.target)}
    shapes += [_node(plan, node, points[node], names[node], node in ends) for node in points]
    labels = _channel_labels(plan, inventory, list(styles))
    entry = max([_LEGEND_ENTRY, *(48 + 7 * len(label) for label in labels.values())])
    per_row = int(width - _MARGIN) // entry
    for index, channel in enumerate(styles):
        x, y = _MARGIN / 2 + index % per_row * entry, height + index // per_row * 20
        shapes.append(_line((x, y), (x + 30, y), f'{styles[channel]} stroke-width="4"'))
        shapes.append(f'<text x="{x + 36:.0f}" y="{y + 4:.0f}">{labels[channel]}</text>')
    height += 20 * math.ceil(len(styles) / per_row) + 6
    verb = "estimated" if plan.routing == "daemon" else "predicted"
    title = f"{_text(plan.algorithm)} plan, {plan.goodput_mbps:.2f} Mbit/s {verb}"
    caption = f"{title}. Black nodes send or receive."
    for line in (
        caption,
        *(["Squares are gateways."] if plan.default_paths else []),
        *(["At the ring, one more gateway would help most."] if plan.next_gateways else []),
        *(["The routing daemon may also take the faint links."] if plan.routing == "daemon" else []),
        *filter(None, [layout.remark]),
    ):
        shapes.append(f'<text x="{_MARGIN / 2:.0f}" y="{height:.0f}" fill="#555">{line}</text>')
        height += 14
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}" '
        f'role="img" font-family="sans-serif" font-size="12" style="max-width:100%;height:auto">'
        f'<title>{title}</title><rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(shapes)
        + "\n</svg>\n"
    )


def _channel_labels(plan: PlanView, inventory: Inventory | None, channels: list[int]) -> dict[int, str]:
    """Name each channel, with its frequency band if there are two, and its width if known and over 20 MHz."""
    labels, channels = {CABLE: "cable"}, [channel for channel in channels if channel != CABLE]
    for channel in channels:
        details = [f"{ghz_of(channel)} GHz"] if len(set(map(ghz_of, channels))) > 1 else []
        band = band_of(inventory, channel) if inventory else None
        if band and (width_mhz := plan.widths_mhz.get(band.name, band.phy.width_mhz)) > 20:
            details.append(f"{width_mhz} MHz")
        labels[channel] = f"channel {channel}" + (f" ({', '.join(details)})" if details else "")
    return labels


def _busy_links(
    loads: dict[Link, dict[int, float]], points: dict[str, Point], styles: dict[int, str]
) -> list[str]:
    max_mbps = max((mbps for on_link in loads.values() for mbps in on_link.values()), default=0) or 1
    lines, labels = [], []
    taken: dict[tuple[int, int], list[Point]] = defaultdict(list)
    for (a, b), on_link in loads.items():
        (ax, ay), (bx, by) = points[a], points[b]
        length = math.dist(points[a], points[b]) or 1
        for index, (channel, mbps) in enumerate(sorted(on_link.items())):
            aside = (index - (len(on_link) - 1) / 2) * 8 / length
            dx, dy = (ay - by) * aside, (bx - ax) * aside
            style = f'{styles[channel]} stroke-width="{1.5 + 4 * mbps / max_mbps:.1f}"'
            tip = f"{_text(a)}–{_text(b)}: {medium_name(channel)}, {mbps:.2f} Mbit/s"
            lines.append(f"<g><title>{tip}</title>{_line((ax + dx, ay + dy), (bx + dx, by + dy), style)}</g>")
            if channel == CABLE:
                continue
            along = (index + 1) / (len(on_link) + 1)
            shares = [along + shift for shift in (0, -0.2, 0.2) if 0.2 < along + shift < 0.8] or [along]
            x, y = _free_spot([(ax + dx + (bx - ax) * s, ay + dy + (by - ay) * s) for s in shares], taken)
            half = 2 + 3 * len(str(channel))
            labels.append(
                f'<rect x="{x - half:.1f}" y="{y - 6:.1f}" width="{2 * half}" height="12" fill="#fff"/>'
                f'<text x="{x:.1f}" y="{y + 3.5:.1f}" font-size="10" text-anchor="middle">{channel}</text>'
            )
    return lines + labels


def _free_spot(spots: list[Point], taken: dict[tuple[int, int], list[Point]]) -> Point:
    """Take the first spot that covers no other label, as on links that cross. `taken` is by square."""

    def square(spot: Point) -> tuple[int, int]:
        return int(spot[0] // _LABEL_ROOM), int(spot[1] // _LABEL_ROOM)

    def is_free(spot: Point) -> bool:
        around = product(*((n - 1, n, n + 1) for n in square(spot)))
        near = (other for column, row in around for other in taken[column, row])
        return all(math.dist(spot, other) >= _LABEL_ROOM for other in near)

    spot = next(filter(is_free, spots), spots[0])
    taken[square(spot)].append(spot)
    return spot


def _node(plan: PlanView, node: str, point: Point, name: NameLabel, is_end: bool) -> str:
    x, y = point
    radios = ", ".join(f"{radio} on {c}" for radio, c in plan.radios.get(node, {}).items() if c is not None)
    paint = f'fill="{"#000" if is_end else "#fff"}" stroke="#000"'
    gateway = plan.default_paths[node].nodes[-1] if node in plan.default_paths else None
    if node in plan.failed:
        mark = f'<path d="M{x - 6:.1f} {y - 6:.1f}l12 12m0 -12l-12 12" stroke="#000" stroke-width="2"/>'
    elif gateway == node:
        mark = f'<rect x="{x - 7:.1f}" y="{y - 7:.1f}" width="14" height="14" {paint}/>'
    else:
        mark = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="6" {paint}/>'
    if plan.next_gateways and plan.next_gateways[0].node == node:
        mark += f'<circle cx="{x:.1f}" cy="{y:.1f}" r="9" fill="none" stroke="#000"/>'
    state = "failed" if node in plan.failed else radios or "no radio in use"
    if gateway:
        state += "; a gateway" if gateway == node else f"; to the internet through {gateway}"
    return (
        f"<g><title>{_text(node)}: {_text(state)}</title>"
        f'{mark}<text x="{name.x:.1f}" y="{name.y:.1f}" font-size="11" text-anchor="middle">'
        f"{_text(name.text)}</text></g>"
    )


def _line(start: Point, end: Point, style: str) -> str:
    return f'<line x1="{start[0]:.1f}" y1="{start[1]:.1f}" x2="{end[0]:.1f}" y2="{end[1]:.1f}" {style}/>'


def _text(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text))


def _frame(places: dict[str, Point], name_characters: int) -> tuple[dict[str, Point], float, float]:
    """Return each node's point in the picture, north up, and the picture's size."""
    spans = [max((place[axis] for place in places.values()), default=0) for axis in (0, 1)]
    scale = max(_NODE_SPACING, 240 / (max(spans) or 1))
    across, down = (scale * span for span in spans)
    width = max(across + 2 * max(_MARGIN, 16 + 7 * name_characters), 3 * _LEGEND_ENTRY + _MARGIN)
    left = (width - across) / 2
    points = {node: (left + scale * x, _MARGIN + down - scale * y) for node, (x, y) in places.items()}
    return points, width, down + 2 * _MARGIN
