"""Reading the text that iperf3 prints without --json."""

import re
from collections.abc import Iterator

from measurements.iperf3_reading import CUT_SHORT, NEVER_STARTED, NOTHING_ARRIVED, SENDER_ONLY, Basis, Reading

_TEST_OPENS = re.compile(r"(?=Connecting to host |Accepted connection from )")
_ERROR = re.compile(r"iperf3: (?:error - (.+)|(interrupt - .+|the \w+ has .+))")
_RULE = re.compile(r"(?:- ){10,}|Test Complete\. Summary Results:")
_ROW = re.compile(
    r"\[\s*(?P<stream>\d+|SUM)\](?:\[(?P<role>[TR]X)-[CS]\])?\s+(?P<start>\d+(?:\.\d+)?)-(?P<end>\d+(?:\.\d+)?)\s+sec"
    r"\s+\d+(?:\.\d+)? \w?Bytes\s+(?P<rate>\d+(?:\.\d+)?) (?P<prefix>[KMGT]?)(?P<unit>bits|Bytes)/sec"
    r"(?:\s+(?P<jitter>\d+(?:\.\d+)?) ms\s+(?P<lost>-?\d+)/\s*(?P<packets>\d+))?"
    r".*?(?P<side>sender|receiver|\(omitted\))?\s*$",
    re.MULTILINE,
)


def text_readings(text: str) -> Iterator[Reading]:
    for test in _TEST_OPENS.split(text):
        # A client prints the server's output after its own; a server waits for the next test.
        own, _, after = test.partition("Server listening on")
        if _TEST_OPENS.match(own) and text.partition(own)[0].rstrip("-\n ").endswith("Server output:"):
            continue
        if error := _ERROR.search(own if _ROW.search(own) else own + after):
            yield Reading(cause=(error[1] or error[2]).strip())
        elif _ROW.search(own):
            yield from _directions(own)
        elif _TEST_OPENS.match(own):
            yield Reading(cause=NEVER_STARTED)


def _directions(test: str) -> Iterator[Reading]:
    *before, summary = _RULE.split(test)
    rows = list(_ROW.finditer(summary))
    # With parallel streams a rule also stands between intervals.
    if not (
        any(row["side"] in ("sender", "receiver") for row in rows) or (before and "Lost/Total" in summary)
    ):
        yield Reading(cause=CUT_SHORT)
        return
    server = test.startswith("Accepted connection")
    for role in dict.fromkeys(row["role"] for row in rows):
        intervals = _totals([row for row in _ROW.finditer("".join(before)) if row["role"] == role])
        yield _direction(_totals([row for row in rows if row["role"] == role]), intervals, server)


def _totals(rows: list[re.Match[str]]) -> list[re.Match[str]]:
    return [row for row in rows if row["stream"] == "SUM"] or rows


def _direction(rows: list[re.Match[str]], intervals: list[re.Match[str]], server: bool) -> Reading:
    if not rows:
        return Reading(cause=CUT_SHORT)
    row = next((row for row in rows if row["side"] == "receiver" and _mbps(row)), rows[-1])
    udp = row["jitter"] is not None
    loss = int(row["lost"]) / int(row["packets"]) if udp and int(row["packets"]) else None
    received = [one for one in intervals if one["jitter"] and not one["side"]]
    basis: Basis = "receiver"
    if row["side"] == "receiver" and (_mbps(row) or not server):
        mbps = _mbps(row)
    elif not udp:
        basis, mbps = "sender", _mbps(rows[0])
    elif received and float(received[-1]["end"]) >= 0.9 * _seconds(row) > 0:
        mbps = sum(_mbps(one) * _seconds(one) for one in received) / _seconds(row)
    elif server or row["side"] == "sender":
        return Reading(cause=SENDER_ONLY, protocol="udp")
    else:
        basis, mbps = "derived", 0 if loss is None else _mbps(row) * (1 - loss)
    protocol = "udp" if udp else "tcp"
    if mbps <= 0:
        return Reading(cause=NOTHING_ARRIVED, protocol=protocol)
    return Reading(
        mbps,
        basis=basis,
        protocol=protocol,
        seconds=_seconds(row),
        loss_percent=None if loss is None else 100 * loss,
        jitter_ms=float(row["jitter"]) if udp else None,
    )


def _seconds(row: re.Match[str]) -> float:
    return float(row["end"]) - float(row["start"])


def _mbps(row: re.Match[str]) -> float:
    power = " KMGT".index(row["prefix"] or " ")
    bits = 1000.0**power if row["unit"] == "bits" else 8 * 1024.0**power
    return float(row["rate"]) * bits / 1e6
