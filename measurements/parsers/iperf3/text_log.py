"""Reading the text that iperf3 prints without --json."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from measurements.parsers.iperf3.result import (
    CUT_SHORT,
    NEVER_STARTED,
    NOTHING_ARRIVED,
    SENDER_ONLY,
    Basis,
    Iperf3Result,
)

_TEST_OPENS = re.compile(r"(?=Connecting to host |Accepted connection from )")
_ECHOED_SERVER_LOG = re.compile(r"^Server output:.*?(?=^iperf Done|Connecting to host |\Z)", re.M | re.S)
_ERROR = re.compile(r"iperf3: (?:error - (.+)|(interrupt - .+|the \w+ has .+))")
_RULE = re.compile(r"(?:- ){10,}|Test Complete\. Summary Results:")
_OLD_UDP_END = re.compile(r"%\) *\n")
_ROW = re.compile(
    r"""\[\s*(?P<stream>\d+|SUM)\] (?:\[(?P<role>[TR]X)-[CS]\])?
    \s+ (?P<start>\d+(?:\.\d+)?) - (?P<end>\d+(?:\.\d+)?) \s+ sec
    \s+ \d+(?:\.\d+)? \s \w?Bytes
    \s+ (?P<rate>\d+(?:\.\d+)?) \s (?P<prefix>[KMGT]?)(?P<unit>bits|Bytes)/sec
    (?: [ \t]+ (?P<jitter>\d+(?:\.\d+)?) \s ms \s+ (?P<lost>-?\d+) / \s*(?P<packets>\d+) )?
    .*? (?P<label>sender|receiver|\(omitted\))? [ \t]*$""",
    re.MULTILINE | re.VERBOSE,
)


@dataclass(frozen=True)
class _Row:
    stream: str
    role: str | None
    """TX or RX, in a test of both directions."""
    label: str | None
    start_s: float
    end_s: float
    mbps: float
    jitter_ms: float | None
    loss_share: float | None

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


def text_readings(text: str) -> Iterator[Iperf3Result]:
    for test in _TEST_OPENS.split(_ECHOED_SERVER_LOG.sub("", text)):
        # What a server says while it waits for the next test is not about one that ran.
        own = test.partition("Server listening on")[0]
        ran = _ROW.search(own)
        if error := _ERROR.search(own if ran else test):
            yield Iperf3Result(cause=(error[1] or error[2]).strip())
        elif ran:
            yield from _directions(own)
        elif _TEST_OPENS.match(own):
            yield Iperf3Result(cause=NEVER_STARTED)


def _directions(test: str) -> Iterator[Iperf3Result]:
    # With parallel streams a rule also stands between intervals.
    *before, last = _RULE.split(test)
    intervals, summary = _rows("".join(before)), _rows(last)
    is_labelled = any(row.label in ("sender", "receiver") for row in summary)
    # Before 3.2 a UDP test ended in one row with no label.
    is_old_udp = before and "Lost/Total" in last and _OLD_UDP_END.search(last)
    if not is_labelled and not is_old_udp:
        yield Iperf3Result(cause=CUT_SHORT)
        return
    server = test.startswith("Accepted connection")
    for role in dict.fromkeys(row.role for row in (*summary, *intervals)):
        own_intervals, totals = ([row for row in rows if row.role == role] for rows in (intervals, summary))
        if _sums([*own_intervals, *totals]):
            own_intervals, totals = _sums(own_intervals), _sums(totals)
        lacks_receiver = is_labelled and not server and all(row.label != "receiver" for row in totals)
        if not totals or lacks_receiver:
            yield Iperf3Result(cause=CUT_SHORT)
        else:
            yield _direction(totals, own_intervals, server)


def _direction(totals: Sequence[_Row], intervals: Sequence[_Row], server: bool) -> Iperf3Result:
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
    elif server:
        return replace(known, cause=SENDER_ONLY)
    elif not total.jitter_ms and not total.loss_share:
        mbps = 0  # A receiver that got no datagram sees no gap either, and so reports no loss.
    else:
        basis, mbps = "derived", total.mbps * (1 - (total.loss_share or 0))
    if mbps <= 0:
        return replace(known, cause=NOTHING_ARRIVED)
    loss_percent = None if total.loss_share is None else 100 * total.loss_share
    known = replace(known, seconds=total.seconds, loss_percent=loss_percent, jitter_ms=total.jitter_ms)
    return replace(known, goodput_mbps=mbps, basis=basis)


def _sums(rows: Sequence[_Row]) -> list[_Row]:
    return [row for row in rows if row.stream == "SUM"]


def _rows(text: str) -> list[_Row]:
    return [_row(found) for found in _ROW.finditer(text)]


def _row(found: re.Match[str]) -> _Row:
    power = " KMGT".index(found["prefix"] or " ")
    bits = 1000.0**power if found["unit"] == "bits" else 8 * 1024.0**power
    packets = int(found["packets"] or 0)
    return _Row(
        stream=found["stream"],
        role=found["role"],
        label=found["label"],
        start_s=float(found["start"]),
        end_s=float(found["end"]),
        mbps=float(found["rate"]) * bits / 1e6,
        jitter_ms=float(found["jitter"]) if found["jitter"] else None,
        loss_share=int(found["lost"]) / packets if packets else None,
    )
