"""Who receives whom, and how strongly: as a map and as a matrix."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from measurements.store.summary import Row
from planner.export.node_positions import Link, Point
from testbed.report.charts.style import canvas, legend, short
from testbed.report.charts.topology import draw_nodes

_MAX_LABELLED_LINKS = 24
_MAX_LABELLED_ROWS = 16
_MIN_SPAN_DB = 20


def signal_map(places: Mapping[str, Point], pairs: Sequence[Row]) -> Axes:
    """Draw each link in the colour and width of its weaker direction, and pairs that only hear as dots."""
    heard = [row for row in pairs if row["signal_dbm"] is not None]
    links: dict[Link, float] = {}
    others = set()
    for row in heard:
        a, b = sorted((row["source"], row["target"]))
        if row["relation"] == "link":
            links[a, b] = min(row["signal_dbm"], links.get((a, b), 0))
        else:
            others.add((a, b))
    is_sparse, scale = len(links) <= _MAX_LABELLED_LINKS, _scale(heard)
    height = max(y for _, y in places.values())
    axes = canvas(1.7 + 3 * height)
    if others:
        dots = {"color": "#888888", "lw": 0.9 if len(others) <= 40 else 0.35, "linestyle": (0, (1, 2))}
        axes.add_collection(LineCollection([(places[a], places[b]) for a, b in sorted(others)], **dots))  # type: ignore[arg-type]
        axes.plot([], [], label="heard, but no link", **dots)  # type: ignore[arg-type]
    for (a, b), dbm in sorted(links.items(), key=lambda link: link[1]):
        width = (0.5 + 2 * _strength(scale, dbm)) * (1.6 if is_sparse else 1)
        axes.plot(*np.transpose([places[a], places[b]]), color=scale.to_rgba(np.array(dbm)), lw=width)
        if is_sparse:
            # Off the middle, where the diagonals of a square would cover each other's figures.
            x, y = np.average([places[a], places[b]], axis=0, weights=(0.58, 0.42))
            box = {"fc": "white", "ec": "none", "pad": 0.6}
            axes.text(x, y, f"{dbm:.0f}", ha="center", va="center", size=7, bbox=box)
    draw_nodes(axes, places, size=8 if len(places) <= _MAX_LABELLED_ROWS else 5)
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    legend(axes)
    _add_colour_bar(axes, scale)
    return axes


def signal_matrix(nodes: Sequence[str], pairs: Sequence[Row]) -> Axes:
    """Draw a row for each sender. A direction that is no link has its figure in brackets, or a dot."""
    heard = [row for row in pairs if row["signal_dbm"] is not None]
    index, scale = {node: number for number, node in enumerate(nodes)}, _scale(heard)
    grid = np.full((len(nodes), len(nodes)), np.nan)
    axes = canvas(min(5.0, 2.6 + 0.2 * len(nodes)))
    dotted = []
    for row in heard:
        y, x, dbm = index[row["source"]], index[row["target"]], row["signal_dbm"]
        grid[y, x] = dbm
        if len(nodes) <= _MAX_LABELLED_ROWS:
            text = f"{dbm:.0f}" if row["relation"] == "link" else f"({dbm:.0f})"
            colour = "white" if _strength(scale, dbm) > 0.4 else "black"
            axes.text(
                x + 0.5, y + 0.5, text, ha="center", va="center", c=colour, size=min(10, 75 / len(nodes))
            )
        elif row["relation"] != "link":
            dotted.append((x + 0.5, y + 0.5))
    axes.pcolormesh(
        np.ma.masked_invalid(grid),
        cmap=scale.cmap,
        norm=Normalize(*scale.get_clim()),
        edgecolors="white",
        lw=0.3,
    )
    if dotted:
        axes.scatter([x for x, _ in dotted], [y for _, y in dotted], s=2, color="black", linewidths=0)
    names, middles = [short(node, 12) for node in nodes], np.arange(len(nodes)) + 0.5
    axes.set_xticks(middles, names, rotation=90)
    axes.set_yticks(middles, names)
    axes.set(xlabel="Listener", ylabel="Sender", xlim=(0, len(nodes)), ylim=(len(nodes), 0))
    axes.tick_params(length=0, labelsize=min(10, 200 / len(nodes)))
    axes.spines[:].set_visible(False)
    _add_colour_bar(axes, scale)
    return axes


def _scale(pairs: Sequence[Row]) -> ScalarMappable:
    """One pair of close neighbours must not leave all others the same colour."""
    dbm = [row["signal_dbm"] for row in pairs]
    weakest = min(dbm) - 2
    strongest = max(float(np.percentile(dbm, 95)), weakest + _MIN_SPAN_DB)
    return ScalarMappable(Normalize(weakest, strongest, clip=True), "viridis_r")


def _strength(scale: ScalarMappable, dbm: float) -> float:
    """Return a signal's place on the scale, from 0 to 1."""
    return float(np.interp(dbm, scale.get_clim(), (0, 1)))


def _add_colour_bar(axes: Axes, scale: ScalarMappable) -> None:
    axes.figure.colorbar(scale, ax=axes, location="bottom", label="Signal, dBm", aspect=40, extend="max")
