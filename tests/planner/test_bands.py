"""Every algorithm plans across bands, each with its own links, interferers and capacity."""

import pytest

import testbed
from inventories.model.inventory import Inventory
from planner.algorithms.registry import ALGORITHMS
from planner.failures.failover import switch_to_backups
from planner.validate import require_fits
from tests.planner.meshes import DUAL, dual_band, dual_band_document, odd_dual_band_document
from tests.planner.rules import assert_valid, brute_force_mbps, connected_nodes
from tests.support.plans import plan_of

ACROSS = ("a", "c", 300)
FIRST_HOP_TOO_LONG = {"links": [["b", "c"]]}


@pytest.mark.parametrize(("fast", "mbps"), [({}, 100), (FIRST_HOP_TOO_LONG, 50)])
def test_three_routers_in_a_row(fast, mbps):
    plan = testbed.plan(dual_band("a-b-c", ACROSS, fast=fast))
    assert (plan.goodput_mbps, plan.gap) == (pytest.approx(mbps), 0)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["identical", "load-aware", "exact", "best"])
@pytest.mark.parametrize("radios", [DUAL, 2])
@pytest.mark.parametrize(
    ("fast", "mbps"),
    [
        ({}, 75),
        (FIRST_HOP_TOO_LONG, 50),
        ({"link_quality": [{"from": "a", "to": "b", "capacity_mbps": 10}]}, 50),
    ],
)
def test_one_path_takes_the_band_that_is_best_for_each_hop(algorithm, radios, fast, mbps):
    row = dual_band("a-b-c", ACROSS, fast=fast, radios=radios)
    assert testbed.plan(row, algorithm=algorithm, single_path=True).goodput_mbps == pytest.approx(mbps)


def test_links_that_interfere_on_one_band_need_not_on_the_other():
    pairs = dual_band("a-b c-d", ("a", "b", 300), ("c", "d", 300), slow={"hears": [["b", "c"]]})
    assert testbed.plan(pairs).goodput_mbps == pytest.approx(50 + 2 * 150)


@pytest.mark.parametrize("algorithm", ["load-aware", "exact", "best"])
@pytest.mark.parametrize(
    ("width_mhz", "channels", "mbps"),
    [(20, [36, 40], 150), (40, [36, 40], 75), (40, [36, 44], 150), (80, [36, 44], 75)],
)
def test_wide_channels_that_overlap_share_airtime(algorithm, width_mhz, channels, mbps):
    row = dual_band("a-b-c", ACROSS, fast={"width_mhz": width_mhz, "channels": channels}, radios=DUAL[1:] * 2)
    assert testbed.plan(row, algorithm=algorithm).goodput_mbps == pytest.approx(mbps)


def test_channels_of_two_bands_share_airtime_where_they_overlap():
    bands = {
        name: {"standard": "802.11ac", "channels": [channel], "width_mhz": width_mhz, "capacity_mbps": 100}
        for name, channel, width_mhz in (("wide", 36, 80), ("narrow", 44, 20))
    }
    row = dual_band("a-b-c", ACROSS, radios=2).replace(bands=bands)
    assert testbed.plan(row).goodput_mbps == pytest.approx(50)


def test_another_network_on_a_secondary_channel_takes_airtime_from_a_wide_one():
    pair = dual_band("a-b", ("a", "b", 300), fast={"width_mhz": 80}, foreign_load={44: 0.4})
    assert testbed.plan(pair).goodput_mbps == pytest.approx(50 + 0.6 * 150)


def test_load_aware_gives_up_a_fast_channel_for_a_link_that_only_the_other_band_reaches():
    flows = [("a", "b", 40), ("c", "d", 40), ("b", "c", 1)]
    row = dual_band("a-b-c-d", *flows, fast={"links": [["a", "b"], ["c", "d"]]}, radios=1)
    plan = testbed.plan(row, algorithm="load-aware", min_share=0.1)
    assert {radios["wlan0"] for radios in plan.radios.values()} == {1}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_connected_changes_band_where_only_the_other_one_reaches(algorithm):
    flows = [("a", "b", 99), ("c", "d", 99)]
    row = dual_band("a-b-c-d", *flows, fast={"links": [["a", "b"], ["c", "d"]]}, radios=1)
    plan = testbed.plan(row, algorithm=algorithm, connected=True)
    assert (connected_nodes(row, plan), plan.goodput_mbps) == (set("abcd"), pytest.approx(50))


def test_a_common_channel_does_not_connect_nodes_beyond_its_reach():
    row = dual_band("a-b-c", ("b", "c", 150), fast=FIRST_HOP_TOO_LONG, radios=[{"channel": 36}])
    assert testbed.plan(row).left_out == ("a",)


def test_a_hop_beyond_the_reach_of_its_band_is_refused():
    plan = plan_of(dict.fromkeys("abc", (1, 36)), [("a 36 b 36 c", 1)])
    with pytest.raises(testbed.InputError, match="no link between a and b in the band of channel 36"):
        require_fits(dual_band("a-b-c", ACROSS, fast=FIRST_HOP_TOO_LONG), plan)


def test_advice_names_the_band_that_lacks_a_channel():
    row = dual_band("a-b-c", ACROSS, radios=DUAL[1:] * 2)
    assert (
        testbed.plan(row).notes[1].startswith("Another channel on 5GHz would carry at least 150.00 Mbit/s.")
    )


def test_an_access_point_takes_airtime_and_its_channel_is_told():
    shared = [DUAL[0] | {"access_point": True}, DUAL[1] | {"access_point": True, "access_point_load": 0.4}]
    pair = dual_band("a-b", ("a", "b", 300), nodes={"a": {"radios": shared}})
    plan, single = testbed.plan(pair), testbed.plan(pair, algorithm="single")
    assert (plan.goodput_mbps, single.goodput_mbps) == (pytest.approx(50 + 90), pytest.approx(90))
    assert plan.notes[-2:] == (
        "Access points that will be on channel 1, with the mesh: a (wlan0).",
        "Access points that will be on channel 36, with the mesh: a (wlan1).",
    )
    assert "Access points that keep their channel, on radios without mesh: a (wlan0)." in single.notes


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_random_meshes_pass_the_outside_checker(check_plan, algorithm):
    documents = [dual_band_document(seed) for seed in range(6)]
    plans = [testbed.plan(Inventory(**each), algorithm=algorithm, work=2000) for each in documents]
    assert sum(check_plan(each, plan.document()) for each, plan in zip(documents, plans, strict=True)) > 0


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["single", "identical", "partition", "load-aware", "best"])
@pytest.mark.parametrize("seed", range(2))
def test_backups_failover_and_replanning_keep_to_each_bands_links(algorithm, seed):
    inventory = Inventory(**odd_dual_band_document(seed, nodes=18, flows=5))
    plan = testbed.plan(inventory, algorithm=algorithm, backup=True, work=4000)
    assert_valid(inventory, plan)
    assert plan.goodput_mbps > 0
    for relay in {node for flow in plan.flows for path in flow.paths for node in path.nodes[1:-1]}:
        assert_valid(inventory, switch_to_backups(inventory, plan, [relay]))
    changed = testbed.generate_flows(inventory, flows=5, seed=seed)
    assert_valid(changed, testbed.plan(changed, algorithm=algorithm, previous=plan, work=4000))


@pytest.mark.slow
@pytest.mark.parametrize("document", [dual_band_document, odd_dual_band_document])
@pytest.mark.parametrize("seed", range(4))
def test_exact_equals_brute_force_and_best_lies_between_that_and_its_bound(document, seed):
    inventory = Inventory(**document(seed, nodes=4, flows=2))
    exact = testbed.plan(inventory, algorithm="exact", time_limit_s=120)
    assert (exact.goodput_mbps, exact.gap) == (pytest.approx(brute_force_mbps(inventory), abs=1e-4), 0)
    best = testbed.plan(inventory, min_share=0, time_limit_s=120)
    assert best.goodput_mbps >= exact.goodput_mbps - 1e-4
    for plan in (exact, best):
        assert_valid(inventory, plan)
