"""Reading iperf3's JSON, from 3.0 on, as a document or as a stream of events."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from measurements.parsers.iperf3.result import (
    CUT_SHORT,
    NEVER_STARTED,
    NOTHING_ARRIVED,
    SENDER_ONLY,
    Basis,
    Interval,
    Iperf3Result,
)

Document = dict[str, Any]

_OPENING = re.compile(r'\{\s*"(?:(?:start|end)"\s*:\s*\{|intervals"\s*:\s*\[|(?:event|error|title)"\s*:\s*")')
_NOT_A_NUMBER = re.compile(r'(?<=":)\s*-?(?:nan(?:\(\w+\))?|inf(?:inity)?)(?=\s*[,}])', re.IGNORECASE)
_STRAY_LINE = re.compile(r"^(?:warning|iperf3): .*$", re.IGNORECASE | re.MULTILINE)
_REVERSE = "_bidir_reverse"


def json_readings(text: str) -> Iterator[Iperf3Result]:
    for document in _documents(text):
        try:
            yield from _directions(document)
        except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError):
            yield Iperf3Result(cause="the JSON does not have iperf3's layout")


def _documents(text: str) -> Iterator[Document]:
    """Yield each test once, whatever stands around it."""
    seen: list[Document] = []
    streamed: Document = {}
    for found in _objects(_NOT_A_NUMBER.sub("null", _STRAY_LINE.sub("", text))):
        event, data = found.get("event"), found.get("data")
        if streamed and event in ("start", None):
            yield streamed
            streamed = {}
        if event is None:
            if found not in seen:
                seen.append(found)
                yield found
        elif event == "interval":
            streamed.setdefault("intervals", []).append(data)
        elif event in ("start", "end", "error", "server_output_json"):
            streamed[event] = data
    if streamed:
        yield streamed


def _objects(text: str) -> Iterator[Document]:
    decoder = json.JSONDecoder(object_pairs_hook=_keep_both_directions, strict=False)
    position = 0
    while opening := _OPENING.search(text, position):
        try:
            found, position = decoder.raw_decode(text, opening.start())
        except (ValueError, RecursionError):
            found, position = {"error": "the JSON is cut off or damaged"}, opening.end()
        if found.keys() & {"start", "end", "intervals", "event", "error"}:
            yield found
        else:
            position = opening.end()


def _keep_both_directions(pairs: list[tuple[str, Any]]) -> Document:
    # Before 3.11, --bidir wrote each total twice under one key.
    kept: Document = {}
    for key, value in pairs:
        kept[key + _REVERSE if key in kept and key.startswith("sum") else key] = value
    return kept


def _directions(document: Document) -> Iterator[Iperf3Result]:
    start, end = document.get("start") or {}, document.get("end") or {}
    test = start.get("test_start") or {}
    known = Iperf3Result(
        protocol=str(test.get("protocol", "")).lower() or None,
        version=str(start.get("version", "")).removeprefix("iperf ") or None,
    )
    if error := document.get("error"):
        yield replace(known, cause=str(error).removeprefix("error - "))
    elif not end.keys() & {"sum", "sum_received", "sum_sent"}:
        ran = document.get("intervals")
        yield replace(known, cause=CUT_SHORT if ran else NEVER_STARTED)
    else:
        server = "accepted_connection" in start
        receives = server != bool(test.get("reverse"))
        yield _direction(document, known, "", server=server, receives=receives)
        if any(key.endswith(_REVERSE) for key in end):
            yield _direction(document, known, _REVERSE, server=server, receives=not server)


def _direction(
    document: Document, known: Iperf3Result, suffix: str, *, server: bool, receives: bool
) -> Iperf3Result:
    end = document["end"]
    total, sent, received = (end.get(key + suffix) or {} for key in ("sum", "sum_sent", "sum_received"))
    sums = (interval.get("sum" + suffix) for interval in document.get("intervals") or ())
    intervals = tuple(_interval(one) for one in sums if one and not one.get("omitted"))
    udp = known.protocol == "udp" or "jitter_ms" in total
    known = replace(known, intervals=intervals)

    if server and not receives and not received.get("bytes"):
        # A server prints its log before the client's results reach it.
        if udp:
            return replace(known, cause=SENDER_ONLY)
        return _rated(known, "sender", sent["bits_per_second"], sent["seconds"])
    if udp:
        counted = received or total
        known = replace(
            known,
            loss_percent=_number(counted.get("lost_percent")),
            jitter_ms=_number(counted.get("jitter_ms")),
        )
    if received:
        return _rated(known, "receiver", received["bits_per_second"], received.get("seconds"))

    if (
        receives
        and intervals
        and sum(i.end_s - i.start_s for i in intervals) >= 0.9 * _length_s(document, total)
    ):
        seconds = intervals[-1].end_s
        return _rated(known, "receiver", 8 * sum(i.bytes for i in intervals) / seconds, seconds)
    if not receives and not suffix and (far_end := document.get("server_output_json")):
        theirs = next(_directions(far_end))
        if theirs.basis == "receiver":
            return replace(theirs, version=known.version, intervals=intervals)
    if not total.get("jitter_ms") and not total.get("lost_packets"):
        # A receiver that got no datagram sees no gap either, and so reports no loss.
        return replace(known, cause=NOTHING_ARRIVED, loss_percent=None, jitter_ms=None)
    offered = total["bits_per_second"] or (
        8 * total["packets"] * document["start"]["test_start"]["blksize"] / total["seconds"]
    )
    return _rated(
        known, "derived", offered * (1 - total["lost_packets"] / total["packets"]), total["seconds"]
    )


def _length_s(document: Document, total: Document) -> float:
    # With --omit, the first interval that counts starts where it ends.
    omitted = any(interval["sum"].get("omitted") for interval in document["intervals"])
    return float(total["seconds"]) - (document["intervals"][0]["sum"]["seconds"] if omitted else 0)


def _interval(counted: Document) -> Interval:
    return Interval(
        float(counted["start"]),
        float(counted["end"]),
        int(counted["bytes"]),
        int(counted.get("packets") or 0),
        int(counted.get("lost_packets") or 0),
        _number(counted.get("jitter_ms")),
        int(counted.get("retransmits") or 0),
    )


def _rated(known: Iperf3Result, basis: Basis, bits_per_second: Any, seconds: Any) -> Iperf3Result:
    rate = _number(bits_per_second)
    if rate is None or rate <= 0:
        return replace(known, cause=NOTHING_ARRIVED, loss_percent=None, jitter_ms=None)
    return replace(known, goodput_mbps=rate / 1e6, basis=basis, seconds=_number(seconds))


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
