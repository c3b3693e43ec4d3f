"""The loss of a UDP test, checked against its counts.

iperf3 reports no loss when an older server answers a newer client, and never sees the datagrams that are
lost after the last one to arrive.
"""

from typing import NamedTuple

_IN_FLIGHT_PERCENT = 2
"""What may be on its way when a test ends, or vanish in the rounding of a text log."""


class DatagramCounts(NamedTuple):
    due: float | None
    """The datagrams that the receiver got or missed."""
    lost: float | None
    sent_bytes: float | None
    received_bytes: float | None
    datagram_bytes: float | None = None


def loss_percent(stated: float | None, counts: DatagramCounts) -> float | None:
    """Return the stated loss if the counts bear it out, and otherwise the loss that they show."""
    due, lost, sent_bytes, received_bytes, datagram_bytes = counts
    if stated is not None and not 0 <= stated <= 100:
        stated = None
    if due and lost is not None and 0 <= lost <= due:
        counted = 100 * lost / due
        if stated is None or abs(stated - counted) > _IN_FLIGHT_PERCENT:
            stated = counted
    if received_bytes is None or received_bytes < 0:
        return stated
    if due and due > 0 and datagram_bytes and datagram_bytes > 0:
        missing = due - received_bytes / datagram_bytes
        if missing > (lost or 0) + 2:
            return _missing_percent(received_bytes, max(sent_bytes or 0, due * datagram_bytes))
    if not sent_bytes or sent_bytes < 0:
        return stated
    by_bytes = _missing_percent(received_bytes, sent_bytes)
    slack = _IN_FLIGHT_PERCENT + (200 / due if due and due > 0 else 0)
    return by_bytes if stated is None or abs(by_bytes - stated) > slack else stated


def _missing_percent(received_bytes: float, sent_bytes: float) -> float:
    return max(0.0, 100 * (1 - received_bytes / sent_bytes))
