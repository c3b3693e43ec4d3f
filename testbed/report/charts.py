"""The report's figures. Colour is never the only thing that tells two series apart."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from measurements.findings import Findings, Row
from measurements.interference import ROWS
from measurements.interference_findings import PAPER_PERCENT
from measurements.run_folder import Run
from testbed.report.blocks import Chart
from testbed.report.canvas import canvas, legend, short
from testbed.report.mesh_chart import plan_chart, survey_chart
from testbed.report.tables import flow_name

# The colours of Okabe and Ito, which readers with any common colour blindness can tell apart.
_SERIES = (
    ("#E69F00", "s", "////"),
    ("#0072B2", "o", ""),
    ("#009E73", "^", "xxxx"),
    ("#CC79A7", "D", "...."),
    ("#56B4E9", "v", "\\\\\\\\"),
    ("#D55E00", "P", "++"),
)
_MOST_BARS = 40
_CASES = [" / ".join(case) for case in ROWS[4:]]


def run_charts(run: Run, found: Findings) -> Iterator[Chart]:
    summary = found.summary
    if run.header.kind == "compare":
        for name in list(run.plans)[1:]:
            yield plan_chart(run.inventory, run.plans[name], name)
        if run.accepted("sweep") or run.accepted("repeat"):
            yield _load_curve(run, summary["totals"])
        if flows := [row for row in summary["flows"] if row["goodput_mbps"] is not None]:
            yield _flow_bars(flows)
            yield _predicted_against_measured(flows)
    elif run.header.kind == "interference":
        yield _matrix(summary["rows"])
        if len({(bench["channel1"], bench["channel2"]) for bench in summary["benches"]}) > 1:
            yield _channel_map(summary["benches"])
        name = next(iter(run.plans))
        yield plan_chart(run.inventory, run.plans[name], name)
    elif run.header.kind == "survey":
        yield survey_chart(run.inventory, summary)
        yield _reach_matrix(list(run.inventory.nodes), summary["pairs"])
    elif flows := sorted(summary["flows"], key=lambda row: -row["mbps"])[:_MOST_BARS]:
        axes = _bars(
            [flow_name(row) for row in flows], {"": [(row["mbps"], 0, 0) for row in flows]}, "Mbit/s"
        )
        yield Chart("demands", "The heaviest flows", axes)


def antennas(percents: Mapping[str, Sequence[float]]) -> Chart:
    columns = {**percents, **{f"paper: {name}": list(own.values()) for name, own in PAPER_PERCENT.items()}}
    series = {name: [(percent, 0.0, 0.0) for percent in own] for name, own in columns.items()}
    axes = _bars(_CASES, series, "Percent of maximum")
    legend(axes)
    return Chart("antennas", "Two radios at once (NIC 1 / NIC 2)", axes)


def _load_curve(run: Run, totals: Sequence[Row]) -> Chart:
    axes = canvas()
    demand_mbps = sum(flow.mbps for flow in run.inventory.flows)
    udp = run.header.settings["protocol"] == "udp"
    for total, (colour, marker, _) in zip(totals, cycle(_SERIES), strict=False):
        name = total["plan"]
        sweep, repeats = (
            sorted(
                (s.condition.scale * demand_mbps if s.condition.scale else s.condition.repeat, s.goodput_mbps)
                for s in run.accepted(phase, name)
            )
            for phase in ("sweep", "repeat")
        )
        axes.plot(
            *np.reshape(sweep or repeats, (-1, 2)).T, marker=marker, color=colour, ms=4.5, label=short(name)
        )
        if sweep and repeats:
            axes.plot(*np.transpose(repeats), marker, color=colour, mfc="none", ms=9)
    axes.set(xlabel="Offered load, all flows (Mbit/s)" if udp else "Repeat", ylabel="Goodput (Mbit/s)")
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    legend(axes)
    if not udp:
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        return Chart("load", "Goodput in each repeat", axes, "TCP sets its own load.")
    axes.set_xlim(left=0)
    axes.axline((0, 0), slope=1, color="#888888", lw=0.8, ls=":")
    note = "On the dotted line nothing is lost. Open marks are the repeats at each plan's peak."
    return Chart("load", "Goodput against offered load", axes, note)


def _flow_bars(flows: Sequence[Row]) -> Chart:
    shown = [row for row in flows if row["flow"] <= _MOST_BARS]
    series: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for row in shown:
        mbps = row["goodput_mbps"]
        low, high = (
            mbps if row[key] is None else row[key] for key in ("goodput_mbps_low", "goodput_mbps_high")
        )
        series[row["plan"]].append((mbps, max(0, mbps - low), max(0, high - mbps)))
    axes = _bars(list({row["flow"]: flow_name(row) for row in shown}.values()), series, "Goodput (Mbit/s)")
    legend(axes)
    note = (
        "Whiskers are 95% intervals."
        if flows[0]["goodput_mbps_low"] is not None
        else "One repeat has no interval."
    )
    return Chart("flows", "Each flow" if shown == flows else f"The first {_MOST_BARS} flows", axes, note)


def _predicted_against_measured(flows: Sequence[Row]) -> Chart:
    axes = canvas()
    for name, (colour, marker, _) in zip(
        dict.fromkeys(row["plan"] for row in flows), cycle(_SERIES), strict=False
    ):
        points = [(row["predicted_mbps"], row["goodput_mbps"]) for row in flows if row["plan"] == name]
        axes.plot(*np.transpose(points), marker, color=colour, mec="black", mew=0.5, label=short(name))
    most = 1.15 * max(row[key] for row in flows for key in ("predicted_mbps", "goodput_mbps")) or 1
    axes.fill_between([0, most], [0, 0.85 * most], [0, 1.15 * most], color="#eeeeee", zorder=0)
    axes.axline((0, 0), slope=1, color="#888888", lw=0.8, ls=":")
    axes.set(xlim=(0, most), ylim=(0, most), xlabel="Predicted (Mbit/s)", ylabel="Measured (Mbit/s)")
    legend(axes)
    return Chart("predicted", "Predicted against measured", axes, "A mark is a flow. The band is ±15%.")


def _matrix(rows: Sequence[Row]) -> Chart:
    benches: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if "silent" not in (row["nic1"], row["nic2"]):
            benches[row["bench"]].append(row)
    percents = [[row["percent_of_max"] for row in own] for own in benches.values()]
    if len(percents) == 1:
        square = [percents[0][::2], percents[0][1::2]]
        axes = _heat_map(square, ["send", "recv"], ["send", "recv"], "NIC 1", "NIC 2")
    else:
        names = [
            f"{short(r['node'], 12)} {r['radio1']}:{r['channel1']} {r['radio2']}:{r['channel2']}"
            for r, *_ in benches.values()
        ]
        axes = _heat_map(percents, names, [case.replace(" / ", "\n") for case in _CASES], "", "NIC 1, NIC 2")
    return Chart(
        "matrix", "Interference matrix", axes, "Joint goodput, in percent of what the two carry alone."
    )


def _channel_map(benches: Sequence[Row]) -> Chart:
    firsts, seconds = (sorted({bench[key] for bench in benches}) for key in ("channel1", "channel2"))
    cells: dict[tuple[int, int], list[float]] = defaultdict(list)
    for bench in benches:
        if bench["percent_of_max"] is not None:
            cells[bench["channel1"], bench["channel2"]].append(bench["percent_of_max"])
    grid = [[fmean(cells[a, b]) if cells[a, b] else None for b in seconds] for a in firsts]
    axes = _heat_map(grid, firsts, seconds, "Channel of NIC 1", "Channel of NIC 2")
    return Chart(
        "channel-pairs", "Channel pairs", axes, "Percent of maximum: the mean of the four two-card rows."
    )


def _reach_matrix(nodes: Sequence[str], pairs: Sequence[Row]) -> Chart:
    percent = {(row["source"], row["target"]): 100 * (row["delivery"] or 0) for row in pairs}
    grid = [[percent.get((sender, listener)) for listener in nodes] for sender in nodes]
    names = [short(node, 12) for node in nodes]
    axes = _heat_map(grid, names, names, "Sender", "Listener")
    axes.tick_params(axis="x", labelrotation=90)
    note = "Percent of broadcasts received. At 0 a node only interferes; an empty cell is out of range."
    return Chart("matrix", "Interference matrix", axes, note)


def _bars(
    names: Sequence[str], series: Mapping[str, Sequence[tuple[float, float, float]]], unit: str
) -> Axes:
    """Draw each series' values, with whiskers that reach the given distances below and above."""
    axes = canvas(max(3.2, 1 + 0.16 * len(names) * (len(series) + 0.5)))
    height = 0.8 / len(series)
    for index, ((name, bars), (colour, _, hatch)) in enumerate(
        zip(series.items(), cycle(_SERIES), strict=False)
    ):
        values, *reach = np.transpose(bars)
        places = np.arange(len(values)) - 0.4 + (index + 0.5) * height
        whiskers: dict[str, Any] = {"xerr": reach, "capsize": 2.5} if np.any(reach) else {}
        axes.barh(
            places,
            values,
            height,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            label=short(name),
            **whiskers,
        )
    axes.set_yticks(range(len(names)), [short(name) for name in names])
    axes.set(xlabel=unit, ylim=(len(names) - 0.5, -0.5))
    return axes


def _heat_map(
    percents: Sequence[Sequence[float | None]],
    rows: Sequence[object],
    columns: Sequence[object],
    down: str,
    across: str,
) -> Axes:
    axes = canvas(min(12, max(3.2, 1 + 0.25 * len(rows))))
    grid = np.array(percents, dtype=float)
    axes.pcolormesh(np.ma.masked_invalid(grid), cmap="Blues", vmin=0, vmax=100, edgecolors="white", lw=1)
    small = len(columns) > 12
    for (row, column), percent in np.ndenumerate(grid):
        if not np.isnan(percent):
            colour = "white" if percent > 65 else "black"
            size = min(10, 110 / len(columns))
            axes.text(
                column + 0.5, row + 0.5, f"{percent:.0f}", ha="center", va="center", color=colour, size=size
            )
    axes.set_xticks(np.arange(len(columns)) + 0.5, map(str, columns))
    axes.set_yticks(np.arange(len(rows)) + 0.5, map(str, rows))
    axes.set(xlabel=across, ylabel=down, ylim=(len(rows), 0))
    axes.tick_params(length=0, labelsize=6 if small else None)
    axes.spines[:].set_visible(False)
    return axes
