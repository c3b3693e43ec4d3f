"""The size and style that all figures share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from inventories.values import printable_name

STYLE: dict[Any, Any] = {
    "font.size": 10,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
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
    handles = [*axes.containers, *axes.lines]
    # Matplotlib's own choice would leave out a name that begins with an underscore.
    named = [
        (h, label)
        for h in handles
        if not (label := str(h.get_label())).startswith(("_child", "_container", "_nolegend"))
    ]
    if named:
        columns = 2 if max(len(label) for _, label in named) > 12 else 3
        axes.legend(
            *zip(*named, strict=True),
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            borderaxespad=0,
            fontsize=9,
        )


def short(name: str, most: int = 24) -> str:
    """Return a name that fits a figure. Its ends tell more than its middle."""
    name = printable_name(name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"
