"""Cables in every planner: they take no airtime and no radio, and each has its own rate."""

import json

import pytest

import testbed
from planner.algorithms.registry import ALGORITHMS
from planner.validate import require_fits
from tests.planner.meshes import C, any_case, coupling, mesh, random_document, with_cables
from tests.planner.properties import planned
from tests.planner.rules import assert_valid, brute_force_mbps

WIRED = {"radios": 0}


def two_roofs(**fields):
    """The cable b-c joins two radio links that do not hear each other."""
    return mesh("a-b c-d", ("a", "d", 20), **{"radios": 1, "cables": [["b", "c"]], "channels": [1]} | fields)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_cable_takes_no_airtime_and_no_radio(algorithm):
    plan = testbed.plan(two_roofs(), algorithm=algorithm)
    assert plan.goodput_mbps == pytest.approx(C)
    assert plan.flows[0].paths[0].channels == (1, 0, 1)
    assert plan.radios == {node: {"wlan0": 1} for node in "abcd"} and not plan.left_out


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_cable_of_a_node_has_its_own_rate(algorithm):
    cables = [{"ends": ["a", "switch"], "mbps": 50}, {"ends": ["switch", "b"], "mbps": 40}]
    nodes = {"switch": WIRED, "a": {"coupling": [coupling(50)]}}
    inventory = mesh("a-c c-b", ("a", "b", 90), nodes=nodes, cables=cables, channels=[1])
    plan = testbed.plan(inventory, algorithm=algorithm)
    assert [path.mbps for path in plan.flows[0].paths if "switch" in path.nodes] == [40]
    assert plan.bound_mbps is None or 40 <= plan.bound_mbps <= 40 + C + 1e-3


def test_a_full_cable_is_named_as_the_limit():
    plan = testbed.plan(two_roofs(cables=[{"ends": ["b", "c"], "mbps": 2}]))
    assert (plan.goodput_mbps, plan.notes[0]) == (2, "The limit: the cable b–c is full.")


@pytest.mark.parametrize("algorithm", ["best", "hyacinth", "load-aware"])
def test_a_gateway_needs_no_radio(algorithm):
    nodes = {"modem": WIRED | {"gateway": True}}
    plan = testbed.plan(mesh("a-b-c", nodes=nodes, cables=[["modem", "a"]]), algorithm=algorithm)
    assert plan.default_paths["c"].nodes == ("c", "b", "a", "modem")
    assert plan.default_paths["c"].channels[-1] == 0


def test_a_failed_node_takes_its_cables_with_it():
    plan = testbed.plan(two_roofs(), without=["c"])
    assert plan.flows[0].reason == "every path leads through a failed node"


def test_an_algorithm_of_ones_own_colours_only_radio_links():
    def first_channel(topology):
        assert (topology.links, topology.cables) == ((("a", "b"), ("c", "d")), (("b", "c"),))
        return dict.fromkeys(topology.links, topology.channels[-1])

    assert testbed.plan(two_roofs(), algorithm=first_channel).goodput_mbps == pytest.approx(C)


def test_a_plan_with_a_cable_opens_and_needs_the_cable(tmp_path):
    testbed.plan(two_roofs()).save(tmp_path / "plan.json")
    plan = testbed.load_plan(tmp_path / "plan.json")
    require_fits(two_roofs(), plan)
    with pytest.raises(testbed.TestbedError, match="hop b-c has channel 0, but no cable joins"):
        require_fits(two_roofs(cables=[]), plan)


def test_exports_show_a_cable_as_no_channel():
    inventory = two_roofs(origin={"latitude": 51, "longitude": 12})
    plan = testbed.plan(inventory)
    lines = [f["properties"] for f in plan.geojson(inventory)["features"] if "source" in f["properties"]]
    assert [(line["type"], line["channels"]) for line in lines if line["source"] == "b"] == [("ethernet", [])]
    assert json.dumps(plan.netjson()).count("ethernet") == 1
    assert ">cable<" in plan.svg(inventory) and "channel 0" not in plan.svg(inventory)


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_trying_everything(seed):
    inventory = testbed.Inventory(**with_cables(random_document(seed, 4, 2, 2), seed))
    plan = testbed.plan(inventory, algorithm="exact", min_share=0)
    assert_valid(inventory, plan)
    assert plan.bound_mbps == pytest.approx(brute_force_mbps(inventory), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_any_plan_with_cables_keeps_the_rules(seed):
    made, options = any_case(seed)
    made = with_cables(made, seed)
    for algorithm in ("load-aware", "hyacinth", *(["best"] if seed in (1, 4) else [])):
        plan = planned(made, algorithm=algorithm, work=500, **options)
        if plan:
            (require_fits if "signals" in made else assert_valid)(testbed.Inventory(**made), plan)
