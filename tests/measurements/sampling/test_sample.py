"""Which samples are accepted, judged on made-up logs and counters."""

from collections import Counter, defaultdict
from dataclasses import replace
from types import SimpleNamespace

import pytest

import testbed
from measurements.sampling import sample as sampling
from measurements.sampling.recorder import Recorder
from measurements.sampling.stream_logs import StreamLogs
from measurements.store.samples import Fault, Sample, SampleKey
from playbooks.deploy.counters import Counters, InterfaceCounters
from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.emulated import MediumClock
from playbooks.drivers.peers import Station
from playbooks.errors import NodeError
from tests.measurements.sampling.made_up_logs import UDP, stream_log
from tests.measurements.sampling.test_cpu_limit import load
from tests.support.plans import plan_of

PLAN = plan_of({"a": (1, 11), "b": (1, 6), "c": (6, None)}, [("a 1 b 6 c", 8)])
# Megabytes received and sent, by node and radio, when 4 MB go from a to c.
AS_PLANNED = {"a0": (0, 4.2), "b0": (4.2, 0), "b1": (0, 4.2), "c0": (4.2, 0)}


class Mesh:
    plan = PLAN
    follows_plan = True
    emulated = True
    inventory = testbed.Inventory(nodes={name: {} for name in "abc"})

    def __init__(self):
        self.factor, self.late_ms, self.radios, self.readings = 1, 0, AS_PLANNED, 0
        self.has_routes, self.logins = False, {}
        self.airtime_ms, self.stations = {}, {}

    def interface(self, node, radio):
        return radio

    def await_routes(self):
        self.has_routes = True

    def slowdown(self, streams=None):
        return self.factor

    def slow_down(self):
        self.factor, self.late_ms = 2 * self.factor, 0

    def read_counters(self):
        is_after = self.readings % 2
        self.readings += 1
        interfaces = defaultdict(dict)
        for (node, index), megabytes in ({"a1": (0, 0)} | self.radios).items():
            rx, tx = (round(9e6 + is_after * mb * 1e6) for mb in megabytes)
            interfaces[node][f"wlan{index}"] = InterfaceCounters(rx, 0, tx, 0)
        at_s = 100 + 4 * is_after
        clock = MediumClock(1000 * at_s, is_after * self.late_ms, 0)
        logins = Counter({place: 10**6 + is_after * count for place, count in self.logins.items()})
        airtime = defaultdict(dict)
        for (node, index), (busy_ms, transmit_ms) in self.airtime_ms.items():
            airtime[node][f"wlan{index}"] = ChannelSurvey(
                1000 * at_s, is_after * busy_ms, is_after * transmit_ms
            )
        stations = self.stations if is_after else {}
        return Counters(interfaces, airtime, clock, at_s, at_s, login_bytes=logins, stations=stations)


@pytest.fixture
def mesh():
    return Mesh()


@pytest.fixture
def take(mesh, monkeypatch):
    def take(skew_s=0, loads=None, declared_mbps=0, **traffic):
        def run_streams(mesh, streams, settings, factor):
            assert mesh.has_routes
            each_second = [1 / factor] * 4 * factor
            log = stream_log(**{"nodes": "abc", "received": each_second, "sent": each_second} | traffic)
            settings = settings.model_copy(update={"own_traffic_mbps": declared_mbps})
            return StreamLogs(
                [log],
                replace(UDP, slowdown=factor, settings=settings),
                skew_s,
                loads or {},
                {"log.json": "{}"},
            )

        monkeypatch.setattr(sampling, "run_streams", run_streams)
        return sampling.take_sample(mesh, [stream_log(nodes="abc").stream], UDP.settings)

    return take


def assert_rejected(sample, fault, reason):
    assert (sample.status, sample.fault, sample.results) == ("rejected", fault, ())
    assert reason in sample.reason and sample.raw


def test_after_an_overrun_the_lab_is_slowed_and_the_next_sample_has_the_same_figures(mesh, take):
    mesh.late_ms = 1000
    assert_rejected(take(receiver=(None, "")), Fault.EMULATOR_OVERRUN, "medium")
    again = take()
    assert (again.status, again.slowdown, again.traffic_s, again.window_s) == ("ok", 2, 4, 3)
    assert again.goodput_mbps == pytest.approx(8)


def test_an_overrun_alone_rejects_a_sample_that_looks_good(mesh, take):
    mesh.late_ms = 1000
    assert_rejected(take(), Fault.EMULATOR_OVERRUN, "medium")


def test_a_window_under_half_its_length_is_rejected(take):
    assert take(skew_s=0.75).window_s == 1.5
    assert_rejected(take(skew_s=0.8), Fault.CONTROL_LOST, "for only 1.4 s")


def test_a_lost_control_connection_is_tried_again_and_a_killed_iperf3_is_not(mesh, take):
    assert_rejected(take(receiver=(None, "")), Fault.CONTROL_LOST, "did not finish")
    mesh.late_ms = 1000
    killed = take(receiver=(137, ""))
    assert (killed.status, killed.results, mesh.factor) == ("failed", (), 1) and "signal 9" in killed.reason


@pytest.mark.parametrize(
    ("radios", "reason"),
    [
        ({"a0": (0, 3.9), "c0": (3.9, 0.6)}, None),
        ({"a0": (0, 6.8), "a1": (0, 0.06)}, None),
        ({"b1": (0, 3.7)}, "wlan1 of node b sent 3700 kB of the 4000 kB that arrived"),
        ({"c0": (0.1, 0)}, "wlan0 of node c received 100 kB"),
        ({"a1": (0, 0.07)}, "wlan1 of node a sent 70 kB, more than"),
        ({"a0": (0, 7)}, "wlan0 of node a sent 7000 kB, more than"),
        ({"c0": (4.2, 0.7)}, "wlan0 of node c sent 700 kB, more than"),
    ],
)
def test_the_radios_counters_must_agree_with_the_plan(mesh, take, radios, reason):
    mesh.radios = AS_PLANNED | radios
    if reason:
        assert_rejected(take(), Fault.COUNTER_MISMATCH, reason)
    else:
        assert take().status == "ok"


@pytest.mark.parametrize(
    ("logins", "status"),
    [({("a", 11): 100_000}, "ok"), ({("a", 11): 90_000}, "rejected"), ({("a", 1): 100_000}, "rejected")],
)
def test_logins_through_the_mesh_explain_twice_their_bytes_on_their_own_radio(mesh, take, logins, status):
    mesh.radios, mesh.logins = AS_PLANNED | {"a1": (0, 0.26)}, logins
    assert take().status == status


def test_declared_traffic_gets_no_sample_rejected(mesh, take):
    mesh.radios = AS_PLANNED | {"a1": (0, 1)}
    assert_rejected(take(), Fault.COUNTER_MISMATCH, "--own-traffic")
    assert take(declared_mbps=2).other_mbps == pytest.approx(2)


@pytest.mark.parametrize(
    ("radios", "follows_plan", "other_mbps"),
    [
        ({}, True, {}),
        ({"a0": (0, 4.469), "b0": (4.469, 0)}, True, {"a": 0.7}),
        ({"a0": (0, 4.469), "b0": (4.469, 0)}, False, {"a": 0.7}),
        # The relay's own traffic takes the place of what was lost on the first hop.
        ({"b0": (3, 0), "b1": (0, 3.35), "c0": (3.35, 0)}, True, {"b": 0.7}),
    ],
)
def test_what_the_radios_sent_beside_the_flows_is_measured(mesh, take, radios, follows_plan, other_mbps):
    """4 MB of datagrams are 4.114 MB with their headers, and 0.35 MB more in 4 s are 0.7 Mbit/s."""
    mesh.radios = {name: (min(rx, 4.114), min(tx, 4.114)) for name, (rx, tx) in AS_PLANNED.items()} | radios
    mesh.follows_plan = follows_plan
    sample = take(received=[0.7] * 4)
    found = {radio.node: radio.other_mbps for radio in sample.radios if radio.other_mbps}
    assert found == pytest.approx(other_mbps, abs=0.01)


def test_airtime_that_no_radio_of_the_mesh_sent_is_foreign(mesh, take):
    mesh.airtime_ms = {"a0": (3000, 1800), "a1": (0, 0), "b0": (2000, 200), "b1": (2000, 0)}
    radios = {radio.node + radio.radio[-1]: radio for radio in take().radios}
    assert [radios[name].foreign_percent for name in ("a0", "b0", "b1", "c0")] == [25, 0, None, None]
    assert (radios["a0"].busy_percent, radios["a0"].transmit_percent) == (75, 45)


def test_each_hop_has_a_row_even_if_its_radios_count_nothing(mesh, take):
    mesh.stations = {
        ("a", "b", 1): Station(tx_packets=50, tx_retries=5, tx_airtime_us=10**6),
        ("b", "a", 1): Station(rx_packets=50, signal_dbm=-70),
    }
    links = [
        (one.source, one.frames, one.retries, one.signal_dbm, one.airtime_percent) for one in take().links
    ]
    assert links == [("a", 50, 5, -70, 25), ("b", None, None, None, None)]


def test_babeld_may_take_any_path(mesh, take):
    mesh.radios, mesh.follows_plan = AS_PLANNED | {"a0": (0, 0), "a1": (0, 4.2)}, False
    assert take().status == "ok"


def test_a_sample_limited_by_a_processor_is_kept_marked_and_warned_of(take, caplog):
    sample = recorder().record(KEY, "Try", lambda: take(received=[0.5] * 4, loads={"c": load(dropped=900)}))
    assert (sample.goodput_mbps, sample.cpu_limited) == (pytest.approx(4), ("c",))
    assert "the processor of c limited" in caplog.text


def test_a_node_that_fails_is_named_with_the_flows_that_need_it():
    streams = [stream_log(nodes=nodes).stream for nodes in ("ab", "cd", *(f"{n}ax" for n in range(7)))]
    assert (
        sampling.failure(NodeError("c", "gone"), streams).reason
        == "node c failed while measuring flow c -> d: gone"
    )
    assert (
        "measuring flows a -> b, c -> d: gone" in sampling.failure(NodeError("z", "gone"), streams[:2]).reason
    )
    assert "4 -> x and 2 more: gone" in sampling.failure(NodeError("a", "gone"), streams).reason


KEY = SampleKey(phase="repeat")


def recorder():
    samples = []
    run = SimpleNamespace(samples=samples, add=lambda sample: samples.append(sample) or sample)
    return Recorder(None, run, lambda: None)


@pytest.mark.parametrize(
    ("fault", "attempts"),
    [(Fault.EMULATOR_OVERRUN, 20), (Fault.CONTROL_LOST, 5), (Fault.COUNTER_MISMATCH, 3)],
)
def test_a_sample_that_is_always_rejected_ends_the_run(fault, attempts):
    recording = recorder()
    with pytest.raises(
        testbed.TestbedError, match=f"Try: rejected {attempts} times, last because no"
    ) as error:
        recording.record(KEY, "Try", lambda: Sample().rejected(fault, "no"))
    assert len(recording.run.samples) == attempts
    assert ("too busy" in str(error.value)) == (fault == Fault.EMULATOR_OVERRUN)


def test_a_key_is_measured_once_and_an_optional_sample_is_tried_twice():
    recording, other = recorder(), SampleKey(phase="sweep")
    for _ in range(2):
        lost = recording.record(
            other, "", lambda: Sample().rejected(Fault.CONTROL_LOST, ""), may_lose_control=True
        )
        assert (lost.status, recording.record(KEY, "", Sample).status) == ("rejected", "ok")
    assert [sample.key for sample in recording.run.samples] == [other, other, KEY]
    with pytest.raises(testbed.TestbedError, match="Try: gone"):
        recorder().record(KEY, "Try", lambda: Sample(status="failed", reason="gone"))


def test_each_try_is_deployed_stored_and_shown(monkeypatch, caplog, take):
    answers, events = [Sample().rejected(Fault.CONTROL_LOST, "it was lost")] * 3 + [take()], []
    monkeypatch.setattr("measurements.sampling.recorder.take_sample", lambda *_: answers.pop(0))
    recording = replace(recorder(), stored=lambda: events.append("stored"))
    with caplog.at_level("INFO", "testbed"):
        recording.record_streams(KEY, "Try", [], UDP.settings, lambda: events.append("deployed"))
        recording.record(SampleKey(phase="listen"), "Listening", Sample)
    assert events == ["deployed", "stored"] * 4 + ["stored"]
    assert caplog.messages == ["Try: rejected, because it was lost"] * 3 + ["Try: 8.00 Mbit/s", "Listening"]
