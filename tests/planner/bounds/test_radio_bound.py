import pytest

import testbed
from inventories.model.inventory import Inventory
from planner.bounds import radio_bound
from planner.bounds.radio_bound import radio_bound_mbps
from planner.bounds.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.search import milp_search
from tests.planner import meshes


def gateway_document(seed, **size):
    return meshes.with_gateways(meshes.dual_band_document(seed, **size), seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "document",
    [
        meshes.random_document,
        meshes.odd_document,
        meshes.dual_band_document,
        meshes.odd_dual_band_document,
        gateway_document,
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_no_optimum_exceeds_the_bound_even_when_that_is_cut_short(document, seed):
    network = Network(Inventory.model_validate(document(seed, nodes=5, flows=2)))
    optimum = milp_search.optimum(network, Objective(), Budget()).solution
    full, hasty = (radio_bound_mbps(network, Objective(), budget) for budget in (Budget(), Budget(0)))
    assert optimum.goodput_mbps * (1 - 1e-6) <= full <= hasty * (1 + 1e-6)
    assert full < float("inf")


def test_single_radios_cannot_share_out_channels_by_turns():
    """All three hops are on one channel. Radios that hopped could use the outer two at once."""
    chain = meshes.mesh("a-b-c-d", ("a", "d", 100), radios=1)
    network, capacity_mbps = Network(chain), chain.capacity_mbps
    assert upper_bound_mbps(network, Objective(), Budget()) == pytest.approx(capacity_mbps / 2, rel=1e-3)
    assert radio_bound_mbps(network, Objective(), Budget()) == pytest.approx(capacity_mbps / 3, rel=1e-3)


@pytest.mark.slow
def test_best_reports_the_tighter_bound_on_a_mesh_too_large_for_the_exact_program(monkeypatch):
    def without_deadline(network, objective, _, reached_mbps):
        return radio_bound_mbps(network, objective, Budget(), reached_mbps)

    monkeypatch.setattr(radio_bound, "radio_bound_mbps", without_deadline)
    chain = meshes.mesh("-".join(f"n{i}" for i in range(20)), ("n0", "n19", 100), radios=1)
    plan = testbed.plan(chain, time_limit_s=1)
    assert plan.goodput_mbps <= plan.bound_mbps <= chain.capacity_mbps / 3 * 1.001
