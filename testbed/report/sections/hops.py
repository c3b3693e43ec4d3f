"""A comparison's tables on why flows fell short, and on what each hop's radios counted."""

from collections.abc import Iterator

from measurements.store.summary import Row, figure
from testbed.report.blocks import ReportTable, flow_name

_COLUMNS = {
    "frames": ("Frames", 0),
    "retries_percent": ("Retries per\n100 frames", 0),
    "failed_percent": ("Given up\n%", 1),
    "signal_dbm": ("Signal\ndBm", 0),
    "tx_rate_mbps": ("Rate\nMbit/s", 1),
    "airtime_percent": ("Airtime\n%", 0),
    "busy_percent": ("Channel\nbusy %", 0),
    "foreign_percent": ("Other\nnetworks %", 0),
    "other_mbps": ("Other traffic\nMbit/s", 2),
}


def tables(summary: Row) -> Iterator[ReportTable]:
    if short := [row for row in summary["flows"] if row["cause"]]:
        rows = [[row["plan"], flow_name(row), _shortfall(row, summary), row["cause"]] for row in short]
        note = (
            "These flows got less than 95%. Each cause is the worst finding on the flow's hops, not a proof."
        )
        headings = ["Plan", "Flow", "Got, Mbit/s", "Likely cause"]
        yield ReportTable("shortfalls", "Flows that fell short", headings, rows, text_columns=4, note=note)
    if hops := summary["hops"]:
        known = {key: column for key, column in _COLUMNS.items() if any(hop[key] is not None for hop in hops)}
        rows = [
            [hop["plan"], flow_name(hop), str(hop["channel"])]
            + [figure(hop[key], digits) for key, (_, digits) in known.items()]
            for hop in hops
        ]
        note = (
            "Means over the repeats. The signal is that at the receiver, and the channel's figures are "
            "those at the sender. A full channel is busy for 70 to 95% of the time, as senders wait between "
            "frames. What no radio counts is left out."
        )
        headings = ["Plan", "Hop", "Channel", *(heading for heading, _ in known.values())]
        yield ReportTable("hops", "Each hop under load", headings, rows, text_columns=2, note=note)


def _shortfall(row: Row, summary: Row) -> str:
    if summary["enforced"] or row["offered_mbps"] is None:
        return f"{figure(row['goodput_mbps'])} of {figure(row['predicted_mbps'])} predicted"
    return f"{figure(row['goodput_mbps'])} of {figure(row['offered_mbps'])} offered"
