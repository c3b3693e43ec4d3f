import pytest

import testbed
from measurements.sampling import pings
from measurements.sampling.delay_sample import DelaySample, DelaySettings
from measurements.sampling.schedule import SampleSchedule
from measurements.store.samples import streams_of
from tests.measurements.sampling.made_up_logs import UDP
from tests.support.plans import ONE_CHANNEL, SQUARE

LAB4 = testbed.load_inventory("lab4")
IPUTILS = """PING 10.0.0.2 (10.0.0.2) from 10.0.0.1 : 100(128) bytes of data.
[1700000000.003410] 108 bytes from 10.0.0.2: icmp_seq=1 ttl=63 time=3.41 ms
From 10.0.0.3 icmp_seq=2 Destination Host Unreachable
108 bytes from 10.0.0.2: icmp_seq=3 ttl=63 time=412 ms
108 bytes from 10.0.0.2: icmp_seq=3 ttl=63 time=500 ms (DUP!)
3 packets transmitted, 2 received, +1 duplicates, 33.3333% packet loss, time 2003ms
"""
BUSYBOX = """108 bytes from 10.0.0.2: seq=0 ttl=63 time=3.410 ms
108 bytes from 10.0.0.2: seq=2 ttl=63 time=412.000 ms
"""


@pytest.mark.parametrize("output", [IPUTILS, BUSYBOX])
def test_each_answer_is_matched_with_its_ping(output):
    answers = pings.answers_in(output)
    assert {number: answer.rtt_ms for number, answer in answers.items()} == {0: 3.41, 2: 412}
    assert answers[0].sent_at_s == (pytest.approx(1700000000, abs=1e-5) if output == IPUTILS else None)


def test_a_ping_that_left_late_has_its_own_time_and_is_lost_if_the_load_was_over():
    left_s = {-1: 899.0, 0.5: 901.5, 1.5: 902.5, 3.5: 904.5}
    due = [(at_s, pings.PingAnswer(7, sent_s)) for at_s, sent_s in left_s.items()]
    assert [tuple(ping.model_dump().values()) for ping in pings.timed_pings(due, UDP)] == [
        *((-1, 7, "idle"), (1.5, 7, "loaded"), (2.5, 7, "loaded"), (3.5, None, "loaded"))
    ]


@pytest.mark.parametrize(
    ("plan", "offered_mbps", "options", "rate", "left_mbps"),
    [
        # A ping and its answer take 1.97 ms a hop, in which a link carries 11.7 kbit.
        (ONE_CHANNEL, 0.75, {}, 8, 0.75 - 0.95 * 8 * 0.0117),
        (SQUARE, 2, {}, 14, 2 - 0.95 * 14 * 0.0117),
        (ONE_CHANNEL, 0.5, {"enforced": True}, 2, 0.5 - 0.95 * 2 * 0.0117),
        (ONE_CHANNEL, 3, {"enforced": True}, 2, 1.1 * 0.7),
        (ONE_CHANNEL, 0.2, {"datagram_bytes": 200}, 8, 0.2 - 0.95 * 8 * 0.00298),
        (ONE_CHANNEL, 0.1, {}, 8, 0.05),
        (ONE_CHANNEL, None, {}, 8, None),
    ],
)
def test_pings_take_their_airtime_from_their_own_flow(plan, offered_mbps, options, rate, left_mbps):
    options = {"datagram_bytes": 1470, "enforced": False} | options
    delay = DelaySample.of(LAB4, plan, streams_of(plan, [offered_mbps] * 4), **options)
    assert {stream.pings_per_s for stream in delay.streams} == {rate}
    assert delay.streams[0].offered_mbps == pytest.approx(left_mbps, abs=0.001)


def test_a_stream_that_is_held_back_is_pinged_singly():
    streams = DelaySample.of(
        LAB4, ONE_CHANNEL, streams_of(ONE_CHANNEL, [3, 0.5, 0, 0]), 1470, enforced=True
    ).streams
    held, free = ([one.count for one in pings.dense_series([stream], UDP)] for stream in streams)
    assert set(held) == {1} and min(free) > 1 and sum(held) == pytest.approx(sum(free), abs=1)


@pytest.mark.parametrize("slowdown", [1, 3])
@pytest.mark.parametrize("copies", [1, 3, 30])
@pytest.mark.parametrize("wanted", [1, 100])
def test_every_stream_gets_its_pings_after_the_queues_had_time_to_fill(wanted, copies, slowdown):
    streams = streams_of(ONE_CHANNEL, [0.1] * 4) * copies
    delay = DelaySample.of(LAB4, ONE_CHANNEL, streams, 1470, enforced=False)
    schedule = SampleSchedule(delay.lengthened(DelaySettings(pings=wanted, settle_s=5)), slowdown)
    assert schedule.warmup_s == 5 * slowdown and len(streams) * 2 * 0.00197 * delay.pings_per_s <= 0.13
    for _ in range(20):
        series = pings.dense_series(delay.streams[:1], schedule)
        times_s = [one.at_s + number * one.gap_s for one in series for number in range(one.count)]
        assert sum(at_s >= schedule.warmup_s for at_s in times_s) >= wanted
        assert max(times_s) <= schedule.duration_s - 0.5 * slowdown
