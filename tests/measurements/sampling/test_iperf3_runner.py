"""The course of a sample, on modelled nodes. test_real_iperf3.py has the real program."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

import testbed
from measurements.sampling import handshake, iperf3_runner
from measurements.sampling.schedule import small_packet_airtime_s
from measurements.store.samples import Stream
from measurements.store.settings import TrafficSettings
from tests.measurements.sampling.modelled_nodes import ModelledNodes

SHORT = Stream(flow=0, path=0, nodes=("a", "b"), channels=(1,), offered_mbps=2)
LONG = Stream(flow=1, path=0, nodes=tuple("cadeb"), channels=(1, 6, 1, 6), offered_mbps=3)
INVENTORY = testbed.Inventory(nodes={name: {} for name in "abcde"})
MESH = SimpleNamespace(inventory=INVENTORY, path_addresses=lambda flow, path: (f"from{flow}", f"to{flow}"))


@pytest.fixture
def nodes(monkeypatch):
    nodes = ModelledNodes([SHORT, LONG])
    for module in (handshake, iperf3_runner):
        monkeypatch.setattr(module, "time", nodes)

    def started(mesh, definitions, busy_s):
        nodes.shells, nodes.limit_s = list(definitions), busy_s
        return nullcontext(nodes)

    monkeypatch.setattr(iperf3_runner, "Jobs", SimpleNamespace(started=started))
    return nodes


def run(streams=(SHORT, LONG), slowdown=1, **settings):
    settings = TrafficSettings(**{"duration_s": 4, "warmup_s": 1} | settings)
    return iperf3_runner.run_streams(MESH, streams, settings, slowdown)


def statuses(traffic):
    return [end.status for log in traffic.logs for end in (log.sender, log.receiver)]


def starts_s(nodes):
    return [pair.started_s for pair in nodes.pairs.values()]


@pytest.mark.parametrize("slowdown", [1, 3])
def test_the_streams_start_together_and_the_longest_path_first(nodes, slowdown):
    traffic = run(slowdown=slowdown)
    short_s, long_s = starts_s(nodes)
    # Five frames cross every path at the release, and the short path has a quarter of the long one's hops.
    head_start_s = 0.75 * 5 * small_packet_airtime_s(INVENTORY, [SHORT, LONG]) * slowdown
    assert short_s - long_s == pytest.approx(head_start_s) == traffic.skew_s
    assert statuses(traffic) == [0] * 4 and all(log.connected for log in traffic.logs)
    assert sorted(nodes.shells) == list("abcde") and not nodes.times_of("stop")


def test_a_sample_waits_for_nothing_but_the_nodes(nodes):
    run()
    # The long path's five messages take 0.2 s.
    assert min(starts_s(nodes)) - 100 < 0.3 and nodes.questions < 50
    assert nodes.now_s - max(starts_s(nodes)) == pytest.approx(4 + nodes.closing_s, abs=0.01)


def test_a_receiver_that_is_far_from_the_controller_is_released_earlier(nodes):
    near = LONG.model_copy(update={"flow": 0, "nodes": tuple("acdeb")})
    far = LONG.model_copy(update={"nodes": tuple("bcdea")})
    nodes.streams, nodes.round_trips_s["a"] = {near.name: near, far.name: far}, 0.602
    traffic = run([near, far])
    (near_s,), (far_s,) = (nodes.times_of(f"CONT {stream.name}") for stream in (near, far))
    assert near_s - far_s == pytest.approx(0.3) and traffic.skew_s == pytest.approx(0, abs=1e-9)
    assert traffic.schedule.ssh_round_trip_s == 0.602 and traffic.schedule.protocol == "udp"


def test_a_receiver_that_obeys_late_counts_as_skew(nodes):
    tell = nodes.tell

    def slowly(node, order):
        tell(node, order)
        nodes.obeys_at_s[node] += 0.4 * order.startswith(f"signal CONT {SHORT.name}")

    nodes.tell, nodes.streams[LONG.name] = slowly, LONG.model_copy(update={"nodes": tuple("cadbe")})
    assert run(list(nodes.streams.values())).skew_s == pytest.approx(
        0.4 + starts_s(nodes)[0] - starts_s(nodes)[1]
    )


def test_no_sender_starts_before_every_receiver_listens(nodes):
    nodes.lost = [f"{LONG.name}-receiver"]
    assert [log.connected for log in run().logs] == [True, False] and not nodes.times_of("-sender")


def test_a_handshake_that_does_not_get_through_starts_no_stream_and_is_named(nodes):
    nodes.lost = [f"{LONG.name}-sender"]
    traffic = run()
    assert [log.connected for log in traffic.logs] == [True, False] and statuses(traffic) == [None] * 4
    assert not nodes.times_of("CONT flow") and not nodes.times_of("-ping")
    assert 8 < nodes.times_of("stop TERM")[0] - 100 < 8.7 and nodes.questions < 150
    assert "stopped" in traffic.raw[f"{LONG.name}-sender.json"] and len(nodes.ended) == 6


@pytest.mark.parametrize(("status", "after_s"), [(1, 0), (1, 0.1), (0, 0.1), (0, 2), (0, 4), (1, 4.3)])
def test_an_iperf3_that_fails_or_ends_early_ends_the_sample_at_once(nodes, status, after_s):
    """The handshakes are over after a little more than 0.2 s."""
    nodes.exits[f"{SHORT.name}-receiver"], nodes.closing_s = (status, 100 + after_s), 3
    assert statuses(run()) == [None, status, None, None]
    assert nodes.times_of("stop TERM") == [pytest.approx(100 + after_s + 0.3, abs=0.02)]
    assert all(at_s < 100.01 + after_s for at_s in nodes.times_of("launch|keep|signal"))


def test_a_failure_ends_the_wait_for_a_lost_ping_or_handshake(nodes):
    nodes.lost, nodes.ping_ms[LONG.name] = [f"{LONG.name}-sender"], 10_000
    nodes.exits[f"{SHORT.name}-receiver"] = (1, 101)
    run()
    assert nodes.times_of("stop TERM") == [pytest.approx(101.3, abs=0.02)]


def test_a_test_that_ends_on_time_is_no_failure(nodes):
    nodes.closing_s = 0.6
    nodes.exits[f"{SHORT.name}-sender"] = (0, 104.25)
    assert statuses(run()) == [0] * 4
    assert nodes.exits[f"{SHORT.name}-sender"][1] - min(starts_s(nodes)) == pytest.approx(4, abs=0.05)


def test_the_results_may_take_six_seconds_to_exchange(nodes):
    nodes.closing_s = 5.9
    assert statuses(run()) == [0] * 4


def test_a_test_that_never_ends_is_stopped(nodes):
    nodes.closing_s = 7
    assert statuses(run()) == [None] * 4


def test_a_slow_path_stretches_the_sample_within_the_time_that_the_nodes_allow(nodes):
    nodes.ping_ms[LONG.name] = 2900
    traffic = run(protocol="tcp")
    assert traffic.schedule.round_trip_s == 2.9 and traffic.schedule.duration_s == 30
    assert [pair.duration_s for pair in nodes.pairs.values()] == [30, 30]
    assert nodes.limit_s == 6 * (8 + 30) + 30 + (6 + 30)


def test_a_lost_ping_before_the_sample_costs_three_seconds_and_stretches_nothing(nodes):
    nodes.lost, nodes.ping_ms[LONG.name] = ["*-idle"], 10_000
    traffic = run(slowdown=2)
    assert (traffic.schedule.round_trip_s, statuses(traffic)) == (0, [0] * 4)
    assert nodes.times_of("-sender")[0] - 100 == pytest.approx(6, abs=0.02)
    assert nodes.limit_s == 6 * (16 + 60) + 14 + (12 + 60)


def test_after_a_failure_no_further_ping_goes_out(nodes):
    nodes.exits[f"{SHORT.name}-receiver"] = (1, 101)
    run()
    assert not nodes.times_of("-ping|keep")


def test_pings_are_spread_over_the_window_and_a_lost_one_is_made_up_for(nodes):
    nodes.lost = [f"{LONG.name}-ping0"]
    traffic = run()
    for stream, times_s in ((SHORT, [1.2, 2.2, 3.2]), (LONG, [1.2, 1.7, 2.2, 3.2])):
        after_start_s = [at_s - min(starts_s(nodes)) for at_s in nodes.times_of(f"{stream.name}-ping")]
        assert after_start_s == pytest.approx(times_s, abs=0.02)
    assert [log.round_trips_ms for log in traffic.logs] == [[7] * 3] * 2


def test_each_nodes_load_is_noted_at_both_ends_of_the_window(nodes):
    traffic = run()
    short, long = (log.port for log in traffic.logs)
    for before, after in traffic.loads.values():
        times_s = [load.cores["cpu0"].total / 100 - min(starts_s(nodes)) for load in (before, after)]
        assert times_s == pytest.approx([1.2, 3.8], abs=0.02)
    ports = {node: {socket.ports[0] for socket in load.sockets} for node, (load, _) in traffic.loads.items()}
    assert ports == {"a": {short}, "b": {short, long}, "c": {long}, "d": set(), "e": set()}


@pytest.mark.parametrize(("duration_s", "interval"), [(4, "0.1"), (30, "0.3"), (3600, "36")])
def test_each_end_gets_its_own_address_and_only_a_tcp_sender_a_low_priority(nodes, duration_s, interval):
    nodes.exits[f"{LONG.name}-sender"] = (1, 101)
    traffic = run([SHORT, LONG.model_copy(update={"protocol": "tcp"})], duration_s=duration_s)
    first, second = (f"iperf3 -J -p {log.port} -i {interval}" for log in traffic.logs)
    assert [order.split(" ", 2)[2] for _, _, order in nodes.orders if "iperf3" in order] == [
        f"{first} -s -1 -B to0",
        f"{second} -s -1 -B to1",
        f"{first} -c to0 -B from0 -t {duration_s} -b 2000000 -u -l 1470",
        f"at_low_priority {second} -c to1 -B from1 -t {duration_s} -b 3000000 -l 8192 -C reno",
    ]
    assert traffic.schedule.protocol == "tcp" and 1024 < traffic.logs[0].port < traffic.logs[1].port < 32768


def test_error_output_is_kept_and_read_with_the_log(nodes):
    nodes.outputs[f"{SHORT.name}-sender-errors"] = "iperf3: error - no memory\n"
    traffic = run()
    assert [name for name in traffic.raw if "errors" in name] == [f"{SHORT.name}-sender-errors.txt"]
    assert "no memory" in traffic.logs[0].sender.result.cause
    assert (traffic.logs[1].sender.node, traffic.logs[1].receiver.node) == ("c", "b")


@pytest.mark.parametrize("slowdown", [1, 2])
def test_a_delay_sample_keeps_its_idle_early_and_lost_pings(nodes, slowdown):
    nodes.lost = [f"{LONG.name}-ping*"]
    streams = [stream.model_copy(update={"pings_per_s": 6}) for stream in (SHORT, LONG)]
    short, long = run(streams, slowdown).logs

    loads = [ping.load for ping in short.pings]
    assert [loads.count(load) for load in ("idle", "warmup", "loaded")] == [10, 6, 15]
    assert {(ping.load, ping.rtt_ms) for ping in long.pings} == {
        ("idle", 7),
        ("warmup", None),
        ("loaded", None),
    }
    assert f"ping $ping_options -c 4 -i {slowdown} -W {10 * slowdown} -s 100 -I from0 to0" in str(
        nodes.orders
    )
