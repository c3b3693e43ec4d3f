from dataclasses import replace

import pytest

import testbed
from measurements.sampling import pings
from measurements.sampling.iperf3_runner import load_options
from measurements.sampling.schedule import SampleSchedule, small_packet_airtime_s
from measurements.store.settings import TrafficSettings
from tests.measurements.sampling.made_up_logs import TCP, UDP, stream_log


@pytest.mark.parametrize(
    ("schedule", "times_s"),
    [
        (UDP, (4, 1, 1.5, 8, 6)),
        (replace(UDP, round_trip_s=0.01), (4, 1, 1.5, 8.1, 6.1)),
        (replace(TCP, round_trip_s=0.01), (4, 1, 1.5, 8.1, 6.1)),
        (replace(UDP, round_trip_s=0.6, ssh_round_trip_s=0.6), (4, 1, 1.5, 20, 18)),
        (replace(UDP, round_trip_s=2), (6, 1, 1.5, 28, 26)),
        (replace(TCP, round_trip_s=0.6), (9, 4.8, 1.5, 14, 12)),
        (replace(UDP, round_trip_s=0.75), (4, 1, 1.5, 15.5, 13.5)),  # a quarter of the window
        (replace(UDP, round_trip_s=0.8), (5, 1, 1.5, 16, 14)),
        (replace(UDP, has_tcp_flows=True, round_trip_s=0.6), (9, 4.8, 1.5, 14, 12)),
        (SampleSchedule(TrafficSettings(protocol="tcp", duration_s=4, warmup_s=0), 1, 0.1), (4, 0, 2, 9, 7)),
        (SampleSchedule(TrafficSettings(duration_s=4, warmup_s=0), 1, 2), (6, 0, 2, 28, 26)),
        (replace(UDP, slowdown=5, round_trip_s=1), (20, 5, 7.5, 50, 40)),
    ],
)
def test_times_grow_with_the_round_trip_and_with_slow_motion(schedule, times_s):
    names = "duration_s", "warmup_s", "min_window_s", "handshake_step_s", "closing_s"
    assert [getattr(schedule, name) for name in names] == pytest.approx(times_s)


@pytest.mark.parametrize(
    ("schedule", "offered_mbps", "options"),
    [
        (replace(UDP, slowdown=4), 8, "-t 16 -b 2000000 -u -l 1470"),
        (UDP, 1e-9, "-t 4 -b 1 -u -l 1470"),
        (TCP, None, "-t 4 -b 0 -l 8192 -C reno"),
    ],
)
def test_iperf3_is_given_rate_and_length_on_the_wall_clock(schedule, offered_mbps, options):
    assert load_options(stream_log(offered_mbps=offered_mbps).stream, schedule) == options


@pytest.mark.parametrize("factor", [1, 4])
def test_pings_fall_inside_the_window_and_take_little_airtime(factor):
    udp, tcp = (replace(schedule, slowdown=factor) for schedule in (UDP, TCP))
    assert pings.ping_times_s(udp) == pytest.approx([factor * at for at in (1.2, 1.7, 2.2, 2.7, 3.2, 3.7)])
    assert [pings.affordable_pings(udp, airtime_s) for airtime_s in (0.0001, 0.01, 1)] == [3, 2, 1]
    assert pings.affordable_pings(tcp, 1) == 2


def test_a_tcp_flow_among_udp_flows_stays_tcp():
    stream = stream_log().stream.model_copy(update={"protocol": "tcp"})
    assert load_options(stream, UDP) == "-t 4 -b 8000000 -l 8192 -C reno"


def test_a_long_sample_spreads_its_pings_further():
    times_s = pings.ping_times_s(SampleSchedule(TrafficSettings(duration_s=100, warmup_s=19.6)))
    assert times_s[:40] == pytest.approx([19.8 + 2 * number for number in range(40)]) and len(times_s) <= 41


def test_each_hop_costs_the_airtime_of_its_own_band():
    bands = {"2.4GHz": {"standard": "802.11b"}, "5GHz": {"standard": "802.11a"}}
    inventory = testbed.Inventory(bands=bands, nodes={"a": {}})
    stream = stream_log(nodes="abc").stream.model_copy(update={"channels": (1, 36)})
    assert small_packet_airtime_s(inventory, [stream] * 2) == pytest.approx(2 * (866 + 181.5) / 1e6, rel=0.05)
