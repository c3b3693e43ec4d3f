"""`best` never carries less than another algorithm."""

import pytest

import testbed
from planner.algorithms import best
from planner.search.result import SearchResult
from tests.planner.meshes import C, any_case, coupling, document, mesh
from tests.planner.properties import assert_best_never_loses
from tests.planner.rules import assert_valid

SCHEMES = ["single", "identical", "partition", "load-aware", "tabu"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_best_never_loses_on_irregular_meshes_under_random_options(seed):
    made, options = any_case(seed, flows=2)
    assert_best_never_loses(made, options | {"work": 1}, SCHEMES)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "least_mbps"),
    [
        ("backup", {"backup": True, "min_share": 0}, 14.73),
        ("survivable", {"survivable": True, "min_share": 0.02}, 101.96),
    ],
)
def test_the_cost_of_merging_channels_does_not_put_best_behind(shared, name, options, least_mbps):
    inventory = testbed.load_inventory(shared / f"inputs/best-loses-{name}.yaml")
    plan = testbed.plan(inventory, work=1, **options)
    assert_valid(inventory, plan)
    assert plan.goodput_mbps >= least_mbps - 0.005


def test_a_search_that_finds_nothing_gives_way_to_another_algorithm(monkeypatch):
    monkeypatch.setattr(best, "improve", lambda *_: SearchResult(None))
    plan = testbed.plan(mesh("a-b-c", ("a", "c", C)), min_share=0.5)
    assert (plan.algorithm, plan.goodput_mbps) == ("best", pytest.approx(C))
    assert any("are those of identical" in note for note in plan.notes)


def test_an_algorithm_that_starves_a_flow_does_not_displace_a_fair_plan():
    made = document("a-b-c-d", ("a", "d", C), ("a", "b", C), channels=[1], radios=1)
    made["nodes"]["a"] = {"radios": 2, "coupling": [coupling(90)]}  # so that no proof spares the comparison
    inventory = testbed.Inventory(**made)
    fair, greedy = testbed.plan(inventory), testbed.plan(inventory, algorithm="load-aware")
    assert (greedy.flows[0].mbps, fair.flows[0].mbps) == (0, pytest.approx(C / 8))
