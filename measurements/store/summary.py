"""What a run shows, as tidy tables and a summary. The terminal, the report and pandas all start here."""

from dataclasses import dataclass
from typing import Any

from measurements.statistics import Estimate

Row = dict[str, Any]

EMULATED = "The radios were emulated in ns-3: these figures are no evidence about real hardware."


@dataclass(frozen=True)
class RunSummary:
    answer: str
    """The result in one sentence."""
    summary: Row
    """What --json prints. Lists of rows in it are shown as tables, unless the kind has a report section."""
    tables: dict[str, list[Row]]
    """What `testbed.load` returns, and the run folder holds as CSV files."""
    warnings: tuple[str, ...] = ()
    """Sentences that stand beside the answer wherever it is shown."""


def slow_motion_note(slowdown: float) -> str:
    if slowdown <= 1:
        return ""
    return (
        f"The lab ran in slow motion, up to {slowdown:g} times slower than real time. "
        "Every figure is given in the mesh's own time."
    )


def with_interval(name: str, estimate: Estimate | None) -> Row:
    """Return the columns of an estimate: goodput_mbps, say, with goodput_mbps_low and goodput_mbps_high."""
    value, low, high = (estimate.value, estimate.low, estimate.high) if estimate else (None, None, None)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def figure(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def interval(row: Row, name: str, digits: int = 2) -> str:
    """Spell out the interval of a column that `with_interval` made."""
    if row[name] is None:
        return "–"
    if row[f"{name}_low"] is None:
        return "none (1 repeat)"
    return f"{figure(row[f'{name}_low'], digits)} to {figure(row[f'{name}_high'], digits)}"
