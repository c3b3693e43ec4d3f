import pytest

import testbed
from tests.planner.meshes import C, mesh
from tests.planner.rules import assert_valid
from tests.support.plans import plan_of

GRID = testbed.generate_mesh(rows=5, columns=5, flows=8, max_mbps=4)


def retuned(old, new):
    return sum(c != old.radios[node][radio] for node in new.radios for radio, c in new.radios[node].items())


@pytest.mark.parametrize("algorithm", ["load-aware", "best"])
@pytest.mark.parametrize(
    "inventory",
    [testbed.load_inventory("lab4"), pytest.param(GRID, marks=pytest.mark.slow)],
    ids=["square", "grid"],
)
def test_unchanged_traffic_retunes_nothing(algorithm, inventory):
    old = testbed.plan(inventory, algorithm=algorithm, work=10_000)
    new = testbed.plan(inventory, algorithm=algorithm, work=10_000, previous=old, seed=1)
    assert retuned(old, new) == 0
    assert any(note.startswith("Radios that switch channel: 0 of") for note in new.notes)


def test_a_small_mesh_retunes_the_fewest_radios_that_will_do():
    old = plan_of({"a": (6, None), "b": (6, None), "c": (6, 11)}, [("a 6 b 6 c", 1)])
    new = testbed.plan(mesh("a-b-c", ("a", "c", C)), previous=old)
    assert new.goodput_mbps == pytest.approx(C)
    assert (retuned(old, new), new.radios["b"]["wlan1"]) == (1, 11)


@pytest.mark.slow
def test_new_traffic_retunes_far_fewer_radios_than_a_fresh_plan():
    old = testbed.plan(GRID, min_share=0, work=10_000)
    changed = GRID.replace(flows=[*GRID.flows[2:], *testbed.generate_flows(GRID, flows=2, seed=5).flows])
    fresh = testbed.plan(changed, min_share=0, work=10_000, seed=1)
    new = testbed.plan(changed, min_share=0, work=100_000, seed=1, previous=old)
    assert_valid(changed, new)
    assert new.goodput_mbps >= 0.95 * fresh.goodput_mbps
    assert retuned(old, new) < retuned(old, fresh) / 2


def test_a_plan_of_another_mesh_is_refused():
    with pytest.raises(testbed.InputError, match="no node in common"):
        testbed.plan("lab4", previous=testbed.plan(mesh("a-b")))
