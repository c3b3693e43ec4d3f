"""The airtime of TCP's acknowledgements."""

import pytest

import testbed
from inventories.model.capacity import tcp_airtime
from inventories.model.inventory import Inventory
from inventories.model.phy import PhyMode
from planner.bounds.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search.annealing.search import Annealer
from tests.planner.meshes import C, document
from tests.planner.rules import assert_valid

FORWARD, REVERSE = tcp_airtime(PhyMode("802.11b", "2.4", rate_mbps=11))


def with_tcp(links, *flows, udp=0, **fields):
    """The first `udp` flows stay UDP."""
    made = document(links, *flows, **fields)
    for flow in made["flows"][udp:]:
        flow["protocol"] = "tcp"
    return Inventory.model_validate(made)


def test_the_timing_of_802_11b_worked_by_hand():
    overhead_us = 50 + 310 + 192 + 10 + 304  # DIFS, backoff, preamble, SIFS, ACK
    segment_us, ack_us = overhead_us + 1536 * 8 / 11, overhead_us + 88 * 8 / 11
    collision_us = 2 / 33 * (segment_us + 320)
    expected_mbps = 2 * 1448 * 8 / (2 * segment_us + ack_us + collision_us)
    assert pytest.approx(expected_mbps) == 5.94 / (FORWARD + REVERSE)


@pytest.mark.parametrize("algorithm", ["single", "identical", "partition", "load-aware", "exact", "best"])
def test_acknowledgements_take_airtime_at_the_rate_of_the_way_back(algorithm):
    quality = [{"from": "a", "to": "b", "capacity_mbps": C}, {"from": "b", "to": "a", "capacity_mbps": 1}]
    inventory = with_tcp("a-b", ("a", "b", 9), radios=1, link_quality=quality)
    plan = testbed.plan(inventory, algorithm=algorithm)
    assert plan.goodput_mbps == pytest.approx(1 / (FORWARD / C + REVERSE / 1))
    assert (plan.document()["flows"][0]["protocol"], plan.gap or 0) == ("tcp", 0)


def test_the_bound_and_the_annealer_tell_the_protocols_apart():
    network = Network(with_tcp("a-b", ("a", "b", 2), ("b", "a", 9), udp=1, radios=1))
    most_mbps = 2 + (C - 2) / (FORWARD + REVERSE)
    assert upper_bound_mbps(network, Objective(), Budget()) == pytest.approx(most_mbps)
    # As UDP, the flow would fit on the direct link alone.
    network = Network(with_tcp("a-b-c-a", ("a", "c", 0.99 * C)))
    found = Annealer(network, Objective(), 0).most(Budget(steps=3000), None)
    assert found.goodput_mbps == pytest.approx(0.99 * C)


@pytest.mark.slow
def test_four_tcp_flows_along_a_chain_get_over_70_percent_of_what_udp_does():
    flows = [(source, "e", 4) for source in "abcd"]
    tcp, udp = (with_tcp("a-b-c-d-e", *flows, udp=count) for count in (0, 4))
    plan = testbed.plan(tcp)
    assert_valid(tcp, plan)
    assert 0.7 < plan.goodput_mbps / testbed.plan(udp).goodput_mbps < 0.9
