"""Measuring flows to and from gateways, some of them TCP."""

import json

import pytest

import testbed
from measurements.kinds.compare.prediction import predicted_mbps
from measurements.store.samples import streams_of
from measurements.store.settings import TrafficSettings
from planner.plan import PlannedFlow
from testbed.api.compare import _for_protocols
from tests.support.neighbourhood import changed

TRIO = testbed.Inventory(
    channels=[1, 6],
    links=[["west", "hall"], ["hall", "east"]],
    nodes={"west": {"clients": "192.168.1.0/24"}, "hall": {"gateway": True}, "east": {}},
    flows=[
        {"from": "internet", "to": "west", "mbps": 1, "protocol": "tcp"},
        {"from": "east", "to": "internet", "mbps": 0.5},
        {"from": "internet", "to": "hall", "mbps": 50},
    ],
)


@pytest.mark.slow
@pytest.mark.airtime
def test_compare_sends_each_flow_with_its_protocol_and_leaves_out_what_crosses_no_radio(tmp_path):
    options = {"algorithms": ["load-aware"], "scale": 1, "repeats": 1, "duration_s": 2, "pings": 0}
    result = testbed.compare(TRIO, lab=True, run_dir=tmp_path / "run", **options)
    flows, totals = result.tables["flows"], result.tables["totals"]
    assert list(flows.protocol) == ["tcp", "udp", "udp"] * 2
    assert list(flows.goodput_mbps) == pytest.approx([1, 0.5, 0] * 2, rel=0.15)
    assert list(totals.predicted_mbps) == list(totals.offered_mbps) == pytest.approx([1.5, 1.5], rel=0.001)
    last = max((tmp_path / "run/samples").iterdir())
    sent = [json.loads(log.read_text()) for log in sorted(last.glob("*-sender.json"))]
    assert [log["start"]["test_start"]["protocol"] for log in sent] == ["TCP", "UDP"]


@pytest.mark.parametrize(
    ("flows", "given", "protocol", "duration_s"),
    [
        ([1], {}, "udp", 3),
        ([0], {}, "tcp", 8),
        ([0], {"scale": 2}, "udp", 8),
        ([0, 1], {}, "udp", 8),
        ([0, 1], {"duration_s": 20}, "udp", 20),
    ],
)
def test_tcp_flows_get_time_to_settle_and_alone_take_what_they_can(flows, given, protocol, duration_s):
    inventory = TRIO.replace(flows=[TRIO.flows[index] for index in flows])
    settings = TrafficSettings.given(**_for_protocols(inventory, {"protocol": None, "scale": None} | given))
    assert (settings.protocol, settings.duration_s) == (protocol, duration_s)


def test_the_prediction_is_that_of_the_radios_alone():
    limited = changed(TRIO, hall={"gateway": {"uplink_mbps": 0.2}})
    plan = testbed.plan(limited.replace(flows=TRIO.flows[:2]), algorithm="identical")
    plan = plan.model_copy(update={"flows": (*plan.flows, PlannedFlow(source="internet", target="hall"))})
    assert predicted_mbps(limited, plan, 1) == pytest.approx([1, 0.5, 0], abs=0.001)


def test_only_a_tcp_flows_stream_stores_a_protocol():
    streams = streams_of(testbed.plan(TRIO, algorithm="identical"), [1, 1, 1])
    assert [stream.model_dump().get("protocol", "none") for stream in streams] == ["tcp", "none"]
