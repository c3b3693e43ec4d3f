"""What an inventory says about its radios and its air reaches the plan."""

import pytest

import testbed
from planner.algorithms.registry import ALGORITHMS
from tests.planner.meshes import C, coupling, mesh

RELAYED = ("a", "c", 2 * C)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
@pytest.mark.parametrize(
    ("fields", "share"),
    [
        ({}, 1),
        ({"nodes": {"b": {"radios": 1}}}, 1 / 2),
        ({"channels": [1, 5]}, 1 / 2),
        ({"channels": [1, 3, 6]}, 1),
        ({"nodes": {"b": {"radios": [{"channels": [1]}, {"channels": [1]}]}}}, 1 / 2),
        ({"link_quality": [{"from": "a", "to": "b", "capacity_mbps": C / 4}]}, 1 / 4),
        ({"foreign_load": {1: 0.9}}, 1),
        ({"foreign_load": {1: 0.9, 6: 0.25}}, 3 / 4),
        ({"nodes": {"b": {"coupling": [coupling(60)]}}}, 0.6),
        ({"nodes": {"b": {"radios": 3, "coupling": [coupling(60)]}}, "channels": [1, 6]}, 1),
        ({"nodes": {"b": {"radios": [{"antenna": "internal"}] * 2}}}, 1),
    ],
    ids=str,
)
def test_a_relay_carries_what_its_hardware_allows(algorithm, fields, share):
    plan = testbed.plan(mesh("a-b-c", RELAYED, **fields), algorithm=algorithm, single_path=True)
    assert plan.goodput_mbps == pytest.approx(share * C)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("measured_mbps", "there_mbps", "back_mbps"),
    [({"ab": 2}, 2, 2), ({"ab": 2, "ba": 3}, 2, 3), ({"ab": 5 * C}, C, C), ({"ab": 5 * C, "ba": 1}, C, 1)],
    ids=str,
)
def test_a_link_carries_what_was_measured_but_never_more_than_its_band(
    algorithm, measured_mbps, there_mbps, back_mbps
):
    quality = [{"from": a, "to": b, "capacity_mbps": mbps} for (a, b), mbps in measured_mbps.items()]
    for ends, mbps in (("ab", there_mbps), ("ba", back_mbps)):
        plan = testbed.plan(mesh("a-b", (*ends, 100), radios=1, link_quality=quality), algorithm=algorithm)
        assert plan.goodput_mbps == pytest.approx(mbps)
        assert not plan.gap


@pytest.mark.parametrize("algorithm", list(ALGORITHMS)[1:])
def test_a_pinned_radio_stays_on_its_channel(algorithm):
    pinned = mesh("a-b-c-d", RELAYED, nodes={n: {"radios": [{}, {"channel": 11}]} for n in "bd"})
    plan = testbed.plan(pinned, algorithm=algorithm)
    assert plan.radios["b"]["wlan1"] == plan.radios["d"]["wlan1"] == 11


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_flow_without_a_route_is_given_the_reason(algorithm):
    flows = [("a", "b", 1), ("a", "b", 0), ("a", "x", 1), ("a", "alone", 1), ("a", "c", 1), ("a", "d", 1)]
    inventory = mesh("a-b-c-d x-y", *flows, nodes={"alone": {}})
    plan = testbed.plan(inventory, algorithm=algorithm, without=["c"])
    assert [flow.reason for flow in plan.flows] == [
        None,
        "it asks for nothing",
        "no chain of links joins a to x",
        "alone has no links",
        "c has failed",
        "every path leads through a failed node",
    ]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("links", ["a-b", ""])
def test_a_mesh_without_flows_or_links_plans(algorithm, links):
    plan = testbed.plan(mesh(links, nodes={"a": {}, "b": {}}), algorithm=algorithm)
    assert (plan.goodput_mbps, plan.left_out) == (0, () if links else ("b",))


def test_a_mesh_too_dense_to_plan_is_refused():
    crowd = testbed.generate_mesh(rows=12, columns=12)
    with pytest.raises(testbed.InputError, match="too dense to plan"):
        testbed.plan(crowd.replace(range_m={"communication": 5000, "interference": 5000}))
