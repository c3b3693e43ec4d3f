"""A comparison's table of the hops that carried less than their plan counted on."""

from collections.abc import Iterator

from measurements.store.summary import Row, figure
from testbed.report.blocks import ReportTable, flow_name


def tables(summary: Row) -> Iterator[ReportTable]:
    rows = [
        [
            hop["plan"],
            f"{flow_name(hop)} on {hop['channel']}",
            hop["cause"],
            f"{hop['carried_mbps']:.2f} of {hop['handed_mbps']:.2f}",
            figure(hop["signal_dbm"], 0),
            f"{hop['assumed_mbps']:.1f} to {figure(hop['capacity_mbps'] or 0, 1)}",
        ]
        for hop in summary["short_hops"]
    ]
    if rows:
        headings = ["Plan", "Hop", "Cause", "Passed on\nMbit/s", "Signal\ndBm", "Capacity\nMbit/s"]
        note = (
            "These hops lost traffic or were slow under a load for which their plan had room. "
            "The second capacity is that in the new inventory: plan again from there."
        )
        title = "Hops that fell short"
        yield ReportTable("short-hops", title, headings, rows, text_columns=3, note=note, in_terminal=True)
