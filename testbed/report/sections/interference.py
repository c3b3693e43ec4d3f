"""The tables and charts of an interference run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from measurements.kinds.interference.run import JOINT_ROWS
from measurements.kinds.interference.setups import LABELS
from measurements.store.run_folder import Run, file_name
from measurements.store.samples import known_mean
from measurements.store.summary import Row, figure, interval
from testbed.report.blocks import Chart, ReportTable
from testbed.report.charts.plots import heat_map
from testbed.report.charts.style import short
from testbed.report.charts.topology import plan_chart


def tables(summary: Row) -> Iterator[ReportTable]:
    """Yield the paper's table for each set-up."""
    goodputs = ["NIC 1\nMbit/s", "NIC 2\nMbit/s", "Total\n95% interval"]
    for setup in summary["benches"]:
        yield ReportTable(
            f"interference-{file_name(setup['bench'])}",
            _title(setup),
            ["NIC 1", "NIC 2", *goodputs, "% of\nmaximum", "95% interval"],
            [_cells(row) for row in summary["rows"] if row["bench"] == setup["bench"]],
            text_columns=2,
            note=f"Against {setup['peer1']} and {setup['peer2']}. Verdict: {setup['verdict']}.",
            in_terminal=True,
        )


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    yield _matrix(summary)
    if len({(setup["channel1"], setup["channel2"]) for setup in summary["benches"]}) > 1:
        yield _channel_map(summary["benches"])
    name = next(iter(run.plans))
    yield plan_chart(run.inventory, run.plans[name], name)


def _title(setup: Row) -> str:
    labels = ", ".join(f"{key} {setup[key]}" for key in LABELS if setup[key])
    radios = " and ".join(f"{setup[f'radio{nic}']} on channel {setup[f'channel{nic}']}" for nic in (1, 2))
    return f"{setup['node']}: {radios}" + (f" ({labels})" if labels else "")


def _cells(row: Row) -> list[str]:
    return [
        row["nic1"],
        row["nic2"],
        figure(row["nic1_mbps"]),
        figure(row["nic2_mbps"]),
        interval(row, "total_mbps"),
        figure(row["percent_of_max"], 1),
        interval(row, "percent_of_max", 1),
    ]


def _matrix(summary: Row) -> Chart:
    percent = {(row["bench"], row["nic1"], row["nic2"]): row["percent_of_max"] for row in summary["rows"]}
    setups = summary["benches"]
    if len(setups) == 1:
        actions = "send", "recv"
        grid = [[percent[setups[0]["bench"], first, second] for second in actions] for first in actions]
        axes = heat_map(grid, actions, actions, down="NIC 1", across="NIC 2")
    else:
        grid = [[percent[setup["bench"], *row] for row in JOINT_ROWS] for setup in setups]
        names = [
            f"{short(b['node'], 12)} {b['radio1']}:{b['channel1']} {b['radio2']}:{b['channel2']}"
            for b in setups
        ]
        axes = heat_map(grid, names, ["\n".join(row) for row in JOINT_ROWS], down="", across="NIC 1, NIC 2")
    note = "Joint goodput, in percent of what the two carry alone."
    return Chart("matrix", "Interference matrix", axes, note)


def _channel_map(setups: Sequence[Row]) -> Chart:
    percents: dict[tuple[int, int], list[float | None]] = defaultdict(list)
    for setup in setups:
        percents[setup["channel1"], setup["channel2"]].append(setup["percent_of_max"])
    firsts, seconds = sorted({a for a, _ in percents}), sorted({b for _, b in percents})
    grid = [[known_mean(percents[a, b]) for b in seconds] for a in firsts]
    axes = heat_map(grid, firsts, seconds, down="Channel of NIC 1", across="Channel of NIC 2")
    note = "Percent of maximum: the mean of the four rows in which both radios work."
    return Chart("channel-pairs", "Channel pairs", axes, note)
