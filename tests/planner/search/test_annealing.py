import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import testbed
from inventories.model.inventory import Inventory
from planner.model import budget
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import neighbourhoods_of
from planner.model.solution import channels_in_use, ends_of, on_one_gateway, uplink_of
from planner.search.annealing import jit, search
from planner.search.annealing.arrays import read_routes
from planner.search.annealing.search import Annealer
from tests.planner.meshes import odd_document, odd_dual_band_document, with_gateways

pytestmark = pytest.mark.slow

SMALL = testbed.generate_mesh(rows=4, columns=4, flows=12, max_mbps=6)


def gateway_document(seed, **size):
    return with_gateways(odd_dual_band_document(seed, **size), seed)


@pytest.mark.parametrize("make_document", [odd_document, odd_dual_band_document, gateway_document])
@pytest.mark.parametrize("seed", range(6))
def test_the_airtime_in_a_chain_agrees_with_the_model_after_many_moves(make_document, seed, monkeypatch):
    monkeypatch.setattr("planner.model.disc_interference._HIDDEN_WEIGHT", 1)
    document = make_document(seed, nodes=20, flows=8)
    for node in document["nodes"].values():
        node["radios"] = node["radios"][:2] if isinstance(node["radios"], list) else node["radios"]
    network = Network(Inventory.model_validate(document))
    annealer = Annealer(network, Objective(), seed)
    chain = annealer._branch(annealer._chain(None))
    annealer._load(chain)(annealer.problem, chain, annealer.schedule(0.2), 20_000)

    routes = read_routes(network, chain)
    assigned = channels_in_use(network, routes)
    assert assigned == chain.nodes["assigned"].tolist()
    assert all(network.fits(node, channels) for node, channels in enumerate(assigned))
    laid = chain.paths[: -len(chain.saved)]
    rates_mbps = laid["rate"][laid["length"] > 0] * network.max_capacity_mbps
    neighbourhoods = neighbourhoods_of(network, routes)
    excess = dict(
        zip(
            neighbourhoods.used,
            neighbourhoods.airtime @ rates_mbps - [network.available_airtime[z] for z in neighbourhoods.used],
            strict=True,
        )
    )
    hops = [hop for route in routes for hop in route.hops]
    booked = chain.cells["excess"].reshape(len(network.tails), -1)
    assert hops
    assert network.has_hops(hops)
    assert np.allclose([booked[hop] for hop in hops], [excess[arc // 2, c] for arc, c in hops], atol=1e-6)
    assert on_one_gateway(network, routes) == routes
    uplinks_mbps = np.zeros(len(chain.uplinks))
    for route, mbps in zip(routes, rates_mbps, strict=True):
        assert ends_of(network, route) in network.end_choices[route.flow]
        if uplink := uplink_of(network, route):
            uplinks_mbps[2 * uplink.gateway + uplink.outbound] += mbps
    assert np.allclose(chain.uplinks["rate"] * network.max_capacity_mbps, uplinks_mbps, atol=1e-6)


def test_the_interpreted_loop_finds_what_the_compiled_one_does(monkeypatch):
    def anneal():
        return Annealer(Network(SMALL), Objective(saturate=0.75), 0).most(Budget(steps=3000), None)

    with monkeypatch.context() as patch:
        patch.setattr(search, "is_small", lambda network: False)
        fast = anneal()
    monkeypatch.setattr(jit, "cached_loop", lambda *example: None)
    assert anneal().rates_mbps == pytest.approx(fast.rates_mbps)


def test_a_small_mesh_never_waits_for_the_compiler(cli, tmp_path):
    testbed.save_inventory(SMALL, tmp_path / "small.yaml")
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = cli("plan", "small.yaml", "--saturate", 0.75, "--work", 500, env=fresh)
    assert "gap" in done.stdout
    assert not list((tmp_path / "cache").rglob("*.nbc"))


def test_the_same_files_under_another_import_name_leave_this_compile_cache_alone(tmp_path):
    Annealer(Network(testbed.generate_mesh(rows=5, columns=5)), Objective(), 0).most(Budget(steps=10), None)
    # The cache holds pickled types, and reading it would import them under the name that wrote it.
    (tmp_path / "outer").symlink_to(Path(jit.__file__).parents[3])
    script = """
import importlib, sys
jit = importlib.import_module(sys.argv[1] + "planner.search.annealing.jit")
print(jit.cached_loop(0, 0, 0, 0), jit._dispatcher()._cache._cache_file._index_name)
"""
    env = os.environ | {"PYTHONPATH": str((tmp_path / "outer").resolve())}  # an install offers only `testbed`
    (found, plain), (other_found, other) = (
        subprocess.check_output(
            [sys.executable, "-c", script, prefix], cwd=tmp_path, env=env, text=True
        ).split()
        for prefix in ("", "outer.")
    )
    folder = Path(jit._dispatcher().stats.cache_path)
    assert (found, other_found) == ("None", "None")
    assert (folder / plain).exists()
    assert not (folder / other).exists()


def test_a_compile_does_not_count_in_the_time_limit(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(budget.time, "monotonic", lambda: now_s[0])
    limit = Budget(10)
    now_s[0] += 1
    with limit.clock.stopped():
        now_s[0] += 20
    assert limit.left_s == 9
