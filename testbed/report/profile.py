"""The table and chart of a traffic profile."""

from collections.abc import Iterator

from measurements.findings import Row, figure
from measurements.run_folder import Run
from testbed.report.blocks import Chart, Table, flow_name
from testbed.report.plots import MOST_BARS, Bar, bars


def tables(summary: Row) -> Iterator[Table]:
    rows = [[flow_name(row), figure(row["mbps"], 3)] for row in summary["flows"]]
    note = "UDP and TCP payload, counted where it enters the mesh."
    yield Table("demands", "Traffic between nodes", ["Flow", "Mbit/s"], rows, note=note, in_terminal=True)


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    if flows := sorted(summary["flows"], key=lambda row: -row["mbps"])[:MOST_BARS]:
        axes = bars([flow_name(row) for row in flows], {"": [Bar(row["mbps"]) for row in flows]}, "Mbit/s")
        yield Chart("demands", "The heaviest flows", axes)
