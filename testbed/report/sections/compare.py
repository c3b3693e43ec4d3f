"""The tables and charts of a comparison."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from matplotlib.ticker import MaxNLocator

from measurements.kinds.compare.answer import babel_name, baseline_name
from measurements.kinds.compare.estimates import sweep_of
from measurements.store.run_folder import Run
from measurements.store.summary import Row, figure, interval
from testbed.report.blocks import Chart, ReportTable, flow_name
from testbed.report.charts.plots import MAX_BARS, Bar, bars, diagonal, series_style
from testbed.report.charts.style import canvas, legend, short
from testbed.report.charts.topology import plan_chart
from testbed.report.sections import delay, hops, short_hops

_PREDICTED = {
    ("offered", "udp"): "The prediction is for the load that was offered: the same share of each flow's "
    "demand. A plan promises its total only if each flow sends at its planned rate, as under --enforce.",
    ("offered", "tcp"): "The prediction is for TCP flows that share the air fairly.",
    ("planned", "udp"): "The prediction assumes that each flow sends at its planned rate. In the "
    "measurement, all flows offer the same share of their demands.",
    ("planned", "tcp"): "The prediction has the airtime of TCP's acknowledgements only for flows with "
    "`protocol: tcp`.",
}
_ENFORCED = {
    "offered": "Each flow was held to the rate that its plan promises.",
    "planned": "Each flow was held to the rate that its plan promises. Latency leaves out that wait.",
}
_BABEL = (
    " Under babel, all nodes are on {} and babeld routes. Its prediction is for well-spread shortest paths."
)
_CHANNELS_ONLY = " babeld chose the paths under every plan, so the predictions are only estimates."
_YES_NO = {True: "yes", False: "no", None: "–"}


def tables(summary: Row) -> Iterator[ReportTable]:
    yield _goodput_table(summary)
    yield from short_hops.tables(summary)
    yield from delay.tables(summary)
    yield _flow_table(summary["flows"])
    yield from hops.tables(summary)


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    for name in list(run.plans)[1:]:
        if name != summary.get("against"):  # its paths are not those that babeld took
            yield plan_chart(run.inventory, run.plans[name], name)
    if run.accepted("sweep") or run.accepted("repeat"):
        yield _load_curve(run) if summary["protocol"] == "udp" else _repeat_curve(run)
    if flows := [row for row in summary["flows"] if row["goodput_mbps"] is not None]:
        yield _flow_bars(flows)
        yield _predicted_against_measured(flows)
    yield from delay.charts(run)


def _goodput_table(summary: Row) -> ReportTable:
    """The paper's Table 3, with two columns for each plan."""
    headings = ["Flow"]
    flows: dict[int, list[str]] = {}
    for row in summary["flows"]:
        measured = figure(row["goodput_mbps"]) if row["paths"] else "no path"
        flows.setdefault(row["flow"], [flow_name(row)]).extend([figure(row["predicted_mbps"]), measured])
    footer: dict[str, list[str]] = defaultdict(list)
    protocols = sorted({row["protocol"].upper() for row in summary["flows"]}, reverse=True)
    expected = "promised" if summary["enforced"] else "predicted"
    for total in summary["totals"]:
        headings += [f"{total['plan']}\n{expected}", f"{total['plan']}\nmeasured"]
        for title, cells in _footer(total, summary["totals"][0]).items():
            footer[title] += cells
    footer = {title: cells for title, cells in footer.items() if set(cells) - {"", "–"} or title == "Total"}
    return ReportTable(
        "goodput",
        f"{' and '.join(protocols)} goodput in Mbit/s",
        headings,
        [*flows.values(), *([title, *cells] for title, cells in footer.items())],
        totals=len(footer),
        note=f"Plan single uses only {baseline_name(summary)}. "
        + (
            _ENFORCED[summary["prediction"]]
            if summary["enforced"]
            else _PREDICTED[summary["prediction"], summary["protocol"]]
        )
        + (_BABEL.format(babel_name(summary)) if summary.get("against") else "")
        + (_CHANNELS_ONLY if summary.get("channels_only") else ""),
        in_terminal=True,
    )


def _footer(total: Row, single: Row) -> dict[str, tuple[str, str]]:
    gain = gain_interval = ("", "")
    if total is not single:
        predicted = total["predicted_mbps"] / single["predicted_mbps"] if single["predicted_mbps"] else None
        gain, gain_interval = (figure(predicted), figure(total["gain"])), ("", interval(total, "gain"))
    is_other_load = abs(total["promised_mbps"] - total["predicted_mbps"]) >= 0.005
    is_other_load = is_other_load or total["at_promise_mbps"] is not None
    return {
        "Total": (figure(total["predicted_mbps"]), figure(total["goodput_mbps"])),
        "Total, 95% interval": ("", interval(total, "goodput_mbps")),
        "Gain": gain,
        "Gain, 95% interval": gain_interval,
        **_over_babel(total),
        "Peak found": ("", _YES_NO[total["peak_found"]]),
        "Overloaded": ("", _YES_NO[total["overloaded"]]),
        "Promised by the plan": (figure(total["promised_mbps"]) if is_other_load else "", ""),
        "At the promised rates": ("", figure(total["at_promise_mbps"])),
        "Offered": ("", figure(total["offered_mbps"])),
        "Sent": ("", figure(total["sent_mbps"])),
        "Jain's fairness": ("", figure(total["jain_index"])),
    }


def _over_babel(total: Row) -> dict[str, tuple[str, str]]:
    if "gain_over_babel" not in total:
        return {}
    return {
        "Gain over babel": ("", figure(total["gain_over_babel"])),
        "Gain over babel, 95% interval": ("", interval(total, "gain_over_babel")),
    }


def _flow_table(flows: Sequence[Row]) -> ReportTable:
    rates = ["Offered\nMbit/s", "Sent\nMbit/s", "Promised\nMbit/s", "Received\nMbit/s", "95% interval"]
    rows = [
        [
            row["plan"],
            flow_name(row),
            figure(row["offered_mbps"]),
            figure(row["sent_mbps"]),
            figure(row["promised_mbps"]),
            figure(row["goodput_mbps"]),
            interval(row, "goodput_mbps"),
            *(figure(row[key], 1) for key in ("loss_percent", "unsent_percent", "jitter_ms")),
        ]
        for row in flows
    ]
    return ReportTable(
        "flows",
        "Each flow under load",
        ["Plan", "Flow", *rates, "Loss\n%", "Never sent\n%", "Jitter\nms"],
        rows,
        text_columns=2,
        note="A sender that blocks sends less than was offered, and UDP loss includes what it never sent. "
        "Loss and jitter are those of the plan's delay sample, if it has one.",
    )


def _load_curve(run: Run) -> Chart:
    axes = canvas()
    demand_mbps = sum(flow.mbps for flow in run.inventory.flows)

    def points(phase: str, name: str) -> tuple[list[float], list[float]]:
        samples = sorted(run.accepted(phase, name), key=lambda sample: sample.key.scale or 0)
        offered = [(sample.key.scale or 0) * demand_mbps for sample in samples]
        return offered, [sample.goodput_mbps for sample in samples]

    for index, name in enumerate(run.plans):
        colour, marker, _ = series_style(index)
        axes.plot(*points("sweep", name), marker=marker, color=colour, ms=4.5, label=short(name))
        axes.plot(*points("repeat", name), marker, color=colour, mfc="none", ms=9)
    axes.set(xlabel="Offered load, all flows (Mbit/s)", ylabel="Goodput (Mbit/s)")
    axes.set(xlim=(0, 1.03 * axes.get_xlim()[1]), ylim=(0, 1.08 * axes.get_ylim()[1]))
    legend(axes)
    diagonal(axes)
    note = "On the dotted line nothing is lost. Open marks are the repeats, from which the results come."
    if failed := [scale for name in run.plans for scale in sweep_of(run, name).failed]:
        loads = ", ".join(figure(scale * demand_mbps) for scale in sorted(set(failed)))
        note += f" Samples failed at {loads} Mbit/s offered."
    return Chart("load", "Goodput against offered load", axes, note)


def _repeat_curve(run: Run) -> Chart:
    axes = canvas()
    for index, name in enumerate(run.plans):
        repeats = run.accepted("repeat", name)
        numbers = [sample.key.repeat for sample in repeats]
        goodputs = [sample.goodput_mbps for sample in repeats]
        axes.plot(
            numbers,
            goodputs,
            marker=series_style(index).marker,
            color=series_style(index).colour,
            label=short(name),
        )
    axes.set(xlabel="Repeat", ylabel="Goodput (Mbit/s)", ylim=(0, 1.08 * axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(axes)
    return Chart("load", "Goodput in each repeat", axes, "TCP sets its own load.")


def _flow_bars(flows: Sequence[Row]) -> Chart:
    shown = [row for row in flows if row["flow"] <= MAX_BARS]
    names = {row["flow"]: flow_name(row) for row in shown}
    series: dict[str, list[Bar]] = defaultdict(list)
    for row in shown:
        series[row["plan"]].append(
            Bar(row["goodput_mbps"], row["goodput_mbps_low"], row["goodput_mbps_high"])
        )
    axes = bars(list(names.values()), series, "Goodput (Mbit/s)")
    legend(axes)
    has_intervals = any(row["goodput_mbps_low"] is not None for row in shown)
    note = "Whiskers are 95% intervals." if has_intervals else "One repeat gives no interval."
    return Chart("flows", "Each flow" if shown == flows else f"The first {MAX_BARS} flows", axes, note)


def _predicted_against_measured(flows: Sequence[Row]) -> Chart:
    axes = canvas()
    for index, name in enumerate(dict.fromkeys(row["plan"] for row in flows)):
        own = [row for row in flows if row["plan"] == name]
        predicted, measured = [row["predicted_mbps"] for row in own], [row["goodput_mbps"] for row in own]
        colour, marker, _ = series_style(index)
        axes.plot(predicted, measured, marker, color=colour, mec="black", mew=0.5, label=short(name))
    most = 1.15 * max(max(row["predicted_mbps"], row["goodput_mbps"]) for row in flows) or 1
    axes.fill_between([0, most], [0, 0.85 * most], [0, 1.15 * most], color="#eeeeee", zorder=0)
    axes.set(xlim=(0, most), ylim=(0, most), xlabel="Predicted (Mbit/s)", ylabel="Measured (Mbit/s)")
    legend(axes)
    diagonal(axes)
    return Chart("predicted", "Predicted against measured", axes, "A mark is a flow. The band is ±15%.")
