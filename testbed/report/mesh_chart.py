"""The mesh seen from above."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from inventories.model import Inventory
from inventories.topology import has_topology, topology
from measurements.findings import Row
from planner.plan import Plan
from testbed.report.blocks import Chart
from testbed.report.canvas import canvas, legend, short

Places = Mapping[str, tuple[float, float]]
Link = tuple[str, str]


def plan_chart(inventory: Inventory, plan: Plan, name: str) -> Chart:
    used: dict[Link, set[int]] = defaultdict(set)
    for a, b, channel in (hop for flow in plan.flows for path in flow.paths for hop in path.hops):
        used[min(a, b), max(a, b)].add(channel)
    idle = [
        (a, b)
        for a, b in (topology(inventory).links if has_topology(inventory) else ())
        if (min(a, b), max(a, b)) not in used
    ]
    return Chart(f"mesh-{name}", f"The mesh in plan {name}", _draw(inventory, used, idle, "unused link"))


def survey_chart(inventory: Inventory, pairs: Sequence[Row]) -> Chart:
    links: dict[Link, set[int]] = {}
    for row in pairs:
        if row["relation"] == "link" and row["channel"] and row["source"] < row["target"]:
            links[row["source"], row["target"]] = {row["channel"]}
    hears = [
        (r["source"], r["target"]) for r in pairs if r["relation"] != "link" and r["source"] < r["target"]
    ]
    return Chart("mesh", "The links that were found", _draw(inventory, links, hears, "only interferes"))


def _draw(
    inventory: Inventory, used: Mapping[Link, set[int]], others: Sequence[Link], others_are: str
) -> Axes:
    axes = canvas()
    places = _places(inventory, [*used, *(others if others_are == "unused link" else ())])
    few = len(places) <= 16
    for number, (a, b) in enumerate(others):
        label = None if number else others_are
        axes.plot(*np.transpose([places[a], places[b]]), color="#bbbbbb", lw=0.7, label=label, zorder=1)
    for channel in sorted({channel for channels in used.values() for channel in channels}):
        colour, dashes = _style(inventory.channels.index(channel))
        for number, (a, b) in enumerate(link for link in used if channel in used[link]):
            (dx, dy), side = (
                np.subtract(places[b], places[a]),
                sorted(used[a, b]).index(channel) - (len(used[a, b]) - 1) / 2,
            )
            points = (5 if few else 2.5) * side / (np.hypot(dx, dy) or 1)
            beside = offset_copy(axes.transData, axes.get_figure(), -dy * points, dx * points, units="points")  # type: ignore[arg-type]
            axes.plot(
                *np.transpose([places[a], places[b]]),
                color=colour,
                dashes=dashes,
                lw=2.6 if few else 1.4,
                transform=beside,
                label=None if number else f"channel {channel}",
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


def _style(i):
    return ["#0072B2", "#D55E00", "#009E73"][i % 3], [(1, 0), (3, 1), (1, 1)][i % 3]


def _places(inv, links):
    return {n: (x.position or (np.cos(i), np.sin(i))) for i, (n, x) in enumerate(inv.nodes.items())}
