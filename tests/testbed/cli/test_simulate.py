"""Plans simulated in offline ns-3."""

import json
import math

import pytest

import testbed
from inventories.model.band import band_of
from inventories.model.capacity import tcp_airtime
from tests.planner.meshes import mesh
from tests.support.plans import plan_of

pytestmark = pytest.mark.slow


def delivered_mbps(inventory, plan, **options):
    return testbed.simulate(inventory, plan, duration_s=1, **options)["delivered_mbps"].tolist()


def test_the_square_keeps_most_of_its_promise(cli):
    result = json.loads(cli("simulate", "lab4", "--duration", 1, "--json").stdout)
    assert (result["simulated"], result["promised_mbps"]) == (True, pytest.approx(8.91))
    assert 0.85 * 8.91 < result["delivered_mbps"] < 1.03 * 8.91
    assert [flow["from"] for flow in result["flows"]] == ["n1", "n3", "n2", "n4"]


def test_a_link_carries_its_capacity_whatever_is_promised_and_less_with_rts():
    link, boast = mesh("a-b", ("a", "b", 9)), plan_of({"a": [1], "b": [1]}, [("a 1 b", 9)])
    (plain,), (with_rts,) = (delivered_mbps(link, boast, rts=rts) for rts in (False, True))
    assert plain == pytest.approx(5.94, rel=0.02)
    assert 0.65 * plain < with_rts < 0.85 * plain


@pytest.mark.parametrize(("channel", "total_mbps"), [(1, 5.94), (3, 5.94), (6, 11.88)])
def test_links_that_hear_each_other_share_overlapping_channels(channel, total_mbps):
    hears = [[a, b] for a in "ab" for b in "cd"]
    pairs = mesh("a-b c-d", ("a", "b", 9), ("c", "d", 9), channels=[1, 3, 6], hears=hears)
    plan = plan_of(
        {"a": [1], "b": [1], "c": [channel], "d": [channel]}, [("a 1 b", 9)], [(f"c {channel} d", 9)]
    )
    assert sum(delivered_mbps(pairs, plan)) == pytest.approx(total_mbps, rel=0.1)


def test_a_plan_for_another_inventory_is_refused():
    with pytest.raises(testbed.InputError, match="does not fit"):
        testbed.simulate("lab4", plan_of({"a": [1], "b": [1]}, [("a 1 b", 1)]))


def test_tcp_is_paced_at_its_rate_and_pays_for_its_acknowledgements():
    link = mesh("a-b", ("a", "b", 9))
    with_tcp = link.replace(flows=[link.flows[0].model_copy(update={"protocol": "tcp"})])
    (light,), (full,) = (
        delivered_mbps(with_tcp, plan_of({"a": [1], "b": [1]}, [("a 1 b", mbps)])) for mbps in (2, 9)
    )
    assert light == pytest.approx(2, rel=0.1)
    assert 5.94 / sum(tcp_airtime(band_of(link, 1).phy)) < full < 0.88 * 5.94


def test_small_datagrams_carry_less_and_a_light_flow_takes_one_frames_time():
    link = mesh("a-b", ("a", "b", 9), ("b", "a", 1))
    small = link.replace(datagram_bytes=200, flows=link.flows[:1])
    assert delivered_mbps(small, plan_of({"a": [1], "b": [1]}, [("a 1 b", 9)]))[0] < 0.35 * 5.94
    flows = testbed.simulate(
        link, plan_of({"a": [1], "b": [1]}, [("a 1 b", 1)], [("b 1 a", 0)]), duration_s=1
    )
    # The preamble, 1534 bytes at 11 Mbit/s, and DIFS.
    assert flows.attrs["latency_p50_ms"] == flows.latency_p50_ms[0] == pytest.approx(1.36, abs=0.01)
    assert math.isnan(flows.latency_p99_ms[1])
