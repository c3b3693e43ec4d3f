"""What a report is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from measurements.store.summary import Row


@dataclass(frozen=True)
class ReportTable:
    name: str
    """The stem of its exported files."""
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """The columns after these hold figures."""
    totals: int = 0
    """How many of the last rows stand under a rule."""
    note: str = ""
    in_terminal: bool = False


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    axes: Axes
    note: str = ""

    @property
    def figure(self) -> Figure:
        return cast(Figure, self.axes.figure)


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    answer: str
    emulated: bool
    finished: bool
    lead: ReportTable
    charts: Sequence[Chart]
    details: Sequence[ReportTable] = ()
    caveats: Sequence[str] = ()


def flow_name(row: Row) -> str:
    return f"{row['source']} -> {row['target']}"
