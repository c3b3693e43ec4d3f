"""Cutting iperf3's text into tests and rows, also where only some of its lines were kept."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

_OPENS = re.compile(r"(Connecting to host )|Accepted connection from ")
_TITLE = re.compile(r"(?:^| )(\S{1,100}):  (?=\[|Connecting to|Reverse mode|- - |iperf Done|Server output)")
_CLOSES = re.compile(r"iperf Done\.|Server listening on \d")
_ERROR = re.compile(r"iperf3: (?:(?:parameter )?error - (.+)|(interrupt - .+|the \w+ has .+))")
_NOT_CONNECTED = re.compile(r"unable to connect to server|server is busy|unable to send control message")
_RULE = re.compile(r"(?:- ){10}|Test Complete\. Summary Results:")
_IPERF2 = re.compile(
    r"Client connecting to |Server listening on (?:TCP|UDP) port| port \d+ connected with "
    r"|^\d{14}(?:\.\d+)?,[^,]*,\d*,[^,]*,\d+,-?\d+,|\] +\d+\.(?:\d|\d{4})- *\d+\.\d+ sec "
)
_NUMBER = r"\d{1,15}(?:\.\d{1,9})?"
_ROW = re.compile(
    rf"""\[\s*(?P<stream>\d+|SUM)\] (?:\[(?P<role>[TR]X-[CS])\])?
    \s+ (?P<start>{_NUMBER}) - (?P<end>{_NUMBER}) \s+ sec
    \s+ (?P<size>{_NUMBER}) \s+ (?P<size_prefix>[KMGT]?)Bytes
    \s+ (?P<rate>{_NUMBER}) \s+ (?P<prefix>[KMGT]?)(?P<unit>bits|Bytes)/sec
    (?: \s+ (?P<jitter>{_NUMBER}) \s+ ms \s+
        (?:(?P<lost>-?\d{{1,20}})|Unknown) / \s*(?P<packets>-?\d{{1,20}}) )?
    (?P<rest>.*)""",
    re.VERBOSE,
)
_MAX_LINE_CHARACTERS = 1000


@dataclass(frozen=True)
class ReportLine:
    stream: str
    role: str | None
    """Such as TX-C, in a test of both directions."""
    label: str | None
    """sender or receiver on a total, and (omitted) on an interval that does not count."""
    start_s: float
    end_s: float
    bytes: float
    mbps: float
    jitter_ms: float | None
    lost: int | None
    packets: int | None
    has_loss_percent: bool

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    @property
    def is_total(self) -> bool:
        return self.label in ("sender", "receiver")


@dataclass
class TextTest:
    end: Literal["client", "server"] | None = None
    """Which end wrote it, if its first line is there."""
    is_reverse: bool = False
    is_iperf2: bool = False
    error: str | None = None
    rows: list[ReportLine] = field(default_factory=list)
    labelled: set[tuple[str, str | None, str | None]] = field(default_factory=set)
    """The stream, role and label of each total."""
    last_rule: int | None = None
    """How many rows stand above the last rule. With parallel streams one also stands between intervals."""
    has_loss_heading: bool = False

    @property
    def totals(self) -> list[ReportLine]:
        if self.labelled:
            return [row for row in self.rows if row.is_total]
        # Before 3.2 a UDP test ended in rows with no label.
        last = self.rows[self.last_rule :] if self.last_rule is not None and self.has_loss_heading else []
        return last if all(row.has_loss_percent for row in last) else []

    @property
    def intervals(self) -> list[ReportLine]:
        return (
            [row for row in self.rows if not row.is_total] if self.labelled else self.rows[: self.last_rule]
        )

    def is_over_before_error(self, cause: str) -> bool:
        """An interrupted test prints its totals and then its error. Any other error prevents the totals."""
        if self.labelled:
            return "terminated" not in cause and "interrupt" not in cause
        return bool(self.rows and _NOT_CONNECTED.search(cause))

    def is_over_before(self, row: ReportLine) -> bool:
        if not self.labelled or not row.is_total:
            return bool(self.labelled)
        is_summed = row.stream != "SUM" and any(
            ("SUM", row.role, label) in self.labelled for label in ("sender", "receiver")
        )
        is_received = (row.stream, row.role, "receiver") in self.labelled
        return is_summed or is_received or (row.stream, row.role, row.label) in self.labelled


def split_tests(text: str) -> Iterator[TextTest]:
    tests: list[TextTest] = []
    # Clients that run at once with --title mix their lines. Errors and a server's text carry no title.
    by_title = {"": (splitter := _Splitter(tests))}
    for line in text.split("\n"):
        # What is left of a damaged JSON document may quote a server's text.
        if '"server_output_text"' not in line:
            if title := _TITLE.search(line := line[:_MAX_LINE_CHARACTERS]):
                splitter = by_title.setdefault(title[1], _Splitter(tests))
            splitter.add(line)
    return iter(tests)


class _Splitter:
    def __init__(self, tests: list[TextTest]) -> None:
        self.tests = tests
        self.running: TextTest | None = None
        self.is_echo = False
        """Within the server's text, which --get-server-output repeats at the client."""
        self.is_listening = False

    def add(self, line: str) -> None:
        opens, error = _OPENS.search(line), _ERROR.search(line)
        if self.is_echo and not (error or "iperf Done." in line or (opens and opens[1])):
            return
        self.is_echo = "Server output:" in line
        if opens:
            self._start().end = "client" if opens[1] else "server"
        elif error:
            self._fail((error[1] or error[2]).strip())
        elif _CLOSES.search(line):
            self.running, self.is_listening = None, "listening" in line
        elif _IPERF2.search(line):
            test = self.running
            if not test or not test.is_iperf2 or (test.rows and "connecting to" in line):
                test = self._start()
            test.is_iperf2 = True
            test.rows += filter(None, [_row(line)])
        elif row := _row(line):
            self._count(row)
        elif test := self.running:
            test.is_reverse |= "Reverse mode, remote host" in line
            test.has_loss_heading |= "Lost/Total" in line
            if _RULE.search(line):
                test.last_rule, test.has_loss_heading = len(test.rows), False

    def _start(self) -> TextTest:
        self.running, self.is_listening = TextTest(), False
        self.tests.append(self.running)
        return self.running

    def _count(self, row: ReportLine) -> None:
        test = self.running
        if not test or test.is_over_before(row) or (test.is_iperf2 and row.is_total):
            test = self._start()
        test.rows.append(row)
        if row.is_total:
            test.labelled.add((row.stream, row.role, row.label))

    def _fail(self, cause: str) -> None:
        if self.is_listening and self.tests and cause.startswith("interrupt"):
            return  # A server that is stopped while it waits has lost no test.
        test = self.running
        if not test or test.is_iperf2 or test.is_over_before_error(cause):
            test = self._start()
        test.error, self.running = cause, None


def _row(line: str) -> ReportLine | None:
    if not (found := _ROW.search(line)):
        return None
    start_s, end_s = float(found["start"]), float(found["end"])
    size_bytes = float(found["size"]) * 1024.0 ** " KMGT".index(found["size_prefix"] or " ")
    power = " KMGT".index(found["prefix"] or " ")
    unit_mbps = (1000.0**power if found["unit"] == "bits" else 8 * 1024.0**power) / 1e6
    mbps = float(found["rate"]) * unit_mbps
    if float(found["rate"]) < 1 and end_s > start_s:
        # --format may leave the rate few digits or none, as in 0.00 Gbits/sec. The size keeps three.
        counted_mbps = 8 * size_bytes / (end_s - start_s) / 1e6
        if 0.02 * counted_mbps < abs(counted_mbps - mbps) <= 0.006 * unit_mbps:
            mbps = counted_mbps
    label = re.search(r"\b(?:sender|receiver)\b|\(omitted\)", found["rest"])
    return ReportLine(
        stream=found["stream"],
        role=found["role"],
        label=label[0] if label else None,
        start_s=start_s,
        end_s=end_s,
        bytes=size_bytes,
        mbps=mbps,
        jitter_ms=float(found["jitter"]) if found["jitter"] else None,
        lost=int(found["lost"]) if found["lost"] else None,
        packets=int(found["packets"]) if found["packets"] else None,
        has_loss_percent="%)" in found["rest"],
    )
