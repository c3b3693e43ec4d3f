import re

import pytest

from measurements.parsers.iperf3.result import NOTHING_ARRIVED, Interval, Iperf3Result
from measurements.sampling.iperf3_errors import first_failure
from measurements.sampling.iperf3_runner import Iperf3Process, StreamLog, StreamLogs
from measurements.sampling.window import delivery, shared_window
from measurements.store.samples import Stream, TrafficSettings

METHOD = TrafficSettings(duration_s=4, warmup_s=1)
STREAM = Stream(flow=0, path=0, nodes=("a", "b"), channels=(1,), offered_mbps=8)


def stream_log(megabytes=(1, 1, 1, 1), *, lost=0, sender=(0, None), receiver=(0, None), connected=True):
    """Take what arrived in each second, and each end's exit status and cause."""
    intervals = tuple(
        Interval(at, at + 1, int(mb * 1e6), lost_packets=lost) for at, mb in enumerate(megabytes)
    )
    return StreamLog(
        STREAM,
        Iperf3Process("sender", "a", Iperf3Result(cause=sender[1]), sender[0]),
        Iperf3Process("receiver", "b", Iperf3Result(cause=receiver[1], intervals=intervals), receiver[0]),
        [10.0, 30.0],
        connected,
    )


def test_the_warm_up_and_the_draining_queue_are_left_out():
    log = stream_log([9, 1.47, 1.47, 1.47], lost=250)
    window = shared_window(StreamLogs([log], 0, {}), METHOD)
    got = delivery(log, window, METHOD)
    assert (window.start_s, window.end_s) == (1, 4)
    assert (got.goodput_mbps, got.loss_percent, got.latency_ms) == pytest.approx((11.76, 20, 20))


def test_the_time_before_a_late_flow_started_does_not_count_for_the_others():
    early, late = stream_log([2, 2, 1, 1]), stream_log([0, 1, 1, 1, 2])
    window = shared_window(StreamLogs([early, late], 0.25, {}), METHOD)
    assert (window.start_s, window.end_s) == (2.25, 3.75)
    assert [delivery(log, window, METHOD).goodput_mbps for log in (early, late)] == [8, 8]


def test_a_flow_that_ran_only_after_the_others_leaves_no_window():
    assert (
        shared_window(StreamLogs([stream_log(), stream_log([0] * 4 + [1] * 4)], 0, {}), METHOD).seconds == 0
    )


@pytest.mark.parametrize(
    ("ends", "reason", "may_pass"),
    [
        ({"sender": (1, "control socket has closed"), "receiver": (137, "empty")}, "b.*signal 9", False),
        ({"sender": (0, "unable to set TCP_CONGESTION"), "receiver": (None, "")}, "a.*TCP_CONGESTION", False),
        ({"sender": (1, "unable to connect: Connection timed out")}, "a.*timed out", True),
        ({"receiver": (0, NOTHING_ARRIVED)}, "b.*no data", True),
        ({"sender": (None, ""), "connected": False}, "a.*handshake", True),
    ],
)
def test_the_first_cause_is_blamed_and_not_its_echo(ends, reason, may_pass):
    blamed = first_failure([stream_log(), stream_log(**ends)])
    assert re.search(f"node {reason}", blamed.reason) and blamed.may_pass == may_pass
    assert first_failure([stream_log()]) is None


def test_only_tcp_samples_too_short_to_settle_get_a_warning(caplog):
    TrafficSettings.given(protocol="tcp")
    TrafficSettings.given(protocol="udp", duration_s=3)
    assert not caplog.text
    TrafficSettings.given(protocol="tcp", duration_s=3)
    assert "may read far too low" in caplog.text
