"""The tables and charts of a survey."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from measurements.store.run_folder import Run
from measurements.store.summary import Row, figure
from testbed.report.blocks import Chart, ReportTable, flow_name
from testbed.report.charts.plots import heat_map
from testbed.report.charts.style import short
from testbed.report.charts.topology import survey_chart


def tables(summary: Row) -> Iterator[ReportTable]:
    yield _links([row for row in summary["pairs"] if row["relation"] == "link"])
    yield _channels(summary["channels"])
    yield _interferers([row for row in summary["pairs"] if row["relation"] != "link"])


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    yield survey_chart(run.inventory, summary)
    nodes = list(run.inventory.nodes)
    percent = {(row["source"], row["target"]): 100 * (row["delivery"] or 0) for row in summary["pairs"]}
    grid = [[percent.get((sender, listener)) for listener in nodes] for sender in nodes]
    names = [short(node, 12) for node in nodes]
    axes = heat_map(grid, names, names, down="Sender", across="Listener")
    axes.tick_params(axis="x", labelrotation=90)
    note = "Percent of broadcasts received. At 0 a node only interferes; an empty cell is out of range."
    yield Chart("matrix", "Interference matrix", axes, note)


def _links(pairs: Sequence[Row]) -> ReportTable:
    rows = [
        [flow_name(row), _percent(row["delivery"]), figure(row["goodput_mbps"]), figure(row["capacity_mbps"])]
        for row in pairs
    ]
    headings = ["Direction", "Delivery\n%", "Goodput\nMbit/s", "Capacity\nMbit/s"]
    note = "Delivery is the share of broadcasts that arrive. Capacity is goodput without the foreign load."
    return ReportTable("links", "Links", headings, rows, note=note, in_terminal=True)


def _interferers(pairs: Sequence[Row]) -> ReportTable:
    return ReportTable(
        "interferers",
        "Pairs that only interfere",
        ["Direction", "Delivery\n%", "Sensed\n%"],
        [[flow_name(row), _percent(row["delivery"]), _percent(row["sensed"])] for row in pairs],
        note="Sensed is the share of the sender's airtime for which the other node found the channel busy. "
        "Where no card counts that, nodes within two hops are assumed to interfere.",
    )


def _channels(channels: Sequence[Row]) -> ReportTable:
    shares: dict[int, dict[str, float]] = defaultdict(dict)
    for row in channels:
        shares[row["channel"]][row["node"]] = row["foreign_share"]
    rows = []
    for channel, at_node in shares.items():
        busiest = max(at_node, key=at_node.__getitem__)
        mean, most = fmean(at_node.values()), at_node[busiest]
        rows.append([str(channel), busiest if most else "–", _percent(mean), _percent(most)])
    headings = ["Channel", "Busiest at", "Mean\n%", "Most\n%"]
    title = "Airtime that other networks take"
    return ReportTable("channels", title, headings, rows, text_columns=2, in_terminal=True)


def _percent(share: float | None) -> str:
    return figure(None if share is None else 100 * share, 0)
