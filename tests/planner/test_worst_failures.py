"""Planning without nodes, the worst-case sequence, backups and the switch to them."""

from itertools import pairwise

import pytest

import testbed
from planner.failures.failover import switch_to_backups
from planner.failures.worst_failures import worst_failures
from planner.options import PlanOptions
from tests.planner.meshes import mesh
from tests.planner.rules import assert_valid

GRID = testbed.generate_mesh(rows=5, columns=5, flows=4, seed=3)
PAPER = PlanOptions(algorithm="load-aware")


def relays(paths):
    return {node for path in paths for node in path.nodes[1:-1]}


def test_a_failed_node_is_avoided_and_left_silent():
    plan = testbed.plan(mesh("a-b-d a-c-e-d", ("a", "d", 1)), without="b")
    assert plan.flows[0].paths[0].nodes == ("a", "c", "e", "d")
    assert (plan.failed, set(plan.radios["b"].values())) == (("b",), {None})


def test_each_worst_failure_is_the_busiest_relay_of_the_plan_before():
    steps = list(worst_failures(GRID, PAPER, 3))
    assert len(steps) == 4
    ends = {end for flow in GRID.flows for end in (flow.source, flow.target)}
    for (_, before), (failed, after) in pairwise(steps):
        paths = [path for flow in before.flows for path in flow.paths]
        loads = {node: sum(p.mbps for p in paths if node in p.nodes) for node in relays(paths) - ends}
        assert loads[failed] == pytest.approx(max(loads.values()))
        assert set(after.failed) == {*before.failed, failed}
        assert_valid(GRID, after)


def test_a_failure_that_makes_saturation_impossible_is_named():
    with pytest.raises(testbed.TestbedError, match="after the failure of b: 75% of the demand can never"):
        testbed.plan(mesh("a-b-c", ("a", "c", 1)), algorithm="load-aware", saturate=0.75, fail_worst=1)


def test_the_sequence_ends_when_no_relay_is_left():
    plan = testbed.plan(mesh("a-b-c", ("a", "c", 1)), fail_worst=5)
    assert plan.failed == ("b",)
    assert "No relay is left that is not the end of a flow." in plan.notes


@pytest.mark.parametrize("algorithm", ["load-aware", "best"])
def test_any_one_relay_may_fail_without_a_retune(algorithm):
    plan = testbed.plan(GRID, algorithm=algorithm, backup=True, work=20_000)
    assert_valid(GRID, plan)
    assert all(relays(flow.paths).isdisjoint(flow.backup.nodes) for flow in plan.flows)
    failing = relays(path for flow in plan.flows for path in flow.paths)
    assert failing
    for node in failing:
        switched = switch_to_backups(GRID, plan, [node])
        assert_valid(GRID, switched)
        assert switched.radios == plan.radios
        assert all(flow.mbps > 0 for flow in switched.flows if node not in (flow.source, flow.target))


def test_a_flow_without_a_second_way_is_named_and_is_lost_with_its_relay():
    chain = mesh("a-b-c", ("a", "c", 1))
    plan = testbed.plan(chain, backup=True)
    assert plan.notes[-1] == "No node-disjoint backup was found for: a -> c."
    assert "no working backup" in switch_to_backups(chain, plan, ["b"]).flows[0].reason


def test_a_shortest_path_that_blocks_every_backup_gives_way():
    # s-a-b-t is the shortest, and cuts both of the longer ways.
    trap = mesh("s-a-b-t s-c-d-b a-e-f-t", ("s", "t", 1))
    (flow,) = testbed.plan(trap, backup=True).flows
    assert {flow.paths[0].nodes, flow.backup.nodes} == {tuple("scdbt"), tuple("saeft")}
