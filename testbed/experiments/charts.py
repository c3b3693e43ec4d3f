"""The charts of an experiment. Each point and bar has its 95% interval."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from inventories.base.errors import counted
from testbed.experiments import wording
from testbed.experiments.league import groups, judged_figure, over_seeds
from testbed.experiments.wording import Quantity, setting_title, value_text
from testbed.report.blocks import Chart
from testbed.report.charts.plots import MAX_BARS, Bar, bars, series_style
from testbed.report.charts.style import canvas, legend, short

MAX_CHARTS = 24
NUMBERED = ("goodput", "delay", "interference")
"""The charts whose files are numbered."""


def league_chart(results: pd.DataFrame, league: pd.DataFrame) -> Chart:
    shown = league.head(MAX_BARS).to_dict("records")

    def bar(row: Mapping[Any, Any], name: str) -> Bar:
        value, low, high = (100 * row[name + end] for end in ("", "_low", "_high"))
        return Bar(0) if pd.isna(value) else Bar(value) if pd.isna(low) else Bar(value, low, high)

    series = {
        what: [bar(row, f"{what}_share") for row in shown]
        for what in dict.fromkeys(["planned", judged_figure(results)])
    }
    axes = bars([row["algorithm"] for row in shown], series, "Percent of the most in each case")
    return Chart("league", "All cases", axes, wording.interval_note(results))


class Layout:
    """One setting runs along a chart, a number if any is. Each value of any other gets a chart of its own."""

    def __init__(self, results: pd.DataFrame) -> None:
        varied = wording.varied_settings(results)
        numbers = [name for name in varied if _is_number(results[name])]
        self.along = next(iter(numbers + varied), None)
        apart = ["inventory", *(name for name in varied if name != self.along)]
        # A single algorithm leaves the curves free to tell something else apart.
        several = (
            name for name in ("algorithm", *reversed(apart)) if results[name].nunique(dropna=False) > 1
        )
        self.series = next(several, "inventory" if results["mode"].iloc[0] == "interference" else "algorithm")
        self.parts = list(groups(results, [name for name in apart if name != self.series]))


def setting_charts(results: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[Chart]:
    layout, delay = Layout(results), wording.delay(results)
    goodput = wording.PLANNED if judged_figure(results) == "planned" else wording.DELIVERED
    for number, (named, trials) in enumerate(islice(layout.parts, MAX_CHARTS), 1):
        title = ", ".join(_named(name, value, labels) for name, value in named.items()) or "All inventories"
        wanted = {"goodput": [goodput]}
        if results["mode"].iloc[0] == "interference":
            wanted = {"interference": [wording.OF_MAXIMUM]}
        elif trials[delay.column].notna().any():
            wanted["delay"] = [goodput, delay] if layout.along else [delay]
        note = wording.interval_note(results)
        if offered_mbps := _common_load_mbps(trials):
            note = f"Each plan was offered {offered_mbps:g} Mbit/s. {note}"
        if failed := sum(trials["status"] == "failed"):
            note += f" They leave out {counted(failed, 'failed trial')}."
        for name, quantities in wanted.items():
            yield Chart(f"{name}{number}", title, _draw(trials, quantities, layout, labels), note)


def _draw(
    trials: pd.DataFrame, quantities: Sequence[Quantity], layout: Layout, labels: Mapping[str, str]
) -> Axes:
    series = {
        _named(layout.series, named[layout.series], labels): own
        for named, own in groups(trials, [layout.series])
    }
    if layout.along is None:
        shown = [wording.PLANNED, wording.DELIVERED] if quantities == [wording.DELIVERED] else quantities
        by_figure = {one.title.lower(): [_bar(own, one.column) for own in series.values()] for one in shown}
        return bars(list(series), by_figure, _axis_title(quantities[0], " "))
    top = canvas(3.2 if len(quantities) == 1 else 4.6)
    panels = [top]
    if len(quantities) == 2:
        grid = top.figure.add_gridspec(2, 1)
        top.set_subplotspec(grid[0])
        top.tick_params(labelbottom=False)
        panels.append(top.figure.add_subplot(grid[1], sharex=top))
    for axes, quantity in zip(panels, quantities, strict=True):
        _curves(axes, trials, series, layout.along, quantity)
    panels[-1].set_xlabel(short(setting_title(layout.along, labels), 44))
    top.figure.align_ylabels(panels)
    legend(top)
    return top


def _curves(
    axes: Axes, trials: pd.DataFrame, series: Mapping[str, pd.DataFrame], along: str, quantity: Quantity
) -> None:
    """Values that are no numbers stand side by side, with no line between them."""
    is_number = _is_number(trials[along])
    texts = list(dict.fromkeys(map(value_text, trials[along])))
    for index, (name, own) in enumerate(series.items()):
        aside = 0.5 * ((index + 0.5) / len(series) - 0.5)
        points = sorted(
            (
                named[along] if is_number else texts.index(value_text(named[along])) + aside,
                _bar(at, quantity.column),
            )
            for named, at in groups(own.dropna(subset=quantity.column), [along])
        )
        below = [0 if bar.low is None else max(0, bar.value - bar.low) for _, bar in points]
        above = [0 if bar.high is None else max(0, bar.high - bar.value) for _, bar in points]
        colour, marker, _ = series_style(index)
        axes.errorbar(
            [x for x, _ in points],
            [bar.value for _, bar in points],
            yerr=[below, above] if any(above) else None,
            color=colour,
            marker=marker,
            ms=4.5,
            ls="" if not is_number else "-" if index < 6 else "--",
            capsize=2.5,
            elinewidth=0.9,
            label=short(name),
        )
    axes.set_ylabel(_axis_title(quantity, "\n"))
    known = trials[quantity.column].dropna()
    # A full queue takes a hundred times as long as an empty one.
    if quantity.unit == "ms" and known.max() > 20 * known.min() > 0:
        axes.set_yscale("log")
        axes.set_ylim(bottom=10 ** math.floor(math.log10(known.min())))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.12 * known.max()) if len(known) else None)
    if quantity == wording.DELIVERED and (offered_mbps := _common_load_mbps(trials)):
        axes.axhline(offered_mbps, color="#555555", ls=":", lw=1, label="offered", zorder=1)
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.12 * offered_mbps))
    if not is_number:
        is_crowded = len(texts) * max(len(short(text)) for text in texts) > 40
        axes.set_xticks(range(len(texts)), map(short, texts), rotation=30 * is_crowded)
        axes.set_xlim(-0.5, len(texts) - 0.5)
    elif _are_spread_out(values := sorted(set(trials[along]))):
        axes.set_xticks(values, map(value_text, values))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=trials[along].dtype.kind == "i"))


def _common_load_mbps(trials: pd.DataFrame) -> float | None:
    loads = trials["offered_mbps"].dropna().round(2).unique()
    return float(loads[0]) if len(trials) > 1 and len(loads) == 1 else None


def _are_spread_out(values: Sequence[float]) -> bool:
    gaps = [higher - lower for lower, higher in pairwise(values)]
    return min(gaps, default=0) >= (values[-1] - values[0]) / 9


def _is_number(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "if" and bool(column.notna().all())


def _named(name: str, value: Any, labels: Mapping[str, str]) -> str:
    return (
        value_text(value)
        if name in ("inventory", "algorithm")
        else f"{setting_title(name, labels)} {value_text(value)}"
    )


def _axis_title(quantity: Quantity, separator: str) -> str:
    titles = {wording.PLANNED: "Planned goodput", wording.DELIVERED: "Goodput"}
    return f"{titles.get(quantity, quantity.title).replace(', ', ',' + separator)} ({quantity.unit})"


def _bar(trials: pd.DataFrame, column: str) -> Bar:
    mean = over_seeds(trials, column)
    return Bar(mean.value, mean.low, mean.high) if mean else Bar(0)
