from dataclasses import replace
from types import SimpleNamespace

import pytest

from measurements.sampling.stream_logs import StreamLogs
from measurements.sampling.window import Window, shared_window, stream_result
from tests.measurements.sampling.made_up_logs import TCP, UDP, stream_log

WINDOW = Window(1, 4)


def test_the_warm_up_and_the_draining_queue_are_left_out():
    log = stream_log([9, 1.47, 1.47, 1.47], lost=250)
    assert shared_window(StreamLogs([log], UDP, 0)) == WINDOW
    got = stream_result(log, WINDOW, UDP)
    assert (got.goodput_mbps, got.loss_percent, got.latency_ms, got.jitter_ms) == pytest.approx(
        (11.76, 20, 20, 6)
    )


def test_the_time_before_a_late_flow_started_does_not_count_for_the_others():
    early, late = stream_log([2, 2, 1, 1]), stream_log([0, 1, 1, 1, 2])
    window = shared_window(StreamLogs([early, late], UDP, 0.25))
    assert window == Window(2.25, 3.75)
    assert [stream_result(log, window, UDP).goodput_mbps for log in (early, late)] == pytest.approx([8, 8])


def test_a_queue_that_drains_long_after_the_end_does_not_shorten_the_window():
    assert shared_window(StreamLogs([stream_log([1] * 7)], UDP, 0)) == Window(2, 4)


@pytest.mark.parametrize("received", [[0] * 4 + [1] * 4, [0] * 8, []])
def test_a_flow_that_did_not_run_beside_the_others_leaves_no_window(received):
    assert shared_window(StreamLogs([stream_log(), stream_log(received)], UDP, 0)).seconds == 0


def test_tcp_loss_is_the_share_of_segments_sent_again_and_its_jitter_comes_from_pings():
    got = stream_result(stream_log([1.448] * 4, resent=250, offered_mbps=None), WINDOW, TCP)
    assert (got.loss_percent, got.jitter_ms, got.unsent_percent) == (pytest.approx(20), 20, None)


@pytest.mark.parametrize(
    ("sent", "received", "lost", "figures"),
    [
        ([1, 1, 1, 1], [1] * 4, 0, (8, 0, 0)),
        ([0.5] * 4, [0.5] * 4, 0, (4, 50, 50)),
        ([0.735] * 4, [0.588] * 4, 100, (5.88, 26.5, 41.2)),
        ([0.735] * 4, [0.3675] * 4, 250, (5.88, 26.5, 63.25)),
        ([1, 1, 1, 1], [1, 0, 0, 0], 0, (8, 0, 100)),
        ([1, 1, 1, 0.98], [1] * 4, 0, (7.947, 0, 0)),  # within the slack of iperf3's pacing
        ([1, 1, 1, 0.94], [1] * 4, 0, (7.84, 2, 2)),
        ([0.1, 1, 1, 1], [1] * 4, 0, (8, 0, 0)),  # held back in the warm-up only
        ([1.3, 0.7, 1, 1], [1] * 4, 0, (7.2, 0, 0)),  # sent early, not never
        ([], [1] * 4, -5, (None, None, 0)),
    ],
)
def test_what_was_never_sent_counts_as_lost(sent, received, lost, figures):
    got = stream_result(stream_log(received, sent=sent, lost=lost), WINDOW, UDP)
    assert (got.sent_mbps, got.unsent_percent, got.loss_percent) == pytest.approx(figures, abs=0.001)


@pytest.mark.parametrize(("schedule", "unsent_percent"), [(UDP, 20), (TCP, 0)])
def test_a_slow_sender_may_be_two_of_its_blocks_behind(schedule, unsent_percent):
    log = stream_log(sent=[0.02] * 4, offered_mbps=0.2)
    assert stream_result(log, WINDOW, schedule).unsent_percent == pytest.approx(unsent_percent)


def test_slow_motion_gives_every_figure_in_the_meshs_time():
    slow = replace(UDP, slowdown=4)
    log = stream_log([0.5] * 16, sent=[0.5] * 16, offered_mbps=32)
    window = shared_window(StreamLogs([log], slow, 0))
    got = stream_result(log, window, slow)
    assert window == Window(4, 16)
    assert (got.goodput_mbps, got.sent_mbps, got.unsent_percent) == pytest.approx((16, 16, 50))
    assert (got.latency_ms, got.jitter_ms) == (5, 1.5)


def test_an_interval_counts_by_the_share_of_it_that_lies_in_the_window():
    intervals = [
        SimpleNamespace(start_s=start_s, end_s=start_s + 0.25, bytes=100) for start_s in (0, 0.25, 0.5)
    ]
    assert Window(0.2, 0.6).bytes_in(intervals) == pytest.approx(20 + 100 + 40)


@pytest.mark.parametrize(("megabytes", "unsent_percent"), [(0.0241, 0), (0.0239, 4.4)])
def test_a_third_datagram_that_is_missing_counts_as_never_sent(megabytes, unsent_percent):
    log = stream_log(sent=[megabytes] * 4, offered_mbps=0.2)
    assert stream_result(log, WINDOW, UDP).unsent_percent == pytest.approx(unsent_percent)


@pytest.mark.parametrize(("offered_mbps", "loss_percent"), [(8, 100), (None, None)])
def test_a_stream_that_sent_nothing_in_the_window_has_no_made_up_figures(offered_mbps, loss_percent):
    log = replace(stream_log([1, 0, 0, 0], sent=[1, 0, 0, 0], offered_mbps=offered_mbps), pings=[])
    for schedule in (UDP, TCP) if offered_mbps is None else (UDP,):
        got = stream_result(log, WINDOW, schedule)
        assert (got.goodput_mbps, got.loss_percent, got.latency_ms) == (0, loss_percent, None)


def test_all_is_lost_if_nothing_of_a_light_stream_arrives():
    log = stream_log([0] * 4, sent=[1e-5] * 4, offered_mbps=8e-5)
    assert stream_result(log, WINDOW, UDP).loss_percent == 100


@pytest.mark.parametrize(("received", "lost", "percent"), [(1.47, 0, 0), (1.323, 0, 10), (1.323, 100, 0)])
def test_what_neither_arrived_nor_was_missed_is_still_queued(received, lost, percent):
    got = stream_result(stream_log([received] * 4, sent=[1.47] * 4, lost=lost), WINDOW, UDP)
    assert got.queued_percent == pytest.approx(percent)


def test_loss_counts_datagrams_of_the_size_that_was_sent():
    small = replace(UDP, settings=UDP.settings.model_copy(update={"datagram_bytes": 200}))
    assert stream_result(stream_log([0.8] * 4, lost=1000), WINDOW, small).loss_percent == pytest.approx(20)


def test_pings_and_intervals_are_kept_in_the_meshs_time():
    got = stream_result(stream_log([1, 2, 0, 1]), WINDOW, replace(UDP, slowdown=2))
    assert [(one.time_s, one.goodput_mbps) for one in got.intervals] == [
        (0.5, 16),
        (1, 32),
        (1.5, 0),
        (2, 16),
    ]
    assert [(one.time_s, one.rtt_ms) for one in got.pings] == [
        (-0.5, 1),
        (0.25, 2.5),
        (0.5, 5),
        (1, None),
        (1.5, 15),
    ]
