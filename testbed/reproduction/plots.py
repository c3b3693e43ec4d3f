"""A plot for each of the study's tables."""

import io

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from planner.export.svg import channel_styles
from testbed.report.charts.style import STYLE, canvas, legend

_MARKERS = "osD^v"
_COLOURS = [colour for colour, _ in channel_styles(range(len(_MARKERS))).values()]
# The column along the axis, its label, and the column that tells lines apart.
_LINES = {
    "figure08": ("profile", "Traffic profile, shortest paths", "algorithm"),
    "figure09": ("profile", "Traffic profile, randomised multipath", "algorithm"),
    "figure11": ("channels", "Channels", "radios"),
    "figure12": ("pairs", "Pairs of nodes with traffic", "algorithm"),
    "figure13": ("profile", "Traffic profile, Roofnet", "algorithm"),
    "figure14": ("failed", "Busiest relays failed, of 100 nodes", "profile"),
}
PLOTTED = (*_LINES, "figure10", "figure10_light")


def plot(name: str, table: pd.DataFrame, file_format: str) -> bytes:
    with matplotlib.rc_context(STYLE):
        axes = canvas()
        if name in _LINES:
            _goodput_lines(axes, table, *_LINES[name])
        else:
            _ratio_histogram(axes, table)
        legend(axes)
        picture = io.BytesIO()
        axes.figure.figure.savefig(picture, format=file_format, dpi=200)
        return picture.getvalue()


def _goodput_lines(axes: Axes, table: pd.DataFrame, along: str, label: str, apart: str) -> None:
    for index, (value, rows) in enumerate(table.groupby(apart, sort=False)):
        means = rows.groupby(along)["goodput_mbps"].mean()
        name = {"radios": f"{value} radios", "profile": f"profile {value}"}.get(apart, value)
        style = index % len(_MARKERS)
        axes.plot(means.index, means.to_numpy(), marker=_MARKERS[style], color=_COLOURS[style], label=name)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=label, ylabel="Planned goodput (Mbit/s)", ylim=(0, None))


def _ratio_histogram(axes: Axes, table: pd.DataFrame) -> None:
    edges = np.arange(0, table["ratio"].max() + 0.5, 0.5)
    for index, (name, rows) in enumerate(table.groupby("algorithm", sort=False)):
        counts = np.histogram(rows["ratio"], edges)[0]
        style = {"color": _COLOURS[index], "hatch": "///" * index}
        axes.bar(edges[:-1] + 0.14 + 0.22 * index, counts, 0.22, label=name, **style)  # type: ignore[arg-type]
    axes.set(xlabel="Load ÷ the link's share of its channel", ylabel="Links")
