"""The tables and charts of an experiment."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from inventories.base.errors import counted
from measurements import statistics
from measurements.store.summary import figure, interval, with_interval
from testbed.experiments.results import league_table, setting_names
from testbed.report.blocks import Chart, ReportTable, Section
from testbed.report.charts.plots import MAX_BARS, Bar, bars, series_style
from testbed.report.charts.style import canvas, legend, short

_MAX_CHARTS = 24
_MEANING = {
    "plan": "These figures are the planner's predictions. Nothing was simulated or measured.",
    "ns-3": "Delivered is what arrived in offline ns-3, with each flow sending at its planned rate.",
    "lab": "Delivered is what `compare` measured in the emulated lab.",
    "hardware": "Delivered is what `compare` measured.",
}
_INTERVALS = "Each is a mean over the seeds, with its 95% interval if there are several."


def experiment_section(name: str, results: pd.DataFrame) -> Section:
    league, failed = league_table(results), results[results["status"] == "failed"]
    return Section(
        name="experiment",
        title=f"Experiment: {name}",
        answer=answer_of(name, results),
        emulated=bool(results["emulated"].any()),
        finished=not (results["status"] == "pending").any(),
        lead=league_report(results),
        charts=[_league_chart(results, league), *_charts(results)] if len(league) else [],
        details=[_means_table(results), *([_failures(failed)] if len(failed) else [])],
        caveats=list(caveats_of(results)),
    )


def caveats_of(results: pd.DataFrame) -> Iterator[str]:
    if failed := sum(results["status"] == "failed"):
        yield f"{counted(failed, 'trial')} failed. The league table counts that as carrying nothing."
    if missed := sum(found is False for found in results["peak_found"].tolist()):
        yield f"In {counted(missed, 'trial')} the peak was not found, so the plan may carry more."


def answer_of(name: str, results: pd.DataFrame) -> str:
    what = _figures(results)[-1]
    league = league_table(results).dropna(subset=f"{what}_share")
    if league.empty:
        return f"The experiment {name} has no result to show."
    first = league.iloc[0]
    return (
        f"Over the {counted(first['cases'], 'case')} of {name}, {first['algorithm']} {what} the most: "
        f"on average {first[f'{what}_share']:.0%} of the most that any algorithm did."
    )


def league_report(results: pd.DataFrame) -> ReportTable:
    columns = {f"{what}_share": f"{what.capitalize()},\n% of the most" for what in _figures(results)}
    if len(columns) > 1:
        columns["delivered_of_planned"] = "Delivered,\n% of planned"
    rows = [
        [
            row["algorithm"],
            *(_text(100 * row[key], 1) for key in columns),
            _text(row["planning_s"], 1),
            str(row["failed"]),
        ]
        for row in league_table(results).to_dict("records")
    ]
    note = "A case is an inventory with its settings and a seed. Each figure is a mean over the cases. "
    headings = ["Algorithm", *columns.values(), "Planning,\ns", "Failed"]
    return ReportTable(
        "league", "League table", headings, rows, note=note + _MEANING[results["mode"].iloc[0]]
    )


def _figures(results: pd.DataFrame) -> list[str]:
    return ["planned"] if results["mode"].iloc[0] == "plan" else ["planned", "delivered"]


def _varied(results: pd.DataFrame) -> list[str]:
    return [name for name in setting_names(results) if results[name].nunique(dropna=False) > 1]


def _text(value: Any, digits: int = 2) -> str:
    return figure(None if pd.isna(value) else value, digits)


def _setting_text(value: Any) -> str:
    return "default" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def _mean(trials: pd.DataFrame, what: str) -> statistics.Estimate | None:
    return statistics.mean(trials[f"{what}_mbps"].dropna().tolist())


def _bar(trials: pd.DataFrame, what: str) -> Bar:
    mean = _mean(trials, what)
    return Bar(mean.value, mean.low, mean.high) if mean else Bar(0)


def _groups(results: pd.DataFrame, names: list[str]) -> Iterator[tuple[list[str], pd.DataFrame]]:
    for values, group in results.groupby(names, sort=False, dropna=False):
        yield list(map(_setting_text, values)), group


def _means_table(results: pd.DataFrame) -> ReportTable:
    names, figures, rows = ["inventory", *_varied(results), "algorithm"], _figures(results), []
    for cells, trials in _groups(results, names):
        for what in figures:
            mean = with_interval("mbps", _mean(trials, what))
            cells += [figure(mean["mbps"]), interval(mean, "mbps")]
        rows.append(cells)
    headings = [text for what in figures for text in (f"{what.capitalize()}\nMbit/s", "95% interval")]
    return ReportTable(
        "goodput", "Goodput", [*map(str.capitalize, names), *headings], rows, len(names), note=_INTERVALS
    )


def _failures(failed: pd.DataFrame) -> ReportTable:
    names = ["inventory", *setting_names(failed), "seed", "algorithm", "error"]
    rows = [list(map(_setting_text, row)) for row in failed[names].itertuples(index=False)]
    return ReportTable("failures", "Trials that failed", list(map(str.capitalize, names)), rows, len(names))


def _league_chart(results: pd.DataFrame, league: pd.DataFrame) -> Chart:
    shown = league.head(MAX_BARS).fillna(0)
    series = {what: [Bar(100 * share) for share in shown[f"{what}_share"]] for what in _figures(results)}
    return Chart(
        "league", "All cases", bars(list(shown["algorithm"]), series, "Percent of the most in each case")
    )


def _charts(results: pd.DataFrame) -> Iterator[Chart]:
    """The first setting that is a number runs along a curve. Each value of any other gets its own chart."""
    varied = _varied(results)
    along = next((n for n in varied if results[n].dtype.kind in "if" and results[n].notna().all()), None)
    names = ["inventory", *(name for name in varied if name != along)]
    for number, (values, trials) in zip(range(1, _MAX_CHARTS + 1), _groups(results, names), strict=False):
        title = ", ".join([values[0], *map(" ".join, zip(names[1:], values[1:], strict=True))])
        by_algorithm = {name: group for (name,), group in _groups(trials, ["algorithm"])}
        if along is None:
            series = {what: [_bar(own, what) for own in by_algorithm.values()] for what in _figures(results)}
            axes = bars(list(by_algorithm), series, "Goodput (Mbit/s)")
        else:
            axes, what = canvas(), _figures(results)[-1]
            for index, (name, own) in enumerate(by_algorithm.items()):
                means = own.groupby(along)[f"{what}_mbps"].mean()
                colour, marker, _ = series_style(index)
                line = "-" if index < 6 else "--"
                axes.plot(means.index, means, marker=marker, color=colour, ls=line, ms=4.5, label=short(name))
            axes.set(xlabel=along, ylabel=f"{what.capitalize()} goodput (Mbit/s)", ylim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(integer=results[along].dtype.kind == "i"))
            legend(axes)
        yield Chart(f"goodput{number}", title, axes, "Means over the seeds." if along else _INTERVALS)
