"""The size and style that all figures share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inventories.model.field_types import printable_name

STYLE: dict[Any, Any] = {
    "font.size": 10,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "hatch.linewidth": 0.6,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "mesh-testbed",
    # A name with dollar signs is not a formula.
    "text.parse_math": False,
    "text.usetex": False,
}
# Narrow enough that a phone shows the text at nearly its size, and fits a paper's column.
_WIDTH_IN = 4.6


def canvas(height_in: float = 3.2) -> Axes:
    return Figure(figsize=(_WIDTH_IN, height_in), layout="constrained").add_subplot()


def legend(axes: Axes) -> None:
    # Matplotlib's own choice would leave out a name that begins with an underscore.
    unnamed = ("_child", "_container", "_nolegend")
    drawn: list[Any] = [*axes.containers, *axes.lines]
    handles = [one for one in drawn if not str(one.get_label()).startswith(unnamed)]
    labels = [str(handle.get_label()) for handle in handles]
    if labels:
        columns = max(1, min(3, 40 // max(map(len, labels))))
        axes.legend(handles, labels, ncols=columns, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)


def short(name: str, most: int = 24) -> str:
    """Return a name that fits a figure. Its ends tell more than its middle."""
    name = printable_name(name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"
