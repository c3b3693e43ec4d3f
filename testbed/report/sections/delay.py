"""A comparison's tables and charts on delay, and its goodput over time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from measurements.kinds.compare.answer import delay_answer
from measurements.kinds.compare.delay import DELAY, EQUAL_LOAD, Delay
from measurements.kinds.compare.settings import CompareSettings
from measurements.store.latency import PERCENTILES, distribution, percentile_ms
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, StreamResult
from measurements.store.summary import Row, figure
from testbed.report.blocks import Chart, ReportTable, flow_name
from testbed.report.charts.plots import series_style
from testbed.report.charts.style import canvas, legend, short

_FIGURES = ("idle_latency_ms", "latency_ms", *(f"latency_p{percent}_ms" for percent in PERCENTILES))
_HEADINGS = ("Idle", "Mean", "Median", "95%", "99%", "Pings")
_LINES = ("-", "--", "-.", ":")
_MAX_MARKS = 600
_GOODPUT_STEPS = 10


def tables(summary: Row) -> Iterator[ReportTable]:
    if not any(row["latency_ms"] for row in summary["delays"]):
        return
    rows = [
        [row["plan"], figure(row["offered_mbps"]), *_cells(row), figure(row["loss_percent"], 1)]
        for row in summary["delays"]
    ]
    headings = ["Plan", "Offered\nMbit/s", *_HEADINGS, "Loss\n%"]
    note = delay_answer(summary)
    if summary["peak_found"] is not None:
        note = f"{note} A plan's last row is at its peak, where 2% more load can multiply the delay.".strip()
    yield ReportTable("delay", "Round trips in ms", headings, rows, note=note, in_terminal=True)
    rows = [[row["plan"], flow_name(row), *_cells(row)] for row in summary["flows"] if row["paths"]]
    note = "The figures are those of the pings that came back under load. Idle is the median without load."
    headings = ["Plan", "Flow", *_HEADINGS]
    yield ReportTable(
        "flow-delay", "Each flow's round trips in ms", headings, rows, text_columns=2, note=note
    )


def _cells(row: Row) -> list[str]:
    return [*(figure(row[key], 1) for key in _FIGURES), figure(row["pings"], 0)]


def charts(run: Run) -> Iterator[Chart]:
    settings = CompareSettings(**run.header.settings)
    loaded = {name: Delay.of(run, name, settings).results() for name in run.plans}
    if any(result.intervals for results in loaded.values() for result in results):
        yield _goodput_over_time(run)
    if not any(map(distribution, loaded.values())):
        return
    if any(run.accepted(DELAY, name) for name in run.plans):
        yield _delay_over_time(run)
    yield _distribution(loaded)
    if settings.sweeps:
        yield _delay_against_load(run)


def _goodput_over_time(run: Run) -> Chart:
    axes = canvas()
    for index, name in enumerate(run.plans):
        colour, marker, _ = series_style(index)
        for number, sample in enumerate(run.accepted("repeat", name)):
            edges_s = np.linspace(0, sample.traffic_s, _GOODPUT_STEPS + 1)
            mbps = np.diff(sum(_megabits_by(result, edges_s) for result in sample.results)) / np.diff(edges_s)
            label = "_nolegend" if number else short(name)
            axes.plot(edges_s[1:], mbps, marker=marker, color=colour, ms=3, lw=0.9, label=label)
    axes.set(xlabel="Time in the sample (s)", ylabel="Goodput, all flows (Mbit/s)")
    axes.set(xlim=(0, None), ylim=(0, 1.08 * axes.get_ylim()[1]))
    legend(axes)
    return Chart("goodput-over-time", "Goodput over time", axes, "A line is a repeat, with its warm-up.")


def _megabits_by(result: StreamResult, times_s: np.ndarray) -> np.ndarray:
    """Return how much of a stream had arrived by each time. The receivers' intervals need not agree."""
    ends_s = np.array([0, *(one.time_s for one in result.intervals)])
    megabits = np.diff(ends_s) * [one.goodput_mbps for one in result.intervals]
    return np.asarray(np.interp(times_s, ends_s, [0, *accumulate(megabits)]))


def _delay_over_time(run: Run) -> Chart:
    axes = canvas()
    for index, name in enumerate(run.plans):
        for sample in run.accepted(DELAY, name)[-1:]:
            pings = [ping for result in sample.results for ping in result.pings if ping.rtt_ms]
            shown = pings[:: 1 + len(pings) // _MAX_MARKS]
            colour, marker, _ = series_style(index)
            times_s, round_trips_ms = [p.time_s for p in shown], [p.rtt_ms or 0 for p in shown]
            axes.plot(times_s, round_trips_ms, marker, color=colour, ms=2, mew=0, label=short(name))
            if counted := [ping.time_s for ping in pings if ping.load == "loaded"]:
                axes.axvline(min(counted), color="#888888", lw=0.8, ls=":")
    axes.set(xlabel="Time in the delay sample (s)", ylabel="Round trip (ms)", ylim=(0, None))
    legend(axes)
    note = "A mark is a ping. The load starts at 0, and pings count from the dotted line on."
    return Chart("delay-over-time", "Delay over time", axes, note)


def _distribution(loaded: Mapping[str, Sequence[StreamResult]]) -> Chart:
    axes = canvas()
    for index, (name, results) in enumerate(loaded.items()):
        colour = series_style(index).colour
        for trips, is_idle in ((distribution(results), False), (distribution(results, "idle"), True)):
            if trips:
                reached = np.cumsum([0, *(trip.weight for trip in trips)])
                axes.step(
                    [trips[0].ms, *(trip.ms for trip in trips)],
                    100 * reached / reached[-1],
                    where="post",
                    color=colour,
                    lw=0.7 if is_idle else 1.8,
                    ls=_LINES[index % len(_LINES)],
                    label="_nolegend" if is_idle else short(name),
                )
    _logarithmic(axes, "x")
    axes.set(xlabel="Round trip (ms)", ylabel="Pings at or below (%)", ylim=(0, 101))
    legend(axes)
    note = "Thick lines are under each plan's own load, and thin ones without load. Lost pings are left out."
    return Chart("delay-distribution", "The distribution of delay", axes, note)


def _delay_against_load(run: Run) -> Chart:
    axes = canvas()
    demand_mbps = sum(flow.mbps for flow in run.inventory.flows)
    for index, name in enumerate(run.plans):
        colour, marker, _ = series_style(index)
        own = [sample for sample in run.samples if sample.key.plan == name and sample.results]
        brief = _medians_ms([sample for sample in own if sample.key.phase in ("sweep", "repeat")])
        offered = [scale * demand_mbps for scale in brief]
        axes.plot(offered, list(brief.values()), marker=marker, color=colour, ms=4, lw=0.9, label=short(name))
        pinged = {s.key.scale: s for s in own if s.key.phase in (DELAY, EQUAL_LOAD)}
        for scale, ms in _medians_ms(list(pinged.values())).items():
            axes.plot(scale * demand_mbps, ms, marker, color=colour, mfc="none", ms=9)
    _logarithmic(axes, "y")
    axes.set(xlabel="Offered load, all flows (Mbit/s)", ylabel="Median round trip (ms)", xlim=(0, None))
    legend(axes)
    counts = [len(distribution(sample.results)) for sample in run.accepted("sweep")] or [0]
    note = (
        f"Filled marks rest on about {fmean(counts):.0f} pings each, from samples too short for a queue to "
        "fill slowly. Open marks are the delay samples."
    )
    return Chart("delay-against-load", "Delay against offered load", axes, note)


def _medians_ms(samples: Sequence[Sample]) -> dict[float, float]:
    """Return the median round trip at each scale, in rising order of the scales."""
    results: dict[float, list[StreamResult]] = defaultdict(list)
    for sample in samples:
        results[sample.key.scale or 0] += sample.results
    medians = {scale: percentile_ms(distribution(own), 50) for scale, own in sorted(results.items())}
    return {scale: ms for scale, ms in medians.items() if ms}


def _logarithmic(axes: Axes, which: str) -> None:
    """The style turns formulas off, so the ticks are plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
