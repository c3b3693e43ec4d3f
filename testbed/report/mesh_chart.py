"""The mesh seen from above."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from inventories.model import Inventory
from measurements.findings import Row
from measurements.one_hop import one_hop_plan
from planner.drawing import channel_styles
from planner.placement import Link, known_links, node_places
from planner.plan import Plan
from testbed.report.blocks import Chart
from testbed.report.canvas import canvas, legend, short


def plan_chart(inventory: Inventory, plan: Plan, name: str) -> Chart:
    used = plan.link_loads_mbps()
    idle = [link for link in known_links(plan, inventory) if (min(link), max(link)) not in used]
    return Chart(f"mesh-{name}", f"The mesh in plan {name}", _draw(inventory, plan, idle, "unused link"))


def survey_chart(inventory: Inventory, summary: Row) -> Chart:
    hops = [(row["source"], row["target"], row["channel"]) for row in summary["pairs"] if row["channel"]]
    found = inventory.replace(links=summary["links"]) if summary["links"] else inventory
    axes = _draw(found, one_hop_plan(inventory, {}, hops), summary["hears"], "only interferes")
    return Chart("mesh", "The links that were found", axes, "Each is drawn on the channel that measured it.")


def _draw(inventory: Inventory, plan: Plan, others: Sequence[Link], others_are: str) -> Axes:
    axes = canvas()
    places = node_places(plan, inventory)
    used = plan.link_loads_mbps()
    few = len(places) <= 16
    for number, (a, b) in enumerate(others):
        label = None if number else others_are
        axes.plot(*np.transpose([places[a], places[b]]), color="#bbbbbb", lw=0.7, label=label, zorder=1)
    styles = channel_styles(channel for channels in used.values() for channel in channels)
    for channel, (colour, dashes) in styles.items():
        for number, (a, b) in enumerate(link for link in used if channel in used[link]):
            dx, dy = np.subtract(places[b], places[a])
            side = sorted(used[a, b]).index(channel) - (len(used[a, b]) - 1) / 2
            points = (6 if few else 2.5) * side / (np.hypot(dx, dy) or 1)
            axes.plot(
                *np.transpose([places[a], places[b]]),
                color=colour,
                linestyle=(0, [length / 3 for length in dashes]),
                lw=2.6 if few else 1.4,
                transform=offset_copy(
                    axes.transData, axes.get_figure(root=True), -dy * points, dx * points, "points"
                ),
                label=None if number else f"channel {channel}",
            )
    # The numbers say in black and white what the colours say.
    for (a, b), channels in used.items() if few else ():
        middle = np.mean([places[a], places[b]], axis=0)
        words = "+".join(map(str, sorted(channels)))
        axes.text(
            *middle, words, ha="center", va="center", size=9, bbox={"fc": "white", "ec": "none", "pad": 1.5}
        )
    axes.scatter(*np.transpose(list(places.values())), s=12, color="black", zorder=3)
    for node, place in places.items() if len(places) <= 50 else ():
        box = {"boxstyle": "round,pad=0.3", "fc": "white", "ec": "black", "lw": 0.8}
        axes.text(
            *place, short(node, 14), ha="center", va="center", size=10 if few else 5, bbox=box, zorder=4
        )
    axes.margins(0.14)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    legend(axes)
    return axes
