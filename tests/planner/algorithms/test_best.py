import csv

import pytest

import testbed
from planner.options import PlanOptions
from planner.pipeline import make_baseline
from tests.planner.meshes import C, mesh
from tests.planner.rules import assert_valid

GRID = testbed.generate_mesh(rows=5, columns=6, flows=10, max_mbps=5)


def test_a_flow_is_split_only_where_that_carries_more():
    wide, narrow = (testbed.plan(mesh("a-b", ("a", "b", mbps))) for mbps in (2 * C, C))
    assert (wide.goodput_mbps, len(wide.flows[0].paths)) == (pytest.approx(2 * C), 2)
    assert (narrow.goodput_mbps, len(narrow.flows[0].paths)) == (pytest.approx(C), 1)


def test_single_path_forbids_splitting():
    assert testbed.plan(mesh("a-b", ("a", "b", 2 * C)), single_path=True).goodput_mbps == pytest.approx(C)


@pytest.mark.parametrize("options", [{"saturate": 0.75}, {"saturate": 1}, {"min_share": 0}])
def test_best_is_never_below_load_aware_however_little_it_searches(options):
    paper = testbed.plan(GRID, algorithm="load-aware", **options)
    assert testbed.plan(GRID, work=1, **options).goodput_mbps >= paper.goodput_mbps - 1e-4


@pytest.mark.slow
def test_a_seed_and_an_amount_of_work_fix_the_plan():
    first, again, other = (testbed.plan(GRID, work=10_000, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.flows != other.flows


def test_the_search_stops_at_the_bound():
    # No amount of searching ends by itself here: only the proof can end it.
    star = testbed.generate_mesh(rows=5, columns=5, flows=0).replace(
        flows=[{"from": corner, "to": "n12", "mbps": 5} for corner in ("n0", "n4", "n20", "n24")]
    )
    plan = testbed.plan(star, min_share=0, time_limit_s=200)
    assert (plan.goodput_mbps, plan.gap) == (pytest.approx(2 * star.capacity_mbps), 0)


@pytest.mark.slow
def test_a_short_search_beats_the_strongest_reading_of_the_paper(shared):
    with (shared / "scenarios/reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["scenario"] in ("grid-3", "scattered-0")]
    for row in rows:
        plan = testbed.plan(shared / f"scenarios/{row['scenario']}.yaml", saturate=0.75, work=300_000)
        assert float(row["load_aware_strong"]) < plan.goodput_mbps <= plan.bound_mbps
    assert len(rows) == 2


@pytest.mark.slow
def test_headroom_is_left_only_where_senders_contend():
    plan = testbed.plan(GRID, saturate=0.75, work=10_000)
    assert_valid(GRID, plan)
    assert "left for their collisions" in plan.notes[-1]
    senders, loads_mbps = {}, {}
    for path in (path for flow in plan.flows for path in flow.paths):
        for sender, receiver, channel in path.hops:
            for radio in ((sender, channel), (receiver, channel)):
                senders.setdefault(radio, set()).add(sender)
                loads_mbps[radio] = loads_mbps.get(radio, 0) + path.mbps
    shared_mbps = max(mbps for radio, mbps in loads_mbps.items() if len(senders[radio]) > 1)
    assert shared_mbps == pytest.approx(0.98 * GRID.capacity_mbps, abs=1e-4)


@pytest.mark.slow
def test_the_baseline_is_the_same_algorithm_on_one_channel():
    plan = make_baseline(GRID, PlanOptions(saturate=0.75, work=10_000))
    assert_valid(GRID, plan)
    assert {tuple(radios.values()) for radios in plan.radios.values()} == {(36, None)}
    assert plan.goodput_mbps > testbed.plan(GRID, algorithm="single", saturate=0.75).goodput_mbps
