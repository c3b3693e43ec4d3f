"""A node's radios are kept off neighbouring channels, where that costs nothing."""

from itertools import combinations

import pytest

import testbed
from planner import pipeline
from tests.planner.meshes import C, any_case, mesh
from tests.planner.properties import planned
from tests.planner.rules import assert_valid

FOUR = {"standard": "802.11a", "channels": [36, 40, 44, 48]}


def relay_channels(algorithm="load-aware", previous=None, **fields):
    inventory = mesh("a-b-c", ("a", "c", C), **FOUR | fields)
    plan = testbed.plan(inventory, algorithm=algorithm, previous=previous)
    assert_valid(inventory, plan)
    assert plan.goodput_mbps == pytest.approx(C)
    return set(plan.radios["b"].values())


@pytest.mark.parametrize("algorithm", ["best", "exact", "load-aware", "identical"])
def test_a_relays_radios_are_as_far_apart_as_they_can_be(algorithm):
    assert relay_channels(algorithm) == {36, 48}


@pytest.mark.parametrize(
    ("fields", "channels"),
    [
        ({"foreign_load": {48: 0.1}}, {36, 44}),
        ({"nodes": {"b": {"radios": [{"channel": 40}, {}]}}}, {40, 48}),
        ({"nodes": {name: {"radios": [{"channels": [36, 40, 44]}]} for name in "ac"}}, {36, 44}),
        ({"channels": [36, 40, 44, 52, 56]}, {36, 44}),  # real nodes would refuse the last two
    ],
    ids=["foreign load", "pinned", "usable", "radar"],
)
def test_only_channels_that_do_as_well_are_taken(fields, channels):
    assert relay_channels(**fields) == channels


def test_a_users_assignment_and_a_previous_plan_keep_their_channels_and_a_note_names_the_node():
    given = testbed.evaluate(mesh("a-b-c", ("a", "c", C), **FOUR), {"a": 36, "b": [36, 40], "c": 40})
    assert set(given.radios["b"].values()) == relay_channels(previous=given) == {36, 40}
    assert given.notes[-1].startswith("Radios are on neighbouring channels at 1 node: b.")


def test_twelve_channels_leave_no_node_of_a_grid_on_neighbours():
    grid = testbed.generate_mesh(rows=6, columns=6, flows=8)
    plan = testbed.plan(grid, algorithm="load-aware")
    assert_valid(grid, plan)
    pairs = [
        pair for radios in plan.radios.values() for pair in combinations(filter(None, radios.values()), 2)
    ]
    assert len(pairs) > 10 and min(abs(a - b) for a, b in pairs) > 4


def test_where_leakage_takes_airtime_renaming_wins_it_back():
    assert relay_channels(adjacent_leakage=1) == {36, 48}
    assert relay_channels("identical", adjacent_leakage=1, standard="802.11b", channels=[1, 6, 11]) == {1, 11}


@pytest.mark.slow
def test_renaming_changes_nothing_but_channels_on_irregular_meshes(monkeypatch):
    def plans():
        cases = (any_case(seed, nodes=7, flows=4) for seed in range(25))
        return [(made, planned(made, algorithm="load-aware", **options)) for made, options in cases]

    def outline(plan):
        flows = [([(p.nodes, p.mbps) for p in flow.paths], bool(flow.backup)) for flow in plan.flows]
        return flows, plan.left_out, plan.critical_nodes, plan.default_paths.keys()

    monkeypatch.setattr(pipeline, "what_limits", lambda *_: [])
    renamed = plans()
    monkeypatch.setattr(pipeline, "spaced", lambda network, solution, *_: solution)
    pairs = [(made, new, old) for (made, new), (_, old) in zip(renamed, plans(), strict=True) if old]
    for made, new, old in pairs:
        assert outline(new) == outline(old)
        if "signals" not in made:
            assert_valid(testbed.Inventory(**made), new)
    assert sum(new.radios != old.radios for _, new, old in pairs) >= 3
