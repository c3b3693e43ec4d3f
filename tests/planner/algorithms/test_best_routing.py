"""The search of `best` on channels that another algorithm has chosen."""

import pytest

import testbed
from tests.planner.meshes import C, any_case, mesh
from tests.planner.properties import planned
from tests.planner.rules import assert_valid

CORNERS = ["n1", "n2", "n3", "n4"]


def tuned(plan):
    return {node: set(radios.values()) - {None} for node, radios in plan.radios.items()}


def test_an_assignment_scores_the_same_however_the_square_is_turned():
    channels = [{1, 6}, {1, 11}, {6, 11}, {6, 11}]
    turns = [dict(zip(CORNERS, channels[turn:] + channels[:turn], strict=True)) for turn in range(4)]
    for given in turns:
        plan = testbed.evaluate("lab4", given, routing="best")
        assert_valid(testbed.load_inventory("lab4"), plan)
        assert (plan.goodput_mbps, plan.routing, plan.bound_mbps) == (pytest.approx(8.91), "best", None)
        assert tuned(plan) == given
    assert min(testbed.evaluate("lab4", given).goodput_mbps for given in turns) < 8


def test_links_keep_their_own_channels_and_those_without_stay_unused():
    ring = mesh("a-b-c-d-a", ("a", "d", 9))
    plan = testbed.evaluate(ring, {("a", "b"): 1, ("b", "c"): 1, ("c", "d"): 1}, routing="best")
    assert (plan.flows[0].paths[0].nodes, plan.goodput_mbps) == (tuple("abcd"), pytest.approx(C / 3))


def test_shares_that_the_papers_routing_cannot_give_are_met():
    pair, options = mesh("a-b", ("a", "b", 2 * C)), {"algorithm": "identical", "min_share": 0.9}
    with pytest.raises(testbed.TestbedError, match="no plan"):
        testbed.plan(pair, **options)
    assert testbed.plan(pair, routing="best", **options).goodput_mbps == pytest.approx(2 * C)


def test_a_plan_and_its_file_say_which_routing_was_used(tmp_path):
    paper = testbed.plan("lab4", algorithm="identical")
    paper.save(tmp_path / "plan.json")
    assert testbed.load_plan(tmp_path / "plan.json").routing == "shortest"
    assert testbed.evaluate("lab4", paper).routing == "own"
    assert "routing" not in testbed.plan(mesh("a-b", ("a", "b", 1)), routing="best").document()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30, 38))
def test_it_is_valid_and_no_worse_than_the_papers_on_irregular_meshes(seed):
    made, options = any_case(seed, flows=2)
    options |= {
        "algorithm": ["partition", "clica"][seed % 2],
        "work": 1,
        "backup": False,
        "survivable": False,
    }
    options.setdefault("min_share", 0)
    paper, searched = (planned(made, routing=routing, **options) for routing in ("shortest", "best"))
    assert not paper or searched.goodput_mbps >= paper.goodput_mbps - 1e-4
    if searched and "signals" not in made:
        assert_valid(testbed.Inventory(**made), searched)
