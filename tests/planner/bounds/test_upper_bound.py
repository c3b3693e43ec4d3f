import csv

import pytest

import testbed
from inventories.model.inventory import Inventory
from planner.bounds.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search import milp_search
from tests.planner.meshes import dual_band_document, odd_document, odd_dual_band_document, random_document


@pytest.mark.slow
@pytest.mark.parametrize(
    "document", [random_document, odd_document, dual_band_document, odd_dual_band_document]
)
@pytest.mark.parametrize("seed", range(4))
def test_no_optimum_exceeds_the_bound_even_when_that_is_cut_short(document, seed):
    network = Network(Inventory.model_validate(document(seed, nodes=5, flows=2)))
    optimum = milp_search.optimum(network, Objective(), Budget()).solution
    full, hasty = (upper_bound_mbps(network, Objective(), budget) for budget in (Budget(), Budget(0)))
    assert optimum.goodput_mbps * (1 - 1e-6) <= full <= hasty < float("inf")


def test_the_single_path_bound_agrees_with_the_reference(shared):
    with (shared / "scenarios/reference.csv").open() as file:
        reference = {row["scenario"]: float(row["bound"]) for row in csv.DictReader(file)}
    for scenario in ("grid-0", "grid-3", "roofnet-0"):
        network = Network(testbed.load_inventory(shared / f"scenarios/{scenario}.yaml"))
        bound_mbps = upper_bound_mbps(network, Objective(saturate=0.75, single_path=True), Budget())
        assert bound_mbps == pytest.approx(reference[scenario], rel=0.01)
