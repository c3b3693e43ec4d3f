"""Plans for an inventory without flows."""

import pytest

import testbed
from testbed.cli.plan_text import print_plan
from tests.planner.meshes import DUAL, dual_band, mesh
from tests.planner.rules import assert_valid


def test_a_plan_without_flows_says_so_and_shows_its_channels(capsys):
    inventory = mesh("a-b-c")
    plan = testbed.plan(inventory)
    assert (plan.goodput_mbps, plan.gap, plan.left_out) == (0, None, ())
    print_plan(inventory, plan)
    printed = capsys.readouterr().out
    assert "the inventory has no flows" in printed and "wlan0 1, wlan1 off" in printed
    assert "optimal" not in printed


@pytest.mark.parametrize("algorithm", ["best", "load-aware"])
@pytest.mark.parametrize("gateway", [True, {"uplink_mbps": 1}])
def test_with_a_gateway_the_channels_serve_every_nodes_download(algorithm, gateway):
    inventory = dual_band("a-g-b-c", nodes={"g": {"radios": DUAL, "gateway": gateway}})
    plan = testbed.plan(inventory, algorithm=algorithm)
    assert_valid(inventory, plan)
    assert plan.default_paths.keys() == inventory.nodes.keys()
    assert set(plan.radios["g"].values()) == {1, 36}
    assert (plan.flows, plan.goodput_mbps) == ((), 0) and "as if every node downloaded" in plan.notes[0]
