"""Finding the iperf3 that failed first. One end's failure is usually followed by errors from the others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from measurements.parsers.iperf3.result import NOTHING_ARRIVED
from measurements.sampling.stream_logs import Iperf3Process, StreamLog

_TRANSIENT = re.compile(
    f"timed out|temporarily unavailable|No route to host|Address already in use|{NOTHING_ARRIVED}"
)
_ABOUT_THE_OTHER_END = re.compile(r"the \w+ has|control socket|unable to connect")


class _Rank(IntEnum):
    """The likeliest root cause first."""

    GONE = 0
    OWN_ERROR = 1
    OTHER_END_LEFT = 2
    CONTROL_LOST = 3
    UNCONNECTED = 4
    UNFINISHED = 5


@dataclass(frozen=True)
class Iperf3Failure:
    reason: str
    is_transient: bool
    """The mesh lost iperf3's own messages, so another try may work."""


def first_failure(logs: Sequence[StreamLog]) -> Iperf3Failure | None:
    """Return what went wrong first, or None if every iperf3 ran to its end.

    A stream that got nothing through while others did is a result, not a failure: fairness must count it.
    """
    faults = []
    some_arrived = any(log.receiver.result.counted_bytes for log in logs)
    for log in logs:
        if some_arrived and _lost_everything(log):
            continue
        for end in (log.sender, log.receiver):
            if fault := _fault(end, log.connected):
                rank, cause = fault
                place = f"node {end.node}, the {end.role} of flow {log.stream.ends}"
                faults.append((rank, f"iperf3 failed on {place}: {cause}"))
    if not faults:
        return None
    rank, reason = min(faults, key=lambda fault: fault[0])
    return Iperf3Failure(reason, is_transient=rank >= _Rank.CONTROL_LOST)


def _lost_everything(log: StreamLog) -> bool:
    """Say whether a test ran to its end and sent data, none of which arrived."""
    ends = log.sender, log.receiver
    ran = all(end.status == 0 and end.result.cause in (None, NOTHING_ARRIVED) for end in ends)
    return ran and log.sender.result.counted_bytes > 0 and log.receiver.result.counted_bytes == 0


def _fault(end: Iperf3Process, connected: bool) -> tuple[_Rank, str] | None:
    cause = end.result.cause
    if end.status is None and not connected:
        return _Rank.UNCONNECTED, "its handshake did not get through"
    if end.status is None:
        return _Rank.UNFINISHED, "it did not finish in time"
    if end.status == 127:
        return _Rank.GONE, "iperf3 is not installed"
    if end.status > 128:
        return _Rank.GONE, f"it was killed by signal {end.status - 128}"
    if cause is None:
        return (_Rank.OWN_ERROR, f"it ended with status {end.status}") if end.status else None
    if _TRANSIENT.search(cause):
        return _Rank.CONTROL_LOST, cause
    return _Rank.OTHER_END_LEFT if _ABOUT_THE_OTHER_END.match(cause) else _Rank.OWN_ERROR, cause
