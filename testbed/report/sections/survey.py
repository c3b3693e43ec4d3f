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
    bands = list(_by_band(summary))
    for suffix, where, pairs in bands:
        yield _links(f"links{suffix}", f"Links{where}", [row for row in pairs if row["relation"] == "link"])
    yield _channels(summary["channels"])
    for suffix, where, pairs in bands:
        others = [row for row in pairs if row["relation"] != "link"]
        yield _interferers(f"interferers{suffix}", f"Pairs that only interfere{where}", others)


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    yield survey_chart(run.inventory, summary)
    nodes = list(run.inventory.nodes)
    names = [short(node, 12) for node in nodes]
    for suffix, where, pairs in _by_band(summary):
        percent = {(row["source"], row["target"]): 100 * (row["delivery"] or 0) for row in pairs}
        grid = [[percent.get((sender, listener)) for listener in nodes] for sender in nodes]
        axes = heat_map(grid, names, names, down="Sender", across="Listener")
        axes.tick_params(axis="x", labelrotation=90)
        note = "Percent of broadcasts received. At 0 a node only interferes; an empty cell is out of range."
        yield Chart(f"matrix{suffix}", f"Interference matrix{where}", axes, note)


def _by_band(summary: Row) -> Iterator[tuple[str, str, list[Row]]]:
    """Yield each band's pairs, with endings for file names and for titles that tell several bands apart."""
    for number, band in enumerate(summary["bands"], 1):
        endings = (f"-{number}", f" on {band['band']}") if len(summary["bands"]) > 1 else ("", "")
        yield *endings, [row for row in summary["pairs"] if row["band"] == band["band"]]


def _links(name: str, title: str, pairs: Sequence[Row]) -> ReportTable:
    rows = [
        [
            flow_name(row),
            _percent(row["delivery"]),
            figure(row["goodput_mbps"]),
            ("at least " if row["saturated"] is False else "") + figure(row["capacity_mbps"]),
        ]
        for row in pairs
    ]
    headings = ["Direction", "Delivery\n%", "Goodput\nMbit/s", "Capacity\nMbit/s"]
    note = (
        "Delivery is the share of broadcasts that arrive. "
        "Capacity is what the link would carry if no other network used its channel."
    )
    return ReportTable(name, title, headings, rows, note=note, in_terminal=True)


def _interferers(name: str, title: str, pairs: Sequence[Row]) -> ReportTable:
    return ReportTable(
        name,
        title,
        ["Direction", "Delivery\n%", "Sensed\n%"],
        [[flow_name(row), _percent(row["delivery"]), _percent(row["sensed"])] for row in pairs],
        note="Sensed is the share of the sender's airtime for which the other node found the channel busy. "
        "Where no radio counts that, nodes within two hops are assumed to interfere.",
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
