"""The choice of widths, and of the channel for a single-channel plan."""

import pytest

import testbed
from inventories.model.inventory import at_widths
from planner.algorithms.registry import ALGORITHMS
from planner.failures.failover import switch_to_backups
from planner.options import PlanOptions
from planner.pipeline import make_baseline
from planner.validate import require_fits
from tests.planner.meshes import C, dual_band, mesh
from tests.planner.rules import assert_valid

WIDTHS = {
    "standard": "802.11ac",
    "channels": [36, 40, 44, 48],
    "width_mhz": [20, 40, 80],
    "capacity_mbps": None,
}
# One link is fastest on the widest channel. Four pairs that all interfere do better on four narrow ones,
# as another network on channel 36 takes half of any wide channel that covers it.
PAIR = mesh("a-b", ("a", "b", 900), radios=1, **WIDTHS)
CROWD = mesh(
    "a-b c-d e-f g-h",
    *((*ends, 900) for ends in ("ab", "cd", "ef", "gh")),
    radios=1,
    hears=[[a, b] for a in "aceg" for b in "aceg" if a < b],
    foreign_load={36: 0.5},
    **WIDTHS,
)


def used_channels(plan):
    return {channel for radios in plan.radios.values() for channel in radios.values()} - {None}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
@pytest.mark.parametrize(("inventory", "width_mhz"), [(PAIR, 80), (CROWD, 20)], ids=["pair", "crowd"])
def test_the_width_that_carries_the_most_is_chosen_and_explained(algorithm, inventory, width_mhz):
    plan = testbed.plan(inventory, algorithm=algorithm)
    assert_valid(inventory, plan)
    assert plan.widths_mhz == {"5GHz": width_mhz}
    (note,) = (note for note in plan.notes if note.startswith("Chose"))
    assert note.startswith(f"Chose {width_mhz} MHz on 5GHz ({80 // width_mhz} separate channel")
    for width in (20, 40, 80):
        fixed_mbps = testbed.plan(at_widths(inventory, {"5GHz": width}), algorithm=algorithm).goodput_mbps
        assert fixed_mbps <= plan.goodput_mbps + 1e-4
        assert f"{fixed_mbps:.2f} Mbit/s with" in note


@pytest.mark.slow
def test_the_bound_covers_the_widths_that_were_not_chosen():
    grid = testbed.generate_mesh(rows=4, columns=5, flows=8, max_mbps=400).replace(**WIDTHS)
    options = {"min_share": 0, "work": 3000}
    bounds_mbps = [testbed.plan(at_widths(grid, {"5GHz": w}), **options).bound_mbps for w in (20, 40, 80)]
    plan = testbed.plan(grid, **options)
    assert_valid(grid, plan)
    assert plan.bound_mbps == pytest.approx(max(bounds_mbps))


def test_a_width_that_cannot_meet_the_options_is_passed_over():
    plan = testbed.plan(PAIR.replace(flows=[{"from": "a", "to": "b", "mbps": 200}]), min_share=1)
    assert (plan.widths_mhz, plan.gap) == ({"5GHz": 80}, 0)
    assert any("no plan with 20 MHz" in note for note in plan.notes)
    with pytest.raises(testbed.TestbedError, match="there is no plan that gives every flow 100%"):
        testbed.plan(PAIR, min_share=1)


def test_replanning_keeps_the_width_while_it_will_do_and_counts_a_new_one_as_a_switch():
    old = testbed.plan(at_widths(PAIR, {"5GHz": 20})).model_copy(update={"widths_mhz": {"5GHz": 20}})
    light = PAIR.replace(flows=[{"from": "a", "to": "b", "mbps": 1}])
    kept, widened = (testbed.plan(inventory, previous=old) for inventory in (light, PAIR))
    assert (kept.widths_mhz, widened.widths_mhz) == ({"5GHz": 20}, {"5GHz": 80})
    assert [plan.notes[-1].split(".")[0][-6:] for plan in (kept, widened)] == ["0 of 2", "2 of 2"]


def test_a_failover_rates_the_flows_at_the_width_of_the_plan():
    ring = mesh("a-b-d a-c-d", ("a", "d", 900), radios=1, **WIDTHS)
    plan = testbed.plan(ring, backup=True)
    switched = switch_to_backups(ring, plan, plan.flows[0].paths[0].nodes[1:2])
    assert (switched.widths_mhz, switched.goodput_mbps) == ({"5GHz": 80}, pytest.approx(plan.goodput_mbps))


@pytest.mark.parametrize(
    ("widths", "cause"), [({"5GHz": 160}, "has no width of 160 MHz"), ({"5Ghz": 20}, "Did you mean '5GHz'")]
)
def test_a_width_that_the_inventory_does_not_offer_is_refused(widths, cause):
    with pytest.raises(testbed.InputError, match=cause):
        require_fits(PAIR, testbed.plan(PAIR, algorithm="single").model_copy(update={"widths_mhz": widths}))


# Channel 1 is the quietest in sum, but its load is where the traffic is.
LOCAL = {"a": {"foreign_load": {1: 0.5}}, "x": {"foreign_load": {6: 0.9, 11: 0.9}}}


@pytest.mark.parametrize("algorithm", ["single", "load-aware", "exact", "best"])
@pytest.mark.parametrize(
    ("inventory", "channel", "mbps"),
    [
        (mesh("a-b", ("a", "b", C)), 1, C),
        (mesh("a-b", ("a", "b", C), foreign_load={1: 0.5}), 6, C),
        (mesh("a-b-x", ("a", "b", C), nodes=LOCAL), 6, C),
        (dual_band("a-b-c", ("a", "c", 300)), 36, 75),
        (dual_band("a-b-c", ("a", "c", 300), foreign_load={36: 0.8}), 1, 25),
        (dual_band("a-b-c", ("a", "c", 300), fast={"links": [["b", "c"]]}), 1, 25),
        (dual_band("a-b-c", ("a", "c", 1)), 36, 1),
        (dual_band("a-b-c", ("a", "c", 300), fast={"capacity_mbps": 50}), 1, 25),
    ],
    ids=[
        "equal",
        "busy",
        "busy-here",
        "faster",
        "faster-but-busy",
        "out-of-reach",
        "light-load",
        "equal-bands",
    ],
)
def test_the_baseline_takes_the_best_channel_and_the_first_of_equals(algorithm, inventory, channel, mbps):
    plan = make_baseline(inventory, PlanOptions(algorithm=algorithm))
    assert_valid(inventory, plan)
    assert (used_channels(plan), plan.goodput_mbps) == ({channel}, pytest.approx(mbps))


def test_single_takes_the_best_width_too():
    plan = testbed.plan(PAIR, algorithm="single")
    assert (used_channels(plan), plan.widths_mhz) == ({36}, {"5GHz": 80})
    assert plan.notes[-1].startswith("Chose channel 36 at 80 MHz, as it carries the most.")


def test_a_band_that_cannot_carry_the_share_is_no_baseline():
    row = dual_band("a-b-c", ("a", "c", 10), ("b", "c", 10), fast={"links": [["b", "c"]]})
    assert used_channels(testbed.plan(row, algorithm="single", saturate=0.75)) == {1}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_wide_channel_is_used_under_one_primary_channel(algorithm):
    row = mesh("a-b-c", ("a", "c", 900), **WIDTHS | {"width_mhz": 80})
    assert used_channels(testbed.plan(row, algorithm=algorithm)) == {36}
