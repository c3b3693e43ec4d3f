"""The results in the text that iperf3 prints without --json."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from measurements.parsers.iperf3.loss import DatagramCounts, loss_percent
from measurements.parsers.iperf3.result import (
    CUT_SHORT,
    IPERF2,
    NEVER_STARTED,
    NOTHING_ARRIVED,
    SENDER_ONLY,
    Basis,
    Direction,
    Iperf3Result,
)
from measurements.parsers.iperf3.text_tests import ReportLine, TextTest, split_tests


def text_results(text: str) -> Iterator[Iperf3Result]:
    for test in split_tests(text):
        if test.is_iperf2:
            yield Iperf3Result(cause=IPERF2)
        elif test.error:
            yield Iperf3Result(cause=test.error)
        elif not test.rows:
            yield Iperf3Result(cause=NEVER_STARTED)
        elif not test.totals:
            yield Iperf3Result(cause=CUT_SHORT)
        else:
            yield from _directions(test)


def _directions(test: TextTest) -> Iterator[Iperf3Result]:
    summary, before = test.totals, test.intervals
    for role in dict.fromkeys(row.role for row in (*summary, *before)):
        intervals, totals = ([row for row in rows if row.role == role] for rows in (before, summary))
        if _sums([*intervals, *totals]):
            intervals, totals = _sums(intervals), _sums(totals)
        streams = dict.fromkeys(row.stream for row in totals)
        lacks_receiver = test.end == "client" and {row.label for row in totals} == {"sender"}
        if not totals or lacks_receiver or (test.end and len(streams) > 1):
            yield Iperf3Result(cause=CUT_SHORT, direction=_direction_of(test, role, []))
            continue
        # Parallel streams have a sum. Summary rows without one were picked from several tests.
        for stream in streams:
            own = [row for row in totals if row.stream == stream]
            result = _result(own, intervals, server=test.end == "server")
            yield replace(result, direction=_direction_of(test, role, own))


def _direction_of(test: TextTest, role: str | None, totals: Sequence[ReportLine]) -> Direction | None:
    if role:
        return "client_to_server" if role in ("TX-C", "RX-S") else "server_to_client"
    if test.end == "client":
        return "server_to_client" if test.is_reverse else "client_to_server"
    counted = {row.label for row in totals if row.mbps}
    if test.end == "server" and counted in ({"sender"}, {"receiver"}):
        return "server_to_client" if "sender" in counted else "client_to_server"
    return None


def _result(totals: Sequence[ReportLine], intervals: Sequence[ReportLine], *, server: bool) -> Iperf3Result:
    total = next((row for row in totals if row.label == "receiver" and row.mbps), totals[-1])
    udp = total.jitter_ms is not None
    # Only a receiver's intervals have a jitter.
    received = [row for row in intervals if row.jitter_ms is not None and row.label is None]
    known = Iperf3Result(protocol="udp" if udp else "tcp")
    basis: Basis = "receiver"
    if total.label == "receiver" and (total.mbps or not server):
        mbps = total.mbps
    elif not udp:
        basis, mbps = "sender", totals[0].mbps
    elif received and received[-1].end_s >= 0.9 * total.seconds > 0:
        mbps = sum(row.mbps * row.seconds for row in received) / total.seconds
    elif server or total.label == "sender":
        return replace(known, cause=SENDER_ONLY)
    elif not total.jitter_ms and not total.lost:
        mbps = 0  # A receiver that got no datagram sees no gap either, and so reports no loss.
    else:
        basis, mbps = "derived", total.mbps * (1 - (total.lost or 0) / (total.packets or 1))
    if mbps <= 0:
        return replace(known, cause=NOTHING_ARRIVED)
    known = replace(known, seconds=total.seconds, jitter_ms=total.jitter_ms)
    if udp:
        sent_bytes = next((row.bytes for row in totals if row.label == "sender"), None)
        counts = DatagramCounts(total.packets, total.lost, sent_bytes, total.bytes)
        known = replace(known, loss_percent=loss_percent(None, counts))
    return replace(known, goodput_mbps=mbps, basis=basis)


def _sums(rows: Sequence[ReportLine]) -> list[ReportLine]:
    return [row for row in rows if row.stream == "SUM"]
