"""No plan carries less than the one that the release made from the same inventory, options and seed.

A better plan is no break, so the plans themselves are not compared. To see which ones differ, run
tests/benchmarks/compare_releases.py.
"""

import json
from pathlib import Path

import pytest

import testbed

pytestmark = pytest.mark.slow

CASES = json.loads((Path(__file__).with_name("recorded") / "goodput.json").read_text())


def inventory_of(case):
    mesh = case["mesh"]
    return testbed.load_inventory(mesh) if isinstance(mesh, str) else testbed.generate_mesh(**mesh)


@pytest.mark.parametrize("name", CASES)
def test_a_plan_carries_at_least_what_the_released_one_did(name):
    case = CASES[name]
    plan = testbed.plan(inventory_of(case), **case["options"])
    assert plan.goodput_mbps >= case["goodput_mbps"] - 1e-4
    assert sum(flow.mbps for flow in plan.flows) == pytest.approx(plan.goodput_mbps, abs=1e-3)
