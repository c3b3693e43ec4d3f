"""The kinds of plot that reports use. Colour is never the only thing that tells two series apart."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from testbed.report.charts.style import canvas, legend, short

MAX_BARS = 40


class SeriesStyle(NamedTuple):
    colour: str
    marker: str
    hatch: str


class Bar(NamedTuple):
    value: float
    low: float | None = None
    high: float | None = None


# The colours of Okabe and Ito, which readers with any common colour blindness can tell apart.
_STYLES = (
    SeriesStyle("#E69F00", "s", "////"),
    SeriesStyle("#0072B2", "o", ""),
    SeriesStyle("#009E73", "^", "xxxx"),
    SeriesStyle("#CC79A7", "D", "...."),
    SeriesStyle("#56B4E9", "v", "\\\\\\\\"),
    SeriesStyle("#D55E00", "P", "++"),
)


def series_style(series: int) -> SeriesStyle:
    return _STYLES[series % len(_STYLES)]


def diagonal(axes: Axes) -> None:
    axes.axline((0, 0), slope=1, color="#888888", lw=0.8, ls=":")


def bars(names: Sequence[str], series: Mapping[str, Sequence[Bar]], unit: str) -> Axes:
    """Draw a group of bars for each name, with whiskers where there are intervals."""
    axes = canvas(max(3.2, 1 + 0.16 * len(names) * (len(series) + 0.5)))
    height = 0.8 / len(series)
    for index, (label, own) in enumerate(series.items()):
        below = [0 if bar.low is None else max(0, bar.value - bar.low) for bar in own]
        above = [0 if bar.high is None else max(0, bar.high - bar.value) for bar in own]
        whiskers: dict[str, Any] = {"xerr": [below, above], "capsize": 2.5} if any(above) else {}
        axes.barh(
            np.arange(len(own)) - 0.4 + (index + 0.5) * height,
            [bar.value for bar in own],
            height,
            color=series_style(index).colour,
            hatch=series_style(index).hatch,
            edgecolor="white",
            label=short(label, 40),
            **whiskers,
        )
    axes.set_yticks(range(len(names)), [short(name) for name in names])
    axes.set(xlabel=unit, ylim=(len(names) - 0.5, -0.5))
    if len(series) > 1:
        legend(axes)
    return axes


def heat_map(
    percents: Sequence[Sequence[float | None]],
    rows: Sequence[object],
    columns: Sequence[object],
    *,
    down: str,
    across: str,
) -> Axes:
    axes = canvas(min(12, max(3.2, 1 + 0.25 * len(rows))))
    grid = np.array(percents, dtype=float)
    axes.pcolormesh(np.ma.masked_invalid(grid), cmap="Blues", vmin=0, vmax=100, edgecolors="white", lw=1)
    size = min(10, 110 / len(columns))
    for (row, column), percent in np.ndenumerate(grid):
        if not np.isnan(percent):
            colour = "white" if percent > 65 else "black"
            axes.text(
                column + 0.5, row + 0.5, f"{percent:.0f}", ha="center", va="center", c=colour, size=size
            )
    axes.set_xticks(np.arange(len(columns)) + 0.5, map(str, columns))
    axes.set_yticks(np.arange(len(rows)) + 0.5, map(str, rows))
    axes.set(xlabel=across, ylabel=down, ylim=(len(rows), 0))
    axes.tick_params(length=0, labelsize=6 if len(columns) > 12 else None)
    axes.spines[:].set_visible(False)
    return axes
