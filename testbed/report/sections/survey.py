"""The tables and charts of a survey."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from measurements.store.run_folder import Run
from measurements.store.summary import Row, figure
from testbed.report.blocks import Chart, ReportTable, flow_name
from testbed.report.charts.plots import heat_map
from testbed.report.charts.signals import signal_map, signal_matrix
from testbed.report.charts.style import short
from testbed.report.charts.topology import survey_chart, surveyed_places

_MAX_TERMINAL_LINKS = 40
_MAX_TERMINAL_HIDDEN = 8
_MAX_HIDDEN_NAMED = 5


def tables(summary: Row) -> Iterator[ReportTable]:
    bands = list(_by_band(summary))
    for suffix, where, pairs in bands:
        links = [row for row in pairs if row["relation"] == "link"]
        if not _has_signals(pairs):
            yield _links(f"links{suffix}", f"Links{where}", links)
            continue
        is_short = len(links) <= _MAX_TERMINAL_LINKS
        yield _links_with_signals(f"links{suffix}", f"Links{where}", links, in_terminal=is_short)
        yield from _hidden_senders(suffix, where, links, summary["hidden_senders"])
    yield _channels(summary["channels"])
    for suffix, where, pairs in bands:
        others = [row for row in pairs if row["relation"] != "link"]
        yield _interferers(f"interferers{suffix}", f"Pairs that only interfere{where}", others)
    if summary["noise"]:
        rows = [[row["band"], row["node"], figure(row["noise_dbm"], 0)] for row in summary["noise"]]
        yield ReportTable("noise", "Noise floor", ["Band", "Node", "Noise\ndBm"], rows, text_columns=2)


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    bands = list(_by_band(summary))
    if not all(_has_signals(pairs) for _, _, pairs in bands):
        yield survey_chart(run.inventory, summary)
    nodes = list(run.inventory.nodes)
    names = [short(node, 12) for node in nodes]
    for suffix, where, pairs in bands:
        if _has_signals(pairs):
            axes = signal_map(surveyed_places(run.inventory, summary), pairs)
            yield Chart(
                f"signals{suffix}",
                f"Who hears whom{where}",
                axes,
                "A link has its weaker direction's signal.",
            )
            note = "Brackets or a dot mark a pair that is no link. In an empty cell, nothing was decoded."
            yield Chart(f"matrix{suffix}", f"Signals{where}", signal_matrix(nodes, pairs), note)
            continue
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


def _has_signals(pairs: Sequence[Row]) -> bool:
    return any(row["signal_dbm"] is not None for row in pairs)


def _links_with_signals(name: str, title: str, pairs: Sequence[Row], *, in_terminal: bool) -> ReportTable:
    rows = [
        [
            flow_name(row),
            _signal(row),
            _percent(row["delivery"]),
            figure(row["expected_mbps"]),
            ("at least " if row["saturated"] is False else "") + figure(row["capacity_mbps"]),
        ]
        for row in pairs
    ]
    headings = ["Direction", "Signal\ndBm", "Delivery\n%", "Expected\nMbit/s", "Measured\nMbit/s"]
    note = (
        "Delivery is the share of broadcasts that arrive. Both capacities hold on a free channel. "
        "Where none was measured, plans use the one that the signal suggests."
    )
    if any(row["signal_basis"] != "measured" for row in pairs):
        note += " A signal after ~ is an estimate, as the card gave none."
    return ReportTable(name, title, headings, rows, note=note, in_terminal=in_terminal)


def _hidden_senders(
    suffix: str, where: str, links: Sequence[Row], hidden: Sequence[Row]
) -> Iterator[ReportTable]:
    """Yield those of the strongest links, which plans are most likely to use, and then the rest."""
    senders = defaultdict(list)
    for row in hidden:
        senders[row["band"], row["source"], row["target"]].append(row["hidden_sender"])
    rows = []
    for link in sorted(links, key=lambda link: -link["signal_dbm"]):
        if names := senders.get((link["band"], link["source"], link["target"])):
            more = f" and {len(names) - _MAX_HIDDEN_NAMED} more" if len(names) > _MAX_HIDDEN_NAMED else ""
            rows.append([flow_name(link), ", ".join(names[:_MAX_HIDDEN_NAMED]) + more, _signal(link)])
    headings = ["Direction", "Hidden senders", "Signal\ndBm"]
    note = (
        "A hidden sender does not always wait for the link's sender, and can ruin its frames at the "
        "receiver. Plans allow for that. hidden_senders.csv lists all of them."
    )
    first, rest = rows[:_MAX_TERMINAL_HIDDEN], rows[_MAX_TERMINAL_HIDDEN:]
    if first:
        title = f"Hidden senders of the strongest links{where}" if rest else f"Hidden senders{where}"
        yield ReportTable(
            f"hidden{suffix}", title, headings, first, text_columns=2, note=note, in_terminal=True
        )
    if rest:
        title = f"Hidden senders of the other links{where}"
        yield ReportTable(f"more-hidden{suffix}", title, headings, rest, text_columns=2)


def _signal(row: Row) -> str:
    is_estimate = row["signal_basis"] not in (None, "measured")
    return ("~" if is_estimate else "") + figure(row["signal_dbm"], 0)


def _interferers(name: str, title: str, pairs: Sequence[Row]) -> ReportTable:
    headings = ["Direction", "Delivery\n%", "Sensed\n%"]
    rows = [[flow_name(row), _percent(row["delivery"]), _percent(row["sensed"])] for row in pairs]
    if _has_signals(pairs):
        headings.append("Signal\ndBm")
        rows = [[*cells, _signal(row)] for cells, row in zip(rows, pairs, strict=True)]
    return ReportTable(
        name,
        title,
        headings,
        rows,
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
