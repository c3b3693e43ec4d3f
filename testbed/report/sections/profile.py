"""The table and chart of a traffic profile."""

from collections.abc import Iterator

from measurements.store.run_folder import Run
from measurements.store.summary import Row, figure
from testbed.report.blocks import Chart, ReportTable, flow_name
from testbed.report.charts.plots import MAX_BARS, Bar, bars


def tables(summary: Row) -> Iterator[ReportTable]:
    rows = [[flow_name(row), figure(row["mbps"], 3)] for row in summary["flows"]]
    note = "UDP and TCP payload, counted where it enters the mesh."
    yield ReportTable(
        "demands", "Traffic between nodes", ["Flow", "Mbit/s"], rows, note=note, in_terminal=True
    )


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    if flows := sorted(summary["flows"], key=lambda row: -row["mbps"])[:MAX_BARS]:
        axes = bars([flow_name(row) for row in flows], {"": [Bar(row["mbps"]) for row in flows]}, "Mbit/s")
        yield Chart("demands", "The heaviest flows", axes)
