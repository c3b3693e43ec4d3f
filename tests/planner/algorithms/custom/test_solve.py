import json

import numpy as np
import pytest

import testbed
from tests.planner.meshes import dual_band, mesh
from tests.planner.rules import assert_valid

CHAIN = mesh("a-b-c-d", ("a", "d", 9))
SQUARE = mesh("a-b-c-d-a", ("a", "c", 9))
ONE_EACH = {("a", "b"): 1, ("c", "b"): 6, ("c", "d"): 11}


def first_two(topology):
    first, second = topology.channels[:2]
    return {node: [first, second] for node in topology.nodes}


def whole(*paths, **more):
    paths = [{"nodes": list(nodes), "channels": channels, "mbps": 99} for nodes, channels in paths]
    return {"radios": dict.fromkeys("abcd", (1, 6)), "flows": [{"paths": paths}], **more}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"saturate": 0.75},
        {"routing": "multipath"},
        {"backup": True},
        {"connected": True},
        {"fail_worst": 1},
    ],
    ids=str,
)
def test_a_function_is_routed_and_rated_like_our_own(options):
    grid = testbed.generate_mesh("square", rows=3, columns=3, flows=3).replace(channels=[36, 44, 52])
    theirs, ours = (testbed.plan(grid, algorithm=each, **options) for each in (first_two, "identical"))
    assert_valid(grid, theirs)
    assert (theirs.algorithm, theirs.radios, theirs.flows) == ("first_two", ours.radios, ours.flows)


def test_each_link_keeps_its_channel_and_one_without_is_not_used():
    assert testbed.evaluate(CHAIN, ONE_EACH).goodput_mbps == pytest.approx(6)
    plan = testbed.evaluate(mesh("a-b-c-d-a", ("a", "d", 9)), dict.fromkeys(ONE_EACH, 1) | {("a", "d"): None})
    assert (plan.flows[0].paths[0].nodes, plan.goodput_mbps) == (tuple("abcd"), pytest.approx(2))


def test_a_node_may_have_a_number_any_collection_or_named_radios():
    given = {"a": np.int64(1), "b": np.array([1, 6, 6]), "c": {"wlan0": 11, "wlan1": 6}, "d": {11, None}}
    plan = testbed.evaluate(CHAIN, given)
    assert (plan.goodput_mbps, plan.radios["c"]) == (pytest.approx(6), given["c"])


def test_a_whole_plan_keeps_its_paths_but_not_the_rates_that_it_claims():
    plan = testbed.evaluate(SQUARE, whole(("adc", [6, 6]), goodput_mbps=99, bound_mbps=99))
    assert [(path.nodes, path.channels) for path in plan.flows[0].paths] == [(tuple("adc"), (6, 6))]
    assert (plan.goodput_mbps, plan.bound_mbps) == (pytest.approx(3), None)


def test_a_plan_of_ours_scores_what_it_predicts_at_its_width_and_without_its_failed_nodes(tmp_path):
    wide = dual_band("a-b-c-d-a", ("a", "c", 900), fast={"width_mhz": [20, 80], "capacity_mbps": None})
    ours = testbed.plan(wide, algorithm="load-aware", without="b")
    ours.save(tmp_path / "plan.json")
    scored = testbed.evaluate(wide, tmp_path / "plan.json")
    assert (scored.flows, scored.widths_mhz, scored.failed) == (ours.flows, {"5GHz": 80}, ("b",))


def test_nodes_with_no_channel_in_common_carry_nothing():
    (flow,) = testbed.evaluate(CHAIN, {"a": 1, "b": 1, "c": 6, "d": 6}).flows
    assert not flow.paths


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "it is None. Return a mapping"),
        ({}, "it is empty"),
        ([1, 6], r"it is \[1, 6\]"),
        ({"b": [1, 6, 11]}, r"node b has 3 channels \(1, 6, 11\), but only 2 radios"),
        ({"b": [36]}, "node b has channel 36, which is not one of the mesh's channels: 1, 6, 11"),
        ({"b": "6"}, "node b has '6' for a channel"),
        ({"b": [True]}, "node b has True for a channel"),
        ({"bb": [1]}, "no node 'bb'. Did you mean 'b'"),
        ({0: [1]}, "0 is not a node's name"),
        ({"b": {"wlan7": 1}}, "node b has no radio 'wlan7'"),
        ({("a", "c"): 1}, "no link between a and c"),
        ({("a", "b"): 1, ("b", "a"): 6}, "link b-a has channel 1 one way and 6 the other"),
        ({("a", "b"): 1, "c": [1]}, "all nodes, or all links"),
        ({("a", "b"): [1, 6]}, r"link a-b has \[1, 6\] for a channel"),
        (whole(("abc", [1, 11])), "hop b-c uses channel 11, but no radio of b is on it"),
        (whole(("ac", [1])), "no link between a and c"),
        (whole(("ab", [1])), "does not lead from a to c"),
        (whole(("abc", "x")), "channels"),
        (whole(("abc", [1, 1]), ("adc", [6, 6])), "flow a -> c has 2 paths"),
        (whole(flow=[]), "no key 'flow'. Did you mean 'flows'"),
        (whole(flows=[{"path": []}]), "unknown key 'path'"),
        (whole(flows=["abc"]), '"flows" is a list like'),
        (whole(flows=[{}, {}]), "lists 2 flows"),
    ],
)
def test_an_invalid_result_names_the_node_and_the_rule(result, message):
    with pytest.raises(testbed.InputError, match=f"(?s)invalid result from lambda: .*{message}"):
        testbed.plan(SQUARE, algorithm=lambda topology: result, single_path=True)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": [36, 149]}, "node a cannot be on 36, 149: .* wlan0 can use 1; wlan1 can use 36, 149"),
        ({"a": {"wlan0": 36}}, "wlan0 of node a cannot use channel 36"),
        ({("a", "b"): 36, ("a", "c"): 149}, "node a cannot be on 36, 149"),
        ({("b", "c"): 36}, "link b-c has channel 36, but its ends have no link in that band"),
    ],
)
def test_radios_and_links_are_held_to_their_bands(given, message):
    routers = dual_band("a-b-c-a", fast={"channels": [36, 149], "links": [["a", "b"], ["a", "c"]]})
    with pytest.raises(testbed.InputError, match=f"invalid assignment: {message}"):
        testbed.evaluate(routers, given)


def test_a_path_may_not_cross_a_failed_node():
    with pytest.raises(testbed.InputError, match="through b, which has failed"):
        testbed.evaluate(SQUARE, whole(("abc", [1, 6])), without="b")


def with_gateway(*flows):
    return mesh("a-b-c-d", radios=1, nodes={"a": {"radios": 1, "gateway": True}}).replace(flows=flows)


def test_a_whole_plan_may_lead_tcp_from_the_internet():
    inventory = with_gateway({"from": "internet", "to": "b", "mbps": 9, "protocol": "tcp"})
    plan = testbed.evaluate(inventory, whole(("ab", [1]), radios=dict.fromkeys("abcd", 1)))
    assert plan.flows == testbed.plan(inventory, algorithm="single").flows
    assert 4 < plan.goodput_mbps < 5


def test_the_plan_says_when_a_way_to_the_gateway_changed_the_channels():
    plan = testbed.evaluate(
        with_gateway({"from": "c", "to": "d", "mbps": 1}), {"a": 1, "b": 1, "c": 6, "d": 6}
    )
    assert not plan.left_out
    assert any("channels were changed at 2 nodes" in note for note in plan.notes)


def test_a_whole_plan_may_hold_numpys_numbers():
    radios = {node: np.array([6]) for node in CHAIN.nodes}
    path = {"nodes": np.array(list("abcd")), "channels": np.full(3, 6)}
    plan = testbed.evaluate(CHAIN, {"radios": radios, "flows": [{"paths": [path]}]})
    assert json.loads(json.dumps(plan.document()))["flows"][0]["paths"][0]["channels"] == [6, 6, 6]
