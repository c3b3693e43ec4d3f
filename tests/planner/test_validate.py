"""Every algorithm's plans are valid, and a plan for another inventory is refused."""

import pytest
import yaml

import testbed
from inventories.model.inventory import Inventory
from planner.algorithms.registry import ALGORITHMS, PAPER_ALGORITHMS
from planner.validate import require_fits
from tests.planner.meshes import mesh, odd_document, random_document
from tests.planner.rules import assert_valid
from tests.support.plans import plan_of

VARIANTS = [
    *({"algorithm": algorithm} for algorithm in ALGORITHMS),
    *({"algorithm": algorithm, "routing": "multipath"} for algorithm in PAPER_ALGORITHMS),
    {"algorithm": "load-aware", "initial_loads": "capacity"},
]


def name(options):
    return "-".join(options.values())


@pytest.mark.slow
@pytest.mark.parametrize("options", VARIANTS, ids=name)
@pytest.mark.parametrize("saturate", [None, 0.75])
def test_random_meshes_pass_the_outside_checker(check_plan, options, saturate):
    for seed in range(3):
        document = random_document(seed)
        plan = testbed.plan(Inventory.model_validate(document), saturate=saturate, work=2000, **options)
        assert check_plan(document, plan.document(), saturate or 0) > 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [v for v in VARIANTS if v["algorithm"] != "exact"], ids=name)
@pytest.mark.parametrize("scenario", ["grid-0", "roofnet-0"])
def test_scenarios_pass_the_outside_checker(shared, check_plan, options, scenario):
    file = shared / "scenarios" / f"{scenario}.yaml"
    plan = testbed.plan(file, saturate=0.75, work=20_000, **options)
    assert check_plan(yaml.safe_load(file.read_text()), plan.document(), 0.75) > 1


@pytest.mark.slow
@pytest.mark.parametrize("options", VARIANTS, ids=name)
def test_irregular_meshes_get_valid_plans(options):
    carried_mbps = 0
    for seed in range(3):
        inventory = Inventory.model_validate(odd_document(seed, nodes=5, flows=2))
        plan = testbed.plan(inventory, work=2000, **options)
        assert_valid(inventory, plan)
        carried_mbps += plan.goodput_mbps
    assert carried_mbps > 0


@pytest.mark.parametrize(
    ("radios", "path", "fault"),
    [
        ({"a": [1], "b": [1], "cc": [1]}, "a 1 b 1 c", "there is no node 'cc'. Did you mean 'c'"),
        ({"a": [1], "b": [1, 6, 11], "c": [1]}, "a 1 b 1 c", "node b has no radio 'wlan2'"),
        ({"a": [2], "b": [2], "c": [2]}, "a 2 b 2 c", "cannot use channel 2"),
        ({"a": [1], "b": [1], "c": [1]}, "a 1 b", "the inventory's is a -> c"),
        ({"a": [1], "b": [1], "c": [1]}, "a 1 c", "no link between a and c"),
        ({"a": [1], "b": [1], "c": [1]}, "a 1 b 1 a 1 b 1 c", "visits a node twice"),
        ({"a": [1], "b": [1], "c": [6]}, "a 1 b 6 c", "no radio of b is on it"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused(radios, path, fault):
    with pytest.raises(testbed.InputError, match=fault):
        require_fits(mesh("a-b-c", ("a", "c", 1)), plan_of(radios, [(path, 1)]))
