"""The rates and matches of `--enforce`, from a plan alone."""

import re

import pytest

import testbed
from playbooks.features.enforce.shaping import Shaping
from tests.support.plans import plan_of

PAIR = testbed.Inventory(nodes={"a": {}, "b": {}}, links=[("a", "b")], capacity_mbps=10)
UNPLANNED_KBPS = 200


def plan_with(*protocols, mbps=4):
    plan = plan_of({"a": (1, None), "b": (1, None)}, *[[("a 1 b", mbps)]] * len(protocols))
    flows = [flow.model_copy(update={"protocol": p}) for flow, p in zip(plan.flows, protocols, strict=True)]
    return plan.model_copy(update={"flows": tuple(flows)})


def entries(plan, node, inventory=PAIR, slowdown=1):
    return Shaping(inventory, plan).queues(node, {1: "wlan0"}, slowdown)["wlan0"]


def rates_kbps(queues):
    top = (entry for entry in queues if entry.kind == "class" and entry.parent == "7700:")
    found = (re.search(r"rate (\d+)([KM])bit", entry.settings) for entry in top)
    return [int(rate[1]) * {"K": 1, "M": 1000}[rate[2]] for rate in found]


@pytest.mark.parametrize(
    ("protocol", "datagram_bytes", "kbps"),
    [
        ("udp", None, 4115),  # 4,000 × (1,470 + 42) / 1,470
        ("udp", 200, 4840),
        ("tcp", None, 4183),  # 4,000 × 1,514 / 1,448
        ("tcp", 200, 4183),
    ],
)
def test_a_flows_class_has_room_for_its_headers(protocol, datagram_bytes, kbps):
    inventory = PAIR.replace(datagram_bytes=datagram_bytes) if datagram_bytes else PAIR
    assert rates_kbps(entries(plan_with(protocol), "a", inventory))[0] == kbps


@pytest.mark.parametrize("mbps", [0.1, 4, 40])
def test_the_receiver_of_tcp_may_acknowledge_every_segment_with_sack_blocks(mbps):
    acks_kbps, _ = rates_kbps(entries(plan_with("tcp", mbps=mbps), "b"))
    ack_bytes, segment_bytes = 66 + 28, 1448
    assert 1000 * mbps * ack_bytes / segment_bytes <= acks_kbps <= max(64, 100 * mbps)


def test_the_receiver_of_udp_has_only_the_unplanned_class():
    assert rates_kbps(entries(plan_with("udp"), "b")) == [UNPLANNED_KBPS]


def test_slow_motion_divides_every_rate():
    assert rates_kbps(entries(plan_with("tcp"), "a", slowdown=4)) == [1046, UNPLANNED_KBPS / 4]
    assert rates_kbps(entries(plan_with("tcp"), "b", slowdown=4)) == [80, UNPLANNED_KBPS / 4]


def test_tcp_beside_udp_is_told_apart_by_protocol_but_on_its_own_addresses_takes_pings_too():
    queues = entries(plan_with("udp", "tcp"), "a")
    to_tcp = [
        e.settings for e in queues if e.kind == "filter" and e.parent == "7700:" and "7700:8" in e.settings
    ]
    only_tcp = {"0a4d0001" in settings: "00060000" in settings for settings in to_tcp}
    assert only_tcp == {True: True, False: False}  # by whether the source is the node's own address


def test_every_gateway_has_a_class_for_a_download_as_it_may_stand_in_but_not_the_downloader():
    nodes = {"a": {"gateway": True}, "b": {"gateway": True}, "c": {"gateway": True}}
    inventory = PAIR.replace(nodes=nodes, links=[("a", "b"), ("b", "c")])
    plan = plan_with("udp")
    download = plan.model_copy(update={"flows": (plan.flows[0].model_copy(update={"source": "internet"}),)})
    assert [len(Shaping(inventory, download).class_ids(node)) for node in "abc"] == [1, 0, 1]


def test_logins_on_an_unusual_port_go_before_a_flows_data():
    inventory = PAIR.replace(nodes={"a": {"ssh": "a.invalid:2222"}, "b": {}})
    urgent = " ".join(e.settings for e in entries(plan_with("udp"), "a", inventory) if "7700:5" in e.settings)
    assert all(f"{port:#010x} 0x0000ffff at 20" in urgent for port in (22, 2222))
