"""The result of one test from iperf3's JSON, from 3.0 on."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from measurements.parsers.iperf3.json_documents import REVERSE, Document
from measurements.parsers.iperf3.loss import DatagramCounts, loss_percent
from measurements.parsers.iperf3.result import (
    CUT_SHORT,
    NEVER_STARTED,
    NOTHING_ARRIVED,
    SENDER_ONLY,
    Basis,
    Interval,
    Iperf3Result,
)

_RATE_TOLERANCE = 0.02


def json_results(document: Document) -> list[Iperf3Result]:
    """Return a result for each direction of the test."""
    try:
        return list(_directions(document))
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError):
        return [Iperf3Result(cause="the JSON does not have iperf3's layout")]


def _directions(document: Document) -> Iterator[Iperf3Result]:
    start, end = document.get("start") or {}, document.get("end") or {}
    test = start.get("test_start") or {}
    known = Iperf3Result(
        protocol=str(test.get("protocol") or "").lower() or None,
        version=str(start.get("version") or "").removeprefix("iperf ") or None,
    )
    if test:
        known = replace(known, direction="server_to_client" if test.get("reverse") else "client_to_server")
    if error := document.get("error"):
        yield replace(known, cause=str(error).removeprefix("error - "))
    elif not end.keys() & {"sum", "sum_received", "sum_sent"}:
        ran = document.get("intervals")
        yield replace(known, cause=CUT_SHORT if ran else NEVER_STARTED)
    else:
        server = "accepted_connection" in start
        receives = server != bool(test.get("reverse"))
        if is_bidirectional := any(key.endswith(REVERSE) for key in end):
            known = replace(known, direction="client_to_server")
        yield _direction(document, known, "", server=server, receives=receives)
        if is_bidirectional:
            known = replace(known, direction="server_to_client")
            yield _direction(document, known, REVERSE, server=server, receives=not server)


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
        return _rated(known, "sender", _bits_per_second(sent), sent["seconds"])
    if udp:
        counted = received or total
        known = replace(
            known,
            loss_percent=_loss_percent(document, sent, counted, has_bytes=bool(received)),
            jitter_ms=_number(counted.get("jitter_ms")),
        )
    if received:
        return _rated(known, "receiver", _bits_per_second(received), received.get("seconds"))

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


def _bits_per_second(total: Document) -> float | None:
    """Return iperf3's rate, unless the bytes and seconds beside it say otherwise."""
    stated, size, seconds = (_number(total.get(key)) for key in ("bits_per_second", "bytes", "seconds"))
    if size is None or size < 0 or not seconds:
        return stated
    counted = 8 * size / seconds
    return stated if stated and math.isclose(stated, counted, rel_tol=_RATE_TOLERANCE) else counted


def _loss_percent(document: Document, sent: Document, counted: Document, *, has_bytes: bool) -> float | None:
    test = (document.get("start") or {}).get("test_start") or {}
    counts = DatagramCounts(
        due=_number(counted.get("packets")),
        lost=_number(counted.get("lost_packets")),
        sent_bytes=_number(sent.get("bytes")),
        received_bytes=_number(counted.get("bytes")) if has_bytes else None,
        # The two ends stop omitting at different moments, so their counts then differ a little.
        datagram_bytes=None if test.get("omit") else _number(test.get("blksize")),
    )
    return loss_percent(_number(counted.get("lost_percent")), counts)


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
    if rate is None or rate / 1e6 <= 0:
        return replace(known, cause=NOTHING_ARRIVED, loss_percent=None, jitter_ms=None)
    return replace(known, goodput_mbps=rate / 1e6, basis=basis, seconds=_number(seconds))


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
