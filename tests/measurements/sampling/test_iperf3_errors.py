import re

import pytest

from measurements.parsers.iperf3.result import NOTHING_ARRIVED
from measurements.sampling.iperf3_errors import first_failure
from tests.measurements.sampling.made_up_logs import stream_log


@pytest.mark.parametrize(
    ("ends", "reason", "is_transient"),
    [
        ({"sender": (1, "control socket has closed"), "receiver": (137, "empty")}, "b.*signal 9", False),
        ({"sender": (1, "control socket has closed"), "receiver": (1, "no memory")}, "b.*memory", False),
        ({"sender": (0, "unable to set TCP_CONGESTION"), "receiver": (None, "")}, "a.*TCP_CONGESTION", False),
        ({"receiver": (127, "empty")}, "b.*not installed", False),
        ({"receiver": (3, None)}, "b.*status 3", False),
        ({"sender": (1, "unable to connect: Connection timed out")}, "a.*timed out", True),
        ({"receiver": (0, NOTHING_ARRIVED)}, "b.*no data", True),
        ({"sender": (None, ""), "connected": False}, "a.*handshake", True),
        ({"sender": (None, ""), "receiver": (1, "no memory"), "connected": False}, "b.*memory", False),
        ({"sender": (1, "no memory"), "receiver": (137, "empty")}, "b.*signal 9", False),
        ({"sender": (None, ""), "receiver": (1, "the client has terminated")}, "b.*terminated", False),
        ({"sender": (None, "")}, "a.*did not finish", True),
    ],
)
def test_the_first_cause_is_named_and_not_the_errors_that_follow(ends, reason, is_transient):
    failure = first_failure([stream_log(), stream_log(**ends)])
    assert re.search(f"node {reason}", failure.reason) and failure.is_transient == is_transient
    assert first_failure([stream_log()]) is None


def test_a_stream_that_got_nothing_counts_only_beside_one_that_got_something():
    empty = {"received": [0] * 4, "sender": (0, NOTHING_ARRIVED), "receiver": (0, NOTHING_ARRIVED)}
    assert first_failure([stream_log(), stream_log(**empty)]) is None
    assert first_failure([stream_log(**empty)] * 2).is_transient
    for doubt in ({"sent": [0] * 4}, {"sender": (None, None)}, {"receiver": (0, "unable to read")}):
        assert first_failure([stream_log(), stream_log(**empty | doubt)])
