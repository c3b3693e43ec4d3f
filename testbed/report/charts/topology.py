"""The mesh seen from above."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from inventories.model.band import band_of
from inventories.model.cable import CABLE, medium_name
from inventories.model.inventory import Inventory, at_widths
from measurements.sampling.link_test import one_hop_plan
from measurements.store.summary import Row
from planner.export.node_positions import Link, Point, known_links, node_places
from planner.export.svg import channel_styles
from planner.plan import Plan
from testbed.report.blocks import Chart
from testbed.report.charts.style import canvas, legend, short

_FEW_NODES = 16
_MAX_LABELLED_NODES = 50


def plan_chart(inventory: Inventory, plan: Plan, name: str) -> Chart:
    inventory = at_widths(inventory, plan.widths_mhz)
    used = plan.link_loads_mbps()
    idle = [link for link in known_links(plan, inventory) if (min(link), max(link)) not in used]
    return Chart(f"mesh-{name}", f"The mesh in plan {name}", _draw(inventory, plan, idle, "unused link"))


def survey_chart(inventory: Inventory, summary: Row) -> Chart:
    hops = [(row["source"], row["target"], row["channel"]) for row in summary["pairs"] if row["channel"]]
    found = inventory.replace(links=summary["links"]) if summary["links"] else inventory
    axes = _draw(found, one_hop_plan(inventory, {}, hops), summary["interferers"], "only interferes")
    return Chart("mesh", "The links that were found", axes, "Each is drawn on the channel that measured it.")


def surveyed_places(inventory: Inventory, summary: Row) -> dict[str, Point]:
    """Place the nodes by their positions, or else by the links that were found."""
    found = inventory.replace(links=summary["links"]) if summary["links"] else inventory
    return node_places(one_hop_plan(inventory, {}), found)


def _draw(inventory: Inventory, plan: Plan, others: Sequence[Link], others_are: str) -> Axes:
    axes = canvas()
    places = node_places(plan, inventory)
    for number, (a, b) in enumerate(others):
        label = None if number else others_are
        axes.plot(*np.transpose([places[a], places[b]]), color="#bbbbbb", lw=0.7, label=label, zorder=1)
    _draw_links(axes, inventory, places, {link: sorted(on) for link, on in plan.link_loads_mbps().items()})
    draw_nodes(axes, places, size=10 if len(places) <= _FEW_NODES else 5)
    axes.margins(0.14)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    legend(axes)
    return axes


def _draw_links(
    axes: Axes, inventory: Inventory, places: Mapping[str, Point], channels_of: Mapping[Link, list[int]]
) -> None:
    few = len(places) <= _FEW_NODES
    styles = channel_styles(channel for channels in channels_of.values() for channel in channels)
    for channel, (colour, dashes) in styles.items():
        width_mhz = 0 if channel == CABLE else band_of(inventory, channel).phy.width_mhz
        label = medium_name(channel) + (f", {width_mhz} MHz" if width_mhz > 20 else "")
        for number, (a, b) in enumerate(link for link in channels_of if channel in channels_of[link]):
            # The channels of one link run side by side.
            dx, dy = np.subtract(places[b], places[a])
            lane = channels_of[a, b].index(channel) - (len(channels_of[a, b]) - 1) / 2
            points = (6 if few else 2.5) * lane / (np.hypot(dx, dy) or 1)
            shifted = offset_copy(axes.transData, axes.figure.figure, -dy * points, dx * points, "points")
            axes.plot(
                *np.transpose([places[a], places[b]]),
                color=colour,
                linestyle=(0, [length / 3 for length in dashes]),
                lw=2.6 if few else 1.4,
                transform=shifted,
                label=None if number else label,
            )
    if len(places) > _MAX_LABELLED_NODES:
        return
    # The numbers say in black and white what the colours say.
    box = {"fc": "white", "ec": "none", "pad": 1.5 if few else 0.5}
    for (a, b), channels in channels_of.items():
        x, y = np.mean([places[a], places[b]], axis=0)
        axes.text(
            x,
            y,
            "+".join(str(c or "cable") for c in channels),
            ha="center",
            va="center",
            size=9 if few else 5,
            bbox=box,
        )


def draw_nodes(axes: Axes, places: Mapping[str, Point], size: float) -> None:
    xs, ys = zip(*places.values(), strict=True)
    axes.scatter(xs, ys, s=12, color="black", zorder=3)
    if len(places) > _MAX_LABELLED_NODES:
        return
    box = {"boxstyle": "round,pad=0.3", "fc": "white", "ec": "black", "lw": 0.8}
    for node, (x, y) in places.items():
        axes.text(x, y, short(node, 14), ha="center", va="center", size=size, bbox=box, zorder=4)
